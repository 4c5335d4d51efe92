package xl

import (
	"slices"

	"github.com/ospfxl/ospfxl/lsdb"
)

// mendStrict enforces S1: no edge is cheaper in the view than in the database.
func (r *review) mendStrict() bool {
	var c choice
	for _, e := range r.suspects {
		if r.cheaper(e) {
			r.consider(&c, e)
		}
	}
	if c.found {
		r.raise(c.edge, S1, c.to)
	}
	return c.found
}

// mendLean enforces S1 on distances: no destination is nearer in the view.
func (r *review) mendLean() bool {
	// While no edge offers a short cut between our own distances, no path can.
	if !slices.ContainsFunc(r.suspects, func(e edge) bool {
		return r.dist(e.from)+uint64(r.theirs.Cost(e.from, e.to)) < r.dist(e.to)
	}) {
		return false
	}
	paths := &r.view.solved.fromUs
	paths.Solve(r.theirs, r.view.area.self)
	dT := paths.Dist
	for _, w := range paths.Order {
		if uint64(dT[w]) >= r.dist(w) {
			continue
		}
		// The parents of w came earlier and are sound, so the last edge is at fault.
		for _, back := range r.theirs[w].Edges {
			if uint64(dT[back.To])+uint64(r.theirs.Cost(back.To, w)) == uint64(dT[w]) {
				r.raise(edge{back.To, w}, S1, w)
				return true
			}
		}
	}
	return false
}

// mendLostHop enforces the half of M1 that the strict S1 implies: none of the
// view's routers is a next hop of ours in the view alone.
func (r *review) mendLostHop() bool {
	if !r.view.area.cfg.Multipath || !slices.ContainsFunc(r.suspects, func(e edge) bool {
		return r.cheaper(e) && r.dist(e.from)+uint64(r.theirs.Cost(e.from, e.to)) <= r.dist(e.to)
	}) {
		return false
	}
	seen := &r.view.solved.hops
	seen.Solve(r.theirs, r.view.area.self)
	for i, hop := range seen.FirstHops {
		if !r.view.through(hop) {
			continue
		}
		ours := slices.Index(r.tree.FirstHops, hop)
		for _, w := range seen.Order {
			if seen.Hops(w).Has(i) && distance(&seen.Paths, w) == r.dist(w) && (ours < 0 || !r.tree.Hops(w).Has(ours)) {
				r.raise(r.deadEdge(w, i), M1, w)
				return true
			}
		}
	}
	return false
}

// deadEdge returns the last edge that is too cheap on a path to w in the view
// which begins with first hop i. The database must lack that path.
func (r *review) deadEdge(w lsdb.Vertex, i int) edge {
	seen := &r.view.solved.hops
	for hop, self := seen.FirstHops[i], r.view.area.self; w != self; {
		e := edge{self, w}
		for _, back := range r.theirs[w].Edges {
			onPath := distance(&seen.Paths, back.To)+uint64(r.theirs.Cost(back.To, w)) == uint64(seen.Dist[w])
			if onPath && (seen.Hops(back.To).Has(i) || hop == lsdb.FirstHop{Network: back.To, Router: w}) {
				e.from = back.To
			}
		}
		if w = e.from; r.cheaper(e) {
			return e
		}
	}
	panic("xl: the database has a path that it was found to lack")
}
