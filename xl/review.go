package xl

import (
	"slices"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/lsdb"
)

type edge struct{ from, to lsdb.Vertex }

// A review mends one view. Each mend method finds the nearest destination for
// which its rule is broken, releases the fewest LSAs that help, and reports
// whether there was one. A release can break another rule, so all are tried again.
type review struct {
	now    time.Duration
	view   *View
	tree   *lsdb.Tree
	ours   lsdb.Nodes
	theirs lsdb.Nodes
	// suspects holds every edge whose cost may differ between the two, each followed by its reverse.
	suspects []edge
	lazy     []*stale // copies that lack a lazy prefix
	hops     []int    // the first hops that lead to the view's routers
	plans    []plan   // by vertex; zero but for the damaged
	damaged  []lsdb.Vertex
	failures []edge // failed links whose far end should hear of them
	// marks has, by vertex, mark or mark+1 for the side from which joined has reached it.
	marks    []uint64
	mark     uint64
	frontier []lsdb.Vertex
}

// reviews holds scratch space, which is as large as the graph and needed only for a moment.
var reviews = sync.Pool{New: func() any { return new(review) }}

func runReview(now time.Duration, v *View, tree func() *lsdb.Tree) {
	r := reviews.Get().(*review)
	r.run(now, v, tree)
	r.view, r.tree = nil, nil
	reviews.Put(r)
}

func (r *review) run(now time.Duration, v *View, tree func() *lsdb.Tree) {
	r.now = now
	r.compare(v)
	if r.findFailures(); len(r.suspects)+len(r.lazy)+len(r.failures)+len(v.farEnds) == 0 {
		return
	}
	r.load(tree())
	v.solved.idle = false
	mendS1 := r.mendStrict
	if v.toLeaf() {
		// A leaf sends everything to us whatever it knows, and we send nothing through it.
		mendS1 = func() bool { return false }
	} else if v.area.cfg.Lean {
		mendS1 = func() bool { return r.mendLean() || r.mendLostHop() }
	}
	for broken := true; broken; {
		broken = r.sendFarEnd() || mendS1() || r.mendS2() || r.mendLazy() || r.mendGoodNews() || r.tellFarEnd() || r.keepDetour(now)
	}
}

func (r *review) compare(v *View) {
	r.view, r.ours, r.suspects, r.lazy = v, v.area.graph.Nodes(), r.suspects[:0], r.lazy[:0]
	for _, s := range v.stale {
		x, ours := s.vertex, r.ours[s.vertex]
		if !slices.Equal(s.node.Stubs, ours.Stubs) {
			r.lazy = append(r.lazy, s)
		}
		if slices.Equal(s.node.Edges, ours.Edges) {
			continue
		}
		for _, e := range s.node.Edges {
			if ours.Cost(e.To) != e.Cost {
				r.suspects = append(r.suspects, edge{x, e.To}, edge{e.To, x})
			}
		}
		for _, e := range ours.Edges {
			if s.node.Cost(e.To) == lsdb.Unreachable {
				r.suspects = append(r.suspects, edge{x, e.To}, edge{e.To, x})
			}
		}
	}
}

func (r *review) load(tree *lsdb.Tree) {
	r.tree, r.theirs, r.hops = tree, append(r.theirs[:0], r.ours...), r.hops[:0]
	for _, s := range r.view.stale {
		r.theirs[s.vertex] = s.node
	}
	for i, hop := range tree.FirstHops {
		if r.view.through(hop) {
			r.hops = append(r.hops, i)
		}
	}
}

func (r *review) release(x lsdb.Vertex, rule Rule, destination lsdb.Vertex) {
	r.view.release(x, rule, destination)
	r.theirs[x] = r.ours[x]
}

// dist is d(v). The graph may have gained vertices, all without nodes, since
// the tree was solved.
func (r *review) dist(v lsdb.Vertex) uint64 { return distance(&r.tree.Paths, v) }

func distance(p *lsdb.Paths, v lsdb.Vertex) uint64 {
	if int(v) >= len(p.Dist) {
		return lsdb.Unreachable
	}
	return uint64(p.Dist[v])
}

// tight reports whether e, at its cost among nodes, ends a path of cost d(e.to).
func (r *review) tight(nodes lsdb.Nodes, e edge) bool {
	d := r.dist(e.to)
	return d != lsdb.Unreachable && r.dist(e.from) <= d && r.dist(e.from)+uint64(nodes.Cost(e.from, e.to)) == d
}

func (r *review) cheaper(e edge) bool { return r.theirs.Cost(e.from, e.to) < r.ours.Cost(e.from, e.to) }

// missing reports whether e is on one of our shortest paths, but not so in the view.
func (r *review) missing(e edge) bool { return r.tight(r.ours, e) && !r.tight(r.theirs, e) }

// raise makes a cheaper edge as dear as ours. One LSA is always enough, since
// an edge counts only if both ends list it.
func (r *review) raise(e edge, rule Rule, destination lsdb.Vertex) {
	x := e.to
	if r.theirs[e.from].Cost(e.to) < r.ours[e.from].Cost(e.to) {
		x = e.from
	}
	if r.awaits(x) {
		r.theirs[x] = r.ours[x] // so that the detour need not wait
	} else {
		r.release(x, rule, destination)
	}
}

// lacks says whose LSAs the view needs to have e at our cost.
func (r *review) lacks(e edge) (from, to bool) {
	return r.theirs[e.from].Cost(e.to) > r.ours[e.from].Cost(e.to), r.theirs[e.to].Cost(e.from) == lsdb.Unreachable
}

func (r *review) price(e edge) (lsas int) {
	from, to := r.lacks(e)
	if from {
		lsas++
	}
	if to {
		lsas++
	}
	return lsas
}

// lower makes a dearer edge as cheap as ours.
func (r *review) lower(e edge, rule Rule, destination lsdb.Vertex) {
	from, to := r.lacks(e)
	if r.view.area.sendsBothEnds() {
		from, to = r.view.find(e.from) != nil, r.view.find(e.to) != nil
	}
	if from {
		r.release(e.from, rule, destination)
	}
	if to {
		r.release(e.to, rule, destination)
	}
}

// nearest returns the broken suspect that ends nearest, and is cheapest to mend.
func (r *review) nearest(broken func(edge) bool) (best edge, found bool) {
	for _, e := range r.suspects {
		if found && r.dist(e.to) > r.dist(best.to) || !broken(e) {
			continue
		}
		if !found || r.dist(e.to) < r.dist(best.to) || r.price(e) < r.price(best) {
			best, found = e, true
		}
	}
	return best, found
}
