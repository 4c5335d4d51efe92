package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
)

var models = [2]string{"standard", "flapping"}

// The algorithms of the XL experiments. The first five are the paper's columns.
const (
	dv = iota
	dvp
	lv
	xlExact
	xlHalf
	dual
	div
	xlWithoutCVP
	ls
	algorithms
)

var titles = [algorithms]string{"dv", "dv+p", "lv", "xl, ε = 0", "xl, ε = 0.5", "dual", "div", "xl, no CVP", "ls"}

func protocol(which int, s network.Setup) network.Protocol {
	bound := algorithm.Bound(s.Topology, s.Script)
	return [algorithms]network.Protocol{
		dv:           algorithm.DV(algorithm.SplitHorizon, bound),
		dvp:          algorithm.DVP(),
		lv:           algorithm.LV(),
		xlExact:      algorithm.XL(algorithm.XLOptions{CVP: true}),
		xlHalf:       algorithm.XL(algorithm.XLOptions{Epsilon: 0.5, CVP: true}),
		dual:         algorithm.DUAL(algorithm.SNC, nil),
		div:          algorithm.DIV(algorithm.Normal, bound),
		xlWithoutCVP: algorithm.XL(algorithm.XLOptions{Epsilon: 0.5}),
		ls:           algorithm.LS(),
	}[which]
}

func testbedNamed(name string) testbed {
	return testbeds[slices.IndexFunc(testbeds, func(bed testbed) bool { return bed.name == name })]
}

type xlFindings struct {
	Name           string
	Routers, Links int
	// Runs is indexed by model, algorithm and seed.
	Runs   [2][algorithms][]network.Outcome
	Router [2]routerFindings
}

func (s *study) xlSetup(t *topo.Topology, model string, duration time.Duration, seed uint64) network.Setup {
	m, _ := events.ModelNamed(model) // one of models
	duration = time.Duration(float64(duration) * s.scale)
	return network.Setup{Topology: t, Script: m.Script(len(t.Links), duration, seed), Duration: duration, Timing: network.Iterated(), Seed: seed}
}

// xlTables is the experiment of the paper's Tables 4 to 8: a day under its execution
// model, with cut vertex partitioning (CVP). It averages 10 seeds; large networks get fewer.
func (s *study) xlTables(bed testbed) xlFindings {
	t := s.networks[bed.name]
	f := xlFindings{Name: bed.name, Routers: len(t.Routers), Links: len(t.Links)}
	for m, model := range models {
		for seed := range uint64(s.scaled(bed.seeds)) {
			setup := s.xlSetup(t, model, 24*time.Hour, seed+1)
			for which := range algorithms {
				f.Runs[m][which] = append(f.Runs[m][which], s.run(protocol(which, setup), setup))
			}
		}
		f.Router[m] = s.router(s.xlSetup(t, model, bed.routerTime, 1))
	}
	return f
}

const growthDuration = 6 * time.Hour

var growthAlgorithms = []int{ls, dvp, xlExact, xlHalf}

type growthFindings struct {
	Sizes []int
	// PerLink holds the messages a day for each link, by model, algorithm and size.
	PerLink [2][algorithms][]float64
}

// growth is the experiment of the paper's Figure 5, with one seed. Its networks were
// rescaled from the same map by Orbis, and have under 2 links a router against our 3.
// Our copy lacks the plot, so only the claims about it can be checked.
func (s *study) growth() growthFindings {
	var f growthFindings
	for size := 100; size <= 500; size += 100 {
		t, err := topo.Load(fmt.Sprintf("random:%d:%s", max(3, s.scaled(size)), s.sprint))
		if err != nil {
			s.err = err
			break
		}
		f.Sizes = append(f.Sizes, len(t.Routers))
		for m, model := range models {
			setup := s.xlSetup(t, model, growthDuration, 1)
			for _, which := range growthAlgorithms {
				sent := float64(s.run(protocol(which, setup), setup).Total.Messages)
				f.PerLink[m][which] = append(f.PerLink[m][which], sent/float64(len(t.Links))*24/setup.Duration.Hours())
			}
		}
	}
	return f
}
