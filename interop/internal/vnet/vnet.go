// Package vnet runs real ospf routers on a topology in virtual time. They
// exchange encoded packets, and a seed makes every run repeatable.
//
//	vnet.go    the network, and what can be done to it
//	port.go    changes to a port
//	wire.go    the passage of time and of packets
//	doze.go    leaving out the Hellos that change nothing
//	agenda.go  the queue of things to happen
//	fib.go     each router's forwarding table, as built from its route changes
//	settle.go  telling when the network has come to rest
package vnet

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/ospf"
)

// Options describe a network beyond its topology. Every field may be left out.
type Options struct {
	Seed       uint64
	Addressing func(link int) plan.Addressing
	// Standing announces the prefixes that routers redistribute from the start.
	Standing events.Script
	// Configure edits a router's settings. Interfaces has its ports in order, then "lo".
	Configure func(router int, ports []plan.Port, cfg *ospf.Config)
	// Started is called whenever a router starts, before its first step.
	Started func(router int, r *ospf.Router, now time.Duration)
	// Tap sees every packet that is sent on a link.
	Tap func(now time.Duration, link, router int, p ospf.Packet)
	// Logged sees every event of every router.
	Logged func(now time.Duration, router int, e ospf.Event)
	// Rerouted is called when a router's route to another's loopback changes.
	Rerouted func(router, target int)
	// Passing is called before time moves on.
	Passing func(from, to time.Duration)
	// Settled is called whenever the network comes to rest in a new state.
	Settled func()
	// Pulse is called every few happenings. Once it returns false the network is
	// abandoned: nothing more happens, time passes at once, and Settle fails.
	Pulse func() bool
	// LongWay has every step visit all of a router's interfaces, and every look for rest count
	// all neighbours. That must change nothing, and is for the test of that.
	LongWay bool
	// Doze leaves out the Hellos that can change nothing, so that Tap does not see them. It is for networks
	// that get nothing but events: no faults, pauses, muting, other timers, or restarts of a process alone.
	Doze bool
}

// Faults are done to every packet, independently at each receiver.
type Faults struct {
	Loss, Duplication float64
	// Jitter is the most extra delay, which also reorders packets.
	Jitter time.Duration
}

// A Network is a running simulation.
type Network struct {
	// Truth is the real state of the network. Only the Network changes it.
	Truth  *events.State
	Plan   *plan.Plan
	Faults Faults

	opts    Options
	now     time.Duration
	rng     *rand.Rand
	nodes   []*node
	links   []link
	agenda  agenda
	spare   []*packet
	rest    rest
	unheard []int // scratch space

	happened  uint
	abandoned bool
}

type node struct {
	index  int
	ports  []port
	router *ospf.Router // nil while it is down
	boots  uint32
	// wake is the earliest step on the agenda, and deadline the one that is needed.
	wake, deadline time.Duration
	busy, done     bool
	// asked is the router's own deadline, which may pass while it dozes, and roused when it was last brought up to date.
	asked, roused time.Duration
	// It may doze from watchUntil on, unless it has doubts: LANs, and neighbours that are down.
	watchUntil  time.Duration
	doubts      int
	pausedUntil time.Duration
	// spfRuns and authSequence survive the router.
	spfRuns      uint64
	authSequence uint32
	// agrees is set if it had its true neighbours, and nothing has happened to it since.
	agrees bool
	fib    fib
	cfg    ospf.Config
}

type link struct {
	carrier bool
	// muted is the router whose packets are lost although there is carrier, or nobody.
	muted int
}

const nobody = -1

// A port's link index is its number plus firstPort, after the loopback's.
const (
	loopbackIndex = 1
	firstPort     = 2
	mtu           = 1500
)

