package ospf

import (
	"math"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// A connectedPrefix is a stub link of ours.
type connectedPrefix struct {
	prefix lsdb.Prefix
	cost   uint16
	iface  *iface
}

// describe brings what we want to originate up to date with our interfaces.
func (r *Router) describe() {
	if r.own.stubUntil > 0 && r.own.stubUntil <= r.now {
		r.undescribed = true
	}
	if !r.undescribed {
		return
	}
	r.undescribed, r.own.stubUntil = false, 0
	if until := r.started + r.cfg.StubOnStartup; r.now < until && r.boot.Grace == 0 {
		r.own.stubUntil = until
	}
	active := 0
	for _, a := range r.areas {
		if a.active() {
			active++
		}
	}
	if border := active > 1; border != r.border {
		r.border, r.table.reselect = border, true
		r.routesChanged()
	}
	for _, i := range r.ifaces {
		i.checkKeptLink()
		i.checkStockPeer()
		i.describeXL()
	}
	for _, a := range r.areas {
		r.describeRouter(a)
		r.describeNetworks(a)
	}
	r.refreshImports()
}

// active reports whether we are attached to the area. A virtual link counts even
// while down, since it comes up only between area border routers.
func (a *area) active() bool {
	return slices.ContainsFunc(a.ifaces, func(i *iface) bool { return i.state != stateDown || i.virtual != nil })
}

func (r *Router) attachedTo(t AreaType) bool {
	return slices.ContainsFunc(r.areas, func(a *area) bool { return a.cfg.Type == t && a.active() })
}

// describeRouter is §12.4.1.
func (r *Router) describeRouter(a *area) {
	body := codec.Router{Flags: r.routerFlags(a)}
	var connected []connectedPrefix
	for _, i := range a.ifaces {
		transit := i.transitLinks()
		if r.cfg.StubRouter || r.own.stubUntil > 0 { // RFC 6987
			for k := range transit {
				transit[k].Metric = math.MaxUint16
			}
		}
		body.Links = append(body.Links, transit...)
		for _, c := range i.prefixes(len(transit) > 0) {
			link := codec.Link{Type: codec.LinkStub, ID: c.prefix.Addr(), Data: c.prefix.Mask(), Metric: c.cost}
			if connected = append(connected, c); !slices.Contains(body.Links, link) {
				body.Links = append(body.Links, link)
			}
		}
	}
	if !slices.Equal(connected, a.connected) {
		a.connected, r.imports.stale = connected, true
		r.routesChanged()
	}
	r.originate(&a.scope, r.ownKey(codec.TypeRouter, r.cfg.RouterID), contents{body: body.Encode()})
}

func (r *Router) routerFlags(a *area) (flags codec.RouterFlags) {
	if r.border {
		flags |= codec.FlagB
	}
	nssaBorder := r.border && r.attachedTo(NSSA)
	if a.cfg.Type != Stub && (len(r.imports.routes) > 0 || nssaBorder) { // RFC 3101 §3.1
		flags |= codec.FlagE
	}
	if r.border && a.cfg.AlwaysTranslate {
		flags |= codec.FlagNt
	}
	for n := range r.neighbors {
		if v := n.iface.virtual; v != nil && v.transit == a.cfg.ID && n.adjacent() {
			flags |= codec.FlagV
		}
	}
	return flags
}

// transitLinks returns the interface's links to routers and transit networks.
func (i *iface) transitLinks() (links []codec.Link) {
	link := codec.Link{Type: codec.LinkPointToPoint, Data: i.address(), Metric: i.cost}
	switch {
	case i.elects(): // §12.4.1.2
		if !i.joined() {
			return nil
		}
		link.Type, link.ID = codec.LinkTransit, i.dr
		return []codec.Link{link}
	case i.virtual != nil:
		link.Type = codec.LinkVirtual
	case i.unnumbered():
		link.Data = codec.ID(i.link.Index)
	}
	if i.kept != nil {
		link.ID = i.kept.peer
		return []codec.Link{link}
	}
	for _, n := range i.neighbors {
		if link.ID = n.id; n.adjacent() {
			links = append(links, link)
		}
	}
	slices.SortFunc(links, func(a, b codec.Link) int { return a.ID.Addr().Compare(b.ID.Addr()) })
	return links
}

// joined reports whether the interface is part of a transit network.
func (i *iface) joined() bool {
	return i.state > stateWaiting && slices.ContainsFunc(i.neighbors, func(n *neighbor) bool {
		return n.adjacent() && (i.state == stateDR || n.isDR())
	})
}

// checkStockPeer notes whether a point-to-point link leads to a stock router. That
// one flaps the subnet anyway, and a host route to us can cost it a next hop: FRR 8
// drops a gateway that it also reaches by an OSPF route, as over a parallel link.
func (i *iface) checkStockPeer() {
	for _, n := range i.neighbors {
		if i.cfg.Type != PointToPoint || n.state != stateFull {
			continue
		}
		if in := i.lookup(codec.LSAKey{Type: codec.TypeRouter, ID: n.id, AdvRouter: n.id}); in.Live() {
			_, runsXL := n.peerXL()
			i.stockPeer = in.Header().Options&codec.OptionDC == 0 && !runsXL
		}
	}
}

func (i *iface) transitPrefix() TransitPrefix {
	switch {
	case i.cfg.TransitPrefix != "":
		return i.cfg.TransitPrefix
	case i.cfg.Type == PointToPoint && i.addr.Bits() >= 30 && !i.cfg.Passive && i.router.cfg.XL.Mode != Off && !i.stockPeer:
		// A subnet that comes and goes with its link is a change of reachability,
		// which XL must send to everyone.
		return TransitHost
	}
	return TransitSubnet
}

// prefixes returns the interface's stub links.
func (i *iface) prefixes(hasTransitLink bool) (all []connectedPrefix) {
	if i.virtual != nil {
		return nil
	}
	add := func(p netip.Prefix, length int, cost uint16) {
		all = append(all, connectedPrefix{lsdb.PrefixOf(codec.IDOf(p.Addr()), length), cost, i})
	}
	up, style := i.state != stateDown, i.transitPrefix()
	for _, p := range i.link.Addrs {
		switch {
		case i.link.Loopback:
			if up {
				add(p, 32, 0)
			}
		case p != i.addr || i.cfg.Passive: // a secondary address, or a stub network
			if up && (p == i.addr || p.Masked() != i.addr.Masked()) {
				add(p, p.Bits(), i.cost)
			}
		case i.unnumbered(), i.elects() && hasTransitLink, style == TransitHide && !i.elects():
		case style == TransitHost, up && i.cfg.Type == PointToMultipoint: // §12.4.1.4
			add(p, 32, 0)
		case up:
			add(p, p.Bits(), i.cost)
		}
	}
	return all
}

// describeNetworks is §12.4.2.
func (r *Router) describeNetworks(a *area) {
	var keys []codec.LSAKey
	for _, i := range a.ifaces {
		if i.state != stateDR || !i.joined() {
			continue
		}
		body := codec.Network{Mask: i.mask(), Routers: []codec.ID{r.cfg.RouterID}}
		if i.transitPrefix() == TransitHide { // RFC 6860 §2.2.2.1
			body.Mask = codec.MaskOf(32)
		}
		for _, n := range i.neighbors {
			if n.adjacent() {
				body.Routers = append(body.Routers, n.id)
			}
		}
		slices.Sort(body.Routers)
		key := r.ownKey(codec.TypeNetwork, i.address())
		r.originate(&a.scope, key, contents{body: body.Encode()})
		keys = append(keys, key)
	}
	a.networks = r.withdrawOthers(&a.scope, a.networks, keys)
}
