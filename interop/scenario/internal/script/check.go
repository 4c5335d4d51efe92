package script

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/ospf"
)

// leeway is what the routers' settings allow.
type leeway struct {
	epsilon float64
	// cutVertex allows routes to lost leaves, and unannounced allows link addresses to have none.
	cutVertex, unannounced bool
	// refuses allows a router to lack LSAs for its limit.
	refuses bool
}

func (l *leeway) allow(cfg *ospf.Config) {
	if cfg.XL.Mode != ospf.Off {
		l.epsilon, l.cutVertex = max(l.epsilon, cfg.XL.Epsilon), l.cutVertex || cfg.XL.CutVertex
	}
	l.refuses = l.refuses || cfg.MaxLSAs < ospf.DefaultConfig().MaxLSAs
	l.unannounced = l.unannounced || len(cfg.XL.LazyPrefixes) > 0 ||
		slices.ContainsFunc(cfg.Interfaces, func(ic ospf.InterfaceConfig) bool { return ic.TransitPrefix == ospf.TransitHide })
}

// A destination is an address, with the routers at which a packet for it has arrived.
type destination struct {
	address netip.Addr
	homes   []int
	// optional is set if it need not be reachable, though it must not loop.
	optional bool
}

func (w *world) destinations() (all []destination) {
	for k := range w.routers {
		all = append(all, destination{address: plan.RouterID(k).Addr(), homes: []int{k}})
	}
	for l, ports := range w.Plan.ByLink {
		for n, port := range ports {
			if _, works := w.Truth.Cost(l, port.Router, ports[(n+1)%len(ports)].Router); !port.Address.IsSingleIP() {
				all = append(all, destination{port.Address.Addr(), []int{port.Router}, !works || w.leeway.unannounced})
			}
		}
	}
	for _, p := range w.prefixes {
		d := destination{address: p.prefix.Addr().Next().Next()}
		for _, home := range p.homes {
			d.homes = append(d.homes, home.Router)
		}
		all = append(all, d)
	}
	for _, e := range w.externals {
		d := destination{address: host(e.Prefix)}
		for _, other := range w.externals {
			if other.Prefix == e.Prefix {
				d.homes, d.optional = append(d.homes, other.router), d.optional || other.Gateway.IsValid() // no router is there
			}
		}
		all = append(all, d)
	}
	return all
}

// walk follows a destination's packets. They leave the AS at any router that
// announces a covering external route and knows nothing more specific.
func (w *world) walk(d destination) []forward.Fate {
	return forward.Walk(w.Truth, func(at int) bool { return slices.Contains(d.homes, at) }, func(at int) []forward.Hop {
		hops := w.Lookup(at, d.address)
		for _, e := range w.externals {
			if e.router == at && e.Prefix.Contains(d.address) && sameSlice(hops, w.Lookup(at, host(e.Prefix))) {
				return nil
			}
		}
		return hops
	})
}

func sameSlice(a, b []forward.Hop) bool { return len(a) > 0 && len(b) > 0 && &a[0] == &b[0] }

func (w *world) fail(what string, source int, d destination) {
	for k, name := range w.topology.Routers {
		if r := w.Router(k); r != nil && w.trace != nil {
			fmt.Fprintf(w.trace, "%s: %v %s\n", name, w.Lookup(k, d.address), must(json.Marshal(r.Explain(netip.PrefixFrom(d.address, 32)))))
		}
	}
	panic(fmt.Sprintf("at %v, %s from %s to %v", w.Now(), what, w.topology.Routers[source], d.address))
}

// check judges a settled state of one area against the truth.
func (w *world) check() {
	if w.Network == nil || w.mismatched {
		return
	}
	if !w.leeway.refuses {
		w.checkNeighborsAgree()
	}
	if w.checkReports(); !w.singleArea() || w.divided {
		return
	}
	w.checks++
	trueCosts := !w.anyRepels()
	report := forward.Check(w.Truth, w.Tables, func(source, target int, stretch float64) {
		if stretch > 1+w.leeway.epsilon+1e-9 && trueCosts {
			w.fail(fmt.Sprintf("stretch %.3f, above %g,", stretch, 1+w.leeway.epsilon), source, destination{address: plan.RouterID(target).Addr()})
		}
	})
	switch {
	case report.Example != "":
		panic(fmt.Sprintf("at %v, %s", w.Now(), report.Example))
	case w.exact && trueCosts && report.NextHopsKept != report.NextHops:
		panic(fmt.Sprintf("at %v, a table differs: %d of %d next hops are kept", w.Now(), report.NextHopsKept, report.NextHops))
	case report.Stale > 0 && !w.leeway.cutVertex:
		panic(fmt.Sprintf("at %v, %d routes to unreachable routers", w.Now(), report.Stale))
	}
	distances := make([][]int, len(w.routers))
	for k := range distances {
		distances[k] = w.Truth.DistancesTo(k)
	}
	for _, d := range w.destinations() {
		for source, fate := range w.walk(d) {
			reachable := slices.ContainsFunc(d.homes, func(home int) bool { return distances[home][source] != events.Unreachable })
			if fate.Loops {
				w.fail("a loop", source, d)
			} else if fate.Lost && reachable && !d.optional {
				w.fail("a black hole", source, d)
			}
		}
	}
}

