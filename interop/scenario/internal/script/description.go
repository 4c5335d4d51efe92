package script

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/ospf"
)

// A description is the first part of a script.
type description struct {
	seed uint64
	// exact asks for the tables of plain OSPF, and brief, if not zero, for its outages within that margin.
	// afresh takes that comparison from a network that starts in the present state.
	exact     bool
	afresh    bool
	brief     time.Duration
	hello     time.Duration // zero for the default
	topology  topo.Topology
	routers   []line
	links     []line
	areas     []ospf.AreaConfig
	virtuals  []line
	prefixes  []anycast
	externals []external
}

type anycast struct {
	prefix netip.Prefix
	homes  []topo.End
}

type external struct {
	ospf.External
	router int
}

func (l line) external(prefix string, router int) external {
	e := ospf.External{Prefix: netip.MustParsePrefix(prefix), Metric: uint32(l.number64("metric")), Type2: l.has("type2"), Tag: uint32(l.number64("tag"))}
	return external{e, router}
}

// host returns the last host address of a prefix, so that prefixes which begin alike have different ones.
func host(p netip.Prefix) netip.Addr {
	if p.IsSingleIP() {
		return p.Addr()
	}
	return (codec.IDOf(p.Addr()) | ^codec.MaskOf(p.Bits())).Addr().Prev()
}

func (d *description) router(name string) int {
	k := slices.Index(d.topology.Routers, name)
	if k < 0 {
		panic(fmt.Sprintf("no router %q", name))
	}
	return k
}

func (d *description) link(name string) int {
	k := slices.IndexFunc(d.links, func(l line) bool { return l.words[1] == name })
	if k < 0 {
		panic(fmt.Sprintf("no link %q", name))
	}
	return k
}

func (d *description) ends(l line) (ends []topo.End) {
	for _, word := range l.names(2) {
		name, cost, ok := strings.Cut(word, ":")
		end := topo.End{Router: d.router(name), Cost: topo.DefaultCost}
		if ok {
			end.Cost = must(strconv.Atoi(cost))
		}
		ends = append(ends, end)
	}
	return ends
}

// declare reports false for a line that is no part of the description.
func (d *description) declare(l line) bool {
	switch l.words[0] {
	case "seed":
		d.seed = must(strconv.ParseUint(l.words[1], 10, 64))
	case "exact":
		d.exact = true
	case "afresh":
		d.afresh = true
	case "brief":
		d.brief = must(time.ParseDuration(l.words[1]))
	case "hello":
		d.hello = must(time.ParseDuration(l.words[1]))
	case "router":
		for _, name := range l.names(1) {
			d.topology.Routers, d.routers = append(d.topology.Routers, name), append(d.routers, l)
		}
	case "link":
		link := topo.Link{Ends: d.ends(l), LAN: l.has("lan") || l.has("nbma") || l.has("p2mp")}
		d.topology.Links, d.links = append(d.topology.Links, link), append(d.links, l)
	case "area":
		d.areas = append(d.areas, l.areaConfig())
	case "virtual":
		d.virtuals = append(d.virtuals, l)
	case "prefix":
		d.prefixes = append(d.prefixes, anycast{netip.MustParsePrefix(l.words[1]), d.ends(l)})
	case "external":
		d.externals = append(d.externals, l.external(l.words[1], d.router(l.words[2])))
	default:
		return false
	}
	return true
}

func (d *description) addressing(link int) plan.Addressing {
	for _, a := range []plan.Addressing{plan.Slash30, plan.Slash31} {
		if d.links[link].has(string(a)) {
			return a
		}
	}
	return plan.Unnumbered
}

func (d *description) configure(k int, ports []plan.Port, cfg *ospf.Config, everyPort [][]plan.Port) {
	settings := d.routers[k]
	applySettings(settings, cfg)
	cfg.Areas = d.areas
	for n, port := range ports {
		l, ic := d.links[port.Link], &cfg.Interfaces[n]
		ic.Area, ic.FloodAll = l.area(), settings.has("flood-all") && n == 0
		if d.hello > 0 {
			ic.HelloInterval, ic.DeadInterval = d.hello, 4*d.hello
		}
		if ic.Type == ospf.PointToPoint {
			ic.TransitPrefix = ospf.TransitPrefix(settings.options["transit-prefix"])
		}
		if l.has("p2mp") {
			ic.Type = ospf.PointToMultipoint
		}
		if l.has("nbma") {
			ic.Type, ic.Neighbors = ospf.NBMA, staticNeighbors(everyPort[port.Link])
		}
	}
	cfg.Interfaces[len(ports)].Area = settings.area()
	d.eachHome(k, func(link ospf.Link, cost int) {
		ic := ospf.DefaultInterface(link.Name)
		ic.Passive, ic.Cost, ic.Area = true, cost, settings.area()
		cfg.Interfaces = append(cfg.Interfaces, ic)
	})
	for _, l := range d.virtuals {
		if a, b := d.router(l.words[1]), d.router(l.words[2]); k == a || k == b {
			cfg.VirtualLinks = append(cfg.VirtualLinks, l.virtualLink(a+b-k))
		}
	}
}

// eachHome visits the stub networks of a router.
func (d *description) eachHome(k int, visit func(link ospf.Link, cost int)) {
	for n, p := range d.prefixes {
		for _, home := range p.homes {
			if home.Router == k {
				address := netip.PrefixFrom(p.prefix.Addr().Next(), p.prefix.Bits())
				visit(ospf.Link{Name: fmt.Sprint("stub", n), Index: 1000 + n, Up: true, MTU: 1500, Addrs: []netip.Prefix{address}}, home.Cost)
			}
		}
	}
}

func (d *description) started(k int, r *ospf.Router, now time.Duration) {
	d.eachHome(k, func(link ospf.Link, _ int) { r.SetLink(now, link) })
	for _, e := range d.externals {
		if e.router == k {
			must(0, r.Redistribute(now, e.External))
		}
	}
}

func (d *description) singleArea() bool {
	return !slices.ContainsFunc(slices.Concat(d.links, d.routers), func(l line) bool { return l.area() != 0 })
}
