// Package printable makes text from outside safe for a terminal and for a log.
package printable

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// limit is the most bytes that are kept of a text.
const limit = 2000

// Line returns text as one line, with Go's escapes for whatever would not show as
// itself. A long text loses its middle, since the end of a complaint says most.
func Line(text string) string {
	if len(text) > limit {
		text = text[:limit/2] + "..." + text[len(text)-limit/2:]
	}
	var b strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r != utf8.RuneError && strconv.IsPrint(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		}
		text = text[size:]
	}
	return b.String()
}
