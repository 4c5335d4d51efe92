package script

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// A line is a statement: its words, and its options written as key=value.
type line struct {
	number  int
	words   []string
	options map[string]string
}

func parse(script string) (lines []line) {
	for n, text := range strings.Split(script, "\n") {
		text, _, _ = strings.Cut(text, "#")
		l := line{number: n + 1, options: map[string]string{}}
		for word := range strings.FieldsSeq(text) {
			if key, value, ok := strings.Cut(word, "="); ok {
				l.options[key] = value
			} else {
				l.words = append(l.words, word)
			}
		}
		if len(l.words) > 0 {
			lines = append(lines, l)
		}
	}
	return lines
}

// Scripts are our own, so a fault in one may panic; Play turns that into an error.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (l line) has(word string) bool { return slices.Contains(l.words, word) }

func (l line) number64(key string) float64 {
	if l.options[key] == "" {
		return 0
	}
	return must(strconv.ParseFloat(l.options[key], 64))
}

func (l line) duration(key string) time.Duration {
	if l.options[key] == "" {
		return 0
	}
	return must(time.ParseDuration(l.options[key]))
}

func (l line) area() codec.ID { return codec.ID(l.number64("area")) }

var flags = []string{"adaptive", "cut-vertex", "lazy", "ageing", "flood-all", "p2p30", "p2p31", "lan", "nbma", "p2mp"}

// names returns the words from the given one on that are not flags.
func (l line) names(from int) []string {
	return slices.DeleteFunc(slices.Clone(l.words[from:]), func(w string) bool { return slices.Contains(flags, w) })
}

// option stores the value of an option, if the line has it.
func (l line) option[T any](key string, to *T, parse func(string) (T, error)) {
	if text, ok := l.options[key]; ok {
		*to = must(parse(text))
	}
}

func word[T ~string](text string) (T, error) { return T(text), nil }

func parseArea(text string) (codec.ID, error) {
	n, err := strconv.Atoi(text)
	return codec.ID(n), err
}

// list returns the values of an option that has several, with commas between them.
func (l line) list(key string) []string {
	return strings.FieldsFunc(l.options[key], func(r rune) bool { return r == ',' })
}

// forEnd returns the line with the nth value of each list, which repeats as needed.
func (l line) forEnd(n int) line {
	l.options = maps.Clone(l.options)
	for key := range l.options {
		if values := l.list(key); len(values) > 0 {
			l.options[key] = values[n%len(values)]
		}
	}
	return l
}
