package bgp

import (
	"maps"
	"net/netip"
	"testing"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp/speaker"
)

var prefix = netip.MustParsePrefix

func within(s string) Selection {
	return Selection{Permit: func(p netip.Prefix) bool { return prefix(s).Contains(p.Addr()) }, MaxPrefixes: 100}
}

func TestSelectExports(t *testing.T) {
	routes := []ospf.Route{
		{Prefix: prefix("10.1.0.0/16"), Type: "intra-area", Cost: 30},
		{Prefix: prefix("10.2.0.0/16"), Type: "external-2", Cost: 30, Type2Cost: 7},
		{Prefix: prefix("10.3.0.0/16"), Type: "external-1", Tag: testConfig.Tag},
		{Prefix: prefix("192.0.2.0/24"), Type: "inter-area"},
	}
	cfg := testConfig
	check := func(want map[string]uint32, wantCount Crossing) {
		t.Helper()
		selected, count := selectExports(&cfg, routes, nil)
		got := map[string]uint32{}
		for p, r := range selected {
			got[p.String()] = r.MED
		}
		if !maps.Equal(got, want) || count != wantCount {
			t.Errorf("got %v %+v, want %v %+v", got, count, want, wantCount)
		}
	}
	check(nil, Crossing{})
	cfg.Export.Selection = within("10.0.0.0/8")
	check(map[string]uint32{"10.1.0.0/16": 30}, Crossing{Routes: 1})
	cfg.Export.External = true
	check(map[string]uint32{"10.1.0.0/16": 30, "10.2.0.0/16": 7}, Crossing{Routes: 2, Looped: 1})
}

func TestSelectImports(t *testing.T) {
	via := func(gateway string, tags ...uint32) speaker.Path {
		return speaker.Path{Gateway: netip.MustParseAddr(gateway), Tags: tags}
	}
	view := &View{
		Routes: []ospf.Route{{Prefix: prefix("10.3.0.0/16"), Type: "inter-area"}, {Prefix: prefix("10.1.0.0/16"), Type: "external-2"}},
		Links: []ospf.Link{
			{Name: "up", Index: 2, Up: true, Addrs: []netip.Prefix{prefix("192.0.2.1/24")}},
			{Name: "down", Index: 3, Addrs: []netip.Prefix{prefix("198.51.100.1/24")}},
		},
	}
	learned := map[netip.Prefix]speaker.Path{
		prefix("10.1.0.0/16"):   via("192.0.2.2", 5),
		prefix("10.2.0.0/16"):   via("192.0.2.2", 5, testConfig.Tag),
		prefix("10.3.0.0/16"):   via("192.0.2.2"),
		prefix("10.4.0.0/16"):   via("198.51.100.2"),
		prefix("10.5.0.0/16"):   via("203.0.113.1"),
		prefix("10.6.0.0/16"):   via("192.0.2.1"),
		prefix("172.16.0.0/16"): via("192.0.2.2"),
	}
	cfg := testConfig
	if got, _ := selectImports(&cfg, maps.All(learned), view, nil); len(got) > 0 {
		t.Errorf("imported %v by default", got)
	}
	cfg.Import = within("10.0.0.0/8")
	got, count := selectImports(&cfg, maps.All(learned), view, nil)
	want := map[netip.Prefix]ospf.NextHop{prefix("10.1.0.0/16"): {Interface: "up", Index: 2, Gateway: netip.MustParseAddr("192.0.2.2")}}
	if !maps.Equal(got, want) || count != (Crossing{Routes: 1, Looped: 2, Unreachable: 3}) {
		t.Errorf("got %v %+v", got, count)
	}
}

func TestTheLimitKeepsCurrentRoutes(t *testing.T) {
	a, b, c := prefix("10.1.0.0/16"), prefix("10.2.0.0/16"), prefix("10.3.0.0/16")
	want := map[netip.Prefix]int{a: 1, b: 2, c: 3}
	if excess := limit(want, map[netip.Prefix]int{c: 0}, 2); excess != 1 || !maps.Equal(want, map[netip.Prefix]int{a: 1, c: 3}) {
		t.Errorf("kept %v, dropped %d", want, excess)
	}
}
