package peering

import (
	"fmt"
	"testing"

	"github.com/ospfxl/ospfxl/interop/internal/livenet"
)

// Both ends have an uplink as DHCP and NetworkManager make it, with metrics above ours.
// FRR in the place of ospfxl shows that the same is asked of both.
func TestTwoUplinksMakeNoLoop(t *testing.T) {
	each(t, []livenet.Kind{xl, frr}, func(t *testing.T, kind livenet.Kind) {
		l := newLab(t, roles{"left": kind}, "left xl", "left xl host lan", "left bird", "xl bird")
		uplinks := map[string]string{}
		subnet := l.Port("host", "xl").Address.Masked().String()
		for _, name := range []string{"left", "xl"} {
			r, port := l.R(name), l.Port(name, "host")
			port.Outside, uplinks[name] = true, port.Name
			l.Run(name, "ip address change %v dev %s metric 425", port.Address, port.Name)
			l.Run(name, "ip route add default via %s proto dhcp metric 1024", l.address("host", name))
			if r.Kind == frr {
				r.OSPF = "redistribute connected\ndefault-information originate"
			} else {
				r.Extra = "[default-route]\noriginate = 'if-present'\n[[redistribute]]\nsource = 'connected'"
			}
		}
		l.R("bird").OSPF = "merge external yes;"
		l.Start()
		both := path{kind: external2, cost: 10, cost2: 20}
		l.Await(l.sees(subnet, both, "xl"), l.Route("bird", subnet, "left", "xl"))
		l.Await(l.Route("left", defaultRoute, "host"), l.Route("xl", defaultRoute, "host"),
			l.prints("left", true, "dev "+uplinks["left"], "ip", "route", "get", l.address("host", "left")),
			l.prints("xl", true, "dev "+uplinks["xl"], "ip", "route", "get", l.address("host", "xl")))

		l.Run("xl", "ip route del default proto dhcp")
		l.Await(l.Route("xl", defaultRoute, "left"), l.Route("bird", defaultRoute, "left"))
		l.Run("xl", "ip route add default via %s proto dhcp metric 1024", l.address("host", "xl"))
		l.Await(l.Route("xl", defaultRoute, "host"))
	})
}

// The gateway of a nexthop object is the forwarding address, so BIRD shows each change to it.
func TestNexthopObjectAndThrowAsOthersSeeThem(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl bird host1 host2 lan", "xl frr")
	const prefix, thrown = "192.0.2.0/24", "203.0.113.0/24"
	l.R("xl").Extra = "[[redistribute]]\nsource = 'kernel'"
	point := func(host string) {
		l.Run("xl", "ip nexthop replace id 1 via %s dev %s", l.address(host, "xl"), l.Port("xl", host).Name)
	}
	point("host1")
	l.Run("xl", "ip route add throw %s", thrown)
	l.Run("xl", "ip route add %s nhid 1", prefix)
	l.Start()
	l.Await(l.Route("bird", prefix, "host1"), l.Route("frr", prefix, "xl"), l.sees(thrown, path{}, "bird", "frr"))
	point("host2")
	l.Await(l.Route("bird", prefix, "host2"))
	l.Run("xl", "ip nexthop del id 1")
	l.Await(l.sees(prefix, path{}, "bird", "frr"))
}

func TestRoutesFromBGPBesideLocalOnes(t *testing.T) {
	t.Parallel()
	l := newLab(t, roles{"isp": frr}, "xl bird", "xl isp")
	const prefix = "198.51.100.0/24"
	l.bgpd("isp", map[string]int{"xl": 65001}, "address-family ipv4 unicast\nnetwork "+prefix+"\n")
	l.R("xl").Extra = fmt.Sprintf(`
		[[redistribute]]
		source = "static"
		metric = 1
		[[redistribute]]
		source = "bgp"
		metric = 2
		filter = [{permit = %q}]
		[bgp]
		as = 65001
		neighbor = [{address = %q, as = 65000, families = ["ipv4-unicast"], password = "sesame"}]`, prefix, l.address("isp", "xl"))
	l.Start()
	fromBGP := l.sees(prefix, path{external2, 10, 2, 65001}, "bird")
	l.Await(fromBGP, l.Route("xl", prefix, "isp"))

	l.Run("xl", "ip route add blackhole %s metric 500", prefix)
	l.Await(l.sees(prefix, path{external2, 10, 1, 0}, "bird"), l.Route("xl", prefix))
	l.Run("xl", "ip route del blackhole %s", prefix)
	l.Await(fromBGP, l.Route("xl", prefix, "isp"))

	l.Run("xl", "ip route add blackhole %s proto bird", prefix) // which is ahead, and not ours to announce
	l.Await(l.sees(prefix, path{}, "bird"))

	l.R("xl").Extra += "\n[kernel]\ntable = 7"
	l.Reload("xl")
	l.Await(fromBGP, l.prints("xl", true, `^`+prefix+` via .* table 7 metric 19 *\n$`, "ip", "-4", "route", "show", "table", "all", "proto", "bgp"))
}
