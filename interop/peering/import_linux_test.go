package peering

import (
	"errors"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

var (
	importSeeds     = flag.Uint64("import.seeds", 3, "generated configs to run in FRR, and as many in BIRD, beside their imports; FRR's shell reads 5 times as many")
	importFirstSeed = flag.Uint64("import.first", 1, "the first of those seeds")
)

// A swap is a network twice over. In its middle is a stock router with some config, or ospfxl with
// the import of it. watcher1 and watcher2 watch from two areas, and the links to the hosts are stubs.
type swap struct {
	old, new lab
	kind     livenet.Kind
}

// The middle router's routes, by where they come from.
var (
	staticRoutes = []string{"172.16.0.0/16", "172.16.1.0/24", "172.16.2.0/25"}
	kernelRoutes = []string{"172.17.0.0/16", "172.17.2.0/24", "172.17.3.0/29"}
)

const tableRoute = "172.18.0.0/24"

var stubAddresses = map[string][]netip.Prefix{
	"eth2": {netip.MustParsePrefix("192.168.1.1/24"), netip.MustParsePrefix("192.168.2.1/24")},
	"eth3": {netip.MustParsePrefix("192.168.3.1/24")},
}

// newSwap puts the watchers in some areas, of which the second may be "stub" or "nssa".
func newSwap(t *testing.T, kind livenet.Kind, area1, area2 int, areaType string) swap {
	build := func(middle livenet.Kind) lab {
		// FRR 8.4 describes no type-7 LSA to BIRD, so the second watcher is of the stock router's kind.
		l := newLab(t, roles{"middle": middle, "watcher1": bird, "watcher2": kind},
			fmt.Sprint("middle watcher1 area=", area1), fmt.Sprint("middle watcher2 area=", area2), "middle host1 lan", "middle host2 lan")
		if l.R("watcher1").LoopbackArea, l.R("watcher2").LoopbackArea = area1, area2; areaType != "" {
			l.setArea("watcher2", area2, dialects{frr: areaType, bird: areaType + ";"})
		}
		for link := range stubAddresses {
			l.Run("middle", "ip address flush dev %s", link)
		}
		return l
	}
	return swap{build(kind), build(xl), kind}
}

// furnish gives the middle router its stub networks and kernel routes.
func (l lab) furnish() {
	for link, addresses := range stubAddresses {
		for _, address := range addresses {
			l.Run("middle", "ip address add %v dev %s", address, link)
		}
	}
	l.Run("middle", "ip route add blackhole %s table 7", tableRoute)
	for _, p := range kernelRoutes {
		l.Run("middle", "ip route add blackhole %s", p)
	}
}

// save puts a file where a router sees it, and returns its path there.
func (l lab) save(router, text string) string {
	l.Must(os.WriteFile(filepath.Join(l.R(router).Dir, "run", "old.conf"), []byte(text), 0o644))
	return "/run/old.conf"
}

// load starts FRR and gives a config to its shell, as its service does. It returns the
// complaints, and the state that results. zebra 8.4 now and then crashes on reading a
// config that it usually takes, and then gets another try.
func (l lab) load(router, config string) (complaints, state string) {
	for try := 1; ; try++ {
		l.Start(router)
		complaints, errLoad := l.R(router).Run(l.T.Context(), "sh", "-c", `vtysh -f "$0" 2>&1 || true`, l.save(router, config))
		state, errShow := l.R(router).Run(l.T.Context(), "vtysh", "-c", "show running-config", "-c", "show zebra client summary")
		if err := errors.Join(errLoad, errShow, l.Alive()); err == nil || try == 8 {
			l.Must(err)
			state, _, _ = strings.Cut(state, "\nend\n")
			return complaints, state + "\nend\n"
		}
		l.T.Log("FRR has crashed, and starts again")
		l.R(router).Stop(syscall.SIGKILL)
	}
}

// start runs a config in both networks.
func (s swap) start(config string) {
	if s.kind == frr {
		config += "ip route " + strings.Join(staticRoutes, " blackhole\nip route ") + " blackhole\n"
	}
	s.old.T.Logf("the config is:\n%s", config)
	old, protocol := s.old.R("middle"), "static"
	if old.Custom = config; s.kind == frr {
		old.Custom, old.Daemons["staticd"], protocol = "!", "", "196"
	}
	if s.kind == frr {
		s.old.load("middle", config)
	} else {
		s.old.Start("middle")
	}
	// The routes come last, since FRR does not revisit all that it announced under a line that is then overridden.
	s.old.furnish()
	s.new.furnish()
	for _, p := range staticRoutes { // as the notes ask
		s.new.Run("middle", "ip route add blackhole %s proto %s", p, protocol)
	}
	s.new.R("middle").Custom = s.new.Run("middle", "ospfxl import %s", s.new.save("middle", config))
	s.old.T.Logf("its import is:\n%s", s.new.R("middle").Custom)
	s.old.Start("watcher1", "watcher2")
	s.new.Start("middle", "watcher1", "watcher2")
}

var installedLoopback = regexp.MustCompile(`(?m)^(10\.255\.\S+) .*via (\S+) .*?(src \S+)? metric`)

// learnt describes what the watchers have learnt, and how the middle router's kernel reaches them.
func (l lab) learnt() map[string]string {
	all := map[string]string{}
	for _, router := range []string{"watcher1", "watcher2"} {
		for prefix, p := range l.paths(router) {
			if strings.Contains(prefix, "/") { // and not a router's ID
				all[router+" to "+prefix] = fmt.Sprintf("%+v", p)
			}
		}
	}
	for _, route := range installedLoopback.FindAllStringSubmatch(l.Run("middle", "ip route"), -1) {
		all["the kernel to "+route[1]] = route[2] + " " + route[3]
	}
	return all
}

// agree waits until both networks have settled on the same routes, and on some more conditions.
func (s swap) agree(more ...labtest.Condition) {
	s.old.T.Helper()
	var conditions []labtest.Condition
	for _, l := range []lab{s.old, s.new} {
		// FRR takes up to 10 s over a route map or a summary.
		conditions = append(conditions, l.Quiet(11*time.Second), l.regards("watcher1", "middle", "Full"), l.regards("watcher2", "middle", "Full"))
	}
	s.new.Await(slices.Concat(conditions, more, []labtest.Condition{func() error {
		return sameRoutes(s.new.learnt(), s.old.learnt())
	}})...)
}

// harmless matches the reasons that are no excuse for a difference in routes.
var harmless = regexp.MustCompile(`FRR refuses|as in FRR|not part of OSPF|uses it|in no area|no static routes|that import knows|speed is unknown|` +
	`lists the protocols|chosen by interface|not announced again|only one OSPF`)

// unexcused returns the first of some configs whose import lists nothing that would excuse a difference.
func unexcused(t *testing.T, generate func() string) string {
	for range 1000 {
		config := generate()
		_, notes, err := daemon.Import(strings.NewReader(config), daemon.ImportOptions{Addresses: stubAddresses})
		if err != nil {
			t.Fatalf("%v in\n%s", err, config)
		}
		if !slices.ContainsFunc(notes, func(n daemon.ImportNote) bool { return !harmless.MatchString(n.Reason) }) {
			return config
		}
	}
	t.Fatal("every config has a line that is not carried over")
	return ""
}

func eachSeed(t *testing.T, test func(*testing.T, uint64)) {
	t.Parallel()
	for seed := *importFirstSeed; seed < *importFirstSeed+*importSeeds; seed++ {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			t.Parallel()
			test(t, seed)
		})
	}
}

