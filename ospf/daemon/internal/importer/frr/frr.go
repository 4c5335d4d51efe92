// Package frr turns the OSPF part of an FRR config into ours.
//
// Where FRR's defaults differ from ours, they are written out, so that the new
// router behaves as the old one did. A line is carried over whole or is listed.
// Redistribution through a filter that cannot be expressed is left out, since
// announcing too much does more harm than announcing too little.
//
//	frr.go     lines, and matching them
//	parse.go   what the lines say
//	policy.go  route maps, prefix lists and access lists
//	write.go   the new config
package frr

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
)

// Convert is the [importer.Dialect] of FRR.
func Convert(text string, addresses map[string][]netip.Prefix) ([]byte, []importer.Note, error) {
	c := newConfig()
	for i, raw := range strings.Split(text, "\n") {
		if words := strings.Fields(raw); len(words) > 0 && !strings.ContainsAny(words[0][:1], "!#") {
			l := &line{number: i + 1, words: words, indented: raw[0] == ' ' || raw[0] == '\t'}
			c.lines = append(c.lines, l)
			c.parse(l)
		}
	}
	out := c.write(addresses)
	if out == nil {
		return nil, nil, errors.New(`there is no "router ospf" for the default VRF`)
	}
	for _, l := range c.lines {
		if l.skipped != "" {
			c.notes = append(c.notes, importer.Note{Line: l.number, Text: l.redacted(), Reason: l.skipped})
		}
	}
	slices.SortStableFunc(c.notes, func(a, b importer.Note) int { return cmp.Compare(a.Line, b.Line) })
	return out, c.notes, nil
}

type line struct {
	number   int
	words    []string
	indented bool
	// skipped says why it was not carried over.
	skipped string
	// args holds what the latest match found in place of the pattern's capitals.
	args []string
}

func (l *line) redacted() string {
	words := l.words
	if i := slices.IndexFunc(words, func(w string) bool {
		return slices.ContainsFunc([]string{"password", "secret", "key", "md5", "authentication", "community"}, func(s string) bool { return strings.Contains(w, s) })
	}); i >= 0 && i+1 < len(words) {
		words = append(words[:i+1:i+1], "...")
	}
	quoted := strconv.QuoteToGraphic(strings.Join(words, " "))
	return quoted[1 : len(quoted)-1]
}

// is matches the line with a pattern. There N stands for a number, ID for a
// number or a dotted quad, PREFIX for a prefix, WORD for anything, and a last
// "..." for the rest.
func (l *line) is(pattern string) bool {
	l.args = l.args[:0]
	words := l.words
	for want := range strings.FieldsSeq(pattern) {
		if want == "..." {
			l.args = append(l.args, words...)
			return true
		}
		if len(words) == 0 || !fits(want, words[0]) {
			return false
		}
		if want == strings.ToUpper(want) {
			l.args = append(l.args, words[0])
		}
		words = words[1:]
	}
	return len(words) == 0
}

func fits(want, word string) bool {
	switch want {
	case "WORD":
		return true
	case "N":
		_, err := strconv.ParseUint(word, 10, 32)
		return err == nil
	case "ID":
		return fits("N", word) || new(codec.ID).UnmarshalText([]byte(word)) == nil
	case "PREFIX":
		p, err := netip.ParsePrefix(word)
		return err == nil && p.Addr().Is4()
	}
	return want == word
}

// These convert words that fit.

func number(word string) int64 {
	n, _ := strconv.ParseInt(word, 10, 64)
	return n
}

func id(word string) (id codec.ID) {
	if id.UnmarshalText([]byte(word)) != nil {
		return codec.ID(number(word))
	}
	return id
}

func prefix(word string) netip.Prefix { return netip.MustParsePrefix(word) }

// options reads words that come in any order. Each pattern is a keyword, with
// perhaps a placeholder for its value. A keyword without one has the value "true".
func options(words []string, patterns ...string) (map[string]string, bool) {
	found := map[string]string{}
	for len(words) > 0 {
		i := slices.IndexFunc(patterns, func(p string) bool { return strings.Fields(p)[0] == words[0] })
		if i < 0 {
			return nil, false
		}
		switch _, value, takesValue := strings.Cut(patterns[i], " "); {
		case !takesValue:
			found[words[0]], words = "true", words[1:]
		case len(words) > 1 && fits(value, words[1]):
			found[words[0]], words = words[1], words[2:]
		default:
			return nil, false
		}
	}
	return found, true
}

// A catalog holds things by name, in the order of their first mention.
type catalog[K comparable, V any] struct {
	names []K
	items map[K]*V
}

func (c *catalog[K, V]) at(name K) *V {
	if c.items == nil {
		c.items = map[K]*V{}
	}
	if c.items[name] == nil {
		c.names, c.items[name] = append(c.names, name), new(V)
	}
	return c.items[name]
}
