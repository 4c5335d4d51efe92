package main

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// say returns all that a command line prints.
func say(t *testing.T, args ...string) string {
	var out strings.Builder
	execute(t.Context(), args, &out, &out)
	return out.String()
}

func write(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	noError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestCommandLinesAsPeopleTypeThem(t *testing.T) {
	t.Chdir(filepath.Dir(write(t, "a.toml", `router-id = "1.2.3.4"`)))
	noError(t, os.WriteFile("script", []byte("1d announce r0 192.0.2.0/24"), 0o600))
	for line, want := range map[string]string{
		"--version":                                           say(t, "version"),
		"check a.toml":                                        "a.toml is valid",
		"check --config a.toml":                               "a.toml is valid",
		"check a.toml --config b":                             "not both",
		"sim --topology grid:2x1 --duration 1d":               " in 24h0m0s",
		"sim --duration 1week":                                "such as 10s, 1h30m or 2d",
		"sim --churn 5/fortnight":                             "such as 2/s",
		"compare --script script --report script":             "would be overwritten",
		"sim --save chart.svg":                                "--sweep-share",
		"sim --topology grid:2x1 --script script --share 0.5": "2 routers, 1 link, 1 event in 24h1m0s\nXL: strict, epsilon 0.5, on 1 router,",
		"compare --topology grid:2x1 --seeds 1 --duration 0.5d --algorithms xl": "1 link; link model standard; 12h0m0s",
		"compare --topology grid:2x1 --script script":                           "only sim and lab",
	} {
		if got := say(t, strings.Fields(line)...); !strings.Contains(got, want) {
			t.Errorf("%s: want %q in:\n%s", line, want, got)
		}
	}
}

func TestFileNamesCannotDriveTheTerminal(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("names hold no control characters here")
	}
	const name = "a\x1b[2J\u009b\r"
	config, network := write(t, name, `router-id = "1.2.3.4"`), write(t, name, "a b\n")
	for _, args := range [][]string{
		{"check", config}, {"check", network}, {"import", name}, {"replay", config}, {"sim", "--script", name},
		{"sim", "--topology", network, "--duration", "1m"}, {"sim", "--topology", network, "--duration", "1m", "--json"},
		{"compare", "--topology", network, "--duration", "1m"}, {"show", "status", "--socket", config},
	} {
		if got := say(t, args...); strings.ContainsAny(got, "\x1b\u009b\r") || !strings.Contains(got, "[2J") {
			t.Errorf("%q printed %q", args, got)
		}
	}
}
