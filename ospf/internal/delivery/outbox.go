package delivery

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/ageing"
	"github.com/ospfxl/ospfxl/ospf/internal/limit"
)

// At most burstPackets updates go out in each burstInterval, so that a large
// flood does not overrun the neighbour's socket.
const (
	burstPackets  = 32
	burstInterval = 10 * time.Millisecond
)

// An outbox holds instances on their way into Link State Updates.
type outbox struct {
	queue []*lsdb.Instance
	paced []timed
	// waiting holds the instances that were paced and have yet to go.
	waiting map[codec.LSAKey]wait
	// sent counts the packets of the burst that ends at burstEnd.
	sent     int
	burstEnd time.Duration
}

type timed struct {
	in *lsdb.Instance
	at time.Duration
}

type wait struct {
	timed
	count int
}

func (o *outbox) add(in *lsdb.Instance) { o.queue = append(o.queue, in) }

func (o *outbox) waits(key codec.LSAKey) wait {
	if o.waiting == nil { // it nearly always is, and even then a lookup costs a call
		return wait{}
	}
	return o.waiting[key]
}

func (o *outbox) idle() bool { return len(o.queue)+len(o.paced) == 0 }

// drain sends what an outbox may send now, to one neighbour or, if that is nil,
// to all. It returns when there will be more.
func (c *Channel) drain(o *outbox, l *Line, to *Peer) time.Duration {
	if o.idle() {
		return lsdb.Never
	}
	o.paced = slices.DeleteFunc(o.paced, func(p timed) bool {
		if p.at <= l.Now {
			o.add(p.in)
		}
		return p.at <= l.Now
	})
	if l.Now >= o.burstEnd && len(o.queue) > 0 {
		o.sent, o.burstEnd = 0, l.Now+burstInterval
	}
	whole := o.queue
	for ; len(o.queue) > 0 && o.sent < burstPackets; o.sent++ {
		if p := c.pack(o, l, to == nil); len(p.LSAs) > 0 {
			l.Send(p, to)
		}
	}
	next := o.burstEnd
	if len(o.queue) == 0 {
		o.queue, next = limit.Recycle(whole), lsdb.Never
	}
	if o.idle() {
		o.waiting = nil
	}
	for _, p := range o.paced {
		next = min(next, p.at)
	}
	return next
}

// pack drafts one update from the front of the queue. An LSA that is larger than
// the MTU goes alone.
func (c *Channel) pack(o *outbox, l *Line, flooding bool) *codec.Packet {
	p := l.draft(codec.PacketUpdate)
	for room := l.Room - codec.UpdateLen; len(o.queue) > 0; o.queue = o.queue[1:] {
		in := o.queue[0]
		key := in.Key()
		w := o.waits(key)
		switch {
		case w.in != in:
			w.count = 0
		case w.at > l.Now:
			continue // another copy is on its way
		default:
			delete(o.waiting, key)
		}
		if l.Current(key) != in {
			continue // overtaken by a newer instance
		}
		if flooding && !c.awaits(key) {
			// A copy from the other side came first, and ours was to be its acknowledgment.
			c.AckLater(ageing.PlainHeader(in, l.Now), l.Now)
			continue
		}
		if at := c.earliest(in, l, w.count); at > l.Now {
			if o.waiting == nil {
				o.waiting = map[codec.LSAKey]wait{}
			}
			o.paced, o.waiting[key] = append(o.paced, timed{in, at}), wait{timed{in, at}, w.count + 1}
			continue
		}
		if room -= in.Len(); room < 0 && len(p.LSAs) > 0 {
			break
		}
		p.LSAs = append(p.LSAs, in.WithAge(l.ageOnWire(in)))
		c.recent.note(key, in, l.Now)
	}
	return p
}

// ageOnWire adds the transmit delay (§13.3 step 5). DoNotAge is left off only for
// those who would take it for MaxAge. Anyone else would age a copy that its
// originator may see no reason to refresh.
func (l *Line) ageOnWire(in *lsdb.Instance) uint16 {
	age := min(in.HeaderAt(l.Now).Seconds()+int(l.TransmitDelay/time.Second), codec.MaxAge)
	if age < codec.MaxAge && in.DoNotAge() && !l.Legacy {
		age |= codec.DoNotAge
	}
	return uint16(age)
}
