package frr

import (
	"cmp"
	"net/netip"
	"strconv"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
)

// redistribution is what an instance of OSPF takes from elsewhere.
type redistribution struct {
	sources catalog[source, reference]
	// distributeLists is by protocol.
	distributeLists catalog[string, reference]
	defaultRoute    reference
	defaultMetric   *uint32
}

// A source is a protocol, with the number of its table or instance.
type source struct {
	protocol string
	number   int64
}

// others is what zebra and the daemons beside ospfd were told.
type others struct {
	// installsRoutes is set if another of FRR's daemons puts routes in the kernel.
	installsRoutes bool
	staticTags     map[netip.Prefix]uint32
	importedTables catalog[int64, reference]
	// kernelFilters is by protocol.
	kernelFilters catalog[string, reference]
}

const (
	externalOptions = "metric (0-16777214)|metric-type (1-2)|route-map NAME"
	sources         = "<kernel|connected|static|rip|isis|bgp|eigrp|nhrp|table|vnc|babel|openfabric>"
)

var (
	redistributeCommands = []command{
		{measured, "[no] redistribute <" + sources + "|<ospf|table> (1-65535)> [{" + externalOptions + "}]", func(c *config, l *line) {
			c.router.sources.at(source{l.After("redistribute").Term, l.Get("(1-65535)").Number()}).set(l)
		}},
		{measured, "[no] distribute-list NAME out " + sources, func(c *config, l *line) { c.router.distributeLists.at(l.Last().Term).set(l) }},
		{measured, "[no] default-information originate [{always|" + externalOptions + "}]", func(c *config, l *line) { c.router.defaultRoute.set(l) }},
		{measured, "<default-metric (0-16777214)|no default-metric [(0-16777214)]>", func(c *config, l *line) {
			c.router.defaultMetric = setting(l, new(uint32(l.Last().Number())), nil)
		}},
	}
	zebraCommands = []command{
		{measured, "[no] ip route <PREFIX|ADDRESS ADDRESS> WORD ...", (*config).setStatic},
		{measured, "[no] ip import-table (1-252) [distance (1-255)] [route-map NAME]", func(c *config, l *line) {
			c.importedTables.at(l.Get("(1-252)").Number()).set(l)
			l.listed = setting(l, `ospfxl copies no routes into the main table; use "ip rule"`, "")
		}},
		{measured, "ip protocol <" + protocols + "|any> route-map NAME", (*config).setKernelFilter},
		{measured, "no ip protocol <" + protocols + "|any> [route-map NAME]", (*config).setKernelFilter},
		{measured, "[no] ipv6 <route WORD WORD ...|protocol <ospf6|any> [route-map NAME]>", notOSPF},
	}
)

var staticd = strconv.Itoa(int(kernel.ProtocolStaticd))

// daemonProtocols holds the kernel's protocol for the routes of each other daemon.
var daemonProtocols = map[string]string{"bgp": "bgp", "rip": "rip", "isis": "isis", "eigrp": "eigrp", "babel": "babel", "nhrp": "191", "openfabric": "197"}

func (c *config) setStatic(l *line) {
	p := l.Get("PREFIX").Prefix()
	if l.Has("ADDRESS") {
		bits, _ := l.After("ADDRESS").ID().MaskLen()
		p = netip.PrefixFrom(l.Get("ADDRESS").Address(), bits)
	}
	if l.no() {
		delete(c.staticTags, p.Masked())
		return
	}
	if c.staticTags == nil {
		c.staticTags = map[netip.Prefix]uint32{}
	}
	c.staticTags[p.Masked()] = 0
	for i, w := range l.Words[:len(l.Words)-1] {
		if w.Term == "..." && (w.Text == "tag" || w.Text == "ta") {
			c.staticTags[p.Masked()] = uint32(l.Words[i+1].Number())
		}
	}
	l.listed = `ospfxl installs no static routes; keep staticd, or use "ip route add ... proto ` + staticd + `"`
}

func (c *config) setKernelFilter(l *line) {
	protocol := l.After("protocol").Term
	if protocol != "ospf" && protocol != "any" {
		l.listed = importer.NotOSPF
		return
	}
	c.kernelFilters.at(protocol).setIfNamed(l)
}

// external returns the metric and type that a line asks for.
func external(l *line, metric uint32) draft.External {
	if l.Has("metric") {
		metric = uint32(l.After("metric").Number())
	}
	return draft.External{Metric: metric, Type1: l.After("metric-type").Number() == 1}
}

// through takes routes through the route map that a line names, if it does.
func (w *walk) through(r reference, all []routes) []routes {
	if r.line == nil || !r.Has("route-map") {
		return all
	}
	m := w.routeMaps[r.name()]
	if m == nil {
		r.listed = "the route map is not defined, so it denies all, as in FRR"
		return nil
	}
	return w.apply(m, all, 0)
}

