package advertise_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/advertise"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/origin"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
	"github.com/ospfxl/ospfxl/xl"
)

const target = "20.0.0.0/24"

// A bench is an Advertiser with the table that it reads and the Originator that it
// tells. That has no MinLSInterval, so the databases show every wish at once.
type bench struct {
	*advertise.Advertiser
	site  *site.Site
	table *routing.Table
	own   *origin.Originator
	repel bool
}

func newBench(areas ...site.AreaType) *bench {
	s := sitetest.New(areas...)
	b := &bench{site: s, table: routing.New(s), own: origin.New(s, rand.New(rand.NewPCG(1, 1)))}
	b.Advertiser, b.own.Rules.Refresh = advertise.New(s, b.table, b.own), time.Hour
	b.table.Configure(0, routing.Delays{}, false)
	b.Configure()
	return b
}

func (b *bench) plug(area int, ports ...site.Port) {
	b.site.Areas[area].Ports = ports
	b.site.Border = b.site.ActiveAreas() > 1
	b.PortsChanged()
}

func (b *bench) put(s *site.Scope, in *lsdb.Instance) {
	if old := sitetest.Install(s, in); in.Key().Type == codec.TypeExternal || in.Key().Type == codec.TypeNSSA {
		b.table.ReplaceExternal(s.Area, old, in)
	}
}

func (b *bench) scope(area int, t codec.LSType) *site.Scope {
	if t == codec.TypeExternal {
		return &b.site.AS
	}
	return &b.site.Areas[area].Scope
}

func (b *bench) install(area int, lsas ...sitetest.LSA) {
	for _, l := range lsas {
		b.put(b.scope(area, l.Type), l.At(0))
	}
}

// step does what a router does, in the same order.
func (b *bench) step() {
	b.Describe(b.repel)
	b.own.Run(origin.Moment{}, b.put)
	b.table.Calculate(0, false)
	b.Summarize()
	b.Rivalled(b.table.SelectExternals())
	b.Translate(0)
	b.own.Run(origin.Moment{}, b.put)
}

// says steps, and returns our live LSAs of one type in words.
func (b *bench) says(area int, t codec.LSType) string {
	b.step()
	var all []string
	for _, in := range b.scope(area, t).DB.Sorted(t) {
		if in.Live() && in.Key().AdvRouter == b.site.ID {
			all = append(all, words(in)...)
		}
	}
	return strings.Join(all, ", ")
}

func words(in *lsdb.Instance) (all []string) {
	prefix := func(id, mask codec.ID) lsdb.Prefix {
		p, _ := lsdb.MaskedPrefix(id, mask)
		return p
	}
	switch key := in.Key(); key.Type {
	case codec.TypeRouter:
		for l := range in.Links() {
			if l.Type == codec.LinkStub {
				all = append(all, fmt.Sprint(prefix(l.ID, l.Data), " ", l.Metric))
			} else {
				all = append(all, fmt.Sprint([]string{1: "router", 2: "transit", 4: "virtual"}[l.Type], " ", l.ID, " from ", l.Data, " ", l.Metric))
			}
		}
		return all
	case codec.TypeNetwork:
		return []string{fmt.Sprint(prefix(key.ID, in.Network().Mask), " ", in.Network().Routers)}
	case codec.TypeSummary:
		return []string{fmt.Sprint(prefix(key.ID, in.Summary().Mask), " ", in.Summary().Metric)}
	case codec.TypeASBRSummary:
		return []string{fmt.Sprint(key.ID, " ", in.Summary().Metric)}
	}
	e := in.External()
	text := fmt.Sprint(prefix(in.Key().ID, e.Mask), " ", e.Metric)
	if e.Forward != 0 {
		text += " to " + e.Forward.String()
	}
	if in.Header().Options&codec.OptionNP != 0 {
		text += " P"
	}
	return []string{text}
}

// importRoute redistributes the target at the metric 7.
func (b *bench) importRoute(gateway string) {
	p := sitetest.Prefix(target)
	b.Import(p, codec.External{Mask: p.Mask(), Metric: 7, Forward: sitetest.Quad(gateway)}, 1)
}

var wire, lan = sitetest.Wire, sitetest.LAN

