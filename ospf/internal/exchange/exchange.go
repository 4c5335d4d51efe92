// Package exchange is one neighbour's database exchange (RFC 2328 §10.6 to §10.9):
// who is master, which packet is next, and what to describe and to request. The
// caller keeps the neighbour's state and sends the packets.
//
//	exchange.go  Database Description packets
//	requests.go  the Link state request list
package exchange

import (
	"fmt"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/ageing"
)

// First holds the flags of the packet that opens an exchange. No other flag counts.
const First = codec.DDInit | codec.DDMore | codec.DDMaster

// An Exchange is the state of the Database Description packets with one neighbour.
// The zero value is that before ExStart.
type Exchange struct {
	Requests Requests
	// Introduced is set once the neighbour has described its own router-LSA, and
	// Legacy if that lacked the DC bit.
	Introduced, Legacy bool

	master bool
	// received is the last packet accepted. It also has the neighbour's options.
	received codec.DD
	// flags and headers are of the last packet sent.
	flags   codec.DDFlags
	headers []codec.LSAHeader
	sentAt  time.Duration
	// summary is the Database summary list, sorted by key.
	summary []entry
}

type entry struct {
	key codec.LSAKey
	// known is set if the neighbour has described an instance as recent as ours (RFC 5243).
	known bool
}

// A Side is our end of an exchange, at one moment.
type Side struct {
	Now  time.Duration
	Peer codec.ID
	// Sequence is the DD sequence number, which outlasts an exchange.
	Sequence *uint32
	Answered *Answered
	// DB returns the database of a type of LSA, or nil if those may not cross the link.
	DB func(codec.LSType) *lsdb.DB
	// PerPacket is the headers that fit in a packet, and MostRequests limits the request list.
	PerPacket, MostRequests int
	// Restarting is set while we help the neighbour restart.
	Restarting bool
}

// Start is ExStart. The caller then sends the [Exchange.Packet].
func (x *Exchange) Start(sequence *uint32) {
	*x = Exchange{master: true, flags: First}
	*sequence++
}

// Packet fills in the current Database Description, but for its options and MTU (§10.8).
func (x *Exchange) Packet(p *codec.Packet, sequence uint32, now time.Duration) {
	p.DD, p.Headers, x.sentAt = codec.DD{Flags: x.flags, Sequence: sequence}, append(p.Headers, x.headers...), now
}

// SentAt returns when the last packet was sent.
func (x *Exchange) SentAt() time.Duration { return x.sentAt }

// Master reports whether we are, or claim to be.
func (x *Exchange) Master() bool { return x.master }

// Unconfirmed reports whether we are a slave whose master may still be in ExStart.
func (x *Exchange) Unconfirmed() bool { return !x.master && x.received.Flags&codec.DDInit != 0 }

// Understands reports whether the neighbour may be told of LSAs of a type (RFC 5250 §3.1).
func (x *Exchange) Understands(t codec.LSType) bool {
	return !t.Opaque() || x.received.Options&codec.OptionO != 0
}

// NoteDC learns from the neighbour's own router-LSA whether it understands DoNotAge.
func (x *Exchange) NoteDC(h codec.LSAHeader, peer codec.ID) {
	if h.Type == codec.TypeRouter && h.AdvRouter == peer {
		x.Introduced, x.Legacy = true, h.Options&codec.OptionDC == 0
	}
}

// Settles reports whether a packet received in ExStart settles who is master.
// higher says whether the neighbour has the higher router ID.
func Settles(dd codec.DD, headers int, higher bool, sequence uint32) bool {
	if higher {
		return dd.Flags == First && headers == 0
	}
	return dd.Flags&^codec.DDMore == 0 && dd.Sequence == sequence
}

// Begin is NegotiationDone, after a packet that [Settles]. It lists the database, and
// returns the MaxAge instances, which must be flooded to the neighbour instead.
func (x *Exchange) Begin(s Side, dd codec.DD, master bool) (flushed []*lsdb.Instance) {
	x.master, x.received, *s.Sequence = master, dd, dd.Sequence
	if old := s.DB(codec.TypeRouter).Get(codec.LSAKey{Type: codec.TypeRouter, ID: s.Peer, AdvRouter: s.Peer}); old != nil {
		x.Legacy = old.Header().Options&codec.OptionDC == 0 // unless it describes another
	}
	for t := codec.TypeRouter; t <= codec.TypeOpaqueAS; t++ {
		db := s.DB(t)
		if db == nil || !x.Understands(t) {
			continue
		}
		sorted := db.Sorted(t)
		x.summary = slices.Grow(x.summary, len(sorted))
		for _, in := range sorted {
			if in.Live() {
				x.summary = append(x.summary, entry{key: in.Key()})
			} else {
				flushed = append(flushed, in)
			}
		}
	}
	return flushed
}

