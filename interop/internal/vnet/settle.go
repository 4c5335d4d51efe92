package vnet

import (
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/ospf"
)

// rest tracks whether the network has settled: every router has the neighbours
// that it truly has, none has work left, and only Hellos are on the wire.
type rest struct {
	busy, inFlight int
	// uncounted is set when neighbours may have changed since they were last found to agree.
	uncounted, agree bool
	// electing is set if they last disagreed only on a Designated Router.
	electing bool
	// changed is set when routes or the truth changed since the last report.
	changed bool
}

func (r *rest) disturb() { r.uncounted, r.changed = true, true }

func isHello(data []byte) bool { return codec.PacketType(data[1]) == codec.PacketHello }

func (r *rest) launched(p *packet) {
	if !isHello(p.data) {
		r.inFlight++
	}
}

func (r *rest) landed(p *packet) {
	if !isHello(p.data) {
		r.inFlight--
	}
}

func (n *Network) setBusy(nd *node, busy bool) {
	if busy && !nd.busy {
		n.rest.busy++
	} else if nd.busy && !busy {
		n.rest.busy--
	}
	nd.busy = busy
}

func (n *Network) atRest() bool {
	r := &n.rest
	if r.busy > 0 || r.inFlight > 0 {
		return false
	}
	if r.uncounted {
		r.agree = n.neighborsAgree()
		// An election leaves no event at a router whose own state it does not change.
		r.uncounted = r.electing
	}
	return r.agree
}

func (n *Network) neighborsAgree() bool {
	type election struct{ dr, bdr codec.ID }
	elections := map[int]election{}
	n.rest.electing = false
	for _, nd := range n.nodes {
		if nd.router == nil || nd.agrees && !n.opts.LongWay {
			continue
		}
		ports := n.Plan.ByRouter[nd.index]
		missing := n.trueNeighbors(nd)
		for _, s := range nd.router.Neighbors() {
			if s.Restarting {
				return false
			}
			if port, ok := portNamed(ports, s.Interface); ok && s.State != "Init" {
				missing[port.Number]--
			}
		}
		hasLAN := false
		for k, port := range ports {
			if hasLAN = hasLAN || port.LAN; missing[k] != 0 {
				return false
			}
		}
		if nd.agrees = !hasLAN && len(nd.cfg.VirtualLinks) == 0; nd.agrees {
			continue
		}
		for _, s := range nd.router.Interfaces() {
			switch port, isPort := portNamed(ports, s.Name); {
			case s.State == "Down":
			case s.Type == "virtual" && s.FullNeighbors == 0:
				return false
			case isPort && (s.Type == ospf.Broadcast || s.Type == ospf.NBMA):
				l, ours := port.Link, election{s.DR, s.BDR}
				if theirs, ok := elections[l]; ok && theirs != ours {
					n.rest.electing = true
					return false
				}
				elections[l] = ours
			}
		}
	}
	return true
}

func portNamed(ports []plan.Port, name string) (plan.Port, bool) {
	for _, port := range ports {
		if port.Name == name {
			return port, true
		}
	}
	return plan.Port{}, false
}

// trueNeighbors returns how many routers each of a router's ports really leads to.
func (n *Network) trueNeighbors(nd *node) []int {
	counts := make([]int, len(nd.ports))
	number := 0
	n.Truth.EachNeighbor(nd.index, func(link, _, _ int) {
		for nd.ports[number].link != link { // both are in order of links
			number++
		}
		counts[number]++
	})
	return counts
}
