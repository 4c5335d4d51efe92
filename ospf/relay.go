package ospf

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/relay"
)

func (r *Router) relays() bool { return r.cfg.XL.RelayTree && r.cfg.XL.Mode != Off }

func (r *Router) renews() bool { return r.relays() && r.cfg.RefreshReduction }

// renews mistrusts an offer from a router without the DC bit, which can only be left from an earlier life.
func (n *neighbor) renews() bool { return n.xl.Renews && n.runsXL() && !n.exchange.Legacy }

// ages reports whether the neighbour relies on us for refreshes.
func (n *neighbor) ages() bool { return n.state >= stateExchange && !n.renews() }

// sharesTree reports whether news may ever be kept from the neighbour.
func (n *neighbor) sharesTree() bool {
	return n.xl.Relays && n.audience.view != nil && n.iface.cfg.Type == PointToPoint && n.runsXL() && n.iface.router.relays()
}

// renewing reports whether the audience can do without refreshes. A router that does not renew
// passes them all on, since it may have one from before a restart that nobody else would keep alive.
func (a *audience) renewing() bool {
	return a.view != nil && a.iface.router.renews() && !slices.ContainsFunc(a.members, (*neighbor).ages)
}

func (i *iface) digest() relay.Digest {
	if as := i.scopeOf(codec.TypeExternal); as != nil {
		return i.area.Digest + as.Digest
	}
	return i.area.Digest
}

// spares reports whether the audience can do without an instance, and takes note if so.
func (a *audience) spares(in *instance, kind relay.Kind) bool {
	if kind == relay.Refresh && a.renewing() {
		for _, n := range a.members {
			n.relay.Spare(in)
		}
		return true
	}
	return kind == relay.News && a.members[0].relay.Defer(in, a.iface.digest())
}

// tendTree keeps our place in each area's tree, and sends what the links are owed. It returns when we may next come adrift.
func (r *Router) tendTree() time.Duration {
	deadline := never
	if r.relayed = r.relayed || r.relays(); !r.relayed {
		return deadline
	}
	for _, a := range r.site.Areas {
		if a.Tree.Stale && r.relays() {
			a.Tree.Choose(r.now, &a.Graph, a.Paths(), r.uplinks(a))
			r.stirAll()
		}
		again, _ := r.checkAdrift(a)
		// Tending the parent's link can show that it has acknowledged at last.
		for changed := true; changed; again, changed = r.checkAdrift(a) {
			for i := range r.due {
				if i.area == a {
					i.tendLinks()
				}
			}
		}
		deadline = min(deadline, again)
	}
	return deadline
}

func (r *Router) checkAdrift(a *area) (again time.Duration, changed bool) {
	why, again := "", never
	if r.relays() {
		why, again = a.Tree.Adrift(r.now)
	}
	if changed = a.Adrift != (why != ""); changed {
		a.Adrift = !a.Adrift
		r.stirAll()
	}
	return again, changed
}

func (i *iface) tendLinks() {
	i.tendAt = never
	for _, n := range i.neighbors {
		i.tendAt = min(i.tendAt, n.tendLink())
	}
	for _, a := range i.audiences {
		if a.view != nil {
			a.view.SetRenewing(a.renewing())
		}
	}
}

func (r *Router) uplinks(a *area) (all []relay.Uplink) {
	for i := range r.ifacesIn(a) {
		if i.kept != nil { // a lost leaf may be the root, and then we stand in for it
			all = append(all, relay.Uplink{Link: new(relay.Link), Router: i.kept.Peer})
		}
		onLAN := i.dr != 0 && slices.ContainsFunc(i.neighbors, (*neighbor).adjacent)
		for _, n := range i.neighbors {
			if n.adjacent() && !i.elects() || onLAN && n.state >= stateTwoWay {
				all = append(all, relay.Uplink{Link: &n.relay, Router: n.id, Network: i.dr, Flooded: !n.sharesTree()})
			}
		}
	}
	return all
}

func (n *neighbor) tendLink() time.Duration {
	i, a, agreed := n.iface, n.audience, n.sharesTree()
	orders := n.relay.Tend(i.router.now, relay.Terms{
		Hello: i.cfg.HelloInterval, Digest: i.digest(), Agreed: agreed, Spares: n.xl.Spares,
		Renews: n.renews() && i.router.renews(), Adrift: i.area.Adrift, Unacknowledged: n.owed.Pending(),
	})
	if agreed && i.wantsNews != n.relay.Wanted() {
		i.wantsNews = !i.wantsNews
		i.describeXL()
	}
	if orders.Hello {
		i.sendHello(i.hello(i.neighbors))
	}
	for _, key := range orders.Send {
		if !n.owed.Awaits(key) {
			a.caughtUp++
			a.release(key)
		}
	}
	for t := codec.TypeRouter; t <= codec.TypeOpaqueAS && orders.ResendFrom != never; t++ {
		if db := i.db(t); db != nil {
			for _, in := range db.Sorted(t) {
				if in.Arrived >= orders.ResendFrom && !n.owed.Awaits(in.Key()) {
					a.caughtUp++
					a.show(in)
				}
			}
		}
	}
	return orders.Deadline
}

// show floods an instance to the audience, although that may have it or XL may hold it.
func (a *audience) show(in *instance) {
	if a.view != nil {
		a.view.Asked(in.Key())
	}
	a.send(in, nil)
}

// renew keeps our copies alive without their refreshes.
func (r *Router) renew() {
	r.clock.Renew(r.now, func(s *scope, in *instance) { r.install(s, in, nil) }, func(s *scope, in *instance) {
		for n := range r.neighbors {
			if key := in.Key(); n.iface.scopeOf(key.Type) == s && n.xl.Relays && n.runsXL() && !n.owed.Awaits(key) {
				n.audience.show(in)
			}
		}
	})
}
