package daemon

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

func TestRoutesComeAndGo(t *testing.T) {
	a, b := pair(t)
	join(a, b, "eth1")
	a.start(p2p)
	b.start(p2p)
	a.awaitRoute(b.id, "nexthop via 10.255.0.2 dev eth0 weight 1 onlink", "nexthop via 10.255.0.2 dev eth1 weight 1 onlink")
	b.ip("link set eth0 down")
	a.awaitRoute(b.id, "10.255.0.2 via 10.255.0.2 dev eth1")
	b.awaitRoute(a.id)

	b.stop()
	if routes := b.ip("route show proto ospf"); routes != "" {
		t.Errorf("a stopped router left %s", routes)
	}
	a.awaitNoRoute(b.id)
	if strings.Contains(a.log.String(), "dead") {
		t.Error("the neighbour had to wait for the dead interval")
	}
}

func TestStaleRoutesGoAndOthersStay(t *testing.T) {
	a, b := pair(t)
	b.ip("address add 192.0.2.1/32 dev lo")
	a.ip("route add blackhole 192.0.2.1 proto ospf metric 20", "route add blackhole 192.0.2.2 metric 110",
		"route add blackhole 192.0.2.3 proto ospf metric 110 table 7")
	others := a.ip("route show table all type blackhole")
	a.spawn(p2p)
	b.start(p2p)
	a.awaitRoute("192.0.2.1")

	out, err := a.command("run", "--config", a.configure(p2p))
	if expect.Text(t, out, "another router is running at "+a.Socket); err == nil || a.route("192.0.2.1") == "" {
		t.Errorf("a second daemon gave %v, and left the route %q", err, a.route("192.0.2.1"))
	}

	a.stop() // kill -9
	b.ip("address del 192.0.2.1/32 dev lo")
	if a.route("192.0.2.1") == "" {
		t.Fatal("no route was left to go stale")
	}
	a.spawn(p2p)
	a.awaitNoRoute("192.0.2.1")
	a.awaitRoute(b.id)
	a.signal(syscall.SIGTERM)
	expect.NoError(t, a.process.Wait())
	if got := a.ip("route show table all type blackhole"); got != others || a.route(b.id) != "" {
		t.Errorf("others' routes were\n%sand are\n%sand ours is %q", others, got, a.route(b.id))
	}
}

func TestRoutesAreRepaired(t *testing.T) {
	a, b := pair(t)
	b.ip("address add 192.0.2.1/32 dev lo")
	a.ip("route add blackhole 192.0.2.1 metric 110")
	a.start(p2p)
	b.start(p2p)
	a.awaitRoute(b.id)

	a.awaitLog("the kernel refused the route to 192.0.2.1/32")
	eventually(t, "retries", func() bool { return a.fib().Stats().Errors > 2 })
	expect.Text(t, a.ip("route show 192.0.2.1"), "blackhole")
	if count := strings.Count(a.log.String(), "refused the route"); count != 1 {
		t.Errorf("the refusal was logged %d times", count)
	}
	a.ip("route del blackhole 192.0.2.1 metric 110")
	a.awaitRoute("192.0.2.1", "dev eth0")

	for _, damage := range []string{"route del " + b.id, "route replace blackhole " + b.id + " proto ospf metric 110", "route flush proto ospf"} {
		a.ip(damage)
		a.awaitRoute(b.id, "dev eth0")
	}

	// Someone else's route takes the place of ours, and outlives our wish for one.
	a.ip("route replace blackhole 192.0.2.1 metric 110")
	eventually(t, "a refusal", func() bool { return a.status().RefusedRoutes == 1 })
	b.ip("address del 192.0.2.1/32 dev lo")
	eventually(t, "the withdrawal", func() bool { s := a.status(); return s.Routes == 1 && s.RefusedRoutes+s.PendingRoutes == 0 })
	expect.Text(t, a.ip("route show 192.0.2.1"), "blackhole")
	a.wantSteady()
}

// The kernel drops routes without a word when their link's last address goes.
func TestRoutesLostSilentlyAreRepaired(t *testing.T) {
	a, _ := pair(t)
	a.start("")
	link := a.link("eth0")
	a.fib().Apply([]ospf.RouteChange{{
		Prefix:   netip.MustParsePrefix("192.0.2.0/24"),
		NextHops: []ospf.NextHop{{Index: link, Gateway: netip.MustParseAddr("10.9.9.9"), OnLink: true}},
	}})
	a.awaitRoute("192.0.2.0/24")
	a.ip("address del "+a.id+"/32 dev eth0", "address add "+a.id+"/32 dev eth0")
	a.awaitRoute("192.0.2.0/24", "via 10.9.9.9")
	if repairs := a.fib().Stats().Repairs; repairs != 1 {
		t.Errorf("%d repairs, want 1", repairs)
	}
}

