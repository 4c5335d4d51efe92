package loop

import (
	"fmt"
	"iter"
	"maps"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
)

// Redistributed returns the prefixes from outside OSPF that are announced.
func (c *Core) Redistributed() iter.Seq[lsdb.Prefix] { return maps.Keys(c.announced) }

// decide announces a prefix or withdraws it.
func (c *Core) decide(p lsdb.Prefix) {
	choice, wanted := c.offers.Choose(&c.Config().Redistribute, p)
	if wanted {
		err := c.Router.Redistribute(c.Now, choice.External)
		c.journal.Warn("cannot redistribute a route", err)
		wanted = err == nil
	}
	if wanted {
		c.announced[p] = choice.From
	} else if _, announced := c.announced[p]; announced {
		delete(c.announced, p)
		c.Router.Withdraw(c.Now, p.Netip())
	}
	c.protect(p)
}

// protect keeps our kernel routes from displacing the one behind an announcement.
func (c *Core) protect(p lsdb.Prefix) {
	from, announced := c.announced[p]
	if announced && from == "" {
		announced = c.defaultCouldReturn()
	}
	c.FIB.Withhold(p, announced || c.attached[p])
	if c.bgpFIB != nil {
		// The default route is announced alike for any source, so there the kernel's metrics decide.
		c.bgpFIB.Withhold(p, announced && from != redistribute.BGP && p != redistribute.Default || c.attached[p])
	}
}

// defaultCouldReturn reports whether our announcement could draw back the packets that follow OSPF's default route.
func (c *Core) defaultCouldReturn() bool {
	ours, _ := c.offers.Choose(&c.Config().Redistribute, redistribute.Default)
	theirs, exists := c.Router.Route(ours.Prefix)
	return exists && !ours.YieldsTo(theirs)
}

// offerConnected takes in the prefixes of the working links. Those that OSPF
// runs on are the router's to announce, and the others are offered.
func (c *Core) offerConnected() {
	cfg, attached, connected := c.Config(), map[lsdb.Prefix]bool{}, map[lsdb.Prefix][]int{}
	for _, index := range slices.Sorted(maps.Keys(c.Links)) {
		link := c.Links[index]
		for local, prefix := range link.Connected {
			switch p := lsdb.FromNetip(prefix); {
			case !link.Up:
			case cfg.Router.Select(link.Link, local.Addr()) >= 0:
				if slices.Contains(link.Addrs, local) {
					attached[lsdb.FromNetip(local)] = true
				}
			case !cfg.Redistribute.Uses(redistribute.Connected):
			case link.Loopback || prefix == local && prefix.IsSingleIP():
				connected[p] = append(connected[p], redistribute.Local)
			default:
				connected[p] = append(connected[p], index)
			}
		}
	}
	before := c.attached
	c.attached = attached
	for _, set := range []map[lsdb.Prefix]bool{before, attached} {
		for p := range set {
			if before[p] != attached[p] {
				c.protect(p)
			}
		}
	}
	for _, p := range c.offers.SetConnected(connected) {
		c.decide(p)
	}
}

// offerForeign offers other programs' kernel routes.
func (c *Core) offerForeign(changes []kernel.Foreign) {
	for _, change := range changes {
		if !c.offers.SetExit(change) {
			continue
		}
		if c.decide(change.Prefix); change.Hides {
			c.journal.Warn("a route without carrier hides one that works; set net.ipv4.conf.all.ignore_routes_with_linkdown=1",
				fmt.Errorf("packets to %v are lost", change.Prefix))
		}
	}
}

// OfferBGP installs changes to the routes from BGP, each with one next hop or
// none. A route is announced once the kernel forwards by it.
func (c *Core) OfferBGP(changes []ospf.RouteChange) {
	if len(changes) == 0 {
		return
	}
	// They may come just before the config that asks for them.
	if err := c.openBGPFIB(c.Config().Kernel.Table); err != nil {
		c.journal.Warn("cannot install the routes from BGP", err)
		return
	}
	for _, change := range changes {
		p, gateway := lsdb.FromNetip(change.Prefix), netip.Addr{}
		if len(change.NextHops) > 0 {
			gateway = change.NextHops[0].Gateway
		}
		c.offers.SetBGP(p, gateway)
		c.decide(p)
	}
	c.bgpFIB.Apply(changes)
}
