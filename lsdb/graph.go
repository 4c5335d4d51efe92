package lsdb

import (
	"cmp"
	"math"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
)

// A Vertex is the index of a router or a transit network in a [Graph].
type Vertex int32

// NoVertex is what [Graph.Find] returns for a name that no LSA mentions.
const NoVertex Vertex = -1

// Unreachable is the cost of a missing edge and the distance without a path.
const Unreachable = math.MaxUint32

// A Name identifies a vertex: a router by its ID, or a network by the interface
// address of its Designated Router.
type Name struct {
	ID      codec.ID
	Network bool
}

// An Edge leads to another vertex. Parallel links make one edge at their lowest cost.
type Edge struct {
	To   Vertex
	Cost uint32
}

// MergeParallel puts edges in the form that a [Node] needs: sorted by To, with only
// the cheapest to each vertex. It works in place, and returns the shortened slice.
func MergeParallel(edges []Edge) []Edge {
	slices.SortFunc(edges, func(a, b Edge) int { return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.Cost, b.Cost)) })
	return slices.CompactFunc(edges, func(a, b Edge) bool { return a.To == b.To })
}

// A Stub is a prefix that a vertex leads to, at its lowest cost.
type Stub struct {
	Prefix Prefix
	Cost   uint32
}

// A Node is what one LSA says about its vertex. It never changes.
type Node struct {
	Edges   []Edge // sorted by To
	Stubs   []Stub // sorted by Prefix
	Flags   codec.RouterFlags
	Network bool
}

// Cost returns the cost of the node's edge to v. A nil node has no edges.
func (n *Node) Cost(v Vertex) uint32 {
	if n == nil {
		return Unreachable
	}
	edges := n.Edges
	for len(edges) > 8 {
		if mid := len(edges) / 2; edges[mid].To <= v {
			edges = edges[mid:]
		} else {
			edges = edges[:mid]
		}
	}
	for _, e := range edges {
		if e.To == v {
			return e.Cost
		}
	}
	return Unreachable
}

// Nodes holds a node for each vertex, or nil where there is no live LSA.
type Nodes []*Node

// Cost returns the cost that SPF would use from x to y: the edge counts only if
// y links back (§16.1 step 2b).
func (ns Nodes) Cost(x, y Vertex) uint32 {
	if ns[y].Cost(x) == Unreachable {
		return Unreachable
	}
	return ns[x].Cost(y)
}

// A Graph is the topology of one area. The zero value is empty.
type Graph struct {
	nodes Nodes
	names []Name
	// sources holds each vertex's live LSAs. A network has several while its DR
	// changes router ID; the first, from the highest ID, is used.
	sources [][]*Instance
	index   map[Name]Vertex
	free    []Vertex
	version uint64

	// These are made when asked for, and dropped when a stub or a flag changes.
	announcements []Announcement
	flagged       []Vertex
	indexed       bool
}

// Nodes returns the current nodes, valid until the next Update.
func (g *Graph) Nodes() Nodes { return g.nodes }

// Version grows whenever a node changes.
func (g *Graph) Version() uint64 { return g.version }

// Name returns the name of a vertex.
func (g *Graph) Name(v Vertex) Name { return g.names[v] }

// Source returns the LSA that a vertex's node was made from, or nil.
func (g *Graph) Source(v Vertex) *Instance {
	if len(g.sources[v]) == 0 {
		return nil
	}
	return g.sources[v][0]
}

// Find returns the vertex of a name, or NoVertex.
func (g *Graph) Find(name Name) Vertex {
	if v, ok := g.index[name]; ok {
		return v
	}
	return NoVertex
}

// Intern returns the vertex of a name, and makes one if need be.
func (g *Graph) Intern(name Name) Vertex {
	v, ok := g.index[name]
	if ok {
		return v
	}
	if n := len(g.free); n > 0 {
		v, g.free = g.free[n-1], g.free[:n-1]
		g.names[v] = name
	} else {
		v = Vertex(len(g.nodes))
		g.nodes, g.names, g.sources = append(g.nodes, nil), append(g.names, name), append(g.sources, nil)
	}
	if g.index == nil {
		g.index = map[Name]Vertex{}
	}
	g.index[name] = v
	return v
}

// A Change is what an LSA did to its vertex.
type Change struct {
	Vertex Vertex
	// Before and After are the vertex's source LSAs, and Old and New its nodes.
	// Each may be nil. Old is New if the contents did not change.
	Before, After *Instance
	Old, New      *Node
}

