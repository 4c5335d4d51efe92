package ospf_test

import (
	"errors"
	"math"
	"net/netip"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func TestReconfigure_ResetsOnlyWhatItMust(t *testing.T) {
	for name, c := range map[string]struct {
		change setting
		a      string
	}{
		"nothing":           {func(*ospf.Config) {}, "Full"},
		"cost":              {on("a", cost(99)), "Full"},
		"priority":          {on("a", priority(0)), "Full"},
		"XL":                {withXL, "Full"},
		"refresh reduction": {withDoNotAge, "Full"},
		"range":             {withArea(1, ospf.Normal, ranges(ospf.Range{Prefix: prefix("10.0.0.0/8")})), "Full"},
		"another interface": {on("c", inArea(7)), "Full"},
		"area":              {on("a", inArea(2)), "Down"},
		"area type":         {withArea(1, ospf.Stub), "Down"},
		"network type":      {on("a", multipoint), "Down"},
		"passive":           {on("a", passive), "Down"},
		"removed":           {func(c *ospf.Config) { c.Interfaces = c.Interfaces[1:] }, "Down"},
	} {
		t.Run(name, func(t *testing.T) {
			r, _, _ := pair(t, on("a", inArea(1)))
			r.configure(c.change)
			r.wantState(2, c.a)
			r.settle()
			r.wantState(3, "Full")
			for _, e := range r.events {
				expect.Equal(t, "an event on the untouched interface", e.Interface == "b", false)
			}
		})
	}
}

func TestReconfigure_KeepsTheOldSettingsOnAnError(t *testing.T) {
	r, _, _ := pair(t)
	for _, spoil := range []setting{func(c *ospf.Config) { c.RouterID++ }, func(c *ospf.Config) { c.XL.Epsilon = -1 }} {
		cfg := r.Config()
		cfg.Interfaces = nil
		spoil(&cfg)
		_, refused := errors.AsType[*ospf.ConfigError](r.Reconfigure(r.now, cfg))
		expect.Equal(t, "refused", refused, true)
	}
	r.settle()
	r.wantUndisturbed()
	expect.Equal(t, "interfaces", len(r.Config().Interfaces), 2)
}

func TestReconfigure_ARemovedAreaTakesItsRoutesAlong(t *testing.T) {
	outside, abr, inside := border(t, nssa)
	inside.redistribute(target, 1)
	abr.settle()
	abr.configure(func(c *ospf.Config) { c.Interfaces = c.Interfaces[:1] })
	abr.run(10 * second)
	inside.wantState(2, "Init")
	for _, r := range []*router{outside, abr} {
		r.wantRoute(target, "")
		expect.Equal(t, "LSAs", len(r.Database()), 2)
	}
}

func TestMatch_ExactNamesComeBeforePatterns(t *testing.T) {
	cfg := ospf.Config{Interfaces: []ospf.InterfaceConfig{{Name: "eth?"}, {Name: "e*"}, {Name: "eth1"}}}
	for name, want := range map[string]int{"eth0": 0, "eth10": 1, "eth1": 2, "wg0": -1} {
		expect.Equal(t, name, cfg.Match(name), want)
	}
}

func TestCostFromBandwidth(t *testing.T) {
	r := lan(t)
	for speed, want := range map[int]int{0: 10, 1: 65535, 1000: 100, 40_000: 3, 400_000: 1} {
		r.relink("lan", func(l *ospf.Link) { l.Speed = speed })
		expect.Equal(t, "cost", r.iface("lan").Cost, want)
	}
}

func TestValidate_NamesTheKey(t *testing.T) {
	type (
		config = ospf.Config
		iface  = ospf.InterfaceConfig
		area   = ospf.AreaConfig
	)
	eth := func(edit option) setting { return on("eth0", edit) }
	normal := func(edit func(*area)) setting { return withArea(1, ospf.Normal, edit) }
	backward := key(1, codec.MD5)
	backward.SendFrom, backward.SendUntil = epoch.Add(hour), epoch
	eight := ospf.Range{Prefix: prefix("10.0.0.0/8")}
	for _, c := range []struct {
		key    string
		change setting
	}{
		{"", func(*config) {}},
		{"", virtualLink(2, 1)},
		{"router-id", func(c *config) { c.RouterID = 0 }},
		{"xl.mode", func(c *config) { c.XL.Mode = "on" }},
		{"xl.epsilon", func(c *config) { c.XL.Epsilon = math.NaN() }},
		{"xl.hold-limit", func(c *config) { c.XL.HoldLimit = -1 }},
		{"xl.lazy-prefixes", func(c *config) { c.XL.LazyPrefixes = []netip.Prefix{prefix("::/0")} }},
		{"refresh-interval", func(c *config) { c.RefreshInterval = hour }},
		{"min-ls-interval", func(c *config) { c.MinLSInterval = minute }},
		{"spf.long-delay", func(c *config) { c.SPF.Long = hour }},
		{"spf.hold-down", func(c *config) { c.SPF.HoldDown = c.SPF.Learn }},
		{"reference-bandwidth", func(c *config) { c.ReferenceBandwidth = 0 }},
		{"limits.lsas", func(c *config) { c.MaxLSAs = 0 }},
		{"limits.neighbors", func(c *config) { c.MaxNeighbors = 0 }},
		{"area[0].type", withArea(0, ospf.Stub)},
		{"area[0].type", withArea(1, "totally")},
		{"area[1].id", func(c *config) { c.Areas = []area{ospf.DefaultArea(1), ospf.DefaultArea(1)} }},
		{"area[0].no-summary", normal(noSummary)},
		{"area[0].always-translate", normal(always)},
		{"area[0].external-range", normal(aggregating)},
		{"area[0].default-cost", normal(func(a *area) { a.DefaultCost = codec.LSInfinity })},
		{"area[0].range[0].prefix", normal(ranges(ospf.Range{Prefix: prefix("10.0.0.1/8")}))},
		{"area[0].range[1].prefix", normal(ranges(eight, eight))},
		{"interface[0].name", eth(func(c *iface) { c.Name = "" })},
		{"interface[0].name", eth(func(c *iface) { c.Name = "eth[" })},
		{"interface[1].name", func(c *config) { c.Interfaces = append(c.Interfaces, c.Interfaces[0]) }},
		{"interface[0].type", eth(func(c *iface) { c.Type = "virtual" })},
		{"interface[0].cost", eth(cost(65536))},
		{"interface[0].priority", eth(priority(256))},
		{"interface[0].hello-interval", eth(func(c *iface) { c.HelloInterval = 1500 * ms })},
		{"interface[0].retransmit-interval", eth(func(c *iface) { c.RetransmitInterval = 0 })},
		{"interface[0].transit-prefix", eth(transitPrefix(ospf.TransitHost))},
		{"interface[0].neighbor", eth(static(true, "10.0.0.1"))},
		{"interface[0].neighbor[0].address", on("eth0", nbma, static(true, "224.0.0.5"))},
		{"interface[0].key[0]", eth(keys(key(256, codec.MD5)))},
		{"interface[0].key[1].id", eth(keys(key(1, codec.MD5), key(1, codec.HMACSHA1)))},
		{"interface[0].key[0].send-until", eth(keys(backward))},
		{"virtual-link[0].peer", virtualLink(1, 1)},
		{"virtual-link[0].transit-area", virtualLink(2, 0)},
		{"virtual-link[0].transit-area", virtualLink(2, 9)},
		{"virtual-link[0].transit-area", func(c *config) { nssa(c); virtualLink(2, 1)(c) }},
	} {
		cfg := ospf.DefaultConfig()
		cfg.RouterID = id(1)
		eth(inArea(1))(&cfg)
		c.change(&cfg)
		got := ""
		if fault, ok := errors.AsType[*ospf.ConfigError](cfg.Validate()); ok {
			got = fault.Key
		}
		expect.Equal(t, "key", got, c.key)
	}
}
