package loop

import (
	"maps"
	"slices"
	"strings"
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
		if cfg.Router.Match(change.Name) >= 0 {
			c.journal.Warnings.Warn("OSPF does not run on a link in a VRF", zap.String("interface", change.Name))
		}
	}
	if change.Removed || change.InVRF {
		delete(c.Links, change.Index)
		c.sockets.Drop(change.Index)
		if c.Router.RemoveLink(c.Now, change.Index); isTunnel(cfg, old) {
			c.retypeTunnels()
		}
		return
	}
	c.Links[change.Index] = change.Link
	if change.Name != old.Name && (isTunnel(cfg, change.Link) || isTunnel(cfg, old)) {
		c.retypeTunnels()
	}
	c.Router.SetLink(c.Now, change.Link.Link)
}

// isTunnel reports whether a link is point-to-point by its device, and not by a setting.
func isTunnel(cfg *config.Config, link kernel.Link) bool {
	return link.PointToPoint && cfg.Untyped(link.Name)
}

func (c *Core) retypeTunnels() {
	c.journal.Warn("cannot set the type of a tunnel", c.reconfigure(c.Config()))
}

// withTunnels returns the router's settings with a point-to-point entry for each tunnel.
func (c *Core) withTunnels(cfg *config.Config) ospf.Config {
	r := cfg.Router
	r.Interfaces = slices.Clone(r.Interfaces)
	for _, index := range slices.Sorted(maps.Keys(c.Links)) {
		link := c.Links[index]
		if !isTunnel(cfg, link) || strings.ContainsAny(link.Name, `[\`) {
			continue
		}
		i := r.Match(link.Name)
		if r.Interfaces[i].Name != link.Name {
			r.Interfaces = append(r.Interfaces, r.Interfaces[i])
			i = len(r.Interfaces) - 1
		}
		r.Interfaces[i].Name, r.Interfaces[i].Type = link.Name, ospf.PointToPoint
	}
	return r
}

// Interfaces describes the interfaces, without the patterns that only tunnels match.
func (c *Core) Interfaces() []ospf.InterfaceStatus {
	cfg, matched := c.Config(), map[string]bool{}
	for _, link := range c.Links {
		if isTunnel(cfg, link) {
			matched[cfg.Router.Interfaces[cfg.Router.Match(link.Name)].Name] = true
		}
	}
	all := slices.DeleteFunc(c.Router.Interfaces(), func(i ospf.InterfaceStatus) bool { return i.Index == 0 && matched[i.Name] })
	for _, name := range c.enslaved {
		if k := slices.IndexFunc(all, func(i ospf.InterfaceStatus) bool { return i.Name == name }); k >= 0 {
			all[k].Problem = "the link is in a VRF"
		}
	}
	return all
}