// watchedInFRR makes the links to the watchers fit for an adjacency.
func watchedInFRR(s *script, l lab) {
	for _, watcher := range []string{"watcher1", "watcher2"} {
		p := l.Port("middle", watcher)
		s.surely("interface "+strconv.Quote(p.Name), `ip ospf network "point-to-p"`,
			fmt.Sprint("ip ospf hello-interval ", p.Hello.Seconds()), fmt.Sprint("ip ospf dead-interval ", p.Dead.Seconds()))
	}
}

func TestImportBesideFRR(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) {
		areaType := []string{"", "stub", "nssa"}[seed%3]
		sw := newSwap(t, frr, 0, 1, areaType)
		s := newScript(seed, map[string]string{
			"$link": "eth2|eth3", "$address": "192.168.1.1|192.168.2.1", "$area": "0|1|0.0.0.2", "$self": sw.old.R("middle").ID.String(),
		})
		sw.start(unexcused(t, func() string {
			s.Reset()
			s.surely("router ospf", "ospf router-id $self")
			if areaType != "" {
				s.surely("area 1 "+areaType+" [no-summary]", "area 1 default-cost $cost")
			}
			watchedInFRR(s, sw.old)
			if s.IntN(2) == 0 {
				s.surely("router ospf", "network "+sw.old.Port("middle", "watcher1").Address.String()+" area 0",
					"network "+sw.old.Port("middle", "watcher2").Address.String()+" area 1",
					"network 10.255.0.0/16 area $area", "network 192.168.0.0/22|192.168.2.0/23 area $area", "network 192.168.2.0/24 area $area")
			} else {
				s.surely(`interface "eth0"`, "ip ospf area 0", `interface "eth1"`, "ip ospf area 1", "interface lo", "ip ospf area $area",
					"interface $link", "ip ospf area $area", `interface "eth2"`, "ip ospf [2] area $area [$address]")
			}
			s.scribble(25, linkBlock, routerBlock, routerBlock, listBlock, clauseBlock, passingBlock)
			return s.String()
		}))
		sw.agree()
	})
}

