package bird

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
)

// Values of the attribute "source".
const (
	fromDevice = "RTS_DEVICE"
	fromStatic = "RTS_STATIC"
	fromKernel = "RTS_INHERIT"
)

var fromOSPF = []string{"RTS_OSPF", "RTS_OSPF_IA", "RTS_OSPF_EXT1", "RTS_OSPF_EXT2"}

// usualMetric is that of an external route whose filters set none.
const usualMetric = 10000

func everything() []routes { return []routes{{Set: prefixes.All()}} }

// An exchange is the protocols that share a table with OSPF.
type exchange struct {
	*config
	ospf *protocol
	// static holds the prefixes that BIRD would not take from the kernel, having them itself.
	static prefixes.Set
	// installer is the kernel protocol that gets OSPF's routes.
	installer *protocol
}

func (c *config) draftRoutes(ospf *protocol) {
	e := exchange{config: c, ospf: ospf}
	var kernels []*protocol
	piped := false
	for _, p := range c.protocols {
		switch {
		case p.disabled || p.kind == "ospf" || p.kind == "device":
		case p.kind == "pipe":
			piped = true
			c.list(p.head, "routes that come or go through another table are not followed")
		case p.kind == "bfd":
			c.list(p.head, "BFD has ospfxl's timers; set bfd-interval and bfd-multiplier")
		case !p.present || p.table != ospf.table:
			c.list(p.head, importer.NotOSPF)
		case p.kind == "direct":
			e.direct(p)
		case p.kind == "static":
			e.statics(p)
		case p.kind == "kernel":
			kernels = append(kernels, p)
		case len(e.exported(p, "RTS_"+strings.ToUpper(p.kind), everything())) > 0:
			c.list(p.head, `OSPF announced its routes; while BIRD installs them, redistribute "kernel" with protocols = ["bird"] and a filter`)
		default:
			c.list(p.head, importer.NotOSPF)
		}
	}
	for _, p := range kernels {
		e.kernel(p)
	}
	if d := c.draft; len(d.Router.Areas) > 1 && len(d.Redistribute) > 0 && slices.ContainsFunc(d.Router.Areas, isNSSA) {
		c.note(importer.Note{Reason: "redistributed routes are announced in the NSSAs too; BIRD, at their border, left them out"})
	}
	if e.installer == nil && !piped {
		c.draft.Kernel.Install = nil
		c.note(importer.Note{Reason: "no kernel protocol exports OSPF's routes, so kernel.filter denies them all"})
	}
}

// pass takes one protocol's routes through the table to another protocol.
func (e *exchange) pass(from *protocol, source string, in []routes, to *protocol, ifUndecided string) (accepted, undecided []routes) {
	if to.exports == nil {
		return nil, nil
	}
	r := run{config: e.config, source: source, protocol: from.name}
	for _, filter := range []statement{from.imports, to.exports} {
		if filter == nil {
			continue
		}
		before := len(r.undecided)
		if in = r.filter(filter, in); len(r.undecided) > before {
			e.list(filter, "the routes that come to a statement which import cannot follow "+ifUndecided)
		}
	}
	return in, r.undecided
}

// exported returns those of a protocol's routes that OSPF announces.
func (e *exchange) exported(p *protocol, source string, in []routes) (classes []prefixes.Class[draft.External]) {
	accepted, _ := e.pass(p, source, in, e.ospf, "are left out")
	for _, r := range accepted {
		as, of := draft.External{Metric: usualMetric, Tag: r.Attributes.tag.number}, r.Attributes
		switch {
		case of.metric2.set: // BIRD counts a type-1 metric beside it as one more
			as.Metric = min(of.metric2.number, codec.LSInfinity) + min(of.metric1.number, 1)
		case of.metric1.set:
			as.Metric, as.Type1 = of.metric1.number, true
		}
		as.Metric = min(as.Metric, codec.LSInfinity-1)
		classes = append(classes, prefixes.Class[draft.External]{Set: r.Set, Attributes: as})
	}
	return prefixes.Merge(classes)
}

// announceDefault takes the default route from among some, if it is there and is the first.
func (e *exchange) announceDefault(classes []prefixes.Class[draft.External], always bool) {
	for _, class := range classes {
		if !class.And(prefixes.Only(prefixes.Every)).Empty() && e.draft.DefaultRoute == nil {
			e.draft.DefaultRoute = &draft.DefaultRoute{Always: always, External: class.Attributes}
		}
	}
}

