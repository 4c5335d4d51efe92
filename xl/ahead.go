package xl

import (
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// The rules make a settled network right. What this file adds, with Config.Ahead,
// only shortens the way there, by sending some LSAs before a rule needs them.

// steady is how long a link must have been up to be offered as a detour. One that
// flaps would otherwise be flooded each time.
const steady = 2 * time.Minute

// countStock guesses from the DC bit that a router applies MinLSArrival, and so will
// go by an instance for a second even if its successor is right behind it.
func (a *Area) countStock(in *lsdb.Instance, n int) {
	if in != nil && in.Header().Options&codec.OptionDC == 0 {
		a.stock += n
	}
}

// sendsBothEnds reports whether the news of a link carries both ends' LSAs. An
// old instance that still lists the link is otherwise enough. But a stock router
// with that one can later be sent the instance in between, and lose the link.
func (a *Area) sendsBothEnds() bool { return a.cfg.Ahead && a.stock > 0 }

// noteRepairs lists the far ends of the links that the view gains with a stale copy's
// successor, whatever that is sent for.
func (v *View) noteRepairs(s *stale) {
	current := v.area.graph.Nodes()[s.vertex]
	if current == nil || !v.area.sendsBothEnds() {
		return
	}
	for _, e := range current.Edges {
		if s.node.Cost(e.To) == lsdb.Unreachable && v.find(e.To) != nil {
			v.farEnds = append(v.farEnds, e.To)
		}
	}
}

// sendFarEnd sends one of those.
func (r *review) sendFarEnd() bool {
	for v := r.view; len(v.farEnds) > 0; v.farEnds = v.farEnds[1:] {
		if x := v.farEnds[0]; v.find(x) != nil {
			r.release(x, C1, x)
			return true
		}
	}
	return false
}

// findFailures lists the links that a held LSA no longer has. The router at the far
// end needs that LSA, although the rules may stop it short, where it is no news. That
// router may not have lost its carrier, and would go on using the link. And the
// exchange after the repair would carry the LSA just ahead of its successor.
func (r *review) findFailures() {
	a := r.view.area
	if r.failures = r.failures[:0]; !a.cfg.Ahead {
		return
	}
	for _, s := range r.view.stale {
		near, ever := s.vertex, a.floor.nodes[s.vertex].Edges
		if len(ever) == len(r.ours[near].Edges) {
			continue
		}
		for _, e := range ever {
			if r.ours[near].Cost(e.To) == lsdb.Unreachable {
				r.failures = append(r.failures, edge{near, e.To})
			}
		}
	}
}

// tellFarEnd passes the news of a failure on toward the link's far end, by one path.
func (r *review) tellFarEnd() bool {
	for _, e := range r.failures {
		if r.view.find(e.from) != nil && r.firstHopTo(e.to) {
			r.release(e.from, S1, e.to)
			return true
		}
	}
	return false
}

func (r *review) firstHopTo(w lsdb.Vertex) bool {
	for i, hop := range r.tree.FirstHops {
		if r.dist(w) != lsdb.Unreachable && r.tree.Hops(w).Has(i) {
			return r.view.through(hop) || hop.Network == r.view.peer // the far end may be the LAN itself
		}
	}
	return false
}

// keepDetour sees to it that the neighbour has a way round each of its links: the
// view joins, without the neighbour, whatever steady links join. It can then send
// the detour along with the news of a failure, instead of waiting to be told of one.
func (r *review) keepDetour(now time.Duration) bool {
	v, graph := r.view, r.view.area.graph
	if !v.area.cfg.Ahead || v.toLeaf() {
		return false
	}
	for k, e := range r.suspects {
		if k%2 == 1 || e.from == v.peer || e.to == v.peer || !r.absent(e) || r.dist(e.to) == lsdb.Unreachable {
			continue
		}
		if at := max(graph.Source(e.from).Arrived, graph.Source(e.to).Arrived) + steady; at > now {
			v.due = min(v.due, at)
			continue
		}
		if !r.joined(e.from, e.to) {
			r.lower(e, C1, e.to)
			return true
		}
	}
	return false
}

func (r *review) absent(e edge) bool {
	return r.theirs.Cost(e.from, e.to) == lsdb.Unreachable && r.ours.Cost(e.from, e.to) != lsdb.Unreachable
}

// joined reports whether the view has a working path between two vertices that avoids
// the neighbour. It searches from both, since they are mostly a few hops apart.
func (r *review) joined(v, w lsdb.Vertex) bool {
	r.marks = append(r.marks, make([]uint64, max(len(r.ours)-len(r.marks), 0))...)
	r.mark += 2
	r.marks[v], r.marks[w], r.frontier = r.mark, r.mark+1, append(r.frontier[:0], v, w)
	for k := 0; k < len(r.frontier); k++ {
		x := r.frontier[k]
		for _, e := range r.theirs[x].Edges {
			y := e.To
			if r.marks[y] == r.marks[x] || y == r.view.peer || r.theirs[y].Cost(x) == lsdb.Unreachable || r.ours.Cost(x, y) == lsdb.Unreachable {
				continue
			}
			if r.marks[y] >= r.mark {
				return true
			}
			r.marks[y], r.frontier = r.marks[x], append(r.frontier, y)
		}
	}
	return false
}