func styled(p site.Port, style site.Style) site.Port {
	p.Style = style
	return p
}

func down(p site.Port) site.Port {
	p.Up = false
	return p
}

func addressed(p site.Port, addrs ...string) site.Port {
	p.Addrs = nil
	for _, a := range addrs {
		p.Addrs = append(p.Addrs, netip.MustParsePrefix(a))
	}
	p.Addr = p.Addrs[0]
	return p
}

func virtual(transit codec.ID, adjacent ...int) site.Port {
	p := sitetest.Port(site.Virtual, 1, adjacent...)
	p.Addrs, p.Transit = nil, transit
	return p
}

func TestSection12_4_1_Links(t *testing.T) {
	const link, subnet = "router 2.2.2.2 from 10.0.1.5 10", "10.0.1.0/24 10"
	kept := down(styled(wire(1), site.Hide))
	kept.Kept = &site.Kept{Peer: sitetest.ID(2)}
	for name, c := range map[string]struct {
		port site.Port
		want string
	}{
		"down":                     {down(wire(1)), ""},
		"a loopback":               {sitetest.Port(site.Loopback, 1), "10.0.1.5/32 0"},
		"passive":                  {styled(sitetest.Port(site.Passive, 1), site.Hide), subnet},
		"secondary addresses":      {addressed(wire(1), "10.0.1.5/24", "10.0.1.6/24", "30.0.0.1/8", "30.0.0.2/8"), subnet + ", 30.0.0.0/8 10"},
		"12.4.1.1: point-to-point": {wire(1, 2), link + ", " + subnet},
		"12.4.1.1: unnumbered":     {addressed(wire(7, 2), "5.5.5.5/32"), "router 2.2.2.2 from 0.0.0.7 10"},
		"12.4.1.2: a stub LAN":     {lan(1, 2, 3), subnet},
		"12.4.1.2: a transit LAN":  {lan(1, 2, 2), "transit 10.0.1.2 from 10.0.1.5 10"},
		"12.4.1.3: virtual":        {virtual(1, 2), "virtual 2.2.2.2 from 10.0.1.5 10"},
		"12.4.1.4: multipoint":     {sitetest.Port(site.Multipoint, 1, 3, 2), link + ", router 3.3.3.3 from 10.0.1.5 10, 10.0.1.5/32 0"},
		"a host, even while down":  {down(styled(wire(1), site.Host)), "10.0.1.5/32 0"},
		"RFC 6860":                 {styled(wire(1, 2), site.Hide), link},
		"a kept link":              {kept, link},
	} {
		b := newBench(site.Normal)
		b.plug(0, c.port)
		expect.Equal(t, name, b.says(0, codec.TypeRouter), c.want)
	}
}

func TestRFC6987_OnlyLinksToRoutersRepel(t *testing.T) {
	b := newBench(site.Normal)
	b.plug(0, wire(1, 2))
	b.repel = true
	expect.Equal(t, "links", b.says(0, codec.TypeRouter), "router 2.2.2.2 from 10.0.1.5 65535, 10.0.1.0/24 10")
}

func TestDescribeReportsAChangeOfConnectedPrefixes(t *testing.T) {
	b := newBench(site.Normal)
	for _, c := range []struct {
		event string
		port  site.Port
		want  bool
	}{{"a new port", wire(1), true}, {"an adjacency", wire(1, 2), false}, {"a failure", down(wire(1)), true}} {
		b.plug(0, c.port)
		expect.Equal(t, c.event, b.Describe(b.repel), c.want)
	}
}

func TestSection12_4_1_Flags(t *testing.T) {
	b := newBench(site.Normal, site.Normal, site.Stub, site.NSSA)
	want := func(when string, byArea ...codec.RouterFlags) {
		t.Helper()
		b.step()
		for n, a := range b.site.Areas {
			expect.Equal(t, fmt.Sprint(when, ", area ", n), a.RouterLSA(b.site.ID).RouterFlags(), byArea[n])
		}
	}
	const B, E, V, Nt = codec.FlagB, codec.FlagE, codec.FlagV, codec.FlagNt
	b.site.Areas[3].AlwaysTranslate = true
	b.plug(1, wire(1))
	b.importRoute("0.0.0.0")
	want("with an external route", E, E, 0, E)
	b.Withdraw(sitetest.Prefix(target))
	b.plug(0, virtual(1))
	want("with a virtual link that is down", B, B, B, B|Nt)
	b.plug(0, virtual(1, 2))
	b.plug(3, wire(3))
	want("with it up, and an NSSA", B|E, B|E|V, B, B|E|Nt)
}

