// Package plan gives the routers of a topology their IDs, interface names and
// addresses. The simulator and the lab share it, so that they build the same network.
package plan

import (
	"fmt"
	"math/bits"
	"net/netip"
	"strconv"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// An Addressing says how a point-to-point link is numbered. A LAN always has a subnet.
type Addressing string

// The kinds of addressing.
const (
	Unnumbered Addressing = "unnumbered"
	Slash30    Addressing = "p2p30"
	Slash31    Addressing = "p2p31"
)

// ParseAddressing reads the name of an Addressing. No name means Unnumbered.
func ParseAddressing(name string) (Addressing, error) {
	switch a := Addressing(name); a {
	case "":
		return Unnumbered, nil
	case Unnumbered, Slash30, Slash31:
		return a, nil
	}
	return "", fmt.Errorf("addressing %q: want unnumbered, p2p30 or p2p31", name)
}

const (
	routerIDs   codec.ID = 10<<24 | 255<<16 // 10.255.0.0/16
	linkSubnets codec.ID = 10 << 24
)

// ExternalMetric is the type 2 metric of every announced prefix.
const ExternalMetric = 20

// RouterID returns a router's ID, which is also the address of its loopback.
func RouterID(router int) codec.ID { return routerIDs + codec.ID(router) + 1 }

// RouterOf is the inverse of RouterID, among the given number of routers.
func RouterOf(id codec.ID, routers int) (int, bool) {
	return int(id - routerIDs - 1), id > routerIDs && id <= RouterID(routers-1)
}

// A Port is one router's interface on a link.
type Port struct {
	Router, Link int
	// Number counts the router's ports from 0.
	Number  int
	Name    string
	Address netip.Prefix
	Cost    int
	LAN     bool
	// MTU is zero for the usual one.
	MTU int
}

// A Plan lists every port twice.
type Plan struct{ ByRouter, ByLink [][]Port }

// New numbers a topology.
func New(t *topo.Topology, addressing func(link int) Addressing) *Plan {
	p := &Plan{make([][]Port, len(t.Routers)), make([][]Port, len(t.Links))}
	next := linkSubnets
	for l, link := range t.Links {
		style, hostBits, first := addressing(l), 2, codec.ID(1)
		if link.LAN {
			hostBits = max(bits.Len(uint(len(link.Ends)+1)), 3)
		} else if style == Slash31 {
			hostBits, first = 1, 0
		}
		size := codec.ID(1) << hostBits
		subnet := (next + size - 1) &^ (size - 1)
		next = subnet + size
		for k, end := range link.Ends {
			address := netip.PrefixFrom((subnet + first + codec.ID(k)).Addr(), 32-hostBits)
			if style == Unnumbered && !link.LAN {
				address = netip.PrefixFrom(RouterID(end.Router).Addr(), 32)
			}
			number := len(p.ByRouter[end.Router])
			port := Port{end.Router, l, number, "eth" + strconv.Itoa(number), address, end.Cost, link.LAN, 0}
			p.ByRouter[end.Router], p.ByLink[l] = append(p.ByRouter[end.Router], port), append(p.ByLink[l], port)
		}
	}
	return p
}

// Owner returns the port of a link that has an address.
func (p *Plan) Owner(link int, address netip.Addr) (Port, bool) {
	for _, port := range p.ByLink[link] {
		if port.Address.Addr() == address {
			return port, true
		}
	}
	return Port{}, false
}

// Admit refuses a script that announces addresses of the network itself, to
// which no router would take the external route.
func (p *Plan) Admit(script events.Script) error {
	own := map[netip.Prefix]bool{}
	for k, ports := range p.ByRouter {
		own[netip.PrefixFrom(RouterID(k).Addr(), 32)] = true
		for _, port := range ports {
			own[port.Address.Masked()] = true
		}
	}
	for _, e := range script {
		for length := e.Prefix.Bits(); length > 0; length-- {
			if subnet := netip.PrefixFrom(e.Prefix.Addr(), length).Masked(); own[subnet] {
				return fmt.Errorf("the script announces %v at %v, but %v is a link or a loopback of the network", e.Prefix, e.At, subnet)
			}
		}
	}
	return nil
}
