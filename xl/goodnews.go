package xl

import (
	"slices"

	"github.com/ospfxl/ospfxl/lsdb"
)

// mendS2 enforces S2: for each destination that we reach through one of the
// view's routers, the view has a path of our cost through that router. By
// induction on distance, it is enough that each has the last edge of one.
func (r *review) mendS2() bool {
	var c choice
	for _, w := range r.heads {
		for _, hop := range r.hops {
			if !r.tree.Hops(w).Has(hop) || r.enters(w, hop) {
				continue
			}
			for _, back := range r.ours[w].Edges {
				if e := (edge{back.To, w}); r.missing(e) && r.price(e) > 0 && r.tree.Hops(e.from).Has(hop) {
					r.consider(&c, e)
				}
			}
		}
	}
	if c.found {
		r.lower(c.edge, S2, c.to)
	}
	return c.found
}

// enters reports whether the view has a tight edge into w from a vertex that we reach by hop.
func (r *review) enters(w lsdb.Vertex, hop int) bool {
	return slices.ContainsFunc(r.theirs[w].Edges, func(back lsdb.Edge) bool {
		return r.dist(back.To) <= r.dist(w) && r.tree.Hops(back.To).Has(hop) && r.tight(r.theirs, edge{back.To, w})
	})
}

func (r *review) nextHopTo(w lsdb.Vertex) bool {
	return r.dist(w) != lsdb.Unreachable && slices.ContainsFunc(r.hops, r.tree.Hops(w).Has)
}

// mendLazy enforces S2 for lazy prefixes: a next hop toward one must know it.
func (r *review) mendLazy() bool {
	for _, s := range r.lazy {
		if r.theirs[s.vertex] == s.node && (r.nextHopTo(s.vertex) || !r.view.area.allowsLazy()) {
			r.release(s.vertex, S2, s.vertex)
			return true
		}
	}
	return false
}

// mendGoodNews enforces C1 and M1, both measured from the neighbour. In the view
// it reaches each destination within [review.bound], and where a path through us
// is as good as its best, it has one.
func (r *review) mendGoodNews() bool {
	if r.findDamaged(); len(r.damaged) == 0 || !r.solveFromPeer() {
		return false
	}
	multipath, toUs := r.view.area.cfg.Multipath && !r.view.toLeaf(), r.toUs()
	for _, w := range r.damaged {
		switch theirs, throughUs := uint64(r.view.solved.fromPeer.Dist[w]), toUs+r.dist(w); {
		case theirs > throughUs && theirs > r.bound(w):
			r.lower(r.plan(w).last, C1, w)
		case theirs == throughUs && multipath:
			r.lower(r.plan(w).last, M1, w)
		default:
			continue
		}
		return true
	}
	return false
}

// toUs is the cost from the peer to this router, in the view.
func (r *review) toUs() uint64 { return uint64(r.theirs.Cost(r.view.peer, r.view.area.self)) }

// solveFromPeer reports false if the peer has no link to us yet, and so cannot
// depend on us for any path.
func (r *review) solveFromPeer() bool {
	r.view.solved.fromPeer.Solve(r.theirs, r.view.peer)
	return r.toUs() != lsdb.Unreachable
}

// bound returns the longest distance from the peer to w that C1 accepts: that of
// our own path, or 1+ε times the best that a path through us could ever be.
func (r *review) bound(w lsdb.Vertex) uint64 {
	const finite = lsdb.Unreachable - 1
	if r.view.toLeaf() {
		return finite
	}
	a := r.view.area
	floor := r.toUs() + a.floor.distance(a.self, w, len(r.ours))
	return min(max(r.toUs()+r.dist(w), uint64((1+a.Epsilon())*float64(floor))), finite)
}

// A plan is the way to put one of our shortest paths into the view with the fewest LSAs.
type plan struct {
	lsas int
	// last is the missing edge nearest the destination. It goes first, because
	// the view's own detour around the earlier ones may be good enough.
	last           edge
	damaged, known bool
}

func (r *review) plan(w lsdb.Vertex) plan {
	best := r.notes[w].plan
	if best.known || !best.damaged {
		return best
	}
	for _, back := range r.ours[w].Edges {
		e := edge{back.To, w}
		if !r.tight(r.ours, e) {
			continue
		}
		p := r.plan(e.from)
		if price := r.price(e); price > 0 {
			p.lsas, p.last = p.lsas+price, e
		}
		if !best.known || p.lsas < best.lsas {
			best = plan{p.lsas, p.last, true, true}
		}
	}
	r.notes[w].plan = best
	return best
}
