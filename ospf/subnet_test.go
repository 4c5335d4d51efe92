package ospf_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

const subnet1, subnet2 = "10.0.1.x/24", "10.0.2.x/24"

// network adds settings for the addresses within a prefix, on any link.
func network(p string, options ...option) setting {
	return func(c *ospf.Config) {
		ic := ospf.DefaultInterface("*")
		ic.Networks = []netip.Prefix{prefix(p)}
		for _, apply := range options {
			apply(&ic)
		}
		c.Interfaces = append(c.Interfaces, ic)
	}
}

// wantNeighbors checks all neighbours, such as "10.0.1.2 Full".
func (r *router) wantNeighbors(want ...string) {
	r.t.Helper()
	var got []string
	for _, n := range r.Neighbors() {
		got = append(got, fmt.Sprint(n.Address, " ", n.State))
	}
	slices.Sort(got)
	expect.Lines(r.t, fmt.Sprintf("router %d's neighbours", r.n), got, want...)
}

// wantSources checks the addresses that packets have come from, and forgets the packets.
func (r *router) wantSources(want ...string) {
	r.t.Helper()
	var got []string
	for _, p := range r.sent {
		got = append(got, p.source.String())
	}
	r.sent = nil
	slices.Sort(got)
	expect.Lines(r.t, fmt.Sprintf("router %d's sources", r.n), slices.Compact(got), want...)
}

func TestSelect(t *testing.T) {
	var c ospf.Config
	named := func(name string) option { return func(c *ospf.InterfaceConfig) { c.Name = name } }
	for _, add := range []setting{
		0: on("eth0"), 1: on("eth*"), 2: on("e*"), 3: network("10.0.0.0/8"), 4: network("10.1.0.0/16"),
		5: network("10.2.0.0/16", named("eth0")), 6: network("10.1.1.0/24", named("ppp*")),
	} {
		add(&c)
	}
	peers := map[netip.Addr][]netip.Prefix{addr("100.64.0.1"): {prefix("10.1.1.9/32")}}
	for _, want := range []struct {
		link, address string
		table         int
	}{
		{"eth0", "10.1.0.1", 0}, {"eth0", "10.2.0.1", 5}, {"eth1", "20.0.0.1", 1}, {"en0", "20.0.0.1", 2},
		{"eth1", "10.2.0.1", 3}, {"eth1", "10.1.1.1", 4}, {"ppp0", "100.64.0.1", 6}, {"ppp0", "100.64.0.2", -1},
	} {
		expect.Equal(t, want.address+" on "+want.link, c.Select(ospf.Link{Name: want.link, Peers: peers}, addr(want.address)), want.table)
	}
}

func TestNetworksFollowAddresses(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1, network("10.0.2.0/24")).plug("lan", subnet1), w.router(2, on("lan")).plug("lan", subnet2)
	w.settle()
	r1.wantSources()
	expect.Equal(t, "problem", r1.iface("*").Problem, "no address in [10.0.2.0/24]")

	r1.plug("lan", subnet1, subnet2)
	w.router(3, on("lan")).plug("lan", subnet1)
	w.settle()
	r1.wantNeighbors("10.0.2.2 Full")
	r1.wantDrop("lan", "")
	r2.wantRoute("10.0.1.0/24", "")

	r1.forget()
	r1.plug("lan", subnet1)
	r1.wantNeighbors()
	r1.wantSources() // not even a goodbye, which the kernel would refuse
}

