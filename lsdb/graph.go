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

func (n Name) word() uint64 {
	if n.Network {
		return 1<<32 | uint64(n.ID)
	}
	return uint64(n.ID)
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
	nodes    Nodes
	vertices []named
	// rivals holds the live LSAs of a network that has several, as while its DR
	// changes router ID. The first, from the highest ID, is its source.
	rivals  map[Vertex][]*Instance
	index   Map[uint64, Vertex] // by name, plus one
	free    []Vertex
	version uint64

	// These are made when asked for, and then kept up for some edits.
	announcements []Announcement
	flagged       []Vertex
	indexed       bool
	edits         int
}

// A named is a vertex's name, with the LSA that its node was made from.
type named struct {
	Name
	source *Instance
}

// Nodes returns the current nodes, valid until the next Update.
func (g *Graph) Nodes() Nodes { return g.nodes }

// Version grows whenever a node changes.
func (g *Graph) Version() uint64 { return g.version }

// Name returns the name of a vertex.
func (g *Graph) Name(v Vertex) Name { return g.vertices[v].Name }

// Source returns the LSA that a vertex's node was made from, or nil.
func (g *Graph) Source(v Vertex) *Instance { return g.vertices[v].source }

// Find returns the vertex of a name, or NoVertex.
func (g *Graph) Find(name Name) Vertex { return g.index.Get(name.word()) - 1 }

// Intern returns the vertex of a name, and makes one if need be.
func (g *Graph) Intern(name Name) Vertex {
	v := g.Find(name)
	if v != NoVertex {
		return v
	}
	if n := len(g.free); n > 0 {
		v, g.free = g.free[n-1], g.free[:n-1]
		g.vertices[v].Name = name
	} else {
		v = Vertex(len(g.nodes))
		g.nodes, g.vertices = append(g.nodes, nil), append(g.vertices, named{Name: name})
	}
	g.index.Set(name.word(), v+1)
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
	c.After = g.elect(v, in)
	if g.vertices[v].source = c.After; Differ(c.Before, c.After) {
		c.New = g.parse(c.After, c.Old)
		g.nodes[v] = c.New
		g.version++
		g.reannounce(v, c.Old, c.New)
	}
	return c
}

// elect returns the source that a vertex has with a new instance.
func (g *Graph) elect(v Vertex, in *Instance) *Instance {
	sources := g.rivals[v]
	if old := g.Source(v); sources == nil && old != nil && old.Key() != in.Key() {
		sources = []*Instance{old}
	} else if sources == nil && in.Live() {
		return in
	}
	at, found := slices.BinarySearchFunc(sources, in.Key(), func(other *Instance, key codec.LSAKey) int { return key.Compare(other.Key()) })
	if found {
		sources = slices.Delete(sources, at, at+1)
	}
	if in.Live() {
		sources = slices.Insert(sources, at, in)
	}
	if delete(g.rivals, v); len(sources) == 0 {
		return nil
	}
	if g.rivals == nil {
		g.rivals = map[Vertex][]*Instance{}
	}
	if len(sources) > 1 {
		g.rivals[v] = sources
	}
	return sources[0]
}

// newNode keeps a few edges beside the node, where SPF finds them without a second trip to memory.
func newNode(edges []Edge) *Node {
	type small struct {
		Node
		room [5]Edge
	}
	if len(edges) == 0 || len(edges) > len(small{}.room) {
		return &Node{Edges: append([]Edge(nil), edges...)}
	}
	n := new(small)
	n.Edges = slices.Clip(append(n.room[:0], edges...))
	return &n.Node
}

// parse returns the node of an LSA. It shares the stubs of the old one, if those are the same.
func (g *Graph) parse(in *Instance, old *Node) *Node {
	if in == nil {
		return nil
	}
	var flags codec.RouterFlags
	network := in.Key().Type == codec.TypeNetwork
	edges, stubs := make([]Edge, 0, 16), make([]Stub, 0, 16)
	if network {
		body := in.Network()
		for _, id := range body.Routers {
			edges = append(edges, Edge{To: g.Intern(Name{ID: id})})
		}
		// A host mask hides a transit-only network (RFC 6860 §2.2.2.2).
		if p, ok := MaskedPrefix(in.Key().ID, body.Mask); ok && p.Len() < 32 {
			stubs = append(stubs, Stub{Prefix: p})
		}
	} else {
		flags = in.RouterFlags()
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
	n := newNode(MergeParallel(edges))
	n.Flags, n.Network, stubs = flags, network, slices.CompactFunc(stubs, func(a, b Stub) bool { return a.Prefix == b.Prefix })
	if old != nil && slices.Equal(old.Stubs, stubs) {
		n.Stubs = old.Stubs
	} else {
		n.Stubs = append(n.Stubs, stubs...)
	}
	return n
}

// Collect frees for reuse the vertices that no node mentions, except those in kept.
func (g *Graph) Collect(kept []Vertex) {
	if !slices.Contains(g.nodes, nil) {
		return
	}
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
	for v, vertex := range g.vertices {
		if !used[v] && g.Find(vertex.Name) == Vertex(v) {
			g.index.Delete(vertex.word())
			g.free = append(g.free, Vertex(v))
		}
	}
}
