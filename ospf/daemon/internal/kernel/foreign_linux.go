package kernel

import (
	"math"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/lsdb"
)

// A place is a prefix in a table.
type place struct {
	table  uint32
	prefix lsdb.Prefix
}

// A foreignTable follows other programs' routes. So that a full BGP table beside
// us takes no memory, it keeps only the places that have a route in scope.
type foreignTable struct {
	scope  Scope
	routes map[place][]Route // in the kernel's order
	// floor is the lowest metric among the routes that were not kept. None of
	// those can be ahead of a new route with a lower one.
	floor uint32
	// objects and uncarried are set if some route has a nexthop object, or a link without carrier.
	objects, uncarried bool
	changed            []place

	// pending holds a dump's routes to the place that it has reached.
	pending []Route
	reached place
}

func newForeignTable(scope Scope) *foreignTable {
	return &foreignTable{scope: scope, routes: map[place][]Route{}, floor: math.MaxUint32}
}

// wants also takes the routes of the kernel and of other OSPF daemons, which are few and would lower the floor.
func (t *foreignTable) wants(at place, routes ...Route) bool {
	protocols := t.scope[at.table]
	return slices.ContainsFunc(routes, func(r Route) bool {
		return protocols.Has(r.Protocol) || at.prefix.Len() == 0 || r.Direct || r.fromOurBGP() ||
			r.Protocol == ProtocolKernel || r.Protocol == ProtocolOSPF
	})
}

// watches reports whether a route is in a table of the scope, and notes what it depends on.
func (t *foreignTable) watches(r *route) bool {
	_, watched := t.scope[r.table]
	if watched {
		t.objects, t.uncarried = t.objects || r.object, t.uncarried || r.uncarried
	}
	return watched
}

// disturbedBy reports whether a kind of message can mean that routes changed
// without a word: they go with their nexthop object, and a sysctl decides
// whether those without carrier are passed over.
func (t *foreignTable) disturbedBy(kind uint16) bool {
	return t.objects && (kind == unix.RTM_NEWNEXTHOP || kind == unix.RTM_DELNEXTHOP) || t.uncarried && kind == unix.RTM_NEWNETCONF
}

// update takes a notification. It reports false if only a dump can tell the outcome.
func (t *foreignTable) update(r *route, how edit) (understood bool) {
	if !t.watches(r) {
		return true
	}
	list, wanted := t.routes[r.place], t.wants(r.place, r.Route)
	from := countWhile(list, func(old Route) bool { return old.Metric < r.Metric })
	equals := countWhile(list[from:], func(old Route) bool { return old.Metric == r.Metric })
	switch {
	case how == removed && equals == 0:
	case list == nil && !wanted:
		t.floor = min(t.floor, r.Metric)
	case how == joined, equals > 1: // the message does not say which of them it means
		return false
	case how == removed:
		if old := list[from]; old.Protocol != r.Protocol || old.Gateway != r.Gateway || old.Link != r.Link {
			return false
		}
		t.set(r.place, slices.Delete(list, from, from+1))
	case wanted && r.Metric >= t.floor:
		return false
	default:
		t.set(r.place, slices.Replace(list, from, from+equals, r.Route))
	}
	return true
}

func countWhile(routes []Route, holds func(Route) bool) (n int) {
	for n < len(routes) && holds(routes[n]) {
		n++
	}
	return n
}

func (t *foreignTable) set(at place, list []Route) {
	if t.changed = append(t.changed, at); t.wants(at, list...) {
		t.routes[at] = list
		return
	}
	if delete(t.routes, at); len(list) > 0 {
		t.floor = min(t.floor, list[0].Metric)
	}
}

// dumped takes the next route of a dump, where those to one place come together.
func (t *foreignTable) dumped(r *route) {
	if !t.watches(r) {
		return
	}
	if r.place != t.reached {
		t.settle()
	}
	t.pending, t.reached = append(t.pending, r.Route), r.place
}

func (t *foreignTable) settle() {
	if t.wants(t.reached, t.pending...) {
		t.routes[t.reached] = slices.Clone(t.pending)
	} else if len(t.pending) > 0 {
		t.floor = min(t.floor, t.pending[0].Metric)
	}
	t.pending = t.pending[:0]
}

// succeed ends a dump, and notes how it differs from the table that it replaces.
func (t *foreignTable) succeed(old *foreignTable) {
	t.settle()
	for at := range old.routes {
		if t.routes[at] == nil {
			t.changed = append(t.changed, at)
		}
	}
	for at, list := range t.routes {
		if !slices.Equal(list, old.routes[at]) {
			t.changed = append(t.changed, at)
		}
	}
}

// flush reports the changes, in parts that do not hold up their reader for long.
func (t *foreignTable) flush(report func([]Foreign)) {
	for places := range slices.Chunk(t.changed, 4096) {
		changes := make([]Foreign, len(places))
		for i, at := range places {
			changes[i] = Foreign{at.table, at.prefix, exitOf(t.routes[at])}
		}
		report(changes)
	}
	t.changed = nil
}
