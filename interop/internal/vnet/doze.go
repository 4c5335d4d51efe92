package vnet

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/ospf"
)

// Most packets are Hellos that repeat the one before, and only the latest of those matters.
// With Options.Doze a router is left alone until [ospf.Output.Rest]. Before its next input it
// hears the last Hello that each neighbour would have sent, and is stepped past its own.

// A greeting is a Hello and its time.
type greeting struct {
	at                  time.Duration
	source, destination netip.Addr
	data                []byte
}

func (g *greeting) set(at time.Duration, source, destination netip.Addr, data []byte) {
	*g = greeting{at, source, destination, append(g.data[:0], data...)}
}

// A beat is what a point-to-point port keeps for that.
type beat struct {
	interval time.Duration
	// next is our last Hello, with the time to repeat it. Unheard is the far end's latest repeat. Either may be never.
	next, unheard greeting
	far           *port
}

// mayDoze reports whether all of a router's neighbours can be relied on to repeat their Hellos, and to expect its own.
func (n *Network) mayDoze(nd *node) bool {
	return n.opts.Doze && nd.doubts == 0 && n.now >= nd.watchUntil
}

// startBeats must follow the making of all ports.
func (n *Network) startBeats(nd *node) {
	for k := range nd.ports {
		p := &nd.ports[k]
		p.beat = beat{interval: nd.cfg.Interfaces[k].HelloInterval, next: greeting{at: never}, unheard: greeting{at: never}}
		if len(p.ends) != 2 || n.Plan.ByRouter[nd.index][k].LAN {
			nd.doubts++
			continue
		}
		for _, e := range p.ends {
			if e.node != nd {
				p.far = &e.node.ports[e.number]
			}
		}
	}
}

// greeted notes a Hello that a router has really sent.
func (p *port) greeted(now time.Duration, hello *ospf.Packet) {
	if p.far != nil {
		p.next.set(now+p.interval, hello.Source, hello.Destination, hello.Data)
	}
}

// repeat accounts for the Hellos that a port would have sent before some time. Only the last counts.
func (n *Network) repeat(p *port, before time.Duration) {
	g := &p.next
	if g.at >= before {
		return
	}
	sent := g.at + (before-1-g.at)/p.interval*p.interval
	if sent+p.delay >= n.now { // it is on the wire
		n.repeat(p, sent)
		hello := ospf.Packet{Source: g.source, Destination: g.destination, Data: g.data}
		n.launch(&p.ends[slices.IndexFunc(p.ends, func(e end) bool { return &e.node.ports[e.number] == p.far })], sent+p.delay-n.now, &hello, 0)
	} else {
		p.far.unheard.set(sent+p.delay, g.source, g.destination, g.data)
	}
	g.at = sent + p.interval
}

// rouse brings a router up to the moment before now.
func (n *Network) rouse(nd *node) {
	if !n.opts.Doze || n.abandoned || nd.router == nil || nd.roused == n.now {
		return
	}
	nd.roused, n.unheard = n.now, n.unheard[:0]
	for k := range nd.ports {
		p := &nd.ports[k]
		if n.repeat(p, n.now); p.far != nil {
			n.repeat(p.far, n.now-p.delay)
		}
		if p.unheard.at != never {
			n.unheard = append(n.unheard, k)
		}
	}
	slices.SortFunc(n.unheard, func(a, b int) int { return cmp.Compare(nd.ports[a].unheard.at, nd.ports[b].unheard.at) })
	for _, k := range n.unheard {
		g := &nd.ports[k].unheard
		nd.router.Receive(g.at, k+firstPort, g.source, g.destination, g.data)
		g.at = never
	}
	if nd.asked >= n.now {
		return
	}
	out := nd.router.Step(n.now - 1)
	if len(out.Routes)+len(out.Events) > 0 || slices.ContainsFunc(out.Packets, func(p ospf.Packet) bool { return !isHello(p.Data) }) {
		panic("vnet: a router had work before its rest was over")
	}
}

// watch wakes the neighbours of a router that is about to stop or start. They stay awake
// while it is down, and then until they have had time to learn that it is new.
func (n *Network) watch(nd *node, stops bool) {
	if !n.opts.Doze {
		return
	}
	n.rouse(nd)
	for k := range nd.ports {
		p := &nd.ports[k]
		p.next.at, p.unheard.at = never, never
		for _, e := range p.ends {
			far := e.node
			if far == nd {
				continue
			}
			if n.rouse(far); stops {
				far.doubts++
			} else {
				far.doubts--
			}
			if far.watchUntil = n.now + 2*p.interval; far.router != nil {
				n.schedule(far, n.now)
			}
		}
	}
}
