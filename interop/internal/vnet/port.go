package vnet

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/ospf"
)

// Config returns a router's settings for reading, also while it is down.
func (n *Network) Config(k int) *ospf.Config { return &n.nodes[k].cfg }

// SetPort gives a port another address or MTU, and tells its router.
func (n *Network) SetPort(port plan.Port) {
	ends := n.Plan.ByLink[port.Link]
	ends[slices.IndexFunc(ends, func(end plan.Port) bool { return end.Router == port.Router })] = port
	n.Plan.ByRouter[port.Router][port.Number] = port
	n.relink(port.Link)
}

// A port is what a packet needs to know of a plan.Port and its link.
type port struct {
	link           int
	delay          time.Duration
	carrier, muted bool
	// ends lists all the link's ports.
	ends []end
	beat
}

type end struct {
	node    *node
	number  int
	address netip.Addr
}

// connect adds the next link.
func (n *Network) connect(l int, delay time.Duration) {
	ends := make([]end, len(n.Plan.ByLink[l]))
	for _, p := range n.Plan.ByLink[l] {
		n.nodes[p.Router].ports[p.Number] = port{link: l, delay: delay, ends: ends}
	}
	n.links = append(n.links, link{true, nobody})
	n.rewire(l)
}

// rewire brings the ports of a link up to date.
func (n *Network) rewire(l int) {
	for k, p := range n.Plan.ByLink[l] {
		nd := n.nodes[p.Router]
		own := &nd.ports[p.Number]
		if n.rouse(nd); !n.hasCarrier(p) {
			own.next.at = never
		}
		own.ends[k] = end{nd, p.Number, p.Address.Addr()}
		own.carrier, own.muted, nd.agrees = n.hasCarrier(p), n.links[l].muted == p.Router, false
	}
}
