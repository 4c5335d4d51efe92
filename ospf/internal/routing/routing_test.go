package routing_test

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

const (
	ms     = time.Millisecond
	target = "20.0.0.0/24"
	// Flags of a router-LSA.
	border, boundary = codec.FlagB, codec.FlagE
)

var (
	delays = routing.Delays{Initial: 50 * ms, Short: 200 * ms, Long: 5 * time.Second, Learn: 500 * ms, HoldDown: 10 * time.Second}

	to, stub, router = sitetest.To, sitetest.Stub, sitetest.Router
)

// A bench is a Table with its site, whose areas are numbered from 0.
type bench struct {
	*routing.Table
	t    *testing.T
	site *site.Site
	now  time.Duration
	wary bool
}

func newBench(t *testing.T, areas ...site.AreaType) *bench {
	s := sitetest.New(areas...)
	b := &bench{Table: routing.New(s), t: t, site: s}
	b.Configure(b.now, delays, false)
	return b
}

// plug gives an area its ports, and our router-LSA that lists their adjacencies.
func (b *bench) plug(area int, ports ...site.Port) {
	var links []codec.Link
	for _, p := range ports {
		for _, n := range p.Adjacent {
			links = append(links, codec.Link{Type: codec.LinkPointToPoint, ID: n.ID, Metric: p.Cost})
		}
	}
	b.site.Areas[area].Ports = ports
	b.site.Border = b.site.ActiveAreas() > 1
	b.install(area, router(sitetest.Self, 0, links...))
}

func (b *bench) install(area int, lsas ...sitetest.LSA) {
	for _, l := range lsas {
		s, in := &b.site.Areas[area].Scope, l.At(b.now)
		if l.Type == codec.TypeExternal {
			s = &b.site.AS
		}
		if old := sitetest.Install(s, in); l.Type >= codec.TypeExternal {
			b.ReplaceExternal(s.Area, old, in)
		}
	}
}

// neighbor returns the router-LSA of a router that links back to us.
func neighbor(n int, flags codec.RouterFlags, links ...codec.Link) sitetest.LSA {
	return router(n, flags, append(links, to(sitetest.Self, 10))...)
}

// between returns a bench with the neighbours 2 and 3 in one area, both of them border and boundary routers.
func between(t *testing.T, areaType site.AreaType) *bench {
	b := newBench(t, areaType)
	b.plug(0, sitetest.Wire(1, 2), sitetest.Wire(2, 3))
	b.install(0, neighbor(2, border|boundary), neighbor(3, border|boundary))
	return b
}

// astride is [between] with router 2 in the backbone and router 3 in area 1.
func astride(t *testing.T, areaType site.AreaType) *bench {
	b := newBench(t, site.Normal, areaType)
	b.plug(0, sitetest.Wire(1, 2))
	b.plug(1, sitetest.Wire(2, 3))
	b.install(0, neighbor(2, border|boundary))
	b.install(1, neighbor(3, border|boundary))
	return b
}

func (b *bench) calculate() {
	b.Calculate(b.now, b.wary)
	for b.Unselected() {
		b.SelectExternals()
	}
}

func via(hops *routing.Hops) string {
	if hops == nil {
		return "gone"
	}
	var ways []string
	for _, hop := range hops.List {
		if hop.Gateway.IsValid() {
			ways = append(ways, hop.Gateway.String())
		} else {
			ways = append(ways, hop.Interface)
		}
	}
	return cmp.Or(strings.Join(ways, " "), "discard")
}

// route calculates, and gives for example "intra-area 11 10.0.1.2", or "" for none.
func (b *bench) route(prefix string) string {
	b.calculate()
	e, ok := b.Get(sitetest.Prefix(prefix))
	if !ok {
		return ""
	}
	return fmt.Sprint(e.Type, " ", e.Cost, " ", via(e.Hops))
}

func (b *bench) wantChanges(want ...string) {
	b.t.Helper()
	var got []string
	for c := range b.Changes {
		got = append(got, fmt.Sprint(c.Prefix, " ", via(c.Hops)))
	}
	expect.Lines(b.t, "changes", got, want...)
}

type lsas = []sitetest.LSA

