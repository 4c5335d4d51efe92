package routing

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// A Hop is one of the equal-cost ways to a prefix.
type Hop struct {
	Interface string
	Index     int
	// Gateway is not valid for a connected prefix.
	Gateway netip.Addr
	// OnLink is set if the gateway is outside the interface's subnet.
	OnLink bool
}

// Hops is a sorted set that never changes, so routes share it. A nil set leads
// nowhere, and an empty one discards.
type Hops struct{ List []Hop }

var discard = &Hops{}

func (h *Hops) equal(other *Hops) bool {
	return h == other || h != nil && other != nil && slices.Equal(h.List, other.List)
}

func (h *Hops) union(other *Hops) *Hops {
	if h == nil || other == nil || h.equal(other) {
		return cmp.Or(h, other)
	}
	list := slices.Concat(h.List, other.List)
	slices.SortFunc(list, func(a, b Hop) int { return cmp.Or(cmp.Compare(a.Index, b.Index), a.Gateway.Compare(b.Gateway)) })
	return &Hops{slices.Compact(list)}
}

// connected reports whether the prefix is on one of our links.
func (h *Hops) connected() bool {
	return h != nil && slices.ContainsFunc(h.List, func(hop Hop) bool { return !hop.Gateway.IsValid() })
}

// toward makes the connected hops lead to a forwarding address on their link.
func (h *Hops) toward(forward netip.Addr) *Hops {
	if !h.connected() {
		return h
	}
	list := slices.DeleteFunc(slices.Clone(h.List), func(hop Hop) bool { return hop.Gateway.IsValid() })
	for k := range list {
		list[k].Gateway = forward
	}
	return &Hops{list}
}

func hopVia(p *site.Port, gateway netip.Addr) *Hops {
	onLink := gateway.IsValid() && !p.Addr.Contains(gateway)
	return &Hops{[]Hop{{Interface: p.Name, Index: p.Index, Gateway: gateway, OnLink: onLink}}}
}

// resolve turns a first hop of the graph into interfaces and gateways, as they
// are now (§16.1.1). It returns nil if our own LSA has yet to catch up.
func (a *area) resolve(hop lsdb.FirstHop) *Hops {
	if hop.Network == lsdb.NoVertex {
		return a.hopsToNeighbor(a.Graph.Name(hop.Router).ID)
	}
	var hops *Hops
	dr := a.Graph.Name(hop.Network).ID
	for k := range a.Ports {
		switch p := &a.Ports[k]; {
		case p.Kind != site.LAN || !p.Up || p.DR != dr && !p.Addr.Contains(dr.Addr()):
		case hop.Router == lsdb.NoVertex:
			hops = hops.union(hopVia(p, netip.Addr{}))
		case a.Graph.Source(hop.Router) != nil:
			for link := range a.Graph.Source(hop.Router).Links() {
				if link.Type == codec.LinkTransit && link.ID == dr {
					hops = hops.union(hopVia(p, link.Data.Addr()))
				}
			}
		}
	}
	return hops
}

// hopsToNeighbor returns the cheapest of the parallel links to a router.
func (a *area) hopsToNeighbor(id codec.ID) (hops *Hops) {
	best := math.MaxInt
	for k := range a.Ports {
		p := &a.Ports[k]
		if p.Kept != nil && p.Kept.Peer == id && p.Kept.Discard {
			return discard
		}
		for _, n := range p.Adjacent {
			if p.Kind == site.LAN || n.ID != id {
				continue
			}
			path := VirtualPath{Cost: p.Cost}
			if p.Kind == site.Virtual {
				path = a.virtualPath(p)
			} else {
				path.Hops = hopVia(p, n.Addr)
			}
			switch cost := int(path.Cost); {
			case path.Hops == nil:
			case cost < best:
				best, hops = cost, path.Hops
			case cost == best:
				hops = hops.union(path.Hops)
			}
		}
	}
	return hops
}

