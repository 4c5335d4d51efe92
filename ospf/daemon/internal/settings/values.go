package settings

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/ospfxl/ospfxl/codec"
)

// Bool reads true or false.
func (t *Table) Bool(key string, to *bool) {
	if v, ok := t.lookup[bool](key, "true or false, without quotes"); ok {
		*to = v
	}
}

const wantText = "text in quotes"

// String reads text that is safe to log and to show. Its faults never quote the value.
func (t *Table) String(key string, to *string) {
	if v, ok := t.lookup[string](key, wantText); ok {
		t.refuseControls(key, v)
		*to = v
	}
}

func (t *Table) refuseControls(key, text string) {
	if strings.ContainsFunc(text, isControl) {
		t.Refuse(key, "it holds a control character")
	}
}

func isControl(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Strings reads a list of texts.
func (t *Table) Strings(key string) (all []string) {
	const want = `a list such as ["a", "b"]`
	list, _ := t.lookup[[]any](key, want)
	for _, element := range list {
		s, ok := element.(string)
		if !ok {
			t.Refuse(key, "it must be "+want)
		}
		t.refuseControls(key, s)
		all = append(all, s)
	}
	return all
}

// Words reads a list of names and whole numbers, all as text.
func (t *Table) Words(key string) []string {
	list, _ := t.values[key].([]any)
	for i, element := range list {
		if whole, ok := element.(int64); ok {
			list[i] = strconv.FormatInt(whole, 10)
		}
	}
	return t.Strings(key)
}

// Choice reads one of some words.
func (t *Table) Choice[T ~string](key string, to *T, choices ...T) {
	v, ok := t.lookup[string](key, fmt.Sprintf("one of %q", choices))
	if ok && !slices.Contains(choices, T(v)) {
		t.Refuse(key, fmt.Sprintf("%q is not one of %q%s", v, choices, didYouMean(v, choices)))
	} else if ok {
		*to = T(v)
	}
}

// Range reads a whole number from low to high.
func (t *Table) Range[T ~int | ~uint8 | ~uint16 | ~uint32](key string, to *T, low, high T) {
	v, ok := t.lookup[int64](key, "a whole number, without quotes")
	if ok && (v < int64(low) || v > int64(high)) {
		t.Refuse(key, fmt.Sprintf("%d is not from %d to %d", v, low, high))
	} else if ok {
		*to = T(v)
	}
}

// Int reads a whole number.
func (t *Table) Int(key string, to *int) { t.Range(key, to, math.MinInt, math.MaxInt) }

// Uint32 reads a whole number that fits in 32 bits.
func (t *Table) Uint32(key string, to *uint32) { t.Range(key, to, 0, math.MaxUint32) }

// Float reads a number.
func (t *Table) Float(key string, to *float64) {
	if whole, ok := t.values[key].(int64); ok {
		t.values[key] = float64(whole)
	}
	if v, ok := t.lookup[float64](key, "a number, without quotes"); ok {
		*to = v
	}
}

// Time reads a date and time with its zone.
func (t *Table) Time(key string, to *time.Time) {
	if v, ok := t.values[key].(time.Time); ok {
		t.values[key] = v.Format(time.RFC3339Nano)
	}
	t.parsed(key, to, "a time with its zone, such as 2030-01-31T12:00:00Z", func(s string) (time.Time, error) {
		return time.Parse(time.RFC3339, s)
	})
}

func (t *Table) parsed[T any](key string, to *T, want string, parse func(string) (T, error)) {
	s, ok := t.lookup[string](key, want)
	if !ok {
		return
	}
	v, err := parse(s)
	if err != nil {
		t.Refuse(key, fmt.Sprintf("%q is not %s", s, want))
		return
	}
	*to = v
}

// Duration reads a length of time with its unit.
func (t *Table) Duration(key string, to *time.Duration) {
	t.parsed(key, to, `a duration with its unit, such as "10s" or "50ms"`, time.ParseDuration)
}

// Addr reads an IP address.
func (t *Table) Addr(key string, to *netip.Addr) {
	t.parsed(key, to, `an address such as "10.0.0.1"`, netip.ParseAddr)
}

// ID reads a dotted quad, or the same 32 bits as one number.
func (t *Table) ID(key string, to *codec.ID) {
	if whole, ok := t.values[key].(int64); ok {
		t.values[key] = strconv.FormatInt(whole, 10)
	}
	t.parsed(key, to, `a dotted quad such as "10.0.0.1", or a 32-bit number`, func(s string) (id codec.ID, err error) {
		if whole, err := strconv.ParseUint(s, 10, 32); err == nil {
			return codec.ID(whole), nil
		}
		err = id.UnmarshalText([]byte(s))
		return id, err
	})
}

// Prefix reads an IPv4 prefix.
func (t *Table) Prefix(key string, to *netip.Prefix) {
	if s, ok := t.lookup[string](key, `a prefix such as "10.0.0.0/8"`); ok {
		*to = cmp.Or(t.prefix(key, s), *to)
	}
}

// Prefixes reads a list of IPv4 prefixes.
func (t *Table) Prefixes(key string, to *[]netip.Prefix) {
	for _, s := range t.Strings(key) {
		*to = append(*to, t.prefix(key, s))
	}
}

func (t *Table) prefix(key, s string) netip.Prefix {
	p, err := netip.ParsePrefix(s)
	switch {
	case err != nil || !p.Addr().Is4():
		t.Refuse(key, fmt.Sprintf(`%q is not an IPv4 prefix such as "10.0.0.0/8"`, s))
	case p != p.Masked():
		t.Refuse(key, fmt.Sprintf("%v has host bits set; the prefix is %v", p, p.Masked()))
	}
	return p
}