func TestSection16_1_And16_2(t *testing.T) {
	summary := sitetest.Summary
	for name, c := range map[string]struct {
		lsas lsas
		want string
	}{
		"the cheaper stub":          {lsas{neighbor(2, 0, stub(target, 2)), neighbor(3, 0, stub(target, 1))}, "intra-area 11 10.0.2.3"},
		"equal costs":               {lsas{neighbor(2, 0, stub(target, 1)), neighbor(3, 0, stub(target, 1))}, "intra-area 11 10.0.1.2 10.0.2.3"},
		"16.1 (2b): no link back":   {lsas{router(2, 0, stub(target, 1))}, ""},
		"the cheaper summary":       {lsas{summary(2, target, 2), summary(3, target, 1)}, "inter-area 11 10.0.2.3"},
		"16.2 (1): LSInfinity":      {lsas{summary(2, target, codec.LSInfinity)}, ""},
		"16.2 (1): MaxAge":          {lsas{summary(2, target, 1).Aged(codec.MaxAge)}, ""},
		"16.2 (2): our own":         {lsas{summary(5, target, 1)}, ""},
		"16.2 (4): no border":       {lsas{neighbor(2, boundary), summary(2, target, 1)}, ""},
		"16.2 (6): intra-area wins": {lsas{neighbor(2, 0, stub(target, 90)), summary(3, target, 1)}, "intra-area 100 10.0.1.2"},
	} {
		b := between(t, site.Normal)
		b.install(0, c.lsas...)
		expect.Equal(t, name, b.route(target), c.want)
	}
}

func TestSection16_1_1_NextHops(t *testing.T) {
	b, dear := newBench(t, site.Normal), sitetest.Wire(3, 2)
	dear.Cost++
	b.plug(0, dear, sitetest.Wire(1, 2), sitetest.Wire(2, 2))
	b.install(0, neighbor(2, 0, stub(target, 1)))
	expect.Equal(t, "the cheapest of parallel links", b.route(target), "intra-area 11 10.0.1.2 10.0.2.2")

	b.plug(0, sitetest.LAN(1, 2, 2))
	b.install(0, sitetest.Network(1, 2, 3, 5), router(5, 0, sitetest.Transit(1, 2, 5)), router(3, 0, sitetest.Transit(1, 2, 3), stub(target, 1)))
	expect.Equal(t, "across a LAN, without an adjacency", b.route(target), "intra-area 11 10.0.1.3")
	expect.Equal(t, "the LAN itself", b.route("10.0.1.0/24"), "intra-area 10 eth1")
}

func TestAFailedPortIsLeftOutBeforeOurLSASaysSo(t *testing.T) {
	b := between(t, site.Normal)
	b.install(0, neighbor(2, 0, to(3, 5), stub(target, 1)), neighbor(3, 0, to(2, 5)))
	port := &b.site.Areas[0].Ports[0]
	port.Adjacent = nil
	expect.Equal(t, "route", b.route(target), "intra-area 16 10.0.2.3")
	port.Kept = &site.Kept{Peer: sitetest.ID(2), Discard: true}
	expect.Equal(t, "to a leaf whose link is kept", b.route(target), "intra-area 11 discard")
}

func TestChangesAreOfForwardingOnly(t *testing.T) {
	b := between(t, site.Normal)
	b.site.Areas[0].Connected = []site.Connected{{Prefix: sitetest.Prefix("10.0.1.0/24"), Cost: 10, Name: "eth1", Index: 1}}
	for _, c := range []struct {
		lsa  sitetest.LSA
		want []string
	}{
		{sitetest.External(3, target, codec.External{}), []string{target + " 10.0.2.3"}},
		{sitetest.Summary(2, target, 1), []string{target + " 10.0.1.2"}},
		{sitetest.Summary(2, target, 2), nil},
		{sitetest.Summary(2, target, codec.LSInfinity), []string{target + " 10.0.2.3"}},
		{neighbor(3, 0), []string{target + " gone"}},
		{neighbor(3, boundary), []string{target + " 10.0.2.3"}},
	} {
		b.install(0, c.lsa)
		b.calculate()
		b.wantChanges(c.want...)
	}
	b.Restate()
	b.wantChanges(target + " 10.0.2.3")
}

