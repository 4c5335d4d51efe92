package daemon

import (
	"fmt"
	"strings"
	"testing"
)

// These tests are about the host's own routes: which are announced, and that ours leave those in force.

const (
	ifPresent = "[default-route]\noriginate = 'if-present'\n"
	static    = "[[redistribute]]\nsource = 'static'\n"
	connected = "[[redistribute]]\nsource = 'connected'\n"
)

func TestAnnouncedRouteIsNotDisplaced(t *testing.T) {
	t.Parallel()
	const subnet = "198.51.100.%d/24"
	for name, c := range map[string]struct{ config, address, prefix, add, remove string }{
		"default": {ifPresent, subnet, "0.0.0.0/0", "route add default via 198.51.100.9 proto dhcp metric 1024", "route del default metric 1024"},
		"static":  {static, subnet, "192.0.2.0/24", "route add 192.0.2.0/24 via 198.51.100.9 metric 200", "route del 192.0.2.0/24 metric 200"},
		"at our metric": {
			static, subnet, "192.0.2.0/24", "route append 192.0.2.0/24 via 198.51.100.9 metric 110", "route del 192.0.2.0/24 proto boot",
		},
		"other table": {
			"[[redistribute]]\nsource = 'kernel'\ntable = 7\n", subnet, "192.0.2.0/24",
			"route add 192.0.2.0/24 via 198.51.100.9 proto bird table 7", "route flush table 7",
		},
		"connected": {
			connected, subnet + " noprefixroute", "198.51.100.0/24", // as NetworkManager does it
			"route add 198.51.100.0/24 dev out0 proto kernel metric 425", "route del 198.51.100.0/24 metric 425",
		},
	} {
		t.Run(name, func(t *testing.T) {
			a, b := pair(t)
			carrier := a.uplink("out0", fmt.Sprintf(c.address, 1))
			b.uplink("out0", fmt.Sprintf(c.address, 2))
			b.ip(c.add)
			a.start(c.config + p2p)
			b.start(c.config + p2p)
			awaitBackup := func() {
				t.Helper()
				a.awaitRoute(c.prefix, "dev eth0")
				b.awaitExternals()
			}
			awaitLocal := func() {
				t.Helper()
				for _, h := range []*host{a, b} {
					h.awaitExternals(c.prefix)
					h.awaitNoRoute(c.prefix)
				}
			}
			awaitBackup()
			a.ip(c.add)
			awaitLocal()
			if name != "at our metric" { // where a route without carrier still holds the place
				carrier(false)
				awaitBackup()
				carrier(true)
				awaitLocal()
			}
			a.ip(c.remove)
			awaitBackup()

			a.ip(c.add)
			awaitLocal()
			a.reload(p2p)
			b.awaitExternals()
		})
	}
}

// The neighbour's way to the subnet is cheaper than our own link.
func TestSubnetOfAnInterfaceIsNotDisplaced(t *testing.T) {
	a, b := pair(t)
	carrier := a.uplink("lan0", "198.51.100.1/24 metric 425")
	b.uplink("lan0", "198.51.100.2/24")
	const lan = "[[interface]]\nname = 'lan0'\npassive = true\ncost = "
	a.start(p2p + lan + "100")
	b.start(p2p + lan + "1")
	carrier(false)
	a.awaitRoute("198.51.100.0/24")
	carrier(true)
	a.awaitNoRoute("198.51.100.0/24")
}

func TestDefaultWithoutARouteFollowsOnlyABetterOne(t *testing.T) {
	a, b := pair(t)
	always := func(metric int) string {
		return fmt.Sprintf("[default-route]\noriginate = 'always'\nmetric = %d\n", metric) + p2p
	}
	a.start(always(10))
	b.start(always(9))
	a.awaitRoute("0.0.0.0/0")
	a.ip("route add blackhole default metric 1024")
	a.awaitNoRoute("0.0.0.0/0")
	a.ip("route del blackhole default metric 1024")
	a.awaitRoute("0.0.0.0/0")

	b.reload(always(10))
	for _, h := range []*host{a, b} {
		h.awaitExternals("0.0.0.0/0")
		h.awaitNoRoute("0.0.0.0/0")
	}
}