// sampleLinks has the timers of livenet's routers.
const sampleLinks = `
int eth0
 ip ospf net point-to-p
 ip ospf hello 1
 ip ospf dead 4
int eth1
 ip ospf net point-to-p
 ip ospf hello 1
 ip ospf dead 4
`

func TestImportSamplesBesideFRR(t *testing.T) {
	t.Parallel()
	t.Run("by interface", func(t *testing.T) {
		t.Parallel()
		s := newSwap(t, frr, 0, 1, "")
		self, watcher1, watcher2 := s.old.R("middle").ID.String(), s.old.Loopback("watcher1"), s.old.Loopback("watcher2")
		s.start(sampleLinks + `
			interface eth0
			 ip ospf area 0
			int eth1
			 ip ospf area 1
			int eth2
			 ip ospf area 0
			 ospf cost 45
			 ip ospf cost 7 192.168.2.1
			int eth3
			 ip ospf 2 area 0
			int lo
			 ip ospf area 0
			 ip ospf cost 9
			ip import-table 7
			ip prefix-list ONE permit 172.16.1.0/24
			ip prefix-list ONE permit 172.17.2.0/24
			ip prefix-list FAR permit ` + watcher2 + `
			route-map OUT permit 10
			 match ip address prefix-list ONE
			route-map FIB deny 10
			 match ip address prefix-list FAR
			route-map FIB permit 20
			 set src ` + self + `
			ip protocol ospf route-map FIB
			router ospf
			 router-id ` + self + `
			 passive-interface default
			 no passive-interface default
			 redistribute static route-map OUT
			 redistribute table 7
			route-map OUT permit 10
			 set metric 5
			`)
		l := s.new
		s.agree(l.sees("192.168.1.0/24", path{kind: intra, cost: 55}, "watcher1"), l.sees("192.168.2.0/24", path{kind: intra, cost: 17}, "watcher1"),
			l.sees("192.168.3.0/24", path{}, "watcher1"), l.sees("172.16.1.0/24", path{external2, 10, 5, 0}, "watcher1"),
			l.sees("172.16.0.0/16", path{}, "watcher1"), l.sees("172.17.2.0/24", path{}, "watcher1"), l.sees(tableRoute, path{external2, 10, 20, 0}, "watcher1"),
			l.NoRoute("middle", watcher2), l.prints("middle", true, "src "+self, "ip", "route", "show", watcher1))
	})
	t.Run("by network, without a backbone", func(t *testing.T) {
		t.Parallel()
		s := newSwap(t, frr, 1, 2, "")
		for _, l := range []lab{s.old, s.new} {
			for router, address := range map[string]string{"middle": "100.64.0.1 peer 100.64.0.2", "watcher1": "100.64.0.2 peer 100.64.0.1"} {
				l.Run(router, "ip address flush dev eth0")
				l.Run(router, "ip address add %s dev eth0", address)
			}
		}
		s.start(sampleLinks + fmt.Sprintf(`
			router ospf
			 router-id %v
			 network 100.64.0.2/32 area 1
			 network 192.168.2.0/24 area 1
			 network %v area 2
			`, s.old.R("middle").ID, s.old.Port("middle", "watcher2").Address))
		l := s.new
		s.agree(l.sees(l.Loopback("watcher2"), path{}, "watcher1"),
			l.sees("192.168.2.0/24", path{kind: intra, cost: 20}, "watcher1"), l.sees("192.168.1.0/24", path{}, "watcher1"))
	})
}

