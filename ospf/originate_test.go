package ospf_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func TestSection12_4_MinLSInterval(t *testing.T) {
	r, _, _ := pair(t)
	r.redistribute("20.0.0.0/24", 1)
	r.redistribute("20.0.0.0/24", 2)
	r.redistribute("20.0.0.0/24", 3)
	r.run(5*second - ms)
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.0.0/24 1")
	r.run(ms)
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.0.0/24 3")
	r.rest()
	r.redistribute("20.0.0.0/24", 3)
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #2")
}

func TestSection12_4_Refresh(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2)
	wire(1, r1, r2)
	r2.redistribute("20.0.0.0/24", 1)
	w.settle()
	r1.forget()
	before := r1.Counters().SPFRuns
	w.run(2 * hour)
	r1.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #5")
	r1.wantUndisturbed()
	expect.Equal(t, "calculations (§13.2)", r1.Counters().SPFRuns, before)
}

func TestSection12_4_1_RouterLSA(t *testing.T) {
	const neighbor = "router 2.2.2.2 10.0.0.5 10"
	for name, c := range map[string]struct {
		address     string
		options     []option
		xl          bool
		full, alone []string
		down        []string
	}{
		"point-to-point": {"10.0.0.5/29", []option{p2p}, false, []string{neighbor, "stub 10.0.0.0 255.255.255.248 10"}, []string{"stub 10.0.0.0 255.255.255.248 10"}, nil},
		"unnumbered":     {"10.0.0.5/32", []option{p2p}, false, []string{"router 2.2.2.2 0.0.0.1 10"}, nil, nil},
		"multipoint":     {"10.0.0.5/24", []option{multipoint}, false, []string{neighbor, "stub 10.0.0.5 255.255.255.255 0"}, []string{"stub 10.0.0.5 255.255.255.255 0"}, nil},
		"broadcast":      {"10.0.0.5/24", nil, false, []string{"transit 10.0.0.5 10.0.0.5 10"}, []string{"stub 10.0.0.0 255.255.255.0 10"}, nil},
		"RFC 6860":       {"10.0.0.5/24", []option{p2p, transitPrefix(ospf.TransitHide)}, false, []string{neighbor}, nil, nil},
		"/30 under XL": {
			"10.0.0.5/30", []option{p2p}, true, []string{neighbor, "stub 10.0.0.5 255.255.255.255 0"},
			[]string{"stub 10.0.0.5 255.255.255.255 0"}, []string{"stub 10.0.0.5 255.255.255.255 0"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newWorld(t).router(5).attach("a", c.address, c.options...)
			if c.xl {
				r.configure(withXL)
			}
			r.settle()
			r.wantLinks(c.alone...)
			r.peer("a", 2).full()
			r.rest()
			r.wantLinks(c.full...)
			r.relink("a", down)
			r.wantLinks(c.down...)
		})
	}
}

func TestSection12_4_1_LoopbacksStubsAndSecondaries(t *testing.T) {
	r := newWorld(t).router(5).attach("lo", "9.9.9.9/8").attach("n", "10.0.0.5/24", passive, cost(3))
	r.relink("lo", func(l *ospf.Link) { l.Addrs = append(l.Addrs, prefix("127.0.0.1/8"), prefix("::1/128")) })
	r.relink("n", func(l *ospf.Link) { l.Addrs = append(l.Addrs, prefix("10.0.0.6/24"), prefix("10.0.1.5/24")) })
	r.rest()
	r.wantLinks("stub 9.9.9.9 255.255.255.255 0", "stub 10.0.0.0 255.255.255.0 3", "stub 10.0.1.0 255.255.255.0 3")
}

func TestSection12_4_1_Flags(t *testing.T) {
	r := newWorld(t).router(5, withArea(1, ospf.Stub)).attach("a", "10.0.0.5/24")
	flags := func() (all []int) {
		r.rest()
		for _, l := range r.from(5, codec.TypeRouter) {
			all = append(all, int(l.RouterFlags()))
		}
		return all
	}
	expect.Equal(t, "at first", fmt.Sprint(flags()), "[0]")
	r.attach("b", "10.0.1.5/24", inArea(1)).redistribute("20.0.0.0/8", 1)
	expect.Equal(t, "B in both, E not in the stub area", fmt.Sprint(flags()), "[3 1]")
	r.withdraw("20.0.0.0/8")
	r.relink("b", down)
	expect.Equal(t, "at last", fmt.Sprint(flags()), "[0 0]")
}

func TestSection12_4_2_NetworkLSA(t *testing.T) {
	r, peers := electedLAN(t, 5, 2)
	network := func() string { return fmt.Sprint(r.from(5, codec.TypeNetwork)[0].Network()) }
	expect.Equal(t, "network", network(), "{255.255.255.0 [1.1.1.1 2.2.2.2 3.3.3.3 5.5.5.5]}")
	peers[1].alive = false
	r.settle()
	expect.Equal(t, "network", network(), "{255.255.255.0 [2.2.2.2 3.3.3.3 5.5.5.5]}")
	r.peer("lan", 9).claim(9, 2)
	r.rest()
	r.wantDatabase(codec.TypeNetwork)
}

func TestRFC6860_HiddenLAN(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2).attach("lo", "2.2.2.2/32")
	join("lan", "10.0.0.x/24", []option{transitPrefix(ospf.TransitHide)}, r1, r2)
	w.settle()
	expect.Equal(t, "mask", r1.from(2, codec.TypeNetwork)[0].Network().Mask, codec.MaskOf(32))
	r1.wantRoute("2.2.2.2/32", "intra-area 10 via 10.0.0.2")
	expect.Equal(t, "routes", len(r1.Routes()), 1)
}

