package routing

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// externalTable holds the external routes. There may be a million, so each is
// computed only when one of its LSAs or exits changes (§16.6), and the usual
// case of one AS-external-LSA for a prefix takes two words.
type externalTable struct {
	externals lsdb.Map[lsdb.Prefix, externalEntry]
	// rivals holds the further LSAs for a prefix, and all of type 7.
	rivals map[lsdb.Prefix][]source
	exits  exits
	// changed lists the prefixes to select again, and reselect asks for all.
	changed  []lsdb.Prefix
	reselect bool
	// rerouted is set if changed has routes that only move to other next hops.
	rerouted bool
	// selecting is what remains of an earlier list, as [arrange] left it.
	selecting []lsdb.Prefix
}

// selectionsPerStep bounds a step's work on external routes, so that Hellos go
// out on time while a million of them change.
const selectionsPerStep = 2048

// Unselected reports whether [Table.SelectExternals] has work.
func (t *externalTable) Unselected() bool { return len(t.changed)+len(t.selecting) > 0 }

// An externalEntry names a prefix's first AS-external-LSA, if it has any, by its ID and its
// exit. Pointers to a million LSAs in the order of a hash would double the collector's work.
type externalEntry struct {
	id   codec.ID
	exit exitNumber
	hops *Hops
}

// A source is an AS-external-LSA, or a type-7 LSA with its area.
type source struct {
	in   *lsdb.Instance
	nssa *area
}

func (s source) exit() exitKey { return exitKey{s.in.Key().AdvRouter, s.in.External().Forward, s.nssa} }

// first returns the source that an entry stands for, which has no instance if there is none.
func (t *Table) first(e externalEntry) source {
	if e.exit == 0 {
		return source{}
	}
	return source{in: t.site.AS.DB.Get(codec.LSAKey{Type: codec.TypeExternal, ID: e.id, AdvRouter: t.exits.numbered[e.exit].key.asbr})}
}

// usable returns the prefix of an LSA that can make a route (§16.4 steps 1 and 2).
func (t *Table) usable(in *lsdb.Instance) (lsdb.Prefix, bool) {
	if !in.Live() {
		return 0, false
	}
	key, body := in.Key(), in.External()
	p, ok := lsdb.MaskedPrefix(key.ID, body.Mask)
	return p, ok && body.Metric != codec.LSInfinity && key.AdvRouter != t.site.ID
}

// MaxRivals limits the further LSAs for one prefix, since a change to any of
// them takes time in proportion to their number.
const MaxRivals = 1000

// Crowded reports whether an LSA would be an external route too many for its prefix.
func (t *Table) Crowded(lsa codec.LSA, replaced *lsdb.Instance) bool {
	if is := lsa.Key().Type; len(t.rivals) == 0 || is != codec.TypeExternal && is != codec.TypeNSSA {
		return false
	}
	p, ok := t.usable(&lsdb.Instance{LSA: lsa})
	was, counted := t.usable(replaced)
	return ok && len(t.rivals[p]) >= MaxRivals && (!counted || was != p)
}

// ReplaceExternal takes in a new instance of type 5, or of type 7 in an area. Either may be nil.
func (t *Table) ReplaceExternal(a *site.Area, old, in *lsdb.Instance) {
	nssa := t.beside(a)
	if t.rivals == nil {
		t.rivals = map[lsdb.Prefix][]source{}
	}
	p, comes := t.usable(in)
	was, goes := t.usable(old)
	if comes && goes && p == was && t.rivals[p] == nil && (source{in, nssa}).exit() == (source{old, nssa}).exit() {
		t.changed = append(t.changed, p) // its entry stays as it is
		return
	}
	if comes {
		t.addSource(p, source{in, nssa})
	}
	if goes {
		t.removeSource(was, source{old, nssa})
	}
}

// Expect prepares for [Table.ReplaceExternal] with the LSAs of a packet, which need not have been checked.
func (t *Table) Expect(lsas []codec.LSA) {
	prefixes := make([]lsdb.Prefix, 0, 64)
	for _, lsa := range lsas {
		if key := lsa.Key(); key.Type == codec.TypeExternal {
			p, _ := lsdb.MaskedPrefix(key.ID, lsa.External().Mask)
			prefixes = append(prefixes, p)
		}
	}
	t.externals.Warm(prefixes)
}

