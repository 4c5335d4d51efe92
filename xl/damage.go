package xl

import (
	"cmp"
	"slices"

	"github.com/ospfxl/ospfxl/lsdb"
)

// A destination is damaged if the view lacks all our shortest paths to it. To any other, the
// peer has a path through us that is as good as ours, so C1 and M1 need look at no other.

// recall begins with the damage that the last review found.
func (r *review) recall(damaged []lsdb.Vertex) {
	for _, w := range r.damaged {
		r.notes[w].plan = plan{}
	}
	r.damaged = r.damaged[:0]
	for _, w := range damaged {
		if r.dist(w) != lsdb.Unreachable {
			r.notes[w].damaged, r.damaged = true, append(r.damaged, w)
		}
	}
}

// findDamaged brings the list of the damaged up to date, in our order of distance.
func (r *review) findDamaged() {
	r.doubtDamage()
	sure := len(r.damaged)
	try := func(w lsdb.Vertex) {
		if !r.notes[w].damaged && !r.intact(w) {
			r.notes[w].damaged, r.damaged = true, append(r.damaged, w)
		}
	}
	for _, vertices := range [...][]lsdb.Vertex{r.heads, r.doubted} {
		for _, w := range vertices {
			try(w)
		}
	}
	for k := sure; k < len(r.damaged); k++ {
		r.eachChild(r.damaged[k], try)
	}
	if len(r.damaged) > sure {
		slices.SortFunc(r.damaged, r.nearer)
	}
}

// doubtDamage moves to the doubted those of the damaged that a change may have
// healed: the heads, and what they lead to. The rest lose only their plans.
func (r *review) doubtDamage() {
	r.doubted = r.doubted[:0]
	doubt := func(w lsdb.Vertex) {
		if r.notes[w].damaged {
			r.notes[w].plan, r.doubted = plan{}, append(r.doubted, w)
		}
	}
	for _, w := range r.heads {
		doubt(w)
	}
	for k := 0; k < len(r.doubted); k++ {
		r.eachChild(r.doubted[k], doubt)
	}
	r.damaged = slices.DeleteFunc(r.damaged, func(w lsdb.Vertex) bool {
		r.notes[w].plan = plan{damaged: r.notes[w].damaged}
		return !r.notes[w].damaged
	})
}

// eachChild visits the vertices that follow w on our shortest paths.
func (r *review) eachChild(w lsdb.Vertex, visit func(lsdb.Vertex)) {
	for _, e := range r.ours[w].Edges {
		if d := r.dist(e.To); d != lsdb.Unreachable && r.dist(w)+uint64(e.Cost) == d && r.ours[e.To].Cost(w) != lsdb.Unreachable {
			visit(e.To)
		}
	}
}

// intact reports whether the view has the last edge of a shortest path to w from a vertex that is not known to be damaged.
func (r *review) intact(w lsdb.Vertex) bool {
	return slices.ContainsFunc(r.ours[w].Edges, func(back lsdb.Edge) bool {
		e := edge{back.To, w}
		return !r.notes[e.from].damaged && r.tight(r.ours, e) && r.price(e) == 0
	})
}

// nearer orders reachable vertices as [lsdb.Paths.Order] does.
func (r *review) nearer(v, w lsdb.Vertex) int {
	switch dist := r.tree.Dist; {
	case dist[v] != dist[w]:
		return cmp.Compare(dist[v], dist[w])
	case r.ours[v].Network == r.ours[w].Network:
		return cmp.Compare(v, w)
	case r.ours[v].Network:
		return -1
	}
	return 1
}