// New builds a network and starts every router at time zero.
func New(t *topo.Topology, opts Options) (*Network, error) {
	if opts.Addressing == nil {
		opts.Addressing = func(int) plan.Addressing { return plan.Unnumbered }
	}
	n := &Network{Truth: events.NewState(t), Plan: plan.New(t, opts.Addressing), opts: opts, rng: rand.New(rand.NewPCG(opts.Seed, 0))}
	for k, ports := range n.Plan.ByRouter {
		cfg := ospf.DefaultConfig()
		cfg.RouterID = plan.RouterID(k)
		for _, port := range ports {
			ic := ospf.DefaultInterface(port.Name)
			if ic.Cost = port.Cost; !port.LAN {
				ic.Type = ospf.PointToPoint
			}
			cfg.Interfaces = append(cfg.Interfaces, ic)
		}
		cfg.Interfaces = append(cfg.Interfaces, ospf.DefaultInterface("lo"))
		if opts.Configure != nil {
			opts.Configure(k, ports, &cfg)
		}
		if err := cfg.Validate(); err != nil {
			return nil, fmt.Errorf("router %s: %w", t.Routers[k], err)
		}
		n.nodes = append(n.nodes, &node{index: k, ports: make([]port, len(ports)), cfg: cfg, wake: never, fib: newFIB(len(t.Routers))})
	}
	for l := range t.Links {
		n.connect(l, time.Millisecond+time.Duration(n.rng.Int64N(int64(4*time.Millisecond))))
	}
	for _, nd := range n.nodes {
		n.startBeats(nd)
	}
	for _, e := range opts.Standing {
		n.Truth.Apply(e)
	}
	for _, nd := range n.nodes {
		n.start(nd, 0)
	}
	return n, nil
}

// Now returns the virtual time.
func (n *Network) Now() time.Duration { return n.now }

// Router returns a router for reading, or nil while it is down.
func (n *Network) Router(k int) *ospf.Router { return n.nodes[k].router }

// SPFRuns returns the routing table calculations of all routers so far.
func (n *Network) SPFRuns() (total uint64) {
	for _, nd := range n.nodes {
		if total += nd.spfRuns; nd.router != nil {
			runs, _ := nd.router.Progress()
			total += runs
		}
	}
	return total
}

// Do gives a running router an input, and steps it.
func (n *Network) Do(k int, input func(r *ospf.Router, now time.Duration)) {
	if nd := n.nodes[k]; nd.router != nil {
		n.rouse(nd)
		input(nd.router, n.now)
		nd.agrees = false
		n.step(nd)
	}
}

// Reconfigure edits a router's settings, which also serve if it restarts.
func (n *Network) Reconfigure(k int, edit func(*ospf.Config)) (err error) {
	cfg := n.nodes[k].cfg
	cfg.Interfaces = append([]ospf.InterfaceConfig(nil), cfg.Interfaces...)
	edit(&cfg)
	if err = cfg.Validate(); err == nil {
		n.nodes[k].cfg = cfg
		n.Do(k, func(r *ospf.Router, now time.Duration) { err = r.Reconfigure(now, cfg) })
	}
	return err
}

func (n *Network) start(nd *node, grace time.Duration) {
	nd.boots++
	boot := ospf.Boot{Seed: n.opts.Seed + uint64(nd.boots)<<32, Count: nd.boots, AuthSequence: nd.authSequence, Grace: grace}
	r, err := ospf.New(n.now, nd.cfg, boot)
	if err != nil {
		panic(err) // the settings were validated
	}
	nd.router, nd.done, nd.agrees, nd.asked = r, false, false, n.now
	loopback := netip.PrefixFrom(plan.RouterID(nd.index).Addr(), 32)
	r.SetLink(n.now, ospf.Link{Name: "lo", Index: loopbackIndex, Up: true, Loopback: true, MTU: mtu, Addrs: []netip.Prefix{loopback}})
	for _, port := range n.Plan.ByRouter[nd.index] {
		r.SetLink(n.now, n.linkState(port))
	}
	for _, prefix := range n.Truth.Announced(nd.index) {
		redistribute(r, n.now, prefix)
	}
	if n.opts.Started != nil {
		n.opts.Started(nd.index, r, n.now)
	}
	n.schedule(nd, n.now)
	n.setBusy(nd, true)
}

func redistribute(r *ospf.Router, now time.Duration, prefix netip.Prefix) {
	if err := r.Redistribute(now, ospf.External{Prefix: prefix, Metric: plan.ExternalMetric, Type2: true}); err != nil {
		panic(err) // the prefix was validated
	}
}

func (n *Network) halt(nd *node) {
	runs, _ := nd.router.Progress()
	nd.spfRuns, nd.authSequence, nd.router = nd.spfRuns+runs, nd.router.AuthSequence(), nil
	n.setBusy(nd, false)
}