func (e *exchange) direct(p *protocol) {
	var chosen [][]clause
	e.applyTo(p, options{
		"check link": noEffect,
		"interface": func(rest statement) bool {
			clauses, ok := e.clauses(rest)
			chosen = append(chosen, clauses)
			return ok
		},
	})
	all := []clause{{region: region{"*", prefixes.Every}}}
	classes := e.exported(p, fromDevice, everything())
	if len(classes) == 0 {
		return
	}
	if len(chosen) > 0 && !slices.ContainsFunc(chosen, func(clauses []clause) bool { return slices.Equal(clauses, all) }) {
		connected := e.host.Connected(func(link string, p netip.Prefix) bool {
			return slices.ContainsFunc(chosen, func(clauses []clause) bool { return selects(clauses, addressOn(link, p)) })
		})
		if e.note(importer.ByAddresses); connected.Empty() {
			e.list(p.head, importer.NoAddresses)
		}
		for i := range classes {
			classes[i], _ = classes[i].Split(connected)
		}
	}
	e.note(importer.Note{Reason: "the subnets of OSPF's own interfaces are not announced again as external routes"})
	e.draft.Announce(draft.Origin{Source: redistribute.Connected}, classes)
}

func (e *exchange) statics(p *protocol) {
	var all []routes
	var sets []prefixes.Set
	discardsDefault := false
	e.applyTo(p, options{
		"check link": e.always(true),
		"route": func(rest statement) bool {
			head, _ := rest.body()
			end := slices.IndexFunc(head, func(t token) bool {
				return slices.ContainsFunc([]string{"via", "recursive", "blackhole", "unreachable", "prohibit", "drop", "reject"}, t.is)
			})
			to, ok := e.prefix(head[:max(end, 0)])
			if !ok {
				return false
			}
			one := []routes{{Set: prefixes.Only(to)}}
			if sets = append(sets, one[0].Set); len(head) < len(rest) {
				r := run{config: e.config, source: fromStatic, protocol: p.name}
				one = r.steps(parseSteps(rest[len(head)].inner, 0), one)
			}
			all = append(all, one...)
			if to == prefixes.Every && !head[end].is("via") && !head[end].is("recursive") {
				discardsDefault = true
			}
			return e.lists(`ospfxl installs no static routes; add it with "ip route add"`)(nil)
		},
	})
	e.static = e.static.Or(prefixes.Union(sets))
	classes := e.exported(p, fromStatic, prefixes.Merge(all))
	e.draft.Announce(draft.Origin{Source: redistribute.Static}, classes)
	e.announceDefault(classes, discardsDefault)
}

func (e *exchange) kernel(p *protocol) {
	var settings draft.Kernel
	learn := false
	e.applyTo(p, options{
		"learn":        e.flag(&learn),
		"kernel table": number(e.config, &settings.Table),
		"metric":       number(e.config, &settings.Metric),
		"merge paths":  e.always(true),
		"persist":      e.always(false),
		"scan time":    noEffect,
	})
	if settings.Table == kernel.MainTable {
		settings.Table = 0
	}
	if learn {
		classes := e.exported(p, fromKernel, []routes{{Set: prefixes.All().Without(e.static)}})
		e.draft.Announce(draft.Origin{Source: redistribute.Kernel, Table: settings.Table}, classes)
		if settings.Table == 0 {
			e.announceDefault(classes, false)
		} else if len(classes) > 0 {
			e.note(importer.Note{Reason: "a default route is announced only from the main table"})
		}
	}
	switch settings.Install = e.installed(p); {
	case len(settings.Install) == 0:
	case e.installer != nil:
		e.list(p.head, "ospfxl installs its routes in one table")
	default:
		e.installer, e.draft.Kernel = p, settings
	}
}

// installed returns the routes that a kernel protocol gets from OSPF, of whichever type.
func (e *exchange) installed(p *protocol) (all []prefixes.Class[netip.Addr]) {
	var first []prefixes.Class[netip.Addr]
	var taken prefixes.Set
	for i, source := range fromOSPF {
		accepted, undecided := e.pass(e.ospf, source, everything(), p, "are all installed")
		var classes []prefixes.Class[netip.Addr]
		for _, r := range append(accepted, undecided...) {
			classes = append(classes, prefixes.Class[netip.Addr]{Set: r.Set, Attributes: r.Attributes.preferredSource})
		}
		if classes = prefixes.Merge(classes); i == 0 {
			first = classes
		}
		if !slices.EqualFunc(classes, first, func(a, b prefixes.Class[netip.Addr]) bool { return a.Attributes == b.Attributes && a.Equal(b.Set) }) {
			e.list(p.exports, "ospfxl filters by prefix alone, so it installs what would pass as any type of OSPF route")
		}
		for _, class := range classes {
			if e.budget.Spend(taken, class.Set) {
				_, fresh := class.Split(taken)
				all, taken = append(all, fresh), taken.Or(class.Set)
			}
		}
	}
	return prefixes.Merge(all)
}
