package speaker

import (
	"net/netip"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// An Identity is what cannot change while a speaker runs.
type Identity struct {
	AS       uint32
	RouterID codec.ID
	// Listen is not valid if we only call out.
	Listen netip.AddrPort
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
	Password codec.Secret `json:"-"`
	Passive  bool
	// Multihop, if not zero, is the TTL for an external peer that is not adjacent.
	Multihop int
	HoldTime time.Duration
	// MaxPrefixes closes the session if it sends more in one family.
	MaxPrefixes int
}

// A Session is the state of a neighbour, as the status of BGP describes it.
type Session struct {
	Address               netip.Addr
	State                 string
	UpSeconds             int
	Received, UpdatesSent uint64
}

// A Route holds the attributes of one of our IPv4 routes.
type Route struct{ MED, Tag uint32 }

// maxTags is the most OSPF domains that a peer's route may claim to have come through.
const maxTags = 16

// A Path is what matters of a peer's best route to a prefix.
type Path struct {
	// Gateway is not valid unless the next hop is of IPv4.
	Gateway netip.Addr
	// Tags are those of the OSPF domains that the route came from.
	Tags []uint32 `json:",omitempty"`
}

// The messages are lines of JSON. The parent sends an Identity and then orders.
// The child sends reports, the first of them when it is listening.
type (
	// An order has one field set.
	order struct {
		Peers  []peer        `json:",omitzero"`
		Route  *routeChange  `json:",omitzero"`
		Object *objectChange `json:",omitzero"`
	}
	// A peer has the password in a form that can be sent.
	peer struct {
		Neighbor
		Key []byte
	}
	routeChange struct {
		Prefix netip.Prefix
		Route
		Withdraw bool
	}
	objectChange struct {
		NLRI, Attribute []byte
		Withdraw        bool
	}

	report struct {
		Sessions []Session
		// Best holds changes of the best routes, with nil where no peer's route is best.
		Best map[netip.Prefix]*Path
	}
)
