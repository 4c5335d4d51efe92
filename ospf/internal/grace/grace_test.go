package grace_test

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/grace"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

func decode(body []byte) grace.Request {
	return grace.Decode(sitetest.NewLSA(codec.TypeOpaqueLink, grace.ID, 2, body).At(0).LSA)
}

func TestAppendixA(t *testing.T) {
	const periodAndReason = "00010004" + "00000078" + "00020001" + "01000000"
	for want, request := range map[string]grace.Request{
		periodAndReason:                      {Period: 2 * time.Minute},
		periodAndReason + "000300040a000102": {Period: 2 * time.Minute, Address: netip.MustParseAddr("10.0.1.2")},
	} {
		expect.Equal(t, "encoded", fmt.Sprintf("%x", request.Encode()), want)
		expect.Equal(t, "decoded", decode(request.Encode()), request)
	}
	wrongLengths := codec.EncodeTLVs(codec.TLV{Type: 1, Value: []byte{120}}, codec.TLV{Type: 3, Value: make([]byte, 16)})
	expect.Equal(t, "with wrong lengths", decode(wrongLengths), grace.Request{})
}

func TestSection2_2_WhenARestartIsOver(t *testing.T) {
	const back, broken, notYet = "every adjacency is back", "a neighbour no longer announces its link to us", ""
	type (
		lsas  = []sitetest.LSA
		ports = []site.Port
	)
	wire, lan, router := sitetest.Wire, sitetest.LAN, sitetest.Router
	ours, theirs, forgetful := router(5, 0, sitetest.To(2, 10)), router(2, 0, sitetest.To(5, 10)), router(2, 0)
	parallel := router(5, 0, sitetest.To(2, 10), sitetest.To(2, 20))
	onLAN := func(dr int, others ...int) lsas {
		return lsas{router(5, 0, sitetest.Transit(1, dr, 5)), sitetest.Network(1, dr, others...)}
	}
	for name, c := range map[string]struct {
		lsas             lsas
		ports            ports
		late, exchanging bool
		want             string
	}{
		"(1) the neighbour is back":       {lsas: lsas{ours, theirs}, ports: ports{wire(1, 2)}, want: back},
		"(1) it is not":                   {lsas: lsas{ours, theirs}, ports: ports{wire(1)}, late: true, want: notYet},
		"(1) one of two links":            {lsas: lsas{parallel, theirs}, ports: ports{wire(1, 2), wire(2)}, want: notYet},
		"(1) both links":                  {lsas: lsas{parallel, theirs}, ports: ports{wire(1, 2), wire(2, 2)}, want: back},
		"(1) the DR is enough":            {lsas: onLAN(2, 3, 5), ports: ports{lan(1, 2, 2)}, want: back},
		"(1) the Backup is not":           {lsas: onLAN(2, 3, 5), ports: ports{lan(1, 2, 3)}, want: notYet},
		"(1) a DR needs everyone":         {lsas: onLAN(5, 2, 3), ports: ports{lan(1, 5, 2)}, want: notYet},
		"(1) and has them":                {lsas: onLAN(5, 2, 3), ports: ports{lan(1, 5, 2, 3)}, want: back},
		"(2) it has dropped its link":     {lsas: lsas{ours, forgetful}, ports: ports{wire(1, 2)}, want: broken},
		"(2) another says so":             {lsas: lsas{ours, forgetful}, ports: ports{wire(1)}, want: notYet},
		"(2) and it stays silent":         {lsas: lsas{ours, forgetful}, ports: ports{wire(1)}, late: true, want: broken},
		"(2) it lacks our LSA":            {lsas: lsas{theirs}, ports: ports{wire(1, 2)}, want: broken},
		"(2) the LAN has another DR":      {lsas: onLAN(2, 3, 5), ports: ports{lan(1, 3, 3)}, want: broken},
		"(2) one has left our LAN":        {lsas: append(onLAN(5, 2, 3), forgetful), ports: ports{lan(1, 5, 2)}, want: broken},
		"(2) or so another says":          {lsas: append(onLAN(5, 2, 3), forgetful), ports: ports{lan(1, 5, 3)}, want: notYet},
		"nobody has answered yet":         {ports: ports{wire(1)}, want: notYet},
		"nobody is there":                 {ports: ports{wire(1)}, late: true, want: back},
		"somebody is there, but is slow":  {ports: ports{wire(1)}, late: true, exchanging: true, want: notYet},
		"nobody can be on a passive port": {ports: ports{sitetest.Port(site.Passive, 1)}, want: back},
	} {
		s, running := sitetest.New(site.Normal, site.Normal), time.Second
		s.Areas[0].Ports = c.ports
		for _, l := range c.lsas {
			sitetest.Install(&s.Areas[0].Scope, l.At(0))
		}
		if c.late {
			running = c.ports[0].Dead
		}
		expect.Equal(t, name, grace.Over(s, running, c.exchanging), c.want)
	}
}
