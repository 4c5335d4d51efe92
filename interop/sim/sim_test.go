package sim

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/internal/workload"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/ospf"
)

func options(t testing.TB, spec string, duration time.Duration) Options {
	t.Helper()
	topology, err := topo.Load(spec)
	if err != nil {
		t.Fatal(err)
	}
	model, err := events.ModelNamed("flapping")
	if err != nil {
		t.Fatal(err)
	}
	return Options{
		Topology: topology, Script: model.Script(len(topology.Links), duration, 1), Duration: duration, Seed: 1,
		XL: ospf.XLConfig{Mode: ospf.Strict, Epsilon: 0.5}, Share: 1,
	}
}

func mustRun(t testing.TB, o Options) *Result {
	t.Helper()
	r, err := Run(t.Context(), o)
	if err == nil {
		err = r.Failure()
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// bareRun is one run, without forwarding checks.
func bareRun(t testing.TB, o *Options, isXL []bool) *run {
	load, err := workload.New(o.Topology, workload.Spec(o.Workload), o.Duration, o.Seed)
	if err != nil {
		t.Fatal(err)
	}
	return &run{Options: o, load: load, addressing: plan.Unnumbered, isXL: isXL}
}

func TestXLFloodsLessAndASeedRepeats(t *testing.T) {
	o := options(t, "grid:5x5", 6*time.Hour)
	o.Transients = true
	r := mustRun(t, o)
	if r.Events == 0 || r.Checks < r.Events/2 || r.Ratio.Triggered > 0.25 || r.XL.RefreshCopies != 0 || r.Flooding.RefreshCopies == 0 {
		t.Errorf("%d events, %d checks, ratio %+v, XL %+v", r.Events, r.Checks, r.Ratio, r.XL.Counts)
	}
	if r.Flooding.Transients.LoopSeconds+r.Flooding.Transients.BlackHoleSeconds == 0 {
		t.Error("flooding converged in no time")
	}
	if again := mustRun(t, o); !reflect.DeepEqual(r, again) {
		t.Errorf("the second run differs: %+v, then %+v", r.XL, again.XL)
	}
}

func TestOutagesAreAsShortAsFloodings(t *testing.T) {
	o := options(t, "grid:3x3", 7*time.Minute)
	script, err := events.Parse("script", "120s down r7 r8\n240s up r7 r8\n360s down r5 r8\n", o.Topology)
	if err != nil {
		t.Fatal(err)
	}
	o.Script, o.Transients = script, true
	for _, o.XL.Mode = range []ospf.Mode{ospf.Strict, ospf.Lean} {
		r := mustRun(t, o)
		if f, x := r.Flooding.Transients, r.XL.Transients; x.LongestSeconds == 0 || x.LongestSeconds > f.LongestSeconds+0.02 {
			t.Errorf("%s: %+v, and with flooding %+v", o.XL.Mode, x, f)
		}
	}
}

func TestMultipathKeepsEveryNextHop(t *testing.T) {
	o := options(t, "clos:4x8", 12*time.Hour)
	for _, multipath := range []bool{true, false} {
		o.XL = ospf.XLConfig{Mode: ospf.Strict, Multipath: multipath}
		if r := mustRun(t, o); (*r.NextHopsKept == 1) != multipath || r.Ratio.Triggered > 0.5 {
			t.Errorf("multipath %v: %g of the next hops for %g of the copies", multipath, *r.NextHopsKept, r.Ratio.Triggered)
		}
	}
}

func TestWithoutXLRoutersTheRunsAreEqual(t *testing.T) {
	o := options(t, "ring:6", 12*time.Hour)
	o.Share = 0
	if r := mustRun(t, o); r.Flooding.Counts != r.XL.Counts || r.MaxStretch != 1 {
		t.Errorf("%+v against %+v, stretch %v", r.Flooding.Counts, r.XL.Counts, r.MaxStretch)
	}
}

// In a line every LSA crosses every link once, so the counts can be worked out.
func TestCountsInALine(t *testing.T) {
	o := options(t, "grid:4x1", 40*time.Minute)
	o.Script = events.Script{{At: 35 * time.Minute, Kind: events.SetCost, Link: 0, Router: 0, Cost: 20}}
	o.NoRefreshReduction = true
	r := mustRun(t, o)
	// Four routers refresh once. Those with XL also refresh six link-scoped LSAs.
	if f, x := r.Flooding, r.XL; f.TriggeredCopies != 3 || f.RefreshCopies != 4*3 || x.TriggeredCopies != 3 || x.RefreshCopies != 4*3+6 {
		t.Errorf("flooding %+v, XL %+v", f.Counts, x.Counts)
	}
}

func TestNumberedLinksCostXLNothing(t *testing.T) {
	o := options(t, "grid:4x4", 6*time.Hour)
	want := mustRun(t, o).XL.TriggeredCopies
	for _, o.Addressing = range []string{"p2p30", "p2p31"} {
		if got := mustRun(t, o).XL.TriggeredCopies; got != want || got == 0 {
			t.Errorf("%s: %d triggered copies, unnumbered %d", o.Addressing, got, want)
		}
	}
}

func TestTheCheckCanFail(t *testing.T) {
	o := options(t, "ring:4", time.Minute)
	r := bareRun(t, &o, make([]bool, 4))
	if err := r.play(t.Context()); err != nil {
		t.Fatal(err)
	}
	r.net.Truth.Apply(events.Event{Kind: events.LinkDown, Link: 0}) // which no router is told
	r.check()
	if err := newResult(r, r).Failure(); err == nil || !strings.Contains(err.Error(), "black hole") {
		t.Errorf("got %v", err)
	}
}

func TestBadOptions(t *testing.T) {
	for want, spoil := range map[string]func(*Options){
		"share":      func(o *Options) { o.Share = 1.5 },
		"duration":   func(o *Options) { o.Duration = 0 },
		"epsilon":    func(o *Options) { o.XL.Epsilon = -1 },
		"mode":       func(o *Options) { o.XL.Mode = "fast" },
		"addressing": func(o *Options) { o.Addressing = "p2p29" },
		"externals":  func(o *Options) { o.Workload.Externals = 1e9 },
		"churn":      func(o *Options) { o.Workload.ChurnPerHour = -1 },
		"ASBRs":      func(o *Options) { o.Workload.ASBRs = 2 },
		"areas":      func(o *Options) { o.Workload.Areas = 3 },
		"limit":      func(o *Options) { o.Topology.Routers = make([]string, MaxRouters+1) },
	} {
		o := options(t, "ring:3", time.Minute)
		spoil(&o)
		if _, err := Run(t.Context(), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	o := options(t, "ring:3", MaxDuration)
	o.Progress = func(float64) { cancel() }
	o.Duration = 120 * time.Hour
	if _, err := Run(ctx, o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkDay times each run by itself and without forwarding checks: the CPU
// that all routers spend on one day of flapping links.
func BenchmarkDay(b *testing.B) {
	for _, c := range []struct {
		name   string
		mode   ospf.Mode
		ageing bool
	}{{"flooding", ospf.Off, true}, {"strict", ospf.Strict, false}, {"lean", ospf.Lean, false}, {"strict-ageing", ospf.Strict, true}} {
		b.Run(c.name, func(b *testing.B) {
			o := options(b, "grid:16x16", 24*time.Hour)
			o.XL.Mode, o.NoRefreshReduction = c.mode, c.ageing
			for b.Loop() {
				r := bareRun(b, &o, ChooseXL(256, 1, 1))
				if err := r.play(b.Context()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