// Duplicate reports whether a packet repeats the last that was accepted.
func (x *Exchange) Duplicate(dd codec.DD) bool { return dd == x.received }

// Mismatch says why a packet that is no duplicate is not the next in sequence, if
// so. over is set after ExchangeDone.
func (x *Exchange) Mismatch(dd codec.DD, sequence uint32, over bool) string {
	if !x.master {
		sequence++
	}
	switch {
	case dd.Flags&codec.DDInit != 0:
		return "it restarted the database exchange"
	case over:
		return "a Database Description came after the exchange"
	case (dd.Flags&codec.DDMaster != 0) == x.master:
		return "it disagrees on who is master"
	case dd.Options != x.received.Options:
		return fmt.Sprintf("its options changed from %#x to %#x", x.received.Options, dd.Options)
	case dd.Sequence != sequence:
		return fmt.Sprintf("DD sequence number %d, ours %d", dd.Sequence, sequence)
	}
	return ""
}

// Answered remembers, from one exchange to the next, the last sequence number that we answered as
// slave. A late copy of the master's packets can start us afresh without its knowing. It then
// takes our old answer for the new one, so the new one must describe nothing.
type Answered struct {
	last uint32
	ever bool
}

// again reports whether a sequence number has been answered before, and notes that it now is.
func (a *Answered) again(sequence uint32) bool {
	const reach = 16 // more rounds than a packet is ever late
	if a.ever && a.last-sequence < reach {
		return true
	}
	a.last, a.ever = sequence, true
	return false
}

// An Outcome is what follows from an accepted packet.
type Outcome struct {
	// Reply asks for the [Exchange.Packet] to be sent, and Done is ExchangeDone.
	Reply, Done bool
	// Fault, if not empty, says why the exchange must start again.
	Fault string
}

// Accept takes in the next packet in sequence (§10.6).
func (x *Exchange) Accept(s Side, dd codec.DD, headers []codec.LSAHeader) Outcome {
	x.received = dd
	// The lookups come first, so that the processor waits for their cache misses together.
	ours := make([]*lsdb.Instance, 0, 128)
	var db *lsdb.DB
	for k, h := range headers {
		if k == 0 || h.Type != headers[k-1].Type {
			if db = s.DB(h.Type); db == nil {
				break
			}
		}
		ours = append(ours, db.Get(h.LSAKey))
	}
	for k, h := range headers {
		if k == len(ours) {
			return Outcome{Fault: fmt.Sprintf("it described %v, which does not belong here", h.LSAKey)}
		}
		if fault := x.described(s, h, ours[k]); fault != "" {
			return Outcome{Fault: fault}
		}
	}
	done := func() bool { return (dd.Flags|x.flags)&codec.DDMore == 0 }
	if *s.Sequence = dd.Sequence; x.master {
		if *s.Sequence++; done() {
			x.summary = nil
			x.Requests.finish()
			return Outcome{Done: true}
		}
	}
	if !x.master && s.Answered.again(dd.Sequence) {
		x.headers, x.flags = x.headers[:0], codec.DDMore
	} else {
		x.describeMore(s)
	}
	if x.master || !done() {
		return Outcome{Reply: true}
	}
	x.Requests.finish()
	return Outcome{Reply: true, Done: true}
}

// described takes in one header of a Database Description, or says why it cannot. ours may be nil.
func (x *Exchange) described(s Side, h codec.LSAHeader, ours *lsdb.Instance) (fault string) {
	x.NoteDC(h, s.Peer)
	recency := 1
	if ours != nil {
		recency = h.Recency(ours.HeaderAt(s.Now))
	}
	if recency > 0 {
		if len(x.Requests.queue) >= s.MostRequests {
			return "it described more LSAs than the limit"
		}
		x.Requests.add(h)
	}
	k, found := slices.BinarySearchFunc(x.summary, h.LSAKey, func(e entry, key codec.LSAKey) int { return e.key.Compare(key) })
	// A restarting router looks for its own router-LSA in each neighbour's
	// description (RFC 3623 §2.2), and BIRD gives up if that is left out.
	if found && recency >= 0 && (!s.Restarting || h.Type != codec.TypeRouter || h.AdvRouter != s.Peer) {
		x.summary[k].known = true
	}
	return ""
}

// describeMore makes the next packet from the top of the summary list.
func (x *Exchange) describeMore(s Side) {
	x.headers, x.flags = x.headers[:0], 0
	for ; len(x.summary) > 0 && len(x.headers) < s.PerPacket; x.summary = x.summary[1:] {
		key := x.summary[0].key
		if in := s.DB(key.Type).Get(key); in.Live() && !x.summary[0].known {
			x.headers = append(x.headers, ageing.PlainHeader(in, s.Now))
		}
	}
	if len(x.summary) > 0 {
		x.flags |= codec.DDMore
	} else {
		x.summary = nil
	}
	if x.master {
		x.flags |= codec.DDMaster
	}
}