func TestAWaryTableWidensARouteLater(t *testing.T) {
	b := between(t, site.Normal)
	b.wary = true
	b.install(0, neighbor(2, 0, to(7, 1)), neighbor(3, 0, to(7, 1)), router(7, 0, to(2, 1), stub(target, 1)))
	b.calculate()
	b.install(0, router(7, 0, to(2, 1), to(3, 1), stub(target, 1)))
	for _, b.now = range []time.Duration{0, 49 * ms} {
		expect.Equal(t, "at first", b.route(target), "intra-area 12 10.0.1.2")
		expect.Equal(t, "due", b.Due(), 50*ms)
	}
	b.now = b.Due()
	expect.Equal(t, "when due", b.route(target), "intra-area 12 10.0.1.2 10.0.2.3")
	expect.Equal(t, "due again", b.Due(), lsdb.Never)
}

func TestSection16_2_ABorderRouterReadsOnlyTheBackbone(t *testing.T) {
	b := astride(t, site.Normal)
	b.install(0, sitetest.Summary(2, target, 50))
	b.install(1, sitetest.Summary(3, target, 1))
	expect.Equal(t, "route", b.route(target), "inter-area 60 10.0.1.2")
	b.install(1, neighbor(3, border|codec.FlagV))
	expect.Equal(t, "§16.3: through a transit area", b.route(target), "inter-area 11 10.0.2.3")
	b.install(1, neighbor(3, border))
	b.plug(0, sitetest.Wire(1))
	expect.Equal(t, "without a neighbour in the backbone", b.route(target), "inter-area 11 10.0.2.3")
	expect.Equal(t, "passed on", len(b.Summaries(b.site.Areas[0])), 0)
}

func TestSection15_AVirtualLinkFollowsTheTransitArea(t *testing.T) {
	b, far := newBench(t, site.Normal, site.Normal), sitetest.ID(7)
	b.plug(0, site.Port{Kind: site.Virtual, Cost: 13, Far: far, Transit: 1, Adjacent: []site.Neighbor{{ID: far}}})
	b.plug(1, sitetest.Wire(2, 3))
	back := to(3, 3)
	back.Data = sitetest.Quad("10.0.9.7")
	b.install(0, neighbor(7, border, stub(target, 1)))
	b.install(1, neighbor(3, 0, to(7, 3), stub("10.0.9.0/24", 3)), router(7, border, stub("7.7.7.7/32", 0), back))
	expect.Equal(t, "route", b.route(target), "intra-area 14 10.0.2.3")
	path := b.VirtualPaths()[0]
	expect.Equal(t, "path", fmt.Sprint(path.Address, " ", path.Cost, " ", via(path.Hops)), "10.0.9.7 13 10.0.2.3")

	b.install(1, router(7, 0, back), neighbor(3, border, to(7, 3)), sitetest.Summary(3, target, 50))
	expect.Equal(t, "once the far end is no border router", b.route(target), "inter-area 60 10.0.2.3")
	expect.Equal(t, "paths", slices.Equal(b.VirtualPaths(), []routing.VirtualPath{{Far: far, Transit: 1}}), true)
}

func TestSection12_4_3_Summaries(t *testing.T) {
	wide := netip.MustParsePrefix("20.0.0.0/8")
	for name, c := range map[string]struct {
		into      site.AreaType
		noSummary bool
		ranges    []site.Range
		want      string
		wideRoute string
	}{
		"each prefix":         {into: site.Normal, want: "map[20.0.0.0/24:11 20.0.1.0/24:15]"},
		"a range":             {into: site.Normal, ranges: []site.Range{{Prefix: wide}}, want: "map[20.0.0.0/8:15]", wideRoute: "range 15 discard"},
		"a range with a cost": {into: site.Normal, ranges: []site.Range{{Prefix: wide, Cost: 7}}, want: "map[20.0.0.0/8:7]", wideRoute: "range 15 discard"},
		"a hidden range":      {into: site.Normal, ranges: []site.Range{{Prefix: wide, Hide: true}}, want: "map[]"},
		"into a stub area":    {into: site.Stub, want: "map[0.0.0.0/0:1 20.0.0.0/24:11 20.0.1.0/24:15]"},
		"without summaries":   {into: site.NSSA, noSummary: true, want: "map[0.0.0.0/0:1]"},
	} {
		b := astride(t, c.into)
		b.site.Areas[0].Ranges, b.site.Areas[1].NoSummary = c.ranges, c.noSummary
		b.install(0, neighbor(2, 0, stub(target, 1), stub("20.0.1.0/24", 5)))
		b.install(1, neighbor(3, 0, stub("30.0.0.0/8", 1)))
		expect.Equal(t, name+": route", b.route(wide.String()), c.wideRoute)
		expect.Equal(t, name, fmt.Sprint(b.Summaries(b.site.Areas[1])), c.want)
	}
}

