// Package judge holds the settled states of a network against what OSPF promises
// of them, alike for the simulator and the lab. To [forward.Check] it adds
//
//	judge.go     the paths between routers, if there are areas
//	prefixes.go  the paths to announced prefixes
//	follow.go    a way to check only what has changed
package judge

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/internal/area"
	"github.com/ospfxl/ospfxl/interop/internal/stretch"
)

// Tables are the routes of all routers.
type Tables struct {
	Routers forward.Tables
	// Prefixes returns the next hops of a router's route to exactly that prefix.
	Prefixes func(router int, prefix netip.Prefix) []forward.Hop
}

// A Judge follows one network through a script.
type Judge struct {
	division area.Division
	prefixes roster
	follower *follower // nil unless findings are kept
}

// New returns a Judge for a network in which the standing events have been played.
func New(division area.Division, standing events.Script) *Judge {
	j := &Judge{division: division, prefixes: roster{listed: map[netip.Prefix]bool{}, changed: map[netip.Prefix]bool{}}}
	for _, e := range standing {
		j.Note(e)
	}
	return j
}

// A hearing is the check of one state.
type hearing struct {
	forward.Report
	truth    *events.State
	division area.Division
	// within holds, for each area, the truth without the links of the others.
	within []*events.State
	// pieces numbers the connected pieces of the whole truth, and piecesOf those of each area.
	pieces   []int
	piecesOf [][]int
}

// Check is [forward.Check], and also follows the paths to the prefixes that are due.
// It adds each sound pair of routers to stretches.
//
// Between areas OSPF does not promise shortest paths, nor any path across a split
// backbone. So stretch and next hops are those of the pairs that one area joins,
// against the best path inside it, and a lost packet is a fault where the areas
// and the backbone, as they now are, lead to its target. A loop always is one.
func (j *Judge) Check(truth *events.State, tables Tables, stretches *stretch.Histogram) forward.Report {
	h := &hearing{truth: truth, division: j.division, pieces: pieces(truth)}
	switch each := func(_, _ int, s float64) { stretches.Add(s) }; {
	case j.follower != nil:
		h.Report = j.follower.check(truth, tables.Routers)
		stretches.Merge(j.follower.stretches)
	case j.division.Count <= 1:
		h.Report = forward.Check(truth, tables.Routers, each)
	default:
		h.checkAreas(tables.Routers, each)
	}
	for _, prefix := range j.prefixes.due(truth.Routers()) {
		faults := h.faults()
		if h.checkPrefix(prefix, func(at int) []forward.Hop { return tables.Prefixes(at, prefix) }); h.faults() > faults {
			j.prefixes.changed[prefix] = true // it stays due until it is right
		}
	}
	return h.Report
}

func (h *hearing) faults() int { return h.Loops + h.BlackHoles + h.Stale }

// pieces gives each router the lowest router that it can reach.
func pieces(s *events.State) []int {
	piece := slices.Repeat([]int{-1}, s.Routers())
	var spread func(at, lowest int)
	spread = func(at, lowest int) {
		if piece[at] < 0 {
			piece[at] = lowest
			s.EachNeighbor(at, func(_, far, _ int) { spread(far, lowest) })
		}
	}
	for k := range piece {
		spread(k, k)
	}
	return piece
}

func (h *hearing) checkAreas(tables forward.Tables, each func(source, target int, stretch float64)) {
	h.MaxStretch = 1
	for a := range h.division.Count {
		s := h.truth.Only(func(link int) bool { return h.division.OfLink[link] == a })
		h.within, h.piecesOf = append(h.within, s), append(h.piecesOf, pieces(s))
	}
	for target, a := range h.division.OfRouter {
		if !h.truth.Running(target) {
			continue
		}
		best := h.within[a].DistancesTo(target)
		hops := func(at int) []forward.Hop { return tables(at, target) }
		h.follow(fmt.Sprint("router ", target), []int{target}, hops, func(source int, fate forward.Fate) {
			if h.Pairs++; best[source] == events.Unreachable || fate.Loops || fate.Lost {
				return
			}
			ratio := float64(fate.Cost) / float64(best[source])
			h.MaxStretch = max(h.MaxStretch, ratio)
			each(source, target, ratio)
			h.within[a].EachNeighbor(source, func(link, far, cost int) {
				if cost+best[far] != best[source] {
					return
				}
				if h.NextHops++; slices.Contains(hops(source), forward.Hop{Link: link, Router: far}) {
					h.NextHopsKept++
				}
			})
		})
	}
}

// follow counts the faults on the paths from every other router to a destination
// that the homes have, and shows each of those routers to visit.
func (h *hearing) follow(name string, homes []int, hops func(router int) []forward.Hop, visit func(source int, fate forward.Fate)) {
	// A router may choose any home that it hears of, so all of those must be owed to it.
	joined, excused := make([]bool, len(h.pieces)), make([]bool, len(h.pieces))
	for _, home := range homes {
		owed := h.owed(home)
		for k, piece := range h.pieces {
			if piece == h.pieces[home] {
				joined[k], excused[k] = true, excused[k] || !owed(k)
			}
		}
	}
	isHome := func(at int) bool { return slices.Contains(homes, at) }
	for source, fate := range forward.Walk(h.truth, isHome, hops) {
		if isHome(source) || !h.truth.Running(source) {
			continue
		}
		fault := ""
		switch visit(source, fate); {
		case fate.Loops:
			h.Loops, fault = h.Loops+1, "loop"
		case !joined[source] && len(hops(source)) > 0:
			h.Stale++
		case joined[source] && fate.Lost && !excused[source]:
			h.BlackHoles, fault = h.BlackHoles+1, "black hole"
		}
		if fault != "" && h.Example == "" {
			h.Example = fmt.Sprintf("%s from router %d to %s", fault, source, name)
		}
	}
}

// owed tells which of the routers that have a path to a target must find one.
// They are those in the target's piece of its area, those in a piece of the
// backbone that meets it, and those in a piece of another area whose border
// routers are all among the former: a packet may pass through any of them.
func (h *hearing) owed(target int) func(router int) bool {
	if h.piecesOf == nil {
		return func(int) bool { return true }
	}
	areaOf, backbone := h.division.OfRouter, h.piecesOf[area.Backbone]
	home := h.piecesOf[areaOf[target]]
	meets := make([]bool, len(areaOf))
	for k, a := range areaOf {
		if a == area.Backbone && home[k] == home[target] {
			meets[backbone[k]] = true
		}
	}
	type piece struct{ area, lowest int }
	astray := map[piece]bool{}
	for k, a := range areaOf {
		if a == area.Backbone && !meets[backbone[k]] {
			for other, lowest := range h.piecesOf {
				astray[piece{other, lowest[k]}] = true
			}
		}
	}
	return func(router int) bool {
		a := areaOf[router]
		return home[router] == home[target] || !astray[piece{a, h.piecesOf[a][router]}]
	}
}

var routerIndex = regexp.MustCompile(`router \d+`)

// WithNames puts routers' names in place of their indices in a report's example.
func WithNames(example string, names []string) string {
	return routerIndex.ReplaceAllStringFunc(example, func(match string) string {
		k, _ := strconv.Atoi(match[len("router "):])
		return names[k]
	})
}
