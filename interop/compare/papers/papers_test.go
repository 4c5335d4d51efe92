package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/topo"
)

func smallStudy(t *testing.T) *study {
	t.Helper()
	small, err := topo.Load("grid:3x2")
	if err != nil {
		t.Fatal(err)
	}
	s := &study{ctx: t.Context(), scale: 0.1, sprint: small.Name, networks: map[string]*topo.Topology{}}
	for _, bed := range testbeds {
		s.networks[bed.name] = small
	}
	return s
}

// docs returns a directory whose page has this text.
func docs(t *testing.T, text string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, resultsPage), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestPageIsWritten(t *testing.T) {
	f, err := smallStudy(t).measure()
	if err != nil {
		t.Fatal(err)
	}
	dir := docs(t, "before\n"+beginMark+"stale\n"+endMark+"after\n")
	if err := f.write(dir); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(filepath.Join(dir, resultsPage))
	if got := string(text); err != nil || !strings.HasPrefix(got, "before\n"+beginMark+"## ") || !strings.HasSuffix(got, endMark+"after\n") || strings.Contains(got, "stale") {
		t.Errorf("more or less than the section was replaced: %v\n%s", err, got)
	}
	for file, want := range map[string]string{
		resultsPage:                      "*DUAL is free of loops at every instant.* Holds: 0s in loops.",
		"papers.csv":                     "XL Table 7,Abilene,standard,dual,worst pair's time in loops / ls,",
		"comparison-growth-standard.svg": "<polyline",
		"comparison-growth-flapping.svg": "<polyline",
	} {
		if text, err := os.ReadFile(filepath.Join(dir, file)); err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %q: %v", file, want, err)
		}
	}
}

func TestWrongRoutesStopTheStudy(t *testing.T) {
	s := smallStudy(t)
	s.run(algorithm.DV(algorithm.SplitHorizon, 15), s.xlSetup(s.networks["Abilene"], "standard", 0, 1))
	if s.err == nil || !strings.Contains(s.err.Error(), "black hole") {
		t.Errorf("got %v", s.err)
	}
}

func TestMissingMapIsNamed(t *testing.T) {
	if err := regenerate(t.Context(), t.TempDir(), docs(t, beginMark+endMark)); err == nil || !strings.Contains(err.Error(), "abilene.edges") {
		t.Errorf("got %v", err)
	}
}

func TestPageWithoutMarksIsRefusedBeforeAnyRun(t *testing.T) {
	if err := regenerate(t.Context(), t.TempDir(), docs(t, beginMark)); err == nil || !strings.Contains(err.Error(), "lacks the lines") {
		t.Errorf("got %v", err)
	}
}
