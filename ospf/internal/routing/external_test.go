package routing_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

func type1(n int, metric uint32) sitetest.LSA {
	return sitetest.External(n, target, codec.External{Metric: metric})
}

func type2(n int, metric uint32) sitetest.LSA {
	return sitetest.External(n, target, codec.External{Metric: metric, Type2: true})
}

func forwarded(n int, address string) sitetest.LSA {
	return sitetest.External(n, target, codec.External{Metric: 1, Forward: sitetest.Quad(address)})
}

func TestSection16_4(t *testing.T) {
	further := lsas{neighbor(2, boundary, to(7, 5)), router(7, boundary, to(2, 5))}
	for name, c := range map[string]struct {
		lsas lsas
		want string
	}{
		"(1) LSInfinity":                   {lsas{type1(2, codec.LSInfinity)}, ""},
		"(3) no boundary router":           {lsas{neighbor(2, border), type1(2, 1)}, ""},
		"(3) a forwarding address":         {lsas{neighbor(3, 0, stub("30.0.0.0/8", 5)), forwarded(2, "30.0.0.1")}, "external-1 16 10.0.2.3"},
		"(3) one on our link":              {lsas{forwarded(3, "10.0.1.9")}, "external-1 11 10.0.1.9"},
		"(3) one of our own":               {lsas{forwarded(3, "10.0.1.5")}, ""},
		"(3) one without a route":          {lsas{forwarded(3, "30.0.0.1")}, ""},
		"(6a) an internal route":           {lsas{type1(2, 1), sitetest.Summary(3, target, 90)}, "inter-area 100 10.0.2.3"},
		"(6b) type 1 before type 2":        {lsas{type2(2, 1), type1(3, 90)}, "external-1 100 10.0.2.3"},
		"(6b) the lower type 2 metric":     {append(lsas{type2(3, 2), type2(7, 1)}, further...), "external-2 15 10.0.1.2"},
		"(6d) the nearer exit":             {append(lsas{type2(7, 1), type2(3, 1)}, further...), "external-2 10 10.0.2.3"},
		"(6d) equal costs":                 {lsas{type1(2, 1), type1(3, 1)}, "external-1 11 10.0.1.2 10.0.2.3"},
		"the rival of a flushed LSA stays": {lsas{type1(2, 1), type1(3, 5), type1(2, 1).Aged(codec.MaxAge)}, "external-1 15 10.0.2.3"},
	} {
		b := between(t, site.Normal)
		b.site.Areas[0].Connected = []site.Connected{{Prefix: sitetest.Prefix("10.0.1.0/24"), Cost: 10, Name: "eth1", Index: 1}}
		b.install(0, c.lsas...)
		expect.Equal(t, name, b.route(target), c.want)
	}
}

func TestSection16_4_1_APathOutsideTheBackboneIsPreferred(t *testing.T) {
	b := astride(t, site.Normal)
	b.install(0, type1(2, 1), type1(3, 50))
	b.calculate()
	b.wantChanges(target + " 10.0.2.3")
	b.Configure(b.now, delays, true)
	b.calculate()
	b.wantChanges(target + " 10.0.1.2")
}

func TestSection16_6_ExternalRoutesNeedNoCalculationAndComeInShares(t *testing.T) {
	const count = 3000
	b := between(t, site.Normal)
	b.calculate()
	for k := range codec.ID(count) {
		b.install(0, sitetest.NewLSA(codec.TypeExternal, 30<<24+k, 2, codec.External{Mask: codec.MaskOf(32)}.Encode()))
	}
	first := len(b.SelectExternals())
	expect.Equal(t, "some are left", b.Unselected(), true)
	expect.Equal(t, "in two shares", first+len(b.SelectExternals()), count)
	expect.Equal(t, "changes", len(slices.Collect(b.Changes)), count)
	b.Calculate(0, false)
	expect.Equal(t, "work after a calculation that moves no exit", b.Unselected(), false)
}

