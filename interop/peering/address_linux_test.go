package peering

import (
	"fmt"
	"testing"
)

const anycast = "192.0.2.53/32"

// The kernel lists addresses of link scope before the others.
func TestLinkLocalAddressesArePassedOver(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl frr lan", "xl bird")
	for _, p := range l.R("xl").Ports {
		l.Run("xl", "ip address add 169.254.7.7/16 scope link dev %s", p.Name)
	}
	l.Run("xl", "ip address add 169.254.8.8/16 dev lo")
	l.Run("xl", "ip address add 192.0.2.1/24 scope link dev eth0")
	l.R("xl").Extra = "[[redistribute]]\nsource = 'connected'"
	l.Start()
	l.Await(l.Forwarding)
	for _, prefix := range []string{"169.254.0.0/16", "169.254.8.8/32", "192.0.2.0/24"} {
		l.Must(l.sees(prefix, path{}, "frr", "bird")())
	}
	l.wantFrames(false, "a link-local source", l.from("xl"), "ip.src == 169.254.0.0/16 || ip.src == 192.0.2.1")
}

func TestNetworksSelectAddressesThatComeLater(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl frr lan", "xl bird")
	r, lan, wire := l.R("xl"), l.Port("xl", "frr"), l.Port("xl", "bird")
	r.Custom = fmt.Sprintf(`router-id = "%v"
		interface = [
		  { networks = ["10.0.0.0/8"], cost = 10, hello-interval = "1s" },
		  { networks = ["%v/32"], cost = 10, hello-interval = "1s", type = "point-to-point" },
		  { networks = ["10.255.0.0/16"] },
		]
		redistribute = [{ source = "connected" }]`, r.ID, l.R("bird").ID)
	l.number("xl", "frr", 2)
	l.number("xl", "bird")
	l.number("bird", "xl")
	l.Run("xl", "ip address add %s dev lo", anycast)
	l.Run("bird", "ip address add %v peer 100.64.0.1 dev eth0", l.R("bird").ID)
	l.Start()
	l.Await(l.prints("xl", true, `no address in \[10.0.0.0/8\]`, "ospfxl", "show", "interfaces"))

	l.Run("xl", "ip address add %v dev %s", lan.Address, lan.Name)
	l.Run("xl", "ip address add 100.64.0.1 peer %v dev %s", l.R("bird").ID, wire.Name)
	leftOut, redistributed := second(lan).Masked().String(), path{kind: external2, cost: 10, cost2: 20}
	l.Await(l.Probes, l.sees(l.Loopback("xl"), path{kind: intra, cost: 10}, "frr", "bird"),
		l.sees(leftOut, redistributed, "frr", "bird"), l.sees(anycast, redistributed, "frr", "bird"))
	l.wantFrames(false, "a subnet that was left out", l.from("xl"), "ip.src == "+leftOut)
}

func TestPassiveLinkAnnouncesItsPeer(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl frr", "xl bird", "xl host")
	l.Port("xl", "host").Outside = true
	l.R("xl").Extra = "[[interface]]\nname = 'ppp*'\npassive = true\ncost = 7"
	l.Start()
	for _, command := range []string{"link set dev eth2 down name ppp0", "address add 100.64.0.1 peer 100.64.0.2 dev ppp0", "link set dev ppp0 up"} {
		l.Run("xl", "ip %s", command)
	}
	l.Run("host", "ip address add 100.64.0.2 peer 100.64.0.1 dev eth0")
	l.Run("host", "ip route add default via 100.64.0.1")
	l.Await(l.sees("100.64.0.2/32", path{kind: intra, cost: 17}, "frr", "bird"), l.pings("100.64.0.2", "frr", "bird"))

	l.Run("xl", "ip link delete dev ppp0")
	l.Await(l.sees("100.64.0.2/32", path{}, "frr", "bird"))
}

func TestCostOnALoopbackMakesAStandby(t *testing.T) {
	t.Parallel()
	l := newLab(t, roles{"active": xl, "standby": xl}, "frr standby", "frr active cost=20", "bird standby", "bird active cost=20")
	l.R("standby").Extra = fmt.Sprintf("[[interface]]\nname = 'lo'\nnetworks = [%q]\ncost = 100", anycast)
	l.Run("active", "ip address add %s dev lo", anycast)
	l.Run("standby", "ip address add %s dev lo", anycast)
	l.Start()
	l.Await(l.sees(l.Loopback("standby"), path{kind: intra, cost: 10}, "frr", "bird"), l.Route("frr", anycast, "active"), l.Route("bird", anycast, "active"))

	l.Run("active", "ip address delete %s dev lo", anycast)
	l.Await(l.sees(anycast, path{kind: intra, cost: 110}, "frr", "bird"), l.Route("frr", anycast, "standby"))
}

// The other home of the anycast address is nearer to the border router.
func TestForwardingAddressIsNotAnycast(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "bird0 frr", "frr xl area=1 cost=50", "frr bird1 area=1")
	for _, name := range []string{"frr", "xl", "bird1"} {
		l.setArea(name, 1, dialects{xl: "type = 'nssa'", frr: "nssa", bird: "nssa;"})
	}
	l.Run("xl", "ip address delete %s dev lo", l.Loopback("xl"))
	for _, name := range []string{"xl", "bird1"} {
		l.R(name).LoopbackArea = 1
		l.Run(name, "ip address add %s dev lo", anycast)
	}
	const prefix = "198.51.100.0/24"
	l.redistribute("xl", external{prefix: prefix, metricType: 2, metric: 20})
	l.Start()
	forwardsTo := func(address string) {
		t.Helper()
		l.Await(l.Route("frr", anycast, "bird1"), l.Route("frr", prefix, "xl"), l.Route("bird0", prefix, "frr"),
			l.prints("frr", true, `Forward Address: `+address+`\n`, "vtysh", "-c", "show ip ospf database nssa-external"))
	}
	forwardsTo(l.address("xl", "frr"))
	l.Run("xl", "ip address add %s dev lo", l.Loopback("xl"))
	forwardsTo(l.R("xl").ID.String())
}
