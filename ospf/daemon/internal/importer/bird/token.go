package bird

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ospfxl/ospfxl/codec/text"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
)

// The limits of the text. The first is BIRD's own.
const (
	deepestInclude = 8
	mostIncludes   = 1000
	deepestNesting = 100
)

// A token is a word, a string, a mark, or a pair of brackets with what they hold.
type token struct {
	// text has no quotes. Of a pair of brackets it is the first.
	text   string
	quoted bool
	inner  []token
	place
}

type place struct {
	// file is empty for the main one.
	file string
	line int
	// serial counts the tokens before.
	serial int
}

func (t token) is(text string) bool { return t.text == text && !t.quoted }

var closers = map[string]string{"{": "}", "[": "]", "(": ")"}

// A statement is the tokens up to a semicolon, or up to and with a block.
type statement []token

// cut returns the first statement, which may be empty, and the rest.
func cut(tokens []token) (statement, []token) {
	for i, t := range tokens {
		switch {
		case t.is(";"):
			return tokens[:i], tokens[i+1:]
		case t.is("{"):
			return tokens[:i+1], tokens[i+1:]
		}
	}
	return tokens, nil
}

func statements(tokens []token) (all []statement) {
	for len(tokens) > 0 {
		var s statement
		if s, tokens = cut(tokens); len(s) > 0 {
			all = append(all, s)
		}
	}
	return all
}

// split parts tokens at some marks.
func split(tokens []token, marks ...string) (parts []statement) {
	start := 0
	for i, t := range tokens {
		for _, mark := range marks {
			if t.is(mark) {
				parts, start = append(parts, tokens[start:i]), i+1
			}
		}
	}
	if len(tokens) > 0 {
		parts = append(parts, tokens[start:])
	}
	return parts
}

func (s statement) starts(keywords string) bool {
	for keyword := range strings.FieldsSeq(keywords) {
		if len(s) == 0 || !s[0].is(keyword) {
			return false
		}
		s = s[1:]
	}
	return true
}

// body parts a statement from the statements of its block, if it has one.
func (s statement) body() (head statement, block []statement) {
	if last := len(s) - 1; last >= 0 && s[last].is("{") {
		return s[:last], statements(s[last].inner)
	}
	return s, nil
}

// words spells a statement, without what its brackets hold.
func (s statement) words() (words []string) {
	for _, t := range s {
		switch {
		case t.quoted:
			words = append(words, `"`+t.text+`"`)
		case closers[t.text] != "":
			words = append(words, t.text+"..."+closers[t.text])
		default:
			words = append(words, t.text)
		}
	}
	return words
}

// A scanner builds the tree of a file and those that it includes.
type scanner struct {
	*config
	// open holds the brackets that are not yet closed, above a root.
	open                 []token
	size, files, scanned int
}

func (c *config) read(source importer.Source) ([]token, error) {
	s := scanner{config: c, open: []token{{}}, size: len(source.Text)}
	if err := s.scan(source.Text, "", filepath.Dir(source.Path), 0); err != nil {
		return nil, err
	}
	if last := s.open[len(s.open)-1]; len(s.open) > 1 {
		return nil, last.fault("this " + last.text + " is never closed")
	}
	return s.open[0].inner, nil
}

func (p place) fault(reason string) error {
	if p.file != "" {
		return fmt.Errorf("line %d of %q: %s", p.line, p.file, reason)
	}
	return fmt.Errorf("line %d: %s", p.line, reason)
}

var lexeme = regexp.MustCompile(`^(?:` + strings.Join([]string{
	`#.*`, `(?s:/\*.*?\*/)`, `"[^"\n]*"`, `'[\w.:-]+'`,
	`\d+\.\d+\.\d+\.\d+(?:/\d+)?`,
	`(?:[[:xdigit:]]*::|(?:[[:xdigit:]]*:){3,})[[:xdigit:]:.]*(?:/\d+)?`, // an IPv6 address, or bytes
	`\w+`, `\.\.|&&|\|\||![=~]|[<>]=|->|/\*`, `[[:punct:]]`,
}, "|") + `)`)

