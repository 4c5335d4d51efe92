package ospf_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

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

func TestFiltersBetweenAreas(t *testing.T) {
	within := func(permit bool, p string) ospf.FilterRule {
		return ospf.FilterRule{Permit: permit, Prefix: prefix(p), MaxLength: 32}
	}
	outside, abr, inside := border(t)
	for name, c := range map[string]int{"20.0.1.1": 1, "20.0.2.1": 5, "21.0.0.1": 1} {
		inside.attach(name, name+"/24", passive, inArea(1), cost(c))
	}
	outside.attach("n", "30.0.0.1/24", passive)
	abr.settle()
	abr.configure(withArea(1, ospf.Normal, ranges(ospf.Range{Prefix: prefix("20.0.0.0/16")}), func(a *ospf.AreaConfig) {
		a.ImportFilter = ospf.Filter{within(true, "30.0.0.0/8")}
		a.ExportFilter = ospf.Filter{within(false, "20.0.2.0/24"), within(true, "20.0.0.0/8")}
	}))
	abr.settle()
	inside.wantPrefixLSAs(2, codec.TypeSummary, "30.0.0.0/24 20")
	outside.wantPrefixLSAs(2, codec.TypeSummary, "20.0.0.0/16 11") // what is denied adds nothing to its range
	abr.wantRoute("21.0.0.0/24", "intra-area 11 via 10.0.2.3")
}

func TestAnImportFilterLeavesAStubAreaItsDefault(t *testing.T) {
	_, abr, inside := border(t, withArea(1, ospf.Stub, func(a *ospf.AreaConfig) {
		a.ImportFilter = ospf.Filter{{Prefix: prefix("0.0.0.0/0"), MaxLength: 32}}
	}))
	abr.settle()
	inside.wantPrefixLSAs(2, codec.TypeSummary, "0.0.0.0/0 1")
}

func TestRFC3509_ABRTypes(t *testing.T) {
	for kind, want := range map[ospf.ABRType]string{ospf.ABRStandard: "yes yes yes", ospf.ABRIBM: "no yes yes", ospf.ABRCisco: "no no yes"} {
		w := newWorld(t)
		left, r, right := w.router(1), w.router(2, func(c *ospf.Config) { c.ABRType = kind }), w.router(3)
		wire(1, left, r, inArea(1))
		wire(2, r, right, inArea(2))
		summarizes := func() string {
			w.settle()
			if _, ok := left.Route(prefix("10.0.2.0/24")); ok {
				return "yes"
			}
			return "no"
		}
		absent := summarizes()
		r.attach("backbone", "10.0.0.2/24")
		active := summarizes()
		r.relink("backbone", down)
		expect.Equal(t, string(kind)+", with a backbone that is absent, down and up", absent+" "+summarizes()+" "+active, want)
	}
}

func TestSection15_AVirtualLinkHasItsOwnTimersAndKeys(t *testing.T) {
	rt, old, next := figure17(t), key(1, codec.MD5), extended(key(2, codec.HMACSHA256))
	old.SendUntil, old.AcceptUntil = epoch.Add(10*minute), epoch.Add(11*minute)
	next.AcceptFrom, next.SendFrom = epoch.Add(9*minute), epoch.Add(10*minute)
	timers := ospf.Timers{HelloInterval: 3 * second, DeadInterval: 100 * second, RetransmitInterval: 20 * second, TransmitDelay: 30 * second}
	r := rt[1]
	for near, far := range map[int]int{1: 4, 4: 1} {
		rt[near].configure(func(c *ospf.Config) {
			c.VirtualLinks = []ospf.VirtualLinkConfig{{Peer: id(far), TransitArea: 1, Timers: timers, Keys: []ospf.Key{old, next}}}
		})
	}
	routed := func(d time.Duration, kind codec.PacketType) []packet {
		r.run(d)
		return slices.DeleteFunc(r.take(kind), func(p packet) bool { return !p.routed })
	}
	for _, k := range []ospf.Key{old, next} {
		hellos := routed(7*minute, codec.PacketHello)
		last := hellos[len(hellos)-1]
		expect.Equal(t, "intervals", fmt.Sprint(last.Hello.HelloInterval, last.Hello.DeadInterval), "3 100")
		expect.Equal(t, fmt.Sprint("signed with key ", k.ID), k.Verify(&last.Packet, quad("10.0.1.1")), true)
		r.wantState(4, "Full")
	}

	rt[4].crash()
	r.configure(on("left", cost(3)))
	updates := routed(25*second, codec.PacketUpdate)
	expect.Equal(t, "age", updates[0].LSAs[0].Header().Seconds(), 30)
	expect.Equal(t, "time to the retransmission", updates[len(updates)-1].at-updates[0].at, 20*second)
}

func TestSection15_AVirtualLinksKeysHaveLifetimes(t *testing.T) {
	const name = "virtual-4.4.4.4-via-0.0.0.1"
	for _, c := range []struct {
		lifetime ospf.Key
		sends    uint32
		drop     string
	}{
		{ospf.Key{AcceptFrom: epoch.Add(hour)}, 1, "key-id 1, ours [2]"},
		{ospf.Key{AcceptUntil: epoch}, 1, "key-id 1, ours [2]"},
		{ospf.Key{SendFrom: epoch.Add(hour)}, 2, ""},
		{ospf.Key{SendUntil: epoch}, 2, ""},
	} {
		rt, lasting := figure17(t), key(1, codec.MD5)
		c.lifetime.Key = lasting.Key
		for n, last := range map[int]ospf.Key{1: c.lifetime, 4: lasting} {
			rt[n].configure(func(c *ospf.Config) { c.VirtualLinks[0].Keys = []ospf.Key{key(2, codec.MD5), last} })
		}
		rt[1].settle()
		rt[1].wantDrop(name, c.drop)
		expect.Equal(t, "key", rt[1].iface(name).KeyID, c.sends)
	}
}
