package sim

import (
	"context"
	"errors"
	"testing"
	"time"
)

// watched returns a run that reports its progress.
func watched(t *testing.T, o *Options, report func(done float64)) *run {
	r := bareRun(t, o, make([]bool, len(o.Topology.Routers)))
	(&progress{report: report}).follow([]*run{r}, sizeOf(o.Topology, r.load, r.addressing), 1)
	return r
}

func TestProgressMovesThroughTheFirstConvergence(t *testing.T) {
	o, last := options(t, "grid:7x7", time.Minute), 0.0
	r := watched(t, &o, func(done float64) {
		if done <= last || done > last+0.15 {
			t.Errorf("progress went from %.3f to %.3f", last, done)
		}
		last = done
	})
	if err := r.perform(t.Context()); err != nil {
		t.Fatal(err)
	}
}

func TestProgressMovesThroughRefreshes(t *testing.T) {
	o := options(t, "grid:7x7", 2*time.Hour)
	o.Script, o.Share = nil, 0
	var r *run
	var last, lastSent, mostSent float64
	r = watched(t, &o, func(done float64) {
		if done > last+0.02 {
			last, lastSent, mostSent = done, r.gauge.later, max(mostSent, r.gauge.later-lastSent)
		}
	})
	if err := r.perform(t.Context()); err != nil {
		t.Fatal(err)
	}
	if round := r.gauge.later / 4; round == 0 || mostSent > round/2 {
		t.Errorf("progress stood still for %v copies, where a round of refreshes has %v", mostSent, round)
	}
}

func TestCancelStopsTheFirstConvergence(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	o, reports := options(t, "grid:12x12", time.Hour), 0
	r := watched(t, &o, func(float64) {
		reports++
		cancel()
	})
	if err := r.play(ctx); !errors.Is(err, context.Canceled) || reports != 1 || r.gauge.copies > r.gauge.expected/10 {
		t.Errorf("got %v after %d reports and %v of %v copies", err, reports, r.gauge.copies, r.gauge.expected)
	}
}
