package loop

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
)

// openFIBs adopts the routes that an earlier run left in our table, and in the former one.
func (c *Core) openFIBs(formerTable uint32, report func([]kernel.Foreign)) (err error) {
	cfg := c.Config()
	c.scope, c.offers.BGPTable = cfg.Redistribute.Scope(cfg.Kernel.Table), cfg.Kernel.Table
	c.FIB, err = kernel.OpenFIB(kernel.FIBOptions{
		Protocol: kernel.ProtocolOSPF, Metric: cfg.RouteMetric, Policy: cfg.Kernel, FormerTable: formerTable, Scope: c.scope, Report: report,
		Warn: func(err error) { c.journal.Warn("kernel routes are not as they should be; trying again", err) },
	})
	if err != nil {
		return err
	}
	return c.prepareForBGP(cfg, formerTable)
}

func (c *Core) prepareForBGP(cfg *config.Config, formerTable uint32) error {
	if !cfg.Redistribute.Uses(redistribute.BGP) {
		return nil
	}
	return c.openBGPFIB(formerTable)
}

// openBGPFIB claims the routes of protocol "bgp" at our metric for them, unless that has been done.
func (c *Core) openBGPFIB(formerTable uint32) (err error) {
	if c.bgpFIB != nil {
		return nil
	}
	c.bgpFIB, err = kernel.OpenFIB(kernel.FIBOptions{
		Protocol: kernel.ProtocolBGP, Metric: kernel.BGPMetric, Policy: kernel.Policy{Table: c.offers.BGPTable}, FormerTable: formerTable,
		Warn: func(err error) { c.journal.Warn("kernel routes from BGP are not as they should be; trying again", err) },
	})
	if err == nil {
		c.bgpFIB.Sweep()
	}
	return err
}

// configureFIBs gives the config in force to the kernel's side.
func (c *Core) configureFIBs() {
	cfg := c.Config()
	c.scope, c.offers.BGPTable = cfg.Redistribute.Scope(cfg.Kernel.Table), cfg.Kernel.Table
	// The kernel refuses a source that the host lacks, and any source is better than no route.
	if c.missingSources = cfg.Kernel.Missing(c.hasAddress); len(c.missingSources) > 0 {
		c.journal.Warn("the kernel chooses the source address until the preferred one appears", fmt.Errorf("no link has %v", c.missingSources))
	}
	c.FIB.Configure(cfg.Kernel.Without(c.missingSources), c.scope)
	if c.bgpFIB != nil {
		c.bgpFIB.Configure(kernel.Policy{Table: cfg.Kernel.Table}, nil)
	}
}

// followSources reacts to a preferred source address that has come or gone.
func (c *Core) followSources() {
	if !slices.Equal(c.missingSources, c.Config().Kernel.Missing(c.hasAddress)) {
		c.configureFIBs()
	}
}

func (c *Core) hasAddress(address netip.Addr) bool {
	for _, link := range c.Links {
		if link.Has(address) {
			return true
		}
	}
	return false
}

// rescan has the kernel's routes read again, if a link's change may have altered them without a word.
func (c *Core) rescan(old kernel.Link, change kernel.LinkChange) {
	// Whether another program's route works changes with its link's carrier.
	if change.RoutesLost || change.Up != old.Up && len(c.scope) > 0 {
		c.FIB.Rescan()
	}
	if change.RoutesLost && c.bgpFIB != nil {
		c.bgpFIB.Rescan()
	}
}
