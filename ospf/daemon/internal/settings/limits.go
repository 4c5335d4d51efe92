package settings

import (
	"bytes"
	"fmt"
)

// These limits are far beyond any real document. Without them a small file can
// cost the parser, or our paths to its keys, minutes and gigabytes.
const (
	// maxDepth bounds the parts of a dotted key, and the nesting of brackets.
	maxDepth = 16
	// maxMarks bounds the other punctuation, and so the number of keys and values.
	maxMarks = 200_000
	// maxBrackets bounds the tables and lists. The parser, and some readers, compare each with all before it.
	maxBrackets = 20_000
	// maxNames bounds the different words in keys, and so the keys of one table.
	maxNames = 1000
	// maxPathLen bounds a key together with those of its tables.
	maxPathLen = 256
)

// An excess is a limit that a document passes, and where.
type excess struct {
	offset int
	reason string
}

// measure checks what must be checked before parsing, which takes memory for each mark.
func measure(data []byte) *excess {
	var marks, brackets, dots, depth int
	for i := 0; i < len(data); i++ {
		switch data[i] {
		case '#':
			comment, _, _ := bytes.Cut(data[i:], []byte("\n"))
			i += len(comment) - 1
		case '"', '\'':
			i += stringLen(data[i:]) - 1
		case '.':
			marks, dots = marks+1, dots+1
		case '=', ',':
			marks, dots = marks+1, 0
		case '\n':
			dots = 0
		case '[', '{':
			brackets, depth = brackets+1, depth+1
		case ']', '}':
			depth--
		}
		switch {
		case dots >= maxDepth:
			return &excess{i, fmt.Sprintf("a key has more than %d parts", maxDepth)}
		case depth > maxDepth:
			return &excess{i, fmt.Sprintf("brackets are nested more than %d deep", maxDepth)}
		case brackets > maxBrackets:
			return &excess{i, "the file has too many tables and lists"}
		case marks > maxMarks:
			return &excess{i, "the file has too many keys and values"}
		}
	}
	return nil
}

// stringLen returns the length, with its quotes, of the string that text starts with.
func stringLen(text []byte) int {
	quote, closing := text[0], text[:1]
	if triple := bytes.Repeat(closing, 3); bytes.HasPrefix(text, triple) {
		closing = triple
	}
	for i := len(closing); i < len(text); i++ {
		switch {
		case text[i] == '\\' && quote == '"':
			i++
		case bytes.HasPrefix(text[i:], closing):
			return len(text) - len(bytes.TrimLeft(text[i:], string(quote))) // a long string may end in quotes of its own
		}
	}
	return len(text)
}
