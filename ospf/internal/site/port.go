package site

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// A Kind says how a port appears in the graph.
type Kind uint8

// The kinds of port.
const (
	Loopback Kind = iota
	Passive
	PointToPoint
	Multipoint
	LAN // broadcast or NBMA, with a Designated Router
	Virtual
)

// A Style says what is announced of a link between routers.
type Style string

// The styles.
const (
	Host   Style = "host"   // our own address, whether the link is up or down
	Subnet Style = "subnet" // the subnet while the link is up
	Hide   Style = "hide"   // nothing (RFC 6860)
)

// A Port is an interface.
type Port struct {
	Name  string
	Index int
	Kind  Kind
	Style Style
	Up    bool
	Cost  uint16
	Dead  time.Duration
	// Addr is the address that we speak from, among Addrs.
	Addr  netip.Prefix
	Addrs []netip.Prefix
	// Peers holds the far ends of the addresses that have them.
	Peers map[netip.Addr][]netip.Prefix
	// DR is the interface address of a LAN's Designated Router, or zero before the election.
	DR       codec.ID
	Adjacent []Neighbor
	// Kept is a lost adjacency that we still announce, or nil.
	Kept *Kept
	// Far and Transit are the other end of a virtual link, and the area that it crosses.
	Far, Transit codec.ID
}

// A Neighbor is a router at the other end of an adjacency.
type Neighbor struct {
	ID   codec.ID
	Addr netip.Addr
}

// Kept describes a failed link to or from a leaf router.
type Kept struct {
	Peer  codec.ID
	Until time.Duration
	// Discard is set at the leaf's neighbour, and clear at the leaf.
	Discard bool
}

// Connected is a stub link of ours, with its port.
type Connected struct {
	Prefix lsdb.Prefix
	Cost   uint16
	Name   string
	Index  int
}

// Address returns the address that we speak from.
func (p *Port) Address() codec.ID { return codec.IDOf(p.Addr.Addr()) }

// Speaks reports whether the port sends and receives packets.
func (p *Port) Speaks() bool { return p.Up && p.Kind > Passive }

// Unnumbered reports whether the port is point-to-point without a subnet.
func (p *Port) Unnumbered() bool { return p.Kind == PointToPoint && p.Addr.IsSingleIP() }

// Designated reports whether we are the Designated Router of the port's LAN.
func (p *Port) Designated() bool { return p.Kind == LAN && p.Up && p.DR == p.Address() }

// IsDR reports whether a neighbour is the Designated Router of the port's LAN.
func (p *Port) IsDR(n Neighbor) bool { return p.DR == codec.IDOf(n.Addr) }

// Joined reports whether the port is part of a transit network (§12.4.1.2).
func (p *Port) Joined() bool {
	return p.Kind == LAN && len(p.Adjacent) > 0 && (p.Designated() || slices.ContainsFunc(p.Adjacent, p.IsDR))
}

// Subnets divides addresses among interfaces: one for each subnet, or one for all
// if whole. Host addresses go with the first.
func Subnets(addrs []netip.Prefix, whole bool) [][]netip.Prefix {
	groups, place := [][]netip.Prefix{nil}, map[netip.Prefix]int{}
	for _, addr := range addrs {
		k, known := place[addr.Masked()]
		if !known && !whole && !addr.IsSingleIP() {
			if k = len(place); k > 0 {
				groups = append(groups, nil)
			}
			place[addr.Masked()] = k
		}
		groups[k] = append(groups[k], addr)
	}
	return groups
}

// OnlyHosts reports whether none of the addresses has a subnet or a peer.
func OnlyHosts(addrs []netip.Prefix, peers map[netip.Addr][]netip.Prefix) bool {
	return !slices.ContainsFunc(addrs, func(p netip.Prefix) bool { return !p.IsSingleIP() || len(peers[p.Addr()]) > 0 })
}

// Nearest returns the smallest of our subnets that holds an address, or the zero prefix.
func Nearest(ours []netip.Prefix, other netip.Addr) (best netip.Prefix) {
	for _, p := range ours {
		if p.Contains(other) && p.Bits() > best.Bits() {
			best = p
		}
	}
	return best.Masked()
}

// Primary picks the address to speak from. It keeps the current one while that
// is as good as any, and a /32 beside a subnet does not make the link unnumbered.
func Primary(addrs []netip.Prefix, current netip.Prefix) netip.Prefix {
	subnet := slices.IndexFunc(addrs, func(p netip.Prefix) bool { return !p.IsSingleIP() })
	switch {
	case slices.Contains(addrs, current) && (subnet < 0 || !current.IsSingleIP()):
		return current
	case len(addrs) > 0:
		return addrs[max(subnet, 0)]
	}
	return netip.Prefix{}
}

// Cost returns the configured cost if there is one, and otherwise that of a
// speed, which is zero if unknown, against the speed that costs 1.
func Cost(configured, speed, reference int) uint16 {
	const unknown = 10
	switch {
	case configured > 0:
		return uint16(configured)
	case speed > 0:
		return uint16(min(max((reference+speed/2)/speed, 1), math.MaxUint16))
	}
	return unknown
}
