// Package scenario tests whole networks of routers in virtual time, with the scripts in
// testdata/scenarios and with random ones. Package internal/script has their language and
// checks, internal/generate writes the random ones, and campaign plays those by the million.
package scenario

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/ospfxl/ospfxl/interop/scenario/internal/generate"
	"github.com/ospfxl/ospfxl/interop/scenario/internal/script"
	"github.com/ospfxl/ospfxl/testdata/fuzzing"
)

var (
	seeds     = flag.Uint64("seeds", 0, "number of random scripts of each kind to play (default 40, or 3 with -short)")
	firstSeed = flag.Uint64("first-seed", 1, "seed of the first random script")
	trace     = flag.Bool("events", false, "print every event of every router, and their explanations of a fault")
	shrinks   = flag.Bool("shrink", true, "shrink failing random scripts")
	keep      = flag.String("keep", "", "write failing random scripts, shrunk, to this directory")
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(1000) // a network is small, and makes much garbage
	m.Run()
}

func play(text string) (checks int, err error) {
	var events io.Writer
	if *trace {
		events = os.Stdout
	}
	return script.Play(text, events)
}

func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("../../testdata/scenarios/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(path)
			if err == nil {
				_, err = play(string(text))
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
}

// TestRandomNetworks is the property test. A failing script is shrunk and printed,
// ready to be kept in testdata/scenarios.
func TestRandomNetworks(t *testing.T) {
	count := cmp.Or(*seeds, 40)
	if testing.Short() {
		count = cmp.Or(*seeds, 3)
	}
	for _, kind := range generate.Kinds {
		t.Run(kind.Name, func(t *testing.T) {
			t.Parallel()
			playSeeds(t, kind, count)
		})
	}
}

func playSeeds(t *testing.T, kind generate.Kind, count uint64) {
	checks := 0
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		checks += playRandom(t, fmt.Sprint(kind.Name, "-", seed), kind.Script(seed))
	}
	if t.Logf("%d settled states checked", checks); checks < int(count) {
		t.Errorf("only %d states were checked", checks)
	}
}

func playRandom(t *testing.T, name, text string) (checks int) {
	checks, err := play(text)
	if err == nil {
		return checks
	}
	if *shrinks {
		text, err = script.Shrink(text, err, func(text string) error {
			_, err := script.Play(text, nil)
			return err
		})
	}
	if *keep == "" {
		t.Fatalf("%s: %v\n%s", name, err, text)
	}
	t.Errorf("%s: %v", name, err)
	if err := os.WriteFile(filepath.Join(*keep, name+".txt"), []byte("# "+err.Error()+"\n"+text), 0o644); err != nil {
		t.Fatal(err)
	}
	return checks
}

func TestShortCutsChangeNoPacket(t *testing.T) {
	for _, kind := range generate.Kinds {
		t.Run(kind.Name, func(t *testing.T) {
			t.Parallel()
			for seed := *firstSeed; seed < *firstSeed+cmp.Or(*seeds, 2); seed++ {
				transcribe := func(longWay bool) string {
					packets := xxhash.New()
					checks, err := script.Transcribe(kind.Script(seed), packets, longWay)
					return fmt.Sprint(packets.Sum64(), checks, err)
				}
				if short, long := transcribe(false), transcribe(true); short != long {
					t.Errorf("seed %d: %s, and on the long way %s", seed, short, long)
				}
			}
		})
	}
}

// FuzzScript steers by coverage: the fuzzer keeps the scripts that reach new branches, and changes their steps.
func FuzzScript(f *testing.F) {
	if fuzzing.Tune(f); flag.Lookup("test.fuzz").Value.String() != "" {
		*shrinks = false // the fuzzer would take that for a hang; running the saved input shrinks it
	}
	for seed := range uint64(8) {
		f.Add(seed, []byte("abcdefgh"))
	}
	f.Fuzz(func(t *testing.T, seed uint64, steps []byte) {
		playRandom(t, fmt.Sprintf("steered-%d-%x", seed, steps[:min(len(steps), generate.MaxSteps)]), generate.Steered(seed, steps))
	})
}