func (c *config) draftRedistribution(d *draft.Config) {
	for from, r := range inOrder(c.router.sources, func(a, b source) int {
		return cmp.Or(cmp.Compare(a.protocol, b.protocol), cmp.Compare(a.number, b.number))
	}) {
		if r.line == nil {
			continue
		}
		if origin, ok := c.origin(from, r.line); ok {
			d.Announce(origin, c.announced(from, *r))
		}
	}
	if r := c.router.defaultRoute; r.line != nil {
		d.DefaultRoute = c.defaultRoute(r)
	}
}

// origin returns the kernel's routes that FRR counts as a source's, or lists the line.
func (c *config) origin(from source, l *line) (o draft.Origin, ok bool) {
	switch {
	case from.protocol == "connected":
		return draft.Origin{Source: redistribute.Connected}, true
	case from.protocol == "static":
		return draft.Origin{Source: redistribute.Static, Protocols: []string{staticd}}, true
	case from.protocol == "kernel" && (c.installsRoutes || len(c.staticTags) > 0):
		c.note(importer.Note{Reason: `to leave out FRR's own routes, "redistribute kernel" lists the protocols that it takes; add any other`})
		return draft.Origin{Source: redistribute.Kernel, Protocols: []string{"boot", "static", "ra", "dhcp", "keepalived", "bird"}}, true
	case from.protocol == "kernel":
		return draft.Origin{Source: redistribute.Kernel}, true
	case from.protocol == "table" && c.importedTables.at(from.number).line != nil:
		return draft.Origin{Source: redistribute.Kernel, Table: uint32(from.number)}, true
	case from.protocol == "table":
		l.listed = `FRR announces a table only after "ip import-table" with its number; if that is in zebra.conf, join the files`
	case daemonProtocols[from.protocol] != "":
		c.note(importer.Note{Reason: "routes from " + from.protocol + " are taken from the kernel, so keep zebra and that daemon running"})
		return draft.Origin{Source: redistribute.Kernel, Protocols: []string{daemonProtocols[from.protocol]}}, true
	default:
		l.listed = "ospfxl cannot tell these routes from others in the kernel"
	}
	return o, false
}

// announced returns the routes of a source that its line announces.
func (c *config) announced(from source, r reference) (classes []prefixes.Class[draft.External]) {
	const usualMetric = 20
	as := attributes{External: external(r.line, *cmp.Or(c.router.defaultMetric, new(uint32(usualMetric))))}
	all := []routes{{Set: c.passes(*c.router.distributeLists.at(from.protocol), accessLists), Attributes: as}}
	w := walk{config: c, protocol: from.protocol, tagged: from.protocol == "connected" || from.protocol == "kernel"}
	switch {
	case from.protocol == "static" && len(c.staticTags) > 0:
		all, w.tagged = c.withStaticTags(all[0]), true
	case from.protocol == "table":
		all = w.through(*c.importedTables[from.number], all)
		for i := range all {
			all[i].Attributes = as // zebra's route map only chooses
		}
	}
	for _, r := range w.through(r, all) {
		classes = append(classes, prefixes.Class[draft.External]{Set: r.Set, Attributes: r.Attributes.External})
	}
	if w.blocker != nil {
		r.listed = undecided(w.blocker, "are left out")
	}
	return classes
}

func (c *config) withStaticTags(r routes) []routes {
	var tagged []routes
	var sets []prefixes.Set
	for p, tag := range byPrefix(c.staticTags) {
		if one := (routes{Set: r.And(prefixes.Only(p)), Attributes: r.Attributes}); tag != 0 {
			one.Attributes.Tag = tag
			tagged, sets = append(tagged, one), append(sets, one.Set)
		}
	}
	_, untagged := r.Split(prefixes.Union(sets))
	return append(tagged, untagged)
}

func (c *config) defaultRoute(r reference) *draft.DefaultRoute {
	always, metric := r.Has("always"), uint32(10)
	if always {
		metric = 1
	}
	w := walk{config: c}
	permitted := prefixes.Merge(w.through(r, []routes{{Set: prefixes.All(), Attributes: attributes{External: external(r.line, metric)}}}))
	if len(permitted) != 1 || !permitted[0].Equal(prefixes.All()) {
		r.listed = cmp.Or(r.listed, "its route map makes the default route depend on other routes, so none is announced")
		return nil
	}
	return &draft.DefaultRoute{Always: always, External: permitted[0].Attributes.External}
}

func (c *config) draftKernel(d *draft.Config) {
	r := cmp.Or(*c.kernelFilters.at("ospf"), *c.kernelFilters.at("any"))
	if r.line == nil {
		return
	}
	w := walk{config: c, protocol: "ospf"}
	permitted := w.through(r, []routes{{Set: prefixes.All()}})
	if w.blocker != nil {
		r.listed = undecided(w.blocker, "are all installed")
	}
	d.Kernel.Install = nil
	for _, r := range append(permitted, w.undecided...) {
		d.Kernel.Install = append(d.Kernel.Install, prefixes.Class[netip.Addr]{Set: r.Set, Attributes: r.Attributes.source})
	}
}