func TestRivalsForOnePrefixAreLimited(t *testing.T) {
	from := func(id codec.ID) sitetest.LSA {
		l := type1(2, 1)
		l.AdvRouter = id
		return l
	}
	b, newcomer := between(t, site.Normal), type1(3, 1).At(0).LSA
	for id := range codec.ID(routing.MaxRivals) {
		b.install(0, from(id))
	}
	expect.Equal(t, "the last that fits", b.Crowded(newcomer, nil), false)
	b.install(0, type1(2, 1))
	expect.Equal(t, "one more", b.Crowded(newcomer, nil), true)
	expect.Equal(t, "a successor", b.Crowded(type1(2, 2).At(0).LSA, type1(2, 1).At(0)), false)
}

// nssa returns a border router whose NSSA has the boundary router 3, and a route to 3.3.3.3.
func nssa(t *testing.T) *bench {
	b := astride(t, site.NSSA)
	b.install(1, neighbor(3, boundary, stub("3.3.3.3/32", 0)))
	return b
}

func type7(prefix string, metric uint32, isType2 bool) sitetest.LSA {
	return sitetest.Type7(3, prefix, codec.External{Metric: metric, Type2: isType2, Forward: sitetest.ID(3)}).With(codec.OptionNP)
}

func (b *bench) translations() (all []string) {
	b.calculate()
	for p, e := range b.Translate(b.now) {
		all = append(all, fmt.Sprint(p, " ", e.Metric, " to ", e.Forward))
	}
	slices.Sort(all)
	return all
}

func TestRFC3101_3_2_Translation(t *testing.T) {
	wide := netip.MustParsePrefix("20.0.0.0/8")
	for name, c := range map[string]struct {
		lsas   lsas
		ranges []site.Range
		want   []string
	}{
		"(1) without the P bit":    {lsas: lsas{sitetest.Type7(3, target, codec.External{Forward: sitetest.ID(3)})}},
		"(1) without an address":   {lsas: lsas{sitetest.Type7(3, target, codec.External{}).With(codec.OptionNP)}},
		"a better type 5":          {lsas: lsas{type7(target, 7, true), type1(2, 1)}},
		"(2) as it is":             {lsas: lsas{type7(target, 7, true)}, want: []string{target + " 7 to 3.3.3.3"}},
		"(3) the dearest type 1":   {lsas{type7(target, 7, false), type7("20.1.0.0/16", 9, false)}, []site.Range{{Prefix: wide}}, []string{"20.0.0.0/8 19 to 0.0.0.0"}},
		"(3) type 2, and one more": {lsas{type7(target, 7, true), type7("20.1.0.0/16", 9, false)}, []site.Range{{Prefix: wide}}, []string{"20.0.0.0/8 8 to 0.0.0.0"}},
		"a hidden range":           {lsas: lsas{type7(target, 7, true)}, ranges: []site.Range{{Prefix: wide, Hide: true}}},
	} {
		b := nssa(t)
		b.site.Areas[1].ExternalRanges = c.ranges
		b.install(1, c.lsas...)
		expect.Lines(t, name, b.translations(), c.want...)
	}
}

func TestRFC3101_3_1_ADeposedTranslatorGoesOnAWhile(t *testing.T) {
	b := nssa(t)
	b.install(1, type7(target, 7, true))
	b.calculate()
	for area, n := range []int{2, 3} {
		b.install(area, neighbor(n, boundary, to(7, 1), stub("3.3.3.3/32", uint16(3-n))), router(7, border|boundary, to(n, 1)))
	}
	expect.Lines(t, "beside a higher border router", b.translations(), target+" 7 to 3.3.3.3")
	b.now = b.TranslatorDue()
	expect.Equal(t, "due", b.now, 40*time.Second)
	expect.Lines(t, "when due", b.translations())
	expect.Equal(t, "due again", b.TranslatorDue(), lsdb.Never)
	b.site.Areas[1].AlwaysTranslate = true
	expect.Lines(t, "if always", b.translations(), target+" 7 to 3.3.3.3")
}

