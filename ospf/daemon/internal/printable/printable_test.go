package printable

import (
	"strings"
	"testing"
)

func TestLine(t *testing.T) {
	half := strings.Repeat("a", limit/2)
	for text, want := range map[string]string{
		`größe "a\b"`:          `größe "a\b"`,
		"\x1b[2J\r\n\x7f":      `\x1b[2J\r\n\x7f`,
		"\u009b\x9b\u202e":     `\u009b\x9b\u202e`,
		half + "middle" + half: half + "..." + half,
	} {
		if got := Line(text); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
