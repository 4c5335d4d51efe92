package frr

import (
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

const backbone codec.ID = 0

type area struct {
	kind                       ospf.AreaType // empty for a normal one
	noSummary, alwaysTranslate bool
	defaultCost                *int
	// nssaDefault is the line that asks for a type-7 default route.
	nssaDefault            *line
	authType               authType
	ranges, externalRanges catalog[netip.Prefix, ospf.Range]
	// filters is by the keyword that tells them apart.
	filters      catalog[string, reference]
	virtualLinks catalog[codec.ID, virtualLink]
}

type virtualLink struct {
	params
	line *line
}

const (
	translate   = "<translate-candidate|translate-always|translate-never>"
	nssaOptions = "{" + translate + "|no-summary|suppress-fa|default-information-originate [{metric (0-16777214)|metric-type (1-2)}]}"
	linkTimers  = "{hello-interval (1-65535)|dead-interval (1-65535)|retransmit-interval (1-65535)|transmit-delay (1-65535)}"
	linkSecret  = "[message-digest-key (1-255) md5 SECRET|authentication-key SECRET]"
)

var areaCommands = []command{
	{measured, "[no] area AREA stub [no-summary]", inArea((*area).setStub)},
	{measured, "[no] area AREA nssa [" + translate + "|no-summary|suppress-fa]", inArea((*area).setNSSA)},
	{later, "[no] area AREA nssa " + nssaOptions, inArea((*area).setNSSA)},
	{measured, "[no] area AREA default-cost (0-16777215)", inArea((*area).setDefaultCost)},
	{measured, "[no] area AREA authentication [message-digest]", inArea(func(a *area, l *line) { a.authType = setting(l, authTypeOf(l), "") })},
	{measured, "[no] area AREA range PREFIX [advertise [cost (0-16777215)]|not-advertise|{cost (0-16777215)|substitute PREFIX}]",
		inArea(func(a *area, l *line) { setRange(&a.ranges, l) })},
	{later, "[no] area AREA nssa range PREFIX [not-advertise|cost (0-16777215)]", inArea(func(a *area, l *line) { setRange(&a.externalRanges, l) })},
	{measured, "[no] area AREA filter-list prefix NAME <in|out>", inArea((*area).setFilterList)},
	{measured, "[no] area AREA <import-list|export-list> NAME", inArea(func(a *area, l *line) { a.filters.at(l.After("AREA").Term).set(l) })},
	{measured, "[no] area AREA virtual-link ADDRESS [authentication [message-digest|null]] " + linkSecret, inArea((*area).setVirtualLink)},
	{measured, "[no] area AREA virtual-link ADDRESS " + linkTimers, inArea((*area).setVirtualLink)},
	{later, "[no] area AREA virtual-link ADDRESS [" + linkTimers + "] [authentication [message-digest|null|key-chain NAME]] " + linkSecret,
		inArea((*area).setVirtualLink)},
	{measured, "[no] area AREA shortcut <default|enable|disable>", unsupported},
}

func inArea(set func(*area, *line)) action {
	return func(c *config, l *line) { set(c.router.areas.at(l.Get("AREA").ID()), l) }
}

// become changes the area's type, and reports whether FRR would.
func (a *area) become(kind ospf.AreaType, l *line) bool {
	switch {
	case l.Get("AREA").ID() == backbone:
		l.refuse("the backbone must be a normal area")
	case len(a.virtualLinks) > 0:
		l.refuse("a virtual link crosses the area")
	default:
		a.kind = kind
	}
	return l.listed == ""
}

func (a *area) setStub(l *line) {
	if !l.no() && !a.become(ospf.Stub, l) {
		return
	}
	if l.no() && !l.Has("no-summary") && a.kind == ospf.Stub {
		a.kind = ""
	}
	a.noSummary = !l.no() && l.Has("no-summary")
}

func (a *area) setNSSA(l *line) {
	if l.no() {
		a.unsetNSSA(l)
		return
	}
	if !a.become(ospf.NSSA, l) {
		return
	}
	if l.Has("translate-never") || l.Has("suppress-fa") {
		l.listed = "the area is an NSSA, but ospfxl has neither translate-never nor suppress-fa"
	}
	if l.Has("default-information-originate") {
		a.nssaDefault = l
	}
	a.noSummary = a.noSummary || l.Has("no-summary")
	if option := l.After("nssa"); option != l.Last() || option.Term != "no-summary" {
		a.alwaysTranslate = l.Has("translate-always")
	}
}

func (a *area) unsetNSSA(l *line) {
	whole := !l.After("nssa").Found()
	if whole && a.kind != ospf.NSSA {
		return
	}
	if whole {
		a.kind, a.externalRanges = "", nil
	}
	if whole || l.Has("no-summary") {
		a.noSummary = false
	}
	if whole || l.Has("default-information-originate") {
		a.nssaDefault = nil
	}
	if whole || slices.ContainsFunc([]string{"translate-candidate", "translate-always", "translate-never"}, l.Has) {
		a.alwaysTranslate = false
	}
}

func (a *area) setDefaultCost(l *line) {
	if a.kind == "" {
		l.refuse("the area is neither a stub area nor an NSSA")
		return
	}
	a.defaultCost = setting(l, new(int(l.Last().Number())), nil)
}

func (a *area) setFilterList(l *line) {
	direction := l.Last().Term
	if l.Last().Text == "i" {
		direction, l.listed = "out", `"i" is taken for "out", as in FRR`
	}
	a.filters.at(direction).setIfNamed(l)
}

func setRange(ranges *catalog[netip.Prefix, ospf.Range], l *line) {
	p, cost := l.Get("PREFIX").Prefix().Masked(), l.After("cost")
	if l.Has("substitute") {
		l.listed = "ospfxl announces a range as itself, with no substitute"
	}
	if l.no() {
		if !l.Has("substitute") {
			delete(*ranges, p)
		}
		return
	}
	r := ranges.at(p)
	if r.Prefix, r.Hide = p, l.Has("not-advertise"); r.Hide || cost.Found() {
		r.Cost = int(cost.Number())
	}
	if cost.Found() && r.Cost == 0 {
		l.listed = "a range cannot cost 0, so it takes the highest cost among its prefixes"
	}
}

func (a *area) setVirtualLink(l *line) {
	peer := l.Get("ADDRESS")
	switch {
	case l.no() && l.Last() == peer:
		delete(a.virtualLinks, peer.ID())
	case l.Get("AREA").ID() == backbone || a.kind != "":
		l.refuse("a virtual link cannot cross the backbone, a stub area or an NSSA")
	default:
		v := a.virtualLinks.at(peer.ID())
		v.line = l
		v.auth.set(l)
		for _, timer := range timers {
			if l.Has(timer) {
				v.setNumber(timer, l)
			}
		}
	}
}

func (c *config) draftAreas(d *draft.Config) {
	attached := map[codec.ID]bool{}
	for _, i := range d.Interfaces {
		attached[i.Area] = true
	}
	for id, a := range sorted(c.router.areas) {
		settings := a.settings(id)
		settings.ImportFilter, settings.ExportFilter = c.areaFilter(a, "in", "import-list"), c.areaFilter(a, "out", "export-list")
		if settings.Type7Default != nil && len(attached) == 1 {
			draftDefaultInsideNSSA(d, a.nssaDefault, *settings.Type7Default)
		}
		if settings.NoSummary && attached[id] && c.router.hasRangeOutside(a) {
			c.note(importer.Note{Reason: "an area with no-summary gets only the default route; FRR also sent it the ranges of other areas"})
		}
		d.Router.Areas = append(d.Router.Areas, settings)
		for peer, v := range sorted(a.virtualLinks) {
			switch keys, missing := c.keys(v.auth, backbone); {
			case !attached[id]:
				v.line.listed = "no interface is in the area"
			case missing:
				v.line.listed = "the virtual link needs authentication, and has no key"
			default:
				d.Router.VirtualLinks = append(d.Router.VirtualLinks, ospf.VirtualLinkConfig{Peer: peer, TransitArea: id, Timers: v.timers(), Keys: keys})
			}
		}
	}
}

func (r *router) hasRangeOutside(a *area) bool {
	for _, other := range r.areas {
		if other != a && len(other.ranges) > 0 {
			return true
		}
	}
	return false
}

func (a *area) settings(id codec.ID) ospf.AreaConfig {
	s := ospf.DefaultArea(id)
	for _, r := range byPrefix(a.ranges) {
		s.Ranges = append(s.Ranges, *r)
	}
	if a.kind == "" {
		return s
	}
	if s.Type, s.NoSummary = a.kind, a.noSummary; a.defaultCost != nil {
		s.DefaultCost = *a.defaultCost
	}
	if a.kind != ospf.NSSA {
		return s
	}
	s.SummaryDefault, s.AlwaysTranslate = true, a.alwaysTranslate
	for _, r := range byPrefix(a.externalRanges) {
		s.ExternalRanges = append(s.ExternalRanges, *r)
	}
	if a.nssaDefault != nil {
		e := external(a.nssaDefault, 1)
		s.Type7Default = &ospf.Type7Default{Metric: int(e.Metric), Type2: !e.Type1}
	}
	return s
}

// draftDefaultInsideNSSA is for a router that is not at the border. It announces a default route only while it has one.
func draftDefaultInsideNSSA(d *draft.Config, l *line, as ospf.Type7Default) {
	if d.DefaultRoute != nil {
		l.listed = `"default-information originate" decides the default route`
		return
	}
	d.DefaultRoute = &draft.DefaultRoute{Metric: uint32(as.Metric), Type1: !as.Type2}
}

// areaFilter returns what both a prefix list and an access list permit.
func (c *config) areaFilter(a *area, prefixList, accessList string) ospf.Filter {
	byPrefixList, byAccessList := c.passes(*a.filters.at(prefixList), prefixLists), c.passes(*a.filters.at(accessList), accessLists)
	if !c.budget.Spend(byPrefixList, byAccessList) {
		return nil
	}
	permitted := byPrefixList.And(byAccessList)
	denied := prefixes.All().Without(permitted)
	if denied.Empty() {
		return nil
	}
	for _, other := range c.router.areas {
		if !c.budget.Spend() {
			return nil
		}
		for p, r := range other.ranges {
			if applies := (other == a) == (prefixList == "out"); c.budget.Spend() && applies && !r.Hide && !denied.And(prefixes.Within(p)).Empty() {
				c.note(filteredRange)
			}
		}
	}
	return permitted.Filter()
}

var filteredRange = importer.Note{Reason: "an area's filter denies part of a range; FRR filtered only the prefixes inside it, so check what is summarized"}
