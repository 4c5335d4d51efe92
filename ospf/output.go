package ospf

import (
	"net/netip"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/limit"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
)

// The multicast groups of OSPF (A.1).
var (
	AllSPFRouters = netip.AddrFrom4([4]byte{224, 0, 0, 5})
	AllDRouters   = netip.AddrFrom4([4]byte{224, 0, 0, 6})
)

// Output is what the driver must do. It, and the packets' bytes, are valid until
// the router's next input; a route's next hops stay valid, and must not be changed.
type Output struct {
	Packets []Packet
	// Routes are changes to the forwarding table, to be made in order.
	Routes []RouteChange
	Events []Event
	// Deadline is when Step must be called next, at the latest.
	Deadline time.Duration
	// Rest is no earlier than Deadline. Until then the router would only repeat its last Hello on
	// each link, as long as its neighbours repeat theirs. A simulator can leave those out.
	Rest time.Duration
	// Quiet reports that only periodic work remains: no election, exchange,
	// origination, calculation or acknowledgment is awaited.
	Quiet bool
	// Done reports that [Router.Stop] or [Router.PrepareRestart] has finished.
	Done bool
}

// A Packet is the payload of an IP datagram with protocol 89.
type Packet struct {
	// Index is that of the link to send it on.
	Index       int
	Source      netip.Addr
	Destination netip.Addr
	// Routed marks a packet of a virtual link, which needs a TTL above 1.
	Routed bool
	Data   []byte
}

// A RouteChange replaces the route to a prefix. With no next hops and without
// Discard, it removes it. Connected prefixes have no route.
type RouteChange struct {
	Prefix   netip.Prefix
	NextHops []NextHop
	// Discard asks for a route that drops packets.
	Discard bool
}

// A NextHop is one of the equal-cost ways to a prefix.
type NextHop struct {
	Interface string `json:"interface"`
	Index     int    `json:"index"`
	// Gateway is not valid for a connected prefix.
	Gateway netip.Addr `json:"gateway,omitzero"`
	// OnLink is set if the gateway is outside the interface's subnet.
	OnLink bool `json:"onlink,omitempty"`
}

// An EventKind says what an Event is about.
type EventKind string

// The kinds of event.
const (
	EventInterface EventKind = "interface" // an interface changed state
	EventNeighbor  EventKind = "neighbor"  // a neighbour changed state
	EventDrop      EventKind = "drop"      // a packet or an LSA was refused; at most one a minute for each interface and reason
	EventRestarted EventKind = "restarted" // graceful restart is over, and this output holds every route
	EventNotice    EventKind = "notice"    // something else that an operator would want to know
)

// An Event is something to log. When states on an interface change very often,
// several changes may come as one event, up to a minute late.
type Event struct {
	Kind      EventKind  `json:"kind"`
	Interface string     `json:"interface,omitempty"`
	Neighbor  codec.ID   `json:"neighbor,omitzero"`
	Address   netip.Addr `json:"address,omitzero"`
	From      string     `json:"from,omitempty"`
	To        string     `json:"to,omitempty"`
	Detail    string     `json:"detail,omitempty"`
}

// output is an Output under construction.
type output struct {
	Output
	bytes []byte
	taken bool
	hops  map[*routing.Hops][]NextHop // so that routes share their lists
}

func (o *output) reset() {
	if len(o.hops) > 64 {
		o.hops = map[*routing.Hops][]NextHop{}
	}
	o.Packets, o.Routes, o.Events = limit.Recycle(o.Packets), limit.Recycle(o.Routes), limit.Recycle(o.Events)
	o.bytes, o.Done, o.taken = o.bytes[:0], false, false
}

// publish passes on the table's changes, except while routes are frozen for a restart.
func (r *Router) publish() {
	o := &r.out
	for c := range r.table.Changes {
		if r.life.phase == restarting {
			continue
		}
		if c.Hops != nil && o.hops[c.Hops] == nil {
			o.hops[c.Hops] = nextHops(c.Hops)
		}
		o.Routes = append(o.Routes, RouteChange{c.Prefix.Netip(), o.hops[c.Hops], c.Hops != nil && len(c.Hops.List) == 0})
	}
}

func nextHops(hops *routing.Hops) []NextHop {
	return each(hops.List, func(hop routing.Hop) NextHop { return NextHop(hop) })
}

func (r *Router) event(e Event) { r.out.Events = append(r.out.Events, e) }
