// Package importtest holds the checks that the dialects' tests share.
package importtest

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"unicode"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
	"github.com/ospfxl/ospfxl/testdata/fuzzing"
)

// Host has the addresses of the machine that imports.
var Host = importer.Host{
	"lo":   {netip.MustParsePrefix("127.0.0.1/8"), netip.MustParsePrefix("10.255.0.1/32")},
	"eth0": {netip.MustParsePrefix("172.16.0.1/24")},
	"eth1": {netip.MustParsePrefix("10.1.0.1/24"), netip.MustParsePrefix("192.168.0.1/24")},
	"wlan": {netip.MustParsePrefix("192.168.1.1/24")},
}

// Transcript returns the import of a text, and then its notes and its error as comments.
func Transcript(dialect importer.Dialect, text, path string) string {
	converted, notes, err := importer.Import(dialect, strings.NewReader(text), path, Host)
	all := strings.Builder{}
	fmt.Fprintf(&all, "%s\n", converted)
	for _, n := range notes {
		if n.Line == 0 {
			fmt.Fprintf(&all, "# %s\n", n.Reason)
		} else {
			fmt.Fprintf(&all, "# %s:%d: %s (%s)\n", strings.ReplaceAll(n.File, `\`, "/"), n.Line, n.Text, n.Reason)
		}
	}
	if err != nil {
		fmt.Fprintf(&all, "# error: %v\n", err)
	}
	return all.String()
}

// File checks the transcript of a file against another file, and that no note has the secret "hunter2".
func File(t *testing.T, dialect importer.Dialect, path, wantPath string) {
	t.Helper()
	got := Transcript(dialect, expect.File(t, path), path)
	if want := expect.File(t, wantPath); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	if _, notes, _ := strings.Cut(got, "\n# "); strings.Contains(notes, "hunter2") {
		t.Errorf("a note has a secret:\n%s", notes)
	}
}

// Cases checks that the transcript of each text has some parts, and lacks those that start
// with "!". There, each run of white space counts as one space. For a fuzz target, the texts become seeds instead.
func Cases(t testing.TB, dialect importer.Dialect, cases map[string][]string) {
	t.Helper()
	for text, parts := range cases {
		if f, seeding := t.(*testing.F); seeding {
			f.Add(text)
			continue
		}
		got := Transcript(dialect, text, "")
		for _, part := range parts {
			part, lacks := strings.CutPrefix(part, "!")
			if strings.Contains(strings.Join(strings.Fields(got), " "), part) == lacks {
				t.Errorf("%.2000q gave\n%.2000s\nin which %q should be %v", text, got, part, !lacks)
			}
		}
	}
}

// Fuzz checks that whatever the input, the result is always the same TOML with known keys, that
// it loads unless an error says otherwise, and that nothing printed could drive a terminal.
func Fuzz(f *testing.F, dialect importer.Dialect) {
	fuzzing.Tune(f)
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "include") {
			t.Skip("it could name any file")
		}
		var got string
		const steps = 100_000 // as bytes, what the million steps of a short filter may cost
		fuzzing.Bounded(t, len(text)+steps, func() { got = Transcript(dialect, text, "") })
		if again := Transcript(dialect, text, ""); again != got {
			t.Errorf("first\n%s\nand then\n%s", got, again)
		}
		if strings.ContainsFunc(got, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
			t.Errorf("%q is not all printable", got)
		}
		if _, err := settings.Parse("c", []byte(got)); err != nil {
			t.Fatalf("%v in\n%s", err, got)
		}
		_, err := config.Parse("c", []byte(got))
		if err != nil && (!strings.Contains(got, "\n# error: ") || strings.Contains(err.Error(), ": unknown key;")) {
			t.Errorf("%v in\n%s", err, got)
		}
	})
}
