package xl

import (
	"cmp"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/lsdb"
)

type edge struct{ from, to lsdb.Vertex }

func (e edge) compare(other edge) int {
	return cmp.Or(cmp.Compare(e.from, other.from), cmp.Compare(e.to, other.to))
}

// A review mends one view. Each mend method finds the nearest destination for
// which its rule is broken, releases the fewest LSAs that help, and reports
// whether there was one. A release can break another rule, so all are tried again.
type review struct {
	now    time.Duration
	view   *View
	tree   *lsdb.Tree
	ours   lsdb.Nodes
	theirs lsdb.Nodes
	hops   []int // the first hops that lead to the view's routers

	// A rule can be broken only at suspects, each of which is followed by its reverse, and on
	// the ways into heads, which are reachable. Their order must decide nothing.
	suspects []edge
	heads    []lsdb.Vertex
	lazy     []stale // copies that lack a lazy prefix
	damaged  []lsdb.Vertex

	notes []note // by vertex
	// round and mark only grow, so that notes need no clearing.
	round, mark uint64

	// These last for one call.
	doubted     []lsdb.Vertex
	searches    [2]search
	differences []edge
}

type note struct {
	plan // zero but for the damaged
	// headIn is the last round in which the vertex was a head.
	headIn uint64
	// mark is that of the last [search] to reach the vertex.
	mark uint64
}

// reviews holds scratch space, which is as large as the graph and needed only for a moment.
var reviews = sync.Pool{New: func() any { return new(review) }}

func runReview(now time.Duration, v *View, tree *lsdb.Tree) {
	r := reviews.Get().(*review)
	r.now = now
	r.load(v, tree)
	r.focus()
	r.mend()
	v.damaged, v.solved.idle = append(v.damaged[:0], r.damaged...), false
	r.view, r.tree = nil, nil
	reviews.Put(r)
}

func (r *review) mend() {
	v := r.view
	mendS1 := r.mendStrict
	if v.toLeaf() {
		// A leaf sends everything to us whatever it knows, and we send nothing through it.
		mendS1 = func() bool { return false }
	} else if v.area.cfg.Lean {
		mendS1 = func() bool { return r.mendLean() || r.mendLostHop() }
	}
	for broken := true; broken; {
		broken = r.sendFarEnd() || mendS1() || r.mendS2() || r.mendLazy() || r.mendGoodNews() || r.tellFarEnd() || r.keepDetour()
	}
}

func (r *review) load(v *View, tree *lsdb.Tree) {
	r.view, r.tree, r.ours = v, tree, v.area.graph.Nodes()
	r.theirs, r.hops = append(r.theirs[:0], r.ours...), r.hops[:0]
	r.notes = append(r.notes, make([]note, max(len(r.ours)-len(r.notes), 0))...)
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
	r.assume(x)
	changed := r.view.changed // this review sees to what follows
	r.view.release(x, rule, destination)
	r.view.changed = changed
}

// assume goes on as if the view had our LSA of x.
func (r *review) assume(x lsdb.Vertex) {
	s, _ := r.view.find(x)
	r.suspectNode(s)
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
		r.view.changed.add(x, r.theirs[x], r.ours[x])
		r.assume(x) // so that the detour need not wait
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
		from, to = r.view.holds(e.from), r.view.holds(e.to)
	}
	if from {
		r.release(e.from, rule, destination)
	}
	if to {
		r.release(e.to, rule, destination)
	}
}

// A choice is the broken edge that ends nearest, and is cheapest to mend.
type choice struct {
	edge
	found bool
}

func (r *review) consider(c *choice, e edge) {
	if !c.found || cmp.Or(cmp.Compare(r.dist(e.to), r.dist(c.to)), cmp.Compare(r.price(e), r.price(c.edge)), e.compare(c.edge)) < 0 {
		*c = choice{e, true}
	}
}
