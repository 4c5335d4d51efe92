package xl

import (
	"slices"

	"github.com/ospfxl/ospfxl/lsdb"
)

// works reports whether both the view and the database have an edge.
func (r *review) works(e edge) bool { return r.lists(e.to, e.from) && r.lists(e.from, e.to) }

// lists reports whether both copies of x's LSA have a link to y.
func (r *review) lists(x, y lsdb.Vertex) bool {
	theirs, ours := r.theirs[x], r.ours[x]
	return theirs.Cost(y) != lsdb.Unreachable && (theirs == ours || ours.Cost(y) != lsdb.Unreachable)
}

// A search spreads from one end of an edge, breadth first.
type search struct {
	mark    uint64
	reached []lsdb.Vertex
	// The edges of reached[next] have been tried up to tried.
	next, tried int
}

// joined reports whether edges that work lead from one end of an edge to the other, and avoid the
// neighbour. It searches from both by turns, since they are mostly a few hops apart, and
// otherwise one of them is mostly cut off with few others.
func (r *review) joined(ends edge) bool {
	if ends.from == ends.to { // an LSA may list its own router
		return true
	}
	for k, end := range [...]lsdb.Vertex{ends.from, ends.to} {
		r.mark++
		r.notes[end].mark, r.searches[k] = r.mark, search{mark: r.mark, reached: append(r.searches[k].reached[:0], end)}
	}
	for s, other := &r.searches[0], &r.searches[1]; ; s, other = other, s {
		x, found := r.advance(s)
		if !found || r.touches(x, other) {
			return found
		}
		r.notes[x].mark, s.reached = s.mark, append(s.reached, x)
	}
}

// advance returns one more vertex that a search reaches, if there is any.
func (r *review) advance(s *search) (lsdb.Vertex, bool) {
	for ; s.next < len(s.reached); s.next, s.tried = s.next+1, 0 {
		x := s.reached[s.next]
		for _, e := range r.theirs[x].Edges[s.tried:] {
			if s.tried++; r.notes[e.To].mark != s.mark && e.To != r.view.peer && r.works(edge{x, e.To}) {
				return e.To, true
			}
		}
	}
	return lsdb.NoVertex, false
}

// touches reports whether a search has reached x, or a vertex with an edge to it that works.
func (r *review) touches(x lsdb.Vertex, s *search) bool {
	return r.notes[x].mark == s.mark || slices.ContainsFunc(r.theirs[x].Edges, func(e lsdb.Edge) bool {
		return r.notes[e.To].mark == s.mark && r.works(edge{x, e.To})
	})
}