func TestAppendixF_EachSubnetOfALAN(t *testing.T) {
	for area, kind := range []string{"intra-area", "inter-area"} {
		t.Run(kind, func(t *testing.T) {
			w := newWorld(t)
			both := w.router(1, network("10.0.1.0/24"), network("10.0.2.0/24", inArea(codec.ID(area)))).plug("lan", subnet1, subnet2)
			left, right := w.router(2).attach("lan", subnet1), w.router(3).attach("lan", subnet2, inArea(codec.ID(area)))
			left.attach("lo", "2.2.2.2/32")
			w.settle()
			both.wantNeighbors("10.0.1.2 Full", "10.0.2.3 Full")
			left.wantRoute("10.0.2.0/24", kind+" 20 via 10.0.1.1")
			right.wantRoute("2.2.2.2/32", kind+" 20 via 10.0.2.1")

			both.plug("lan", subnet2)
			both.wantNeighbors("10.0.2.3 Full")
		})
	}
}

func TestOneInterfaceForEachSubnet(t *testing.T) {
	for name, c := range map[string]struct {
		settings []setting
		source   string
	}{
		"one table":            {[]setting{on("lan")}, "10.0.1.1"},
		"two tables":           {[]setting{network("10.0.1.9/32"), network("10.0.1.0/24")}, "10.0.1.1"},
		"the secondary, alone": {[]setting{network("10.0.1.9/32")}, "10.0.1.9"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			r1, r2 := w.router(1, c.settings...).plug("lan", subnet1, "10.0.1.9/24"), w.router(2).attach("lan", subnet1)
			w.settle()
			r1.wantSources(c.source)
			r2.wantNeighbors(c.source + " Full")
		})
	}
}

func TestAPromotedSecondaryTakesOverItsSubnet(t *testing.T) {
	w := newWorld(t)
	r1 := w.router(1, on("lan")).plug("lan", subnet1, subnet2, "10.0.1.9/24")
	r2 := w.router(2, on("lan")).plug("lan", subnet1, subnet2)
	w.settle()
	r1.plug("lan", subnet2, "10.0.1.9/24")
	r1.wantNeighbors("10.0.2.2 Full")
	w.settle()
	r2.wantNeighbors("10.0.1.9 Full", "10.0.2.1 Full")
}

func TestASubnetWithinAnotherTakesNoNeighborAway(t *testing.T) {
	w := newWorld(t)
	r1 := w.router(1, on("lan")).plug("lan", subnet1, "10.0.1.9/28")
	w.router(2).attach("lan", subnet1)
	w.settle()
	r1.wantNeighbors("10.0.1.2 Full")
}

func TestAServiceAddressWithItsOwnSettingsIsOnlyAnnounced(t *testing.T) {
	w := newWorld(t)
	r1 := w.router(1, network("20.0.0.0/8", p2p, cost(7)), network("10.0.0.0/8", p2p)).plug("a", "20.0.0.1/32", subnet1)
	r2 := w.router(2).attach("a", subnet1, p2p)
	w.settle()
	r1.wantSources("10.0.1.1")
	r2.wantRoute("20.0.0.1/32", "intra-area 17 via 10.0.1.1")
}

func TestListedNeighborsAreCalledFromTheirOwnSubnet(t *testing.T) {
	w := newWorld(t)
	hub := w.router(1, on("lan", nbma, static(true, "10.0.1.2", "10.0.2.3"))).plug("lan", subnet1, subnet2)
	spoke := w.router(2).attach("lan", subnet1, nbma)
	w.router(3).attach("lan", subnet2, nbma)
	w.settle()
	hub.wantNeighbors("10.0.1.2 Full", "10.0.2.3 Full")
	spoke.wantDrop("lan", "")
}

