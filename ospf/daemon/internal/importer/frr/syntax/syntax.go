// Package syntax matches lines with commands as FRR's shell does.
//
// A pattern is made of
//
//	keyword      itself, or any beginning of it
//	(1-255)      a number in that range
//	ADDRESS      an IPv4 address
//	PREFIX       an IPv4 prefix
//	AREA         an address or a 32-bit number
//	NAME         any word, as are other capitals
//	...          the rest of the line, which may be nothing
//	<a|b>        one of the choices
//	[a|b]        one or none
//	{a|b}        one or more, in any order
//
// A line is matched whole, so an abbreviation is ambiguous only if the words
// after it fit two commands too. Of several readings, the one that fits best at
// the first word where they differ is taken.
package syntax

import (
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
)

// A Pattern is the form of a command.
type Pattern []term

type term struct {
	// name is a word of the pattern, or the opening bracket of the choices.
	name      string
	low, high int64
	choices   []Pattern
}

var patternWord = regexp.MustCompile(`[][<>{}|]|[^][<>{}|\s]+`)

// MustCompile reads a pattern.
func MustCompile(text string) Pattern {
	p, rest := compile(patternWord.FindAllString(text, -1))
	if len(rest) > 0 {
		panic("unbalanced pattern: " + text)
	}
	return p
}

func compile(words []string) (p Pattern, rest []string) {
	for len(words) > 0 && !strings.ContainsAny(words[0], "]>}|") {
		t := term{name: words[0]}
		for more := strings.ContainsAny(t.name, "[<{"); more; more = words[0] == "|" {
			var choice Pattern
			choice, words = compile(words[1:])
			t.choices = append(t.choices, choice)
		}
		if t.name[0] == '(' {
			if _, err := fmt.Sscanf(t.name, "(%d-%d)", &t.low, &t.high); err != nil {
				panic("bad range in a pattern: " + t.name)
			}
		}
		p, words = append(p, t), words[1:]
	}
	return p, words
}

// A fit says how well a word suits a term. The least is best.
type fit uint8

const (
	typed fit = iota
	exact
	abbreviated
	variable
	remainder
	none
)

func (t term) fit(text string) fit {
	ok := false
	switch {
	case t.name[0] == '(':
		ok = inRange(text, t.low, t.high)
	case t.name == "ADDRESS":
		ok = isAddress(text)
	case t.name == "AREA":
		ok = isAddress(text) || inRange(text, 0, math.MaxUint32)
	case t.name == "PREFIX":
		address, length, _ := strings.Cut(text, "/")
		ok = isAddress(address) && inRange(length, 0, 32)
	case t.name[0] >= 'A' && t.name[0] <= 'Z':
		return variable
	case t.name == text:
		return exact
	case strings.HasPrefix(t.name, text):
		return abbreviated
	}
	if ok {
		return typed
	}
	return none
}

func inRange(text string, low, high int64) bool {
	n, err := strconv.ParseInt(text, 10, 64)
	return err == nil && n >= low && n <= high
}

func isAddress(text string) bool {
	a, err := netip.ParseAddr(text)
	return err == nil && a.Is4()
}

// Words are a line's, each with the term that it matched.
type Words []Word

// A Word is empty if it was not found. Each conversion is for words that matched a term of its type.
type Word struct {
	Text string
	// Term is a keyword in full, or a placeholder.
	Term string
	fit  fit
}

// Has reports whether a term was matched.
func (ws Words) Has(term string) bool { return ws.Get(term).Found() }

// Get returns the first word that matched a term.
func (ws Words) Get(term string) Word { return ws.near(term, 0) }

// After returns the word after that.
func (ws Words) After(term string) Word { return ws.near(term, 1) }

func (ws Words) near(term string, offset int) Word {
	if i := slices.IndexFunc(ws, func(w Word) bool { return w.Term == term }); i >= 0 && i+offset < len(ws) {
		return ws[i+offset]
	}
	return Word{}
}

// Last returns the last word.
func (ws Words) Last() Word { return ws[len(ws)-1] }

// Found reports whether there is a word.
func (w Word) Found() bool { return w.Text != "" }

// Number returns the word's number, or zero.
func (w Word) Number() int64 {
	n, _ := strconv.ParseInt(w.Text, 10, 64)
	return n
}

// Address returns the word's address, which is not valid if it has none.
func (w Word) Address() netip.Addr {
	a, _ := netip.ParseAddr(w.Text)
	return a
}

// ID returns the word's address or number.
func (w Word) ID() codec.ID {
	if a := w.Address(); a.IsValid() {
		return codec.IDOf(a)
	}
	return codec.ID(w.Number())
}

// Prefix returns the word's prefix, with any host bits.
func (w Word) Prefix() netip.Prefix {
	address, length, _ := strings.Cut(w.Text, "/")
	return netip.PrefixFrom(Word{Text: address}.Address(), int(Word{Text: length}.Number()))
}
