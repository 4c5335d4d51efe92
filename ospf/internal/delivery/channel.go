// Package delivery gets LSAs to the neighbours who hear one flood, reliably and no
// faster than they accept them (RFC 2328 §13.3 step 5, §13.5 to §13.7). What to
// send to whom is the caller's decision.
//
//	channel.go  the flood to all of them, and delayed acknowledgments
//	peer.go     one neighbour's retransmissions, answers and direct acknowledgments
//	outbox.go   packing updates, in bursts
//	table.go    a map for the few LSAs that are under way
//	pace.go     MinLSArrival, at both ends of a link
package delivery

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/limit"
)

// AckDelay gathers acknowledgments. It is short because XL cannot hold the
// successor of an instance that is still unacknowledged.
const AckDelay = 250 * time.Millisecond

// A Channel leads to the neighbours who hear the same flood. The zero value has none.
type Channel struct {
	peers  []*Peer
	outbox outbox
	recent recent            // what they have lately been sent
	acks   []codec.LSAHeader // delayed until ackAt
	ackAt  time.Duration
}

// A Line describes the link and the databases for one transmission.
type Line struct {
	Now time.Duration
	// Room is the bytes that a packet's body may take.
	Room                              int
	TransmitDelay, RetransmitInterval time.Duration
	// Prompt is set if every neighbour accepts a run of instances, and Legacy if one would take DoNotAge for MaxAge.
	Prompt, Legacy bool
	// Current returns the database's instance of an LSA. Wait returns until when to
	// keep one back because its successor is expected, or zero.
	Current func(codec.LSAKey) *lsdb.Instance
	Wait    func(in *lsdb.Instance, prompt bool) time.Duration
	// Draft is filled in for each packet, and passed to Send. That goes to all if to is nil.
	Draft *codec.Packet
	Send  func(p *codec.Packet, to *Peer)
}

// Join adds a neighbour.
func (c *Channel) Join(p *Peer) { c.peers = append(c.peers, p) }

// Leave removes a neighbour.
func (c *Channel) Leave(p *Peer) {
	c.peers = slices.DeleteFunc(c.peers, func(other *Peer) bool { return other == p })
}

// Flood queues an instance for all. Those who lack it must [Peer.Expect] it.
func (c *Channel) Flood(in *lsdb.Instance) { c.outbox.add(in) }

// Supersede is §13 step 5c. It reports whether anyone had yet to acknowledge the old
// instance, or to be answered with it.
func (c *Channel) Supersede(key codec.LSAKey) (unacknowledged bool) {
	for _, p := range c.peers {
		unacknowledged = p.Forget(key) || p.direct.waits(key).in != nil || unacknowledged
	}
	return unacknowledged
}

func (c *Channel) awaits(key codec.LSAKey) bool {
	return slices.ContainsFunc(c.peers, func(p *Peer) bool { return p.Awaits(key) })
}

// AckLater queues a delayed acknowledgment. It goes only to the channel that the
// LSA came by. Another would take it as the answer to a copy of its own that we
// never got, and its view of us would then differ from ours of it.
func (c *Channel) AckLater(h codec.LSAHeader, now time.Duration) {
	if c.acks = append(c.acks, h); len(c.acks) == 1 {
		c.ackAt = now + AckDelay
	}
}

// Down drops the acknowledgments, when the link fails.
func (c *Channel) Down() { c.acks = nil }

// Idle reports whether [Channel.Transmit] would have nothing to do, now or later.
// Call it now and then: it also forgets what was sent a while ago.
func (c *Channel) Idle(now time.Duration) bool {
	c.recent.turn(now)
	return c.outbox.idle() && len(c.acks) == 0
}

// Transmit floods what it may, and sends the delayed acknowledgments: all when they
// are due, and full packets at once. It returns when there will be more.
func (c *Channel) Transmit(l *Line) time.Duration {
	next, count := c.drain(&c.outbox, l, nil), len(c.acks)
	if count == 0 {
		return next
	}
	if c.ackAt > l.Now {
		count -= count % l.acksPerPacket()
	}
	l.acknowledge(c.acks[:count], nil)
	if c.acks = slices.Delete(c.acks, 0, count); len(c.acks) > 0 {
		return min(next, c.ackAt)
	}
	c.acks = limit.Recycle(c.acks)
	return next
}

func (l *Line) acksPerPacket() int { return max(l.Room/codec.LSAHeaderLen, 1) }

func (l *Line) draft(t codec.PacketType) *codec.Packet {
	p := l.Draft
	p.Type, p.Headers, p.LSAs = t, p.Headers[:0], p.LSAs[:0]
	return p
}

func (l *Line) acknowledge(headers []codec.LSAHeader, to *Peer) {
	for chunk := range slices.Chunk(headers, l.acksPerPacket()) {
		p := l.draft(codec.PacketAck)
		p.Headers = append(p.Headers, chunk...)
		l.Send(p, to)
	}
}
