package manual

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const root = "../.."

// A block is fenced text, with the last line of prose before it.
type block struct {
	lead, language string
	lines          []string
}

// read returns the lines of a page that are neither fenced nor indented as code, and its blocks.
func read(t *testing.T, page string) (prose []string, blocks []block) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, page))
	if err != nil {
		t.Fatal(err)
	}
	fenced, lead := false, ""
	for line := range strings.Lines(string(text)) {
		line = strings.TrimRight(line, "\r\n")
		switch language, fence := strings.CutPrefix(line, "```"); {
		case fence:
			if fenced = !fenced; fenced {
				blocks = append(blocks, block{lead: lead, language: language})
			}
		case fenced:
			last := &blocks[len(blocks)-1]
			last.lines = append(last.lines, line)
		case line != "" && !strings.HasPrefix(line, "    "):
			prose, lead = append(prose, line), line
		}
	}
	if fenced {
		t.Fatalf("%s leaves a block open", page)
	}
	return prose, blocks
}
