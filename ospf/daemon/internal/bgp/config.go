package bgp

import (
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp/speaker"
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

// mostReceived returns how many paths the neighbours may send in all.
func (c *Config) mostReceived() (paths int64) {
	for _, n := range c.Neighbors {
		for _, enabled := range []bool{n.LinkState, n.Unicast} {
			if enabled {
				paths += int64(n.MaxPrefixes)
			}
		}
	}
	return paths
}

// A Neighbor is a BGP peer.
type Neighbor = speaker.Neighbor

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