// However they are ordered, each route changes once, and ascending where all merely move.
func TestManyExternalsChangeTogether(t *testing.T) {
	const count = 5000
	b := between(t, site.Normal)
	var prefixes []lsdb.Prefix
	for k := range codec.ID(count) {
		prefixes = append(prefixes, lsdb.PrefixOf(20<<24+k<<8, 24+int(k%3)))
		b.install(0, sitetest.External(7, prefixes[k].String(), codec.External{Metric: 1}))
	}
	for _, c := range []struct {
		name, via string
		lsas      lsas
		ascending bool
	}{
		{"they come", "10.0.1.2", lsas{neighbor(2, 0, to(7, 5)), router(7, boundary, to(2, 5))}, false},
		{"they move", "10.0.2.3", lsas{neighbor(3, 0, to(7, 5)), router(7, boundary, to(3, 5))}, true},
		{"they go", "gone", lsas{router(7, boundary)}, false},
	} {
		b.install(0, c.lsas...)
		b.calculate()
		var got []lsdb.Prefix
		for change := range b.Changes {
			if via(change.Hops) == c.via && change.Prefix >= prefixes[0] {
				got = append(got, change.Prefix)
			}
		}
		expect.Equal(t, c.name+" in ascending order", slices.IsSorted(got), c.ascending)
		slices.Sort(got)
		expect.Equal(t, c.name+" once each", slices.Equal(got, prefixes), true)
	}
}

// A table that has followed many changes must agree with one that was given only their outcome.
func TestExternalsDoNotDependOnTheirHistory(t *testing.T) {
	rng, b := rand.New(rand.NewPCG(1, 0)), between(t, site.Normal)
	prefixes, forwards := []string{"20.0.0.0/8", "20.0.0.0/16", "21.0.0.0/8"}, []codec.ID{0, sitetest.Quad("30.0.0.1"), sitetest.Quad("31.0.0.1")}
	exits := lsas{neighbor(2, boundary, stub("30.0.0.0/8", 1)), neighbor(3, boundary, stub("31.0.0.0/8", 2))}
	b.install(0, exits...)
	current, forwarding := map[codec.LSAKey]sitetest.LSA{}, map[string]string{}
	for step := range 1000 {
		l := sitetest.External(2+rng.IntN(3), prefixes[rng.IntN(3)], codec.External{Metric: rng.Uint32N(2), Forward: forwards[rng.IntN(3)]})
		if l.ID += codec.ID(rng.IntN(2)); rng.IntN(100) < step%100 {
			l = l.Aged(codec.MaxAge)
		}
		current[l.LSAKey] = l
		b.install(0, l)
		fresh := between(t, site.Normal)
		fresh.install(0, slices.AppendSeq(slices.Clone(exits), maps.Values(current))...)
		for _, p := range prefixes {
			expect.Equal(t, fmt.Sprint("step ", step, ": ", p), b.route(p), fresh.route(p))
		}
		for change := range b.Changes {
			forwarding[change.Prefix.String()] = via(change.Hops)
		}
		for _, p := range prefixes {
			e, _ := b.Get(sitetest.Prefix(p))
			expect.Equal(t, fmt.Sprint("step ", step, ": forwarding of ", p), cmp.Or(forwarding[p], "gone"), via(e.Hops))
		}
	}
}

func TestAnAreaThatGoesTakesItsExternalRoutes(t *testing.T) {
	b := nssa(t)
	b.install(1, type7(target, 7, true))
	b.calculate()
	b.wantChanges("3.3.3.3/32 10.0.2.3", target+" 10.0.2.3")
	b.site.Areas, b.site.Border = b.site.Areas[:1], false
	b.Configure(b.now, delays, false)
	b.calculate()
	b.wantChanges("3.3.3.3/32 gone", target+" gone")
	expect.Equal(t, "remembered", b.HasExternal(sitetest.Prefix(target)), false)
}
