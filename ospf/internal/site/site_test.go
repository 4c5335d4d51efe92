package site_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

func TestScopesComeInAFixedOrder(t *testing.T) {
	s := sitetest.New(site.Normal, site.Stub)
	s.Links = []*site.Scope{{Area: s.Areas[1]}}
	want := []*site.Scope{&s.Areas[0].Scope, &s.Areas[1].Scope, &s.AS, s.Links[0]}
	expect.Equal(t, "areas, the AS and links", slices.Equal(slices.Collect(s.Scopes), want), true)
	for _, last := range want {
		var seen *site.Scope
		for seen = range s.Scopes {
			if seen == last {
				break
			}
		}
		expect.Equal(t, "where the loop stopped", seen, last)
	}
}

func TestAnAreaIsActiveWithAPortThatIsUpOrVirtual(t *testing.T) {
	s := sitetest.New(site.Normal, site.Stub, site.NSSA)
	s.Areas[0].Ports = []site.Port{{Kind: site.Virtual}}
	s.Areas[1].Ports = []site.Port{{Kind: site.LAN}}
	s.Areas[2].Ports = []site.Port{{Kind: site.LAN}, {Kind: site.Passive, Up: true}}
	expect.Equal(t, "active areas", s.ActiveAreas(), 2)
	for areaType, want := range map[site.AreaType]bool{site.Normal: true, site.Stub: false, site.NSSA: true} {
		expect.Equal(t, string(areaType), s.AttachedTo(areaType), want)
	}
}

func TestHasAddress(t *testing.T) {
	s, port := sitetest.New(site.Normal, site.Normal), sitetest.Wire(1, 2)
	port.Addrs = append(port.Addrs, netip.MustParsePrefix("20.0.0.1/8"))
	s.Area(1).Ports = []site.Port{port}
	for addr, want := range map[string]bool{"10.0.1.5": true, "20.0.0.1": true, "10.0.1.2": false} {
		expect.Equal(t, addr, s.HasAddress(netip.MustParseAddr(addr)), want)
	}
}

func TestPathsFollowTheGraph(t *testing.T) {
	a := sitetest.New(site.Normal).Areas[0]
	sitetest.Install(&a.Scope, sitetest.Router(2, 0, sitetest.To(5, 1)).At(0))
	for _, cost := range []uint16{10, 20} {
		sitetest.Install(&a.Scope, sitetest.Router(5, 0, sitetest.To(2, cost)).At(0))
		expect.Equal(t, "distance", a.Paths().Dist[a.Graph.Find(lsdb.Name{ID: sitetest.ID(2)})], uint32(cost))
	}
}

func TestSweepKeepsOurOwnVertex(t *testing.T) {
	a, gone := sitetest.New(site.Normal).Areas[0], lsdb.Name{ID: sitetest.ID(2)}
	a.Graph.Intern(gone)
	a.Sweep(0)
	expect.Equal(t, "a router without an LSA", a.Graph.Find(gone), lsdb.NoVertex)
	expect.Equal(t, "ourselves", a.Graph.Find(lsdb.Name{ID: sitetest.ID(5)}), a.Self)
}

func TestA_2_Options(t *testing.T) {
	for areaType, options := range map[site.AreaType]codec.Options{site.Normal: codec.OptionE, site.Stub: 0, site.NSSA: codec.OptionNP} {
		expect.Equal(t, "options", sitetest.New(areaType).Areas[0].Options(), options)
		expect.Equal(t, "type", site.TypeOf(options|codec.OptionO), areaType)
	}
	expect.Equal(t, "with both bits", site.TypeOf(codec.OptionE|codec.OptionNP), "both normal and nssa")
}

func TestFollowKeepsStateOnlyForTheSameArea(t *testing.T) {
	type state struct {
		area  *site.Area
		label string
	}
	s := sitetest.New(site.Normal, site.Normal, site.Normal)
	had := []state{{s.Areas[0], "dropped"}, {s.Areas[1], "kept"}, {s.Areas[2], "replaced"}}
	s.Areas = []*site.Area{s.Areas[1], sitetest.New(site.Normal, site.Normal, site.Stub).Areas[2]}
	have := s.Follow(had, func(st state) *site.Area { return st.area }, func(a *site.Area) state { return state{a, "fresh"} })
	if want := []state{had[1], {s.Areas[1], "fresh"}}; !slices.Equal(have, want) {
		t.Errorf("got %v, want %v", have, want)
	}
}

func TestSection12_4_1_2_Joined(t *testing.T) {
	for name, c := range map[string]struct {
		port site.Port
		want bool
	}{
		"adjacent to the DR":          {sitetest.LAN(1, 2, 3, 2), true},
		"adjacent only to the Backup": {sitetest.LAN(1, 2, 3), false},
		"the DR, with an adjacency":   {sitetest.LAN(1, 5, 3), true},
		"the DR, alone":               {sitetest.LAN(1, 5), false},
		"no LAN":                      {sitetest.Wire(1, 2), false},
	} {
		expect.Equal(t, name, c.port.Joined(), c.want)
	}
}

func TestPrimary(t *testing.T) {
	a, b, host := netip.MustParsePrefix("10.0.1.5/24"), netip.MustParsePrefix("10.0.2.5/24"), netip.MustParsePrefix("5.5.5.5/32")
	var none netip.Prefix
	for name, c := range map[string]struct {
		addrs         []netip.Prefix
		current, want netip.Prefix
	}{
		"the first subnet":          {[]netip.Prefix{host, a, b}, none, a},
		"the current one stays":     {[]netip.Prefix{a, b}, b, b},
		"a host gives way":          {[]netip.Prefix{host, a}, host, a},
		"a host, for want of more":  {[]netip.Prefix{host}, a, host},
		"the last address has gone": {nil, a, none},
	} {
		expect.Equal(t, name, site.Primary(c.addrs, c.current), c.want)
	}
}

func TestCost(t *testing.T) {
	for name, c := range map[string]struct {
		configured, speed int
		want              uint16
	}{
		"configured":    {7, 1000, 7},
		"unknown speed": {0, 0, 10},
		"rounded":       {0, 60_000, 2},
		"at least 1":    {0, 400_000, 1},
		"at most 65535": {0, 1, 65535},
	} {
		expect.Equal(t, name, site.Cost(c.configured, c.speed, 100_000), c.want)
	}
}

func TestSubnetsAndNearest(t *testing.T) {
	var addrs []netip.Prefix
	for _, s := range []string{"10.0.0.5/8", "10.0.1.5/24", "5.5.5.5/32", "10.0.1.6/24"} {
		addrs = append(addrs, netip.MustParsePrefix(s))
	}
	expect.Equal(t, "subnets", fmt.Sprint(site.Subnets(addrs, false)), "[[10.0.0.5/8 5.5.5.5/32] [10.0.1.5/24 10.0.1.6/24]]")
	expect.Equal(t, "whole", len(site.Subnets(addrs, true)), 1)
	for other, want := range map[string]string{"10.0.1.2": "10.0.1.0/24", "10.0.2.2": "10.0.0.0/8", "20.0.0.2": "invalid Prefix"} {
		expect.Equal(t, "nearest to "+other, fmt.Sprint(site.Nearest(addrs, netip.MustParseAddr(other))), want)
	}
}
