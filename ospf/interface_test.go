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

func lan(t *testing.T, options ...option) *router {
	return newWorld(t).router(5).attach("lan", "10.0.0.5/24", options...)
}

// wantRoles checks the interface's state, and the numbers of the DR and the Backup.
func (r *router) wantRoles(state string, dr, bdr int) {
	r.t.Helper()
	s := r.iface("lan")
	expect.Equal(r.t, fmt.Sprintf("router %d's state, DR and Backup", r.n), fmt.Sprint(s.State, " ", int(s.DR&0xff), int(s.BDR&0xff)), fmt.Sprint(state, " ", dr, bdr))
}

func TestSection8_2_RefusedPackets(t *testing.T) {
	for want, spoil := range map[string]func(*peer){
		"area 0.0.0.7, ours 0.0.0.0":                func(p *peer) { p.area = 7 },
		"subnet 10.9.0.2, ours 10.0.0.5/24":         func(p *peer) { p.addr = addr("10.9.0.2") },
		"destination 10.0.0.6, ours 10.0.0.5":       func(p *peer) { p.to = addr("10.0.0.6") },
		"duplicate-router-id 5.5.5.5, ours 5.5.5.5": func(p *peer) { p.id = id(5) },
		"mask 255.255.0.0, ours 255.255.255.0":      func(p *peer) { p.says.Mask = codec.MaskOf(16) },
		"hello-interval 1s, ours 10s":               func(p *peer) { p.says.HelloInterval = 1 },
		"dead-interval 4s, ours 40s":                func(p *peer) { p.says.DeadInterval = 4 },
		"area-type stub, ours normal":               func(p *peer) { p.says.Options = 0 },
		"area-type nssa, ours normal":               func(p *peer) { p.says.Options = codec.OptionNP },
	} {
		t.Run(want, func(t *testing.T) {
			r := lan(t)
			p := r.peer("lan", 2)
			spoil(p)
			p.hello()
			r.wantDrop("lan", want)
			expect.Equal(t, "events", r.logged(want), 1)
			expect.Equal(t, "neighbours", len(r.Neighbors()), 0)
		})
	}
}

func TestSection8_2_OwnMulticastIsIgnored(t *testing.T) {
	r := lan(t)
	r.peer("lan", 5).hello()
	r.wantDrop("lan", "")
	expect.Equal(t, "neighbours", len(r.Neighbors()), 0)
}

func TestSection8_2_AllDRoutersIsOnlyForDRAndBackup(t *testing.T) {
	r := lan(t)
	p := r.peer("lan", 2)
	p.to = ospf.AllDRouters
	p.hello()
	r.wantState(2, "Down")
	r.run(40 * second)
	p.hello()
	r.wantState(2, "ExStart")
}

func TestSection8_2_PointToPointSourceMayBeAnywhere(t *testing.T) {
	r, p := lone(t, 2)
	p.addr = addr("172.16.0.2")
	p.full().announce(0, stub("20.0.0.0/24", 1))
	r.rest()
	r.wantRoute("20.0.0.0/24", "intra-area 11 via 172.16.0.2")
	expect.Equal(t, "on link", r.Routes()[1].NextHops[0].OnLink, true)
}

func TestSection9_3_InterfaceUp(t *testing.T) {
	for _, c := range []struct {
		name, want string
		option     option
		hellos     int
	}{
		{"eth", "Waiting", priority(1), 1},
		{"eth", "DROther", priority(0), 1},
		{"eth", "Point-to-point", p2p, 1},
		{"eth", "Point-to-point", multipoint, 1},
		{"eth", "Passive", passive, 0},
		{"lo", "Loopback", priority(1), 0},
	} {
		r := newWorld(t).router(5).attach(c.name, "10.0.0.5/24", c.option)
		expect.Equal(t, "state", r.iface(c.name).State, c.want)
		expect.Equal(t, c.want+": Hellos", len(r.take(codec.PacketHello)), c.hellos)
	}
}

func TestSection9_3_WaitTimer(t *testing.T) {
	r := lan(t)
	r.peer("lan", 2).claim(0, 0)
	r.run(40*second - ms)
	r.wantRoles("Waiting", 0, 0)
	r.wantState(2, "2-Way")
	r.run(ms)
	r.wantRoles("DR", 5, 2)
	r.wantState(2, "ExStart")
}

