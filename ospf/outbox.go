package ospf

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

const (
	// At most burstPackets updates go out in each burstInterval, so that a large
	// flood does not overrun the neighbour's socket.
	burstPackets  = 32
	burstInterval = 10 * time.Millisecond
)

// An outbox holds instances on their way into Link State Updates.
type outbox struct {
	queue []*instance
	paced []pacedInstance
	// sent counts the packets of the burst that ends at burstEnd.
	sent     int
	burstEnd time.Duration
}

type pacedInstance struct {
	in *instance
	at time.Duration
}

func (o *outbox) add(in *instance) { o.queue = append(o.queue, in) }

func (a *audience) transmit() time.Duration {
	a.recent.turn(a.iface.router.now)
	return min(a.drain(&a.outbox, nil), a.sendDelayedAcks())
}

// drain sends what an outbox may send now, to one neighbour or, if that is nil,
// to the whole audience. It returns when there will be more.
func (a *audience) drain(o *outbox, to *neighbor) time.Duration {
	if len(o.queue)+len(o.paced) == 0 {
		return never
	}
	i, now := a.iface, a.iface.router.now
	o.paced = slices.DeleteFunc(o.paced, func(p pacedInstance) bool {
		if p.at <= now {
			o.add(p.in)
		}
		return p.at <= now
	})
	if now >= o.burstEnd {
		o.sent, o.burstEnd = 0, now+burstInterval
	}
	whole := o.queue
	for ; len(o.queue) > 0 && o.sent < burstPackets; o.sent++ {
		switch p := a.pack(o, to == nil); {
		case len(p.LSAs) == 0:
		case to != nil:
			i.send(p, to.destination())
		default:
			for destination := range a.destinations {
				i.send(p, destination)
			}
		}
	}
	next := o.burstEnd
	if len(o.queue) == 0 {
		o.queue, next = recycle(whole), never
	}
	for _, p := range o.paced {
		next = min(next, p.at)
	}
	return next
}

// pack drafts one update from the front of the queue. An LSA that is larger than
// the MTU goes alone.
func (a *audience) pack(o *outbox, flooding bool) *codec.Packet {
	i, now := a.iface, a.iface.router.now
	p := i.draft(codec.PacketUpdate)
	for room := i.room() - codec.UpdateLen; len(o.queue) > 0; o.queue = o.queue[1:] {
		in := o.queue[0]
		key := in.Key()
		if i.lookup(key) != in {
			continue // overtaken by a newer instance
		}
		if flooding && !a.awaitsAck(key) {
			// A copy from the other side came first, and ours was to be its acknowledgment.
			a.ackLater(plainHeader(in, now))
			continue
		}
		if at := a.earliest(in); at > now {
			o.paced = append(o.paced, pacedInstance{in, at})
			continue
		}
		if room -= in.Len(); room < 0 && len(p.LSAs) > 0 {
			break
		}
		p.LSAs = append(p.LSAs, in.WithAge(a.ageOnWire(in)))
		a.recent.note(key, in, now)
	}
	return p
}

func (a *audience) awaitsAck(key codec.LSAKey) bool {
	return slices.ContainsFunc(a.members, func(n *neighbor) bool { return n.retransmit.has(key) })
}

// ageOnWire adds the transmit delay (§13.3 step 5). DoNotAge is left off only for
// those who would take it for MaxAge. Anyone else would age a copy that its
// originator may see no reason to refresh.
func (a *audience) ageOnWire(in *instance) uint16 {
	i := a.iface
	age := min(in.HeaderAt(i.router.now).Seconds()+int(i.cfg.TransmitDelay/time.Second), codec.MaxAge)
	if age < codec.MaxAge && in.DoNotAge() && !slices.ContainsFunc(a.members, (*neighbor).legacy) {
		age |= codec.DoNotAge
	}
	return uint16(age)
}