func (t *Table) addSource(p lsdb.Prefix, s source) {
	key := s.exit()
	x := t.exits.find(key)
	if x == nil {
		x = t.exits.add(key, t.resolveExit(key))
	}
	x.users++
	if e := t.externals.Get(p); e.exit == 0 && s.nssa == nil {
		t.externals.Set(p, externalEntry{s.in.Key().ID, x.number, e.hops})
	} else {
		t.rivals[p] = append(t.rivals[p], s)
	}
	t.changed = append(t.changed, p)
}

func (t *externalTable) removeSource(p lsdb.Prefix, s source) {
	t.exits.release(s.exit())
	rivals := t.rivals[p]
	if s.nssa == nil && !slices.Contains(rivals, s) {
		e := externalEntry{hops: t.externals.Get(p).hops}
		if k := slices.IndexFunc(rivals, func(other source) bool { return other.nssa == nil }); k >= 0 {
			s = rivals[k]
			e.id, e.exit = s.in.Key().ID, t.exits.find(s.exit()).number
		}
		t.externals.Set(p, e)
	}
	if rivals = slices.DeleteFunc(rivals, func(other source) bool { return other == s }); len(rivals) > 0 {
		t.rivals[p] = rivals
	} else {
		delete(t.rivals, p)
	}
	t.changed = append(t.changed, p)
}

