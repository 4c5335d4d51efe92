package main

import (
	"context"
	"errors"
	"io"
	"log"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/simulated"
	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
	"github.com/ospfxl/ospfxl/interop/topo"
)

func TestMain(m *testing.M) {
	log.SetOutput(io.Discard)
	m.Run()
}

const emptyPage = "before\n" + beginMark + "stale\n" + endMark + "after\n"

// smallStudy has every part of the real one, on one small network with a leaf.
func smallStudy(t *testing.T) *study {
	t.Helper()
	s, err := plan(t.Context(), scope{Seeds: 1, Duration: 6 * time.Hour, Largest: 10}, func(string) (*topo.Topology, error) { return topo.Load("honey:4x2") })
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// optionsFor returns options whose page has this text.
func optionsFor(t *testing.T, text string) options {
	t.Helper()
	o := options{scope: scope{1, time.Hour, 10}, maps: t.TempDir(), out: t.TempDir(), cache: t.TempDir(), jobs: 2, memoryGiB: 1}
	if err := os.WriteFile(filepath.Join(o.out, resultsPage), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return o
}

func (o options) read(t *testing.T, file string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(o.out, file))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func inProcess(ctx context.Context, s trial.Spec) (trial.Outcome, error) {
	if s.Subject.Abstract() {
		return trial.Run(ctx, s)
	}
	return simulated.Run(ctx, s)
}

// A counter stands in for the worker. It notes each run, and fails some.
type counter struct {
	mu    sync.Mutex
	made  []trial.Spec
	fails trial.Subject
}

func (c *counter) perform(_ context.Context, s trial.Spec) (trial.Outcome, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.made = append(c.made, s); s.Subject == c.fails {
		return trial.Outcome{}, errors.New("a black hole")
	}
	return trial.Outcome{}, nil
}

func TestPageIsWritten(t *testing.T) {
	o := optionsFor(t, emptyPage)
	if err := o.complete(t.Context(), smallStudy(t), cache{dir: o.cache}, inProcess); err != nil {
		t.Fatal(err)
	}
	got := o.read(t, resultsPage)
	if !strings.HasPrefix(got, "before\n"+beginMark+"## ") || !strings.HasSuffix(got, endMark+"after\n") || strings.Contains(got, "stale") {
		t.Errorf("more or less than the section was replaced:\n%s", got)
	}
	for _, want := range [][2]string{
		{resultsPage, "*DUAL is free of loops at every instant.* Holds: 0s in loops."},
		{resultsPage, "| Abilene | 0.43 | 0."},
		{resultsPage, "| `clos:20` | 8 | 8 | 0."},
		{resultsPage, "On the fat tree"},
		{resultsPage, "| The paper's Quad 16×16 | 0.40 | 0.39 | 0.10 |"},
		{"papers.csv", "XL Table 7,Abilene,standard,dual,worst pair's time in loops / ls,"},
		{"comparison-growth-standard.svg", "<circle"},
		{"comparison-growth-flapping.svg", "<circle"},
	} {
		if text := o.read(t, want[0]); !strings.Contains(text, want[1]) {
			t.Errorf("%s lacks %q:\n%.6000s", want[0], want[1], text)
		}
	}
	if err := o.complete(t.Context(), smallStudy(t), cache{dir: o.cache}, nil); err != nil || o.read(t, resultsPage) != got {
		t.Errorf("the cache alone gave another page, or the error %v", err)
	}
}

func TestPageOmitsAFabricThatWasLeftOut(t *testing.T) {
	o, s := optionsFor(t, emptyPage), smallStudy(t)
	s.fabrics = nil
	if err := o.complete(t.Context(), s, cache{dir: o.cache}, inProcess); err != nil {
		t.Fatal(err)
	}
	if got := o.read(t, resultsPage); strings.Contains(got, "fabric") || strings.Contains(got, "fat tree") {
		t.Errorf("the page speaks of a fabric that it lacks:\n%s", got)
	}
}

func TestShardsMakeEachRunOnce(t *testing.T) {
	o, c := optionsFor(t, emptyPage), &counter{}
	for _, text := range []string{"2/3", "3/3", "2/3", "1/3"} {
		if o.read(t, resultsPage) != emptyPage {
			t.Fatalf("the page was written before shard %s", text)
		}
		if err := errors.Join(o.shard.parse(text), o.complete(t.Context(), smallStudy(t), cache{dir: o.cache}, c.perform)); err != nil {
			t.Fatal(err)
		}
	}
	if want := len(smallStudy(t).runs); len(c.made) != want || o.read(t, resultsPage) == emptyPage {
		t.Errorf("%d runs were made, want %d and a page", len(c.made), want)
	}
	for _, text := range []string{"0/2", "3/2", "1", "1/2/3", "a/b"} {
		if o.shard.parse(text) == nil {
			t.Errorf("shard %q was accepted", text)
		}
	}
}

func TestOnlyFailedAndDamagedRunsAreMadeAgain(t *testing.T) {
	o, s := optionsFor(t, emptyPage), smallStudy(t)
	err := o.complete(t.Context(), s, cache{dir: o.cache}, (&counter{fails: trial.DUALPaper}).perform)
	if err == nil || !strings.Contains(err.Error(), "the DUAL paper: a black hole") || o.read(t, resultsPage) != emptyPage {
		t.Fatalf("got %v, or a page", err)
	}
	if err := os.Truncate((cache{dir: o.cache}).path(s.div[0]), 20); err != nil {
		t.Fatal(err)
	}
	c := &counter{}
	if err := o.complete(t.Context(), smallStudy(t), cache{dir: o.cache}, c.perform); err != nil || len(c.made) != 2 {
		t.Errorf("got %v after %d runs, want 2", err, len(c.made))
	}
}

func TestAnotherRouterKeepsTheAbstractRuns(t *testing.T) {
	o, c := optionsFor(t, emptyPage), &counter{}
	for _, build := range []string{"old", "new"} {
		c.made = nil
		if err := o.complete(t.Context(), smallStudy(t), cache{o.cache, byKind{"same", build}}, c.perform); err != nil {
			t.Fatal(err)
		}
	}
	if len(c.made) == 0 || slices.ContainsFunc(c.made, func(s trial.Spec) bool { return s.Subject.Abstract() }) {
		t.Errorf("the new build made %d runs, want the router's alone", len(c.made))
	}
}

func TestPoolKeepsOrderAndMemory(t *testing.T) {
	s, c := smallStudy(t), &counter{}
	if !slices.IsSortedFunc(s.runs, func(a, b *run) int { return int(a.size.Time - b.size.Time) }) {
		t.Error("the cheap runs do not come first")
	}
	var want []trial.Spec
	for _, r := range s.runs {
		r.size.Bytes, want = 2, append(want, r.spec)
	}
	p := pool{jobs: 8, bytes: 3, perform: c.perform, cache: cache{dir: t.TempDir()}}
	if err := p.run(t.Context(), s.runs); err != nil || !slices.Equal(c.made, want) {
		t.Errorf("runs that do not fit together were not made one by one: %v", err)
	}
	if p.bytes = 1; p.run(t.Context(), s.runs) == nil {
		t.Error("a run that does not fit was started")
	}
}

func TestFigures(t *testing.T) {
	for want, got := range map[string]figure{
		"0.25 ±0.15":   span{1, 4}.over(span{10, 10, 99}),
		"0.050 ±0.005": span{1, 4}.over(span{0, 100}),
		"2.00":         span{2}.figure(),
		"no events":    span{0}.over(span{0}),
	} {
		if got.String() != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestWorkerMakesTheSameRun(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program")
	}
	w, err := buildWorkers(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer w.remove()
	runs := smallStudy(t).tables[0].runs[standard]
	for _, spec := range []trial.Spec{runs[trial.XL][0].spec, runs[trial.RouterAsInPaper][0].spec} {
		got, errWorker := w.run(t.Context(), spec)
		want, err := inProcess(t.Context(), spec)
		if err = errors.Join(err, errWorker); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v and %v, want %+v", got, err, want)
		}
	}
	if _, err := w.run(t.Context(), trial.Spec{Subject: trial.Router, Topology: &topo.Topology{}}); err == nil || !strings.Contains(err.Error(), "no routers") {
		t.Errorf("got %v", err)
	}
}

func TestBadOptionsAreRefusedBeforeAnyRun(t *testing.T) {
	for want, change := range map[string]func(*options){
		"abilene.edges":   func(*options) {},
		"lacks the lines": func(o *options) { o.out = optionsFor(t, beginMark).out },
		"-seeds 0":        func(o *options) { o.Seeds = 0 },
		"-duration 1m0s":  func(o *options) { o.Duration = time.Minute },
		"-largest 3":      func(o *options) { o.Largest = 3 },
		"-jobs":           func(o *options) { o.jobs = 0 },
	} {
		o := optionsFor(t, emptyPage)
		change(&o)
		if err := o.publish(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
