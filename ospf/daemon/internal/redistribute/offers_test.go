package redistribute

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

func policyOf(t *testing.T, text string) *Policy {
	t.Helper()
	file, err := settings.Parse("c", []byte(text))
	expect.NoError(t, err)
	p := Read(file.Table, func(_, _ *settings.Table, _ Rule) {})
	expect.NoError(t, file.Err())
	return &p
}

func TestFirstRuleWithARouteDecides(t *testing.T) {
	policy := policyOf(t, `redistribute = [
  { source = "static", tag = 1, filter = [{ permit = "10.0.0.0/8" }] },
  { source = "kernel", tag = 2, metric = 5, metric-type = 1 },
]`)
	prefix, gateway := netip.MustParsePrefix("10.0.0.0/8"), netip.MustParseAddr("192.0.2.1")
	p := lsdb.FromNetip(prefix)
	var offers Offers
	want := func(want ospf.External) {
		t.Helper()
		if got, wanted := offers.Choose(policy, p); got != want || wanted != want.Prefix.IsValid() {
			t.Errorf("got %+v and %v, want %+v", got, wanted, want)
		}
	}
	offers.Add(Connected, p, netip.Addr{})
	want(ospf.External{})
	offers.Add(Kernel, p, gateway)
	want(ospf.External{Prefix: prefix, Gateway: gateway, Metric: 5, Tag: 2})
	offers.Add(Static, p, netip.Addr{})
	want(ospf.External{Prefix: prefix, Metric: 20, Type2: true, Tag: 1})
	if got := offers.Candidates(); !slices.Equal(got, []lsdb.Prefix{Default, p}) {
		t.Errorf("the candidates are %v", got)
	}
}

func TestOnlyChangesAreNews(t *testing.T) {
	var o Offers
	none, gateway := netip.Addr{}, netip.MustParseAddr("192.0.2.1")
	got := []bool{
		o.Remove(Static, Default), o.Add(Static, Default, none), o.Add(Static, Default, none),
		o.Add(Static, Default, gateway), o.Remove(Kernel, Default), o.Remove(Static, Default),
	}
	if want := []bool{false, true, false, true, false, true}; !slices.Equal(got, want) {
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
		offers.Add(Kernel, Default, netip.Addr{})
		if _, present := offers.Choose(policy, Default); absent != c.absent || present != c.present {
			t.Errorf("%s: announced without a route: %v, and with one: %v", c.config, absent, present)
		}
	}
}
