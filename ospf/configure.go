package ospf

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/auth"
	"github.com/ospfxl/ospfxl/ospf/internal/origin"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
	"github.com/ospfxl/ospfxl/xl"
)

// Config returns the settings in force.
func (r *Router) Config() Config { return r.cfg }

// Reconfigure applies new settings, or none of them if it returns an error. Only
// adjacencies whose area, area type or network type changes are reset.
func (r *Router) Reconfigure(now time.Duration, cfg Config) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	if cfg.RouterID != r.cfg.RouterID {
		return &ConfigError{"router-id", "changing it needs a restart"}
	}
	r.begin(now)
	r.configure(cfg)
	return nil
}

func (r *Router) configure(cfg Config) {
	r.cfg = cfg
	r.configureAreas()
	r.own.Configure(r.now, origin.Rules{
		MinInterval: cfg.MinLSInterval, Refresh: cfg.RefreshInterval, DC: cfg.RefreshReduction, XL: cfg.XL.Mode != Off,
		Relayed: r.renews(),
	})
	r.table.Configure(r.now, routing.Delays(cfg.SPF), cfg.RFC1583)
	r.advert.Configure()
	r.clock.Configure()
	r.clock.SetRenewing(r.renews(), r.now)
	r.ledger.Configure(cfg.XL.Mode != Off, cfg.RefreshReduction, cfg.RefreshInterval)
	for _, index := range slices.Sorted(maps.Keys(r.links)) {
		r.attach(r.links[index])
	}
	r.configureVirtualLinks()
	r.own.ReconsiderAll()
	r.interfacesChanged()
}

func (r *Router) configureAreas() {
	var ids []codec.ID
	for _, ic := range r.cfg.Interfaces {
		ids = append(ids, ic.Area)
	}
	if len(r.cfg.VirtualLinks) > 0 {
		ids = append(ids, site.Backbone)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)

	kept := map[codec.ID]*area{}
	for _, a := range r.site.Areas {
		if slices.Contains(ids, a.ID) && r.cfg.area(a.ID).settings().Type == a.Type {
			kept[a.ID] = a
			continue
		}
		for _, i := range slices.Collect(r.ifacesIn(a)) {
			r.detach(i)
		}
		r.own.Forget(&a.Scope)
	}
	r.site.Areas = nil
	for _, id := range ids {
		a := cmp.Or(kept[id], site.NewArea(r.cfg.RouterID))
		a.Settings, r.site.Areas = r.cfg.area(id).settings(), append(r.site.Areas, a)
		r.configureXL(a)
	}
}

func (a AreaConfig) settings() site.Settings {
	convert := func(r Range) site.Range { return site.Range(r) }
	return site.Settings{
		ID: a.ID, Type: site.AreaType(a.Type), NoSummary: a.NoSummary, SummaryDefault: a.SummaryDefault, AlwaysTranslate: a.AlwaysTranslate,
		DefaultCost: a.DefaultCost, Ranges: each(a.Ranges, convert), ExternalRanges: each(a.ExternalRanges, convert),
		Imports: a.ImportFilter.Permits, Exports: a.ExportFilter.Permits, Type7Default: (*site.Metric)(a.Type7Default),
	}
}

func each[T, U any](all []T, convert func(T) U) (converted []U) {
	for _, one := range all {
		converted = append(converted, convert(one))
	}
	return converted
}

// patience is how long bad news waits for the copy that a next hop is about to send.
const patience = 50 * time.Millisecond

func (r *Router) configureXL(a *area) {
	c := r.cfg.XL
	cfg := xl.Config{
		Lean: c.Mode == Lean, Epsilon: c.Epsilon, Adaptive: c.Adaptive, Multipath: c.Multipath, Ahead: true, Renewed: r.renews(),
		Leaves: c.CutVertex, HoldLimit: c.HoldLimit, Lazy: each(c.LazyPrefixes, lsdb.FromNetip), Patience: patience,
	}
	switch {
	case c.Mode == Off:
		for i := range r.ifacesIn(a) {
			i.syncViews()
		}
		a.XL = nil
	case a.XL == nil:
		a.XL = xl.NewArea(&a.Graph, r.cfg.RouterID, cfg)
	default:
		a.XL.Configure(cfg)
	}
}

// A subnet is the part of a link that makes one interface.
type subnet struct {
	cfg   InterfaceConfig
	table int
	addrs []netip.Prefix
}

// subnets divides a link among the settings that select its addresses.
func (r *Router) subnets(link Link) (all []subnet) {
	byTable, tableOf := map[int][]netip.Prefix{}, map[netip.Prefix]int{}
	for _, addr := range link.Addrs {
		k, known := tableOf[addr.Masked()] // a subnet goes by the first of its addresses that is selected
		if !known || k < 0 || link.Loopback {
			k = r.cfg.Select(link, addr.Addr())
		}
		tableOf[addr.Masked()], byTable[k] = k, append(byTable[k], addr)
	}
	if len(link.Addrs) == 0 {
		byTable[r.cfg.Select(link, netip.Addr{})] = nil // so that its lack shows
	}
	delete(byTable, -1)
	for _, k := range slices.Sorted(maps.Keys(byTable)) {
		cfg := r.cfg.Interfaces[k]
		if cfg.TypeByLink && link.PointToPoint {
			cfg.Type = PointToPoint
		}
		for _, addrs := range site.Subnets(byTable[k], link.Loopback || cfg.Passive) {
			all = append(all, subnet{cfg, k, addrs})
		}
	}
	if slices.ContainsFunc(all, func(s subnet) bool { return !s.cfg.Passive && !site.OnlyHosts(s.addrs, link.Peers) }) {
		for k, s := range all { // a service address must not make the link unnumbered
			all[k].cfg.Passive = s.cfg.Passive || site.OnlyHosts(s.addrs, link.Peers)
		}
	}
	return all
}

