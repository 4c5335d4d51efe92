package draft

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

// Marshal returns the config file, which need not be valid, unless it would have more than limit bytes.
func (c *Config) Marshal(limit int) ([]byte, error) {
	var f file
	f.router(c)
	f.kernel(c.Kernel)
	for _, a := range c.Router.Areas {
		f.area(a)
	}
	for _, i := range c.Interfaces {
		if f.iface(i); f.Len() > limit { // they may share long lists
			break
		}
	}
	for _, v := range c.Router.VirtualLinks {
		f.table("[[virtual-link]]")
		f.text("peer", v.Peer.String())
		f.text("transit-area", v.TransitArea.String())
		f.timers(v.Timers)
		f.keys("[[virtual-link.key]]", v.Keys)
	}
	f.redistribution(c)
	if f.Len() > limit {
		return nil, fmt.Errorf("the new config would be larger than the limit of %d bytes", limit)
	}
	return f.Bytes(), nil
}

func (f *file) router(c *Config) {
	r, usual := c.Router, ospf.DefaultConfig()
	f.text("router-id", r.RouterID.String())
	f.choice("abr-type", cmp.Or(r.ABRType, ospf.ABRStandard), ospf.ABRStandard)
	f.number("reference-bandwidth", r.ReferenceBandwidth, usual.ReferenceBandwidth)
	f.flag("rfc1583", r.RFC1583)
	f.flag("stub-router", r.StubRouter)
	f.duration("stub-on-startup", r.StubOnStartup, usual.StubOnStartup)
	f.duration("stub-on-shutdown", r.StubOnShutdown, usual.StubOnShutdown)
	f.duration("min-ls-interval", r.MinLSInterval, usual.MinLSInterval)
	f.duration("min-ls-arrival", r.MinLSArrival, usual.MinLSArrival)

	f.table("[spf]")
	f.duration("initial-delay", r.SPF.Initial, usual.SPF.Initial)
	f.duration("short-delay", r.SPF.Short, usual.SPF.Short)
	f.duration("long-delay", r.SPF.Long, usual.SPF.Long)

	f.table("[graceful-restart]")
	if f.duration("period", c.Grace, 0); !r.RestartHelper {
		f.set("helper", "false")
	}
}

func (f *file) kernel(k Kernel) {
	f.table("[kernel]")
	f.number("table", k.Table, 0)
	f.number("metric", k.Metric, 0)

	switch classes := prefixes.Merge(k.Install); len(classes) {
	case 0:
		f.tables("filter", each(prefixes.Set{}.Filter(), rule))
	case 1:
		if source := classes[0].Attributes; source.IsValid() {
			f.text("source", source.String())
		}
		f.tables("filter", each(classes[0].Filter(), rule))
	default:
		f.tables("filter", sourceRules(classes))
	}
}

// sourceRules gives each preferred source its own rules. The simplest go first, since later ones may then overlap them.
func sourceRules(installed []prefixes.Class[netip.Addr]) (rules []string) {
	type verdict struct {
		prefixes.Class[netip.Addr]
		permit bool
	}
	slices.SortFunc(installed, func(a, b prefixes.Class[netip.Addr]) int { return a.Attributes.Compare(b.Attributes) })
	left := []verdict{{Class: prefixes.Class[netip.Addr]{Set: prefixes.All()}}}
	for _, class := range installed {
		left = append(left, verdict{class, true})
		left[0].Set = left[0].Without(class.Set)
	}
	var done prefixes.Set
	for len(left) > 0 {
		const few = 4 // among more, the search would cost more than it saves
		best, shortest := 0, left[0].Permits()
		for i := 0; i < len(left) && len(left) <= few; i++ {
			for _, f := range []ospf.Filter{left[i].Permits(), left[i].Or(done).Permits()} {
				if len(f) < len(shortest) {
					best, shortest = i, f
				}
			}
		}
		v := left[best]
		for _, r := range shortest {
			r.Permit = v.permit
			if rules = append(rules, rule(r)); v.Attributes.IsValid() {
				rules[len(rules)-1] += ", source = " + quote(v.Attributes.String())
			}
		}
		done, left = done.Or(v.Set), slices.Delete(left, best, best+1)
	}
	return rules
}

