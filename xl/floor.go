package xl

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/lsdb"
)

// floorMemory is how long the floor keeps a cost that it no longer sees.
const floorMemory = 24 * time.Hour

// The floor graph has each edge at the lowest cost ever seen (paper, §4.4). Its
// distances D are a lower bound on the true ones, whatever is held from us.
type floor struct {
	nodes lsdb.Nodes
	// left holds, for each edge that is not at its floor, when it last was.
	left   map[edge]time.Duration
	paths  lsdb.Paths
	solved bool
}

func (f *floor) grow(vertices int) {
	if n := vertices - len(f.nodes); n > 0 {
		f.nodes = append(f.nodes, make(lsdb.Nodes, n)...)
	}
}

// observe takes in the new node of v, which may be nil, and reports whether it
// has an edge that is new or under its floor.
func (f *floor) observe(now time.Duration, v lsdb.Vertex, n *lsdb.Node) (lowered bool) {
	f.grow(int(v) + 1)
	old := f.nodes[v]
	if old == nil {
		f.nodes[v], f.solved = n, false
		return n != nil
	}
	if n != nil && slices.ContainsFunc(n.Edges, func(e lsdb.Edge) bool { return e.Cost < old.Cost(e.To) }) {
		f.nodes[v], f.solved, lowered = lowest(n, old.Edges), false, true
	}
	if f.left == nil {
		f.left = map[edge]time.Duration{}
	}
	for _, e := range f.nodes[v].Edges {
		key := edge{v, e.To}
		if _, gone := f.left[key]; n.Cost(e.To) == e.Cost {
			delete(f.left, key)
		} else if !gone {
			f.left[key] = now
		}
	}
	return lowered
}

// leftSince returns since when some edge of v has been above its floor, or now if none is.
func (f *floor) leftSince(now time.Duration, v lsdb.Vertex) time.Duration {
	if len(f.left) == 0 || int(v) >= len(f.nodes) || f.nodes[v] == nil {
		return now
	}
	for _, e := range f.nodes[v].Edges {
		if left, gone := f.left[edge{v, e.To}]; gone {
			now = min(now, left)
		}
	}
	return now
}

// lowest returns a node with the edges of n and the others, each at its lower cost.
func lowest(n *lsdb.Node, others []lsdb.Edge) *lsdb.Node {
	edges := lsdb.MergeParallel(slices.Concat(n.Edges, others))
	if slices.Equal(edges, n.Edges) {
		return n
	}
	return &lsdb.Node{Edges: edges, Network: n.Network}
}

// forget raises the edges that have long been above their floor to their current cost.
// It returns the vertices that they start from.
func (f *floor) forget(now time.Duration, current lsdb.Nodes) (raised []lsdb.Vertex) {
	for e, left := range f.left {
		if now-left < floorMemory {
			continue
		}
		old := f.nodes[e.from]
		kept := slices.DeleteFunc(slices.Clone(old.Edges), func(other lsdb.Edge) bool { return other.To == e.to })
		f.nodes[e.from] = &lsdb.Node{Edges: kept, Network: old.Network}
		if n := current[e.from]; n != nil {
			f.nodes[e.from] = lowest(n, kept)
		}
		delete(f.left, e)
		f.solved, raised = false, append(raised, e.from)
	}
	for v, n := range f.nodes {
		if n != nil && current[v] == nil && len(n.Edges) == 0 {
			f.nodes[v] = nil
		}
	}
	return raised
}

// distance returns D(w) in a graph of the given size.
func (f *floor) distance(self, w lsdb.Vertex, vertices int) uint64 {
	if !f.solved {
		f.grow(vertices)
		f.paths.Solve(f.nodes, self)
		f.solved = true
	}
	return distance(&f.paths, w)
}