// Update applies a newly installed router-LSA or network-LSA, live or flushed.
func (g *Graph) Update(in *Instance) Change {
	key := in.Key()
	v := g.Intern(Name{key.ID, key.Type == codec.TypeNetwork})
	c := Change{Vertex: v, Before: g.Source(v), Old: g.nodes[v], New: g.nodes[v]}
	sources := g.sources[v]
	at, found := slices.BinarySearchFunc(sources, key, func(other *Instance, key codec.LSAKey) int { return key.Compare(other.Key()) })
	if found {
		sources = slices.Delete(sources, at, at+1)
	}
	if in.Live() {
		sources = slices.Insert(sources, at, in)
	}
	g.sources[v] = sources
	if c.After = g.Source(v); Differ(c.Before, c.After) {
		c.New = g.parse(c.After)
		g.nodes[v] = c.New
		g.version++
		if c.Old == nil || c.New == nil || c.Old.Flags != c.New.Flags || !slices.Equal(c.Old.Stubs, c.New.Stubs) {
			g.indexed = false
		} else {
			c.New.Stubs = c.Old.Stubs // one copy serves those who keep old nodes
		}
	}
	return c
}

func (g *Graph) parse(in *Instance) *Node {
	if in == nil {
		return nil
	}
	n := &Node{Network: in.Key().Type == codec.TypeNetwork}
	edges, stubs := make([]Edge, 0, 16), make([]Stub, 0, 16)
	if n.Network {
		body := in.Network()
		for _, id := range body.Routers {
			edges = append(edges, Edge{To: g.Intern(Name{ID: id})})
		}
		// A host mask hides a transit-only network (RFC 6860 §2.2.2.2).
		if p, ok := MaskedPrefix(in.Key().ID, body.Mask); ok && p.Len() < 32 {
			stubs = append(stubs, Stub{Prefix: p})
		}
	} else {
		n.Flags = in.RouterFlags()
		for link := range in.Links() {
			switch link.Type {
			case codec.LinkStub:
				if p, ok := MaskedPrefix(link.ID, link.Data); ok {
					stubs = append(stubs, Stub{p, uint32(link.Metric)})
				}
			case codec.LinkPointToPoint, codec.LinkVirtual, codec.LinkTransit:
				// §12.4.1 forbids cost 0, with which equal-cost paths could loop.
				to := g.Intern(Name{link.ID, link.Type == codec.LinkTransit})
				edges = append(edges, Edge{to, max(uint32(link.Metric), 1)})
			}
		}
	}
	slices.SortFunc(stubs, func(a, b Stub) int { return cmp.Or(cmp.Compare(a.Prefix, b.Prefix), cmp.Compare(a.Cost, b.Cost)) })
	n.Edges = append(n.Edges, MergeParallel(edges)...)
	n.Stubs = append(n.Stubs, slices.CompactFunc(stubs, func(a, b Stub) bool { return a.Prefix == b.Prefix })...)
	return n
}

// An Announcement is a stub with its vertex.
type Announcement struct {
	Prefix Prefix
	Cost   uint32
	Vertex Vertex
}

// Announcements returns the stubs of all nodes in order of prefix, and the routers
// that have a flag. Both are valid until the next Update.
func (g *Graph) Announcements() (stubs []Announcement, flagged []Vertex) {
	if !g.indexed {
		g.announcements, g.flagged, g.indexed = g.announcements[:0], g.flagged[:0], true
		for v, n := range g.nodes {
			if n == nil {
				continue
			}
			if n.Flags != 0 {
				g.flagged = append(g.flagged, Vertex(v))
			}
			for _, s := range n.Stubs {
				g.announcements = append(g.announcements, Announcement{s.Prefix, s.Cost, Vertex(v)})
			}
		}
		slices.SortFunc(g.announcements, func(a, b Announcement) int { return cmp.Compare(a.Prefix, b.Prefix) })
	}
	return g.announcements, g.flagged
}

// Collect frees for reuse the vertices that no node mentions, except those in kept.
func (g *Graph) Collect(kept []Vertex) {
	used := make([]bool, len(g.nodes))
	for _, v := range kept {
		used[v] = true
	}
	for v, n := range g.nodes {
		if n != nil {
			used[v] = true
			for _, e := range n.Edges {
				used[e.To] = true
			}
		}
	}
	for v, name := range g.names {
		if !used[v] && g.Find(name) == Vertex(v) {
			delete(g.index, name)
			g.free = append(g.free, Vertex(v))
		}
	}
}
