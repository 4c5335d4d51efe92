package peering

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
)

// In these tests each kind of router takes its turn as the area border router.

var (
	backbone = []string{"xl0", "frr0", "bird0"}
	area1    = []string{"xl1", "frr1", "bird1"}
	area2    = []string{"xl2", "frr2", "bird2"}
)

// newAreas joins the router "abr" to a router of each kind in each area, from the backbone on.
func newAreas(t *testing.T, abr livenet.Kind, areas ...[]string) lab {
	var links []string
	for area, members := range areas {
		for _, name := range members {
			links = append(links, fmt.Sprintf("abr %s area=%d", name, area))
		}
	}
	l := newLab(t, roles{"abr": abr}, links...)
	for area, members := range areas {
		for _, name := range members {
			l.R(name).LoopbackArea = area
		}
	}
	return l
}

func TestSummariesAndRanges(t *testing.T) {
	each(t, allKinds, func(t *testing.T, kind livenet.Kind) {
		l := newAreas(t, kind, backbone, area1)
		l.setArea("abr", 1, dialects{
			xl:   "range = [{prefix = '172.16.0.0/16'}, {prefix = '172.17.0.0/16', hide = true}]",
			frr:  "range 172.16.0.0/16\nrange 172.17.0.0/16 not-advertise",
			bird: "networks { 172.16.0.0/16; 172.17.0.0/16 hidden; };",
		})
		l.Port("abr", "bird1").Cost = 30
		l.Run("xl1", "ip address add 172.16.1.1/32 dev lo")
		l.Run("bird1", "ip address add 172.16.2.1/32 dev lo")
		l.Run("xl1", "ip address add 172.17.1.1/32 dev lo")
		l.Start()
		l.Await(l.Probes, l.pings("172.16.1.1", backbone...), l.pings("172.17.1.1", area1...),
			l.sees(l.Loopback("xl1"), path{kind: inter, cost: 20}, backbone...), l.sees(l.Loopback("frr0"), path{kind: inter, cost: 20}, area1...),
			l.sees("172.16.0.0/16", path{kind: inter, cost: 40}, backbone...), // the dearest part sets the cost
			l.sees("172.16.1.1/32", path{}, backbone...), l.sees("172.17.0.0/16", path{}, backbone...), l.sees("172.17.1.1/32", path{}, backbone...))
		if kind == xl {
			l.Must(l.Route("abr", "172.16.0.0/16")())
		}

		l.SetLink("abr", "bird1", false)
		l.Await(l.sees("172.16.0.0/16", path{kind: inter, cost: 20}, backbone...), l.sees(l.Loopback("bird1"), path{}, backbone...))
	})
}

const defaultRoute = "0.0.0.0/0"

func TestStubAreas(t *testing.T) {
	each(t, allKinds, func(t *testing.T, kind livenet.Kind) {
		l := newAreas(t, kind, []string{"bird0"}, area1, area2)
		stub := dialects{xl: "type = 'stub'", frr: "stub", bird: "stub; summary;"}
		for i := range area1 {
			l.setArea(area1[i], 1, stub)
			l.setArea(area2[i], 2, stub)
		}
		l.setArea("abr", 1, stub)
		l.setArea("abr", 2, dialects{xl: "type = 'stub'\nno-summary = true", frr: "stub no-summary", bird: "stub; summary no;"})
		for area := 1; area <= 2; area++ {
			l.setArea("abr", area, dialects{xl: "default-cost = 7", frr: "default-cost 7", bird: "default cost 7;"})
		}
		l.redistribute("bird0", external{prefix: "192.0.2.0/24", metricType: 2, metric: 20})
		l.Start()
		inside := slices.Concat(area1, area2)
		l.Await(l.Probes, l.Route("abr", "192.0.2.0/24", "bird0"),
			l.sees(defaultRoute, path{kind: inter, cost: 17}, inside...), l.sees("192.0.2.0/24", path{}, inside...),
			l.sees(l.Loopback("bird0"), path{kind: inter, cost: 20}, area1...), l.sees(l.Loopback("bird0"), path{}, area2...))
		l.wantFrames(false, "an AS-external-LSA in a stub area", "ospf.area_id != 0.0.0.0 && ospf.lsa == 5")
	})
}

func TestNSSA(t *testing.T) {
	each(t, allKinds, func(t *testing.T, kind livenet.Kind) {
		l := newAreas(t, kind, backbone, area1)
		nssa := dialects{xl: "type = 'nssa'", frr: "nssa", bird: "nssa; summary;"}
		l.setArea("abr", 1, nssa)
		l.setArea("abr", 1, dialects{bird: "default nssa;"})
		l.redistribute("bird0", external{prefix: "192.0.2.0/24", metricType: 2, metric: 20})
		metric := 33
		if kind == frr { // which translates every metric to 20
			metric = 20
		}
		prefix := func(i int) string { return fmt.Sprintf("172.16.%d.0/24", i) }
		for i, name := range area1 {
			l.setArea(name, 1, nssa)
			l.redistribute(name, external{prefix: prefix(i), metricType: 2, metric: metric, tag: 100 + i})
		}
		l.Start()
		for i, origin := range area1 {
			for _, name := range append(slices.Clone(backbone), area1[(i+1)%3], area1[(i+2)%3]) {
				l.Await(l.Route(name, prefix(i), "abr"), func() error {
					if p := l.paths(name)[prefix(i)]; p.kind != external2 || p.cost2 != metric || p.tag != 100+i {
						return fmt.Errorf("%s has %+v for the route of %s", name, p, origin)
					}
					return nil
				})
			}
			l.Await(l.Route("abr", prefix(i), origin), l.Route(origin, defaultRoute, "abr"))
		}
		l.Await(l.Probes, l.Route("abr", "192.0.2.0/24", "bird0"), l.sees("192.0.2.0/24", path{}, area1...))

		l.Run("xl1", "ip route delete %s", prefix(0))
		l.Await(l.sees(prefix(0), path{}, append(slices.Clone(backbone), "frr1", "bird1")...))
	})
}

