// Package simulated makes the papers command's runs of the real router. It is apart
// from package trial so that a change to the router keeps the other runs' results.
package simulated

import (
	"context"
	"errors"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/ospf"
)

func options(s trial.Spec) sim.Options {
	xl := ospf.DefaultConfig().XL
	if s.Subject == trial.RouterAsInPaper {
		xl.Multipath, xl.CutVertex = false, true
	}
	return sim.Options{Topology: s.Topology, Script: s.Script(), Duration: s.Duration, Seed: s.Seed, XL: xl, Share: 1}
}

// Run makes a run. Wrong routes are an error, so that no figure comes from them.
func Run(ctx context.Context, s trial.Spec) (trial.Outcome, error) {
	r, err := sim.Run(ctx, options(s))
	if err != nil {
		return trial.Outcome{}, err
	}
	return trial.Outcome{Router: trial.RouterOutcome{Events: r.Events, Flooding: r.Flooding.Counts, XL: r.XL.Counts, MaxStretch: r.MaxStretch}}, r.Failure()
}

// copyTime is for each LSA copy of plain flooding, with its share of the run with XL.
const copyTime = 10 * time.Microsecond

// Estimate returns the size of a [Run].
func Estimate(ctx context.Context, s trial.Spec) trial.Size {
	o, nodes, arcs := options(s), len(s.Topology.Routers), 2*len(s.Topology.Links)
	floods := 2*len(o.Script) + nodes*(2+int(s.Duration/(30*time.Minute)))
	size := trial.Size{Time: time.Duration(floods) * time.Duration(arcs-nodes+1) * copyTime}
	o.Admit = func(shared, each int64, _ int) (int, error) {
		size.Bytes = trial.Garbage * (shared + each)
		return 0, errors.New("only the estimate is wanted")
	}
	_, _ = sim.Run(context.WithoutCancel(ctx), o) // any other error comes again with the run
	return size
}
