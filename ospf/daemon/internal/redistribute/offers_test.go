package redistribute

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

var (
	prefix, gateway = netip.MustParsePrefix("10.0.0.0/8"), netip.MustParseAddr("192.0.2.1")
	p               = lsdb.FromNetip(prefix)
	dhcp            = kernel.Route{Protocol: 16, Metric: 1024, Gateway: codec.IDOf(gateway), Condition: kernel.Working}
	blackhole       = kernel.Route{Protocol: kernel.ProtocolBoot, Metric: 100, Condition: kernel.Working}
)

func policyOf(t *testing.T, text string) *Policy {
	t.Helper()
	file, err := settings.Parse("c", []byte(text))
	expect.NoError(t, err)
	p := Read(file.Table, func(_, _ *settings.Table, _ Rule) {})
	expect.NoError(t, file.Err())
	return &p
}

func inMain(p lsdb.Prefix, r kernel.Route) kernel.Foreign {
	return kernel.Foreign{Table: kernel.MainTable, Prefix: p, Route: r}
}

func TestFirstRuleWithARouteDecides(t *testing.T) {
	policy := policyOf(t, `redistribute = [
  { source = "static", tag = 1, filter = [{ permit = "10.0.0.0/8" }] },
  { source = "kernel", tag = 2, metric = 5, metric-type = 1 },
]`)
	var offers Offers
	want := func(want ospf.External) {
		t.Helper()
		if got, wanted := offers.Choose(policy, p); got.External != want || wanted != want.Prefix.IsValid() {
			t.Errorf("got %+v and %v, want %+v", got, wanted, want)
		}
	}
	offers.SetConnected(map[lsdb.Prefix][]int{p: {Local}})
	want(ospf.External{})
	offers.SetExit(inMain(p, dhcp))
	want(ospf.External{Prefix: prefix, Gateway: gateway, Metric: 5, Tag: 2})
	offers.SetExit(inMain(p, blackhole))
	want(ospf.External{Prefix: prefix, Metric: 20, Type2: true, Tag: 1})
	if got := offers.Candidates(); !slices.Equal(got, []lsdb.Prefix{Default, p}) {
		t.Errorf("the candidates are %v", got)
	}
}

func TestSourceNeedsTheRouteInForce(t *testing.T) {
	direct := func(link int32) kernel.Route {
		return kernel.Route{Protocol: kernel.ProtocolKernel, Metric: 425, Link: link, Direct: true, Condition: kernel.Working}
	}
	const bgpFirst, bgpLast = "[{source = 'bgp'}, {source = 'static'}]", "[{source = 'connected'}, {source = 'static'}, {source = 'bgp'}]"
	for name, c := range map[string]struct {
		rules string
		exit  kernel.Exit
		want  Source
	}{
		"BGP's not yet installed":     {bgpLast, kernel.Exit{}, ""},
		"BGP's installed":             {bgpLast, kernel.Exit{BGP: true}, BGP},
		"BGP's behind a throw":        {bgpFirst, kernel.Exit{Condition: kernel.Thrown}, ""},
		"BGP's behind a static":       {bgpFirst, kernel.Exit{Protocol: kernel.ProtocolStatic, Condition: kernel.Working}, Static},
		"BGP's first, and on its way": {bgpFirst, kernel.Exit{Route: blackhole}, ""},
		"static first":                {bgpLast, kernel.Exit{Route: blackhole, BGP: true}, Static},
		"connected":                   {bgpLast, kernel.Exit{Route: direct(2), BGP: true}, Connected},
		"connected elsewhere":         {bgpLast, kernel.Exit{Route: direct(3)}, ""},
	} {
		offers := Offers{BGPTable: kernel.MainTable}
		offers.SetBGP(p, gateway)
		offers.SetConnected(map[lsdb.Prefix][]int{p: {2}})
		offers.SetExit(kernel.Foreign{Table: kernel.MainTable, Prefix: p, Exit: c.exit})
		if got, wanted := offers.Choose(policyOf(t, "redistribute = "+c.rules), p); wanted != (c.want != "") || wanted && got.From != c.want {
			t.Errorf("%s: got %q and %v, want %q", name, got.From, wanted, c.want)
		}
	}
}

func TestOnlyChangesAreNews(t *testing.T) {
	var o Offers
	var got []bool
	for _, r := range []kernel.Route{{}, blackhole, blackhole, dhcp, {}, {}} {
		got = append(got, o.SetExit(inMain(p, r)))
	}
	if want := []bool{false, true, false, true, true, false}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDefaultRouteNeedsItsOwnSection(t *testing.T) {
	for _, c := range []struct {
		config          string
		absent, present bool
	}{
		{"redistribute = [{ source = 'kernel' }]", false, false},
		{"default-route.originate = 'if-present'", false, true},
		{"default-route.originate = 'always'", true, true},
	} {
		var offers Offers
		policy := policyOf(t, c.config)
		_, absent := offers.Choose(policy, Default)
		offers.SetExit(inMain(Default, dhcp))
		if _, present := offers.Choose(policy, Default); absent != c.absent || present != c.present {
			t.Errorf("%s: announced without a route: %v, and with one: %v", c.config, absent, present)
		}
	}
}

func TestYieldsOnlyToWhatAllPrefer(t *testing.T) {
	for _, c := range []struct {
		theirs       ospf.Route
		type1, type2 bool
	}{
		{ospf.Route{Type: "inter-area", Cost: 99}, true, true},
		{ospf.Route{Type: "external-1", Cost: 9}, true, true},
		{ospf.Route{Type: "external-1", Cost: 10}, false, true},
		{ospf.Route{Type: "external-2", Cost: 99, Type2Cost: 9}, false, true},
		{ospf.Route{Type: "external-2", Cost: 1, Type2Cost: 10}, false, false},
	} {
		for type2, want := range map[bool]bool{false: c.type1, true: c.type2} {
			if ours := (Choice{Metric: 10, Type2: type2}); ours.YieldsTo(c.theirs) != want {
				t.Errorf("%+v yields to %+v: %v", ours, c.theirs, !want)
			}
		}
	}
}
