package bgp

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
)

func id(s string) codec.ID { return codec.IDOf(netip.MustParseAddr(s)) }

// Routers have small numbers for IDs, and we are 1.
var testConfig = Config{AS: 65001, RouterID: 1, Tag: 65001}

func entry(area codec.ID, kind codec.LSType, lsid, router codec.ID, body []byte) ospf.DatabaseEntry {
	lsa, err := codec.NewLSA(codec.LSAHeader{Type: kind, ID: lsid, AdvRouter: router}, body)
	if err != nil {
		panic(err)
	}
	if kind == codec.TypeExternal {
		return ospf.DatabaseEntry{LSA: lsa}
	}
	return ospf.DatabaseEntry{Area: &area, LSA: lsa}
}

func router(area, self codec.ID, links ...codec.Link) ospf.DatabaseEntry {
	return entry(area, codec.TypeRouter, self, self, codec.Router{Links: links}.Encode())
}

func summary(area, from codec.ID, network string, metric uint32) ospf.DatabaseEntry {
	return entry(area, codec.TypeSummary, id(network), from, codec.Summary{Mask: codec.MaskOf(24), Metric: metric}.Encode())
}

func external(kind codec.LSType, from codec.ID, prefix string, e codec.External) ospf.DatabaseEntry {
	p := netip.MustParsePrefix(prefix)
	e.Mask = codec.MaskOf(p.Bits())
	return entry(0, kind, codec.IDOf(p.Addr()), from, e.Encode())
}

func p2p(to codec.ID, data string) codec.Link {
	return codec.Link{Type: codec.LinkPointToPoint, ID: to, Data: id(data), Metric: 10}
}

// describe words an NLRI as GoBGP's decoder reads it.
func describe(t *testing.T, nlri string) string {
	t.Helper()
	var decoded bgp.LsAddrPrefix
	if err := decoded.DecodeFromBytes([]byte(nlri)); err != nil {
		t.Fatalf("%x: %v", nlri, err)
	}
	name := func(tlv bgp.LsTLVInterface) string {
		d := tlv.(*bgp.LsTLVNodeDescriptor).Extract()
		return fmt.Sprintf("%s@%d", strings.TrimPrefix(d.IGPRouterID, "0.0.0."), d.OspfAreaID)
	}
	switch n := decoded.NLRI.(type) {
	case *bgp.LsNodeNLRI:
		return "node " + name(n.LocalNodeDesc)
	case *bgp.LsLinkNLRI:
		var link bgp.LsLinkDescriptor
		link.ParseTLVs(n.LinkDesc)
		return fmt.Sprintf("link %s %s %v", name(n.LocalNodeDesc), name(n.RemoteNodeDesc), &link)
	case *bgp.LsPrefixV4NLRI:
		var prefix bgp.LsPrefixDescriptor
		prefix.ParseTLVs(n.PrefixDesc, false)
		return fmt.Sprintf("prefix %s %v type %d", name(n.LocalNodeDesc), &prefix.IPReachability[0], prefix.OSPFRouteType)
	}
	return decoded.String()
}