// A tree is an area's shortest paths with their next hops.
type tree struct {
	paths *lsdb.Tree
	first []*Hops
	// sets caches the unions of first. It outlives a calculation that changes no
	// first hop, so that unchanged routes keep their pointers and compare quickly.
	sets map[string]*Hops
	// used holds the next hops in use, by vertex. While the tree is wary they are only narrowed.
	used     []*Hops
	wary     bool
	narrowed []lsdb.Vertex
}

// solve leaves out our links that have failed, even if MinLSInterval keeps them
// in our LSA for now.
func (a *area) solve(wary bool) {
	paths := a.Paths()
	first := a.resolveAll(paths)
	var dead []lsdb.Vertex
	for k, hop := range paths.FirstHops {
		if first[k] == nil && min(hop.Network, hop.Router) == lsdb.NoVertex {
			dead = append(dead, max(hop.Network, hop.Router))
		}
	}
	if len(dead) > 0 {
		nodes := slices.Clone(a.Graph.Nodes())
		self := *nodes[a.Self]
		self.Edges = slices.DeleteFunc(slices.Clone(self.Edges), func(e lsdb.Edge) bool { return slices.Contains(dead, e.To) })
		nodes[a.Self], paths = &self, new(lsdb.Tree)
		paths.Solve(nodes, a.Self)
		first = a.resolveAll(paths)
	}
	if a.sets == nil || len(a.sets) > len(paths.Dist) || !slices.EqualFunc(first, a.first, (*Hops).equal) {
		a.first, a.sets = first, map[string]*Hops{}
	}
	a.used = append(a.used, make([]*Hops, max(len(paths.Dist)-len(a.used), 0))...)
	a.paths, a.wary, a.narrowed = paths, wary, a.narrowed[:0]
}

func (a *area) resolveAll(paths *lsdb.Tree) []*Hops {
	first := make([]*Hops, len(paths.FirstHops))
	for k, hop := range paths.FirstHops {
		first[k] = a.resolve(hop)
	}
	return first
}

// route returns the intra-area route to a vertex, or none if that is unreachable or ourselves.
func (a *area) route(v lsdb.Vertex) route {
	if v == a.Self || int(v) >= len(a.paths.Dist) || a.paths.Dist[v] == lsdb.Unreachable {
		return route{}
	}
	set := a.paths.Hops(v)
	hops, known := a.sets[string(set)]
	if !known {
		for k, first := range a.first {
			if set.Has(k) {
				hops = hops.union(first)
			}
		}
		a.sets[string(set)] = hops
	}
	return route{kind: intraArea, area: a, cost: uint64(a.paths.Dist[v]), hops: a.narrow(v, hops)}
}

// widenDelay is the time that neighbours get to hear the news, before we add them to a route that works.
const widenDelay = 50 * time.Millisecond

// narrow returns those of a vertex's next hops that are in use already, if any
// are. A new one may not know yet what we do, and would send the packets back.
func (t *tree) narrow(v lsdb.Vertex, hops *Hops) *Hops {
	if was := t.used[v]; t.wary && was != hops && was != nil && hops != nil {
		kept := slices.DeleteFunc(slices.Clone(hops.List), func(hop Hop) bool { return !slices.Contains(was.List, hop) })
		if len(kept) > 0 && len(kept) < len(hops.List) {
			hops, t.narrowed = &Hops{kept}, append(t.narrowed, v)
		}
	}
	t.used[v] = hops
	return hops
}

// routeTo returns the route to another router, if it is reachable and has all the flags.
func (a *area) routeTo(id codec.ID, flags codec.RouterFlags) (route, bool) {
	v := a.Graph.Find(lsdb.Name{ID: id})
	if v == lsdb.NoVertex {
		return route{}, false
	}
	rt := a.route(v)
	return rt, rt.hops != nil && a.Graph.Nodes()[v].Flags&flags == flags
}