func (f *file) area(a ospf.AreaConfig) {
	f.table("[[area]]\nid = " + quote(a.ID.String()))
	usual := ospf.DefaultArea(a.ID)
	f.choice("type", a.Type, usual.Type)
	f.flag("no-summary", a.NoSummary)
	f.flag("summary-default", a.SummaryDefault)
	f.flag("always-translate", a.AlwaysTranslate)
	f.number("default-cost", a.DefaultCost, usual.DefaultCost)
	if d := a.Type7Default; d != nil && d.Type2 {
		f.set("type7-default", fmt.Sprintf("{ metric = %d }", d.Metric))
	} else if d != nil {
		f.set("type7-default", fmt.Sprintf("{ metric = %d, metric-type = 1 }", d.Metric))
	}
	f.tables("import-filter", each(a.ImportFilter, rule))
	f.tables("export-filter", each(a.ExportFilter, rule))
	f.tables("range", each(a.Ranges, areaRange))
	f.tables("external-range", each(a.ExternalRanges, areaRange))
}

func areaRange(r ospf.Range) string {
	text := "prefix = " + quote(r.Prefix.String())
	if r.Hide {
		text += ", hide = true"
	}
	if r.Cost != 0 {
		text += fmt.Sprint(", cost = ", r.Cost)
	}
	if r.Tag != 0 {
		text += fmt.Sprint(", tag = ", r.Tag)
	}
	return text
}

func (f *file) iface(i Interface) {
	usual := NewInterface("")
	f.table("[[interface]]")
	if i.Name != "*" || len(i.Networks) == 0 {
		f.text("name", i.Name)
	}
	f.list("networks", each(i.Networks, func(p netip.Prefix) string { return quote(p.String()) }))
	f.text("area", i.Area.String())
	if !i.TypeByLink {
		f.text("type", string(i.Type))
	}
	f.flag("passive", i.Passive)
	f.number("cost", i.Cost, usual.Cost)
	f.number("priority", i.Priority, usual.Priority)
	f.timers(i.Timers)
	f.duration("poll-interval", i.PollInterval, usual.PollInterval)
	f.flag("mtu-ignore", i.MTUIgnore)
	if i.Type == ospf.PointToPoint && i.TransitPrefix == "" {
		f.set("transit-prefix", `"subnet" # as before; on a numbered link, XL saves more without this line`)
	}
	f.choice("transit-prefix", i.TransitPrefix, "")
	if i.BFD != nil {
		f.flag("bfd", true)
		f.duration("bfd-interval", i.BFD.Interval, 0)
		f.number("bfd-multiplier", i.BFD.Multiplier, 0)
	}
	f.tables("neighbor", each(i.Neighbors, func(n ospf.StaticNeighbor) string {
		return fmt.Sprintf("address = %s, eligible = %t", quote(n.Address.String()), n.Eligible)
	}))
	f.keys("[[interface.key]]", i.Keys)
}

func (f *file) timers(t ospf.Timers) {
	usual := ospf.DefaultTimers()
	f.duration("hello-interval", t.HelloInterval, usual.HelloInterval)
	f.duration("dead-interval", t.DeadInterval, 4*t.HelloInterval)
	f.duration("retransmit-interval", t.RetransmitInterval, usual.RetransmitInterval)
	f.duration("transmit-delay", t.TransmitDelay, usual.TransmitDelay)
}

func (f *file) keys(header string, keys []ospf.Key) {
	for _, k := range keys {
		if f.table(header); k.Algorithm != codec.Simple {
			f.set("id", fmt.Sprint(k.ID))
		}
		f.text("algorithm", string(k.Algorithm))
		f.choice("secret", string(k.Secret), "")
	}
}

func (f *file) redistribution(c *Config) {
	for _, r := range c.Redistribute {
		f.table("[[redistribute]]")
		f.text("source", string(r.Source))
		f.number("table", r.Table, 0)
		f.list("protocols", each(r.Protocols, func(p string) string {
			if _, err := strconv.Atoi(p); err == nil {
				return p
			}
			return quote(p)
		}))
		f.external(r.External)
		f.tables("filter", each(r.Filter, rule))
	}
	if d := c.DefaultRoute; d != nil {
		when := "if-present"
		if d.Always {
			when = "always"
		}
		f.table("[default-route]")
		f.text("originate", when)
		f.external(d.External)
	}
}

func (f *file) external(e External) {
	if f.set("metric", fmt.Sprint(e.Metric)); e.Type1 {
		f.set("metric-type", "1")
	}
	f.number("tag", e.Tag, 0)
}
