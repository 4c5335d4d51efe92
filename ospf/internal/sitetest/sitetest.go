// Package sitetest makes sites and LSAs, for tests of a room without a router.
// Router n has the ID n.n.n.n, and n as the last byte of its addresses. The site
// is that of router 5.
package sitetest

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// Self is the number of the router whose site it is.
const Self = 5

// ID returns the ID of router n.
func ID(n int) codec.ID { return codec.ID(n) * 0x01010101 }

// Quad parses a dotted quad.
func Quad(s string) codec.ID { return codec.IDOf(netip.MustParseAddr(s)) }

// Prefix parses a prefix.
func Prefix(s string) lsdb.Prefix { return lsdb.FromNetip(netip.MustParsePrefix(s)) }

// New returns a site with an empty area of each type, numbered from the backbone.
func New(types ...site.AreaType) *site.Site {
	s := &site.Site{ID: ID(Self)}
	for n, t := range types {
		a := site.NewArea(s.ID)
		a.ID, a.Type, a.DefaultCost = codec.ID(n), t, 1
		s.Areas = append(s.Areas, a)
	}
	return s
}

// Install puts an instance in a scope's database and graph, and returns the one before it.
func Install(s *site.Scope, in *lsdb.Instance) (old *lsdb.Instance) {
	if in.Key().Type <= codec.TypeNetwork {
		s.Area.Graph.Update(in)
	}
	return s.DB.Put(in)
}

// Port returns a port on 10.0.index.0/24 that is up and has some adjacent routers.
// It costs 10, unless it is a loopback.
func Port(kind site.Kind, index int, adjacent ...int) site.Port {
	addr := netip.PrefixFrom(host(index, Self), 24)
	p := site.Port{
		Name: fmt.Sprint("eth", index), Index: index, Kind: kind, Style: site.Subnet, Up: true,
		Cost: 10, Dead: 40 * time.Second, Addr: addr, Addrs: []netip.Prefix{addr},
	}
	if kind == site.Loopback {
		p.Cost = 0
	}
	for _, n := range adjacent {
		p.Adjacent = append(p.Adjacent, site.Neighbor{ID: ID(n), Addr: host(index, n)})
	}
	return p
}

// Wire returns a point-to-point [Port].
func Wire(index int, adjacent ...int) site.Port { return Port(site.PointToPoint, index, adjacent...) }

// LAN returns a [Port] whose Designated Router is router dr.
func LAN(index, dr int, adjacent ...int) site.Port {
	p := Port(site.LAN, index, adjacent...)
	p.DR = codec.IDOf(host(index, dr))
	return p
}

func host(index, n int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, byte(index), byte(n)}) }
