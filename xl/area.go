package xl

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// Config holds the settings of an Area.
type Config struct {
	// Lean weakens S1 to distances: bad news that changes none is held.
	Lean bool
	// Epsilon bounds the stretch of routes to 1+Epsilon.
	Epsilon float64
	// Adaptive makes ε zero in calm, and Epsilon only under churn.
	Adaptive bool
	// Multipath adds rule M1, which keeps equal-cost next hops.
	Multipath bool
	// Ahead sends some LSAs before a rule needs them, so that routes recover sooner.
	Ahead bool
	// Patience is how long the strict S1 leaves bad news for a next hop toward it to send first.
	Patience time.Duration
	// Lazy covers the prefixes for which C1 is waived.
	Lazy []lsdb.Prefix
	// Leaves tells a neighbour with no other link only what is reachable.
	Leaves bool
	// HoldLimit, if not zero, is the longest that a view may differ in an LSA.
	HoldLimit time.Duration
	// Renewed says that the router keeps its copies alive by making them younger. Their ages then do not show
	// which was made first, and one from before a restart does no harm by staying.
	Renewed bool
}

// An Area applies XL to one area's graph.
type Area struct {
	cfg      Config
	graph    *lsdb.Graph
	self     lsdb.Vertex
	views    []*View
	floor    floor
	churn    churn
	stock    int       // the vertices that seem to be stock routers
	failures []failure // in order
	// unrouted is set if failures have been listed although the graph is as it was.
	unrouted bool
	// changed and drift are what has happened since the last review.
	changed changes
	drift   drift

	pending  bool          // some view is dirty
	awaiting bool          // some view is
	due      time.Duration // no held LSA falls due earlier
	ready    []Release
}

// A Release orders the current instance of an LSA to be flooded to a view's neighbours.
type Release struct {
	View *View
	LSA  codec.LSAKey
}

// NewArea returns an Area for the router self. It must observe every later update of graph.
func NewArea(graph *lsdb.Graph, self codec.ID, cfg Config) *Area {
	a := &Area{cfg: cfg, graph: graph, self: graph.Intern(lsdb.Name{ID: self}), due: lsdb.Never}
	a.floor.nodes = slices.Clone(graph.Nodes())
	for v := range graph.Nodes() {
		a.countStock(graph.Source(lsdb.Vertex(v)), +1)
	}
	return a
}

// Configure changes the settings. The next review applies them to what is held.
func (a *Area) Configure(cfg Config) {
	if !slices.Equal(cfg.Lazy, a.cfg.Lazy) {
		a.releaseAll(Resync)
	}
	a.cfg, a.changed.all = cfg, true
	for _, v := range a.views {
		v.due = 0
	}
	a.touchAll()
}

// Epsilon returns the ε now in force.
func (a *Area) Epsilon() float64 {
	if a.cfg.Adaptive {
		return a.cfg.Epsilon * a.churn.level()
	}
	return a.cfg.Epsilon
}

// Open starts a view that equals the database, as after a database exchange.
// The peer is the neighbouring router, or the network vertex of a LAN.
func (a *Area) Open(peer lsdb.Name, tallies *Tallies) *View {
	v := &View{area: a, peer: a.graph.Intern(peer), tallies: tallies, due: lsdb.Never, retry: lsdb.Never}
	a.views = append(a.views, v)
	return v
}

// Flush has the next review release everything, and returns how much that is.
func (a *Area) Flush() int { return a.releaseAll(Operator) }

func (a *Area) releaseAll(rule Rule) (n int) {
	for _, v := range a.views {
		for ; len(v.stale) > 0; n++ {
			last := v.stale[len(v.stale)-1].vertex
			v.release(last, rule, last)
		}
	}
	return n
}

func (a *Area) touchAll() {
	for _, v := range a.views {
		v.touch()
	}
}

// Deadline returns when Review next has work to do.
func (a *Area) Deadline() time.Duration {
	if a.pending || len(a.ready) > 0 {
		return 0
	}
	if a.cfg.Adaptive {
		return min(a.due, a.churn.deadline())
	}
	return a.due
}

// Review makes every view satisfy the rules, and returns what must be sent for
// that, valid until the Area is next used. It calls tree, which must return the
// paths from this router in the current graph, only if some view needs it.
func (a *Area) Review(now time.Duration, tree func() *lsdb.Tree) []Release {
	if a.churn.decay(now) && a.cfg.Adaptive {
		a.touchAll()
	}
	a.due, a.awaiting = lsdb.Never, false
	var paths *lsdb.Tree
	for _, v := range a.views {
		if v.dirty || min(v.due, v.retry) <= now {
			v.retry, v.awaiting = lsdb.Never, false
			if v.releaseDue(now); v.needsReview() {
				if paths == nil {
					paths = a.survey(tree())
				}
				runReview(now, v, paths)
			} else {
				v.damaged = v.damaged[:0]
			}
		}
		v.countHeld()
		v.dirty, v.farEnds = false, nil
		a.due, a.awaiting = min(a.due, v.due, v.retry), a.awaiting || v.awaiting
	}
	a.changed.clear()
	ready := a.ready
	a.pending, a.ready = false, a.ready[:0]
	return ready
}

// survey does what all views of one Review need.
func (a *Area) survey(tree *lsdb.Tree) *lsdb.Tree {
	if moved := a.drift.follow(tree, a.graph.Version()); moved || a.unrouted {
		a.routeFailures(tree)
		a.unrouted = false
	}
	return tree
}

// Floor returns the graph with every edge of the last day at its lowest cost. Unlike
// their databases, the floors of an area's routers agree.
func (a *Area) Floor() lsdb.Nodes {
	nodes := make(lsdb.Nodes, len(a.graph.Nodes()))
	copy(nodes, a.floor.nodes)
	return nodes
}

// IsLeaf reports whether router has never been seen with a link to anyone but
// neighbor, and offers no routes from beyond the area.
func (a *Area) IsLeaf(router, neighbor codec.ID) bool {
	return a.isLeaf(a.graph.Find(lsdb.Name{ID: router}), a.graph.Find(lsdb.Name{ID: neighbor}))
}

func (a *Area) isLeaf(v, of lsdb.Vertex) bool {
	if v == lsdb.NoVertex || int(v) >= len(a.floor.nodes) {
		return false
	}
	n, ever := a.graph.Nodes()[v], a.floor.nodes[v]
	return n != nil && !n.Network && n.Flags == 0 && len(ever.Edges) == 1 && ever.Edges[0].To == of
}

// Sweep forgets edges and vertices that are long gone. Call it now and then.
func (a *Area) Sweep(now time.Duration) {
	for _, v := range a.floor.forget(now, a.graph.Nodes()) {
		a.listFailures(v)
		a.unrouted = true
	}
	for _, view := range a.views {
		if view.solved.idle {
			view.solved = solved{}
		}
		view.solved.idle = true
	}
	if !slices.Contains(a.graph.Nodes(), nil) {
		return
	}
	kept := []lsdb.Vertex{a.self}
	keep := func(v lsdb.Vertex, n *lsdb.Node) {
		if n != nil {
			kept = append(kept, v)
			for _, e := range n.Edges {
				kept = append(kept, e.To)
			}
		}
	}
	for v, n := range a.floor.nodes {
		keep(lsdb.Vertex(v), n)
	}
	for _, view := range a.views {
		kept = append(kept, view.peer)
		for _, s := range view.stale {
			keep(s.vertex, s.node)
		}
	}
	a.graph.Collect(kept)
}