func TestSection9_3_BackupSeen(t *testing.T) {
	r := lan(t)
	r.peer("lan", 2).claim(2, 0)
	r.wantRoles("Backup", 2, 5)

	r = lan(t)
	r.peer("lan", 2).claim(2, 3)
	r.wantRoles("Waiting", 0, 0)
	backup := r.peer("lan", 3)
	backup.says.BDR = quad("10.0.0.3")
	backup.oneWayHello()
	r.wantRoles("Waiting", 0, 0)
	backup.claim(2, 3)
	r.wantRoles("DROther", 2, 3)
}

func TestSection9_3_InterfaceDown(t *testing.T) {
	r := lan(t)
	r.peer("lan", 2).claim(2, 0).full()
	r.relink("lan", down)
	r.wantRoles("Down", 0, 0)
	r.wantState(2, "Down")
	r.forget()
	r.run(minute)
	expect.Equal(t, "packets", len(r.sent), 0)
	r.relink("lan", up)
	r.wantRoles("Waiting", 0, 0)
}

func TestSection9_4_Election(t *testing.T) {
	for name, c := range map[string]struct {
		priorities []int
		dr, bdr    int
	}{
		"the highest IDs":    {[]int{1, 1, 1, 1}, 4, 3},
		"priority before ID": {[]int{9, 8, 1, 1}, 1, 2},
		"one is eligible":    {[]int{0, 1, 0, 0}, 2, 0},
		"none is eligible":   {[]int{0, 0, 0, 0}, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			for k, p := range c.priorities {
				w.router(k+1).attach("lan", "10.0.0.x/24", priority(p))
			}
			w.settle()
			elected := func(n int) bool { return n == c.dr || n == c.bdr }
			for _, r := range w.routers {
				state, ok := map[int]string{c.dr: "DR", c.bdr: "Backup"}[r.n]
				if !ok {
					state = "DROther"
				}
				r.wantRoles(state, c.dr, c.bdr)
				for _, other := range w.routers { // §10.4
					if other != r {
						r.wantState(other.n, map[bool]string{true: "Full", false: "2-Way"}[elected(r.n) || elected(other.n)])
					}
				}
			}
		})
	}
}

func TestSection9_4_NobodyIsPreemptedAndTheBackupTakesOver(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2)
	join("lan", "10.0.0.x/24", nil, r1, r2)
	w.settle()
	r3 := w.router(3).attach("lan", "10.0.0.x/24", priority(200))
	w.settle()
	r3.wantRoles("DROther", 2, 1)
	r2.crash()
	w.settle()
	r1.wantRoles("DR", 1, 3)
	r3.wantRoles("Backup", 1, 3)
}

func TestSection9_4_TwoDesignatedRoutersMeet(t *testing.T) {
	r := lan(t)
	r.run(40 * second)
	r.peer("lan", 2).claim(5, 0).full()
	r.peer("lan", 8).claim(8, 7)
	r.peer("lan", 7).claim(8, 7)
	r.wantRoles("DROther", 8, 7)
	r.wantState(2, "2-Way") // step 7
	r.wantState(8, "ExStart")
}

func TestSection9_4_PriorityZeroResigns(t *testing.T) {
	r := lan(t)
	dr := r.peer("lan", 2).claim(2, 0)
	dr.says.Priority = 0
	dr.hello()
	r.wantRoles("DR", 5, 0)
	r.configure(on("lan", priority(0)))
	r.wantRoles("DROther", 0, 0)
}

func TestSection9_5_Hellos(t *testing.T) {
	r := lan(t, priority(7))
	r.peer("lan", 2).claim(2, 0)
	r.peer("lan", 3).oneWayHello()
	r.run(second)
	want := codec.Hello{
		Mask: codec.MaskOf(24), HelloInterval: 10, DeadInterval: 40, Options: codec.OptionE, Priority: 7,
		DR: quad("10.0.0.2"), BDR: quad("10.0.0.5"), Neighbors: []codec.ID{id(2), id(3)},
	}
	expect.Equal(t, "Hello", fmt.Sprint(r.last(codec.PacketHello).Hello), fmt.Sprint(want))
	r.forget()
	r.run(30 * second)
	expect.Lines(t, "in 30 s", lines(r.take(codec.PacketHello)), slices.Repeat([]string{"lan>all hello"}, 3)...)
}

