package loop

import (
	"net/netip"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
)

func (c *Core) retryNetwork() {
	if c.retryAt <= c.Now {
		c.retryAt, c.socketsStale = lsdb.Never, true
		c.readLinks()
	}
}

func (c *Core) networkFailed(message string, err error) {
	c.journal.Warn(message, err)
	c.retryAt = min(c.retryAt, c.Now+time.Second)
}

func (c *Core) readLinks() {
	changes, err := c.watcher.Read()
	if err != nil {
		c.networkFailed("cannot follow the links; trying again", err)
	}
	for _, change := range changes {
		c.changeLink(change)
	}
	if len(changes) > 0 {
		c.followSources()
		c.offerConnected()
		c.hooks.LinksChanged()
	}
}

func (c *Core) changeLink(change kernel.LinkChange) {
	cfg, old := c.Config(), c.Links[change.Index]
	c.rescan(old, change)
	if delete(c.enslaved, change.Index); change.InVRF && !change.Removed {
		c.enslaved[change.Index] = change.Name
		if selects(cfg, change.Link.Link) {
			c.journal.Warnings.Warn("OSPF does not run on a link in a VRF", zap.String("interface", change.Name))
		}
	}
	if change.Removed || change.InVRF {
		delete(c.Links, change.Index)
		c.sockets.Drop(change.Index)
		c.Router.RemoveLink(c.Now, change.Index)
		return
	}
	c.Links[change.Index], c.socketsStale = change.Link, true
	c.Router.SetLink(c.Now, change.Link.Link)
}

// selects reports whether OSPF would run on a link.
func selects(cfg *config.Config, link ospf.Link) bool {
	return cfg.Router.Select(link, netip.Addr{}) >= 0 ||
		slices.ContainsFunc(link.Addrs, func(p netip.Prefix) bool { return cfg.Router.Select(link, p.Addr()) >= 0 })
}

// Interfaces describes the interfaces.
func (c *Core) Interfaces() []ospf.InterfaceStatus {
	all := c.Router.Interfaces()
	for _, name := range c.enslaved {
		if k := slices.IndexFunc(all, func(i ospf.InterfaceStatus) bool { return i.Name == name }); k >= 0 {
			all[k].Problem = "the link is in a VRF"
		}
	}
	return all
}
