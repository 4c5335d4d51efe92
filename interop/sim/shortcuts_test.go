package sim

import (
	"cmp"
	"flag"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/ospf"
)

var shortSeeds = flag.Int("seeds", 1, "number of scripts on which each short cut is held against the long way")

func TestShortCutsChangeNoCount(t *testing.T) {
	for name, edit := range map[string]func(*Options){
		"all XL":   func(*Options) {},
		"flooding": func(o *Options) { o.Share = 0 },
		"numbered": func(o *Options) { o.Share, o.Addressing = 0.7, "p2p30" },
		"churn":    func(o *Options) { o.Share, o.Workload = 0.9, Workload{Externals: 5, ChurnPerHour: 20} },
		"areas":    func(o *Options) { o.Share, o.Workload = 0.8, Workload{Externals: 5, ChurnPerHour: 10, Areas: 3} },
		"lean":     func(o *Options) { o.XL.Mode, o.XL.CutVertex, o.XL.RelayTree = ospf.Lean, true, false },
		"with a LAN": func(o *Options) {
			o.Topology.Links = append(o.Topology.Links, topo.Link{LAN: true, Ends: []topo.End{{Router: 0, Cost: 25}, {Router: 6, Cost: 25}, {Router: 11, Cost: 25}}})
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(*shortSeeds) {
				o := options(t, "grid:4x4", 2*time.Hour)
				o.Seed, o.Transients, o.XL.RelayTree = seed, true, true
				edit(&o)
				model := events.Model{P0: 0.25, P1: 0.3, ToFailure: 3 * time.Hour, ToRepair: 10 * time.Minute, FlapMean: 10 * time.Second, FlapDeviation: 5 * time.Second}
				o.Script = events.Merge(model.Script(len(o.Topology.Links), o.Duration, seed), events.CostChanges(o.Topology, 8*time.Hour, o.Duration, seed),
					events.RouterFailures(16, 8*time.Hour, time.Minute, o.Duration, seed))
				play := func(longWay bool) *run {
					o := o
					r := bareRun(t, &o, ChooseXL(16, o.Share, seed))
					r.addressing = plan.Addressing(cmp.Or(o.Addressing, "unnumbered"))
					o.Script, r.judged, r.longWay = events.Merge(o.Script, r.load.Churn), true, longWay
					if err := r.play(t.Context()); err != nil {
						t.Fatal(err)
					}
					// These are sums of other parts.
					tr := r.outcome.Transients
					tr.LoopSeconds, tr.BlackHoleSeconds = math.Round(tr.LoopSeconds*1e6), math.Round(tr.BlackHoleSeconds*1e6)
					return r
				}
				if short, long := play(false), play(true); !reflect.DeepEqual(short.outcome, long.outcome) || !reflect.DeepEqual(short.verdict, long.verdict) {
					t.Errorf("seed %d: %+v, %d SPF runs and %d checks; on the long way %+v, %d and %d",
						seed, short.outcome.Counts, short.outcome.SPFRuns, short.verdict.checks, long.outcome.Counts, long.outcome.SPFRuns, long.verdict.checks)
				}
			}
		})
	}
}
