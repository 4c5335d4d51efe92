package sim

import (
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/area"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/internal/workload"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// A size counts the things that a run's memory and time grow with, over all its routers.
type size struct {
	routers, ports float64
	// neighbors counts ordered pairs of routers on a link, and greeted the router IDs
	// in the Hellos that they hear from each other.
	neighbors, greeted float64
	// nodes counts router-LSAs and network-LSAs in databases, and edges the links and subnets in those.
	nodes, edges float64
	// leaves counts summaries and externals in databases.
	leaves float64
	routes float64
	// nodeCopies and leafCopies are what it takes to flood each such LSA once.
	nodeCopies, leafCopies float64
	// hops is how many links a flood crosses in turn.
	hops float64
}

func sizeOf(t *topo.Topology, load *workload.Load, addressing plan.Addressing) size {
	type tally struct{ members, borders, lans, ports, subnets, prefixes float64 }
	division := load.Division
	areas := make([]tally, max(division.Count, 1))
	s := size{routers: float64(len(t.Routers)), hops: float64(depth(t))}
	prefixes := s.routers
	joined := map[[2]int]bool{}
	join := func(router, a int) {
		if !joined[[2]int{router, a}] {
			joined[[2]int{router, a}] = true
			if areas[a].members++; division.OfRouter[router] != a {
				areas[a].borders++
			}
		}
	}
	for k, a := range division.OfRouter {
		join(k, a)
		areas[a].prefixes++
	}
	for l, link := range t.Links {
		a, ends := &areas[division.OfLink[l]], float64(len(link.Ends))
		for _, end := range link.Ends {
			join(end.Router, division.OfLink[l])
		}
		s.ports, s.neighbors, s.greeted = s.ports+ends, s.neighbors+ends*(ends-1), s.greeted+ends*(ends-1)*(ends-1)
		if a.ports += ends; link.LAN {
			a.lans++
		}
		if link.LAN || addressing != plan.Unnumbered {
			a.subnets, a.prefixes, prefixes = a.subnets+1, a.prefixes+1, prefixes+1
		}
	}
	externals := float64(len(load.Standing) + load.Churning())
	for i, a := range areas {
		// Each border router tells its area of all other prefixes, and the backbone of the area's own.
		summaries := a.borders * (prefixes - a.prefixes)
		if i == area.Backbone {
			for _, other := range areas {
				summaries += other.borders * other.prefixes
			}
		}
		s.nodes += a.members * (a.members + a.lans)
		s.edges += a.members * (a.ports + a.subnets)
		s.leaves += a.members * summaries
		copies := max(0, a.ports+2*a.lans-a.members+1) // on every port but the one that it came by
		s.nodeCopies += copies * (a.members + a.lans)
		s.leafCopies += copies * (summaries + externals)
	}
	s.leaves += s.routers * externals
	s.routes = s.routers * (prefixes + externals)
	return s
}

// depth returns the most hops from the first router of any part of a network to another, and at least one.
func depth(t *topo.Topology) int {
	state, hops, most := events.NewState(t), make([]int, len(t.Routers)), 2
	for first := range hops {
		if hops[first] > 0 {
			continue
		}
		hops[first] = 1 // so that zero is unseen
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			state.EachNeighbor(queue[0], func(_, far, _ int) {
				if hops[far] == 0 {
					hops[far], queue = hops[queue[0]]+1, append(queue, far)
					most = max(most, hops[far])
				}
			})
		}
	}
	return most - 1
}
