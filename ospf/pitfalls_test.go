package ospf_test

// Each test here is a kind of fault that operators have met in OSPF daemons.

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func TestPitfall_TunnelLearnsItsMTULate(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2)
	wire(1, r1, r2)
	r1.relink("w1", down)
	r1.relink("w1", func(l *ospf.Link) { l.Up, l.MTU = true, 1420 })
	w.settle()
	expect.Equal(t, "MTU sent", r1.last(codec.PacketDD).DD.MTU, 1420)
	r1.wantState(2, "ExStart")
	expect.Equal(t, "reason", r1.neighbor(2).LastDrop.String(), "mtu 1500, ours 1420")
	r2.wantDrop("w1", "mtu 1420, ours 1500")
	r1.configure(on("w1", func(c *ospf.InterfaceConfig) { c.MTUIgnore = true }))
	w.run(10 * second)
	r1.wantState(2, "Full")
}

func TestPitfall_LinkNotificationWithoutAChange(t *testing.T) {
	r, _, _ := pair(t)
	before := r.Counters().SPFRuns
	r.relink("a", func(*ospf.Link) {})
	r.run(minute)
	r.wantUndisturbed()
	r.wantSent()
	expect.Equal(t, "calculations", r.Counters().SPFRuns, before)
}

func TestPitfall_NeighborWithoutTheOBit(t *testing.T) {
	r, a, b := pair(t, withXL)
	a.flood(opaqueLSA(codec.TypeOpaqueArea, 2))
	b.oneWayHello()
	r.forget()
	b.options = codec.OptionE
	b.full()
	a.flood(opaqueLSA(codec.TypeOpaqueAS, 2))
	r.settle()
	for _, line := range lines(r.sent) {
		expect.Equal(t, line, strings.HasPrefix(line, "b>") && strings.Contains(line, "opaque"), false)
	}
	expect.Equal(t, "opaque LSAs held", len(r.Database(codec.TypeOpaqueLink, codec.TypeOpaqueArea, codec.TypeOpaqueAS)), 4)
}

func TestPitfall_RequestIsLostOrAnsweredByAnother(t *testing.T) {
	r, a, b := pair(t)
	b.oneWayHello()
	r.rest()
	wanted := hosts(2, 0, 3)
	b.exchange(wanted[0].seq(2), wanted[1].seq(2), wanted[2].seq(2))
	r.run(5 * second)
	expect.Equal(t, "requests", len(r.take(codec.PacketRequest)), 2)

	a.flood(wanted[0].seq(1), wanted[1].seq(2), wanted[2].seq(3)) // §13.3 step 1b
	r.wantSent("b>all lsu external 30.0.0.2 #3")
	expect.Equal(t, "still wanted", r.neighbor(3).Requests, 1)
	r.run(second)
	a.flood(wanted[0].seq(2))
	r.wantState(3, "Full")
}

func TestPitfall_HelloMaskOnPointToPoint(t *testing.T) {
	for address, want := range map[string]codec.ID{"10.0.1.5/30": codec.MaskOf(30), "10.0.1.5/32": 0} {
		r := newWorld(t).router(5).attach("a", address, p2p)
		expect.Equal(t, "mask of "+address, r.last(codec.PacketHello).Hello.Mask, want)
		p := r.peer("a", 2)
		p.says.Mask = codec.MaskOf(13)
		p.full()
	}
}

func TestPitfall_ServiceAddressBesideASubnet(t *testing.T) {
	r := newWorld(t).router(5).attach("a", "9.9.9.9/32", p2p)
	r.relink("a", func(l *ospf.Link) { l.Addrs = append(l.Addrs, prefix("10.0.1.5/24")) })
	r.peer("a", 2).full()
	r.rest()
	r.wantLinks("router 2.2.2.2 10.0.1.5 10", "stub 9.9.9.9 255.255.255.255 10", "stub 10.0.1.0 255.255.255.0 10")
	r.relink("a", func(l *ospf.Link) { l.Addrs = append([]netip.Prefix{prefix("8.8.8.8/32")}, l.Addrs...) })
	r.wantUndisturbed()
	expect.Equal(t, "address", r.iface("a").Address, prefix("10.0.1.5/24"))
}

func TestPitfall_ParallelUnnumberedLinks(t *testing.T) {
	for _, data := range [][2]codec.ID{{17, 18}, {id(2), id(2)}} {
		r := newWorld(t).router(5).attach("a", "5.5.5.5/32", p2p).attach("b", "5.5.5.5/32", p2p)
		a, b := r.peer("a", 2), r.peer("b", 2)
		a.addr, b.addr = id(2).Addr(), id(2).Addr()
		first, other := toRouter(5, 10), toRouter(5, 10)
		first.Data, other.Data = data[0], data[1]
		a.full()
		b.full().flood(routerLSA(2, 0, first, other, stub(target, 1)))
		r.rest()
		r.wantLinks("router 2.2.2.2 0.0.0.1 10", "router 2.2.2.2 0.0.0.2 10")
		expect.Equal(t, "next hops", fmt.Sprint(r.Routes()[0].NextHops), "[{a 1 2.2.2.2 true} {b 2 2.2.2.2 true}]")
		r.relink("a", down)
		expect.Equal(t, "next hops", fmt.Sprint(r.Routes()[0].NextHops), "[{b 2 2.2.2.2 true}]")
	}
}

