// Package forward judges routing tables against the true state of a network.
// It follows every next hop of every router, and knows nothing of how the
// tables were made.
package forward

import (
	"fmt"
	"slices"

	"github.com/ospfxl/ospfxl/interop/events"
)

// A Hop is a next hop: out of Link, to Router.
type Hop struct{ Link, Router int }

// Tables returns the next hops of one router toward another, or none if it
// discards the packet. The result must stay valid while a check runs.
type Tables func(router, target int) []Hop

// A Fate is what may happen to a packet, over all the next hops it can take.
type Fate struct {
	// Cost is that of the dearest path that arrives.
	Cost int
	// Loops and Lost report whether any path loops, or ends short of the target.
	Loops, Lost bool
}

// Walk returns the fate of a packet from each router to one destination, which
// has arrived at any router that home reports.
func Walk(s *events.State, home func(router int) bool, hops func(router int) []Hop) []Fate {
	fates := make([]Fate, s.Routers())
	seen := make([]bool, s.Routers())
	var visit func(at int) Fate
	visit = func(at int) Fate {
		if seen[at] {
			return fates[at]
		}
		seen[at] = true
		if home(at) {
			return Fate{}
		}
		fates[at] = Fate{Loops: true} // what a path that comes back here finds
		next := hops(at)
		fate := Fate{Lost: len(next) == 0}
		for _, hop := range next {
			cost, ok := s.Cost(hop.Link, at, hop.Router)
			if !ok {
				fate.Lost = true
				continue
			}
			rest := visit(hop.Router)
			fate = Fate{max(fate.Cost, cost+rest.Cost), fate.Loops || rest.Loops, fate.Lost || rest.Lost}
		}
		fates[at] = fate
		return fate
	}
	for at := range fates {
		if s.Running(at) {
			visit(at)
		}
	}
	return fates
}

// A Report counts ordered pairs of running routers.
type Report struct {
	Pairs int
	// Loops counts pairs whose packets can loop.
	Loops int
	// BlackHoles counts pairs that a path joins, but whose packets can be lost.
	BlackHoles int
	// Stale counts pairs that no path joins, but whose source has a route.
	Stale int
	// MaxStretch is the worst ratio of a forwarding path's cost to the best cost.
	MaxStretch float64
	// NextHops counts the next hops on true shortest paths, over all pairs, and
	// NextHopsKept those among them that the tables have.
	NextHops, NextHopsKept int
	// Example describes the first loop or black hole, by router index.
	Example string
}

// Check follows all next hops between every ordered pair of running routers.
// If each is not nil it is given the stretch of every pair without a fault.
func Check(s *events.State, tables Tables, each func(source, target int, stretch float64)) Report {
	r := Report{MaxStretch: 1}
	fault := func(count *int, what string, source, target int) {
		*count++
		if r.Example == "" {
			r.Example = fmt.Sprintf("%s from router %d to router %d", what, source, target)
		}
	}
	for target := range s.Routers() {
		if !s.Running(target) {
			continue
		}
		best := s.DistancesTo(target)
		fates := Walk(s, func(at int) bool { return at == target }, func(at int) []Hop { return tables(at, target) })
		for source, fate := range fates {
			if source == target || !s.Running(source) {
				continue
			}
			r.Pairs++
			r.countNextHops(s, best, source, tables(source, target))
			switch {
			case fate.Loops:
				fault(&r.Loops, "loop", source, target)
			case best[source] == events.Unreachable:
				if len(tables(source, target)) > 0 {
					r.Stale++
				}
			case fate.Lost:
				fault(&r.BlackHoles, "black hole", source, target)
			default:
				stretch := float64(fate.Cost) / float64(best[source])
				r.MaxStretch = max(r.MaxStretch, stretch)
				if each != nil {
					each(source, target, stretch)
				}
			}
		}
	}
	return r
}

func (r *Report) countNextHops(s *events.State, best []int, source int, table []Hop) {
	s.EachNeighbor(source, func(link, far, cost int) {
		if best[far] == events.Unreachable || cost+best[far] != best[source] {
			return
		}
		if r.NextHops++; slices.Contains(table, Hop{link, far}) {
			r.NextHopsKept++
		}
	})
}
