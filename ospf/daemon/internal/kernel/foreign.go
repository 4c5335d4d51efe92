package kernel

import (
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// A Scope says which of other programs' routes are of interest, by table. In each of
// its tables, so are the default route, direct routes and ours from BGP.
type Scope map[uint32]Protocols

// A Condition is what the kernel makes of a route.
type Condition uint8

// The conditions.
const (
	// Absent is no route, or one that the kernel passes over.
	Absent Condition = iota
	// Working includes the routes that discard.
	Working
	// Stranded has no link with carrier, and yet is chosen over the routes behind it.
	Stranded
	// Thrown ends the search in its table.
	Thrown
)

// A Route is one of the kernel's routes to a prefix.
type Route struct {
	Metric uint32
	// Gateway and Link are zero unless the route has exactly one next hop.
	Gateway  codec.ID
	Link     int32
	Protocol Protocol
	// Direct is set if the prefix is on the link.
	Direct    bool
	Condition Condition
}

// An Exit is how a table would forward a prefix without our routes from OSPF.
type Exit struct {
	// Route is the one that the kernel prefers among other programs'.
	Route
	// Hides is set if that is stranded, and a working one lies behind it.
	Hides bool
	// BGP is set if the kernel prefers our route from BGP to them all, and it works.
	BGP bool
}

// Foreign tells of a change to an exit. The zero exit is none.
type Foreign struct {
	Table  uint32
	Prefix lsdb.Prefix
	Exit
}

func (r Route) fromOurBGP() bool { return r.Protocol == ProtocolBGP && r.Metric == BGPMetric }

// exitOf judges the routes to a prefix, which are in the kernel's order.
func exitOf(routes []Route) (e Exit) {
	for _, r := range routes {
		switch {
		case r.Condition == Absent:
		case e.Condition != Absent:
			e.Hides = e.Hides || e.Condition == Stranded && r.Condition == Working && !e.BGP
		case r.fromOurBGP():
			e.BGP = r.Condition == Working
		default:
			e.Route = r
		}
	}
	return e
}
