package events

import (
	"container/heap"
	"math"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/interop/topo"
)

// Unreachable is the distance between routers that no path joins.
const Unreachable = math.MaxInt32

// State is the truth about a network at one point of a script.
type State struct {
	links      []topo.Link
	linksOf    [][]int
	linkDown   []bool
	routerDown []bool
	// unplugged holds the ends that have lost their carrier alone.
	unplugged map[port]bool
	// announcers holds the routers that redistribute each prefix, running or not.
	announcers map[netip.Prefix][]int
}

type port struct{ link, router int }

// NewState returns the state of t with everything up.
func NewState(t *topo.Topology) *State {
	s := &State{
		links:      slices.Clone(t.Links),
		linksOf:    make([][]int, len(t.Routers)),
		linkDown:   make([]bool, len(t.Links)),
		routerDown: make([]bool, len(t.Routers)),
		announcers: map[netip.Prefix][]int{},
	}
	for i, link := range t.Links {
		s.links[i].Ends = slices.Clone(link.Ends)
		for _, end := range link.Ends {
			s.linksOf[end.Router] = append(s.linksOf[end.Router], i)
		}
	}
	return s
}

// Apply plays one event.
func (s *State) Apply(e Event) {
	switch e.Kind {
	case LinkDown, LinkUp:
		s.linkDown[e.Link] = e.Kind == LinkDown
	case RouterDown, RouterUp:
		s.routerDown[e.Router] = e.Kind == RouterDown
	case Announce, Withdraw:
		routers := slices.DeleteFunc(s.announcers[e.Prefix], func(k int) bool { return k == e.Router })
		if e.Kind == Announce {
			routers = append(routers, e.Router)
		}
		s.announcers[e.Prefix] = routers
	case SetCost:
		for i, end := range s.links[e.Link].Ends {
			if e.Router == Everyone || e.Router == end.Router {
				s.links[e.Link].Ends[i].Cost = e.Cost
			}
		}
	}
}

// Announcers returns the routers that redistribute a prefix whenever they run.
func (s *State) Announcers(prefix netip.Prefix) []int { return slices.Clone(s.announcers[prefix]) }

// Announced returns the prefixes that a router redistributes whenever it runs, in order.
func (s *State) Announced(router int) (prefixes []netip.Prefix) {
	for prefix, routers := range s.announcers {
		if slices.Contains(routers, router) {
			prefixes = append(prefixes, prefix)
		}
	}
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return prefixes
}

// Only returns the state with all links down but those that keep chooses. It is
// for reading, until s changes.
func (s *State) Only(keep func(link int) bool) *State {
	part := *s
	part.linkDown = make([]bool, len(s.linkDown))
	for link, down := range s.linkDown {
		part.linkDown[link] = down || !keep(link)
	}
	return &part
}

// Plug takes the carrier from one router's end of a link, or gives it back. The
// other routers on a LAN still reach each other.
func (s *State) Plug(link, router int, in bool) {
	if in {
		delete(s.unplugged, port{link, router})
		return
	}
	if s.unplugged == nil {
		s.unplugged = map[port]bool{}
	}
	s.unplugged[port{link, router}] = true
}

// Attached reports whether a router's end of a link has carrier.
func (s *State) Attached(link, router int) bool {
	return !s.linkDown[link] && (len(s.unplugged) == 0 || !s.unplugged[port{link, router}])
}

// Routers returns the number of routers, running or not.
func (s *State) Routers() int { return len(s.routerDown) }

// Running reports whether a router is up.
func (s *State) Running(router int) bool { return !s.routerDown[router] }

// Carrier reports whether a link is up, whatever its routers do.
func (s *State) Carrier(link int) bool { return !s.linkDown[link] }

// Cost returns what it costs to send from one router to another on a link, and
// false if a packet sent so would be lost.
func (s *State) Cost(link, from, to int) (int, bool) {
	if !s.Attached(link, from) || !s.Attached(link, to) || s.routerDown[from] || s.routerDown[to] {
		return 0, false
	}
	cost, arrives := 0, false
	for _, end := range s.links[link].Ends {
		switch end.Router {
		case from:
			cost = end.Cost
		case to:
			arrives = true
		}
	}
	return cost, arrives && cost > 0
}

// EachNeighbor visits every way in which a router can send to another.
func (s *State) EachNeighbor(router int, visit func(link, far, cost int)) {
	for _, link := range s.linksOf[router] {
		if s.routerDown[router] || !s.Attached(link, router) {
			continue
		}
		ends, own := s.links[link].Ends, 0
		for ends[own].Router != router {
			own++
		}
		for _, end := range ends {
			if far := end.Router; far != router && ends[own].Cost > 0 && !s.routerDown[far] && s.Attached(link, far) {
				visit(link, far, ends[own].Cost)
			}
		}
	}
}

// DistancesTo returns the cost of the best path from each router to target.
func (s *State) DistancesTo(target int) []int {
	dist := slices.Repeat([]int{Unreachable}, s.Routers())
	if s.routerDown[target] {
		return dist
	}
	dist[target] = 0
	for queue := (candidates{{target, 0}}); len(queue) > 0; {
		at := queue.take()
		if at.dist > dist[at.router] {
			continue
		}
		for _, link := range s.linksOf[at.router] {
			if !s.Attached(link, at.router) {
				continue
			}
			for _, end := range s.links[link].Ends {
				if d := at.dist + end.Cost; d < dist[end.Router] && !s.routerDown[end.Router] && s.Attached(link, end.Router) {
					dist[end.Router] = d
					queue = append(queue, candidate{end.Router, d})
					heap.Fix(&queue, len(queue)-1)
				}
			}
		}
	}
	return dist
}

type candidate struct{ router, dist int }

// candidates is a heap. Elements enter by append and heap.Fix and leave by take,
// which spares the allocation of passing them as interfaces.
type candidates []candidate

func (c *candidates) Len() int           { return len(*c) }
func (c *candidates) Less(i, j int) bool { return (*c)[i].dist < (*c)[j].dist }
func (c *candidates) Swap(i, j int)      { (*c)[i], (*c)[j] = (*c)[j], (*c)[i] }
func (c *candidates) Push(x any)         { *c = append(*c, x.(candidate)) }
func (c *candidates) Pop() any           { *c = (*c)[:len(*c)-1]; return nil }

func (c *candidates) take() candidate {
	first := (*c)[0]
	heap.Pop(c)
	return first
}
