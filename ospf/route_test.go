package ospf_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

const (
	target           = "20.0.0.0/24"
	viaA, viaB, both = " via 10.0.1.2", " via 10.0.2.3", " via 10.0.1.2 10.0.2.3"
)

func TestSection16_Preferences(t *testing.T) {
	e1 := func(from int, metric uint32) lsa { return externalLSA(from, target, codec.External{Metric: metric}) }
	e2 := func(from int, metric uint32) lsa {
		return externalLSA(from, target, codec.External{Metric: metric, Type2: true})
	}
	forwarded := func(to string) lsa { return externalLSA(2, target, codec.External{Metric: 1, Forward: quad(to)}) }
	two := func(flags codec.RouterFlags, links ...codec.Link) lsa {
		return routerLSA(2, flags, append(links, toRouter(5, 10))...).seq(9)
	}
	seven := func(flags codec.RouterFlags, links ...codec.Link) lsa {
		return routerLSA(7, flags, append(links, stub(target, 1))...)
	}
	const border = codec.FlagB | codec.FlagE
	for name, c := range map[string]struct {
		lsas []lsa
		want string
	}{
		"16.1 a link back":         {[]lsa{two(0, toRouter(7, 5)), seven(0, toRouter(2, 99))}, "intra-area 16" + viaA},
		"16.1 no link back":        {[]lsa{two(0, toRouter(7, 5)), seven(0)}, ""},
		"16.1 cost 0 counts as 1":  {[]lsa{two(0, toRouter(7, 0)), seven(0, toRouter(2, 0))}, "intra-area 12" + viaA},
		"16.1 an unlisted member":  {[]lsa{two(0, toNetwork("20.0.0.7", "20.0.0.2", 1)), networkLSA("20.0.0.7/24", 7, 8)}, ""},
		"16.1 a transit network":   {[]lsa{two(0, toNetwork("20.0.0.7", "20.0.0.2", 1)), networkLSA("20.0.0.7/24", 7, 2)}, "intra-area 11" + viaA},
		"16.1 equal stubs":         {[]lsa{two(0, stub(target, 1)), routerLSA(3, 0, toRouter(5, 1), stub(target, 1)).seq(9)}, "intra-area 11" + both},
		"16.2 the cheaper":         {[]lsa{summaryLSA(2, target, 2), summaryLSA(3, target, 1)}, "inter-area 11" + viaB},
		"16.2 equal costs":         {[]lsa{summaryLSA(2, target, 1), summaryLSA(3, target, 1)}, "inter-area 11" + both},
		"16.2 host bits":           {[]lsa{summaryLSA(2, "20.0.0.255/24", 1)}, "inter-area 11" + viaA},
		"16.2 LSInfinity":          {[]lsa{summaryLSA(2, target, codec.LSInfinity)}, ""},
		"16.2 an unreachable ABR":  {[]lsa{summaryLSA(7, target, 1)}, ""},
		"16.2 no B bit":            {[]lsa{two(0), summaryLSA(2, target, 1)}, ""},
		"16.2 intra-area first":    {[]lsa{two(0, stub(target, 500)), summaryLSA(3, target, 1)}, "intra-area 510" + viaA},
		"16.4 LSInfinity":          {[]lsa{e1(2, codec.LSInfinity)}, ""},
		"16.4 no E bit":            {[]lsa{two(codec.FlagB), e1(2, 1)}, ""},
		"16.4 an unreachable ASBR": {[]lsa{e1(7, 1)}, ""},
		"16.4 an ASBR beyond":      {[]lsa{e1(7, 1), asbrLSA(2, 7, 6), asbrLSA(3, 7, 5)}, "external-1 16" + viaB},
		"16.4 6a internal first":   {[]lsa{e1(2, 1), summaryLSA(3, target, 500)}, "inter-area 510" + viaB},
		"16.4 6b type 1 first":     {[]lsa{e2(2, 1), e1(3, 500)}, "external-1 510" + viaB},
		"16.4 6b type 2 metric":    {[]lsa{e2(3, 2), e2(7, 1), asbrLSA(2, 7, 500)}, "external-2 510+1" + viaA},
		"16.4 6d type 2 distance":  {[]lsa{e2(3, 1), e2(7, 1), asbrLSA(2, 7, 1)}, "external-2 10+1" + viaB},
		"16.4 6d type 1 sum":       {[]lsa{e1(3, 6), e1(7, 1), asbrLSA(2, 7, 5)}, "external-1 16" + both},
		"16.4 forwarded nearby":    {[]lsa{forwarded("10.0.2.99")}, "external-1 11 via 10.0.2.99"},
		"16.4 forwarded afar":      {[]lsa{forwarded("30.0.0.1"), summaryLSA(3, "30.0.0.0/8", 5), summaryLSA(2, "0.0.0.0/0", 1)}, "external-1 16" + viaB},
		"16.4 forwarded outside":   {[]lsa{forwarded("30.0.0.1"), externalLSA(3, "30.0.0.0/8", codec.External{})}, ""},
		"16.4 forwarded to us":     {[]lsa{two(border), forwarded("10.0.2.5")}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			// Calculating after each LSA (§16.5, §16.6) must give what calculating once gives.
			for _, pause := range []time.Duration{0, 5 * second} {
				r, a, _ := pair(t)
				for _, l := range c.lsas {
					a.flood(l)
					r.run(pause)
				}
				r.rest()
				r.wantRoute(target, c.want)
			}
		})
	}
}

