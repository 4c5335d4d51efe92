package routing

import (
	"cmp"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/limit"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// A Table is the routing table (§11) of one site.
type Table struct {
	backoff
	site    *site.Site
	areas   []*area
	rfc1583 bool

	internal routes
	basis    basis
	externalTable
	// ranges holds the highest cost inside each range that has a reachable prefix.
	ranges  map[*site.Range]route
	changes []Change
}

// An area is what the calculation keeps beside one of the site's.
type area struct {
	*site.Area
	tree
	asbrs      map[codec.ID]route
	transit    bool // TransitCapability (§16.1)
	virtual    []VirtualPath
	translator translator
}

// A Change replaces the next hops of a prefix. Nil removes its route.
type Change struct {
	Prefix lsdb.Prefix
	Hops   *Hops
}

// New returns an empty table. [Table.Configure] must follow.
func New(s *site.Site) *Table {
	t := &Table{site: s}
	t.Cancel()
	return t
}

// Configure takes in new settings, and the site's current list of areas. With
// rfc1583, the external path preferences of §16.4.1 are off.
func (t *Table) Configure(now time.Duration, delays Delays, rfc1583 bool) {
	for _, a := range t.areas {
		if !slices.Contains(t.site.Areas, a.Area) {
			for _, in := range a.DB.Sorted(codec.TypeNSSA) {
				t.ReplaceExternal(a.Area, in, nil)
			}
		}
	}
	t.Delays, t.rfc1583, t.reselect = delays, rfc1583, true
	t.learnUntil, t.quietFrom = min(t.learnUntil, now+delays.Learn), min(t.quietFrom, now+delays.HoldDown)
	if t.run != lsdb.Never {
		t.run = min(t.run, now+max(delays.Initial, delays.Short, delays.Long))
	}
	t.areas = t.site.Follow(t.areas, func(a *area) *site.Area { return a.Area },
		func(a *site.Area) *area { return &area{Area: a, asbrs: map[codec.ID]route{}} })
}

// beside returns our state for one of the site's areas, or nil for nil.
func (t *Table) beside(a *site.Area) *area {
	if k := slices.IndexFunc(t.areas, func(own *area) bool { return own.Area == a }); k >= 0 {
		return t.areas[k]
	}
	return nil
}

// Calculate is §16, but for the external routes, which [Table.SelectExternals]
// then goes through. If wary, next hops join a route that works only after a delay.
func (t *Table) Calculate(now time.Duration, wary bool) {
	lone, wary := t.loneArea(), wary && t.widen > now
	if lone != nil {
		lone.solve(wary)
	}
	if !t.patch(lone) {
		t.rebuild(wary, lone)
		t.basis.record(lone)
	}
	t.resolveExits()
	for _, a := range t.areas {
		t.electTranslator(a, now)
	}
	t.run = lsdb.Never
	if t.widen = min(t.widen, now+widenDelay); !slices.ContainsFunc(t.areas, func(a *area) bool { return len(a.narrowed) > 0 }) {
		t.widen = lsdb.Never
	}
}

// rebuild makes all internal routes anew. It solves each area but the one given.
func (t *Table) rebuild(wary bool, solved *area) {
	previous := t.internal
	t.internal = make(routes, 0, len(previous)+len(previous)/8)
	for _, a := range slices.Backward(t.areas) { // the backbone last, for its virtual links
		if a != solved {
			a.solve(wary)
		}
		t.addIntraArea(a)
		t.routeVirtualLinks(a)
	}
	intra := len(t.internal)
	t.activateRanges()
	border := t.site.Border
	onBackbone := border && t.hasBackboneNeighbor()
	for _, a := range t.areas {
		if !onBackbone || a.ID == site.Backbone {
			t.addInterArea(a)
		}
	}
	if len(t.internal) > intra {
		t.internal.choose()
	}
	for _, a := range t.areas {
		if border && a.transit && a.ID != site.Backbone {
			t.improveThroughTransit(a)
		}
	}
	for rg := range t.ranges { // §16.2 step 3, for the ranges without a discard entry
		if k, ok := t.internal.search(lsdb.FromNetip(rg.Prefix)); ok && t.internal[k].kind == interArea {
			t.internal = slices.Delete(t.internal, k, k+1)
		}
	}
	t.internal.differences(previous, t.publishInternal)
}

// publishInternal is publish for an internal route, which hides any external one.
func (t *Table) publishInternal(p lsdb.Prefix, was, is *Hops) {
	outside := t.externals.Get(p).hops
	t.publish(p, cmp.Or(was, outside), cmp.Or(is, outside))
}

// hasBackboneNeighbor reports whether the backbone's summaries reach us. Without
// them §16.2 would leave a border router no inter-area route at all. It then reads
// its other areas' instead, and passes none of those on, so that no loop can form.
func (t *Table) hasBackboneNeighbor() bool {
	bb := t.beside(t.site.Area(site.Backbone))
	return bb != nil && slices.ContainsFunc(bb.Ports, func(p site.Port) bool {
		return len(p.Adjacent) > 0 && (p.Kind != site.Virtual || bb.virtualPath(&p).Hops != nil)
	})
}

// addIntraArea is §16.1.
func (t *Table) addIntraArea(a *area) {
	table := &t.internal
	stubs, _ := a.Graph.Announcements()
	for _, stub := range stubs {
		table.offer(stub.Prefix, a.routeToStub(stub))
	}
	for _, c := range a.Connected {
		at, _ := table.search(c.Prefix) // in its place, so that choose has nothing to move
		*table = slices.Insert(*table, at, prefixRoute{c.Prefix, a.routeToConnected(c)})
	}
	table.choose()
	a.findASBRs()
}

func (a *area) routeToStub(stub lsdb.Announcement) route {
	rt := a.route(stub.Vertex)
	rt.cost += uint64(stub.Cost)
	return rt
}

func (a *area) routeToConnected(c site.Connected) route {
	return route{a, &Hops{[]Hop{{Interface: c.Name, Index: c.Index}}}, uint64(c.Cost), intraArea}
}

// findASBRs also finds whether the area is a transit area.
func (a *area) findASBRs() {
	_, flagged := a.Graph.Announcements()
	clear(a.asbrs)
	a.transit = false
	for _, v := range flagged {
		flags, rt := a.Graph.Nodes()[v].Flags, a.route(v)
		a.transit = a.transit || flags&codec.FlagV != 0 && (rt.hops != nil || v == a.Self)
		if flags&codec.FlagE != 0 && rt.hops != nil {
			a.asbrs[a.Graph.Name(v).ID] = rt
		}
	}
}

// summaries calls the functions with the route that each usable summary-LSA of
// an area offers (§16.2 and §16.3, steps 1, 2 and 4).
func (a *area) summaries(network func(lsdb.Prefix, route), asbr func(codec.ID, route)) {
	for _, lsType := range []codec.LSType{codec.TypeSummary, codec.TypeASBRSummary} {
		for in := range a.DB.OfType(lsType) {
			key, body := in.Key(), in.Summary()
			rt, ok := a.routeTo(key.AdvRouter, codec.FlagB)
			if !ok || !in.Live() || body.Metric == codec.LSInfinity {
				continue
			}
			rt.kind, rt.cost = interArea, rt.cost+uint64(body.Metric)
			if lsType == codec.TypeASBRSummary {
				asbr(key.ID, rt)
			} else if p, ok := lsdb.MaskedPrefix(key.ID, body.Mask); ok {
				network(p, rt)
			}
		}
	}
}

// addInterArea is §16.2. The discard entries of active ranges stand for its step 3.
func (t *Table) addInterArea(a *area) {
	a.summaries(func(p lsdb.Prefix, rt route) {
		if p != 0 || !t.site.Border || a.Type == site.Normal { // or it could lead back to our own default
			t.internal.offer(p, rt)
		}
	}, func(id codec.ID, rt route) {
		if id != t.site.ID {
			a.asbrs[id] = a.asbrs[id].or(rt)
		}
	})
}

// improveThroughTransit is §16.3.
func (t *Table) improveThroughTransit(a *area) {
	bb := t.beside(t.site.Area(site.Backbone))
	if bb == nil {
		return
	}
	improved := func(old, rt route) route {
		rt.kind, rt.area = old.kind, bb
		return old.or(rt)
	}
	a.summaries(func(p lsdb.Prefix, rt route) {
		table := t.internal
		if k, ok := table.search(p); ok && table[k].area == bb && table[k].kind != areaRange {
			table[k].route = improved(table[k].route, rt)
		}
	}, func(id codec.ID, rt route) {
		if old, ok := bb.asbrs[id]; ok {
			bb.asbrs[id] = improved(old, rt)
		}
	})
}

// publish notes that the forwarding of a prefix changes, if it does. Connected
// prefixes are the operating system's business.
func (t *Table) publish(p lsdb.Prefix, was, is *Hops) {
	if was.connected() {
		was = nil
	}
	if is.connected() {
		is = nil
	}
	if !was.equal(is) {
		t.changes = append(t.changes, Change{p, is})
	}
}

// Changes yields the changes since it was last called, in order.
func (t *Table) Changes(yield func(Change) bool) {
	for _, c := range t.changes {
		if !yield(c) {
			break
		}
	}
	t.changes = limit.Recycle(t.changes)
}

// Restate replaces the pending changes by one for every route.
func (t *Table) Restate() {
	t.changes = nil
	for _, p := range slices.Compact(slices.Sorted(slices.Values(t.Prefixes()))) {
		t.publish(p, nil, t.hops(p))
	}
}