func (s *scanner) scan(text, file, dir string, depth int) error {
	for line := 1; ; {
		rest := strings.TrimLeftFunc(text, unicode.IsSpace)
		if line += strings.Count(text[:len(text)-len(rest)], "\n"); rest == "" {
			return nil
		}
		word := lexeme.FindString(rest)
		t := token{text: word, place: place{file, line, s.scanned}}
		text, line, s.scanned = rest[len(word):], line+strings.Count(word, "\n"), s.scanned+1
		switch {
		case word == "":
			r, _ := utf8.DecodeRuneInString(rest)
			return t.fault(strconv.QuoteRuneToASCII(r) + " can stand only in a string or a comment")
		case word == `"` || word == "/*":
			return t.fault("this " + word + " is never closed")
		case word[0] == '#' || strings.HasPrefix(word, "/*"):
			continue
		case len(word) > 1 && (word[0] == '"' || word[0] == '\''):
			t.text, t.quoted = word[1:len(word)-1], word[0] == '"'
		}
		if err := s.add(t); err != nil {
			return err
		}
		if err := s.followInclude(dir, depth); err != nil {
			return err
		}
	}
}

func (s *scanner) add(t token) error {
	top := len(s.open) - 1
	switch {
	case t.is("{") || t.is("[") || t.is("("):
		if s.open = append(s.open, t); top == deepestNesting {
			return t.fault(fmt.Sprintf("brackets are nested more than %d deep", deepestNesting))
		}
		return nil
	case t.is("}") || t.is("]") || t.is(")"):
		if closers[s.open[top].text] != t.text {
			return t.fault("this " + t.text + " closes nothing")
		}
		t, s.open, top = s.open[top], s.open[:top], top-1
	}
	s.open[top].inner = append(s.open[top].inner, t)
	return nil
}

// followInclude replaces the last tokens, if they are an include statement, with those of its files.
func (s *scanner) followInclude(dir string, depth int) error {
	tokens := &s.open[len(s.open)-1].inner
	at := len(*tokens) - 3
	if at < 0 || !(*tokens)[at].is("include") || !(*tokens)[at+1].quoted || !(*tokens)[at+2].is(";") {
		return nil
	}
	include := statement{(*tokens)[at], (*tokens)[at+1]}
	*tokens = (*tokens)[:at]
	if depth == deepestInclude {
		return include[0].fault(fmt.Sprintf("files include each other more than %d deep", deepestInclude))
	}
	pattern := include[1].text
	if !filepath.IsAbs(pattern) {
		pattern = filepath.Join(dir, pattern)
	}
	paths := []string{pattern}
	if strings.ContainsAny(include[1].text, "*?[") {
		if paths, _ = filepath.Glob(pattern); len(paths) == 0 { // a bad pattern matches nothing
			s.list(include, "no file matches")
		}
	}
	for _, path := range paths {
		if path != pattern && strings.HasPrefix(filepath.Base(path), ".") {
			continue // as a shell's patterns do
		}
		if err := s.include(include, path, depth); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) include(by statement, path string, depth int) error {
	if s.files++; s.files > mostIncludes {
		return by[0].fault(fmt.Sprintf("more than %d files are included", mostIncludes))
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		s.list(by, "there is no such file here")
		return nil
	}
	data, err := text.ReadFile(path, importer.MaxSize)
	if err != nil {
		return by[0].fault(fmt.Sprintf("%q: %v", path, errors.Unwrap(err)))
	}
	if s.size += len(data); s.size > importer.MaxSize {
		return by[0].fault(fmt.Sprintf("the files together are larger than the limit of %d bytes", importer.MaxSize))
	}
	return s.scan(string(data), path, filepath.Dir(path), depth+1)
}
