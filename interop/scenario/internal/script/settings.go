package script

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/ospf"
)

var linkSubnets = netip.MustParsePrefix("10.0.0.0/9")

// applySettings changes what a "router" or "set" line mentions.
func applySettings(l line, cfg *ospf.Config) {
	if mode, ok := l.options["mode"]; ok {
		cfg.XL.Mode = ospf.Mode(mode)
		cfg.RefreshReduction, cfg.XL.Multipath = cfg.XL.Mode != ospf.Off, cfg.XL.Mode == ospf.Strict
	}
	l.option("multipath", &cfg.XL.Multipath, strconv.ParseBool)
	l.option("tree", &cfg.XL.RelayTree, strconv.ParseBool)
	l.option("epsilon", &cfg.XL.Epsilon, func(text string) (float64, error) { return strconv.ParseFloat(text, 64) })
	l.option("max-lsas", &cfg.MaxLSAs, strconv.Atoi)
	l.option("max-neighbors", &cfg.MaxNeighbors, strconv.Atoi)
	l.option("refresh", &cfg.RefreshInterval, time.ParseDuration)
	l.option("do-not-age", &cfg.RefreshReduction, strconv.ParseBool)
	l.option("min-interval", &cfg.MinLSInterval, time.ParseDuration)
	l.option("rfc1583", &cfg.RFC1583, strconv.ParseBool)
	l.option("abr-type", &cfg.ABRType, word)
	l.option("helper", &cfg.RestartHelper, strconv.ParseBool)
	l.option("stub-router", &cfg.StubRouter, strconv.ParseBool)
	l.option("stub-on-startup", &cfg.StubOnStartup, time.ParseDuration)
	l.option("stub-on-shutdown", &cfg.StubOnShutdown, time.ParseDuration)
	cfg.XL.HoldLimit = max(cfg.XL.HoldLimit, l.duration("hold-limit"))
	cfg.XL.Adaptive = cfg.XL.Adaptive || l.has("adaptive")
	cfg.XL.CutVertex = cfg.XL.CutVertex || l.has("cut-vertex")
	cfg.RefreshReduction = cfg.RefreshReduction && !l.has("ageing")
	if l.has("lazy") {
		cfg.XL.LazyPrefixes = []netip.Prefix{linkSubnets}
	}
}

// areaConfig returns the settings of an "area" line.
func (l line) areaConfig() ospf.AreaConfig {
	a := ospf.DefaultArea(must(parseArea(l.words[1])))
	a.Type = ospf.AreaType(l.words[2])
	applyBorder(l, &a)
	return a
}

// areaIn returns an area's entry in the settings, which gain one if they lack it.
func areaIn(cfg *ospf.Config, id codec.ID) *ospf.AreaConfig {
	cfg.Areas = slices.Clone(cfg.Areas) // the router has the old ones
	if k := slices.IndexFunc(cfg.Areas, func(a ospf.AreaConfig) bool { return a.ID == id }); k >= 0 {
		return &cfg.Areas[k]
	}
	cfg.Areas = append(cfg.Areas, ospf.DefaultArea(id))
	return &cfg.Areas[len(cfg.Areas)-1]
}

// applyBorder replaces the settings of an area that matter only on a border router.
func applyBorder(l line, a *ospf.AreaConfig) {
	*a = ospf.AreaConfig{
		ID: a.ID, Type: a.Type, DefaultCost: 1,
		NoSummary: l.has("no-summary"), SummaryDefault: l.has("summary-default"), AlwaysTranslate: l.has("always-translate"),
		Ranges: l.ranges("range"), ExternalRanges: l.ranges("external-range"), ImportFilter: l.filter("deny-in"), ExportFilter: l.filter("deny-out"),
	}
	l.option("default-cost", &a.DefaultCost, strconv.Atoi)
	if _, ok := l.options["type7-default"]; ok {
		a.Type7Default = &ospf.Type7Default{Metric: int(l.number64("type7-default")), Type2: l.has("type2")}
	}
}

// ranges reads a list of prefixes, each perhaps with ":hide" or a cost.
func (l line) ranges(key string) (ranges []ospf.Range) {
	for _, text := range l.list(key) {
		prefix, how, _ := strings.Cut(text, ":")
		r := ospf.Range{Prefix: netip.MustParsePrefix(prefix), Hide: how == "hide"}
		if how != "" && !r.Hide {
			r.Cost = must(strconv.Atoi(how))
		}
		ranges = append(ranges, r)
	}
	return ranges
}

func (l line) filter(key string) ospf.Filter {
	if l.options[key] == "" {
		return nil
	}
	return ospf.Filter{
		{Prefix: netip.MustParsePrefix(l.options[key]), MaxLength: 32},
		{Prefix: netip.MustParsePrefix("0.0.0.0/0"), MaxLength: 32, Permit: true},
	}
}

func (l line) virtualLink(peer int) ospf.VirtualLinkConfig {
	v := ospf.VirtualLinkConfig{Peer: plan.RouterID(peer), TransitArea: l.area(), Timers: ospf.DefaultTimers()}
	if text, ok := l.options["key"]; ok {
		v.Keys = parseKeys(text)
	}
	return v
}

// applyPort changes what a "port" line mentions. Key lifetimes count from now.
func applyPort(l line, ic *ospf.InterfaceConfig, now time.Duration) {
	l.option("area", &ic.Area, parseArea)
	l.option("type", &ic.Type, word)
	l.option("priority", &ic.Priority, strconv.Atoi)
	l.option("passive", &ic.Passive, strconv.ParseBool)
	l.option("flood-all", &ic.FloodAll, strconv.ParseBool)
	l.option("mtu-ignore", &ic.MTUIgnore, strconv.ParseBool)
	l.option("transit-prefix", &ic.TransitPrefix, word)
	l.option("retransmit", &ic.RetransmitInterval, time.ParseDuration)
	l.option("transmit-delay", &ic.TransmitDelay, time.ParseDuration)
	if hello := l.duration("hello"); hello > 0 {
		ic.HelloInterval, ic.DeadInterval = hello, 4*hello
	}
	l.option("dead", &ic.DeadInterval, time.ParseDuration)
	if text, ok := l.options["key"]; ok {
		ic.Keys = parseKeys(text)
	}
	if after := l.duration("rollover"); after > 0 { // the first key ends, and any second begins
		at := time.Time{}.Add(now + after)
		ic.Keys[0].SendUntil, ic.Keys[0].AcceptUntil = at, at.Add(after)
		if len(ic.Keys) > 1 {
			ic.Keys[1].SendFrom = at
		}
	}
}

// parseKeys reads "none", or keys joined by "+", each as ID:algorithm or ID:algorithm:extended.
func parseKeys(text string) (keys []ospf.Key) {
	if text == "none" {
		return nil
	}
	for one := range strings.SplitSeq(text, "+") {
		parts := strings.Split(one, ":")
		key := codec.Key{ID: uint32(must(strconv.Atoi(parts[0]))), Algorithm: codec.Algorithm(parts[1]), Extended: len(parts) > 2}
		key.Secret = codec.Secret("secret" + parts[0])
		keys = append(keys, ospf.Key{Key: key})
	}
	return keys
}

func staticNeighbors(ports []plan.Port) (all []ospf.StaticNeighbor) {
	for _, port := range ports {
		all = append(all, ospf.StaticNeighbor{Address: port.Address.Addr(), Eligible: true})
	}
	return all
}
