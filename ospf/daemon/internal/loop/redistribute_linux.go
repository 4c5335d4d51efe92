package loop

import (
	"net/netip"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/filter"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
)

// scope returns the kernel routes that the policy needs to know.
func scope(policy *redistribute.Policy) kernel.Scope {
	switch {
	case policy.Uses(redistribute.Kernel):
		return kernel.AllRoutes
	case policy.Uses(redistribute.Static):
		return kernel.StaticRoutes
	case policy.FollowsDefault():
		return kernel.DefaultRoute
	}
	return kernel.NoRoutes
}

// Offer tells of a source's route to a prefix. The gateway need not be valid.
func (c *Core) Offer(from redistribute.Source, p lsdb.Prefix, gateway netip.Addr) {
	if c.offers.Add(from, p, gateway) {
		c.decide(p)
	}
}

// Retract tells that a source has no route to a prefix.
func (c *Core) Retract(from redistribute.Source, p lsdb.Prefix) {
	if c.offers.Remove(from, p) {
		c.decide(p)
	}
}

// decide announces a prefix or withdraws it.
func (c *Core) decide(p lsdb.Prefix) {
	e, wanted := c.offers.Choose(&c.Config().Redistribute, p)
	if _, announced := c.announced[p]; announced && !wanted {
		delete(c.announced, p)
		c.Router.Withdraw(c.Now, p.Netip())
	}
	if !wanted {
		return
	}
	if err := c.Router.Redistribute(c.Now, e); err != nil {
		c.journal.Warn("cannot redistribute a route", err)
		return
	}
	c.announced[p] = struct{}{}
}

// offerConnected offers the prefixes of the working links that OSPF does not run on.
func (c *Core) offerConnected() {
	cfg, connected := c.Config(), map[lsdb.Prefix]bool{}
	for _, link := range c.Links {
		if cfg.Redistribute.Uses(redistribute.Connected) && link.Up && cfg.Router.Match(link.Name) < 0 {
			for _, p := range link.Connected {
				if !filter.NeverRouted(p) {
					connected[lsdb.FromNetip(p)] = true
				}
			}
		}
	}
	for p := range c.offers.From(redistribute.Connected) {
		if !connected[p] {
			c.Retract(redistribute.Connected, p)
		}
	}
	for p := range connected {
		c.Offer(redistribute.Connected, p, netip.Addr{})
	}
}

// offerForeign offers other programs' kernel routes.
func (c *Core) offerForeign(changes []kernel.Foreign) {
	set := func(from redistribute.Source, p lsdb.Prefix, exit kernel.Exit) {
		if exit.Exists && !filter.NeverRouted(p.Netip()) {
			c.Offer(from, p, exit.Gateway)
		} else {
			c.Retract(from, p)
		}
	}
	for _, change := range changes {
		set(redistribute.Static, change.Prefix, change.Static)
		set(redistribute.Kernel, change.Prefix, change.Best)
	}
}
