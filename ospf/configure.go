package ospf

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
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
	for _, index := range slices.Sorted(maps.Keys(r.links)) {
		r.attach(r.links[index])
	}
	r.configureVirtualLinks()
	r.undescribed, r.imports.stale, r.table.reselect = true, true, true
	r.reconsiderOrigins()
	r.routesChanged()
}

func (r *Router) configureAreas() {
	var ids []codec.ID
	for _, ic := range r.cfg.Interfaces {
		ids = append(ids, ic.Area)
	}
	if len(r.cfg.VirtualLinks) > 0 {
		ids = append(ids, backbone)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)

	for _, a := range r.areas {
		if !slices.Contains(ids, a.cfg.ID) || r.cfg.area(a.cfg.ID).Type != a.cfg.Type {
			r.dropArea(a)
		}
	}
	areas := make([]*area, len(ids))
	for n, id := range ids {
		cfg := r.cfg.area(id)
		a := r.area(id)
		if a == nil || a.cfg.Type != cfg.Type {
			a = newArea(r.cfg.RouterID)
		}
		a.cfg, areas[n] = cfg, a
		r.configureXL(a)
	}
	r.areas = areas
}

func newArea(self codec.ID) *area {
	a := &area{asbrs: map[codec.ID]route{}}
	a.area = a
	a.self = a.graph.Intern(lsdb.Name{ID: self})
	a.summaries = prefixLSAs{scope: &a.scope, lsType: codec.TypeSummary}
	a.type7 = prefixLSAs{scope: &a.scope, lsType: codec.TypeNSSA}
	return a
}

func (r *Router) dropArea(a *area) {
	for _, i := range slices.Clone(a.ifaces) {
		r.detach(i)
	}
	for _, in := range a.db.Sorted(codec.TypeNSSA) {
		r.replaceExternal(a, in, nil)
	}
	r.own.forget(&a.scope)
}

func (r *Router) configureXL(a *area) {
	c := r.cfg.XL
	cfg := xl.Config{
		Lean: c.Mode == Lean, Epsilon: c.Epsilon, Adaptive: c.Adaptive, Multipath: c.Multipath, Ahead: true,
		Leaves: c.CutVertex, HoldLimit: c.HoldLimit,
	}
	for _, p := range c.LazyPrefixes {
		cfg.Lazy = append(cfg.Lazy, lsdb.FromNetip(p))
	}
	switch {
	case c.Mode == Off:
		for _, i := range a.ifaces {
			i.syncViews()
		}
		a.xl = nil
	case a.xl == nil:
		a.xl = xl.NewArea(&a.graph, r.cfg.RouterID, cfg)
	default:
		a.xl.Configure(cfg)
	}
}

// attach makes the link's interface agree with the link and with the settings.
func (r *Router) attach(link Link) {
	i, match := r.byIndex[link.Index], r.cfg.Match(link.Name)
	if match < 0 {
		if i != nil {
			r.detach(i)
		}
		return
	}
	cfg := r.cfg.Interfaces[match]
	if i != nil && (i.cfg.Area != cfg.Area || i.cfg.Type != cfg.Type || i.cfg.Passive != cfg.Passive) {
		r.detach(i)
		i = nil
	}
	if i == nil {
		i = r.addInterface(link, cfg)
		r.byIndex[link.Index] = i
	}
	renamed := i.link.Name != link.Name
	i.update(link, cfg)
	if renamed {
		r.sortInterfaces(i.area)
		r.routesChanged()
	}
}

func (r *Router) addInterface(link Link, cfg InterfaceConfig) *iface {
	a := r.area(cfg.Area)
	i := &iface{
		router: r, area: a, cfg: cfg, link: Link{Name: link.Name, Index: link.Index},
		local: scope{area: a, doNotAge: a.doNotAge}, authSequence: r.authSequence,
		helloAt: never, waitUntil: never,
	}
	if cfg.Type != PointToMultipoint {
		i.audiences = []*audience{{iface: i}}
	}
	r.ifaces, a.ifaces = append(r.ifaces, i), append(a.ifaces, i)
	r.sortInterfaces(a)
	return i
}

func (r *Router) sortInterfaces(a *area) {
	byName := func(x, y *iface) int { return cmp.Compare(x.link.Name, y.link.Name) }
	slices.SortStableFunc(r.ifaces, byName)
	slices.SortStableFunc(a.ifaces, byName)
}

func (r *Router) detach(i *iface) {
	i.sayGoodbye()
	i.down("removed")
	r.own.forget(&i.local)
	r.ifaces, i.area.ifaces = without(r.ifaces, i), without(i.area.ifaces, i)
	if i.virtual == nil {
		delete(r.byIndex, i.link.Index)
	}
	r.interfacesChanged()
}

func without[T comparable](s []T, x T) []T {
	return slices.DeleteFunc(s, func(y T) bool { return y == x })
}

// interfacesChanged schedules everything that depends on the state of interfaces.
func (r *Router) interfacesChanged() {
	r.undescribed, r.imports.stale = true, true
	r.routesChanged()
}