// preferred is §16.4.1.
func (t *Table) preferred(rt route) bool {
	return !t.rfc1583 && rt.kind == intraArea && rt.area.ID != site.Backbone
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// routeToASBR returns the preferred route through the areas that carry AS-external-LSAs (§16.4 step 3).
func (t *Table) routeToASBR(id codec.ID) (best route) {
	for _, a := range t.areas { // of equals, the highest area wins
		rt, ok := a.asbrs[id]
		if ok && a.Type == site.Normal &&
			(best.hops == nil || cmp.Or(trueFirst(t.preferred(rt), t.preferred(best)), cmp.Compare(rt.cost, best.cost)) <= 0) {
			best = rt
		}
	}
	return best
}

// resolveExit is §16.4 step 3, as RFC 3101 §2.5 has it.
func (t *Table) resolveExit(key exitKey) route {
	var rt route
	if key.nssa == nil {
		rt = t.routeToASBR(key.asbr)
	} else if to := key.nssa.asbrs[key.asbr]; to.kind == intraArea {
		rt = to
	}
	if rt.hops == nil || key.forward == 0 {
		return rt
	}
	rt = t.internal.lookup(key.forward)
	switch {
	case rt.hops == nil || rt.kind == areaRange || t.site.HasAddress(key.forward.Addr()),
		key.nssa == nil && rt.area.Type != site.Normal,
		key.nssa != nil && (rt.area != key.nssa || rt.kind != intraArea):
		return route{}
	}
	rt.hops = rt.hops.toward(key.forward.Addr())
	return rt
}

// Reselect has the next calculation select every external route again.
func (t *Table) Reselect() { t.reselect = true }

// resolveExits finds the external routes that a new internal table may change.
func (t *Table) resolveExits() {
	anyChanged, anyMoved := t.reselect, t.reselect
	for key, x := range t.exits.byKey {
		rt := t.resolveExit(key)
		if x.moved = t.reselect || !rt.hops.equal(x.hops); !x.moved {
			rt.hops = x.hops
		} else if rt.hops != nil && x.hops != nil {
			t.rerouted = true
		}
		anyChanged, anyMoved = anyChanged || rt != x.route, anyMoved || x.moved
		x.route = rt
	}
	t.reselect = false
	if anyChanged { // a new cost matters only where there is a choice
		for p := range t.rivals {
			t.changed = append(t.changed, p)
		}
	}
	if anyMoved {
		t.changed = slices.Grow(t.changed, t.externals.Len())
		for p, e := range t.externals.All {
			if e.exit != 0 && t.exits.numbered[e.exit].moved {
				t.changed = append(t.changed, p)
			}
		}
	}
}

// arrange orders prefixes and drops repeats. Linux replaces routes fastest in ascending
// order. To add or remove many so, it rebuilds its trie's nodes over and over, which
// it is spared if they are spread: in the order of their bits read backwards.
func arrange(all []lsdb.Prefix, spread bool) []lsdb.Prefix {
	if spread {
		mirror(all)
		defer mirror(all)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func mirror(all []lsdb.Prefix) {
	for k, p := range all {
		all[k] = lsdb.Prefix(bits.Reverse64(uint64(p)))
	}
}

// SelectExternals does one step's share of the changed prefixes, and returns them.
func (t *Table) SelectExternals() (share []lsdb.Prefix) {
	if len(t.selecting) == 0 {
		t.selecting = arrange(t.changed, len(t.changed) > selectionsPerStep && !t.rerouted)
		t.changed, t.rerouted = nil, false
	}
	share = t.selecting[:min(len(t.selecting), selectionsPerStep)]
	if t.selecting = t.selecting[len(share):]; len(t.selecting) == 0 {
		t.selecting = nil
	}
	t.externals.Warm(share)
	for _, p := range share {
		e := t.externals.Get(p)
		var hops *Hops
		if t.rivals[p] != nil {
			hops = t.bestExternal(p, e).hops
		} else if e.exit != 0 { // with no choice to make, the LSA need not be read
			hops = t.exits.numbered[e.exit].hops
		}
		if !t.internal.has(p) { // §16.4 step 6a
			t.publish(p, e.hops, hops)
		}
		if e.hops != hops {
			t.externals.Set(p, externalEntry{e.id, e.exit, hops})
		}
	}
	return share
}

// An externalPath is the route that one source offers. Its cost includes a type 1 metric.
type externalPath struct {
	route
	source
	codec.External
	preferred bool
}

func (t *Table) externalPath(p lsdb.Prefix, s source) externalPath {
	if s.nssa != nil && p == 0 && t.site.Border && (!s.propagates() || s.nssa.NoSummary) { // RFC 3101 §2.5 step 3
		return externalPath{}
	}
	path := externalPath{route: t.exits.find(s.exit()).route, source: s, External: s.in.External()}
	if path.hops == nil {
		return externalPath{}
	}
	path.preferred, path.kind = t.preferred(path.route), external2
	if !path.Type2 {
		path.kind, path.cost = external1, path.cost+uint64(path.Metric)
	}
	return path
}

func (s source) propagates() bool { return s.nssa != nil && s.in.Header().Options&codec.OptionNP != 0 }

// compare is §16.4 steps 6b to 6d; the better path is less.
func (p *externalPath) compare(q *externalPath) int {
	order := cmp.Compare(p.kind, q.kind)
	if order == 0 && p.Type2 {
		order = cmp.Compare(p.Metric, q.Metric)
	}
	return cmp.Or(order, trueFirst(p.preferred, q.preferred), cmp.Compare(p.cost, q.cost))
}

// outranks breaks the tie between LSAs that are as good (RFC 3101 §2.5 step 6e). Of one
// router's LSAs in two NSSAs, that of the higher area wins, as in §16.4 step 3.
func (p *externalPath) outranks(q *externalPath) bool {
	return cmp.Or(
		trueFirst(p.propagates(), q.propagates()), trueFirst(p.nssa == nil, q.nssa == nil), cmp.Compare(q.in.Key().AdvRouter, p.in.Key().AdvRouter),
		cmp.Compare(q.area.ID, p.area.ID), cmp.Compare(q.in.Key().ID, p.in.Key().ID),
	) < 0
}

func (t *Table) bestExternal(p lsdb.Prefix, e externalEntry) (best externalPath) {
	if e.exit != 0 {
		best = t.externalPath(p, t.first(e))
	}
	for _, s := range t.rivals[p] {
		path := t.externalPath(p, s)
		if path.hops == nil {
			continue
		}
		if order := path.compare(&best); best.hops == nil || order < 0 {
			best = path
		} else if order == 0 {
			hops := best.hops.union(path.hops)
			if path.outranks(&best) {
				best = path
			}
			best.hops = hops
		}
	}
	return best
}

// Supplanted reports whether a reachable router originates an LSA that is functionally
// equivalent to ours and preferred, so that ours is not needed. The LSAs are of
// type 5 (§12.4.4.1, RFC 3101 §3.2), or of type 7 in an NSSA (RFC 3101 §2.4).
func (t *Table) Supplanted(p lsdb.Prefix, ours codec.External, in *site.Area, propagate bool) bool {
	if ours.Forward == 0 {
		return false
	}
	nssa := t.beside(in)
	supplants := func(s source) bool {
		if s.in == nil || s.nssa != nssa {
			return false
		}
		theirs, id := s.in.External(), s.in.Key().AdvRouter
		theirs.Tag = ours.Tag
		return theirs == ours && t.resolveExit(exitKey{asbr: id, nssa: nssa}).hops != nil &&
			cmp.Or(trueFirst(s.propagates(), propagate), cmp.Compare(t.site.ID, id)) < 0
	}
	return supplants(t.first(t.externals.Get(p))) || slices.ContainsFunc(t.rivals[p], supplants)
}
