package sim_test

import (
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/ospf"
)

func sweepOptions(t *testing.T) sim.Options {
	t.Helper()
	network, err := topo.Load("grid:3x3")
	if err != nil {
		t.Fatal(err)
	}
	script, err := events.Parse("script", "10s down r0 r1\n30s up r0 r1\n50s down r0 r1\n70s up r0 r1", network)
	if err != nil {
		t.Fatal(err)
	}
	return sim.Options{Topology: network, Script: script, Duration: 2 * time.Minute, Seed: 1, Share: 1, XL: ospf.XLConfig{Mode: ospf.Strict, Epsilon: 0.5}}
}

func TestSweepPointsEqualSingleRuns(t *testing.T) {
	o := sweepOptions(t)
	var runs int
	var done float64
	o.Progress = func(d float64) { done = d }
	o.Admit = func(_, _ int64, most int) (int, error) {
		runs = most
		return most, nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	swept, err := sim.Sweep(t.Context(), o, []float64{2, 0.5, 2}, []float64{1, 0})
	if err != nil {
		t.Fatal(err)
	}
	if len(swept.ByEpsilon) != 2 || len(swept.ByShare) != 2 || math.Abs(done-1) > 1e-9 {
		t.Fatalf("%d and %d points, progress %v", len(swept.ByEpsilon), len(swept.ByShare), done)
	}
	if runs != 4 {
		t.Errorf("%d runs; want four, one of them flooding", runs)
	}
	o.XL.Epsilon = 2
	single, err := sim.Run(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	if got := swept.ByEpsilon[1]; got.XL.Counts != single.XL.Counts || got.Ratio != single.Ratio {
		t.Errorf("the point at ε 2 has %+v, a run of its own %+v", got.XL.Counts, single.XL.Counts)
	}
	if none := swept.ByShare[0]; none.XL.Counts != swept.Flooding.Counts {
		t.Errorf("with no XL routers: %+v, want flooding's %+v", none.XL.Counts, swept.Flooding.Counts)
	}
	swept.ByShare[0].Loops = 1
	if swept.Failure() == nil {
		t.Error("a loop at one point does not fail the sweep")
	}
}

func TestSweepRefusesBadPoints(t *testing.T) {
	for want, axes := range map[string][2][]float64{
		"epsilon": {{math.NaN()}, nil}, "share 1.5": {nil, {1.5}}, "limit": {make([]float64, sim.MaxSweep+1), nil},
	} {
		if _, err := sim.Sweep(t.Context(), sweepOptions(t), axes[0], axes[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want an error about %s", axes, err, want)
		}
	}
}

func TestSweepOverSeedsEqualsSingleRuns(t *testing.T) {
	o := sweepOptions(t)
	o.Script, o.Share, o.Workload.ChurnPerHour = nil, 0.5, 60
	model := events.Model{Name: "busy", P0: 1, ToFailure: 5 * time.Minute, ToRepair: time.Minute}
	seeds := []uint64{7, 2, 3}
	all, err := sim.Repeat(t.Context(), o, sim.Series{Seeds: seeds, Model: &model, Epsilons: []float64{0}})
	if err != nil {
		t.Fatal(err)
	}
	for i, seed := range seeds {
		o.Seed, o.Script = seed, model.Script(len(o.Topology.Links), o.Duration, seed)
		single, err := sim.Sweep(t.Context(), o, []float64{0}, nil)
		if err != nil {
			t.Fatal(err)
		}
		if single.Settings["model"] = model.Name; !reflect.DeepEqual(all[i], single) {
			t.Errorf("seed %d gives %+v, and alone %+v", seed, all[i], single)
		}
	}
}
