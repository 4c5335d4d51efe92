package vnet

import (
	"net/netip"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
)

// A fib is a forwarding table. A nil list of hops is no route, and an empty one discards.
type fib struct {
	loopbacks []*[]forward.Hop // by router
	others    map[lsdb.Prefix][]forward.Hop
	// shared lets routes to loopbacks share their lists, as they do in the router.
	shared map[*ospf.NextHop]*[]forward.Hop
}

func newFIB(routers int) fib {
	return fib{make([]*[]forward.Hop, routers), map[lsdb.Prefix][]forward.Hop{}, map[*ospf.NextHop]*[]forward.Hop{}}
}

func (n *Network) reroute(nd *node, change ospf.RouteChange) {
	n.rest.changed = true
	p := lsdb.FromNetip(change.Prefix)
	if target, ok := plan.RouterOf(p.Addr(), len(n.nodes)); ok && p.Len() == 32 {
		if nd.fib.loopbacks[target] = n.sharedHops(nd, change); n.opts.Rerouted != nil {
			n.opts.Rerouted(nd.index, target)
		}
	} else if hops := n.hops(nd, change); hops == nil {
		delete(nd.fib.others, p)
	} else {
		nd.fib.others[p] = hops
	}
}

func (n *Network) hops(nd *node, change ospf.RouteChange) (hops []forward.Hop) {
	if change.Discard {
		hops = []forward.Hop{}
	}
	for _, next := range change.NextHops {
		// A gateway that nobody has leaves the hop at this router, where checks lose the packet.
		hop := forward.Hop{Link: nd.ports[next.Index-firstPort].link, Router: nd.index}
		if far, ok := n.Plan.Owner(hop.Link, next.Gateway); ok {
			hop.Router = far.Router
		}
		hops = append(hops, hop)
	}
	return hops
}

func (n *Network) sharedHops(nd *node, change ospf.RouteChange) *[]forward.Hop {
	const mostShared = 16
	if len(change.NextHops) == 0 {
		return new(n.hops(nd, change))
	}
	shared, key := nd.fib.shared, &change.NextHops[0]
	if shared[key] == nil {
		if len(shared) == mostShared {
			clear(shared)
		}
		shared[key] = new(n.hops(nd, change))
	}
	return shared[key]
}

// Tables is a forward.Tables of the routes to loopbacks, without less specific ones.
func (n *Network) Tables(router, target int) []forward.Hop {
	if hops := n.nodes[router].fib.loopbacks[target]; hops != nil {
		return *hops
	}
	return nil
}

// Route returns the next hops of a router's route to exactly one prefix, which is not a loopback.
func (n *Network) Route(router int, prefix netip.Prefix) []forward.Hop {
	return n.nodes[router].fib.others[lsdb.FromNetip(prefix)]
}

// Lookup returns a router's next hops for an address, by longest match as a
// kernel would: among its routes and the subnets of its working links.
func (n *Network) Lookup(router int, address netip.Addr) []forward.Hop {
	f, id := &n.nodes[router].fib, codec.IDOf(address)
	if target, ok := plan.RouterOf(id, len(n.nodes)); ok && n.Tables(router, target) != nil {
		return n.Tables(router, target)
	}
	for length := 32; length >= 0; length-- {
		for _, port := range n.Plan.ByRouter[router] {
			if port.Address.Bits() != length || !port.Address.Contains(address) || !n.hasCarrier(port) {
				continue
			}
			if far, ok := n.Plan.Owner(port.Link, address); ok {
				return []forward.Hop{{Link: port.Link, Router: far.Router}}
			}
			return nil
		}
		if hops, ok := f.others[lsdb.PrefixOf(id, length)]; ok {
			return hops
		}
	}
	return nil
}
