package vnet

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/ospf"
)

const (
	routedTTL = 64
	// pulsePeriod is the number of happenings from one pulse to the next.
	pulsePeriod = 256
)

// Run lets time pass.
func (n *Network) Run(d time.Duration) { n.RunUntil(n.now + d) }

// RunUntil lets time pass up to a moment.
func (n *Network) RunUntil(end time.Duration) {
	for n.agenda.next() <= end && !n.abandoned {
		n.happen()
	}
	n.advance(end)
}

// Settle runs until the network is at rest, and reports whether that was within the limit.
func (n *Network) Settle(limit time.Duration) bool {
	for end := n.now + limit; !n.atRest(); n.happen() {
		if n.agenda.next() > end || n.abandoned {
			n.advance(end)
			return false
		}
	}
	return true
}

func (n *Network) advance(to time.Duration) {
	if to <= n.now {
		return
	}
	if n.abandoned {
		n.now = to
		return
	}
	if n.opts.Settled != nil && n.rest.changed && n.atRest() {
		n.rest.changed = false
		n.opts.Settled()
	}
	if n.opts.Passing != nil {
		n.opts.Passing(n.now, to)
	}
	n.now = to
}

func (n *Network) happen() {
	if n.happened++; n.happened%pulsePeriod == 0 && n.opts.Pulse != nil {
		n.abandoned = !n.opts.Pulse()
	}
	n.advance(n.agenda.next())
	h := n.agenda.take()
	nd := h.router
	switch {
	case h.packet != nil && n.now < nd.pausedUntil:
		n.agenda.add(nd.pausedUntil, nd, h.packet)
	case h.packet != nil:
		n.arrive(nd, h.packet)
		n.rest.landed(h.packet)
		if len(n.spare) < 2*len(n.links) { // enough for all Hellos
			n.spare = append(n.spare, h.packet)
		}
	case h.at != nd.wake: // an earlier step has taken its place
	case nd.router == nil:
		nd.wake = never
	default:
		if nd.wake = never; nd.deadline <= n.now {
			n.rouse(nd)
			n.step(nd)
		} else {
			n.schedule(nd, nd.deadline)
		}
	}
}

// schedule leaves an earlier step on the agenda, which then schedules this one.
func (n *Network) schedule(nd *node, at time.Duration) {
	if nd.deadline = at; at < nd.wake {
		nd.wake = at
		n.agenda.add(at, nd, nil)
	}
}

func (n *Network) step(nd *node) {
	if n.now < nd.pausedUntil {
		n.schedule(nd, nd.pausedUntil)
		return
	}
	if n.opts.LongWay {
		nd.router.RemoveLink(n.now, 0) // there is none, but any interface might have been on it
	}
	out := nd.router.Step(n.now)
	for _, e := range out.Events {
		n.logged(nd, e)
	}
	for _, change := range out.Routes {
		n.reroute(nd, change)
	}
	for k := range out.Packets {
		p, hops := &out.Packets[k], 0
		if p.Routed {
			hops = routedTTL
		}
		n.send(nd, p, hops)
	}
	nd.done = out.Done
	n.setBusy(nd, !out.Quiet)
	if nd.asked = out.Deadline; n.mayDoze(nd) {
		n.schedule(nd, out.Rest)
	} else {
		n.schedule(nd, out.Deadline)
	}
}

func (n *Network) logged(nd *node, e ospf.Event) {
	n.rest.uncounted, nd.agrees = true, false
	if e.Kind == ospf.EventRestarted {
		nd.fib = newFIB(len(n.nodes))
	}
	if n.opts.Logged != nil {
		n.opts.Logged(n.now, nd.index, e)
	}
}

func (n *Network) send(nd *node, p *ospf.Packet, hops int) {
	number, to := max(p.Index-firstPort, 0), p.Destination
	if hops > 0 {
		var ok bool
		if number, to, ok = n.route(nd, p.Destination); !ok {
			return
		}
	}
	out := &nd.ports[number]
	if !out.carrier {
		return
	}
	if n.opts.Doze && isHello(p.Data) {
		out.greeted(n.now, p)
	}
	if n.opts.Tap != nil {
		n.opts.Tap(n.now, out.link, nd.index, *p)
	}
	multicast := to == ospf.AllSPFRouters || to.IsMulticast()
	for k := range out.ends {
		far := &out.ends[k]
		if far.node == nd || out.muted || !multicast && to != far.address {
			continue
		}
		for copies := 1 + n.chance(n.Faults.Duplication); copies > 0; copies-- {
			if n.chance(n.Faults.Loss) == 0 {
				n.launch(far, out.delay, p, hops)
			}
		}
	}
}

func (n *Network) chance(p float64) int {
	if p > 0 && n.rng.Float64() < p {
		return 1
	}
	return 0
}

func (n *Network) launch(to *end, delay time.Duration, p *ospf.Packet, hops int) {
	if n.Faults.Jitter > 0 {
		delay += time.Duration(n.rng.Int64N(int64(n.Faults.Jitter)))
	}
	var flight *packet
	if last := len(n.spare) - 1; last >= 0 {
		flight, n.spare = n.spare[last], n.spare[:last]
	} else {
		flight = new(packet)
	}
	*flight = packet{to.number, p.Source, p.Destination, hops, append(flight.data[:0], p.Data...)}
	n.rest.launched(flight)
	n.agenda.add(n.now+delay, to.node, flight)
}

func (n *Network) arrive(nd *node, p *packet) {
	switch {
	case !nd.ports[p.port].carrier:
	case p.hops > 0 && !n.Owns(nd.index, p.destination):
		if p.hops > 1 && n.Truth.Running(nd.index) {
			n.send(nd, &ospf.Packet{Source: p.source, Destination: p.destination, Routed: true, Data: p.data}, p.hops-1)
		}
	case nd.router != nil:
		n.rouse(nd)
		nd.router.Receive(n.now, p.port+firstPort, p.source, p.destination, p.data)
		n.step(nd)
	}
}

// Owns reports whether an address is one of a router's.
func (n *Network) Owns(router int, address netip.Addr) bool {
	return codec.IDOf(address) == plan.RouterID(router) ||
		slices.ContainsFunc(n.Plan.ByRouter[router], func(port plan.Port) bool { return port.Address.Addr() == address })
}

// route returns the number of the port and the gateway by which a router forwards to an address.
func (n *Network) route(nd *node, address netip.Addr) (int, netip.Addr, bool) {
	if hops := n.Lookup(nd.index, address); len(hops) > 0 {
		ports := n.Plan.ByLink[hops[0].Link]
		from := slices.IndexFunc(ports, func(p plan.Port) bool { return p.Router == nd.index })
		if to := slices.IndexFunc(ports, func(p plan.Port) bool { return p.Router == hops[0].Router }); to >= 0 {
			return ports[from].Number, ports[to].Address.Addr(), true
		}
	}
	return 0, address, false
}