func static(eligible bool, addresses ...string) option {
	return func(c *ospf.InterfaceConfig) {
		for _, a := range addresses {
			c.Neighbors = append(c.Neighbors, ospf.StaticNeighbor{Address: addr(a), Eligible: eligible})
		}
	}
}

func (r *router) wantHellosTo(want map[string]int) {
	r.t.Helper()
	got := map[string]int{}
	for _, p := range r.take(codec.PacketHello) {
		got[p.destination.String()]++
	}
	expect.Equal(r.t, "Hellos", fmt.Sprint(got), fmt.Sprint(want))
}

func TestSection9_5_1_EligibleRouterOnNBMA(t *testing.T) {
	r := lan(t, nbma, static(true, "10.0.0.2", "10.0.0.5"), static(false, "10.0.0.3"))
	r.run(39 * second)
	r.wantHellosTo(map[string]int{"10.0.0.2": 4})
	r.run(40 * second) // as DR, it tries everyone
	r.wantHellosTo(map[string]int{"10.0.0.2": 4, "10.0.0.3": 4})
	r.run(3 * minute) // and then polls
	r.wantHellosTo(map[string]int{"10.0.0.2": 3, "10.0.0.3": 3})
}

func TestSection9_5_1_IneligibleRouterOnNBMA(t *testing.T) {
	r := lan(t, nbma, priority(0), static(true, "10.0.0.2", "10.0.0.3", "10.0.0.4"))
	r.wantHellosTo(nil)
	r.peer("lan", 2).claim(2, 3)
	r.peer("lan", 3).claim(2, 3)
	r.rest()
	r.peer("lan", 4).hello()
	r.run(20 * second)
	hellos := lines(r.take(codec.PacketHello))
	slices.Sort(hellos)
	expect.Equal(t, "answers to one that is neither DR nor Backup", slices.Index(hellos, "lan>10.0.0.4 hello"), len(hellos)-1)
	expect.Lines(t, "Hellos", slices.Compact(hellos), "lan>10.0.0.2 hello", "lan>10.0.0.3 hello", "lan>10.0.0.4 hello")
}

func TestNonBroadcastNetworks(t *testing.T) {
	for name, c := range map[string]struct {
		kind       option
		pfx, route string
	}{
		"nbma":                {nbma, "10.0.0.0/24", "intra-area 10 connected"},
		"point-to-multipoint": {multipoint, "10.0.0.2/32", "intra-area 10 via 10.0.0.2"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			r1, r2, r3 := w.router(1), w.router(2), w.router(3)
			join("lan", "10.0.0.x/24", []option{c.kind, static(true, "10.0.0.1", "10.0.0.2", "10.0.0.3")}, r1, r2, r3)
			w.settle()
			r2.redistribute("20.0.0.0/24", 1)
			w.settle()
			r1.wantRoute("20.0.0.0/24", "external-1 11 via 10.0.0.2")
			r1.wantRoute(c.pfx, c.route)
			for _, r := range w.routers {
				expect.Equal(t, "multicast", slices.ContainsFunc(r.sent, func(p packet) bool { return p.destination.IsMulticast() }), false)
			}
		})
	}
}

func TestLANWithHostAddresses(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2).attach("n", "20.0.0.1/24", passive)
	join("lan", "10.0.0.x/32", nil, r1, r2)
	w.settle()
	r1.wantRoute("20.0.0.0/24", "intra-area 20 via 10.0.0.2")
}

func TestAddressChangeResetsTheInterface(t *testing.T) {
	r, _, _ := pair(t)
	r.relink("a", func(l *ospf.Link) { l.Addrs = []netip.Prefix{prefix("10.0.9.5/24")} })
	r.wantState(2, "Down")
	r.wantState(3, "Full")
	expect.Equal(t, "address", r.iface("a").Address, prefix("10.0.9.5/24"))
}
