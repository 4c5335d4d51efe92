package render

import (
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// Escaped returns a writer that spells out whatever a terminal would obey rather
// than show, but for newlines and tabs. Names of files and routers can hold
// anything. JSON and TOML strings keep their values on the way through it.
func Escaped(w io.Writer) io.Writer { return &escaper{w: w} }

type escaper struct {
	w  io.Writer
	mu sync.Mutex
	// partial is the start of a character that the last write cut short.
	partial []byte
	// status is the width of a line of progress that stands on the terminal.
	status int
}

func (e *escaper) isTerminal() bool {
	file, ok := e.w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// setStatus shows a line of plain ASCII until the next write. An empty one clears it.
func (e *escaper) setStatus(line string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if line == "" {
		e.clearStatus()
		return
	}
	e.status = max(e.status, len(line))
	fmt.Fprintf(e.w, "\r%-*s", e.status, line)
}

func (e *escaper) clearStatus() {
	if e.status > 0 {
		fmt.Fprintf(e.w, "\r%*s\r", e.status, "")
		e.status = 0
	}
}

// Unwrap returns the terminal itself, for programs that the user runs on it.
func (e *escaper) Unwrap() io.Writer { return e.w }

func (e *escaper) Write(p []byte) (int, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.clearStatus()
	text := slices.Concat(e.partial, p)
	out := make([]byte, 0, len(text))
	for utf8.FullRune(text) {
		r, size := utf8.DecodeRune(text)
		switch {
		case r == utf8.RuneError && size == 1, r < ' ' && r != '\n' && r != '\t':
			out = fmt.Appendf(out, `\x%02x`, text[0])
		case r > '~' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)):
			out = fmt.Appendf(out, `\u%04x`, r)
		default:
			out = append(out, text[:size]...)
		}
		text = text[size:]
	}
	e.partial = slices.Clone(text)
	if _, err := e.w.Write(out); err != nil {
		return 0, err
	}
	return len(p), nil
}
