package algorithm

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/graph"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// trials is the number of random networks that a property is tried on.
const trials = 40

// turmoil returns a small random network, with leaves, parallel links, ties and
// lopsided costs, and a script in which most events overlap and some do not.
func turmoil(seed uint64) network.Setup {
	rng := rand.New(rand.NewPCG(seed, 0))
	nodes, spread := 3+rng.IntN(8), []int{1, 3, 20}[rng.IntN(3)]
	cost := func() int { return 1 + rng.IntN(spread) }
	t := &topo.Topology{}
	for node := range nodes {
		if t.Routers = append(t.Routers, fmt.Sprint(node)); node > 0 {
			t.Join(node, rng.IntN(node), cost())
		}
	}
	for range rng.IntN(nodes + 3) {
		ends := rng.Perm(nodes)
		t.Join(ends[0], ends[1], cost())
	}
	if ends := rng.Perm(nodes); seed%5 == 0 {
		t.Links = append(t.Links, topo.Link{LAN: true, Ends: []topo.End{{Router: ends[0], Cost: 1}, {Router: ends[1], Cost: cost()}, {Router: ends[2], Cost: cost()}}})
	}
	var script events.Script
	state := events.NewState(t)
	for range 40 {
		gap := []time.Duration{time.Millisecond, 200 * time.Millisecond, 2 * time.Second, time.Hour}[rng.IntN(4)]
		e := events.Event{At: script.End() + time.Duration(rng.Int64N(int64(gap))), Link: rng.IntN(len(t.Links))}
		e.Router = t.Links[e.Link].Ends[rng.IntN(2)].Router
		switch {
		case !state.Running(e.Router):
			e.Kind = events.RouterUp
		case !state.Carrier(e.Link):
			e.Kind = events.LinkUp
		default:
			e.Kind, e.Cost = []events.Kind{events.SetCost, events.SetCost, events.SetCost, events.LinkDown, events.LinkDown, events.RouterDown}[rng.IntN(6)], cost()
		}
		state.Apply(e)
		script = append(script, e)
	}
	timing := []network.Timing{network.Iterated(), network.PerMessage(), network.Lockstep(), network.InStep()}[seed%4]
	return network.Setup{Topology: t, Script: script, Timing: timing, Seed: seed}
}

type maker func(bound graph.Cost) network.Protocol

func always(p network.Protocol) maker { return func(graph.Cost) network.Protocol { return p } }

var loopFree = map[string]maker{
	"dual snc":      always(DUAL(SNC, nil)),
	"dual csc":      always(DUAL(CSC, nil)),
	"dual dic":      always(DUAL(DIC, nil)),
	"div normal":    func(bound graph.Cost) network.Protocol { return DIV(Normal, bound) },
	"div alternate": func(bound graph.Cost) network.Protocol { return DIV(Alternate, bound) },
}

var others = map[string]maker{
	"ls":         always(LS()),
	"ls all":     always(FloodingLS()),
	"lv":         always(LV()),
	"dv+p":       always(DVP()),
	"xl exact":   always(XL(XLOptions{})),
	"xl":         always(XL(XLOptions{Epsilon: 0.5})),
	"xl current": always(XL(XLOptions{Epsilon: 0.5, CurrentProxy: true})),
	"xl cvp":     always(XL(XLOptions{Epsilon: 0.5, CVP: true})),
	"dv split":   func(bound graph.Cost) network.Protocol { return DV(SplitHorizon, bound) },
	"dv poison":  func(bound graph.Cost) network.Protocol { return DV(PoisonedReverse, bound) },
	"dv plain":   func(bound graph.Cost) network.Protocol { return DV(NoHorizon, bound) },
}

// run fails the test unless every settled state has correct routes.
func run(t *testing.T, s network.Setup, protocol maker) network.Outcome {
	t.Helper()
	s.Protocol = protocol(Bound(s.Topology, s.Script))
	outcome, err := network.Run(t.Context(), s)
	if err != nil || outcome.Faults > 0 {
		t.Fatalf("seed %d: error %v, fault %q", s.Seed, err, outcome.Fault)
	}
	return outcome
}

func TestEndsOnCorrectRoutes(t *testing.T) {
	for name, protocol := range others {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(trials) {
				run(t, turmoil(seed), protocol)
			}
		})
	}
}

// countLoops counts the steps after which any packet could loop.
func countLoops(s *network.Setup) *int {
	steps := new(int)
	s.Observe = func(_ time.Duration, state *events.State, tables forward.Tables) {
		for target := range state.Routers() {
			fates := forward.Walk(state, func(at int) bool { return at == target }, func(at int) []forward.Hop { return tables(at, target) })
			if slices.ContainsFunc(fates, func(f forward.Fate) bool { return f.Loops }) {
				*steps++
				return
			}
		}
	}
	return steps
}

func TestNoLoopAfterAnyStep(t *testing.T) {
	for name, protocol := range loopFree {
		t.Run(name, func(t *testing.T) {
			channels := []network.Channel{{}, {Delay: time.Second}}
			if name[:3] == "div" {
				channels = append(channels, network.Channel{Loss: 0.3, Delay: time.Second, Reorder: true}, network.Channel{Delay: time.Second, Reorder: true})
			}
			for seed := range uint64(trials) {
				s := turmoil(seed)
				s.Channel = channels[int(seed)%len(channels)]
				if s.Channel.Delay > 0 { // so that every message is a step of its own
					s.Timing = network.Timing{Length: func(*rand.Rand) time.Duration { return 1 }}
				}
				loops := countLoops(&s)
				if outcome := run(t, s, protocol); *loops > 0 || outcome.Loop > 0 {
					t.Fatalf("seed %d: loops after %d steps, for %v", seed, *loops, outcome.Loop)
				}
			}
		})
	}
}

// textbook is figure 1 of the DIV paper: a triangle loses its only way to D.
func textbook() network.Setup {
	const a, b, c, d = 0, 1, 2, 3
	t := &topo.Topology{Routers: []string{"A", "B", "C", "D"}}
	t.Join(c, d, 1)
	t.Join(b, c, 1)
	t.Join(a, b, 1)
	t.Join(a, c, 3)
	return network.Setup{Topology: t, Timing: network.Lockstep(), Script: events.Script{{Kind: events.LinkDown}}}
}

func TestCountingToInfinity(t *testing.T) {
	steps := func(p network.Protocol) (all, looping int) {
		s := textbook()
		loops := countLoops(&s)
		return int(run(t, s, always(p)).Aftermaths[0].Time / time.Second), *loops
	}
	for _, horizon := range []Horizon{SplitHorizon, PoisonedReverse, NoHorizon} {
		low, _ := steps(DV(horizon, 100))
		high, looping := steps(DV(horizon, 1000))
		if low < 50 || high < 9*low || looping < high/2 {
			t.Errorf("horizon %d: %d steps to count to 100 and %d to 1000, with %d loops", horizon, low, high, looping)
		}
	}
	for i, p := range []network.Protocol{DVP(), LV(), DUAL(SNC, nil), DIV(Normal, infinity)} {
		if all, _ := steps(p); all > 12 {
			t.Errorf("protocol %d counted for %d steps", i, all)
		}
	}
}
