package sim

import (
	"cmp"
	"errors"
	"flag"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/topo"
)

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// onOneLAN replaces a network's links.
func onOneLAN(o *Options) {
	lan := topo.Link{LAN: true}
	for k := range o.Topology.Routers {
		lan.Ends = append(lan.Ends, topo.End{Router: k, Cost: topo.DefaultCost})
	}
	o.Topology.Links, o.Script = []topo.Link{lan}, nil
}

// weigh returns the estimate for one run at a time, and the most heap that was found live.
func weigh(t *testing.T, o Options) (estimate, peak int64) {
	const samples = 8
	before, next := liveHeap(), 0.0
	o.Admit = func(shared, each int64, _ int) (int, error) {
		estimate = shared + each
		return 1, nil
	}
	o.Progress = func(done float64) {
		if done >= next {
			peak, next = max(peak, liveHeap()-before), done+0.5/samples
		}
	}
	mustRun(t, o)
	return estimate, peak
}

var large = flag.Bool("large", false, "hold the memory estimate against networks of about 100 MB, which takes a minute")

// With -v -large this prints the figures from which the table in memory.go is set.
func TestMemoryEstimate(t *testing.T) {
	const factor = 1.5
	for i, c := range []struct {
		name, small, large string
		edit               func(*Options)
	}{
		{"lattice", "grid:7x7", "grid:18x18", func(*Options) {}},
		{"LAN", "ring:30", "ring:100", onOneLAN},
		{"externals", "grid:3x3", "grid:10x10", func(o *Options) { o.Workload.Externals = 1000 }},
		{"fabric", "clos:8x16", "clos:10", func(*Options) {}},
		{"areas", "grid:6x6", "grid:11x11", func(o *Options) { o.Workload.Areas = 3 }},
		{"numbered", "ring:40", "ring:200", func(o *Options) { o.Addressing, o.Transients = "p2p30", true }},
	} {
		if testing.Short() && i > 2 {
			break
		}
		o := options(t, c.small, time.Second)
		if *large {
			o = options(t, c.large, time.Second)
		}
		c.edit(&o)
		estimate, peak := weigh(t, o)
		size := sizeOf(o.Topology, bareRun(t, &o, nil).load, plan.Addressing(cmp.Or(o.Addressing, "unnumbered")))
		ratio := float64(estimate) / float64(peak)
		if t.Logf("%s: estimated %d, found %d: %.2f times, for %+v", c.name, estimate, peak, ratio, size); ratio < 1/factor || ratio > factor {
			t.Errorf("%s: the estimate is off by more than a factor of %v", c.name, factor)
		}
	}
}

func TestRefusalComesBeforeTheScriptIsDrawn(t *testing.T) {
	o, refusal := options(t, "clos:40x400", time.Second), errors.New("no room")
	model, _ := events.ModelNamed("flapping")
	o.Duration = MaxDuration
	o.Admit = func(shared, _ int64, _ int) (int, error) {
		if shared < 1<<30 {
			t.Errorf("23 million events are to take %d bytes", shared)
		}
		return 0, refusal
	}
	if _, err := Repeat(t.Context(), o, Series{Seeds: []uint64{1}, Model: &model}); !errors.Is(err, refusal) {
		t.Errorf("got %v", err)
	}
}

func TestEventRateIsTheModels(t *testing.T) {
	const links = 20
	for _, name := range []string{"standard", "flapping"} {
		model, _ := events.ModelNamed(name)
		drawn, expected := len(model.Script(links, MaxDuration, 1)), links*MaxDuration.Seconds()*eventRate(model)
		if math.Abs(float64(drawn)/expected-1) > 0.1 {
			t.Errorf("%s: %d events, but %.0f expected", name, drawn, expected)
		}
	}
}