func TestNetlinkOverrun(t *testing.T) {
	a, b := pair(t)
	a.ip(veth("noise", b))
	config := "[metrics]\nlisten = '127.0.0.1:9189'\n" + strings.Replace(p2p, "8s", "60s", 1)
	a.spawn(config)
	b.start(config)
	a.awaitRoute(b.id)

	a.signal(syscall.SIGSTOP)
	burst := append([]string{"link set noise up"}, numbered(6000, "link set noise alias %v")...)
	burst = append(burst, numbered(20000, "route add blackhole %v")...)
	a.ip(append(burst, "address add 192.0.2.1/32 dev lo", "route del "+b.id)...)
	a.signal(syscall.SIGCONT)

	b.awaitRoute("192.0.2.1")
	a.awaitRoute(b.id)
	expect.Text(t, a.fetch("/metrics"), "\nospfxl_netlink_overruns_total 2\n")
	a.ip("address del 192.0.2.1/32 dev lo")
	b.awaitNoRoute("192.0.2.1")
	a.wantSteady()
}

func TestRedistribution(t *testing.T) {
	a, b := pair(t)
	a.ip(veth("out0", b), "address add 198.51.100.1/24 dev out0", "link set out0 up",
		"route add blackhole 10.1.0.0/16", "route add blackhole 10.99.1.0/24", "route add blackhole 10.2.3.4/32", "route add blackhole 10.4.0.0/15")
	b.ip("link set out0 up")
	a.start(`
[default-route]
originate = "if-present"
[[redistribute]]
source = "connected"
tag = 1
[[redistribute]]
source = "static"
metric = 5
metric-type = 1
tag = 2
filter = [{ deny = "10.99.0.0/16", max-length = 32 }, { permit = "10.0.0.0/8", min-length = 16, max-length = 24 }]
[[redistribute]]
source = "kernel"
tag = 3
filter = [{ permit = "172.16.0.0/12", max-length = 32 }, { permit = "10.1.0.0/16" }]
` + p2p)
	b.start(p2p)
	want := func(routes string) {
		t.Helper()
		var got string
		defer func() { t.Log("last seen:", got) }()
		eventually(t, routes, func() bool {
			all, err := b.Routes(t.Context())
			expect.NoError(t, err)
			got = ""
			for _, r := range all {
				if r.AdvRouter != 0 {
					got += fmt.Sprintf("%v %s %d/%d tag %d; ", r.Prefix, r.Type, r.Cost, r.Type2Cost, r.Tag)
				}
			}
			return got == routes
		})
	}
	const static, connected = "10.1.0.0/16 external-1 15/0 tag 2; ", "198.51.100.0/24 external-2 10/20 tag 1; "
	want(static + connected)
	a.ip("route add default via 198.51.100.2", "route add 172.16.0.0/16 via 198.51.100.2 proto bird")
	all := "0.0.0.0/0 external-2 10/10 tag 0; " + static + "172.16.0.0/16 external-2 10/20 tag 3; " + connected
	want(all)
	b.ip("link set out0 down") // a loses carrier, and keeps its routes
	want(static)
	b.ip("link set out0 up")
	want(all)
	a.ip("link set out0 down", "route del blackhole 10.1.0.0/16")
	want("")

	a.reload("[default-route]\noriginate = 'always'\nmetric = 7\nmetric-type = 1\ntag = 4\n[[redistribute]]\nsource = 'static'\n" + p2p)
	want("0.0.0.0/0 external-1 17/0 tag 4; 10.2.3.4/32 external-2 10/20 tag 0; 10.4.0.0/15 external-2 10/20 tag 0; 10.99.1.0/24 external-2 10/20 tag 0; ")
	a.reload("default-route.originate = 'never'\n" + p2p)
	want("")
	a.wantSteady()
}

func TestManyRoutes(t *testing.T) {
	const count = 5000
	a, b := pair(t)
	a.ip(numbered(count, "route add blackhole %v")...)
	a.start("[[redistribute]]\nsource = 'static'\n" + p2p)
	b.start(p2p)
	installed := func() int { return strings.Count(b.ip("route show proto ospf"), "\n") }
	eventually(t, "every route", func() bool { return installed() == count+1 })
	lsas, err := b.Database(t.Context(), codec.TypeExternal)
	if expect.NoError(t, err); len(lsas) != count || lsas[0].External.Metric != 20 {
		t.Errorf("%d LSAs, starting with %+v", len(lsas), lsas[0])
	}
	routes, err := b.Routes(t.Context())
	if expect.NoError(t, err); len(routes) != count+2 || !slices.IsSortedFunc(routes, func(x, y ospf.Route) int { return x.Prefix.Compare(y.Prefix) }) {
		t.Errorf("%d routes, or not in order", len(routes))
	}
	a.ip("route flush type blackhole")
	eventually(t, "the routes to go", func() bool { return installed() == 1 })
	if s := b.fib().Stats(); s.Errors+s.Repairs+s.Overruns != 0 {
		t.Errorf("trouble with the kernel: %+v", s)
	}
	b.wantSteady()
}
