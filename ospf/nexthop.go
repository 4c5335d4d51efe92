package ospf

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// nextHops is a sorted set that never changes, so routes share it. A nil set
// leads nowhere, and an empty one discards.
type nextHops struct{ list []NextHop }

var discard = &nextHops{}

func (h *nextHops) equal(other *nextHops) bool {
	return h == other || h != nil && other != nil && slices.Equal(h.list, other.list)
}

func (h *nextHops) union(other *nextHops) *nextHops {
	if h == nil || other == nil || h.equal(other) {
		return cmp.Or(h, other)
	}
	list := slices.Concat(h.list, other.list)
	slices.SortFunc(list, func(a, b NextHop) int { return cmp.Or(cmp.Compare(a.Index, b.Index), a.Gateway.Compare(b.Gateway)) })
	return &nextHops{slices.Compact(list)}
}

// connected reports whether the prefix is on one of our links.
func (h *nextHops) connected() bool {
	return h != nil && slices.ContainsFunc(h.list, func(hop NextHop) bool { return !hop.Gateway.IsValid() })
}

// toward makes the connected hops lead to a forwarding address on their link.
func (h *nextHops) toward(forward netip.Addr) *nextHops {
	if !h.connected() {
		return h
	}
	list := slices.DeleteFunc(slices.Clone(h.list), func(hop NextHop) bool { return hop.Gateway.IsValid() })
	for k := range list {
		list[k].Gateway = forward
	}
	return &nextHops{list}
}

func (i *iface) hop(gateway netip.Addr) *nextHops {
	onLink := gateway.IsValid() && !i.addr.Contains(gateway)
	return &nextHops{[]NextHop{{Interface: i.link.Name, Index: i.link.Index, Gateway: gateway, OnLink: onLink}}}
}

// resolve turns a first hop of the graph into interfaces and gateways, as they
// are now (§16.1.1). It returns nil if our own LSA has yet to catch up.
func (a *area) resolve(hop lsdb.FirstHop) *nextHops {
	if hop.Network == lsdb.NoVertex {
		return a.hopsToNeighbor(a.graph.Name(hop.Router).ID)
	}
	var hops *nextHops
	dr := a.graph.Name(hop.Network).ID
	for _, i := range a.ifaces {
		switch {
		case !i.elects() || !i.speaks() || i.dr != dr && !i.addr.Contains(dr.Addr()):
		case hop.Router == lsdb.NoVertex:
			hops = hops.union(i.hop(netip.Addr{}))
		case a.graph.Source(hop.Router) != nil:
			for link := range a.graph.Source(hop.Router).Links() {
				if link.Type == codec.LinkTransit && link.ID == dr {
					hops = hops.union(i.hop(link.Data.Addr()))
				}
			}
		}
	}
	return hops
}

// hopsToNeighbor returns the cheapest of the parallel links to a router.
func (a *area) hopsToNeighbor(id codec.ID) (hops *nextHops) {
	best := math.MaxInt
	for _, i := range a.ifaces {
		if k := i.kept; k != nil && k.peer == id && k.discard {
			return discard
		}
		for _, n := range i.neighbors {
			if i.elects() || n.id != id || !n.adjacent() || int(i.cost) > best {
				continue
			}
			if int(i.cost) < best {
				best, hops = int(i.cost), nil
			}
			if i.virtual != nil {
				hops = hops.union(i.virtual.hops)
			} else {
				hops = hops.union(i.hop(n.addr))
			}
		}
	}
	return hops
}

// A routingTree is an area's shortest paths with their next hops.
type routingTree struct {
	*lsdb.Tree
	area  *area
	first []*nextHops
	// sets caches the unions of first. It outlives a calculation that changes no
	// first hop, so that unchanged routes keep their pointers and compare quickly.
	sets map[string]*nextHops
	// used holds the next hops in use, by vertex. While the tree is wary they are only narrowed.
	used           []*nextHops
	wary, narrowed bool
}

// widenDelay is the time that neighbours get to hear the news, before we add them to a route that works.
const widenDelay = 50 * time.Millisecond

// narrow returns those of a vertex's next hops that are in use already, if any
// are. A new one may not know yet what we do, and would send the packets back.
func (t *routingTree) narrow(v lsdb.Vertex, hops *nextHops) *nextHops {
	if was := t.used[v]; t.wary && was != hops && was != nil && hops != nil {
		kept := slices.DeleteFunc(slices.Clone(hops.list), func(hop NextHop) bool { return !slices.Contains(was.list, hop) })
		if len(kept) > 0 && len(kept) < len(hops.list) {
			hops, t.narrowed = &nextHops{kept}, true
		}
	}
	t.used[v] = hops
	return hops
}

// routingTree leaves out our links that have failed, even if MinLSInterval keeps
// them in our LSA for now.
func (a *area) routingTree() *routingTree {
	tree := a.paths()
	first := a.resolveAll(tree)
	var dead []lsdb.Vertex
	for k, hop := range tree.FirstHops {
		if first[k] == nil && min(hop.Network, hop.Router) == lsdb.NoVertex {
			dead = append(dead, max(hop.Network, hop.Router))
		}
	}
	if len(dead) > 0 {
		nodes := slices.Clone(a.graph.Nodes())
		self := *nodes[a.self]
		self.Edges = slices.DeleteFunc(slices.Clone(self.Edges), func(e lsdb.Edge) bool { return slices.Contains(dead, e.To) })
		nodes[a.self], tree = &self, new(lsdb.Tree)
		tree.Solve(nodes, a.self)
		first = a.resolveAll(tree)
	}
	t := &a.routing
	if t.sets == nil || len(t.sets) > len(tree.Dist) || !slices.EqualFunc(first, t.first, (*nextHops).equal) {
		t.first, t.sets = first, map[string]*nextHops{}
	}
	t.Tree, t.area, t.used = tree, a, append(t.used, make([]*nextHops, max(len(tree.Dist)-len(t.used), 0))...)
	return t
}

func (a *area) resolveAll(tree *lsdb.Tree) []*nextHops {
	first := make([]*nextHops, len(tree.FirstHops))
	for k, hop := range tree.FirstHops {
		first[k] = a.resolve(hop)
	}
	return first
}

// route returns the intra-area route to a vertex, or none if that is unreachable or ourselves.
func (t *routingTree) route(v lsdb.Vertex) route {
	if v == t.area.self || int(v) >= len(t.Dist) || t.Dist[v] == lsdb.Unreachable {
		return route{}
	}
	set := t.Hops(v)
	hops, known := t.sets[string(set)]
	if !known {
		for k, first := range t.first {
			if set.Has(k) {
				hops = hops.union(first)
			}
		}
		t.sets[string(set)] = hops
	}
	return route{kind: intraArea, area: t.area, cost: uint64(t.Dist[v]), hops: t.narrow(v, hops)}
}

// routeTo returns the route to another router, if it is reachable and has all the flags.
func (t *routingTree) routeTo(id codec.ID, flags codec.RouterFlags) (route, bool) {
	g := &t.area.graph
	v := g.Find(lsdb.Name{ID: id})
	if v == lsdb.NoVertex {
		return route{}, false
	}
	rt := t.route(v)
	return rt, rt.hops != nil && g.Nodes()[v].Flags&flags == flags
}
