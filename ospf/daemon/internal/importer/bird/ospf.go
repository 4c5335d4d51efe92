package bird

import (
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
)

// usualDefaultCost is BIRD's metric for the default route of a stub area.
const usualDefaultCost = 1000

type area struct {
	ospf.AreaConfig
	head statement
	// summary is off by default, which in a stub area leaves only the default route.
	summary, defaultNSSA, defaultType2 bool
}

func (c *config) draftOSPF(p *protocol) error {
	var areas []*area
	var selectors []*selector
	r := &c.draft.Router
	c.applyTo(p, options{
		"router id":              c.id(&r.RouterID),
		"rfc1583compat":          c.flag(&r.RFC1583),
		"stub router":            c.flag(&r.StubRouter),
		"graceful restart":       c.flag(&r.RestartHelper),
		"graceful restart aware": choice(&r.RestartHelper, true),
		"graceful restart time":  c.seconds(&c.draft.Grace),
		"ecmp":                   c.always(true),
		"merge external":         c.always(true),
		"instance id":            c.always(false),
		"area": func(rest statement) bool {
			id, body := rest.body()
			a := &area{AreaConfig: ospf.DefaultArea(0), head: c.current}
			if !c.id(&a.ID)(id) {
				return false
			}
			areas, selectors = append(areas, a), append(selectors, c.readArea(a, body)...)
			return true
		},
	})
	for _, a := range areas {
		r.Areas = append(r.Areas, c.settle(a, len(areas) > 1))
	}
	return c.draftInterfaces(selectors)
}

func (c *config) readArea(a *area, body []statement) (selectors []*selector) {
	a.DefaultCost = usualDefaultCost
	defaultCost := func(type2 bool) option {
		return c.integer(func(n uint32) { a.DefaultCost, a.defaultType2 = int(n), type2 })
	}
	c.apply(body, options{
		"stub": func(rest statement) bool {
			stub := false
			ok := c.flag(&stub)(rest)
			if a.Type = ospf.Normal; stub {
				a.Type = ospf.Stub
			}
			return ok
		},
		"nssa":                 choice(&a.Type, ospf.NSSA),
		"summary":              c.flag(&a.summary),
		"default nssa":         c.flag(&a.defaultNSSA),
		"default cost":         defaultCost(false),
		"stub cost":            defaultCost(false),
		"default cost2":        defaultCost(true),
		"translator":           c.flag(&a.AlwaysTranslate),
		"translator stability": c.lists(importer.Unsupported),
		"networks":             c.ranges(&a.Ranges, false),
		"external":             c.ranges(&a.ExternalRanges, true),
		"stubnet":              c.lists("ospfxl announces only the prefixes that its interfaces have"),
		"virtual link":         func(rest statement) bool { return c.virtualLink(rest, a.ID) },
		"interface": func(rest statement) bool {
			s, ok := c.selector(rest, a.ID)
			if ok {
				selectors = append(selectors, s)
			}
			return ok
		},
	})
	return selectors
}

// settle returns an area's settings, once all its options are known.
func (c *config) settle(a *area, border bool) ospf.AreaConfig {
	s := a.AreaConfig
	if s.NoSummary = s.Type != ospf.Normal && !a.summary; s.Type == ospf.Normal || !border {
		s.DefaultCost = ospf.DefaultArea(0).DefaultCost
	}
	switch {
	case s.Type != ospf.NSSA:
		s.AlwaysTranslate, s.ExternalRanges = false, nil
	case !border || s.NoSummary:
	case a.defaultNSSA:
		s.Type7Default = &ospf.Type7Default{Metric: a.DefaultCost, Type2: a.defaultType2}
	default:
		c.list(a.head, "the NSSA is carried over, but gets a default route, which BIRD did not give it")
	}
	return s
}

func isNSSA(a ospf.AreaConfig) bool { return a.Type == ospf.NSSA }

func (c *config) ranges(to *[]ospf.Range, tagged bool) option {
	return func(rest statement) bool {
		head, body := rest.body()
		for _, s := range body {
			end := slices.IndexFunc(s, func(t token) bool { return t.is("hidden") || t.is("tag") })
			if end < 0 {
				end = len(s)
			}
			p, ok := c.prefix(s[:end])
			r := ospf.Range{Prefix: p, Hide: s[end:].starts("hidden")}
			if s[end:].starts("tag") && tagged {
				ok = ok && number(c, &r.Tag)(s[end+1:])
			}
			if !ok {
				c.list(s, unreadable)
				continue
			}
			*to = append(*to, r)
		}
		return len(head) == 0
	}
}

func (c *config) prefix(s statement) (netip.Prefix, bool) {
	v, ok := c.constant(s)
	return v.prefix, ok && v.kind == prefix
}

func (c *config) virtualLink(rest statement, area codec.ID) bool {
	peer, body := rest.body()
	v := ospf.VirtualLinkConfig{TransitArea: area}
	if !c.id(&v.Peer)(peer) {
		return false
	}
	v.Timers, v.Keys = c.readLink(body, options{})
	c.draft.Router.VirtualLinks = append(c.draft.Router.VirtualLinks, v)
	return true
}
