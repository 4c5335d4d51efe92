package ospf_test

import (
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

// border returns router 2 between router 1 in the backbone and router 3 in area 1.
func border(t *testing.T, settings ...setting) (outside, abr, inside *router) {
	w := newWorld(t)
	outside, abr, inside = w.router(1, settings...), w.router(2, settings...), w.router(3, settings...)
	wire(1, outside, abr)
	wire(2, abr, inside, inArea(1))
	return outside, abr, inside
}

func TestSection12_4_3_Ranges(t *testing.T) {
	outside, abr, inside := border(t, withArea(1, ospf.Normal, ranges(
		ospf.Range{Prefix: prefix("20.0.0.0/16")}, ospf.Range{Prefix: prefix("20.0.8.0/21"), Hide: true},
		ospf.Range{Prefix: prefix("21.0.0.0/8"), Cost: 77}, ospf.Range{Prefix: prefix("22.0.0.0/8")},
	)))
	for name, c := range map[string]int{"20.0.1.1": 1, "20.0.2.1": 5, "20.0.9.1": 50, "21.0.0.1": 1} {
		inside.attach(name, name+"/24", passive, inArea(1), cost(c))
	}
	abr.settle()
	outside.wantPrefixLSAs(2, codec.TypeSummary, "10.0.2.0/24 10", "20.0.0.0/16 15", "21.0.0.0/8 77")
	abr.wantRoute("20.0.0.0/16", "range 15 discard")
	abr.wantRoute("22.0.0.0/8", "")

	inside.relink("20.0.2.1", down)
	inside.relink("21.0.0.1", down)
	abr.settle()
	outside.wantPrefixLSAs(2, codec.TypeSummary, "10.0.2.0/24 10", "20.0.0.0/16 11")
	abr.wantRoute("21.0.0.0/8", "")
}

func TestSection16_2_Step3_SummariesOfOurActiveRangesAreIgnored(t *testing.T) {
	for hide, want := range map[bool]string{false: "range 10 discard", true: ""} {
		r, a, _ := pair(t, withArea(1, ospf.Normal, ranges(ospf.Range{Prefix: prefix("20.0.0.0/8"), Hide: hide})))
		r.attach("n", "20.0.0.1/24", passive, inArea(1))
		a.flood(summaryLSA(2, "20.0.0.0/8", 1))
		r.rest()
		r.wantRoute("20.0.0.0/8", want)
		r.relink("n", down)
		r.rest()
		r.wantRoute("20.0.0.0/8", "inter-area 11"+viaA)
	}
}

func TestSection16_2_ABorderRouterReadsOnlyTheBackbonesSummaries(t *testing.T) {
	r, _, b := pair(t, on("b", inArea(1)))
	b.flood(summaryLSA(3, target, 1))
	r.rest()
	r.wantRoute(target, "")
	r.relink("a", down)
	r.rest()
	r.wantRoute(target, "inter-area 11"+viaB)
}

func noSummary(a *ospf.AreaConfig) { a.NoSummary = true }

func TestSection12_4_3_1_StubAreas(t *testing.T) {
	dear := func(a *ospf.AreaConfig) { a.DefaultCost = 7 }
	outside, abr, inside := border(t, withArea(1, ospf.Stub, dear))
	outside.redistribute(target, 1)
	abr.settle()
	inside.wantPrefixLSAs(2, codec.TypeSummary, "0.0.0.0/0 7", "10.0.1.0/24 10")
	inside.wantRoute("0.0.0.0/0", "inter-area 17 via 10.0.2.2")
	inside.wantDatabase(codec.TypeExternal)
	inside.wantDatabase(codec.TypeASBRSummary)
	expect.Equal(t, "options", inside.routerLSA(2).Header().Options, 0)

	abr.configure(withArea(1, ospf.Stub, dear, noSummary))
	abr.settle()
	inside.wantPrefixLSAs(2, codec.TypeSummary, "0.0.0.0/0 7")
}

// figure17 has the backbone's network N1 beyond the transit area 1.
func figure17(t *testing.T) (rt [6]*router) {
	w := newWorld(t)
	for n := 1; n <= 5; n++ {
		rt[n] = w.router(n)
	}
	for k, ends := range [][2]int{{1, 2}, {2, 4}, {1, 3}, {3, 5}} {
		wire(k+1, rt[ends[0]], rt[ends[1]], inArea(1), cost(1))
	}
	rt[1].attach("left", "30.0.0.1/24", passive).configure(virtualLink(4, 1))
	rt[4].attach("N1", "20.0.0.x/24", cost(100)).configure(virtualLink(1, 1))
	rt[5].attach("N1", "20.0.0.x/24", cost(20))
	w.settle()
	return rt
}

func TestSection16_3_Figure17(t *testing.T) {
	rt := figure17(t)
	rt[1].wantRoute(target, "intra-area 22 via 10.0.3.3")
	rt[5].wantRoute("30.0.0.0/24", "intra-area 12 via 10.0.4.3")
}

func TestSection15_VirtualLink(t *testing.T) {
	rt := figure17(t)
	r := rt[1]
	r.wantLinks("stub 30.0.0.0 255.255.255.0 10", "virtual 4.4.4.4 10.0.1.1 2")
	expect.Equal(t, "flags in the transit area", rt[2].routerLSA(1).RouterFlags(), codec.FlagB|codec.FlagV)
	rt[2].redistribute("40.0.0.0/8", 1)
	r.settle()
	routed := 0
	for _, p := range r.sent {
		if !p.routed {
			continue
		}
		routed++
		expect.Equal(t, "area", p.AreaID, 0)
		expect.Equal(t, "destination", p.destination, addr("10.0.2.4"))
		expect.Equal(t, "mask", p.Hello.Mask, 0)
		expect.Equal(t, "MTU", p.DD.MTU, 0)
		for _, l := range p.LSAs {
			expect.Equal(t, "an AS-external-LSA crosses", l.Key().Type == codec.TypeExternal, false)
		}
	}
	expect.Equal(t, "some packets are routed", routed > 0, true)

	r.forget()
	rt[2].configure(on("w2", cost(7)))
	r.run(10 * second)
	r.wantLinks("stub 30.0.0.0 255.255.255.0 10", "virtual 4.4.4.4 10.0.1.1 8")
	expect.Equal(t, "events", len(r.events), 0)

	rt[2].relink("w2", down)
	r.run(10 * second)
	r.wantState(4, "Down")
	expect.Equal(t, "problem", r.iface("virtual-4.4.4.4-via-0.0.0.1").Problem, "no path to an area border router with that ID")
	expect.Equal(t, "flags in the transit area", rt[2].routerLSA(1).RouterFlags(), codec.FlagB)
}

func TestSection15_APathDearerThan65535IsNone(t *testing.T) {
	rt := figure17(t)
	rt[2].configure(on("w2", cost(65535)))
	rt[1].settle()
	rt[1].wantState(4, "Down")
}

func TestSection12_4_3_BackboneRangesAreIgnoredInTransitAreas(t *testing.T) {
	rt := figure17(t)
	rt[1].configure(withArea(0, ospf.Normal, ranges(ospf.Range{Prefix: prefix("30.0.0.0/8")})))
	rt[1].settle()
	rt[2].wantPrefixLSAs(1, codec.TypeSummary, "30.0.0.0/24 10")
}
