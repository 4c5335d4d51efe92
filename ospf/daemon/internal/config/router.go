package config

import (
	"math"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/filter"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

func (c *Config) readRouter(t *settings.Table) {
	r := &c.Router
	t.ID("router-id", &r.RouterID)

	xl := t.Section("xl")
	xl.Choice("mode", &r.XL.Mode, ospf.Off, ospf.Strict, ospf.Lean)
	xl.Float("epsilon", &r.XL.Epsilon)
	xl.Bool("adaptive", &r.XL.Adaptive)
	xl.Duration("hold-limit", &r.XL.HoldLimit)
	xl.Prefixes("lazy-prefixes", &r.XL.LazyPrefixes)
	xl.Bool("cut-vertex", &r.XL.CutVertex)
	r.XL.Multipath = r.XL.Mode != ospf.Lean
	xl.Bool("multipath", &r.XL.Multipath)
	xl.Bool("relay-tree", &r.XL.RelayTree)

	r.RefreshReduction = r.XL.Mode != ospf.Off
	t.Bool("refresh-reduction", &r.RefreshReduction)
	t.Duration("refresh-interval", &r.RefreshInterval)
	t.Duration("min-ls-interval", &r.MinLSInterval)
	t.Duration("min-ls-arrival", &r.MinLSArrival)
	t.Choice("abr-type", &r.ABRType, ospf.ABRStandard, ospf.ABRCisco, ospf.ABRIBM)
	t.Bool("rfc1583", &r.RFC1583)
	t.Bool("stub-router", &r.StubRouter)
	t.Duration("stub-on-startup", &r.StubOnStartup)
	t.Duration("stub-on-shutdown", &r.StubOnShutdown)
	t.Int("reference-bandwidth", &r.ReferenceBandwidth)

	spf := t.Section("spf")
	spf.Duration("initial-delay", &r.SPF.Initial)
	spf.Duration("short-delay", &r.SPF.Short)
	spf.Duration("long-delay", &r.SPF.Long)
	spf.Duration("time-to-learn", &r.SPF.Learn)
	spf.Duration("hold-down", &r.SPF.HoldDown)

	limits := t.Section("limits")
	limits.Int("lsas", &r.MaxLSAs)
	limits.Int("neighbors", &r.MaxNeighbors)

	for _, t := range t.Sections("area") {
		r.Areas = append(r.Areas, readArea(t))
	}
	for _, t := range t.Sections("interface") {
		r.Interfaces = append(r.Interfaces, c.readInterface(t))
	}
	for _, t := range t.Sections("virtual-link") {
		v := ospf.VirtualLinkConfig{Timers: readTimers(t), Keys: readKeys(t)}
		t.Require("peer", "transit-area")
		t.ID("peer", &v.Peer)
		t.ID("transit-area", &v.TransitArea)
		r.VirtualLinks = append(r.VirtualLinks, v)
	}
}

func readArea(t *settings.Table) ospf.AreaConfig {
	a := ospf.DefaultArea(0)
	t.Require("id")
	t.ID("id", &a.ID)
	t.Choice("type", &a.Type, ospf.Normal, ospf.Stub, ospf.NSSA)
	t.Bool("no-summary", &a.NoSummary)
	t.Int("default-cost", &a.DefaultCost)
	t.Bool("summary-default", &a.SummaryDefault)
	t.Bool("always-translate", &a.AlwaysTranslate)
	a.ImportFilter, a.ExportFilter = filter.ReadRules(t.Sections("import-filter")), filter.ReadRules(t.Sections("export-filter"))
	if d := readType7Default(t.Section("type7-default")); t.Has("type7-default") {
		a.Type7Default = &d
	}
	for _, t := range t.Sections("range") {
		a.Ranges = append(a.Ranges, readRange(t))
	}
	for _, t := range t.Sections("external-range") {
		r := readRange(t)
		t.Uint32("tag", &r.Tag)
		a.ExternalRanges = append(a.ExternalRanges, r)
	}
	return a
}

func readType7Default(t *settings.Table) ospf.Type7Default {
	metric, metricType := 1, 2
	t.Int("metric", &metric)
	t.Range("metric-type", &metricType, 1, 2)
	return ospf.Type7Default{Metric: metric, Type2: metricType == 2}
}

func readRange(t *settings.Table) (r ospf.Range) {
	t.Require("prefix")
	t.Prefix("prefix", &r.Prefix)
	t.Bool("hide", &r.Hide)
	t.Int("cost", &r.Cost)
	return r
}

func (c *Config) readInterface(t *settings.Table) ospf.InterfaceConfig {
	i := ospf.DefaultInterface("")
	if t.Prefixes("networks", &i.Networks); len(i.Networks) > 0 {
		i.Name = "*"
	} else if t.Has("networks") {
		t.Refuse("networks", "an empty list would select nothing")
	}
	t.String("name", &i.Name)
	t.ID("area", &i.Area)
	t.Choice("type", &i.Type, ospf.Broadcast, ospf.PointToPoint, ospf.NBMA, ospf.PointToMultipoint)
	i.TypeByLink = !t.Has("type")
	t.Bool("passive", &i.Passive)
	t.Range("cost", &i.Cost, 1, math.MaxUint16)
	t.Int("priority", &i.Priority)
	i.Timers, i.Keys = readTimers(t), readKeys(t)
	t.Bool("mtu-ignore", &i.MTUIgnore)
	t.Choice("transit-prefix", &i.TransitPrefix, ospf.TransitHost, ospf.TransitSubnet, ospf.TransitHide)
	t.Bool("flood-all", &i.FloodAll)
	if timers, on := bfd.Read(t); on {
		c.BFD[selector(&i)] = timers
	}
	t.Duration("poll-interval", &i.PollInterval)
	for _, t := range t.Sections("neighbor") {
		n := ospf.StaticNeighbor{Eligible: true}
		t.Require("address")
		t.Addr("address", &n.Address)
		t.Bool("eligible", &n.Eligible)
		i.Neighbors = append(i.Neighbors, n)
	}
	return i
}

func readTimers(t *settings.Table) ospf.Timers {
	timers := ospf.DefaultTimers()
	t.Duration("hello-interval", &timers.HelloInterval)
	timers.DeadInterval = 4 * timers.HelloInterval
	t.Duration("dead-interval", &timers.DeadInterval)
	t.Duration("retransmit-interval", &timers.RetransmitInterval)
	t.Duration("transmit-delay", &timers.TransmitDelay)
	return timers
}

func readKeys(t *settings.Table) (keys []ospf.Key) {
	for _, t := range t.Sections("key") {
		var k ospf.Key
		t.Require("algorithm")
		t.Choice("algorithm", &k.Algorithm,
			codec.Simple, codec.MD5, codec.HMACSHA1, codec.HMACSHA256, codec.HMACSHA384, codec.HMACSHA512)
		if k.Algorithm != codec.Simple {
			t.Require("id")
		}
		t.Uint32("id", &k.ID)
		k.Secret = t.Secret("secret")
		t.Bool("extended", &k.Extended)
		t.Time("send-from", &k.SendFrom)
		t.Time("send-until", &k.SendUntil)
		t.Time("accept-from", &k.AcceptFrom)
		t.Time("accept-until", &k.AcceptUntil)
		keys = append(keys, k)
	}
	return keys
}
