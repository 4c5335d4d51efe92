package draft

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/ospfxl/ospfxl/ospf"
)

// A file is TOML text.
type file struct {
	bytes.Buffer
	// pending is the header of a table that is written only if it gets a key.
	pending string
}

func (f *file) table(header string) { f.pending = "\n" + header + "\n" }

func (f *file) set(key, value string) {
	fmt.Fprintf(f, "%s%s = %s\n", f.pending, key, value)
	f.pending = ""
}

func (f *file) text(key, value string) { f.set(key, quote(value)) }

func (f *file) flag(key string, on bool) {
	if on {
		f.set(key, "true")
	}
}

// These three write a value unless it is the usual one.

func (f *file) number[T ~int | ~uint32](key string, value, usual T) {
	if value != usual {
		f.set(key, fmt.Sprint(value))
	}
}

func (f *file) choice[T ~string](key string, value, usual T) {
	if value != usual {
		f.text(key, string(value))
	}
}

func (f *file) duration(key string, value, usual time.Duration) {
	switch {
	case value == usual:
	case value%time.Second == 0:
		f.text(key, fmt.Sprintf("%ds", value/time.Second))
	default:
		f.text(key, value.String())
	}
}

func (f *file) list(key string, values []string) {
	if len(values) > 0 {
		f.set(key, "["+strings.Join(values, ", ")+"]")
	}
}

// tables writes a list of inline tables, given what stands between their braces.
func (f *file) tables(key string, tables []string) {
	if len(tables) > 0 {
		f.set(key, "[\n  { "+strings.Join(tables, " },\n  { ")+" },\n]")
	}
}

func rule(r ospf.FilterRule) string {
	text := "deny = "
	if r.Permit {
		text = "permit = "
	}
	text += quote(r.Prefix.String())
	if r.MinLength > r.Prefix.Bits() {
		text += ", min-length = " + strconv.Itoa(r.MinLength)
	}
	if r.MaxLength > r.Prefix.Bits() {
		text += ", max-length = " + strconv.Itoa(r.MaxLength)
	}
	return text
}

// quote makes a TOML string, whose escapes are not all Go's, and which is safe to show on a terminal.
func quote(value string) string {
	var b strings.Builder
	for _, r := range value {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case !unicode.IsPrint(r):
			fmt.Fprintf(&b, `\U%08X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}

func each[T any](values []T, spell func(T) string) (spelt []string) {
	for _, v := range values {
		spelt = append(spelt, spell(v))
	}
	return spelt
}
