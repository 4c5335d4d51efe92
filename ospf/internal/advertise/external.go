package advertise

import (
	"cmp"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/origin"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// Import announces an external route, or changes it. Its Forward is its gateway.
// Import reports false, and does nothing, if there would be more than most.
func (v *Advertiser) Import(p lsdb.Prefix, e codec.External, most int) bool {
	if _, known := v.imported[p]; !known && len(v.imported) >= most {
		return false
	}
	if len(v.imported) == 0 {
		v.imported = map[lsdb.Prefix]codec.External{}
	}
	v.imported[p] = e
	v.announce(p)
	return true
}

// Withdraw stops announcing an external route.
func (v *Advertiser) Withdraw(p lsdb.Prefix) {
	delete(v.imported, p)
	v.announce(p)
}

// Imports returns the number of external routes. Any make us an AS boundary router.
func (v *Advertiser) Imports() int { return len(v.imported) }

// PortsChanged has the next [Advertiser.Describe] go through the external routes too.
func (v *Advertiser) PortsChanged() { v.stale = true }

// Rivalled says that other routers' LSAs for some prefixes have changed. One that
// is equivalent to ours may have come or gone.
func (v *Advertiser) Rivalled(prefixes []lsdb.Prefix) {
	for _, p := range prefixes {
		if _, ours := v.imported[p]; ours {
			v.announce(p)
		}
	}
}

// Translate follows the table's translations. It also keeps up the NSSAs' default routes.
func (v *Advertiser) Translate(now time.Duration) {
	v.refreshImports()
	old := v.translated
	v.translated = v.table.Translate(now)
	for _, p := range append(append(origin.Sorted(old), origin.Sorted(v.translated)...), 0) {
		v.announce(p)
	}
}

// refreshImports goes through the external routes, if anything that all depend on has changed.
func (v *Advertiser) refreshImports() {
	for _, a := range v.areas {
		if a.Type == site.NSSA {
			forward := a.forwardingAddress(v.site.ID)
			a.forward, v.stale = forward, v.stale || forward != a.forward
		}
	}
	if v.stale {
		v.stale = false
		for _, p := range origin.Sorted(v.imported) {
			v.announce(p)
		}
	}
}

// announce brings the LSAs of types 5 and 7 for one prefix up to date.
func (v *Advertiser) announce(p lsdb.Prefix) {
	// While only NSSAs are attached, a border router must translate for us.
	type5 := v.site.AttachedTo(site.Normal) ||
		!v.site.AttachedTo(site.NSSA) && slices.ContainsFunc(v.areas, func(a *area) bool { return a.Type == site.Normal })
	e, ok := v.imported[p]
	if ok && !slices.ContainsFunc(v.areas, func(a *area) bool { return a.Type == site.Normal && a.sharesNetworkWith(e.Forward) }) {
		e.Forward = 0
	}
	// RFC 3101 §3.2 step 2: a translation supplants a route of ours that is less preferred.
	if t, translated := v.translated[p]; translated && (!ok || !t.Type2 && e.Type2 || t.Type2 == e.Type2 && t.Metric < e.Metric) {
		e, ok = t, true
	}
	if ok && type5 && !v.table.Supplanted(p, e, nil, false) {
		v.type5.Set(p, origin.Contents{Body: e.Encode()})
	} else {
		v.type5.Remove(p)
	}
	for _, a := range v.areas {
		if a.Type != site.NSSA {
			continue
		}
		if want, ok := v.type7For(a, p, !type5); ok {
			a.type7.Set(p, want)
		} else {
			a.type7.Remove(p)
		}
	}
}

// type7For returns our type-7 LSA for a prefix, if we should have one (RFC 3101 §2.3, §2.4).
func (v *Advertiser) type7For(a *area, p lsdb.Prefix, propagate bool) (origin.Contents, bool) {
	e, ok := v.imported[p]
	if p == 0 && v.site.Border {
		switch d := a.Type7Default; {
		case d != nil:
			e, ok = codec.External{Metric: uint32(d.Metric), Type2: d.Type2}, true
		case a.NoSummary || a.SummaryDefault && !ok:
			return origin.Contents{}, false
		case !ok:
			e, ok = codec.External{Metric: uint32(a.DefaultCost), Type2: true}, true
		}
		propagate = false
	}
	if !a.sharesNetworkWith(e.Forward) {
		e.Forward = 0
	}
	var options codec.Options
	if propagate {
		options, e.Forward = codec.OptionNP, cmp.Or(e.Forward, a.forward)
	}
	return origin.Contents{Body: e.Encode(), Options: options}, ok && (!propagate || e.Forward != 0) && !v.table.Supplanted(p, e, a.Area, propagate)
}

// sharesNetworkWith reports whether other routers of the area can reach a gateway directly (§12.4.4.1).
func (a *area) sharesNetworkWith(gateway codec.ID) bool {
	return gateway != 0 && slices.ContainsFunc(a.Ports, func(p site.Port) bool {
		return p.Kind == site.LAN && p.Up && p.Addr.Contains(gateway.Addr()) && p.Address() != gateway && p.Style != site.Hide
	})
}

// forwardingAddress picks an address that the area has a route to, and that leads to us alone.
// One that is also in an unreachable router's LSA is the last resort: that router may be
// back in a moment, or have handed the address to us and left its LSA behind for an hour.
func (a *area) forwardingAddress(self codec.ID) codec.ID {
	if addr := a.bestAddress(self, func(lsdb.Vertex) bool { return true }); addr != 0 {
		return addr
	}
	return a.bestAddress(self, func(v lsdb.Vertex) bool {
		dist := a.Paths().Dist
		return int(v) < len(dist) && dist[v] != lsdb.Unreachable
	})
}

// bestAddress passes over those that rivals announce. It prefers our router ID on a loopback,
// then another there, then that on a stub network, then that on a transit network. A loopback
// with a cost comes last: it may hold anycast addresses, whose other homes are out of sight.
func (a *area) bestAddress(self codec.ID, rival func(lsdb.Vertex) bool) codec.ID {
	var own, loopback, stub, transit, standby codec.ID
	for k := range a.Ports {
		p := &a.Ports[k]
		for _, c := range prefixes(p) {
			switch addr := c.Prefix.Addr(); {
			case p.Kind == site.Loopback && addr == self:
				own = addr
			case c.Prefix.Len() == 32 && a.othersAnnounce(c.Prefix, rival):
			case p.Kind == site.Loopback && c.Cost == 0:
				loopback = cmp.Or(loopback, addr)
			case p.Kind == site.Loopback:
				standby = cmp.Or(standby, addr)
			case p.Up && c.Prefix.Covers(lsdb.PrefixOf(p.Address(), 32)):
				stub = cmp.Or(stub, p.Address())
			}
		}
		if p.Joined() && p.Style != site.Hide {
			transit = cmp.Or(transit, p.Address())
		}
	}
	return cmp.Or(own, loopback, stub, transit, standby)
}

// othersAnnounce reports whether a rival in the area has a prefix as a stub.
// The far end of a link may so announce our address on it (§12.4.1.1), and is left out.
func (a *area) othersAnnounce(p lsdb.Prefix, rival func(lsdb.Vertex) bool) bool {
	stubs, _ := a.Graph.Announcements()
	k, _ := slices.BinarySearchFunc(stubs, p, func(s lsdb.Announcement, p lsdb.Prefix) int { return cmp.Compare(s.Prefix, p) })
	for ; k < len(stubs) && stubs[k].Prefix == p; k++ {
		if v := stubs[k].Vertex; v != a.Self && rival(v) && !a.farEnd(a.Graph.Name(v).ID, p.Addr()) {
			return true
		}
	}
	return false
}

func (a *area) farEnd(id, ofAddress codec.ID) bool {
	return slices.ContainsFunc(a.Ports, func(p site.Port) bool {
		return p.Address() == ofAddress && !p.Unnumbered() && slices.ContainsFunc(p.Adjacent, func(n site.Neighbor) bool { return n.ID == id })
	})
}
