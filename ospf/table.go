package ospf

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// table is the routing table (§11).
type table struct {
	internal, previous routes
	externalTable
}

// updateRoutes does the calculations that are due, and reports whether that included §16.
func (r *Router) updateRoutes() bool {
	due := r.backoff.deadline() <= r.now
	if r.life.phase == stopping {
		r.backoff.run, r.backoff.widen = never, never
		return false
	}
	if due {
		r.backoff.run = never
		r.calculate()
	}
	r.selectChangedExternals()
	if due || r.translatorDeadline() <= r.now {
		r.translate()
		return true
	}
	return false
}

// calculate is §16.
func (r *Router) calculate() {
	t := &r.table
	r.counters.SPFRuns++
	r.counters.Generation++
	t.internal, t.previous = t.previous[:0], t.internal
	trees := make([]*routingTree, len(r.areas))
	for k, a := range slices.Backward(r.areas) { // the backbone last, for its virtual links
		trees[k] = a.routingTree()
		trees[k].wary, trees[k].narrowed = a.xl != nil && r.life.phase == running && r.backoff.widen > r.now, false
		r.addIntraArea(trees[k])
		r.updateVirtualLinks(trees[k])
	}
	intra := len(t.internal)
	ranges := r.activeRanges()
	onBackbone := r.border && r.hasBackboneNeighbor()
	for _, tree := range trees {
		if !onBackbone || tree.area.cfg.ID == backbone {
			r.addInterArea(tree)
		}
	}
	if len(t.internal) > intra {
		t.internal.choose()
	}
	for _, tree := range trees {
		if r.border && tree.area.transit && tree.area.cfg.ID != backbone {
			r.improveThroughTransit(tree)
		}
	}
	for rg := range ranges { // §16.2 step 3, for the ranges without a discard entry
		if k, ok := t.internal.search(lsdb.FromNetip(rg.Prefix)); ok && t.internal[k].kind == interArea {
			t.internal = slices.Delete(t.internal, k, k+1)
		}
	}
	t.internal.differences(t.previous, func(p lsdb.Prefix, was, is *nextHops) {
		outside := t.externals[p].hops
		r.publish(p, cmp.Or(was, outside), cmp.Or(is, outside))
	})
	r.resolveExits()
	r.summarize(ranges)
	r.noteReachable()
	for _, tree := range trees {
		r.electTranslator(tree)
	}
	if r.backoff.widen = min(r.backoff.widen, r.now+widenDelay); !slices.ContainsFunc(trees, func(t *routingTree) bool { return t.narrowed }) {
		r.backoff.widen = never
	}
}

// hasBackboneNeighbor reports whether the backbone's summaries reach us. Without
// them §16.2 would leave a border router no inter-area route at all. It then reads
// its other areas' instead, and passes none of those on, so that no loop can form.
func (r *Router) hasBackboneNeighbor() bool {
	for n := range r.neighbors {
		if n.iface.cfg.Area == backbone && n.adjacent() {
			return true
		}
	}
	return false
}

// addIntraArea is §16.1.
func (r *Router) addIntraArea(tree *routingTree) {
	a, table := tree.area, &r.table.internal
	stubs, flagged := a.graph.Announcements()
	for _, stub := range stubs {
		rt := tree.route(stub.Vertex)
		rt.cost += uint64(stub.Cost)
		table.offer(stub.Prefix, rt)
	}
	for _, c := range a.connected {
		at, _ := table.search(c.prefix) // in its place, so that choose has nothing to move
		*table = slices.Insert(*table, at, prefixRoute{c.prefix, route{a, c.iface.hop(netip.Addr{}), uint64(c.cost), intraArea}})
	}
	table.choose()
	clear(a.asbrs)
	a.transit = false
	for _, v := range flagged {
		flags, rt := a.graph.Nodes()[v].Flags, tree.route(v)
		a.transit = a.transit || flags&codec.FlagV != 0 && (rt.hops != nil || v == a.self)
		if flags&codec.FlagE != 0 && rt.hops != nil {
			a.asbrs[a.graph.Name(v).ID] = rt
		}
	}
}

// summaries calls the functions with the route that each usable summary-LSA of
// an area offers (§16.2 and §16.3, steps 1, 2 and 4).
func (t *routingTree) summaries(network func(lsdb.Prefix, route), asbr func(codec.ID, route)) {
	for _, lsType := range []codec.LSType{codec.TypeSummary, codec.TypeASBRSummary} {
		for in := range t.area.db.OfType(lsType) {
			key, body := in.Key(), in.Summary()
			rt, ok := t.routeTo(key.AdvRouter, codec.FlagB)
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
func (r *Router) addInterArea(tree *routingTree) {
	a := tree.area
	tree.summaries(func(p lsdb.Prefix, rt route) {
		if p != 0 || !r.border || a.cfg.Type == Normal { // or it could lead back to our own default
			r.table.internal.offer(p, rt)
		}
	}, func(id codec.ID, rt route) {
		if id != r.cfg.RouterID {
			a.asbrs[id] = a.asbrs[id].or(rt)
		}
	})
}

// improveThroughTransit is §16.3.
func (r *Router) improveThroughTransit(tree *routingTree) {
	bb := r.area(backbone)
	if bb == nil {
		return
	}
	improved := func(old, rt route) route {
		rt.kind, rt.area = old.kind, bb
		return old.or(rt)
	}
	tree.summaries(func(p lsdb.Prefix, rt route) {
		table := r.table.internal
		if k, ok := table.search(p); ok && table[k].area == bb && table[k].kind != areaRange {
			table[k].route = improved(table[k].route, rt)
		}
	}, func(id codec.ID, rt route) {
		if old, ok := bb.asbrs[id]; ok {
			bb.asbrs[id] = improved(old, rt)
		}
	})
}

// publish reports that the forwarding of a prefix changes, if it does.
func (r *Router) publish(p lsdb.Prefix, was, is *nextHops) {
	if was.connected() {
		was = nil
	}
	if is.connected() {
		is = nil
	}
	if was.equal(is) || r.life.phase == restarting {
		return
	}
	change := RouteChange{Prefix: p.Netip()}
	if is != nil {
		change.NextHops, change.Discard = is.list, len(is.list) == 0
	}
	r.out.Routes = append(r.out.Routes, change)
}

// prefixes returns every prefix that has a route, in order.
func (t *table) prefixes() []lsdb.Prefix {
	all := t.unsortedPrefixes()
	slices.Sort(all)
	return slices.Compact(all)
}

// unsortedPrefixes may list a prefix twice.
func (t *table) unsortedPrefixes() []lsdb.Prefix {
	all := make([]lsdb.Prefix, 0, len(t.internal)+len(t.externals))
	for _, rt := range t.internal {
		all = append(all, rt.prefix)
	}
	for p, e := range t.externals {
		if e.hops != nil {
			all = append(all, p)
		}
	}
	return all
}

func (t *table) hops(p lsdb.Prefix) *nextHops {
	return cmp.Or(t.internal.get(p).hops, t.externals[p].hops)
}
