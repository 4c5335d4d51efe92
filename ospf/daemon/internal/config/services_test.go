package config

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
)

const (
	bgpBase     = "router-id = '10.0.0.1'\n[[interface]]\nname = 'eth0'\n"
	bgpSection  = "[bgp]\nas = 65001\n"
	bgpNeighbor = "[[bgp.neighbor]]\naddress = '192.0.2.2'\nas = 65002\nfamilies = ['ipv4-unicast']\n"
	bgpRule     = "[[redistribute]]\nsource = 'bgp'\n"
	bgpFilter   = "filter = [{permit = '0.0.0.0/0', max-length = 24}]\n"
)

func TestBFDAndBGPAreOffByDefault(t *testing.T) {
	c, err := Parse("a.toml", []byte(bgpBase))
	if err != nil || c.BGP != nil || len(c.BFD) > 0 {
		t.Fatalf("%+v, %v", c, err)
	}
	c, err = Parse("a.toml", []byte(bgpBase+"bfd = true\n"+bgpSection+bgpNeighbor))
	if err != nil || c.BGP.Import.Permit != nil || c.BGP.Export.Permit != nil || c.BFD[selector(&c.Router.Interfaces[0])] != (bfd.Timers{Interval: 300 * time.Millisecond, Multiplier: 3}) {
		t.Fatalf("%+v, %v", c, err)
	}
}

func TestRoutesFromBGPCarryItsTag(t *testing.T) {
	c, err := Parse("a.toml", []byte(bgpBase+bgpSection+bgpNeighbor+bgpRule+bgpFilter))
	if err != nil {
		t.Fatal(err)
	}
	if tag := c.Redistribute.Rules[0].As.Tag; tag != 65001 {
		t.Errorf("tag %d", tag)
	}
	for prefix, want := range map[string]bool{"192.0.2.0/24": true, "192.0.2.0/25": false, "127.0.0.0/8": false} {
		if got := c.BGP.Import.Permit(netip.MustParsePrefix(prefix)); got != want {
			t.Errorf("%s permitted: %v", prefix, got)
		}
	}
}

func TestBFDAndBGPFaults(t *testing.T) {
	speaker := bgpSection + bgpNeighbor
	for text, want := range map[string]string{
		"bfd = true\nbfd-interval = '1ms'":        "a.toml:5: interface[0].bfd-interval: 1ms is not from 10ms to 1m0s",
		"bfd = true\nbfd-multiplier = 0":          "a.toml:5: interface[0].bfd-multiplier: 0 is not from 1 to 255",
		"bfd-interval = '50ms'":                   "a.toml:4: interface[0].bfd-interval: it has no effect",
		"[bgp]":                                   "a.toml:4: bgp.as: it is required",
		bgpSection:                                "a.toml:4: bgp.neighbor: at least one",
		bgpSection + "listen = ':179'":            "a.toml:6: bgp.listen:",
		speaker + bgpNeighbor:                     "a.toml:11: bgp.neighbor[1].address: 192.0.2.2 is listed twice",
		speaker + "hold-time = '0s'":              "a.toml:10: bgp.neighbor[0].hold-time:",
		speaker + "password = ''":                 "a.toml:10: bgp.neighbor[0].password: it is empty",
		speaker + "[bgp.export]":                  "a.toml:10: bgp.export.filter: routes cross",
		speaker + bgpRule:                         "a.toml:10: redistribute[0].filter: routes cross",
		speaker + bgpRule + bgpFilter + "tag = 1": "a.toml:13: redistribute[0].tag:",
		bgpRule + bgpFilter:                       "a.toml:5: redistribute[0].source: it needs a [bgp] section",

		speaker + bgpRule + bgpFilter + "[kernel]\nmetric = 19":                         "a.toml:14: kernel.metric: it must be above 19",
		bgpSection + "listen = 'off'\n" + bgpNeighbor + "passive = true":                "a.toml:11: bgp.neighbor[0].passive:",
		strings.Replace(speaker, "ipv4-unicast", "ipv6", 1):                             "a.toml:9: bgp.neighbor[0].families:",
		strings.Replace(speaker, "192.0.2.2", "2001:db8::1", 1):                         "a.toml:7: bgp.neighbor[0].address:",
		strings.Replace(speaker, "ipv4-unicast", "link-state", 1) + bgpRule + bgpFilter: "bgp.neighbor: redistribution needs",
	} {
		if _, err := Parse("a.toml", []byte(bgpBase+text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %s", text, err, want)
		}
	}
}

func TestBFDFollowsTheInterfaceTable(t *testing.T) {
	c := configOf(t, `router-id = 1
interface = [
  { name = "eth*", bfd = true, bfd-multiplier = 5 },
  { name = "eth1" },
  { name = "lan", bfd = true, type = "broadcast" },
  { name = "wan", bfd = true, type = "point-to-point" },
]`)
	slices.Reverse(c.Router.Interfaces) // as a program may
	for _, want := range []struct {
		link                     string
		tunnel, on, pointToPoint bool
	}{
		{"eth0", false, true, false}, {"eth0", true, true, true}, {"eth1", false, false, false},
		{"lan", true, true, false}, {"wan", false, true, true}, {"other", false, false, false},
	} {
		if got, on := c.BFDOn(ospf.Link{Name: want.link, PointToPoint: want.tunnel}, netip.Addr{}); on != want.on || got.PointToPoint != want.pointToPoint {
			t.Errorf("got %+v and %v, want %+v", got, on, want)
		}
	}
	if got, _ := c.BFDOn(ospf.Link{Name: "eth0"}, netip.Addr{}); got.Name != "eth0" || got.Multiplier != 5 {
		t.Errorf("eth0 has %+v", got)
	}
}

func TestBGPExportsOnlyWhatTheKernelGets(t *testing.T) {
	c := configOf(t, `router-id = "10.255.0.1"
kernel.filter = [{ permit = "10.1.0.0/16", max-length = 32 }]
[bgp]
as = 65000
neighbor = [{ address = "192.0.2.1", as = 65001, families = ["ipv4-unicast"] }]
export.filter = [{ permit = "10.0.0.0/8", max-length = 32 }]`)
	for prefix, want := range map[string]bool{"10.1.2.0/24": true, "10.2.0.0/24": false} {
		if got := c.BGP.Export.Permit(netip.MustParsePrefix(prefix)); got != want {
			t.Errorf("%s: exported %v, want %v", prefix, got, want)
		}
	}
}