func TestRFC6987_StubRouter(t *testing.T) {
	r := newWorld(t).router(5, func(c *ospf.Config) { c.StubOnStartup = minute }).attach("a", "10.0.1.5/24", p2p)
	r.peer("a", 2).full()
	repelling := []string{"router 2.2.2.2 10.0.1.5 65535", "stub 10.0.1.0 255.255.255.0 10"}
	r.run(minute - ms)
	r.wantLinks(repelling...)
	r.run(ms)
	r.wantLinks("router 2.2.2.2 10.0.1.5 10", repelling[1])
	r.configure(func(c *ospf.Config) { c.StubRouter = true })
	r.rest()
	r.wantLinks(repelling...)
}

func TestSection12_4_4_ForwardingAddress(t *testing.T) {
	r := lan(t)
	r.redistribute("20.0.1.0/24", 1, gateway("10.0.0.99"), type2, func(e *ospf.External) { e.Tag = 7 })
	r.redistribute("20.0.2.0/24", 2, gateway("172.16.0.1"))
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.1.0/24 1 type2 to 10.0.0.99 tag 7", "20.0.2.0/24 2")
	r.relink("lan", down)
	r.rest()
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.1.0/24 1 type2 tag 7", "20.0.2.0/24 2")
}

func TestSection12_4_4_1_EquivalentLSAsComeFromTheHighestRouter(t *testing.T) {
	w := newWorld(t)
	r1, r2, r3 := w.router(1), w.router(2), w.router(3)
	join("lan", "10.0.0.x/24", nil, r1, r2, r3)
	for _, r := range []*router{r1, r2} {
		r.redistribute("20.0.1.0/24", 1, gateway("10.0.0.99"))
		r.redistribute("20.0.2.0/24", uint32(r.n), gateway("10.0.0.99"))
		r.redistribute("20.0.3.0/24", 1)
	}
	w.settle()
	r3.wantPrefixLSAs(1, codec.TypeExternal, "20.0.2.0/24 1 to 10.0.0.99", "20.0.3.0/24 1")
	r3.wantRoute("20.0.1.0/24", "external-1 11 via 10.0.0.99")
	r2.withdraw("20.0.1.0/24")
	w.run(2 * second)
	r3.wantRoute("20.0.1.0/24", "external-1 11 via 10.0.0.99")
	r2.redistribute("20.0.1.0/24", 1, gateway("10.0.0.99"))
	w.settle()
	expect.Equal(t, "LSAs of router 1", len(r3.from(1, codec.TypeExternal)), 2)
	r2.crash()
	w.settle()
	r3.wantRoute("20.0.1.0/24", "external-1 11 via 10.0.0.99")
}

func TestRedistributeRefusals(t *testing.T) {
	r := newWorld(t).router(5, func(c *ospf.Config) { c.MaxLSAs = 1 })
	r.redistribute("20.0.0.0/8", 1)
	r.redistribute("20.0.0.0/8", 2)
	for want, e := range map[string]ospf.External{
		"invalid Prefix is not an IPv4 prefix":                 {},
		"2001:db8::/32 is not an IPv4 prefix":                  {Prefix: prefix("2001:db8::/32")},
		"20.0.0.0/8: metric 16777215 is not below 16777215":    {Prefix: prefix("20.0.0.0/8"), Metric: codec.LSInfinity},
		"21.0.0.0/8: more than the limit of 1 external routes": {Prefix: prefix("21.0.0.0/8")},
	} {
		expect.Equal(t, "error", fmt.Sprint(r.Redistribute(r.now, e)), want)
	}
	r.Withdraw(r.now, netip.Prefix{})
}

func TestAppendixE_Example(t *testing.T) {
	r := lan(t)
	for _, p := range []string{"10.0.0.0/24", "10.0.0.0/16", "10.0.0.0/8"} {
		r.redistribute(p, 1)
		r.rest()
	}
	r.wantPrefixLSAs(5, codec.TypeExternal, "10.0.0.0/8 1", "10.0.0.255/24 1", "10.0.255.255/16 1")
}

func TestAppendixE_HostsKeepTheirAddresses(t *testing.T) {
	r := lan(t)
	for _, p := range []string{"20.0.0.0/31", "20.0.0.0/32", "20.0.0.1/32"} {
		r.redistribute(p, 1)
	}
	r.redistribute("20.0.0.0/31", 2)
	expect.Equal(t, "notices", r.logged("no Link State ID is free for 20.0.0.0/31"), 1)
	r.rest()
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.0.0/32 1", "20.0.0.1/32 1")
	r.withdraw("20.0.0.1/32")
	r.rest()
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.0.0/32 1", "20.0.0.1/31 2")
}

func TestRFC7770_RouterInformation(t *testing.T) {
	w := newWorld(t)
	r1 := w.router(1)
	r2 := w.router(2, func(c *ospf.Config) { c.XL = ospf.XLConfig{Mode: ospf.Lean, Epsilon: 0.25, Adaptive: true} })
	wire(1, r1, r2)
	w.settle()
	info := r1.from(2, codec.TypeOpaqueLink)[0]
	expect.Equal(t, "Link State ID", info.Key().ID, quad("4.0.0.0"))
	expect.Equal(t, "first TLV", fmt.Sprintf("%x", info.Body()[:8]), "00010004e0000000")
	expect.Equal(t, "settings", *r1.neighbor(2).XL, ospf.PeerXL{Version: 1, Mode: ospf.Lean, Epsilon: 0.25, Adaptive: true})
	expect.Equal(t, "without XL", r2.neighbor(1).XL, nil)
}
