package trial

import (
	"cmp"
	"context"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// hostile is the channel on which DIV's tolerance is tried.
var hostile = network.Channel{Loss: 0.2, Delay: 100 * time.Millisecond, Reorder: true}

// A DIVOutcome is what the DIV paper's experiment found on the graphs of one size.
type DIVOutcome struct {
	// DBF, DUAL and DIV are the mean seconds to converge.
	DBF, DUAL, DIV float64
	// Diffusions counts the times that SNC failed, and Relaxed those of them at
	// which DIV's condition held.
	Diffusions, Relaxed int
	// Loop is the time in loops over all runs of DIV, hostile ones included.
	Loop time.Duration
}

// runDIV is the experiment of the DIV paper's section IV. It does not say for how many
// destinations; we route to all. The first graph also runs over a hostile channel, in both modes.
func runDIV(ctx context.Context, nodes, graphs int) (f DIVOutcome, failure error) {
	counting := algorithm.DUAL(algorithm.SNC, func(nearerNeighbour bool) {
		if f.Diffusions++; nearerNeighbour {
			f.Relaxed++
		}
	})
	for seed := range uint64(graphs) {
		setup := divSetup(nodes, seed+1)
		run := func(p network.Protocol) network.Outcome {
			outcome, err := runChecked(ctx, p, setup)
			failure = cmp.Or(failure, err)
			return outcome
		}
		bound := algorithm.Bound(setup.Topology, setup.Script)
		outcome := run(algorithm.DIV(algorithm.Normal, bound))
		f.DIV += outcome.Convergence().Seconds() / float64(graphs)
		f.DUAL += run(counting).Convergence().Seconds() / float64(graphs)
		f.DBF += run(algorithm.DV(algorithm.PoisonedReverse, bound)).Convergence().Seconds() / float64(graphs)
		f.Loop += outcome.Loop
		if setup.Channel = hostile; seed == 0 {
			f.Loop += run(algorithm.DIV(algorithm.Normal, bound)).Loop + run(algorithm.DIV(algorithm.Alternate, bound)).Loop
		}
	}
	return f, failure
}

// divSetup draws a connected graph of mean degree 5, and 100 changes of cost. The
// paper's costs, up to 1 or up to 100, are multiplied by 100 to make them whole.
func divSetup(nodes int, seed uint64) network.Setup {
	rng := rand.New(rand.NewPCG(seed, uint64(nodes)))
	cost := func() int { return 1 + rng.IntN([]int{100, 10_000}[rng.IntN(2)]) }
	t := &topo.Topology{}
	for len(t.Routers) < nodes {
		t = &topo.Topology{Name: "a random graph"}
		for node := range nodes {
			t.Routers = append(t.Routers, strconv.Itoa(node))
		}
		for _, pair := range rng.Perm(nodes * nodes) {
			if a, b := pair/nodes, pair%nodes; a < b && len(t.Links) < nodes*5/2 {
				t.Join(a, b, cost())
			}
		}
		t = t.Largest()
	}
	var script events.Script
	for range 100 {
		script = append(script, events.Event{At: script.End() + 24*time.Hour, Kind: events.SetCost, Link: rng.IntN(len(t.Links)), Router: events.Everyone, Cost: cost()})
	}
	return network.Setup{Topology: t, Script: script, Timing: network.PerMessage(), Seed: seed}
}
