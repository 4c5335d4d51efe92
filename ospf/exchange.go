package ospf

import (
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/exchange"
)

// maxExchanges limits those begun with one neighbour in a retransmit interval.
// Each lists the whole database, and one that fails is begun again at once.
const maxExchanges = 5

// startExchange enters ExStart, at first or after SeqNumberMismatch or BadLSReq (§10.3).
func (n *neighbor) startExchange(why string) {
	n.setState(stateExStart, why)
	n.exchange.Start(&n.ddSequence)
	n.sendDD()
}

// sendDD sends the current Database Description, or sends it again (§10.8).
func (n *neighbor) sendDD() {
	i := n.iface
	p := i.draft(codec.PacketDD)
	n.exchange.Packet(p, n.ddSequence, i.router.now)
	if p.DD.Options = i.area.Options() | codec.OptionO; i.virtual == nil {
		p.DD.MTU = uint16(i.mtu())
	}
	i.send(p, n.destination())
}

// repeatDD retransmits as master, and returns when to look again.
//
// A slave only answers. If a stray duplicate began its exchange, the master knows
// of none and never speaks, so a slave that hears nothing for long starts again.
func (n *neighbor) repeatDD() time.Duration {
	x, cfg := &n.exchange, &n.iface.cfg
	if n.state > stateExchange {
		return never
	}
	wait := cfg.RetransmitInterval
	if !x.Master() {
		wait = cfg.DeadInterval + 4*cfg.RetransmitInterval
	}
	switch now := n.iface.router.now; {
	case now < x.SentAt()+wait:
	case x.Master():
		n.sendDD()
	default:
		n.startExchange("the master has gone silent")
		return now
	}
	return x.SentAt() + wait
}

// receiveDD is §10.6.
func (n *neighbor) receiveDD(dd codec.DD, headers []codec.LSAHeader) *Drop {
	i, x := n.iface, &n.exchange
	if int(dd.MTU) > i.mtu() && !i.cfg.MTUIgnore {
		return mismatch(DropMTU, int(dd.MTU), i.mtu())
	}
	if dd.MTU != 0 && int(dd.MTU) < i.mtu() && dd.Flags&codec.DDInit != 0 && n.stuckNegotiating() {
		n.refuse(mismatch(DropMTU, int(dd.MTU), i.mtu())) // it is the neighbour that refuses; say why here too
	}
	dd.MTU, dd.Flags, dd.Options = 0, dd.Flags&exchange.First, dd.Options&^codec.OptionL
	n.twoWay()
	switch {
	case n.state < stateExStart:
	case n.state == stateExStart:
		if n.negotiate(dd, len(headers)) {
			n.acceptDD(dd, headers)
		}
	case x.Duplicate(dd):
		if !x.Master() {
			n.sendDD()
		}
	default:
		if fault := x.Mismatch(dd, n.ddSequence, n.state > stateExchange); fault != "" {
			n.startExchange(fault)
		} else {
			n.acceptDD(dd, headers)
		}
	}
	return nil
}

func (n *neighbor) stuckNegotiating() bool {
	return (n.state == stateExStart || n.state == stateExchange) && n.iface.virtual == nil &&
		n.iface.router.now-n.since >= n.iface.cfg.RetransmitInterval
}

func (n *neighbor) side() exchange.Side {
	i := n.iface
	return exchange.Side{
		Now: i.router.now, Peer: n.id, Sequence: &n.ddSequence, Answered: &n.answered, DB: i.db, Restarting: n.helping(),
		PerPacket: i.fit(codec.DDLen, codec.LSAHeaderLen), MostRequests: 2 * i.router.cfg.MaxLSAs,
	}
}

// negotiate reports whether a packet settles who is master, and then enters Exchange.
func (n *neighbor) negotiate(dd codec.DD, headers int) bool {
	i, now := n.iface, n.iface.router.now
	higher := n.id > i.router.cfg.RouterID
	if !exchange.Settles(dd, headers, higher, n.ddSequence) {
		if !higher && dd.Flags == exchange.First && now-n.exchange.SentAt() >= promptGap {
			n.sendDD() // it was not ready for our first; spare it the wait
		}
		return false
	}
	if !n.exchanges.Take(now, maxExchanges, i.cfg.RetransmitInterval) {
		return false
	}
	flushed := n.exchange.Begin(n.side(), dd, !higher)
	n.setState(stateExchange, "")
	for _, in := range flushed {
		n.owed.Expect(in, now+i.cfg.RetransmitInterval)
		n.owed.Send(in)
	}
	return true
}

func (n *neighbor) acceptDD(dd codec.DD, headers []codec.LSAHeader) {
	outcome := n.exchange.Accept(n.side(), dd, headers)
	if outcome.Reply {
		n.sendDD()
	}
	switch {
	case outcome.Fault != "":
		n.startExchange(outcome.Fault)
	case outcome.Done && n.exchange.Requests.Len() == 0:
		n.setState(stateFull, "")
	case outcome.Done:
		n.setState(stateLoading, "")
	}
	if keys := n.deferred; keys != nil && !n.mayNotUnderstandDoNotAge() {
		n.deferred = nil
		n.receiveRequest(keys)
	}
}