func TestSection12_4_2_NetworkLSAs(t *testing.T) {
	b := newBench(site.Normal)
	for _, c := range []struct {
		event string
		port  site.Port
		want  string
	}{
		{"alone", lan(1, 5), ""},
		{"with others", lan(1, 5, 7, 2), "10.0.1.0/24 [2.2.2.2 5.5.5.5 7.7.7.7]"},
		{"RFC 6860", styled(lan(1, 5, 2), site.Hide), "10.0.1.5/32 [2.2.2.2 5.5.5.5]"},
		{"deposed", lan(1, 2, 2), ""},
	} {
		b.plug(0, c.port)
		expect.Equal(t, c.event, b.says(0, codec.TypeNetwork), c.want)
	}
}

func TestSection12_4_3_SummariesLastWhileWeAreABorderRouter(t *testing.T) {
	b := newBench(site.Normal, site.Normal, site.Stub)
	b.own.Rules.DC = true
	b.plug(0, wire(1, 2))
	b.plug(1, styled(wire(2), site.Hide))
	b.plug(2, styled(wire(3), site.Hide))
	b.install(0, sitetest.Router(2, codec.FlagE, sitetest.To(5, 1), sitetest.Stub(target, 1)))
	expect.Equal(t, "networks", b.says(1, codec.TypeSummary), "10.0.1.0/24 10, 20.0.0.0/24 11")
	expect.Equal(t, "a boundary router, and RFC 1793's indication", b.says(1, codec.TypeASBRSummary), "2.2.2.2 10, 5.5.5.5 16777215")
	expect.Equal(t, "neither in a stub area", b.says(2, codec.TypeASBRSummary), "")

	b.plug(1, down(wire(2)))
	b.Configure()
	expect.Equal(t, "networks in an area that is down", b.says(1, codec.TypeSummary), "")
	expect.Equal(t, "routers there", b.says(1, codec.TypeASBRSummary), "")
	b.plug(0, down(wire(1)))
	expect.Equal(t, "in the last area", b.says(2, codec.TypeSummary), "")
}

func TestSection12_4_4_TheForwardingAddressFollowsThePorts(t *testing.T) {
	b := newBench(site.Normal)
	b.importRoute("10.0.1.9")
	for _, c := range []struct {
		where string
		port  site.Port
		want  string
	}{
		{"on a LAN", lan(1, 5), target + " 7 to 10.0.1.9"},
		{"on a hidden LAN", styled(lan(1, 5), site.Hide), target + " 7"},
		{"on a point-to-point link", wire(1), target + " 7"},
		{"elsewhere", lan(2, 5), target + " 7"},
	} {
		b.plug(0, c.port)
		expect.Equal(t, c.where, b.says(0, codec.TypeExternal), c.want)
	}
}

func TestSection12_4_4_1_TheHigherOfTwoEquivalentLSAsStays(t *testing.T) {
	const ours = target + " 7 to 10.0.1.9"
	for rival, want := range map[int]string{2: ours, 7: ""} {
		b := newBench(site.Normal)
		b.plug(0, lan(1, 5), wire(2, rival))
		b.importRoute("10.0.1.9")
		b.step()
		theirs := sitetest.External(rival, target, codec.External{Metric: 7, Forward: sitetest.Quad("10.0.1.9")})
		b.install(0, sitetest.Router(rival, codec.FlagE, sitetest.To(5, 1)), theirs)
		expect.Equal(t, fmt.Sprint("beside router ", rival), b.says(0, codec.TypeExternal), want)
		b.install(0, theirs.Aged(codec.MaxAge))
		expect.Equal(t, "once that has gone", b.says(0, codec.TypeExternal), ours)
	}
}

