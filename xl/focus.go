package xl

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/ospfxl/ospfxl/lsdb"
)

// A review leaves every rule satisfied, so the next can find one broken only where something
// has changed since: at an edge of the database or the view, or next to a vertex whose distance
// or first hops differ. In a fabric a view can differ in hundreds of LSAs, and a review
// looks at two vertices. This file keeps track of those changes.

// mostChanges bounds a list of changed edges. Past it, the whole of a view is reviewed.
const mostChanges = 256

// changes lists the edges that have changed, each in one direction.
type changes struct {
	edges []edge
	// all is set if anything may have.
	all bool
}

func (c *changes) add(x lsdb.Vertex, was, is *lsdb.Node) {
	if !c.all {
		c.edges = appendDifferences(c.edges, x, was, is)
		c.all = len(c.edges) > mostChanges
	}
}

func (c *changes) clear() { c.edges, c.all = c.edges[:0], false }

// appendDifferences appends the edges in which two nodes of x differ. Either may be nil.
func appendDifferences(edges []edge, x lsdb.Vertex, one, other *lsdb.Node) []edge {
	var none lsdb.Node
	for p, q := cmp.Or(one, &none).Edges, cmp.Or(other, &none).Edges; len(p)+len(q) > 0; {
		switch {
		case len(q) == 0 || len(p) > 0 && p[0].To < q[0].To:
			edges, p = append(edges, edge{x, p[0].To}), p[1:]
		case len(p) == 0 || q[0].To < p[0].To:
			edges, q = append(edges, edge{x, q[0].To}), q[1:]
		default:
			if p[0].Cost != q[0].Cost {
				edges = append(edges, edge{x, p[0].To})
			}
			p, q = p[1:], q[1:]
		}
	}
	return edges
}

// A drift is how our shortest paths differ from those of the last review.
type drift struct {
	version   uint64 // of the graph, plus one
	firstHops []lsdb.FirstHop
	dist      []uint32
	sets      lsdb.HopSet // end to end

	moves []move
	// everywhere is set if the first hops have other numbers now, and joins if a vertex has become reachable.
	everywhere, joins bool
}

// A move is a vertex's new distance or, if hop is not negative, its gain or loss of that first hop.
type move struct {
	vertex lsdb.Vertex
	hop    int
}

// follow must be called once in each Review that looks at the tree. It reports whether the graph has changed.
func (d *drift) follow(tree *lsdb.Tree, version uint64) bool {
	if d.moves, d.everywhere, d.joins = d.moves[:0], false, false; d.version == version+1 {
		return false
	}
	stride := (len(tree.FirstHops) + 7) / 8
	if d.version = version + 1; !slices.Equal(d.firstHops, tree.FirstHops) {
		d.everywhere, d.firstHops, d.sets = true, append(d.firstHops[:0], tree.FirstHops...), d.sets[:0]
	}
	for len(d.dist) < len(tree.Dist) {
		d.dist = append(d.dist, lsdb.Unreachable)
	}
	d.sets = append(d.sets, make(lsdb.HopSet, stride*len(d.dist)-len(d.sets))...)
	for k, dist := range tree.Dist {
		v, was := lsdb.Vertex(k), d.sets[k*stride:]
		if dist != d.dist[v] {
			d.joins, d.dist[v] = d.joins || d.dist[v] == lsdb.Unreachable, dist
			d.note(move{v, -1})
		}
		for i, is := range tree.Hops(v) {
			for differ := is ^ was[i]; differ != 0; differ &= differ - 1 {
				d.note(move{v, 8*i + bits.TrailingZeros8(differ)})
			}
			was[i] = is
		}
	}
	return true
}

func (d *drift) note(m move) {
	if d.everywhere = d.everywhere || len(d.moves) == mostChanges; !d.everywhere {
		d.moves = append(d.moves, m)
	}
}

// focus lists what the review must look at.
func (r *review) focus() {
	v, a := r.view, r.view.area
	r.suspects, r.heads, r.lazy, r.round = r.suspects[:0], r.heads[:0], r.lazy[:0], r.round+1
	if r.mustBeWhole() {
		r.recall(nil)
		for _, s := range v.stale {
			if r.suspectNode(s); !slices.Equal(s.node.Stubs, r.ours[s.vertex].Stubs) {
				r.lazy = append(r.lazy, s)
			}
		}
	} else {
		r.suspect(a.changed.edges...)
		r.suspect(v.changed.edges...)
		r.followDrift(&a.drift)
		r.recall(v.damaged)
	}
	v.changed.clear()
	v.leaf = v.toLeaf()
}

// mustBeWhole reports whether a rule may be broken where nothing is known to have changed.
func (r *review) mustBeWhole() bool {
	v, a := r.view, r.view.area
	switch {
	case v.changed.all, a.changed.all, a.drift.joins:
		return true
	case a.cfg.Lean, len(a.cfg.Lazy) > 0: // only the strict S1 is a matter of single edges
		return true
	case v.toLeaf():
		return false
	}
	return v.leaf || r.divided() // a leaf was spared S1, and its detours
}

// divided reports whether a link that the database has lost may have been the view's only way between its ends.
func (r *review) divided() bool {
	a, peer := r.view.area, r.view.peer
	return a.cfg.Ahead && slices.ContainsFunc(a.changed.edges, func(e edge) bool {
		return e.from != peer && e.to != peer && (r.ours[e.from] == nil || r.ours[e.to] == nil || !r.works(e) && !r.joined(e))
	})
}

func (r *review) followDrift(d *drift) {
	if d.everywhere {
		for _, w := range r.tree.Order {
			r.head(w)
		}
		return
	}
	for _, m := range d.moves {
		if m.hop >= 0 && !slices.Contains(r.hops, m.hop) {
			continue
		}
		r.head(m.vertex)
		for _, n := range [...]*lsdb.Node{r.ours[m.vertex], r.theirs[m.vertex]} {
			for k := 0; n != nil && k < len(n.Edges); k++ {
				r.head(n.Edges[k].To)
			}
		}
	}
}

// suspectNode suspects the edges in which a stale copy differs.
func (r *review) suspectNode(s stale) {
	r.differences = appendDifferences(r.differences[:0], s.vertex, s.node, r.ours[s.vertex])
	r.suspect(r.differences...)
}

func (r *review) suspect(edges ...edge) {
	for _, e := range edges {
		r.suspects = append(r.suspects, e, edge{e.to, e.from})
		r.head(e.from)
		r.head(e.to)
	}
}

func (r *review) head(w lsdb.Vertex) {
	if at := &r.notes[w]; at.headIn != r.round && w != r.view.area.self && r.dist(w) != lsdb.Unreachable {
		at.headIn, r.heads = r.round, append(r.heads, w)
	}
}
