package peering

import (
	"fmt"
	"strings"
	"testing"
)

// birdCondition writes a condition on a route.
func birdCondition(s *script, depth int) string {
	if depth > 0 && s.IntN(3) > 0 {
		a, b := birdCondition(s, depth-1), birdCondition(s, depth-1)
		return s.pick(a+" && "+b, a+" || "+b, "!("+a+")", "("+a+" || "+b+")")
	}
	route := func() string { return s.pick(s.values["$route"]...) }
	return s.pick(
		"net ~ "+route(), "net = "+route(), "net !~ OURS", "longer(24)",
		fmt.Sprintf("net ~ [ %s%s, %s{16,24} ]", route(), s.pick("", "+", "-"), route()),
		"net.len "+s.pick("<", ">=", "!=")+" 24", "source = "+s.pick("RTS_STATIC", "RTS_INHERIT"), `proto ~ "sta*"`,
	)
}

// birdSteps writes the statements of a filter.
func birdSteps(s *script, depth int) string {
	var steps []string
	for range 1 + s.IntN(3) {
		step := s.pick("ospf_metric1", "ospf_metric2", "ospf_tag") + " = " + s.pick("7", "BASE", "BASE * 2 + 1") + ";"
		if depth > 0 {
			inner := "{ " + birdSteps(s, depth-1) + s.pick("", " accept;", " reject;") + " }"
			step = s.pick(
				"if "+birdCondition(s, 2)+" then "+inner, "if "+birdCondition(s, 2)+" then "+step+" else "+inner,
				"case net.len { 0..16, 29: "+step+" else: "+inner+" }",
			)
		}
		steps = append(steps, step)
	}
	return strings.Join(steps, "\n")
}

func TestImportBesideBIRD(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		areaType := []string{"", "stub", "nssa"}[seed%3]
		sw := newSwap(t, bird, 0, 1, areaType)
		self, s := sw.old.R("middle").ID, newScript(seed, nil)
		stubs := func() string {
			return fmt.Sprintf("interface %s { stub; cost %s; };", s.pick(`"eth2"`, `"eth3", "lo"`, `192.168.2.0/23`, `"e*" 192.168.0.0/16`,
				`-"eth3", 192.168.0.0/16`, `-192.168.1.0/24, "eth2"`, `"l?"`), s.pick(s.values["$cost"]...))
		}
		options := map[string]string{
			"stub": "stub;" + s.pick("", "summary;") + s.pick("", "default cost 30;"),
			"nssa": "nssa; summary; default nssa;" + s.pick("default cost 30;", "default cost2 30;"),
		}[areaType]
		export := "filter leaving"
		if areaType == "nssa" {
			export = "none" // BIRD would keep its routes out of the NSSA, as import notes
		}
		const watched = "type ptp; hello 1; dead count 4;"
		sw.start(fmt.Sprintf(`
			router id %[1]v;
			define BASE = 20;
			define OURS = [ 172.16.0.0/16+, 172.17.2.0/24 ];
			function longer(int bits) { if net.len > bits then return true; return false; }
			filter leaving {
			%[2]s
			accept; }
			protocol device {}
			template static plain { ipv4; }
			protocol static from plain { route %[3]s blackhole { ospf_tag = 3; }; }
			protocol kernel { learn; ipv4 { export filter { if source = RTS_STATIC || net = %[4]s then reject; krt_prefsrc = %[1]v; accept; }; }; }
			protocol ospf {
				ipv4 { export %[11]s; };
				area 0 { interface "eth0" { %[5]s }; %[6]s networks { 192.168.0.0/22 %[7]s; }; };
				area 1 { %[8]s interface "eth1" { %[5]s cost 15; }; %[9]s %[10]s };
			}`,
			self, birdSteps(s, 2), strings.Join(staticRoutes, " blackhole; route "), sw.old.Loopback(s.pick("watcher1", "watcher2")),
			watched, stubs(), s.pick("", "hidden"), options, stubs(), stubs(), export))
		sw.agree()
	})
}