func TestOnlyTheRouteInForceIsAnnounced(t *testing.T) {
	a, b := pair(t)
	carrier := a.uplink("out0", "198.51.100.1/24")
	const prefix = "192.0.2.0/24"
	a.ip("route add blackhole "+prefix+" metric 50", "route add throw 203.0.113.0/24", "route add throw default")
	a.start(ifPresent + static + p2p)
	b.start(p2p)
	b.awaitExternals(prefix)
	for _, ahead := range []string{
		"add throw " + prefix, "add " + prefix + " dev out0 proto dhcp metric 49", "add blackhole " + prefix + " proto ospf metric 20",
		"prepend " + prefix + " via 198.51.100.2 proto bird metric 50",
	} {
		a.ip("route " + ahead)
		b.awaitExternals()
		_, route, _ := strings.Cut(ahead, " ")
		a.ip("route del " + route)
		b.awaitExternals(prefix)
	}

	// A route that was of no interest is ahead of a new one.
	a.ip("route add blackhole 10.1.0.0/16 proto bird metric 32", "route add blackhole 10.1.0.0/16 metric 33", "route add blackhole 10.2.0.0/16 metric 33")
	b.awaitExternals("10.2.0.0/16", prefix)
	a.ip("route flush proto bird", "route del blackhole 10.2.0.0/16")
	b.awaitExternals("10.1.0.0/16", prefix)

	a.ip("route del blackhole 10.1.0.0/16", "route add "+prefix+" via 198.51.100.2")
	carrier(false)
	b.awaitExternals()
	a.awaitLog("hides one that works; set net.ipv4.conf.all.ignore_routes_with_linkdown=1")
	a.sysctl("conf/all/ignore_routes_with_linkdown=1")
	b.awaitExternals(prefix)
}

func TestNexthopObjects(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"0", "1"} { // whether routes repeat what their object holds
		t.Run("nexthop_compat_mode="+mode, func(t *testing.T) {
			a, b := pair(t)
			a.sysctl("nexthop_compat_mode=" + mode)
			a.uplink("out0", "198.51.100.1/24")
			carrier := a.uplink("out1", "203.0.113.1/24")
			a.ip("nexthop add id 1 via 198.51.100.2 dev out0", "nexthop add id 2 via 198.51.100.3 dev out0", "nexthop add id 3 via 198.51.100.4 dev out0")
			a.run("ip nexthop add id 9 group 2/3")
			a.ip("route add 10.1.0.0/16 nhid 1", "route add 10.9.0.0/16 nhid 9")
			a.start(static + p2p)
			b.start(p2p)
			b.awaitExternals("10.1.0.0/16", "10.9.0.0/16")
			a.ip("nexthop del id 2", "nexthop del id 1")
			b.awaitExternals("10.9.0.0/16")
			a.ip("nexthop replace id 3 via 203.0.113.2 dev out1")
			carrier(false)
			b.awaitExternals()
		})
	}
}

func TestRedistributionByTableAndProtocol(t *testing.T) {
	a, b := pair(t)
	a.ip("route add blackhole 10.3.0.0/16", "route add blackhole 10.196.0.0/16 proto 196", "route add blackhole 10.16.0.0/16 proto dhcp",
		"route add blackhole 10.7.0.0/16 table 7", "route add blackhole default table 7", "route add blackhole 10.100.0.0/16 table 1000")
	a.start(static + p2p)
	b.start(p2p)
	b.awaitExternals("10.3.0.0/16", "10.196.0.0/16")
	a.reload(static + "protocols = [196]" + p2p)
	b.awaitExternals("10.196.0.0/16")
	a.reload("[[redistribute]]\nsource = 'kernel'\nprotocols = ['boot', 'dhcp']" + p2p)
	b.awaitExternals("10.3.0.0/16", "10.16.0.0/16")

	a.reload(ifPresent + static + "table = 7\n" + static + "table = 1000" + p2p)
	b.awaitExternals("10.7.0.0/16", "10.100.0.0/16")
	a.ip("route add blackhole 10.102.0.0/16 table 1001", "route add blackhole 10.101.0.0/16 table 1000", "route del blackhole 10.7.0.0/16 table 7")
	b.awaitExternals("10.100.0.0/16", "10.101.0.0/16")
}
