package routing

import (
	"cmp"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// A distant change moves few routes. In a table of one area without summaries, only
// the prefixes of the vertices that differ from the last calculation are looked at.

// A basis is what such a table was calculated from.
type basis struct {
	area      *area // nil if the table is of another kind
	first     []*Hops
	connected []site.Connected
	nodes     lsdb.Nodes
	dist      []uint32
	sets      lsdb.HopSet // end to end
	// narrowed lists the vertices that were denied some next hops.
	narrowed []lsdb.Vertex
}

// loneArea returns the area that all internal routes are within, if there is one.
func (t *Table) loneArea() *area {
	if len(t.areas) != 1 || t.site.Border {
		return nil
	}
	a := t.areas[0]
	networks, _ := a.DB.Size(codec.TypeSummary)
	if asbrs, _ := a.DB.Size(codec.TypeASBRSummary); networks+asbrs > 0 {
		return nil
	}
	return a
}

// record notes what the table has just been built from.
func (b *basis) record(a *area) {
	if a == nil {
		*b = basis{}
		return
	}
	b.area, b.first, b.connected = a, a.first, append(b.connected[:0], a.Connected...)
	b.nodes, b.dist, b.sets = append(b.nodes[:0], a.Graph.Nodes()...), append(b.dist[:0], a.paths.Dist...), b.sets[:0]
	for v := range b.dist {
		b.sets = append(b.sets, a.paths.Hops(lsdb.Vertex(v))...)
	}
	b.narrowed = append(b.narrowed[:0], a.narrowed...)
}

// patch brings the internal routes up to date from a lone area that has been solved, unless it is better to build them anew.
func (t *Table) patch(a *area) bool {
	b := &t.basis
	if a == nil || a != b.area || len(a.Graph.Nodes()) != len(b.nodes) || len(a.paths.Dist) != len(b.dist) ||
		!slices.Equal(a.Connected, b.connected) || !slices.EqualFunc(a.first, b.first, (*Hops).equal) {
		return false
	}
	prefixes := b.follow(a)
	if len(prefixes) > len(t.internal)/2+4 {
		return false
	}
	slices.Sort(prefixes)
	for _, p := range slices.Compact(prefixes) {
		t.reroute(p, a.routeToPrefix(p))
	}
	a.findASBRs()
	b.narrowed = append(b.narrowed[:0], a.narrowed...)
	return true
}

// follow takes in an area's nodes and paths, and returns the prefixes whose routes may differ for that.
func (b *basis) follow(a *area) (prefixes []lsdb.Prefix) {
	nodes := a.Graph.Nodes()
	note := func(n *lsdb.Node) {
		if n != nil {
			for _, stub := range n.Stubs {
				prefixes = append(prefixes, stub.Prefix)
			}
		}
	}
	for v, was := range b.nodes {
		if is := nodes[v]; is != was {
			note(was)
			note(is)
			b.nodes[v] = is
		}
	}
	sets := b.sets
	for v, d := range a.paths.Dist {
		set := a.paths.Hops(lsdb.Vertex(v))
		if d != b.dist[v] || !slices.Equal(set, sets[:len(set)]) {
			note(nodes[v])
			b.dist[v] = d
			copy(sets, set)
		}
		sets = sets[len(set):]
	}
	for _, v := range b.narrowed {
		note(nodes[v])
	}
	return prefixes
}

// routeToPrefix is §16.1 for one prefix.
func (a *area) routeToPrefix(p lsdb.Prefix) (best route) {
	stubs, _ := a.Graph.Announcements()
	k, _ := slices.BinarySearchFunc(stubs, p, func(s lsdb.Announcement, p lsdb.Prefix) int { return cmp.Compare(s.Prefix, p) })
	for ; k < len(stubs) && stubs[k].Prefix == p; k++ {
		best = best.or(a.routeToStub(stubs[k]))
	}
	for _, c := range a.Connected {
		if c.Prefix == p {
			best = best.or(a.routeToConnected(c))
		}
	}
	return best
}

// reroute replaces the internal route to a prefix, or removes it if the new one leads nowhere.
func (t *Table) reroute(p lsdb.Prefix, rt route) {
	var was *Hops
	switch k, found := t.internal.search(p); {
	case found && rt.hops != nil:
		was, t.internal[k].route = t.internal[k].hops, rt
	case found:
		was = t.internal[k].hops
		t.internal = slices.Delete(t.internal, k, k+1)
	case rt.hops != nil:
		t.internal = slices.Insert(t.internal, k, prefixRoute{p, rt})
	}
	if !was.equal(rt.hops) {
		t.publishInternal(p, was, rt.hops)
	}
}
