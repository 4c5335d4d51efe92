package ospf

import (
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/relay"
	"github.com/ospfxl/ospfxl/xl"
)

// install puts an instance in the database and floods it (§13.2, §13.3). It came
// from a neighbour, or from this router if that is nil. The result says whether
// it went back out of the receiving interface.
func (r *Router) install(s *scope, in *instance, from *neighbor) (floodedBack bool) {
	key := in.Key()
	old := s.DB.Put(in)
	r.account(s, old, in, from)
	update, inert := xl.Unholdable(in), false
	if key.Type == codec.TypeRouter || key.Type == codec.TypeNetwork {
		if change := s.Area.Graph.Update(in); s.Area.XL != nil {
			update, inert = s.Area.XL.Observe(r.now, in, change), s.Area.Inert(change)
			r.turns.Note(&s.Area.Graph, change, r.now)
		}
	}
	kind := relay.Classify(old, in)
	if kind == relay.News {
		s.Digest.Replace(old, in)
	} else if kind == relay.Rescue && r.relays() {
		update = xl.Unholdable(in)
	}
	r.installed(s, old, in, from, inert)
	for _, i := range r.ifaces {
		if !i.speaks() || i.scopeOf(key.Type) != s {
			continue
		}
		i.stir()
		i.heed(key)
		for _, a := range i.audiences {
			if a.offer(in, update, kind, from) && from != nil && from.audience == a {
				floodedBack = true
			}
		}
	}
	return floodedBack
}

// installed schedules what follows from a new instance, which is inert if it can change no route.
func (r *Router) installed(s *scope, old, in *instance, from *neighbor, inert bool) {
	t := in.Key().Type
	r.counters.Generation++
	r.clock.Note(s, in, r.now)
	external := t == codec.TypeExternal || t == codec.TypeNSSA
	if external {
		r.table.ReplaceExternal(s.Area, old, in)
	}
	if t == codec.TypeOpaqueLink {
		for n := range r.neighbors {
			if s == &n.iface.local {
				n.readXL()
				r.undescribed = r.undescribed || n.iface.stockPeer
			}
		}
	}
	if t.Opaque() || !lsdb.Differ(old, in) {
		return
	}
	r.topologyChanged = r.now
	r.endHelp(s, t, from)
	if !external && !inert || external && r.site.Border && (t == codec.TypeNSSA || r.table.RivalsType7(old) || r.table.RivalsType7(in)) {
		if r.routesChanged(); t <= codec.TypeNetwork && r.cfg.XL.Mode != Off {
			r.table.Hurry(r.now)
		}
	}
	if r.cfg.XL.CutVertex {
		r.undescribed = true // a kept link may now hide another way
	}
}

// offer floods a new instance to the audience unless that is spared it or XL holds it, and reports whether it was sent.
func (a *audience) offer(in *instance, update xl.Update, kind relay.Kind, from *neighbor) bool {
	unacknowledged := a.channel.Supersede(in.Key()) // §13 step 5c
	switch {
	case a.view == nil:
	case from != nil && from.audience == a:
		a.view.Heard(in.Key())
	case !unacknowledged && a.spares(in, kind):
		a.view.Spare(in.Key(), kind == relay.Refresh)
		return false
	case !a.view.Offer(update, unacknowledged):
		return false
	}
	return a.send(in, from)
}

// send is §13.3 for one audience. It reports whether the instance goes on the wire.
func (a *audience) send(in *instance, from *neighbor) bool {
	i, wanted := a.iface, false
	i.stir()
	i.router.ledger.Crossed(&a.account, in.Key())
	for _, n := range a.members { // step 1
		if n.state < stateExchange || n.exchanging() && !n.exchange.Requests.Reconcile(in.HeaderAt(i.router.now)) {
			continue
		}
		if n != from && n.exchange.Understands(in.Key().Type) {
			n.owed.Expect(in, i.router.now+i.cfg.RetransmitInterval)
			wanted = true
		}
	}
	if !wanted || from != nil && from.audience == a && (from.isDR() || from.isBDR() || i.state == stateBackup) { // steps 2 to 4
		return false
	}
	a.channel.Flood(in)
	return true
}

// age is §14.
func (r *Router) age() {
	if r.arrivals.Tick(r.now); r.clock.Deadline() > r.now {
		return
	}
	r.renew()
	exchanging := r.anyNeighbor((*neighbor).exchanging)
	flush := func(s *scope, in *instance) { // §14.1
		r.install(s, in.Flush(r.now), nil)
		r.own.Reconsider(s, in.Key()) // it comes back if we still want it
	}
	r.counters.AgedOut += uint64(r.clock.Run(r.now, flush, func(s *scope, key codec.LSAKey) bool {
		in := s.DB.Get(key)
		if exchanging || r.anyNeighbor(func(n *neighbor) bool {
			return (n.owed.Awaits(key) || n.relay.MayOwe(in)) && n.iface.scopeOf(key.Type) == s
		}) {
			return false
		}
		s.DB.Delete(key)
		r.counters.Generation++
		r.own.Reconsider(s, key) // §12.1.6: it may be waiting to wrap
		return true
	}))
}
