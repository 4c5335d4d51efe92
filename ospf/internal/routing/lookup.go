package routing

import (
	"cmp"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// An Entry describes a route.
type Entry struct {
	Type      string
	Area      codec.ID
	Cost      uint64
	Hops      *Hops
	Connected bool
	// The rest is for external routes.
	AdvRouter      codec.ID
	Type2Cost, Tag uint32
}

// Prefixes returns the prefixes that have a route, in no order, and some twice.
func (t *Table) Prefixes() []lsdb.Prefix {
	all := make([]lsdb.Prefix, 0, len(t.internal)+t.externals.Len())
	for _, rt := range t.internal {
		all = append(all, rt.prefix)
	}
	for p, e := range t.externals.All {
		if e.hops != nil {
			all = append(all, p)
		}
	}
	return all
}

func (t *Table) hops(p lsdb.Prefix) *Hops {
	return cmp.Or(t.internal.get(p).hops, t.externals.Get(p).hops)
}

// Get returns the route to exactly this prefix, if there is one.
func (t *Table) Get(p lsdb.Prefix) (e Entry, ok bool) {
	rt := t.internal.get(p)
	if rt.hops == nil {
		best := t.bestExternal(p, t.externals.Get(p))
		if best.hops == nil {
			return Entry{}, false
		}
		if rt, e.AdvRouter, e.Tag = best.route, best.in.Key().AdvRouter, best.Tag; best.Type2 {
			e.Type2Cost = best.Metric
		}
	}
	e.Type, e.Area, e.Cost, e.Hops, e.Connected = rt.kind.String(), rt.area.ID, rt.cost, rt.hops, rt.hops.connected()
	return e, true
}

// HasExternal reports whether another router announces a prefix from outside the AS.
func (t *Table) HasExternal(p lsdb.Prefix) bool {
	return t.externals.Get(p) != externalEntry{} || t.rivals[p] != nil
}

// Reaches reports whether there is a path to a router in an area or, for nil, in the
// part of the AS that its AS-scoped LSAs can cross.
func (t *Table) Reaches(in *site.Area, id codec.ID) bool {
	return slices.ContainsFunc(t.areas, func(a *area) bool {
		if in != nil && in != a.Area || in == nil && a.Type != site.Normal {
			return false
		}
		_, asbr := a.asbrs[id]
		v, dist := a.Graph.Find(lsdb.Name{ID: id}), a.Paths().Dist
		return asbr && in == nil || v != lsdb.NoVertex && int(v) < len(dist) && dist[v] != lsdb.Unreachable
	})
}

// Toward finds the most specific route that covers target. It returns its prefix,
// and the vertices of an area that announce it or through which it may be reached.
func (t *Table) Toward(a *site.Area, target lsdb.Prefix) (p lsdb.Prefix, names []lsdb.Name, ok bool) {
	for length := target.Len(); length >= 0 && !ok; length-- {
		p = lsdb.PrefixOf(target.Addr(), length)
		ok = t.hops(p) != nil
	}
	if !ok {
		return 0, nil, false
	}
	for v, n := range a.Graph.Nodes() {
		if n != nil && slices.ContainsFunc(n.Stubs, func(s lsdb.Stub) bool { return s.Prefix == p }) {
			names = append(names, a.Graph.Name(lsdb.Vertex(v)))
		}
	}
	addOriginators := func(of codec.LSType, match func(*lsdb.Instance) bool) {
		for _, in := range a.DB.Sorted(of) {
			if in.Live() && match(in) {
				names = append(names, lsdb.Name{ID: in.Key().AdvRouter})
			}
		}
	}
	if rt := t.internal.get(p); rt.hops != nil {
		addOriginators(codec.TypeSummary, func(in *lsdb.Instance) bool {
			q, _ := lsdb.MaskedPrefix(in.Key().ID, in.Summary().Mask)
			return q == p && rt.kind == interArea
		})
	} else if best := t.bestExternal(p, t.externals.Get(p)); best.hops != nil {
		asbr := best.in.Key().AdvRouter
		addOriginators(codec.TypeASBRSummary, func(in *lsdb.Instance) bool { return in.Key().ID == asbr })
		names = append(names, lsdb.Name{ID: asbr})
	}
	return p, names, true
}
