package bgp

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// Config holds the settings of a [Service].
type Config struct {
	// AS, RouterID and Listen cannot change while the service runs.
	AS       uint32
	RouterID codec.ID
	// Listen is not valid if we only call out.
	Listen netip.AddrPort

	// InstanceID tells this OSPF domain from others in BGP-LS (§5.2).
	InstanceID uint64
	// Tag marks the routes that cross, so that no router with the same tag takes them back.
	Tag       uint32
	Neighbors []Neighbor
	// Import selects the BGP routes to announce in OSPF.
	Import Selection
	Export Export
}

// needsDatabase reports whether some neighbour is sent BGP-LS.
func (c *Config) needsDatabase() bool {
	return slices.ContainsFunc(c.Neighbors, func(n Neighbor) bool { return n.LinkState })
}

// A Neighbor is a BGP peer.
type Neighbor struct {
	Address netip.AddrPort
	AS      uint32
	// Source, if valid, is our address for the session.
	Source netip.Addr
	// LinkState and Unicast are the address families.
	LinkState, Unicast bool
	// Password turns on TCP MD5 signatures (RFC 2385).
	Password codec.Secret
	Passive  bool
	// Multihop, if not zero, is the TTL for an external peer that is not adjacent.
	Multihop int
	HoldTime time.Duration
	// MaxPrefixes closes the session if it sends more in one family.
	MaxPrefixes int
}

// A Selection limits the routes that cross in one direction.
type Selection struct {
	// Permit is nil if none do.
	Permit      func(netip.Prefix) bool
	MaxPrefixes int
}

// Export says which OSPF routes are announced in BGP.
type Export struct {
	Selection
	// External includes OSPF's external routes.
	External bool
}
