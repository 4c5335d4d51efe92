package peering

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"testing"
	"time"
)

// The backbone is a LAN of abr1, abr2 and core. Stub area 1 hangs on abr1 and core,
// and NSSA 2 on abr2. A virtual link from core to far, across area 3, serves area 4.
var (
	estateLinks = []string{
		"abr1 abr2", "abr1 abr2 core lan", "stub abr1 area=1", "stub core area=1", "nssa abr2 area=2",
		"core transit area=3", "transit far area=3 cost=15", "far edge area=4",
	}
	estateAreas     = map[string]int{"abr1": 0, "abr2": 0, "core": 0, "stub": 1, "nssa": 2, "transit": 3, "far": 3, "edge": 4}
	estateExternals = map[string][]external{
		"abr2": {{prefix: "172.16.1.0/24", metricType: 2, metric: 20}},
		"nssa": {{prefix: "172.16.2.0/24", metricType: 1, metric: 20, tag: 2}, {prefix: "172.16.3.0/24", metricType: 2, metric: 20}}, // FRR 8.4 translates every metric to 20
		"edge": {{prefix: "172.16.4.0/24", metricType: 1, metric: 7}, {prefix: "172.16.5.0/24", metricType: 2, metric: 70, tag: 4}},
	}
)

// startEstate starts that network with FRR everywhere but in one place.
func startEstate(t *testing.T, ours string) lab {
	kinds := roles{}
	for name := range estateAreas {
		if kinds[name] = frr; name == ours {
			kinds[name] = xl
		}
	}
	l := newLab(t, kinds, estateLinks...)
	for name, area := range estateAreas {
		l.R(name).LoopbackArea, l.R(name).XL.Epsilon = area, 0
	}
	for _, name := range []string{"stub", "abr1", "core"} {
		l.setArea(name, 1, dialects{xl: "type = 'stub'", frr: "stub"})
	}
	for _, name := range []string{"nssa", "abr2"} {
		l.setArea(name, 2, dialects{xl: "type = 'nssa'\nsummary-default = true", frr: "nssa"})
	}
	l.virtualLink("core", "far", 3)
	l.virtualLink("far", "core", 3)
	for name, routes := range estateExternals {
		l.redistribute(name, routes...)
	}
	l.Start("abr1", "abr2", "core", "stub", "nssa", "transit", "far")
	// FRR 8.4 leaves ASBR-summary-LSAs out of the exchange on a virtual link, so this one must come later.
	l.Await(l.full("core", "far", 1))
	l.Start("edge")
	return l
}

// routes describes each router's path and next hops to the loopbacks, the externals and the default.
func (l lab) routes() map[string]string {
	all := map[string]string{}
	for _, r := range l.Routers {
		table, err := r.Table()
		l.Must(err)
		for prefix, p := range l.paths(r.Name) {
			at, err := netip.ParsePrefix(prefix)
			if err != nil || at.Addr() == r.ID || netip.MustParsePrefix("10.0.0.0/16").Contains(at.Addr()) {
				continue // a router's ID, its own loopback, or a link
			}
			all[r.Name+" to "+prefix] = fmt.Sprintf("%+v by %v", p, slices.Compact(table[at])) // FRR repeats a next hop over a virtual link
		}
	}
	return all
}

func TestInPlaceOfEachFRR(t *testing.T) {
	t.Parallel()
	var want map[string]string
	if !t.Run("all FRR", func(t *testing.T) {
		l := startEstate(t, "")
		l.Await(l.Probes, l.Route("edge", "172.16.2.0/24", "far"), l.Route("abr2", "172.16.5.0/24", "core"),
			l.Route("stub", defaultRoute, "abr1", "core"), l.Quiet(11*time.Second))
		want = l.routes()
	}) || want == nil {
		t.Skip("there is nothing to compare with")
	}
	for _, ours := range slices.Sorted(maps.Keys(estateAreas)) {
		t.Run(ours, func(t *testing.T) {
			t.Parallel()
			l := startEstate(t, ours)
			l.Await(l.Quiet(calm), l.Probes, func() error { return sameRoutes(l.routes(), want) })
		})
	}
}

// sameRoutes names each route that is new, gone or different.
func sameRoutes(got, want map[string]string) error {
	both, differences := maps.Clone(got), ""
	maps.Copy(both, want)
	for _, route := range slices.Sorted(maps.Keys(both)) {
		if got[route] != want[route] {
			differences += fmt.Sprintf("\n%s is %q, and was %q", route, got[route], want[route])
		}
	}
	if differences != "" {
		return fmt.Errorf("routes have changed:%s", differences)
	}
	return nil
}