// anyRepels reports whether a router may be announcing other costs than its links' (RFC 6987).
func (w *world) anyRepels() bool {
	for k := range w.routers {
		if cfg := w.Config(k); cfg.StubRouter || w.Now() < w.repelsUntil[k] {
			return true
		}
	}
	return false
}

// checkReports fails if a router has reported a duplicate of its ID, which no script has, or one of an address that had none.
func (w *world) checkReports() {
	for at := range w.routers {
		if w.Router(at) == nil {
			continue
		}
		switch drops := w.Router(at).Counters().Drops; {
		case drops[ospf.DropRouterID] > 0:
			panic(fmt.Sprintf("by %v, %v has reported a duplicate router ID", w.Now(), plan.RouterID(at)))
		case drops[ospf.DropAddress] > 0 && !w.sharedAddress:
			panic(fmt.Sprintf("by %v, %v has reported a duplicate address", w.Now(), plan.RouterID(at)))
		}
	}
}

// compareWith judges a settled state of several areas. Plain OSPF can itself
// loop or lose packets when an area is partitioned, so only those destinations
// count for which it does neither.
func (w *world) compareWith(flooding *world) {
	w.checks++
	// An address that need not be announced follows the default routes, and rival ones can loop.
	unknown := flooding.walk(destination{address: netip.MustParseAddr("198.51.100.1")})
	defaultsLoop := slices.ContainsFunc(unknown, func(f forward.Fate) bool { return f.Loops })
	for _, d := range w.destinations() {
		want := flooding.walk(d)
		sound := !d.optional || !defaultsLoop
		for source, fate := range want {
			sound = sound && !fate.Loops && (!fate.Lost || len(flooding.Lookup(source, d.address)) == 0)
		}
		if !sound {
			continue
		}
		for source, fate := range w.walk(d) {
			if fate.Loops {
				w.fail("a loop", source, d)
			} else if fate.Lost && !want[source].Lost && !d.optional {
				w.fail("a black hole", source, d)
			}
		}
	}
}

// compareTables holds every route, with its cost and next hops, against plain OSPF's.
func (w *world) compareTables(flooding *world) {
	for k, name := range w.topology.Routers {
		if !w.exact || w.Router(k) == nil {
			continue
		}
		got, want := append(w.Router(k).Routes(), ospf.Route{}), append(flooding.Router(k).Routes(), ospf.Route{})
		for n := range min(len(got), len(want)) {
			if !reflect.DeepEqual(got[n], want[n]) {
				panic(fmt.Sprintf("at %v, a table differs: %s has %+v, and with XL off %+v", w.Now(), name, got[n], want[n]))
			}
		}
	}
}

func (w *world) compareOutages(flooding *world, otherMargin ...string) {
	if w.brief == 0 {
		return
	}
	margin := w.brief
	if len(otherMargin) > 0 {
		margin = must(time.ParseDuration(otherMargin[0]))
	}
	if got, plain := w.outages.Longest, flooding.outages.Longest.Length(); got.Length() > plain+margin {
		names := w.topology.Routers
		panic(fmt.Sprintf("at %v, an outage of %v from %s to %s; with XL off the longest is %v", got.From, got.Length(), names[got.Source], names[got.Target], plain))
	}
}

// compareForwarding holds the forwarding tables, as built from route changes, against plain OSPF's.
func (w *world) compareForwarding(flooding *world) {
	if !w.exact {
		return
	}
	for _, d := range w.destinations() {
		for k := range w.routers {
			if got, want := w.Lookup(k, d.address), flooding.Lookup(k, d.address); !slices.Equal(got, want) {
				w.fail(fmt.Sprintf("forwarding differs: %v, and with XL off %v,", got, want), k, d)
			}
		}
	}
}