func TestTopology(t *testing.T) {
	lan := func(address string) codec.Link {
		return codec.Link{Type: codec.LinkTransit, ID: id("10.0.0.2"), Data: id(address), Metric: 5}
	}
	flushed := summary(0, 1, "10.3.0.0", 1)
	flushed.LSA = flushed.LSA.WithAge(codec.MaxAge)
	for name, c := range map[string]struct {
		database []ospf.DatabaseEntry
		want     []string
	}{
		"a LAN, which router 3 has left": {
			[]ospf.DatabaseEntry{
				router(0, 1, lan("10.0.0.1")), router(0, 2, lan("10.0.0.2")), router(0, 3),
				entry(0, codec.TypeNetwork, id("10.0.0.2"), 2, codec.Network{Mask: codec.MaskOf(24), Routers: []codec.ID{1, 2, 3}}.Encode()),
			},
			[]string{
				"node 1@0", "node 2@0", "node 2:10.0.0.2@0", "prefix 2:10.0.0.2@0 10.0.0.0/24 type 1",
				"link 1@0 2:10.0.0.2@0 10.0.0.1->UNKNOWN", "link 2:10.0.0.2@0 1@0 UNKNOWN->10.0.0.1",
				"link 2@0 2:10.0.0.2@0 10.0.0.2->UNKNOWN", "link 2:10.0.0.2@0 2@0 UNKNOWN->10.0.0.2",
			},
		},
		"parallel links, one of them only in a held LSA": {
			[]ospf.DatabaseEntry{
				router(0, 1, p2p(2, "10.0.0.0"), p2p(2, "10.0.0.4")),
				router(0, 2, p2p(1, "10.0.0.5"), p2p(1, "10.0.0.3"), p2p(1, "10.0.0.1")),
			},
			[]string{
				"node 1@0", "node 2@0",
				"link 1@0 2@0 10.0.0.0->10.0.0.1", "link 2@0 1@0 10.0.0.1->10.0.0.0",
				"link 1@0 2@0 10.0.0.4->10.0.0.5", "link 2@0 1@0 10.0.0.5->10.0.0.4",
			},
		},
		"unnumbered links": {
			[]ospf.DatabaseEntry{router(0, 1, p2p(2, "0.0.0.7"), p2p(2, "0.0.0.8")), router(0, 2, p2p(1, "10.255.0.2"), p2p(1, "10.255.0.2"))},
			[]string{"node 1@0", "node 2@0", "link 1@0 2@0 7->0", "link 1@0 2@0 8->0", "link 2@0 1@0 10.255.0.2->UNKNOWN"},
		},
		"nothing of an unreachable router, nor what is being flushed": {
			[]ospf.DatabaseEntry{
				router(0, 1), router(0, 2, p2p(1, "10.0.0.2")), summary(0, 2, "10.2.0.0", 1), flushed, summary(0, 1, "10.4.0.0", codec.LSInfinity),
				external(codec.TypeExternal, 2, "192.0.2.0/24", codec.External{}),
			},
			[]string{"node 1@0"},
		},
		"beyond a virtual link, and beyond the area": {
			[]ospf.DatabaseEntry{
				router(0, 1, codec.Link{Type: codec.LinkVirtual, ID: 2}), router(0, 2, codec.Link{Type: codec.LinkVirtual, ID: 1}),
				summary(0, 2, "10.2.0.255", 1), entry(0, codec.TypeASBRSummary, 9, 2, codec.Summary{Metric: 1}.Encode()),
				external(codec.TypeExternal, 9, "192.0.2.0/25", codec.External{Type2: true}),
				external(codec.TypeNSSA, 2, "172.16.0.0/12", codec.External{}),
			},
			[]string{"node 1@0", "node 2@0", "prefix 2@0 10.2.0.0/24 type 2", "prefix 9@0 192.0.2.0/25 type 4", "prefix 2@0 172.16.0.0/12 type 5"},
		},
	} {
		var got []string
		for nlri := range topology(&testConfig, c.database) {
			got = append(got, describe(t, nlri))
		}
		slices.Sort(got)
		if slices.Sort(c.want); !slices.Equal(got, c.want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, c.want)
		}
	}
}

func TestEncodingOfAnExternalPrefix(t *testing.T) {
	cfg := Config{AS: 65001, RouterID: 1, InstanceID: 7}
	got := topology(&cfg, []ospf.DatabaseEntry{
		router(0, 1),
		external(codec.TypeExternal, 1, "192.0.2.0/24", codec.External{Metric: 20, Type2: true, Tag: 99, Forward: id("10.0.0.9")}),
	})
	bytes := func(s string) string {
		b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
		if err != nil {
			t.Fatal(err)
		}
		return string(b)
	}
	nlri := bytes("0003 0032 03 0000000000000007" +
		"0100 0018 0200 0004 0000fde9 0201 0004 00000000 0203 0004 00000001" + // no area
		"0108 0001 04 0109 0004 18c00002")
	if want := bytes("0481 0004 00000063 0483 0004 00000014 0484 0004 0a000009"); got[nlri] != want {
		t.Errorf("got %x, want %x with %x", got, nlri, want)
	}
}
