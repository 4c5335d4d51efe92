package syntax

import (
	"cmp"
	"slices"
)

// A Verdict is what some patterns make of a line.
type Verdict uint8

// The verdicts.
const (
	Unknown Verdict = iota
	Incomplete
	Ambiguous
	Matched
)

// A Match is the best reading of a line.
type Match struct {
	Verdict Verdict
	// Index is that of the pattern. Of those that make a line ambiguous, it is the first.
	Index int
	Words Words
}

// Best matches a line with some patterns.
func Best(patterns []Pattern, line []string) Match {
	s := search{line: line, words: make(Words, len(line))}
	for index, p := range patterns {
		s.sequence(p, 0, func(at int) {
			if at == len(line) {
				s.found(index)
			}
		})
	}
	return s.best
}

// A search backtracks through every reading of a line. Each of its steps
// calls then with each place in the line at which it could end.
type search struct {
	line  []string
	words Words
	best  Match
}

func (s *search) found(index int) {
	order := slices.CompareFunc(s.words, s.best.Words, func(a, b Word) int { return cmp.Compare(a.fit, b.fit) })
	switch {
	case s.best.Words == nil || order < 0:
		s.best = Match{Matched, index, slices.Clone(s.words)}
	case order == 0 && !slices.Equal(s.words, s.best.Words):
		s.best.Verdict = Ambiguous
	}
}

func (s *search) sequence(p Pattern, at int, then func(int)) {
	if len(p) == 0 {
		then(at)
		return
	}
	switch t := p[0]; {
	case t.name == "...":
		for i := at; i < len(s.line); i++ {
			s.words[i] = Word{s.line[i], t.name, remainder}
		}
		then(len(s.line))
	case t.choices != nil:
		s.choose(t, 0, at, func(at int) { s.sequence(p[1:], at, then) })
	case at == len(s.line):
		s.best.Verdict = max(s.best.Verdict, Incomplete)
	default:
		if fit := t.fit(s.line[at]); fit != none {
			s.words[at] = Word{s.line[at], t.name, fit}
			s.sequence(p[1:], at+1, then)
		}
	}
}

// choose tries the choices whose bits are not set in taken.
func (s *search) choose(t term, taken uint, at int, then func(int)) {
	if t.name == "[" {
		then(at)
	}
	for i, choice := range t.choices {
		if taken&(1<<i) != 0 {
			continue
		}
		s.sequence(choice, at, func(at int) {
			if then(at); t.name == "{" {
				s.choose(t, taken|1<<i, at, then)
			}
		})
	}
}
