package vnet

import (
	"slices"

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