func TestImportsAreLimited(t *testing.T) {
	b := newBench(site.Normal)
	expect.Equal(t, "the first", b.Import(0, codec.External{Metric: 1}, 1), true)
	expect.Equal(t, "a change to it", b.Import(0, codec.External{Metric: 2}, 1), true)
	expect.Equal(t, "another", b.Import(sitetest.Prefix(target), codec.External{}, 1), false)
	expect.Equal(t, "announced", b.says(0, codec.TypeExternal), "0.0.0.0/0 2")
}

func TestRFC3101_2_3_AnLSAToBeTranslatedNeedsAnAddress(t *testing.T) {
	transit := lan(1, 2, 2)
	for name, c := range map[string]struct {
		ports []site.Port
		want  string
	}{
		"a loopback":        {[]site.Port{transit, wire(2), sitetest.Port(site.Loopback, 3)}, target + " 7 to 10.0.3.5 P"},
		"a stub network":    {[]site.Port{transit, wire(2)}, target + " 7 to 10.0.2.5 P"},
		"a transit network": {[]site.Port{transit}, target + " 7 to 10.0.1.5 P"},
		"none":              {[]site.Port{styled(transit, site.Hide)}, ""},
	} {
		b := newBench(site.Normal, site.NSSA)
		b.plug(1, c.ports...)
		b.importRoute("0.0.0.0")
		expect.Equal(t, name, b.says(1, codec.TypeNSSA), c.want)
		expect.Equal(t, name+": type 5", b.says(0, codec.TypeExternal), "")
	}
}

func TestRFC3101_ABorderRouter(t *testing.T) {
	b := newBench(site.Normal, site.NSSA)
	b.plug(0, wire(1))
	b.plug(1, wire(2, 3))
	b.importRoute("0.0.0.0")
	expect.Equal(t, "§2.4: a default, and no P bit", b.says(1, codec.TypeNSSA), "0.0.0.0/0 1, "+target+" 7")
	b.install(1, sitetest.Router(3, codec.FlagE, sitetest.To(5, 1)))
	for _, c := range []struct {
		metric uint32
		want   string
	}{{7, target + " 7"}, {6, target + " 6 to 10.0.2.3"}, {codec.LSInfinity, target + " 7"}} {
		b.install(1, sitetest.Type7(3, target, codec.External{Metric: c.metric, Forward: sitetest.Quad("10.0.2.3")}).With(codec.OptionNP))
		expect.Equal(t, fmt.Sprint("§3.2 (2): ours, or a translation at ", c.metric), b.says(0, codec.TypeExternal), c.want)
	}
}

func TestALeafsLinkIsKeptWhileThatHidesNoOtherWay(t *testing.T) {
	other := func(flags codec.RouterFlags, links ...codec.Link) func(*bench) {
		return func(b *bench) { b.install(0, sitetest.Router(3, flags, append(links, sitetest.To(5, 1))...)) }
	}
	for name, c := range map[string]struct {
		event func(*bench)
		at    time.Duration
		want  bool
	}{
		"nothing else leads there":   {event: other(0, sitetest.Stub("30.0.0.0/8", 1)), want: true},
		"the limit has passed":       {event: other(0), at: 12 * time.Hour},
		"another has its prefix":     {event: other(0, sitetest.Stub(target, 1))},
		"there is a border router":   {event: other(codec.FlagB)},
		"we import its prefix":       {event: func(b *bench) { b.importRoute("0.0.0.0") }},
		"another imports it":         {event: func(b *bench) { b.install(0, sitetest.External(3, target, codec.External{})) }},
		"it is back on another port": {event: func(b *bench) { b.plug(0, wire(1), wire(4, 2)) }},
	} {
		b := newBench(site.Normal)
		a := b.site.Areas[0]
		b.plug(0, wire(1, 2), wire(2, 3))
		b.install(0, sitetest.Router(2, 0, sitetest.To(5, 1), sitetest.Stub(target, 1)))
		b.step()
		a.XL = xl.NewArea(&a.Graph, b.site.ID, xl.Config{Leaves: true})

		kept := b.Keep(a, sitetest.ID(2), 0, 0)
		a.Ports[0].Adjacent, a.Ports[0].Kept = nil, kept
		c.event(b)
		expect.Equal(t, name, b.MayKeep(a, kept, c.at), c.want)
	}
}