// attach makes the link's interfaces agree with the link and with the settings.
func (r *Router) attach(link Link) {
	had, subnets := r.byIndex[link.Index], r.subnets(link)
	have := make([]*iface, len(subnets))
	// Each keeps the interface that speaks from its addresses, or else takes over a spare one.
	for _, spare := range []bool{false, true} {
		for n, s := range subnets {
			if k := slices.IndexFunc(had, func(i *iface) bool {
				return i.cfg.Area == s.cfg.Area && i.cfg.Type == s.cfg.Type && i.cfg.Passive == s.cfg.Passive &&
					have[n] == nil && !slices.Contains(have, i) && (spare || slices.Contains(s.addrs, i.addr))
			}); k >= 0 {
				have[n] = had[k]
			}
		}
	}
	for _, i := range had {
		if !slices.Contains(link.Addrs, i.addr) {
			i.down("its address changed") // first, since no goodbye can come from it
		}
		if !slices.Contains(have, i) {
			r.detach(i)
		}
	}
	for n, s := range subnets {
		if have[n] == nil {
			have[n] = r.addInterface(link, s.cfg)
		}
		i, part := have[n], link
		renamed := i.link.Name != link.Name
		i.table, i.sole, part.Addrs = s.table, len(link.Addrs) <= 1, s.addrs
		if i.update(part, s.cfg); renamed {
			r.sortInterfaces()
			r.interfacesChanged()
		}
	}
	r.byIndex[link.Index] = have
}

func (r *Router) configureVirtualLinks() {
	var wanted []*iface
	for _, v := range r.cfg.VirtualLinks {
		cfg := InterfaceConfig{Area: site.Backbone, Type: virtual, Timers: v.Timers, Keys: v.Keys, MTUIgnore: true}
		i := r.virtualLink(v.Peer, v.TransitArea)
		if i == nil {
			i = r.addInterface(Link{Name: fmt.Sprintf("virtual-%v-via-%v", v.Peer, v.TransitArea)}, cfg)
			i.virtual = &routing.VirtualPath{Far: v.Peer, Transit: v.TransitArea}
		}
		i.configure(cfg)
		wanted = append(wanted, i)
	}
	for _, i := range slices.Clone(r.ifaces) {
		if i.virtual != nil && !slices.Contains(wanted, i) {
			r.detach(i)
		}
	}
}

// configure takes in new settings, also for the timers that are running.
func (i *iface) configure(cfg InterfaceConfig) {
	now := i.router.now
	for _, n := range i.neighbors {
		n.deadAt = min(n.deadAt+max(cfg.DeadInterval-i.cfg.DeadInterval, 0), now+cfg.DeadInterval)
		n.owed.Hasten(now + cfg.RetransmitInterval)
	}
	if i.repeats = false; cfg.Timers != i.cfg.Timers && i.speaks() {
		i.promptHello()
	}
	if i.waitUntil != never {
		i.waitUntil = min(i.waitUntil, now+cfg.DeadInterval)
	}
	i.cfg, i.pollAt, i.attemptUntil = cfg, min(i.pollAt, now+cfg.PollInterval), min(i.attemptUntil, now+cfg.DeadInterval)
	i.keys.SetKeys(each(cfg.Keys, func(k Key) auth.Key { return auth.Key(k) }))
}

func (r *Router) addInterface(link Link, cfg InterfaceConfig) *iface {
	a := r.site.Area(cfg.Area)
	i := &iface{
		router: r, area: a, cfg: cfg, link: Link{Name: link.Name, Index: link.Index},
		local: scope{Area: a, DoNotAge: a.DoNotAge}, keys: auth.Ring{Sequence: r.authSent.Highest}, helloAt: never, waitUntil: never, tendAt: never,
	}
	if cfg.Type != PointToMultipoint {
		i.addAudience()
	}
	r.ifaces, r.undescribed = append(r.ifaces, i), true
	r.sortInterfaces()
	return i
}

func (r *Router) sortInterfaces() {
	slices.SortStableFunc(r.ifaces, func(x, y *iface) int { return cmp.Compare(x.link.Name, y.link.Name) })
	r.site.Links = each(r.ifaces, func(i *iface) *scope { return &i.local })
	r.drawRota()
}

func (r *Router) detach(i *iface) {
	i.sayGoodbye()
	i.down("removed")
	r.own.Forget(&i.local)
	r.ifaces, r.site.Links = without(r.ifaces, i), without(r.site.Links, &i.local)
	r.drawRota()
	r.byIndex[i.link.Index] = without(slices.Clone(r.byIndex[i.link.Index]), i)
	r.interfacesChanged()
}

func without[T comparable](s []T, x T) []T {
	return slices.DeleteFunc(s, func(y T) bool { return y == x })
}

// interfacesChanged schedules everything that depends on the state of interfaces.
func (r *Router) interfacesChanged() {
	r.undescribed = true
	r.advert.PortsChanged()
	r.routesChanged()
}
