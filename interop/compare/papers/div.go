package main

import (
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
)

const divGraphs = 10

// hostile is the channel on which DIV's tolerance is tried.
var hostile = network.Channel{Loss: 0.2, Delay: 100 * time.Millisecond, Reorder: true}

type divFindings struct {
	Sizes []divSize
	// Loop is the time in loops over all runs of DIV, hostile ones included.
	Loop time.Duration
}

// A divSize has the mean seconds to converge on the graphs of one size.
type divSize struct {
	Nodes          int
	DBF, DUAL, DIV float64
	// Diffusions counts the times that SNC failed, and Relaxed those of them at
	// which DIV's condition held.
	Diffusions, Relaxed int
}

func (s divSize) relaxedPercent() float64 { return 100 * float64(s.Relaxed) / float64(s.Diffusions) }

// div is the experiment of the DIV paper's section IV, on 10 graphs of each size
// where it has 100. It does not say for how many destinations; we route to all.
// The first graph of each size also runs over a hostile channel, in both modes.
func (s *study) div() divFindings {
	var f divFindings
	graphs := s.scaled(divGraphs)
	for nodes := 10; nodes <= 90; nodes += 20 {
		size := divSize{Nodes: max(6, s.scaled(nodes))}
		counting := algorithm.DUAL(algorithm.SNC, func(nearerNeighbour bool) {
			if size.Diffusions++; nearerNeighbour {
				size.Relaxed++
			}
		})
		for seed := range uint64(graphs) {
			setup := divSetup(size.Nodes, seed+1)
			bound := algorithm.Bound(setup.Topology, setup.Script)
			outcome := s.run(algorithm.DIV(algorithm.Normal, bound), setup)
			size.DIV += outcome.Convergence().Seconds() / float64(graphs)
			size.DUAL += s.run(counting, setup).Convergence().Seconds() / float64(graphs)
			size.DBF += s.run(algorithm.DV(algorithm.PoisonedReverse, bound), setup).Convergence().Seconds() / float64(graphs)
			f.Loop += outcome.Loop
			if setup.Channel = hostile; seed == 0 {
				f.Loop += s.run(algorithm.DIV(algorithm.Normal, bound), setup).Loop + s.run(algorithm.DIV(algorithm.Alternate, bound), setup).Loop
			}
		}
		f.Sizes = append(f.Sizes, size)
	}
	return f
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