func TestSection12_4_3_BoundaryRouters(t *testing.T) {
	b := astride(t, site.NSSA)
	b.calculate()
	expect.Equal(t, "out of the backbone", fmt.Sprint(maps.Collect(b.ASBRs(b.site.Areas[1]))), "map[2.2.2.2:10]")
	expect.Equal(t, "out of an NSSA", fmt.Sprint(maps.Collect(b.ASBRs(b.site.Areas[0]))), "map[]")
}

func TestLookups(t *testing.T) {
	b := astride(t, site.Normal)
	backbone := b.site.Areas[0]
	b.install(0, sitetest.NewLSA(codec.TypeASBRSummary, sitetest.ID(9), 2, codec.Summary{Metric: 1}.Encode()), sitetest.External(9, target, codec.External{}))
	b.calculate()
	expect.Equal(t, "a router in its area", b.Reaches(backbone, sitetest.ID(2)), true)
	expect.Equal(t, "a router in another", b.Reaches(backbone, sitetest.ID(3)), false)
	expect.Equal(t, "a far boundary router, in the AS", b.Reaches(nil, sitetest.ID(9)), true)
	expect.Equal(t, "the same, in an area", b.Reaches(backbone, sitetest.ID(9)), false)
	expect.Equal(t, "toward a host", fmt.Sprint(b.Toward(backbone, sitetest.Prefix("20.0.0.1/32"))), target+" [{2.2.2.2 false} {9.9.9.9 false}] true")
}

func TestRFC8405_5_BackOff(t *testing.T) {
	b := newBench(t, site.Normal)
	for _, c := range []struct {
		state     string
		at, delay time.Duration
	}{
		{"QUIET", time.Second, delays.Initial},
		{"SHORT_WAIT", 1100 * ms, delays.Short},
		{"LONG_WAIT", 1500 * ms, delays.Long},
		{"LONG_WAIT, as each event prolongs it", 11400 * ms, delays.Long},
		{"QUIET again", 22 * time.Second, delays.Initial},
	} {
		b.Changed(c.at)
		b.Changed(c.at + ms) // a running timer is left alone
		expect.Equal(t, c.state, b.Due(), c.at+c.delay)
		b.Calculate(b.Due(), false)
	}
}

func TestOnlySomeCalculationsMayBeHurried(t *testing.T) {
	b, hurried := newBench(t, site.Normal), 0
	for now := time.Duration(0); now < delays.HoldDown; now += 100 * ms {
		b.Changed(now)
		if b.Hurry(now); b.Due() == now+delays.Initial {
			hurried++
		}
		b.Cancel()
	}
	expect.Equal(t, "the first, and those hurried", hurried, 1+16)
}

func TestSummariesPassTheFiltersOfBothAreas(t *testing.T) {
	allBut := func(prefix string) func(netip.Prefix) bool {
		return func(p netip.Prefix) bool { return p.String() != prefix }
	}
	b := astride(t, site.Normal)
	b.site.Areas[0].Exports, b.site.Areas[1].Imports = allBut("30.0.0.0/8"), allBut("40.0.0.0/8")
	b.install(0, neighbor(2, 0, stub(target, 1), stub("30.0.0.0/8", 1), stub("40.0.0.0/8", 1)))
	b.calculate()
	expect.Equal(t, "summaries", fmt.Sprint(b.Summaries(b.site.Areas[1])), "map[20.0.0.0/24:11]")
}
