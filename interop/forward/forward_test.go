package forward

import (
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// Each case starts from right tables on a ring of five, in which link i joins
// routers i and i+1, and then spoils the routes to router 0 or the network.
func TestCheckCatchesEachFault(t *testing.T) {
	down := func(link int) events.Event { return events.Event{Kind: events.LinkDown, Link: link} }
	for name, c := range map[string]struct {
		toZero map[int][]Hop
		events []events.Event
		want   Report
	}{
		"right": {want: Report{Pairs: 20, NextHops: 20, NextHopsKept: 20, MaxStretch: 1}},
		"loop": {toZero: map[int][]Hop{1: {{1, 2}}},
			want: Report{Pairs: 20, Loops: 2, NextHops: 20, NextHopsKept: 19, MaxStretch: 1, Example: "loop from router 1 to router 0"}},
		"loop on one of two next hops": {toZero: map[int][]Hop{1: {{0, 0}, {1, 2}}},
			want: Report{Pairs: 20, Loops: 2, NextHops: 20, NextHopsKept: 20, MaxStretch: 1, Example: "loop from router 1 to router 0"}},
		"no route": {toZero: map[int][]Hop{2: nil},
			want: Report{Pairs: 20, BlackHoles: 1, NextHops: 20, NextHopsKept: 19, MaxStretch: 1, Example: "black hole from router 2 to router 0"}},
		"next hop not on the link": {toZero: map[int][]Hop{2: {{1, 0}}},
			want: Report{Pairs: 20, BlackHoles: 1, NextHops: 20, NextHopsKept: 19, MaxStretch: 1, Example: "black hole from router 2 to router 0"}},
		"detour on one of two next hops": {toZero: map[int][]Hop{2: {{1, 1}, {2, 3}}},
			want: Report{Pairs: 20, NextHops: 20, NextHopsKept: 20, MaxStretch: 1.5}},
		"dead link": {events: []events.Event{down(0)},
			want: Report{Pairs: 20, BlackHoles: 6, NextHops: 20, NextHopsKept: 14, MaxStretch: 1, Example: "black hole from router 1 to router 0"}},
		"dead router": {events: []events.Event{{Kind: events.RouterDown, Router: 1}},
			want: Report{Pairs: 12, BlackHoles: 2, NextHops: 12, NextHopsKept: 10, MaxStretch: 1, Example: "black hole from router 2 to router 0"}},
		"partition": {events: []events.Event{down(0), down(4)},
			want: Report{Pairs: 20, BlackHoles: 2, Stale: 8, NextHops: 12, NextHopsKept: 10, MaxStretch: 1, Example: "black hole from router 4 to router 1"}},
	} {
		ring, err := topo.Load("ring:5")
		if err != nil {
			t.Fatal(err)
		}
		state := events.NewState(ring)
		for _, e := range c.events {
			state.Apply(e)
		}
		var stretches []float64
		got := Check(state, func(router, target int) []Hop {
			if hops, spoiled := c.toZero[router]; spoiled && target == 0 {
				return hops
			}
			if (target-router+5)%5 <= 2 {
				return []Hop{{router, (router + 1) % 5}}
			}
			return []Hop{{(router + 4) % 5, (router + 4) % 5}}
		}, func(_, _ int, stretch float64) { stretches = append(stretches, stretch) })
		if got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
		if len(stretches) != got.Pairs-got.Loops-got.BlackHoles-got.Stale || slices.Max(stretches) != got.MaxStretch {
			t.Errorf("%s: stretches %v do not fit %+v", name, stretches, got)
		}
	}
}