func TestFurtherSubnetsOfAPointToPointLinkWaitToBeSpokenTo(t *testing.T) {
	for name, c := range map[string]struct{ theirs, sources, neighbors []string }{
		"the first":        {[]string{subnet1}, []string{"10.0.1.1"}, []string{"10.0.1.2 Full"}},
		"the second":       {[]string{subnet2}, []string{"10.0.2.1"}, []string{"10.0.2.2 Full"}},
		"neither":          {[]string{"2.2.2.2/32"}, []string{"10.0.1.1"}, []string{"2.2.2.2 Full"}},
		"both":             {[]string{subnet1, subnet2}, []string{"10.0.1.1"}, []string{"10.0.1.2 Full"}},
		"both, in reverse": {[]string{subnet2, subnet1}, []string{"10.0.1.1", "10.0.2.1"}, []string{"10.0.1.2 Full", "10.0.2.2 Full"}},
	} {
		t.Run(name, func(t *testing.T) {
			w, signed := newWorld(t), on("a", p2p, keys(key(1, codec.MD5)))
			r := w.router(1, signed).plug("a", subnet1, subnet2)
			w.run(hour) // so that the first subnet's sequence number is far ahead
			r.wantSources("10.0.1.1")
			other := w.router(2, signed).plug("a")
			w.run(10*second - ms/2)
			w.run(ms / 2) // our next Hello is on its way
			other.plug("a", c.theirs...)
			w.run(20 * second)
			r.wantNeighbors(c.neighbors...)
			other.wantDrop("a", "")
			r.forget()
			w.settle()
			r.wantUndisturbed()
			r.wantSources(c.sources...)
		})
	}
}

func TestEachAreaOfAPointToPointLinkSpeaks(t *testing.T) {
	w, areas := newWorld(t), []setting{network("10.0.1.0/24", p2p), network("10.0.2.0/24", p2p, inArea(1))}
	r := w.router(1, areas...).plug("a", subnet1, subnet2)
	w.router(2, areas...).plug("a", subnet1, subnet2)
	w.settle()
	r.wantNeighbors("10.0.1.2 Full", "10.0.2.2 Full")
}

// Its far end may be an address that nobody else announces.
func TestASubnetThatWaitsIsAnnouncedWhole(t *testing.T) {
	w := newWorld(t)
	w.router(1, withXL, on("a", p2p)).plug("a", "10.0.1.1/30", "10.0.2.1/30")
	r := w.router(2, withXL).attach("a", "10.0.1.2/30", p2p)
	w.settle()
	r.wantRoute("10.0.2.0/30", "intra-area 20 via 10.0.1.1")
}

func TestSection15_AVirtualLinkLeavesFromTheTransitAreasSubnet(t *testing.T) {
	w := newWorld(t)
	r1 := w.router(1, network("10.0.1.0/24", passive), network("10.0.2.0/24", p2p, inArea(1)), virtualLink(2, 1)).plug("a", subnet1, subnet2)
	r2 := w.router(2).attach("a", "2.2.2.2/32", p2p, inArea(1)).attach("lo", "2.2.2.2/32", inArea(1))
	r2.attach("b", "20.0.0.1/24", passive, inArea(2)).configure(virtualLink(1, 1))
	w.settle()
	expect.Equal(t, "address", r1.iface("virtual-2.2.2.2-via-0.0.0.1").Address, prefix("10.0.2.1/24"))
}

func TestAPassiveLinkAnnouncesItsPeer(t *testing.T) {
	r := newWorld(t).router(5).attach("ppp0", "100.64.0.1/32", passive, cost(7))
	for _, peer := range []string{"100.64.0.2", "100.64.0.3"} {
		r.relink("ppp0", func(l *ospf.Link) {
			l.Peers = map[netip.Addr][]netip.Prefix{addr("100.64.0.1"): {prefix(peer + "/32")}}
		})
		r.rest()
		r.wantLinks("stub 100.64.0.1 255.255.255.255 7", "stub "+peer+" 255.255.255.255 7")
	}
	r.relink("ppp0", down)
	r.rest()
	r.wantLinks()
}

func TestEachLoopbackAddressHasItsTablesCost(t *testing.T) {
	r := newWorld(t).router(5, network("20.0.0.0/8"), network("20.0.0.53/32", cost(500))).plug("lo", "20.0.0.5/24", "20.0.0.53/24", "30.0.0.1/32")
	r.rest()
	r.wantLinks("stub 20.0.0.5 255.255.255.255 0", "stub 20.0.0.53 255.255.255.255 500")
}
