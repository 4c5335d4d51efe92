package xl

import (
	"cmp"
	"math/bits"
	"slices"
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
func (v *View) noteRepairs(s stale) {
	current := v.area.graph.Nodes()[s.vertex]
	if current == nil || !v.area.sendsBothEnds() {
		return
	}
	for _, e := range current.Edges {
		if s.node.Cost(e.To) == lsdb.Unreachable && v.holds(e.To) {
			v.farEnds = append(v.farEnds, e.To)
		}
	}
}

// sendFarEnd sends one of those.
func (r *review) sendFarEnd() bool {
	for v := r.view; len(v.farEnds) > 0; v.farEnds = v.farEnds[1:] {
		if x := v.farEnds[0]; v.holds(x) {
			r.release(x, C1, x)
			return true
		}
	}
	return false
}

// A failure is a link that the LSA of its near end no longer has. The router at the far
// end needs that LSA, although the rules may stop it short, where it is no news. That
// router may not have lost its carrier, and would go on using the link. And the
// exchange after the repair would carry the LSA just ahead of its successor.
type failure struct {
	edge
	// toward is the network or router by which our first path to the far end leaves.
	toward lsdb.Vertex
}

// listFailures brings those of one vertex up to date.
func (a *Area) listFailures(near lsdb.Vertex) {
	at, _ := slices.BinarySearchFunc(a.failures, near, func(f failure, v lsdb.Vertex) int { return cmp.Compare(f.from, v) })
	end := at
	for end < len(a.failures) && a.failures[end].from == near {
		end++
	}
	var listed []failure
	if ours := a.graph.Nodes()[near]; ours != nil && len(ours.Edges) < len(a.floor.nodes[near].Edges) {
		for _, e := range a.floor.nodes[near].Edges {
			if ours.Cost(e.To) == lsdb.Unreachable {
				listed = append(listed, failure{edge: edge{near, e.To}})
			}
		}
	}
	a.failures = slices.Replace(a.failures, at, end, listed...)
}

func (a *Area) routeFailures(tree *lsdb.Tree) {
	for k := range a.failures {
		f := &a.failures[k]
		if f.toward = lsdb.NoVertex; distance(&tree.Paths, f.to) == lsdb.Unreachable {
			continue
		}
		for i, set := range tree.Hops(f.to) {
			if set != 0 {
				hop := tree.FirstHops[8*i+bits.TrailingZeros8(set)]
				if f.toward = hop.Network; hop.Network == lsdb.NoVertex {
					f.toward = hop.Router
				}
				break
			}
		}
	}
}

// tellFarEnd passes the news of a failure on toward the link's far end, by one path.
func (r *review) tellFarEnd() bool {
	v := r.view
	if !v.area.cfg.Ahead {
		return false
	}
	held := v.stale
	for _, f := range v.area.failures {
		if f.toward != v.peer {
			continue
		}
		for len(held) > 0 && held[0].vertex < f.from {
			held = held[1:]
		}
		if len(held) > 0 && held[0].vertex == f.from {
			r.release(f.from, S1, f.to)
			return true
		}
	}
	return false
}

// keepDetour sees to it that the neighbour has a way round each of its links: the
// view joins, without the neighbour, whatever steady links join. It can then send
// the detour along with the news of a failure, instead of waiting to be told of one.
func (r *review) keepDetour() bool {
	v, graph := r.view, r.view.area.graph
	if !v.area.cfg.Ahead || v.toLeaf() {
		return false
	}
	var c choice
	wait := lsdb.Never
	for k := 0; k < len(r.suspects); k += 2 {
		e := r.suspects[k]
		if e.from == v.peer || e.to == v.peer || !r.absent(e) || r.dist(e.to) == lsdb.Unreachable || r.joined(e) {
			continue
		}
		if at := max(graph.Source(e.from).Arrived, graph.Source(e.to).Arrived) + steady; at > r.now {
			wait = min(wait, at)
		} else {
			r.consider(&c, e)
			r.consider(&c, r.suspects[k+1])
		}
	}
	if c.found {
		r.lower(c.edge, C1, c.to)
	} else if wait != lsdb.Never {
		v.retry, v.changed.all = min(v.retry, wait), true
	}
	return c.found
}

func (r *review) absent(e edge) bool {
	return r.theirs.Cost(e.from, e.to) == lsdb.Unreachable && r.ours.Cost(e.from, e.to) != lsdb.Unreachable
}
