// Package settings reads typed values from a TOML file, so that every fault is
// reported with its key and line.
//
// A reader asks a [Table] for each key that it knows, and gives the place for
// the value, which keeps its default if the key is absent. [File.Err] then
// reports a key that nobody asked for, with the nearest one that would do, or
// else the first bad value.
//
//	settings.go  files, tables and faults
//	values.go    the types of value
//	secret.go    secrets, and the files that hold them
//	lines.go     the line of each key
//	limits.go    how large a document may be
//	suggest.go   near misses
package settings

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/printable"
)

// A File is a parsed document. Its own Table is the top level.
type File struct {
	*Table
	name   string
	lines  map[string]int
	tables []*Table
	fault  error
}

// A Table is a set of keys.
type Table struct {
	file   *File
	path   string // such as "interface[0]."
	values map[string]any
	known  []string
}

var mentionsSecret = regexp.MustCompile(`(?i)secret|password`)

// Parse reads a document. The name is its path, for errors and for finding secrets.
func Parse(name string, data []byte) (*File, error) {
	lines, tooMuch := keyLines(data)
	if tooMuch != nil {
		return nil, fmt.Errorf("%s:%d: %s", name, 1+bytes.Count(data[:tooMuch.offset], []byte("\n")), tooMuch.reason)
	}
	values := map[string]any{}
	if err := toml.Unmarshal(data, &values); err != nil {
		reason := printable.Line(strings.TrimPrefix(err.Error(), "toml: "))
		at, ok := errors.AsType[*toml.DecodeError](err)
		if !ok {
			return nil, fmt.Errorf("%s: %s", name, reason)
		}
		line, _ := at.Position()
		// The parser quotes what it could not read.
		if mentionsSecret.Match(lineOf(data, line)) {
			reason = "this line is not valid TOML, or repeats a key; a secret goes in 'single quotes'"
		}
		return nil, fmt.Errorf("%s:%d: %s", name, line, reason)
	}
	f := &File{name: name, lines: lines}
	f.Table = f.newTable("", values)
	return f, nil
}

// lineOf returns a line by its number, which counts from 1.
func lineOf(data []byte, number int) []byte {
	for line := range bytes.Lines(data) {
		if number--; number == 0 {
			return line
		}
	}
	return nil
}

func (f *File) newTable(path string, values map[string]any) *Table {
	t := &Table{file: f, path: path, values: values}
	f.tables = append(f.tables, t)
	return t
}

// Fault returns an error about a key such as "interface[0].cost". It gives the
// key's line, or else that of the nearest table around it.
func (f *File) Fault(key, reason string) error {
	fault := printable.Line(key + ": " + reason)
	for at := key; at != ""; at = at[:max(strings.LastIndexAny(at, ".["), 0)] {
		if line, ok := f.lines[at]; ok {
			return fmt.Errorf("%s:%d: %s", f.name, line, fault)
		}
	}
	return fmt.Errorf("%s: %s", f.name, fault)
}

// Err returns the first fault. Unknown keys come first, since a misspelt key
// also leaves a required one missing.
func (f *File) Err() error {
	var first *Table
	var name string
	for _, t := range f.tables {
		for _, key := range slices.Sorted(maps.Keys(t.values)) {
			if !slices.Contains(t.known, key) && (first == nil || f.lines[t.path+key] < f.lines[first.path+name]) {
				first, name = t, key
			}
		}
	}
	if first == nil {
		return f.fault
	}
	return f.Fault(first.path+name, "unknown key"+first.hint(name))
}

var subscript = regexp.MustCompile(`\[\d+\]`)

// hint says what may have been meant by an unknown key.
func (t *Table) hint(key string) string {
	if guess := didYouMean(key, t.known); guess != "" {
		return guess
	}
	for _, other := range t.file.tables {
		if !slices.Contains(other.known, key) {
			continue
		}
		table := subscript.ReplaceAllString(strings.TrimSuffix(other.path, "."), "")
		switch {
		case table == "":
			return "; it belongs at the top, before the first [table]"
		case strings.HasSuffix(other.path, "]."):
			return "; it belongs under [[" + table + "]]"
		}
		return "; it belongs under [" + table + "]"
	}
	return "; the keys here are " + strings.Join(t.known, ", ")
}

// Has reports whether the table sets a key.
func (t *Table) Has(key string) bool { return t.values[key] != nil }

// Require refuses a table that lacks one of the keys.
func (t *Table) Require(keys ...string) {
	for _, key := range keys {
		if !t.Has(key) {
			t.Refuse(key, "it is required")
		}
	}
}

// Refuse records a fault in the value of a key.
func (t *Table) Refuse(key, reason string) {
	if t.file.fault == nil {
		t.file.fault = t.file.Fault(t.path+key, reason)
	}
}

// lookup returns the value of a key, if it is set and is a T, which want describes.
func (t *Table) lookup[T any](key, want string) (T, bool) {
	if !slices.Contains(t.known, key) {
		t.known = append(t.known, key)
	}
	value, ok := t.values[key].(T)
	if !ok && t.Has(key) {
		t.Refuse(key, "it must be "+want)
	}
	return value, ok
}

func (t *Table) header(key string) string { return subscript.ReplaceAllString(t.path+key, "") }

// Section returns the table under a key, which is empty if the key is absent.
func (t *Table) Section(key string) *Table {
	values, _ := t.lookup[map[string]any](key, "a table, written ["+t.header(key)+"]")
	return t.file.newTable(t.path+key+".", values)
}

// Sections returns the array of tables under a key.
func (t *Table) Sections(key string) (all []*Table) {
	want := "a list of tables, each written [[" + t.header(key) + "]]"
	list, _ := t.lookup[[]any](key, want)
	for i, element := range list {
		values, ok := element.(map[string]any)
		if !ok {
			t.Refuse(key, "it must be "+want)
		}
		all = append(all, t.file.newTable(fmt.Sprintf("%s%s[%d].", t.path, key, i), values))
	}
	return all
}