func (n *Network) hasCarrier(port plan.Port) bool {
	l := n.links[port.Link]
	return l.carrier && (l.muted != nobody || n.Truth.Attached(port.Link, port.Router))
}

func (n *Network) linkState(port plan.Port) ospf.Link {
	return ospf.Link{Name: port.Name, Index: port.Number + firstPort, Up: n.hasCarrier(port), MTU: cmp.Or(port.MTU, mtu), Addrs: []netip.Prefix{port.Address}}
}

// relink tells the truth, and then the routers, of a link's new state.
func (n *Network) relink(l int) {
	e := events.Event{Kind: events.LinkDown, Link: l}
	if n.links[l].carrier && n.links[l].muted == nobody {
		e.Kind = events.LinkUp
	}
	n.Truth.Apply(e)
	n.rest.disturb()
	n.rewire(l)
	for _, port := range n.Plan.ByLink[l] {
		n.Do(port.Router, func(r *ospf.Router, now time.Duration) { r.SetLink(now, n.linkState(port)) })
	}
}

// Apply plays an event now. Costs and prefixes must be valid.
func (n *Network) Apply(e events.Event) {
	n.Truth.Apply(e)
	if n.rest.disturb(); e.Kind == events.RouterDown || e.Kind == events.RouterUp {
		for _, nd := range n.nodes {
			nd.agrees = false
		}
	}
	switch e.Kind {
	case events.LinkDown, events.LinkUp:
		n.links[e.Link].carrier = e.Kind == events.LinkUp
		n.relink(e.Link)
	case events.SetCost:
		for _, port := range n.Plan.ByLink[e.Link] {
			if e.Router != events.Everyone && e.Router != port.Router {
				continue
			}
			if err := n.Reconfigure(port.Router, func(c *ospf.Config) { c.Interfaces[port.Number].Cost = e.Cost }); err != nil {
				panic(err)
			}
		}
	case events.Announce:
		n.Do(e.Router, func(r *ospf.Router, now time.Duration) { redistribute(r, now, e.Prefix) })
	case events.Withdraw:
		n.Do(e.Router, func(r *ospf.Router, now time.Duration) { r.Withdraw(now, e.Prefix) })
	case events.RouterDown:
		if nd := n.nodes[e.Router]; nd.router != nil {
			n.watch(nd, true)
			n.halt(nd)
			nd.fib = newFIB(len(n.nodes))
		}
	case events.RouterUp:
		if nd := n.nodes[e.Router]; nd.router == nil {
			n.watch(nd, false)
			n.start(nd, 0)
		}
	}
}

// Mute makes a point-to-point link lose one router's packets while it keeps its
// carrier. The truth counts such a link as down.
func (n *Network) Mute(l, router int, muted bool) {
	if n.links[l].muted = nobody; muted {
		n.links[l].muted = router
	}
	n.relink(l)
}

// Plug takes the carrier from one router's end of a link, or gives it back.
func (n *Network) Plug(l, router int, in bool) {
	n.Truth.Plug(l, router, in)
	n.relink(l)
}

// Pause freezes a router's process for a while. Its packets wait for it, and its
// forwarding table stays.
func (n *Network) Pause(k int, d time.Duration) {
	nd := n.nodes[k]
	nd.pausedUntil = n.now + d
	n.setBusy(nd, nd.router != nil)
	n.schedule(nd, nd.pausedUntil)
}

// Stop shuts a router down in good order, which takes a moment.
func (n *Network) Stop(k int) {
	n.Do(k, (*ospf.Router).Stop)
	n.awaitDone(n.nodes[k])
	n.Apply(events.Event{Kind: events.RouterDown, Router: k})
}

// RestartGracefully restarts a router's process after some time, and keeps its
// forwarding table meanwhile. It returns when the new process has started.
func (n *Network) RestartGracefully(k int, away, grace time.Duration) {
	nd, until := n.nodes[k], n.now+grace
	n.Do(k, func(r *ospf.Router, now time.Duration) { r.PrepareRestart(now, grace) })
	n.awaitDone(nd)
	n.halt(nd)
	n.setBusy(nd, true)
	n.Run(away)
	n.start(nd, max(until-n.now, time.Nanosecond))
}

func (n *Network) awaitDone(nd *node) {
	for nd.router != nil && !nd.done {
		n.Run(10 * time.Millisecond)
	}
}
