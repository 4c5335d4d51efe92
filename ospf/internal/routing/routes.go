package routing

import (
	"cmp"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// A pathKind is a path type of §11, in order of preference.
type pathKind uint8

const (
	intraArea pathKind = iota + 1
	areaRange          // the discard entry of an active range (§11.1)
	interArea
	external1
	external2
)

func (k pathKind) String() string {
	return [...]string{"", "intra-area", "range", "inter-area", "external-1", "external-2"}[k]
}

// A route is the best paths to a destination inside the AS. The zero value is none.
type route struct {
	area *area
	hops *Hops
	cost uint64
	kind pathKind
}

// or returns the better of two routes, or both if they are as good.
func (rt route) or(other route) route {
	switch order := cmp.Or(cmp.Compare(rt.kind, other.kind), cmp.Compare(rt.cost, other.cost)); {
	case other.hops == nil:
	case rt.hops == nil || order > 0:
		return other
	case order == 0:
		rt.hops = rt.hops.union(other.hops)
	}
	return rt
}

// routes holds a route for each of some prefixes, in order. It is a slice because
// a calculation may build it anew, nearly sorted, and compare it with the last.
type routes []prefixRoute

type prefixRoute struct {
	prefix lsdb.Prefix
	route
}

// offer adds a candidate, if it leads anywhere. Only choose may follow.
func (rs *routes) offer(p lsdb.Prefix, rt route) {
	if rt.hops != nil {
		*rs = append(*rs, prefixRoute{p, rt})
	}
}

// choose keeps the best candidates of each prefix. Of equals, the highest area names the route.
func (rs *routes) choose() {
	all := *rs
	slices.SortFunc(all, func(a, b prefixRoute) int {
		if a.prefix != b.prefix {
			return cmp.Compare(a.prefix, b.prefix)
		}
		return cmp.Compare(b.area.ID, a.area.ID)
	})
	n := 0
	for _, candidate := range all {
		if n > 0 && all[n-1].prefix == candidate.prefix {
			all[n-1].route = all[n-1].or(candidate.route)
		} else {
			all[n] = candidate
			n++
		}
	}
	*rs = all[:n]
}

func (rs routes) search(p lsdb.Prefix) (int, bool) {
	return slices.BinarySearchFunc(rs, p, func(r prefixRoute, p lsdb.Prefix) int { return cmp.Compare(r.prefix, p) })
}

func (rs routes) get(p lsdb.Prefix) route {
	if k, found := rs.search(p); found {
		return rs[k].route
	}
	return route{}
}

func (rs routes) has(p lsdb.Prefix) bool { return rs.get(p).hops != nil }

// lookup returns the most specific route to an address (§11.1).
func (rs routes) lookup(addr codec.ID) (rt route) {
	for length := 32; length >= 0 && rt.hops == nil; length-- {
		rt = rs.get(lsdb.PrefixOf(addr, length))
	}
	return rt
}

// differences calls changed for each prefix whose next hops differ from those in was.
func (rs routes) differences(was routes, changed func(p lsdb.Prefix, was, is *Hops)) {
	for is := rs; len(was) > 0 || len(is) > 0; {
		switch {
		case len(is) == 0 || len(was) > 0 && was[0].prefix < is[0].prefix:
			changed(was[0].prefix, was[0].hops, nil)
			was = was[1:]
		case len(was) == 0 || is[0].prefix < was[0].prefix:
			changed(is[0].prefix, nil, is[0].hops)
			is = is[1:]
		default:
			if !was[0].hops.equal(is[0].hops) {
				changed(is[0].prefix, was[0].hops, is[0].hops)
			}
			was, is = was[1:], is[1:]
		}
	}
}
