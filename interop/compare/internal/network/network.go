package network

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/graph"
	"github.com/ospfxl/ospfxl/interop/events"
)

type network struct {
	Setup
	graph    *graph.Graph
	state    *events.State
	monitor  *monitor
	rng      *rand.Rand
	machines []machine
	wires    []wire // by arc
	agenda   graph.Queue[task]
	now      time.Duration
	// worked is the end of the last iteration that did more than look at a timer.
	worked time.Duration
	stamp  int32
}

// A machine runs a node. Its host is nil while it is stopped.
type machine struct {
	host *Host
	node Node
	// inbox holds the waiting inputs, and entries the contents of their messages.
	inbox   []input
	entries []Entry
	// urgent is the number of inputs up to the last change of a link.
	urgent int
	// began is the start of the iteration that is on the agenda, if busy.
	began time.Duration
	busy  bool
	sent  Traffic
}

// An input is a message, a change of a link, or else a call to retry.
type input struct {
	at            time.Duration
	port, entries int
	change        Change
	cost          graph.Cost
}

type wire struct {
	cost graph.Cost
	// blank is set when the far end loses its memory, until the near end is told.
	blank bool
	// failures tells a delayed message whether the link has failed under it.
	failures int
	// clear is when the last delayed message arrives.
	clear time.Duration
}

// A task is the end of an iteration on a host, unless it has an action.
type task struct {
	host   *Host
	action func()
}

func (n *network) start(node int) {
	ports := n.graph.Out[node]
	m := &n.machines[node]
	m.host = &Host{
		Graph: n.graph, Self: node, Ports: ports, Lossy: n.Channel.Loss > 0,
		Costs: slices.Repeat([]graph.Cost{graph.Infinity}, len(ports)),
		net:   n, outbox: make([][]Entry, len(ports)),
	}
	m.node = n.NewNode(m.host)
}

func (n *network) stop(node int) {
	n.machines[node] = machine{sent: n.machines[node].sent}
	for destination := range n.graph.Nodes() {
		n.monitor.route(node, destination, graph.None)
	}
	for _, arc := range n.graph.Out[node] {
		n.wires[graph.Reverse(arc)].blank = true
	}
}

func (n *network) apply(e events.Event) {
	n.state.Apply(e)
	switch running := n.machines[max(0, e.Router)].host != nil; {
	case e.Kind == events.RouterDown && running:
		n.stop(e.Router)
	case e.Kind == events.RouterUp && !running:
		n.start(e.Router)
	}
	n.rewire()
}

// rewire tells the monitor and the nodes of every arc whose true cost has changed.
func (n *network) rewire() {
	for arc, a := range n.graph.Arcs {
		w, cost := &n.wires[arc], graph.Infinity
		if c, works := n.state.Cost(a.Link, a.Tail, a.Head); works {
			cost = graph.Cost(c)
		}
		change := CostChanged
		switch {
		case cost == w.cost:
			continue
		case cost == graph.Infinity:
			change = WentDown
			w.failures++
		case w.cost == graph.Infinity && w.blank:
			change, w.blank = CameUpBlank, false
		case w.cost == graph.Infinity:
			change = CameUp
		}
		w.cost = cost
		n.monitor.setCost(arc, cost)
		n.give(a.Tail, input{port: a.Port, change: change, cost: cost}, nil)
	}
	n.monitor.findBest()
}

func (n *network) give(node int, in input, entries []Entry) {
	m := &n.machines[node]
	if m.host == nil {
		return
	}
	in.at, in.entries = n.now, len(entries)
	m.inbox, m.entries = append(m.inbox, in), append(m.entries, entries...)
	if in.change != 0 {
		m.urgent = len(m.inbox)
	}
	if m.busy {
		return
	}
	begin := n.now
	switch {
	case n.Timing.Polled:
		begin += time.Duration(n.rng.Float64() * float64(n.Timing.Length(n.rng)))
	case n.Timing.Aligned:
		length := n.Timing.Length(n.rng)
		begin = (begin + length - 1).Truncate(length)
	}
	n.begin(m, begin)
}

func (n *network) begin(m *machine, at time.Duration) {
	m.busy, m.began = true, at
	end := at + n.Timing.Length(n.rng)
	for i := 1; n.Timing.PerInput && i < len(m.inbox); i++ {
		end += n.Timing.Length(n.rng)
	}
	n.agenda.Push(int64(end), task{host: m.host})
}

// due returns how many inputs the iteration that now ends has taken. A change of
// a link is always among them, with all before it, so no node sends into a link
// that has failed.
func (n *network) due(m *machine) int {
	count := m.urgent
	for count < len(m.inbox) && m.inbox[count].at <= m.began {
		count++
	}
	return count
}

func (n *network) iterate(m *machine) {
	h, count, used := m.host, n.due(m), 0
	for _, in := range m.inbox[:count] {
		switch {
		case in.change != 0:
			if h.Costs[in.port] = in.cost; in.change == WentDown {
				h.outbox[in.port] = h.outbox[in.port][:0]
			}
			m.node.Link(in.port, in.change)
		case in.entries > 0:
			for _, e := range m.entries[used : used+in.entries] {
				m.node.Receive(in.port, e)
			}
			used += in.entries
		default:
			h.retrying = false
			m.node.(Retrier).Retry()
			continue
		}
		n.worked = n.now
	}
	m.node.Finish()
	for _, in := range m.inbox[:count] {
		if in.change != 0 {
			n.monitor.carry(h.Ports[in.port], h.Costs[in.port])
		}
	}
	m.inbox, m.entries, m.urgent = slices.Delete(m.inbox, 0, count), shed(slices.Delete(m.entries, 0, used)), 0
	if m.busy = false; len(m.inbox) > 0 {
		n.begin(m, n.now)
	}
	for port, entries := range h.outbox {
		if len(entries) > 0 {
			m.sent.count(entries)
			n.transmit(h.Ports[port], entries)
			h.outbox[port] = shed(entries[:0])
		}
	}
}

// shed lets go of a large buffer. The first convergence fills every one, and
// together they would outweigh all else.
func shed(buffer []Entry) []Entry {
	if cap(buffer) > 256 {
		return append([]Entry(nil), buffer...)
	}
	return buffer
}

func (n *network) transmit(arc int, entries []Entry) {
	back := n.graph.Arcs[graph.Reverse(arc)]
	if n.Channel.Loss > 0 && n.rng.Float64() < n.Channel.Loss {
		return
	}
	if n.Channel.Delay == 0 {
		n.give(back.Tail, input{port: back.Port}, entries)
		return
	}
	w := &n.wires[arc]
	at := n.now + time.Duration(n.rng.Int64N(int64(n.Channel.Delay)))
	if !n.Channel.Reorder {
		at = max(at, w.clear+1)
	}
	w.clear = at
	failures, held := w.failures, slices.Clone(entries)
	n.agenda.Push(int64(at), task{action: func() {
		if w.failures == failures {
			n.give(back.Tail, input{port: back.Port}, held)
		}
	}})
}

func (n *network) retryLater(h *Host) {
	n.agenda.Push(int64(n.now+time.Second+2*n.Channel.Delay), task{action: func() {
		if n.machines[h.Self].host == h {
			n.give(h.Self, input{}, nil)
		}
	}})
}

// step does the next task.
func (n *network) step() {
	at, t := n.agenda.Pop()
	n.now = time.Duration(at)
	if t.action != nil {
		t.action()
	} else if m := &n.machines[t.host.Self]; m.host == t.host {
		n.iterate(m)
	}
}
