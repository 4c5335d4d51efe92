package ospf

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/delivery"
	"github.com/ospfxl/ospfxl/ospf/internal/origin"
	"github.com/ospfxl/ospfxl/ospf/internal/routerinfo"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// originate brings our own LSAs up to date, as far as MinLSInterval allows (§12.4).
func (r *Router) originate() {
	if r.undescribed || r.stubUntil <= r.now {
		r.describe()
	}
	if r.permit(); r.own.Deadline() <= r.now {
		moment := origin.Moment{Now: r.now, Frozen: r.life.phase == restarting, Leaving: r.life.phase == stopping, Gathering: r.gathering()}
		r.own.Run(moment, func(s *scope, in *instance) {
			if in.Live() {
				r.counters.Originated++
			}
			r.install(s, in, nil)
		})
		r.permit() // one of ours may lack the DC bit
	}
	for _, fault := range r.own.Faults {
		r.event(Event{Kind: EventNotice, Detail: fault})
	}
	r.own.Faults = nil
}

// permit follows where DoNotAge is allowed.
func (r *Router) permit() {
	for _, s := range r.clock.Permit(r.now, r.hasLegacyNeighbor) {
		if r.own.ReconsiderScope(s); r.site.Border {
			r.routesChanged() // for the indication-LSAs
		}
	}
}

func (r *Router) hasLegacyNeighbor(a *area) bool {
	r.metLegacy = r.metLegacy && r.anyNeighbor(func(n *neighbor) bool { return n.exchange.Legacy })
	return r.metLegacy && r.anyNeighbor(func(n *neighbor) bool { return n.exchange.Legacy && n.iface.area == a })
}

// gathering finds the LANs whose exchanges are about to end. Under XL databases
// differ, so that exchanges begun together end a round apart, and the later router
// would be left out of the network-LSA for MinLSInterval.
func (r *Router) gathering() (until map[codec.ID]time.Duration) {
	for n := range r.neighbors {
		if lan := n.iface; n.exchanging() && lan.state == stateDR && lan.area.XL != nil {
			if until == nil {
				until = map[codec.ID]time.Duration{}
			}
			until[lan.address()] = max(until[lan.address()], n.since+delivery.SuccessorWait)
		}
	}
	return until
}

// describe works out what our LSAs should say, from our interfaces.
func (r *Router) describe() {
	r.undescribed, r.stubUntil = false, never
	r.stirAll()
	if until := r.started + r.cfg.StubOnStartup; r.now < until && r.boot.Grace == 0 {
		r.stubUntil = until
	}
	for n := range r.neighbors {
		n.vouched = false
	}
	for _, i := range r.ifaces {
		i.checkStockPeer()
		i.describeXL()
	}
	r.survey()
	for _, i := range r.ifaces {
		if i.kept != nil && (!r.cfg.XL.CutVertex || !r.advert.MayKeep(i.area, i.kept, r.now)) {
			i.kept = nil
			r.survey()
			r.routesChanged()
		}
	}
	if border := r.isBorder(); border != r.site.Border {
		r.site.Border = border
		r.table.Reselect()
		r.routesChanged()
	}
	if r.advert.Describe(r.cfg.StubRouter || min(r.stubUntil, r.stopAt) != never) {
		r.routesChanged()
	}
}

func (r *Router) isBorder() bool {
	bb := r.site.Area(site.Backbone)
	return r.site.ActiveAreas() > 1 && (r.cfg.ABRType != ABRIBM || bb != nil) && (r.cfg.ABRType != ABRCisco || bb != nil && bb.Active())
}

// survey describes the interfaces in the site.
func (r *Router) survey() {
	for _, a := range r.site.Areas {
		a.Ports = a.Ports[:0]
	}
	adjacent := make([]site.Neighbor, 0, len(r.ifaces))
	for _, i := range r.ifaces {
		p := site.Port{
			Name: i.link.Name, Index: i.link.Index, Kind: i.kind(), Style: site.Style(i.transitPrefix()), Up: i.state != stateDown,
			Cost: i.cost, Dead: i.cfg.DeadInterval, Addr: i.addr, Addrs: i.link.Addrs, Peers: i.link.Peers, DR: i.dr, Kept: i.kept,
		}
		if v := i.virtual; v != nil {
			p.Far, p.Transit = v.Far, v.Transit
		}
		for _, n := range i.neighbors {
			if n.adjacent() {
				adjacent = append(adjacent, site.Neighbor{ID: n.id, Addr: n.addr})
			}
		}
		p.Adjacent, adjacent = adjacent, adjacent[len(adjacent):]
		i.area.Ports = append(i.area.Ports, p)
	}
}

func (i *iface) kind() site.Kind {
	switch {
	case i.link.Loopback:
		return site.Loopback
	case i.cfg.Passive:
		return site.Passive
	case i.elects():
		return site.LAN
	case i.virtual != nil:
		return site.Virtual
	case i.single():
		return site.PointToPoint
	}
	return site.Multipoint
}

// checkStockPeer notes whether a point-to-point link leads to a stock router. That
// one flaps the subnet anyway, and a host route to us can cost it a next hop: FRR 8
// drops a gateway that it also reaches by an OSPF route, as over a parallel link.
func (i *iface) checkStockPeer() {
	for _, n := range i.neighbors {
		if in := i.area.RouterLSA(n.id); i.cfg.Type == PointToPoint && n.state == stateFull && (in.Live() || n.runsXL()) {
			was := i.stockPeer
			if i.stockPeer = !n.runsXL() && in.Header().Options&codec.OptionDC == 0; i.stockPeer && !was {
				i.introducedAt = i.router.now + time.Minute
			}
		}
	}
}

func (i *iface) transitPrefix() TransitPrefix {
	switch {
	case i.cfg.TransitPrefix != "":
		return i.cfg.TransitPrefix
	case len(i.router.byIndex[i.link.Index]) > 1: // the far end may announce no address on this one
	case i.cfg.Type == PointToPoint && i.addr.Bits() >= 30 && !i.cfg.Passive && i.router.cfg.XL.Mode != Off && !i.stockPeer:
		// A subnet that comes and goes with its link is a change of reachability,
		// which XL must send to everyone.
		return TransitHost
	}
	return TransitSubnet
}

// describeXL keeps the LSA while the link is down, so that a flap costs no new instance. A stock
// router has no use for its refreshes, and has it only at first. If that begins to run XL, it sees
// our DC bit and speaks first.
func (i *iface) describeXL() {
	r := i.router
	c, key := r.cfg.XL, r.site.Key(codec.TypeOpaqueLink, routerinfo.ID)
	if c.Mode == Off || i.cfg.Passive || i.link.Loopback || i.virtual != nil || i.stockPeer && i.introducedAt == 0 && r.renews() {
		r.own.Withdraw(&i.local, key)
		return
	}
	tlv := routerinfo.XL{
		Epsilon: c.Epsilon, Lean: c.Mode == Lean, Adaptive: c.Adaptive, CutVertex: c.CutVertex, Multipath: c.Multipath, Prompt: true,
		Relays: c.RelayTree && !i.cfg.FloodAll,
		Renews: r.renews() && !slices.ContainsFunc(i.neighbors, func(n *neighbor) bool { return n.incomplete }),
	}
	tlv.Spares = tlv.Relays && !i.wantsNews
	r.own.Want(&i.local, key, origin.Contents{Body: tlv.Encode(r.cfg.RestartHelper), Urgent: tlv.Relays && i.single()})
}
