package settings

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

func lines(count int, format string) string {
	var b strings.Builder
	for i := range count {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func TestHugeDocumentsAreRefusedCheaply(t *testing.T) {
	const million = 1_000_000
	dots := strings.Repeat("a.", million) + "a"
	for _, c := range []struct{ text, want string }{
		{"\n" + dots + " = 1", "c:2: a key has more than 16 parts"},
		{"[" + dots + "]", "c:1: a key has more than 16 parts"},
		{"a = {" + strings.Repeat(`"a" . `, million/2) + "a = 1}", "c:1: a key has more than 16 parts"},
		{`a = """\\""""` + "\nb = '\\' # it's\n" + dots + " = 1", "c:3: a key has more than 16 parts"},
		{"a = " + strings.Repeat("[", million), "c:1: brackets are nested more than 16 deep"},
		{"a = " + strings.Repeat("{a = ", million/2), "c:1: brackets are nested more than 16 deep"},
		{"a = [" + strings.Repeat("1,", million) + "]", "c:1: the file has too many keys and values"},
		{strings.Repeat("[[a]]\n", million/2), "c:10001: the file has too many tables and lists"},
		{"a = [" + strings.Repeat("{},", million) + "]", "c:1: the file has too many tables and lists"},
		{lines(maxMarks/2, "k%d = 1\n"), "c:1001: the file has more than 1000 different keys"},
		{"a = {" + lines(maxMarks/4, "k%d = 1,") + "z = 1}", "c:1: the file has more than 1000 different keys"},
		{"[" + strings.Repeat("a", million) + "]\n" + lines(900, "k%d = 1\n"), "c:1: a key is longer than 256 bytes"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Parse("c", []byte(c.text))
		runtime.ReadMemStats(&after)
		if used := (after.TotalAlloc - before.TotalAlloc) >> 20; fmt.Sprint(err) != c.want || used > 64 {
			t.Errorf("%.40q gave %.200v after %d MiB, want %s", c.text, err, used, c.want)
		}
	}
}

func TestTextAndCommentsAreNotMeasured(t *testing.T) {
	marks := strings.Repeat(".[{", 2*maxDepth)
	for _, text := range []string{
		`a = "\"%s"`, `a = ['\', '%s']`, `a = ["", "%s"]`, "a = \"\"\"\"\n%s\"\"\"\"", "a = '''it's\n%s'''", "# it's %s\na = 1", `"%s" = 1`,
		"# %s\na = [" + strings.Repeat("0.5, ", 2*maxDepth) + "]",
	} {
		_, err := Parse("c", fmt.Appendf(nil, text, marks))
		expect.NoError(t, err)
	}
}

func TestFaultsShowNoEscapeRaw(t *testing.T) {
	for text, want := range map[string]string{
		`"\u001b[2J" = 1`:                `c:1: \x1b[2J: unknown key`,
		`"a\nb\u009b" = 1`:               `c:1: a\nb\u009b: unknown key`,
		`"\u001b" = 1` + "\n'\x1b' = 1":  "c:2: ",
		"\"\\e\" = 1\n\"\\e\" = 2":       `c:2: key \x1b is already defined`,
		"\u009b = 1":                     "c:1: ",
		`name = "eth\u001b[2J"`:          "c:1: name: it holds a control character",
		`name = "eth\u202e"`:             "c:1: name: it holds a control character",
		`names = ["eth\n"]`:              "c:1: names: it holds a control character",
		`secret-file = "\u001b]0;title"`: "c:1: secret-file: it holds a control character",
		`secret = "\u001b is fine here"`: "<nil>",
	} {
		f, err := Parse("c", []byte(text))
		if err == nil {
			f.String("name", new(string))
			f.Strings("names")
			f.Secret("secret")
			err = f.Err()
		}
		if got := fmt.Sprint(err); !strings.HasPrefix(got, want) || strings.ContainsFunc(got, isControl) {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}