// FRR 8.4 lacks the first of these commands, and the second takes a bgpd whose route the test puts in the kernel itself.
func TestImportNSSADefaultAndBGP(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl bird1", "xl bird2 area=1")
	l.R("bird2").LoopbackArea, l.R("bird2").Areas[1] = 1, "nssa;"
	const fromBGP, other = "192.0.2.0/24", "198.51.100.0/24"
	l.Run("xl", "ip route add blackhole %s proto bgp metric 20", fromBGP)
	l.Run("xl", "ip route add blackhole %s", other)
	l.R("xl").Custom = l.Run("xl", "ospfxl import %s", l.save("xl", sampleLinks+`
		 ip ospf area 1
		int eth0
		 ip ospf area 0
		router ospf
		 area 1 nssa default-information-originate metric 33
		 redistribute bgp metric 8`))
	l.Start()
	l.Await(l.sees(fromBGP, path{external2, 10, 8, 0}, "bird1"), l.sees(other, path{}, "bird1"),
		l.prints("bird2", true, `nssa-ext 0\.0\.0\.0/0 metric2 33`, "birdc", "show", "ospf", "state"))
}

// complaint matches FRR's refusal of a line, unless that takes back what was never set.
var complaint = regexp.MustCompile(`(?m)^line (\d+): .*:  (?:[^n]|n[^o ]).*`)

// FRR writes out its state in plain commands, so a config and that must have the same import.
func TestImportReadsAsFRRDoes(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "frr host1 lan", "frr host2 lan")
	r := l.R("frr")
	r.Custom = "!"
	convert := func(config string) (string, []daemon.ImportNote) {
		converted, notes, err := daemon.ImportFRR(strings.NewReader(config), nil)
		return fmt.Sprint(string(converted), err), notes
	}
	for seed := *importFirstSeed; seed < *importFirstSeed+5**importSeeds; seed++ {
		s := newScript(seed, map[string]string{
			"$link": "eth0|eth1", "$address": "10.7.0.1|10.8.0.1", "$area": "0|1|0.0.0.1|2", "$network": "10.0.0.0/8|10.7.0.0/16|10.8.0.1/24",
		})
		s.surely(s.pick("router ospf", "interface $link"), "router ospf")
		for area := range 3 { // FRR forgets the prefix lists of an area that has nothing else
			s.surely(fmt.Sprint("area ", area, " range 203.0.113.0/24"))
		}
		s.scribble(60, everyBlock...)
		complaints, state := l.load("frr", s.String())
		r.Stop(syscall.SIGKILL)

		got, notes := convert(s.String())
		if want, _ := convert(state); got != want {
			t.Errorf("seed %d: the import of\n%s\nis\n%s\nbut FRR makes of it\n%s\nwhose import is\n%s", seed, s, got, state, want)
		}
		for _, refusal := range complaint.FindAllStringSubmatch(complaints, -1) {
			if !slices.ContainsFunc(notes, func(n daemon.ImportNote) bool { return strconv.Itoa(n.Line) == refusal[1] }) {
				t.Errorf("seed %d: import does not list what FRR refuses: %s\nin\n%s", seed, refusal[0], s)
			}
		}
	}
}
