package ospf

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// sendRequests is §10.9. It returns when to look again.
func (n *neighbor) sendRequests() time.Duration {
	i, now := n.iface, n.iface.router.now
	if n.exchange.Requests.Len() == 0 {
		if n.state == stateLoading {
			return now
		}
		return never
	}
	keys, again := n.exchange.Requests.Next(now, i.cfg.RetransmitInterval, i.fit(0, codec.RequestLen))
	if keys != nil {
		p := i.draft(codec.PacketRequest)
		p.Requests = append(p.Requests, keys...)
		i.send(p, n.destination())
	}
	return again
}

// receiveRequest is §10.7.
func (n *neighbor) receiveRequest(keys []codec.LSAKey) {
	if n.mayNotUnderstandDoNotAge() {
		n.deferred = slices.Clone(keys)
		return
	}
	for _, key := range keys {
		in := n.iface.lookup(key)
		if in == nil {
			n.startExchange("it requested " + key.String() + ", which we lack") // BadLSReq
			return
		}
		n.answer(in)
	}
}

// answer sends a neighbour an instance that it lacks. If XL held that, it goes
// reliably to all who share the view, or they would no longer agree on it.
func (n *neighbor) answer(in *instance) {
	if a := n.audience; a.view != nil && a.view.Asked(in.Key()) {
		a.send(in, nil)
	} else {
		n.relay.Answer(in, n.iface.router.now)
		n.owed.Answer(in)
	}
}

// mayNotUnderstandDoNotAge reports whether it is too early to tell in which
// form the neighbour can be sent our LSAs.
func (n *neighbor) mayNotUnderstandDoNotAge() bool {
	i := n.iface
	return n.state == stateExchange && !n.exchange.Introduced && (i.area.DB.AnyDoNotAge() || i.router.site.AS.DB.AnyDoNotAge())
}