// virtualLink configures one end of a virtual link.
func (l lab) virtualLink(router, peer string, area int) {
	r, id := l.R(router), l.R(peer).ID
	if r.Kind == xl {
		r.Extra += fmt.Sprintf("[[virtual-link]]\npeer = '%v'\ntransit-area = '0.0.0.%d'\nhello-interval = '1s'\ndead-interval = '4s'\n", id, area)
		return
	}
	l.setArea(router, area, dialects{
		frr:  fmt.Sprintf("virtual-link %v hello-interval 1 dead-interval 4", id),
		bird: fmt.Sprintf("virtual link %v { hello 1; dead 4; };", id),
	})
}

// Area 2 reaches the backbone only by a virtual link across area 1.
func TestVirtualLink(t *testing.T) {
	cases := map[string]roles{
		"to FRR":    {"near": frr, "transit": xl, "far": xl},
		"from FRR":  {"near": xl, "transit": bird, "far": frr},
		"to BIRD":   {"near": bird, "transit": frr, "far": xl},
		"from BIRD": {"near": xl, "transit": xl, "far": bird},
	}
	each(t, []string{"to FRR", "from FRR", "to BIRD", "from BIRD"}, func(t *testing.T, name string) {
		transit := " area=1"
		if strings.HasSuffix(name, "BIRD") { // which finds the other end's address only on a LAN
			transit += " lan"
		}
		l := newLab(t, cases[name], "bird0 near", "near transit"+transit, "transit far"+transit, "far bird2 area=2")
		l.R("transit").LoopbackArea, l.R("far").LoopbackArea, l.R("bird2").LoopbackArea = 1, 1, 2
		l.R("far").Areas[0] = ""
		l.virtualLink("near", "far", 1)
		l.virtualLink("far", "near", 1)
		l.Start()
		l.Await(l.Forwarding, l.full("near", "far", 1),
			l.sees(l.Loopback("bird2"), path{kind: inter, cost: 40}, "bird0"), l.sees(l.Loopback("bird0"), path{kind: inter, cost: 40}, "bird2"))

		// The virtual link's cost follows that of the path under it.
		l.Must(l.Apply(t.Context(), events.Event{Kind: events.SetCost, Link: l.Port("transit", "far").Link, Router: events.Everyone, Cost: 25}))
		l.Await(l.Forwarding,
			l.sees(l.Loopback("bird2"), path{kind: inter, cost: 55}, "bird0"), l.sees(l.Loopback("bird0"), path{kind: inter, cost: 55}, "bird2"))
	})
}

// FRR as the border router shows that the same is asked of both.
func TestFiltersBetweenAreas(t *testing.T) {
	each(t, []livenet.Kind{xl, frr}, func(t *testing.T, kind livenet.Kind) {
		l := newAreas(t, kind, []string{"bird0"}, []string{"bird1"})
		const rules = "[{deny = '172.16.%d.1/32'}, {permit = '172.16.0.0/16', min-length = 28, max-length = 30}, {permit = '172.16.0.0/16', min-length = 32}]\n"
		l.setArea("abr", 1, dialects{
			xl:  fmt.Sprintf("import-filter = "+rules+"export-filter = "+rules, 0, 1),
			frr: "filter-list prefix from0 in\nfilter-list prefix from1 out",
		})
		var lists string // which FRR must read before their use
		var filtered, open []labtest.Condition
		for area, ends := range [][2]string{{"bird0", "bird1"}, {"bird1", "bird0"}} {
			lists += strings.ReplaceAll(`ip prefix-list from# deny 172.16.#.1/32
				ip prefix-list from# permit 172.16.0.0/16 ge 28 le 30
				ip prefix-list from# permit 172.16.0.0/16 ge 32
				`, "#", fmt.Sprint(area))
			for host, passes := range map[string]bool{"1/32": false, "2/32": true, "32/27": false, "64/28": true, "96/31": false} {
				prefix, summary := fmt.Sprintf("172.16.%d.%s", area, host), path{kind: inter, cost: 25}
				l.R(ends[0]).Areas[area] += "stubnet " + prefix + " { cost 5; };\n"
				if open = append(open, l.sees(prefix, summary, ends[1])); !passes {
					summary = path{}
				}
				filtered = append(filtered, l.sees(prefix, summary, ends[1]))
			}
		}
		if kind == frr {
			l.R("abr").Custom = lists + l.R("abr").Config()
		}
		l.Start()
		l.Await(filtered...)
		l.Hold(2*time.Second, filtered...)
		if kind == xl {
			l.R("abr").Areas[1] = ""
			l.Reload("abr")
			l.Await(open...)
		}
	})
}