func TestSection16_5_AnExternalRouteStandsInForAnInternalOne(t *testing.T) {
	r, a, b := pair(t)
	a.flood(news)
	b.flood(summaryLSA(3, target, 1))
	r.rest()
	r.wantRoute(target, "inter-area 11"+viaB)
	b.flood(summaryLSA(3, target, 1).flushed())
	r.run(second)
	r.wantRoute(target, "external-1 11"+viaA)
	expect.Equal(t, "route changes", r.changes, 1)
}

func TestSection16_6_AnExternalLSANeedsNoFullCalculation(t *testing.T) {
	r, a, _ := pair(t)
	before := r.Counters().SPFRuns
	a.flood(news)
	r.wantRoute(target, "external-1 11"+viaA)
	expect.Equal(t, "calculations", r.Counters().SPFRuns, before)
}

func TestSection16_1_1_NextHopsAcrossALAN(t *testing.T) {
	w := newWorld(t)
	r1, r2, r3, r4 := w.router(1), w.router(2), w.router(3), w.router(4)
	join("lan", "10.0.0.x/24", nil, r1, r2, r3, r4)
	wire(1, r1, r2)
	r2.attach("n", "20.0.0.1/24", passive)
	w.settle()
	r1.wantState(3, "Full")
	r1.wantRoute(target, "intra-area 20 via 10.0.0.2 10.0.1.2")
}

func TestAFailedLinkIsLeftBeforeMinLSIntervalEnds(t *testing.T) {
	r, a, b := pair(t)
	a.announce(0, stub(target, 1))
	b.announce(0, stub(target, 2))
	r.rest()
	r.configure(on("b", cost(11)))
	r.relink("a", down)
	r.run(100 * ms)
	r.wantRoute(target, "intra-area 13"+viaB)
}

func TestSection16_4_1_ExternalPathPreferences(t *testing.T) {
	for compatible, want := range map[bool]string{false: "external-1 101 via 10.0.2.3", true: "external-1 11 via 10.0.1.2"} {
		w := newWorld(t)
		r, near, far := w.router(5, func(c *ospf.Config) { c.RFC1583 = compatible }), w.router(2), w.router(3)
		wire(1, r, near)
		wire(2, r, far, inArea(1), cost(100))
		near.redistribute(target, 1)
		far.redistribute(target, 1)
		w.settle()
		r.wantRoute(target, want)
	}
}

func TestRFC8405_BackOff(t *testing.T) {
	r, a, _ := pair(t, func(c *ospf.Config) {
		c.SPF = ospf.Backoff{Initial: 50 * ms, Short: 200 * ms, Long: 5 * second, Learn: 500 * ms, HoldDown: 10 * second}
	})
	r.settle()
	for k, c := range []struct{ pause, delay time.Duration }{
		{0, 50 * ms}, {0, 200 * ms}, {250 * ms, 5 * second}, {9 * second, 5 * second}, {10 * second, 50 * ms},
	} {
		r.run(c.pause)
		before := r.Counters().SPFRuns
		a.flood(summaryLSA(2, fmt.Sprintf("30.%d.0.0/24", k), 1))
		r.run(c.delay - ms)
		a.flood(summaryLSA(2, fmt.Sprintf("30.%d.1.0/24", k), 1)) // does not put it off
		expect.Equal(t, fmt.Sprint("calculations just before ", c.delay), r.Counters().SPFRuns, before)
		r.run(ms)
		expect.Equal(t, fmt.Sprint("calculations after ", c.delay), r.Counters().SPFRuns, before+1)
	}
}
