package judge

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/internal/area"
	"github.com/ospfxl/ospfxl/interop/internal/stretch"
	"github.com/ospfxl/ospfxl/interop/topo"
)

func randomEvent(rng *rand.Rand, t *topo.Topology) events.Event {
	kinds := []events.Kind{events.LinkDown, events.LinkDown, events.LinkUp, events.LinkUp, events.LinkUp, events.SetCost}
	e := events.Event{Kind: kinds[rng.IntN(len(kinds))], Link: rng.IntN(len(t.Links)), Cost: 1 + rng.IntN(30)}
	if e.Router = t.Links[e.Link].Ends[0].Router; rng.IntN(10) == 0 {
		e.Kind, e.Router = []events.Kind{events.RouterDown, events.RouterUp}[rng.IntN(2)], rng.IntN(3)
	}
	return e
}

// The tables follow the truth late and in part, and so have every kind of fault.
func TestFollowingEqualsCheckingAfresh(t *testing.T) {
	var seen forward.Report
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		network, err := topo.Load([]string{"grid:4x4", "honey:4x4", "ring:9"}[seed%3])
		if err != nil {
			t.Fatal(err)
		}
		network.Links = append(network.Links, topo.Link{LAN: true, Ends: []topo.End{{Router: 0, Cost: 25}, {Router: 4, Cost: 20}, {Router: 7, Cost: 30}}})
		truth, routers := events.NewState(network), len(network.Routers)
		division := area.Division{Count: 1, OfRouter: make([]int, routers)}
		short, long := New(division, nil), New(division, nil)
		short.Follow(network)
		routes := make([][]forward.Hop, routers*routers)
		tables := Tables{Routers: func(router, target int) []forward.Hop { return routes[router*routers+target] }}
		var got, want stretch.Histogram
		worst := 1.0
		for round := range 60 {
			e := randomEvent(rng, network)
			truth.Apply(e)
			short.Note(e)
			for target := range routers {
				best, diligence := truth.DistancesTo(target), []float64{1, 1, 0.9, 0.5, 0}[rng.IntN(5)]
				for router := range routers {
					var hops []forward.Hop
					truth.EachNeighbor(router, func(link, far, cost int) {
						if cost+best[far] == best[router] {
							hops = append(hops, forward.Hop{Link: link, Router: far})
						}
					})
					if at := router*routers + target; !slices.Equal(hops, routes[at]) && rng.Float64() < diligence {
						routes[at] = hops
						short.Rerouted(router, target)
					}
				}
			}
			report, afresh := short.Check(truth, tables, &got), long.Check(truth, tables, &want)
			worst = max(worst, afresh.MaxStretch)
			if afresh.MaxStretch = worst; report != afresh || !slices.Equal(got, want) {
				t.Fatalf("seed %d, round %d:\n got %+v %v\nwant %+v %v", seed, round, report, got, afresh, want)
			}
			seen.Loops, seen.BlackHoles, seen.Stale = seen.Loops+report.Loops, seen.BlackHoles+report.BlackHoles, seen.Stale+report.Stale
			seen.MaxStretch = max(seen.MaxStretch, worst)
		}
	}
	if min(seen.Loops, seen.BlackHoles, seen.Stale) == 0 || seen.MaxStretch == 1 {
		t.Errorf("some kind of fault never came up: %+v", seen)
	}
}
