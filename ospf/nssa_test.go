package ospf_test

import (
	"fmt"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

var nssa = withArea(1, ospf.NSSA)

func TestRFC3101_Translation(t *testing.T) {
	outside, abr, inside := border(t, nssa)
	inside.redistribute(target, 5, type2, func(e *ospf.External) { e.Tag = 9 })
	outside.redistribute("30.0.0.0/8", 1)
	abr.settle()
	abr.wantPrefixLSAs(3, codec.TypeNSSA, "20.0.0.0/24 5 type2 to 10.0.2.3 tag 9 P")
	outside.wantPrefixLSAs(2, codec.TypeExternal, "20.0.0.0/24 5 type2 to 10.0.2.3 tag 9")
	outside.wantRoute(target, "external-2 20+5 via 10.0.1.2")
	outside.wantDatabase(codec.TypeNSSA)
	outside.wantDatabase(codec.TypeASBRSummary)
	inside.wantDatabase(codec.TypeExternal)

	inside.attach("lo", "3.3.3.3/32", inArea(1)) // §2.3 prefers it
	abr.settle()
	outside.wantPrefixLSAs(2, codec.TypeExternal, "20.0.0.0/24 5 type2 to 3.3.3.3 tag 9")
	inside.withdraw(target)
	abr.settle()
	outside.wantRoute(target, "")
}

func TestRFC3101_2_4_ABorderRoutersOwnRoutesAreNotPropagated(t *testing.T) {
	outside, abr, inside := border(t, nssa)
	abr.redistribute(target, 5)
	abr.settle()
	inside.wantPrefixLSAs(2, codec.TypeNSSA, "0.0.0.0/0 1 type2", "20.0.0.0/24 5")
	outside.wantPrefixLSAs(2, codec.TypeExternal, "20.0.0.0/24 5")

	abr.relink("w1", down) // now only another border router can tell the backbone
	abr.settle()
	inside.wantPrefixLSAs(2, codec.TypeNSSA, "20.0.0.0/24 5 to 10.0.2.2 P")
}

func TestRFC3101_2_4_EquivalentLSAs(t *testing.T) {
	w := newWorld(t)
	r1, r2, r3 := w.router(1, nssa), w.router(2, nssa), w.router(3, nssa).attach("backbone", "10.0.9.x/24")
	join("lan", "10.0.0.x/24", []option{inArea(1)}, r1, r2, r3)
	for _, r := range w.routers {
		r.redistribute(target, 1, gateway("10.0.0.99"))
	}
	w.settle()
	r3.wantPrefixLSAs(1, codec.TypeNSSA)
	r3.wantPrefixLSAs(2, codec.TypeNSSA, "20.0.0.0/24 1 to 10.0.0.99 P")
	r3.wantPrefixLSAs(3, codec.TypeNSSA, "0.0.0.0/0 1 type2") // the P bit counts before the router ID
	r2.crash()
	w.settle()
	r3.wantPrefixLSAs(1, codec.TypeNSSA, "20.0.0.0/24 1 to 10.0.0.99 P")
}

func TestRFC3101_2_5_WhatABorderRouterInstallsAndTranslates(t *testing.T) {
	type7 := func(p, forward string) lsa { return type7LSA(3, p, codec.External{Metric: 1, Forward: quad(forward)}) }
	for name, c := range map[string]struct {
		lsa        lsa
		p, route   string
		translated int
	}{
		"P bit":                     {type7(target, "10.0.2.3").with(codec.OptionNP), target, "external-1 11" + viaB, 1},
		"no P bit":                  {type7(target, "10.0.2.3"), target, "external-1 11" + viaB, 0},
		"no forwarding address":     {type7(target, "0.0.0.0").with(codec.OptionNP), target, "external-1 11" + viaB, 0},
		"forwarded out of the NSSA": {type7(target, "10.0.1.2").with(codec.OptionNP), target, "", 0},
		"default with the P bit":    {type7("0.0.0.0/0", "10.0.2.3").with(codec.OptionNP), "0.0.0.0/0", "external-1 11" + viaB, 1},
		"default without it":        {type7("0.0.0.0/0", "10.0.2.3"), "0.0.0.0/0", "", 0},
	} {
		t.Run(name, func(t *testing.T) {
			r, _, b := pair(t, nssa, on("b", inArea(1)))
			b.flood(c.lsa)
			r.rest()
			r.wantRoute(c.p, c.route)
			expect.Equal(t, "translations", len(r.from(5, codec.TypeExternal)), c.translated)
		})
	}
}

func TestRFC3101_2_5_AnASExternalLSAIsNotForwardedIntoAnNSSA(t *testing.T) {
	r, a, _ := pair(t, nssa, on("b", inArea(1)))
	a.flood(externalLSA(2, target, codec.External{Forward: quad("10.0.2.3")}))
	r.wantRoute(target, "")
}

func TestRFC3101_3_2_OnlyInstalledLSAsAreTranslated(t *testing.T) {
	r, a, b := pair(t, nssa, on("b", inArea(1)))
	b.flood(type7LSA(3, target, codec.External{Metric: 1, Type2: true, Forward: quad("10.0.2.3")}).with(codec.OptionNP))
	r.rest()
	a.flood(news)
	r.rest()
	r.wantPrefixLSAs(5, codec.TypeExternal)
	a.flood(news.flushed())
	r.rest()
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.0.0/24 1 type2 to 10.0.2.3")
}

func TestRFC3101_3_2_TheBetterOfATranslationAndOurOwnRoute(t *testing.T) {
	outside, abr, inside := border(t, nssa)
	inside.redistribute(target, 5)
	for metric, want := range map[uint32]string{4: "20.0.0.0/24 4", 6: "20.0.0.0/24 5 to 10.0.2.3"} {
		abr.redistribute(target, metric)
		abr.settle()
		outside.wantPrefixLSAs(2, codec.TypeExternal, want)
	}
}

func TestRFC3101_2_7_DefaultRoute(t *testing.T) {
	for want, edit := range map[string]func(*ospf.AreaConfig){
		"external-2 10+1 via 10.0.2.2, 1 summaries": func(*ospf.AreaConfig) {},
		"inter-area 11 via 10.0.2.2, 1 summaries":   noSummary,
		"inter-area 11 via 10.0.2.2, 2 summaries":   func(a *ospf.AreaConfig) { a.SummaryDefault = true },
	} {
		_, abr, inside := border(t, withArea(1, ospf.NSSA, edit))
		abr.settle()
		route := want[:len(want)-len(", 1 summaries")]
		inside.wantRoute("0.0.0.0/0", route)
		expect.Equal(t, "default", fmt.Sprintf("%s, %d summaries", route, len(inside.from(2, codec.TypeSummary))), want)
	}
}

func TestRFC3101_3_2_Ranges(t *testing.T) {
	outside, abr, inside := border(t, withArea(1, ospf.NSSA, func(a *ospf.AreaConfig) {
		a.ExternalRanges = []ospf.Range{
			{Prefix: prefix("20.0.0.0/8"), Tag: 4}, {Prefix: prefix("20.9.0.0/16"), Hide: true}, {Prefix: prefix("21.0.0.0/8")},
		}
	}))
	for p, metric := range map[string]uint32{"20.1.0.0/24": 10, "20.2.0.0/24": 11, "20.3.0.0/24": 5, "20.9.0.0/24": 99, "21.0.0.0/8": 3} {
		inside.redistribute(p, metric)
	}
	abr.settle()
	outside.wantPrefixLSAs(2, codec.TypeExternal, "20.0.0.0/8 21 tag 4", "21.0.0.0/8 3 to 10.0.2.3")
	inside.redistribute("20.3.0.0/24", 5, type2)
	abr.settle()
	outside.wantPrefixLSAs(2, codec.TypeExternal, "20.0.0.0/8 6 type2 tag 4", "21.0.0.0/8 3 to 10.0.2.3")
}

// rivalBorders adds router 4 as a second border router. The result says who translates.
func rivalBorders(t *testing.T, edit func(*ospf.AreaConfig)) (low, high *router, translators func() string) {
	outside, low, inside := border(t, withArea(1, ospf.NSSA, edit))
	inside.redistribute(target, 1)
	low.settle()
	high = low.router(4, withArea(1, ospf.NSSA, edit))
	wire(3, outside, high)
	wire(4, high, inside, inArea(1))
	return low, high, func() string {
		return fmt.Sprint(len(outside.from(2, codec.TypeExternal)), len(outside.from(4, codec.TypeExternal)))
	}
}

func aggregating(a *ospf.AreaConfig) { a.ExternalRanges = []ospf.Range{{Prefix: prefix("20.0.0.0/8")}} }
func always(a *ospf.AreaConfig)      { a.AlwaysTranslate = true }

func TestRFC3101_3_1_TranslatorElection(t *testing.T) {
	low, high, translators := rivalBorders(t, aggregating)
	low.run(40 * second)
	expect.Equal(t, "within the stability interval", translators(), "1 1")
	low.run(20 * second)
	expect.Equal(t, "after it", translators(), "0 1")
	low.configure(withArea(1, ospf.NSSA, aggregating, always))
	low.settle()
	expect.Equal(t, "with the Nt bit", translators(), "1 0")
	low.relink("w1", down)
	high.settle()
	expect.Equal(t, "translations of the last border router", len(high.from(4, codec.TypeExternal)), 1)
}

func TestRFC3101_3_2_Step2_OnlyTheHighestTranslatorOriginates(t *testing.T) {
	low, high, translators := rivalBorders(t, always)
	low.settle()
	expect.Equal(t, "translations", translators(), "0 1")
	high.crash()
	low.settle()
	expect.Equal(t, "translations", translators(), "1 1")
}

func TestADeposedTranslatorCanStop(t *testing.T) {
	for wait := 40 * second; wait < 50*second; wait += second {
		low, _, _ := rivalBorders(t, aggregating)
		low.run(wait)
		low.routers[0].crash() // so that the flushes stay unacknowledged
		low.Stop(low.now)
		low.step()
		low.run(3 * second)
		expect.Equal(t, "done", low.done, true)
	}
}

func TestRFC3101_2_3_TheForwardingAddressLeadsToUsAlone(t *testing.T) {
	const anycast = "40.0.0.53/32"
	for name, c := range map[string]struct {
		link, want   string
		ours, theirs []string
		cost         int
	}{
		"the router ID":                    {link: "10.0.2.x/24", ours: []string{anycast, "3.3.3.3/32"}, want: "3.3.3.3"},
		"the router ID, whoever echoes it": {link: "x.x.x.x/32", ours: []string{"3.3.3.3/32"}, theirs: []string{"3.3.3.3/32"}, want: "3.3.3.3"},
		"a loopback":                       {link: "10.0.2.x/24", ours: []string{anycast}, want: "40.0.0.53"},
		"not one that another has":         {link: "10.0.2.x/24", ours: []string{anycast, "40.0.0.3/32"}, theirs: []string{anycast}, want: "40.0.0.3"},
		"a link before one with a cost":    {link: "10.0.2.x/24", ours: []string{anycast}, cost: 5, want: "10.0.2.3"},
		"one with a cost before none":      {link: "x.x.x.x/32", ours: []string{anycast}, cost: 5, want: "40.0.0.53"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			other, r := w.router(2, nssa, on("lo", inArea(1))), w.router(3, nssa, on("lo", inArea(1), cost(c.cost)))
			join("a", c.link, []option{p2p, inArea(1)}, other, r)
			r.plug("lo", c.ours...).redistribute(target, 5)
			w.settle()
			other.plug("lo", c.theirs...)
			w.settle()
			other.wantPrefixLSAs(3, codec.TypeNSSA, "20.0.0.0/24 5 to "+c.want+" P")
		})
	}
}

func TestType7DefaultComesBesideASummary(t *testing.T) {
	_, abr, inside := border(t, withArea(1, ospf.NSSA, noSummary))
	for want, d := range map[string]ospf.Type7Default{"0.0.0.0/0 4": {Metric: 4}, "0.0.0.0/0 9 type2": {Metric: 9, Type2: true}} {
		abr.configure(withArea(1, ospf.NSSA, noSummary, func(a *ospf.AreaConfig) { a.Type7Default = &d }))
		abr.settle()
		inside.wantPrefixLSAs(2, codec.TypeNSSA, want)
		inside.wantPrefixLSAs(2, codec.TypeSummary, "0.0.0.0/0 1")
	}
}

func TestRFC3101_3_2_ARangeWithACost(t *testing.T) {
	outside, abr, inside := border(t, withArea(1, ospf.NSSA, func(a *ospf.AreaConfig) {
		a.ExternalRanges = []ospf.Range{{Prefix: prefix("20.0.0.0/8"), Cost: 77}}
	}))
	inside.redistribute(target, 5)
	abr.settle()
	outside.wantPrefixLSAs(2, codec.TypeExternal, "20.0.0.0/8 77")
}
