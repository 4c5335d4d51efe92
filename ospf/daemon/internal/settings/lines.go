package settings

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// A locator finds the line of each key in a document.
type locator struct {
	newlines []uint32 // offsets
	lines    map[string]int
	lengths  map[string]int  // of the arrays of tables so far
	names    map[string]bool // the parts of keys
	excess   *excess
}

// keyLines maps keys such as "area[1].range[0].prefix", and their tables, to lines.
// It stops at the first fault of syntax, and refuses a document that passes a limit.
func keyLines(data []byte) (map[string]int, *excess) {
	if tooMuch := measure(data); tooMuch != nil {
		return nil, tooMuch
	}
	l := locator{lines: map[string]int{}, lengths: map[string]int{}, names: map[string]bool{}}
	for i, c := range data {
		if c == '\n' {
			l.newlines = append(l.newlines, uint32(i))
		}
	}
	var p unstable.Parser
	table := ""
	for p.Reset(data); l.excess == nil && p.NextExpression(); {
		switch e := p.Expression(); e.Kind {
		case unstable.Table, unstable.ArrayTable:
			table = l.key("", e)
		case unstable.KeyValue:
			l.value(l.key(table, e), e.Value())
		}
	}
	return l.lines, l.excess
}

// key notes each part of a dotted key, and returns the whole.
func (l *locator) key(path string, n *unstable.Node) string {
	for parts := n.Key(); l.excess == nil && parts.Next(); {
		part := parts.Node()
		path = strings.TrimPrefix(path+"."+string(part.Data), ".")
		l.check(path, part)
		l.note(path, part)
		if n.Kind == unstable.ArrayTable && parts.IsLast() {
			l.lengths[path]++
		}
		if length := l.lengths[path]; length > 0 {
			path = fmt.Sprintf("%s[%d]", path, length-1)
			l.note(path, part)
		}
	}
	return path
}

func (l *locator) value(path string, n *unstable.Node) {
	for i, children := 0, n.Children(); l.excess == nil && children.Next(); i++ {
		if child := children.Node(); child.Kind == unstable.KeyValue {
			l.value(l.key(path, child), child.Value())
			first := child.Key() // an inline table starts where its first key does
			first.Next()
			l.note(path, first.Node())
		} else if child.Kind == unstable.InlineTable || child.Kind == unstable.Array {
			l.value(fmt.Sprintf("%s[%d]", path, i), child)
		}
	}
}

func (l *locator) check(path string, n *unstable.Node) {
	switch l.names[string(n.Data)] = true; {
	case len(path) > maxPathLen:
		l.excess = &excess{int(n.Raw.Offset), fmt.Sprintf("a key is longer than %d bytes", maxPathLen)}
	case len(l.names) > maxNames:
		l.excess = &excess{int(n.Raw.Offset), fmt.Sprintf("the file has more than %d different keys", maxNames)}
	}
}

func (l *locator) note(path string, n *unstable.Node) {
	if _, seen := l.lines[path]; !seen {
		before, _ := slices.BinarySearch(l.newlines, n.Raw.Offset)
		l.lines[path] = before + 1
	}
}
