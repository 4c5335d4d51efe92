package ospf

import (
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
)

// routesChanged schedules a routing table calculation.
func (r *Router) routesChanged() { r.table.Changed(r.now) }

// routesDue returns when updateRoutes next has work.
func (r *Router) routesDue() time.Duration {
	switch {
	case r.life.phase == stopping:
		return r.table.Due()
	case r.table.Unselected():
		return r.now
	}
	return min(r.table.Due(), r.table.TranslatorDue())
}

// updateRoutes does the calculations that are due, and reports whether our LSAs may have to follow.
func (r *Router) updateRoutes() bool {
	if r.life.phase == stopping {
		r.table.Cancel()
		return false
	}
	due := r.table.Due() <= r.now
	if due {
		r.calculate()
	}
	if due || r.table.Unselected() {
		r.advert.Rivalled(r.table.SelectExternals())
		r.publish()
	}
	if due = due || r.table.TranslatorDue() <= r.now; due {
		r.advert.Translate(r.now)
	}
	return due
}

// calculate is §16.
func (r *Router) calculate() {
	r.counters.SPFRuns++
	r.counters.Generation++
	r.stirAll()
	r.survey()
	r.table.Calculate(r.now, r.cfg.XL.Mode != Off && r.life.phase == running)
	for _, path := range r.table.VirtualPaths() {
		r.virtualLink(path.Far, path.Transit).follow(path)
	}
	r.advert.Summarize()
	r.clock.NoteReachable()
	for _, a := range r.site.Areas {
		a.Tree.Stale = true
	}
}

// follow is §16.7. The cost, the addresses and the path of a virtual link may all change without a reset.
func (i *iface) follow(path routing.VirtualPath) {
	if path.Hops == nil {
		i.down("no path through the transit area")
		return
	}
	hop := path.Hops.List[0]
	inTransit := func(out *iface) bool { return out.area.ID == path.Transit && out.speaks() }
	out := prefer(i.router.byIndex[hop.Index], func(out *iface) bool { return inTransit(out) && out.addr.Contains(hop.Gateway) }, inTransit)
	if path.Cost != i.cost || out.addr != i.addr {
		i.cost, i.addr, i.router.undescribed = path.Cost, out.addr, true
	}
	*i.virtual, i.link.Index, i.link.MTU, i.link.Up = path, out.link.Index, out.link.MTU, true
	for _, n := range i.neighbors {
		n.addr = path.Address
	}
	if i.state == stateDown {
		i.up()
	}
}

func (r *Router) virtualLink(peer, transit codec.ID) *iface {
	for _, i := range r.ifaces {
		if v := i.virtual; v != nil && v.Far == peer && v.Transit == transit {
			return i
		}
	}
	return nil
}