func TestPitfall_SequenceNumberWraps(t *testing.T) {
	r, a, b := pair(t)
	r.redistribute(target, 1)
	r.rest()
	old := copyOf(r.from(5, codec.TypeExternal)[0])
	old.Sequence = codec.MaxSequence - 1
	a.flood(old)
	r.rest()
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #max")

	b.acks = false
	r.redistribute(target, 2)
	r.run(minute)
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #max flushed")
	b.acks = true
	r.run(7 * second)
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #1")
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.0.0/24 2")
}

func TestPitfall_RouteWithdrawnWithinASecond(t *testing.T) {
	r, a, _ := pair(t)
	r.redistribute("30.0.0.0/8", 1) // so that the router-LSA does not change below
	r.rest()
	r.redistribute(target, 1)
	r.run(100 * ms)
	a.acks = false
	r.forget()
	r.withdraw(target)
	r.run(11 * second)
	const flush = "lsu external 20.0.0.0 #1 flushed"
	r.wantSent("a>all "+flush, "b>all "+flush, "a>all "+flush, "a>all "+flush)
	a.acks = true
	r.run(minute)
	r.wantSent("a>all " + flush)
	r.wantDatabase(codec.TypeExternal, "external 30.0.0.0 #1")
}

func TestPitfall_InstanceWithinMinLSArrival(t *testing.T) {
	r, a, _ := pair(t)
	a.flood(news)
	r.run(second - ms)
	r.forget()
	a.flood(news.seq(2))
	r.run(5 * second)
	r.wantSent()
	a.flood(news.seq(2))
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #2")
}

func TestPitfall_OwnLSAComesBackAfterAReboot(t *testing.T) {
	r, p := lone(t, 2)
	old := routerLSA(5, 0, stub(target, 1)).seq(100)
	p.exchange(old)
	p.acks = true
	p.flood(old)
	r.rest()
	r.wantDatabase(codec.TypeRouter, "router 5.5.5.5 #101")
	r.wantLinks("router 2.2.2.2 10.0.1.5 10", "stub 10.0.1.0 255.255.255.0 10")
	r.run(70 * minute)
	r.wantDatabase(codec.TypeRouter, "router 5.5.5.5 #103")
}

func TestPitfall_RouterLSALargerThanTheMTU(t *testing.T) {
	r, a, _ := pair(t)
	links := make([]codec.Link, 5454) // with the link back, the most that an IP datagram holds
	for k := range links {
		links[k] = codec.Link{Type: codec.LinkStub, ID: codec.ID(30<<24 + k), Data: codec.MaskOf(32), Metric: 1}
	}
	for _, count := range []int{130, len(links)} {
		a.post(a.encode(update(hosts(2, 1<<20+count, 1)...)))
		a.announce(codec.FlagE, links[:count:count]...)
		var sizes []int
		for _, p := range r.take(codec.PacketUpdate) {
			sizes = append(sizes, 20+len(p.data))
		}
		expect.Equal(t, "datagrams", fmt.Sprint(sizes), fmt.Sprint([]int{84, 72 + 12*(count+1)}))
		r.rest()
	}
	expect.Equal(t, "routes", len(r.fib), len(links)+2)
}

func TestPitfall_RestartWithCryptographicAuthentication(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2)
	wire(1, r1, r2, keys(key(1, codec.MD5)))
	w.settle()
	r1.RemoveLink(w.now, 1) // nor does it go back for a link that is made anew
	r1.relink("w1", up)
	w.run(15 * second)
	r1.boot(ospf.Boot{AuthSequence: r1.AuthSequence()})
	w.run(15 * second)
	r2.wantState(1, "Full")
	r2.wantDrop("w1", "")
	r1.boot(ospf.Boot{})
	w.run(second)
	expect.Equal(t, "replays when the number is lost", r2.Counters().Drops[ospf.DropReplay] > 0, true)
}

func TestPitfall_EqualCryptographicSequenceNumbers(t *testing.T) {
	r, p := lone(t, 2, keys(key(1, codec.MD5)))
	p.full()
	p.authSeq--
	p.flood(news)
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #1")
	for k, sent := range r.sent {
		_, sequence := sent.AuthKey()
		expect.Equal(t, "sequence number", sequence, uint64(k+1))
	}
}

