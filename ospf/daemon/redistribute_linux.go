package daemon

import (
	"net/netip"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/filter"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
)

// imports holds the routes from outside OSPF.
type imports struct {
	offers    redistribute.Offers
	announced map[lsdb.Prefix]struct{}
}

// scope returns the kernel routes that the policy needs to know.
func scope(cfg *config.Config) kernel.Scope {
	switch policy := &cfg.Redistribute; {
	case policy.Uses(redistribute.Kernel):
		return kernel.AllRoutes
	case policy.Uses(redistribute.Static):
		return kernel.StaticRoutes
	case policy.FollowsDefault():
		return kernel.DefaultRoute
	}
	return kernel.NoRoutes
}

// offer tells of a source's route to a prefix. The gateway need not be valid.
func (d *daemon) offer(from redistribute.Source, p lsdb.Prefix, gateway netip.Addr) {
	if d.offers.Add(from, p, gateway) {
		d.decide(p)
	}
}

// retract tells that a source has no route to a prefix.
func (d *daemon) retract(from redistribute.Source, p lsdb.Prefix) {
	if d.offers.Remove(from, p) {
		d.decide(p)
	}
}

// decide announces a prefix or withdraws it.
func (d *daemon) decide(p lsdb.Prefix) {
	e, wanted := d.offers.Choose(&d.config.Load().Redistribute, p)
	if _, announced := d.announced[p]; announced && !wanted {
		delete(d.announced, p)
		d.router.Withdraw(d.now, p.Netip())
	}
	if !wanted {
		return
	}
	if err := d.router.Redistribute(d.now, e); err != nil {
		d.journal.Warn("cannot redistribute a route", err)
		return
	}
	if d.announced == nil {
		d.announced = map[lsdb.Prefix]struct{}{}
	}
	d.announced[p] = struct{}{}
}

// offerConnected offers the prefixes of the working links that OSPF does not run on.
func (d *daemon) offerConnected() {
	cfg, connected := d.config.Load(), map[lsdb.Prefix]bool{}
	for _, link := range d.links {
		if cfg.Redistribute.Uses(redistribute.Connected) && link.Up && cfg.Router.Match(link.Name) < 0 {
			for _, p := range link.Connected {
				if !filter.NeverRouted(p) {
					connected[lsdb.FromNetip(p)] = true
				}
			}
		}
	}
	for p := range d.offers.From(redistribute.Connected) {
		if !connected[p] {
			d.retract(redistribute.Connected, p)
		}
	}
	for p := range connected {
		d.offer(redistribute.Connected, p, netip.Addr{})
	}
}

// foreignChanged takes other programs' kernel routes, from any goroutine.
func (d *daemon) foreignChanged(changes []kernel.Foreign) {
	set := func(from redistribute.Source, p lsdb.Prefix, exit kernel.Exit) {
		if exit.Exists && !filter.NeverRouted(p.Netip()) {
			d.offer(from, p, exit.Gateway)
		} else {
			d.retract(from, p)
		}
	}
	d.post(func() {
		for _, c := range changes {
			set(redistribute.Static, c.Prefix, c.Static)
			set(redistribute.Kernel, c.Prefix, c.Best)
		}
	})
}
