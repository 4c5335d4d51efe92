package xl

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// A Holding describes one LSA that is held from a view.
type Holding struct {
	LSA codec.LSAKey
	// Theirs is the instance that the neighbour has.
	Theirs codec.Sequence
	// Rule is the rule that allows holding it, and would release it if broken.
	Rule Rule
	// It has been held from Since, and is released at Due by DueRule at the latest.
	Since, Due time.Duration
	DueRule    Rule
	Edges      []EdgeDifference
	// Prefixes are the lazy prefixes that the neighbour lacks or overprices.
	Prefixes []lsdb.Prefix
}

// An EdgeDifference is an edge whose cost differs between two instances of an
// LSA. A cost of lsdb.Unreachable means that the instance lacks it.
type EdgeDifference struct {
	To           lsdb.Name
	Theirs, Ours uint32
}

// Holdings lists what is held from the view.
func (v *View) Holdings() []Holding {
	g := v.area.graph
	var all []Holding
	for _, s := range v.stale {
		h := Holding{LSA: s.key, Theirs: s.sequence, Rule: v.holdingRule(s), Since: s.since}
		h.Due, h.DueRule = v.deadline(s)
		ours := g.Nodes()[s.vertex]
		for _, e := range lowest(ours, s.node.Edges).Edges {
			if d := (EdgeDifference{g.Name(e.To), s.node.Cost(e.To), ours.Cost(e.To)}); d.Theirs != d.Ours {
				h.Edges = append(h.Edges, d)
			}
		}
		for _, stub := range ours.Stubs {
			if !slices.Contains(s.node.Stubs, stub) {
				h.Prefixes = append(h.Prefixes, stub.Prefix)
			}
		}
		all = append(all, h)
	}
	return all
}

// A Reach says how a view serves one destination. Its distances count from the
// neighbour, and are lsdb.Unreachable where there is no path.
type Reach struct {
	// Theirs is the distance in the view, and Ours that in the database.
	Theirs, Ours uint32
	// Bound is the distance above which C1 sends.
	Bound uint32
	// NextHop is set if we forward through the neighbour, so that S2 applies.
	NextHop bool
	// Held lists the held LSAs of the vertices on the neighbour's shortest
	// paths, in the view or in the database.
	Held []codec.LSAKey
}

// Reach explains the paths to w. The tree is as for [Area.Review].
func (v *View) Reach(tree *lsdb.Tree, w lsdb.Vertex) Reach {
	var r review
	r.load(v, tree)
	reach := Reach{Bound: lsdb.Unreachable, NextHop: r.nextHopTo(w)}
	if r.solveFromPeer() && r.dist(w) != lsdb.Unreachable {
		reach.Bound = uint32(r.bound(w))
	}
	paths := &v.solved.fromPeer
	reach.Theirs = paths.Dist[w]
	theirs := ancestors(r.theirs, paths, w)
	paths.Solve(r.ours, v.peer)
	reach.Ours = paths.Dist[w]
	ours := ancestors(r.ours, paths, w)
	for _, s := range v.stale {
		if theirs[s.vertex] || ours[s.vertex] {
			reach.Held = append(reach.Held, s.key)
		}
	}
	return reach
}

// ancestors marks w and the vertices on the shortest paths to it.
func ancestors(nodes lsdb.Nodes, paths *lsdb.Paths, w lsdb.Vertex) []bool {
	on := make([]bool, len(nodes))
	on[w] = true
	for _, y := range slices.Backward(paths.Order) {
		for _, back := range nodes[y].Edges {
			if on[y] && distance(paths, back.To)+uint64(nodes.Cost(back.To, y)) == distance(paths, y) {
				on[back.To] = true
			}
		}
	}
	return on
}
