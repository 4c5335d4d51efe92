package vnet

import (
	"net/netip"
	"time"

	"github.com/ospfxl/ospfxl/lsdb"
)

const never = lsdb.Never

// A happening is the arrival of a packet at a router or, without one, a step.
type happening struct {
	at     time.Duration
	order  uint64
	router *node
	packet *packet
}

type packet struct {
	port                int
	source, destination netip.Addr
	// hops is what remains of a routed packet's TTL, and otherwise zero.
	hops int
	data []byte
}

func (h *happening) before(other *happening) bool {
	return h.at < other.at || h.at == other.at && h.order < other.order
}

// An agenda keeps happenings in order of time. Of the same time, packets come first, in the order in
// which they were added. Most are packets, due within milliseconds. They have a heap of
// their own, which is far shallower than that of all routers' timers.
type agenda struct {
	packets, steps heap
	added          uint64
}

func (a *agenda) first() *heap {
	if len(a.steps) == 0 || len(a.packets) > 0 && a.packets[0].at <= a.steps[0].at {
		return &a.packets
	}
	return &a.steps
}

func (a *agenda) next() time.Duration { return min(a.packets.next(), a.steps.next()) }

func (a *agenda) add(at time.Duration, router *node, p *packet) {
	if a.added++; p == nil {
		a.steps.push(happening{at, a.added, router, nil})
	} else {
		a.packets.push(happening{at, a.added, router, p})
	}
}

func (a *agenda) take() happening { return a.first().pop() }

// A heap is binary. A simulated day passes too many happenings through it for container/heap.
type heap []happening

func (q heap) next() time.Duration {
	if len(q) == 0 {
		return never
	}
	return q[0].at
}

func (q *heap) push(h happening) {
	all := append(*q, h)
	i := len(all) - 1
	for ; i > 0 && h.before(&all[(i-1)/2]); i = (i - 1) / 2 {
		all[i] = all[(i-1)/2]
	}
	all[i], *q = h, all
}

func (q *heap) pop() happening {
	all, n := *q, len(*q)-1
	first, last, i := all[0], all[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && all[child+1].before(&all[child]) {
			child++
		}
		if !all[child].before(&last) {
			break
		}
		all[i], i = all[child], child
	}
	all[i], *q = last, all[:n]
	return first
}
