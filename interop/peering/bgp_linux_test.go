package peering

import (
	"fmt"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// bgpd starts FRR's bgpd, and nothing of OSPF, beside routers whose AS numbers are given.
func (l lab) bgpd(router string, peers map[string]int, rest string) {
	r := l.R(router)
	config := "router bgp 65000\nno bgp ebgp-requires-policy\nno bgp network import-check\n"
	for peer, as := range peers {
		l.Port(router, peer).Outside, l.Port(peer, router).Outside = true, true
		config += fmt.Sprintf("neighbor %s remote-as %d\nneighbor %[1]s timers connect 1\nneighbor %[1]s password sesame\n", l.address(peer, router), as)
	}
	r.Daemons["bgpd"] = config + rest
}

// bgpRoutes holds when FRR has exactly these prefixes from a neighbour, each with its MED.
func (l lab) bgpRoutes(router, from string, want map[string]int) labtest.Condition {
	return func() error {
		type table struct {
			Routes map[string][]struct{ Metric int }
		}
		got := map[string]int{}
		for prefix, paths := range decode[table](l, l.Vtysh(router, "show bgp ipv4 unicast neighbors "+l.address(from, router)+" routes json")).Routes {
			got[prefix] = paths[0].Metric
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			return fmt.Errorf("%s has %v from %s, want %v", router, got, from, want)
		}
		return nil
	}
}

// Two border routers redistribute both ways with one provider. Their AS numbers
// differ, so that only the tag keeps routes from going round.
func TestBGPRedistribution(t *testing.T) {
	t.Parallel()
	l := newLab(t, roles{"isp": frr}, "xl1 bird", "bird xl2", "xl1 isp", "xl2 isp")
	const taken, later, filtered = "198.51.100.0/25", "198.51.100.128/25", "203.0.113.0/24"
	l.bgpd("isp", map[string]int{"xl1": 65001, "xl2": 65002}, "address-family ipv4 unicast\nnetwork "+taken+"\nnetwork "+filtered+"\n")
	l.Run("isp", "ip address add 198.51.100.1/32 dev lo")
	l.R("bird").OSPF = "merge external yes;"
	border := func(name string, as, limit int, imports string) {
		l.R(name).Extra = fmt.Sprintf(`[bgp]
			as = %d
			tag = 500
			import-limit = %d
			[bgp.export]
			external = true
			filter = [{permit = "%s"}, {permit = "192.0.2.0/24"}, {permit = "198.51.100.0/24", max-length = 32}]
			[[bgp.neighbor]]
			address = %q
			as = 65000
			families = ["ipv4-unicast"]
			password = "sesame"
			passive = %v
			[[redistribute]]
			source = "bgp"
			metric = 30
			filter = [{permit = %q, max-length = 32}]`, as, limit, l.Loopback("bird"), l.address("isp", name), name == "xl1", imports)
	}
	crossing := func(router, direction, want string) labtest.Condition {
		return func() error {
			status := show[daemon.BGPStatus](l, router, "bgp")
			if got := fmt.Sprintf("import %+v export %+v", status.Import, status.Export); !regexp.MustCompile(direction + ` {[^}]*` + want).MatchString(got) {
				return fmt.Errorf("%s: %s; want %s with %s", router, got, direction, want)
			}
			return nil
		}
	}
	fromBGP, ours := path{external2, 10, 30, 500}, map[string]int{l.Loopback("bird"): 10}
	border("xl1", 65001, 1, "198.51.100.0/24")
	border("xl2", 65002, 1, "192.0.2.0/24")
	l.Start()

	// xl2 learns the provider's route through OSPF, and does not hand it back.
	l.Await(l.sees(taken, fromBGP, "bird"), l.Route("bird", taken, "xl1"), crossing("xl2", "export", "Looped:1"),
		l.bgpRoutes("isp", "xl1", ours), l.bgpRoutes("isp", "xl2", ours), l.pings("198.51.100.1", "bird"),
		l.sees(filtered, path{}, "bird"), l.prints("xl1", true, `^`+taken+` via .* metric 19 *\n$`, "ip", "route", "show", "proto", "bgp"))

	// xl1 exports a new prefix of the OSPF domain; xl2 hears it from the provider, and does not take it in.
	l.Run("xl1", "ip address add 192.0.2.1/24 dev %s", l.Port("xl1", "bird").Name)
	l.Await(l.sees("192.0.2.0/24", path{kind: intra, cost: 20}, "bird"))
	l.R("xl2").Extra = strings.Replace(l.R("xl2").Extra, `{permit = "192.0.2.0/24"}, `, "", 1)
	l.Reload("xl2")
	l.Await(l.bgpRoutes("isp", "xl2", ours), crossing("xl2", "import", "Routes:0 OverLimit:0 Looped:1"),
		l.prints("isp", true, "65001:89:500", "vtysh", "-c", "show bgp ipv4 unicast 192.0.2.0/24"))

	// The cap keeps the route that works, until a reload raises it.
	l.Vtysh("isp", "configure", "router bgp 65000", "address-family ipv4 unicast", "network "+later)
	l.Await(crossing("xl1", "import", "Routes:1 OverLimit:1"), l.sees(taken, fromBGP, "bird"), l.sees(later, path{}, "bird"))
	border("xl1", 65001, 2, "198.51.100.0/24")
	border("xl2", 65002, 2, "198.51.100.0/24")
	l.Reload("xl1")
	l.Reload("xl2")
	l.Await(l.Route("bird", taken, "xl1", "xl2"), l.Route("bird", later, "xl1", "xl2"), l.Route("xl1", taken, "isp"), l.Route("xl2", taken, "isp"),
		l.prints("isp", true, `Connections established 1; dropped 0`, "vtysh", "-c", "show bgp neighbors "+l.address("xl1", "isp")))

	l.Vtysh("isp", "configure", "router bgp 65000", "address-family ipv4 unicast", "no network "+later)
	l.Await(l.NoRoute("bird", later), l.NoRoute("xl1", later))
	l.SetLink("xl1", "isp", false)
	l.Await(l.Route("bird", taken, "xl2"), l.Route("xl1", taken, "bird"), l.pings("198.51.100.1", "bird"))

	l.R("xl2").Extra = ""
	l.Reload("xl2")
	l.Await(l.NoRoute("bird", taken), l.NoRoute("xl2", taken), l.listens("xl2"))
	if log := l.R("xl1").Log("ospfxl") + l.R("xl2").Log("ospfxl"); strings.Contains(log, "sesame") {
		t.Error("the password is in a log")
	}
}

// listens holds when a router has exactly these TCP and UDP ports open in ospfxl and its BGP process.
func (l lab) listens(router string, want ...string) labtest.Condition {
	return func() error {
		var got []string
		for line := range strings.Lines(l.Run(router, "ss -Hltunp")) {
			if strings.Contains(line, `"ospfxl`) {
				got = append(got, strings.Fields(line)[4])
			}
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			return fmt.Errorf("%s listens on %q, want %q", router, got, want)
		}
		return nil
	}
}

// idleBGP returns a [bgp] section for a router that waits in vain for a peer.
func (l lab) idleBGP(peer, router string) string {
	return fmt.Sprintf("[bgp]\nas = 65001\n[[bgp.neighbor]]\naddress = %q\nas = 65001\nfamilies = ['link-state']\npassive = true", l.address(peer, router))
}

func TestNothingOfBGPWithoutItsSection(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl bird")
	l.Start()
	l.Await(l.Forwarding)
	l.Must(l.listens("xl")())
	r := l.R("xl")

	// Go answers SIGQUIT with the stack of every goroutine.
	stacks := func() string {
		r.Stop(syscall.SIGQUIT)
		return r.Log(string(livenet.OSPFXL))
	}
	if all := stacks(); strings.Contains(all, "osrg/gobgp") || strings.Contains(all, "internal/bgp") || strings.Contains(all, "internal/child") {
		t.Error("BGP was running")
	}
	r.Extra = l.idleBGP("bird", "xl")
	l.Start("xl")
	l.Await(l.listens("xl", "0.0.0.0:179")) // and no gRPC
	switch all := stacks(); {
	case !strings.Contains(all, "internal/bgp") || !strings.Contains(all, "internal/child"):
		t.Error("this test cannot see BGP")
	case strings.Contains(all, "osrg/gobgp"):
		t.Error("GoBGP was running in the router's own process")
	}
}
