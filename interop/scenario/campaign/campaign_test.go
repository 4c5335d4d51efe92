package main

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/interop/scenario/internal/script"
)

// The workers play seeds from 1000 on in earnest. Three others go wrong, and the rest check one state.
func TestMain(m *testing.M) {
	serveIfWorker(func(text string) (int, error) {
		switch seed := strings.Fields(text)[1]; {
		case len(seed) >= 4:
			return script.Play(text, nil)
		case seed == "101" && strings.Contains(text, "router r1 "):
			return 0, errors.New("a loop")
		case seed == "102":
			go func() { panic("out of reach") }()
			select {}
		case seed == "203":
			select {}
		}
		return 1, nil
	})
	m.Run()
}

// expect runs the command. What it prints, with its error and with single spaces, must have each part.
func expect(t *testing.T, line, dir string, parts ...string) {
	t.Helper()
	var out strings.Builder
	if err := command(t.Context(), append(strings.Fields(line), dir), &out, &out); err != nil {
		out.WriteString("error: " + err.Error())
	} else {
		out.WriteString("success")
	}
	for _, part := range parts {
		if !strings.Contains(strings.Join(strings.Fields(out.String()), " "), part) {
			t.Errorf("%s: want %q in\n%s", line, part, &out)
		}
	}
}

func TestRealScriptsPass(t *testing.T) {
	expect(t, "-seeds config=5 -first-seed 1000", t.TempDir(), "config 5 ", "success")
}

func TestShardsResumeAndAddUp(t *testing.T) {
	here, there := t.TempDir(), t.TempDir()
	expect(t, "-seeds config=10 -first-seed 11 -shard 1/3", here, "has 3 scripts", "all 3 3 0")
	expect(t, "-seeds 4,config=40 -shard 1/3", here, "has 21 scripts", "config 14 14 0", "tree 2 2 0")
	expect(t, "-seeds 4,config=40 -shard 1/3", here, "has 0 scripts", "all 24 24 0", "success")
	expect(t, "-seeds 4,config=40 -shard 2/3", here, "all 18 18 0")
	expect(t, "-report", here, "2 of 3 shards", "all 42 42 0")
	expect(t, "-seeds 4,config=40 -shard 3/3", there)
	expect(t, "-report "+here, there, "3 of 3 shards", "config 40 40 0", "all 60 60 0", "success")
	expect(t, "-report "+here, here, "are both shard 1/3")
	expect(t, "-shard 1/2", here, "in 3 shards, not 2")
}

// A canceller ends a campaign when it prints its first failure.
type canceller func()

func (c canceller) Write(line []byte) (int, error) {
	if strings.Contains(string(line), "a loop") {
		c()
	}
	return len(line), nil
}

func TestAnInterruptedCampaignKeepsItsWork(t *testing.T) {
	dir := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	err := command(ctx, []string{"-seeds", "config=1000000000", "-workers", "1", dir}, io.Discard, canceller(cancel))
	if err == nil || !strings.Contains(err.Error(), "interrupted") {
		t.Errorf("got %v", err)
	}
	expect(t, "-seeds config=101", dir, "has 0 scripts", "shrinking 1 scripts", "all 101 100 1")
}

func TestFailuresAreKeptAndShrunk(t *testing.T) {
	dir := t.TempDir()
	expect(t, "-seeds config=6 -first-seed 100 -workers 1", dir, "all 6 4 2", `config-101-shrunk.txt: "a loop"`, "out of reach", "error: 2 of 6")
	expect(t, "-seeds config=1 -first-seed 203 -timeout 50ms", dir, "hung: no end after 50ms", "error: 3 of 7")
	for name, want := range map[string]string{"config-101.txt": "\nlink l0", "config-101-shrunk.txt": "# a loop\nseed 101\nrouter r1 ", "config-203.txt": "\n# goroutine "} {
		if text, err := os.ReadFile(filepath.Join(dir, name)); !strings.Contains(string(text), want) {
			t.Errorf("%s: %v, want %q in\n%s", name, err, want, text)
		}
	}
}

func TestRefusals(t *testing.T) {
	for line, want := range map[string]string{
		"-shard 0/4": "from 1 to N", "-shard 5/4": "from 1 to N", "-seeds trees=5": `no kind "trees"`, "-seeds many": "not a count",
		"-seeds 1,2": "repeats", "-workers 0": "above zero", "-report": "has no journal", "-report -seeds 5": "no other flag", "one": "one directory",
	} {
		expect(t, line, t.TempDir(), "error: ", want)
	}
	for text, want := range map[string]string{
		`{"version": 1, "build": "other", "shard": {"index": 1, "count": 1}, "kinds": {}}`: "the code or its compiler has changed",
		`{"version": 2, "shard": "new"}`: "its version is 2",
		`{"version": 1}`:                 "not a journal",
		`{"vers`:                         "shard-1-of-1.json: unexpected end",
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "shard-1-of-1.json"), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		expect(t, "", dir, want)
	}
}

func TestSeedsInAnyOrderMakeOneRange(t *testing.T) {
	var played tally
	for done, n := range rand.New(rand.NewPCG(1, 1)).Perm(100) {
		seed := uint64(2 + 3*n)
		if _, has := played.find(seed); has || played.scripts(3) != uint64(done) {
			t.Fatalf("before seed %d: %v", seed, played.Played)
		}
		played.add(seed, 3)
	}
	if !slices.Equal(played.Played, []span{{2, 299}}) {
		t.Error(played.Played)
	}
}
