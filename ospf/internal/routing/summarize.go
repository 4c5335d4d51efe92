package routing

import (
	"cmp"
	"iter"
	"maps"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// rangeFor returns the most specific range that covers a prefix, or nil.
func rangeFor(ranges []site.Range, p lsdb.Prefix) (best *site.Range) {
	for k := range ranges {
		if r := &ranges[k]; lsdb.FromNetip(r.Prefix).Covers(p) && (best == nil || r.Prefix.Bits() > best.Prefix.Bits()) {
			best = r
		}
	}
	return best
}

// activateRanges finds the ranges that have a reachable prefix, and gives each
// that is announced its discard entry (§11.1).
func (t *Table) activateRanges() {
	if t.ranges = nil; !t.site.Border {
		return
	}
	t.ranges = map[*site.Range]route{}
	for _, rt := range t.internal {
		if rg := rangeFor(rt.area.Ranges, rt.prefix); rg != nil && passes(rt.area.Exports, rt.prefix) {
			t.ranges[rg] = route{rt.area, discard, max(t.ranges[rg].cost, rt.cost), areaRange}
		}
	}
	for _, a := range t.areas {
		for k := range a.Ranges {
			if rg := &a.Ranges[k]; !rg.Hide {
				t.internal.offer(lsdb.FromNetip(rg.Prefix), t.ranges[rg])
			}
		}
	}
}

func passes(filter func(netip.Prefix) bool, p lsdb.Prefix) bool {
	return filter == nil || filter(p.Netip())
}

// announcer returns a test of whether a route may be summarized into an area.
func announcer(into *area) func(route) bool {
	subnets := map[int][]netip.Prefix{}
	for _, p := range into.Ports {
		if p.Kind != site.Virtual {
			subnets[p.Index] = append(subnets[p.Index], p.Addr)
		}
	}
	inside := func(hop Hop) bool {
		return slices.ContainsFunc(subnets[hop.Index], func(p netip.Prefix) bool { return hop.OnLink || p.Contains(hop.Gateway) })
	}
	return func(rt route) bool {
		return rt.area != into && rt.cost < codec.LSInfinity && (rt.kind == intraArea || rt.area.ID == site.Backbone) &&
			!slices.ContainsFunc(rt.hops.List, inside) // split horizon
	}
}

// Summaries returns the prefixes that a border router announces into an area,
// with their costs (§12.4.3).
func (t *Table) Summaries(a *site.Area) map[lsdb.Prefix]uint64 {
	into, costs := t.beside(a), map[lsdb.Prefix]uint64{}
	add := func(p lsdb.Prefix, cost uint64) {
		if old, ok := costs[p]; (!ok || cost < old) && passes(a.Imports, p) {
			costs[p] = cost
		}
	}
	mayAnnounce := announcer(into)
	for _, entry := range t.internal {
		p, rt := entry.prefix, entry.route
		if a.NoSummary || rt.kind == areaRange || !mayAnnounce(rt) || rt.kind == intraArea && !passes(rt.area.Exports, p) {
			continue
		}
		rg := rangeFor(rt.area.Ranges, p)
		switch {
		case rg == nil || rt.kind != intraArea || into.transit && rt.area.ID == site.Backbone:
			add(p, rt.cost)
		case !rg.Hide:
			add(lsdb.FromNetip(rg.Prefix), cmp.Or(uint64(rg.Cost), t.ranges[rg].cost))
		}
	}
	if a.Type == site.Stub || a.NoSummary || a.SummaryDefault { // §12.4.3.1, RFC 3101 §2.7
		costs[0] = uint64(a.DefaultCost)
	} else if a.Type == site.NSSA {
		delete(costs, 0)
	}
	return costs
}

// ASBRs yields the AS boundary routers that a border router announces into a
// normal area, with their costs.
func (t *Table) ASBRs(into *site.Area) iter.Seq2[codec.ID, uint64] {
	return func(yield func(codec.ID, uint64) bool) {
		mayAnnounce := announcer(t.beside(into))
		for _, from := range t.areas {
			for _, id := range slices.Sorted(maps.Keys(from.asbrs)) {
				if rt := t.routeToASBR(id); rt.area == from && mayAnnounce(rt) && !yield(id, rt.cost) {
					return
				}
			}
		}
	}
}