func TestPitfall_LLSBlockFollows(t *testing.T) {
	for _, k := range [][]ospf.Key{nil, {key(1, codec.MD5)}, {extended(key(1, codec.HMACSHA256))}} {
		r, p := lone(t, 9, keys(k...))
		p.trailer = []byte{0xff, 0xf6, 0, 3, 0, 1, 0, 4, 0, 0, 0, 1}
		p.says.Options |= codec.OptionL
		p.options |= codec.OptionL
		p.hello()
		p.dd(firstDD, 1)
		p.trailer, p.options = nil, p.options&^codec.OptionL // which is no change of options
		p.dd(codec.DDMaster, 2)
		r.wantState(9, "Full")
	}
}

func TestPitfall_PrefixesShareAnAddress(t *testing.T) {
	w := newWorld(t)
	r, asbr := w.router(1), w.router(2)
	wire(1, r, asbr)
	asbr.redistribute("20.0.0.0/24", 1)
	w.settle()
	asbr.redistribute("20.0.0.0/16", 2)
	w.settle()
	r.wantPrefixLSAs(2, codec.TypeExternal, "20.0.0.0/16 2", "20.0.0.255/24 1")
	r.wantRoute("20.0.0.0/24", "external-1 11"+viaA)
	r.wantRoute("20.0.0.0/16", "external-1 12"+viaA)

	r, a, _ := pair(t)
	a.flood(news, summaryLSA(2, "21.0.0.0/24", 1))
	r.rest()
	a.flood(externalLSA(2, "20.0.0.0/16", codec.External{}).seq(2), summaryLSA(2, "21.0.0.0/16", 1).seq(2))
	r.rest()
	r.wantRoute("20.0.0.0/24", "")
	expect.Equal(t, "routes", fmt.Sprint(r.fib), "map[20.0.0.0/16:via 10.0.1.2 21.0.0.0/16:via 10.0.1.2]")
}

func TestPitfall_PreferredPathToAnASBRFails(t *testing.T) {
	w := newWorld(t)
	r, asbr := w.router(1), w.router(2)
	wire(1, r, asbr)
	wire(2, r, asbr, inArea(1), cost(50))
	wire(3, r, asbr, inArea(2), cost(50))
	asbr.redistribute(target, 1)
	w.settle()
	r.wantRoute(target, "external-1 51 via 10.0.3.2")
	r.relink("w3", down)
	r.wantRoute(target, "external-1 51 via 10.0.2.2")
	w.settle()
	r.relink("w2", down)
	r.wantRoute(target, "external-1 11 via 10.0.1.2")
}

// The limit on multicast groups is the daemon's to get around; this is the router's part.
func TestPitfall_ManyInterfaces(t *testing.T) {
	w := newWorld(t)
	hub := w.router(100)
	for n := 1; n <= 40; n++ {
		wire(n, hub, w.router(n))
	}
	w.run(15 * second)
	for n := 1; n <= 40; n++ {
		hub.wantState(n, "Full")
	}
}

// After a netlink overrun, the daemon tells the router of every link again.
func TestPitfall_EveryLinkIsReportedAgain(t *testing.T) {
	r, _, _ := pair(t)
	for _, link := range r.links {
		r.SetLink(r.now, link)
	}
	r.RemoveLink(r.now, 99)
	r.settle()
	r.wantUndisturbed()
	r.wantSent()
}

func TestPitfall_InterfaceIsLateRenamedOrRecreated(t *testing.T) {
	r := newWorld(t).router(5, on("eth*", p2p))
	expect.Equal(t, "problem", r.iface("eth*").Problem, "no such link")
	p := r.attach("eth0", "10.0.1.5/24").peer("eth0", 2).full()
	p.announce(0, stub(target, 1))
	hop := func() string { r.rest(); return fmt.Sprint(r.Routes()[1].NextHops) }
	expect.Equal(t, "late", hop(), "[{eth0 1 10.0.1.2 false}]")

	r.relink("eth0", func(l *ospf.Link) { l.Name, p.link = "eth1", "eth1" })
	r.wantState(2, "Full")
	expect.Equal(t, "renamed", hop(), "[{eth1 1 10.0.1.2 false}]")

	r.relink("eth1", func(l *ospf.Link) { l.Index = 7 })
	r.wantState(2, "Down")
	p.full()
	expect.Equal(t, "recreated", hop(), "[{eth1 7 10.0.1.2 false}]")

	r.relink("eth1", func(l *ospf.Link) { l.Name = "other" })
	r.wantRoute(target, "")
}

func TestPitfall_SettingThatCannotWork(t *testing.T) {
	for want, edit := range map[string]option{
		"interface[0].dead-interval: 10s must be longer than hello-interval, 10s": func(c *ospf.InterfaceConfig) { c.DeadInterval = 10 * second },
		"interface[0].transmit-delay: 15m0s is not from 1s to 1m0s":               func(c *ospf.InterfaceConfig) { c.TransmitDelay = 15 * minute },
	} {
		cfg := ospf.DefaultConfig()
		cfg.RouterID = 1
		on("eth0", edit)(&cfg)
		_, err := ospf.New(0, cfg, ospf.Boot{})
		expect.Equal(t, "error", fmt.Sprint(err), want)
	}
}
