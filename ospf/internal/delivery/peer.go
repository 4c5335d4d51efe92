package delivery

import (
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/limit"
)

// maxBacklog limits the LSAs that wait to be sent in answer to a neighbour.
// Requests beyond it are ignored, and the neighbour repeats them.
const maxBacklog = 10_000

// A Peer is what is owed to one neighbour alone. Its zero value ends an adjacency.
type Peer struct {
	// unacked is the Link state retransmission list (§13.6), and due orders its
	// entries by time. That may also hold former ones, but is empty when the list is.
	unacked table[timed]
	due     []timed
	// deferred is the earliest time for a retransmission.
	deferred time.Duration
	direct   outbox
	acks     []codec.LSAHeader
}

// Expect puts an instance on the retransmission list, to be sent again at the given time.
func (p *Peer) Expect(in *lsdb.Instance, at time.Duration) {
	p.unacked.set(in.Key(), timed{in, at})
	p.due = append(p.due, timed{in, at})
}

// listed reports whether an entry of due is still on the list.
func (p *Peer) listed(e timed) bool {
	current, _ := p.unacked.get(e.in.Key())
	return current == e
}

// Hasten makes every retransmission due no later than the given time.
func (p *Peer) Hasten(at time.Duration) {
	for k := len(p.due) - 1; k >= 0 && p.due[k].at > at; k-- {
		if e := p.due[k]; p.listed(e) {
			p.unacked.set(e.in.Key(), timed{e.in, at})
		}
		p.due[k].at = at
	}
}

// Pending reports whether anything is unacknowledged.
func (p *Peer) Pending() bool { return len(p.due) > 0 }

// Len returns the length of the retransmission list.
func (p *Peer) Len() int { return p.unacked.len() }

// Awaits reports whether an LSA is on the retransmission list.
func (p *Peer) Awaits(key codec.LSAKey) bool {
	_, ok := p.unacked.get(key)
	return ok
}

// AwaitsFrom reports whether an LSA on the list, opaque ones aside, arrived no later than the given time.
func (p *Peer) AwaitsFrom(at time.Duration) bool {
	for e := range p.unacked.values {
		if !e.in.Key().Type.Opaque() && e.in.Arrived <= at {
			return true
		}
	}
	return false
}

// Forget takes an LSA off the retransmission list, and reports whether it was there.
func (p *Peer) Forget(key codec.LSAKey) bool {
	found := p.unacked.remove(key)
	if found && p.unacked.len() == 0 {
		p.due = limit.Recycle(p.due)
	}
	return found
}

// Acknowledged is §13.7.
func (p *Peer) Acknowledged(headers []codec.LSAHeader, now time.Duration) {
	for _, h := range headers {
		if e, ok := p.unacked.get(h.LSAKey); ok && h.Recency(e.in.HeaderAt(now)) == 0 {
			p.Forget(h.LSAKey)
		}
	}
}

// Send queues an instance for this neighbour alone.
func (p *Peer) Send(in *lsdb.Instance) { p.direct.add(in) }

// Answer is [Peer.Send] for an instance that the neighbour will ask for again if need be.
func (p *Peer) Answer(in *lsdb.Instance) {
	if len(p.direct.queue)+len(p.direct.paced) < maxBacklog {
		p.direct.add(in)
	}
}

// Ack queues a direct acknowledgment.
func (p *Peer) Ack(h codec.LSAHeader) { p.acks = append(p.acks, h) }

// Idle reports whether [Channel.TransmitTo] would have nothing to do, now or later.
func (p *Peer) Idle() bool { return len(p.acks)+len(p.due) == 0 && p.direct.idle() }

// TransmitTo sends what is due to one neighbour alone. It returns when there will
// be more, and how many LSAs it found to need retransmission.
func (c *Channel) TransmitTo(p *Peer, l *Line) (next time.Duration, retransmissions int) {
	if len(p.acks) > 0 {
		l.acknowledge(p.acks, p)
		p.acks = limit.Recycle(p.acks)
	}
	if sending := len(p.direct.queue)+len(c.outbox.queue) > 0; sending && p.deferred <= l.Now {
		p.deferred = l.Now + burstInterval // some have yet to be sent for the first time
	}
	if p.Pending() && max(p.due[0].at, p.deferred) <= l.Now {
		retransmissions = p.retransmit(l)
	}
	if next = c.drain(&p.direct, l, p); p.Pending() {
		next = min(next, max(p.due[0].at, p.deferred))
	}
	return next, retransmissions
}

func (p *Peer) retransmit(l *Line) (count int) {
	for ; len(p.due) > 0; p.due = p.due[1:] {
		switch e := p.due[0]; {
		case !p.listed(e):
		case e.at > l.Now:
			return count
		default:
			p.direct.add(e.in)
			p.Expect(e.in, l.Now+l.RetransmitInterval)
			count++
		}
	}
	return count
}
