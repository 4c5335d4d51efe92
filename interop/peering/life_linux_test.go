package peering

import (
	"cmp"
	"net"
	"net/netip"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

const foreignRoute = "192.0.2.0/24"

func TestTerminate(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "frr xl", "xl bird")
	for _, ports := range l.Links { // so that only a flush can tell the others in time
		for _, p := range ports {
			p.Dead = 10 * labtest.Patience
		}
	}
	l.Run("xl", "ip route add %s via %s", foreignRoute, l.address("frr", "xl"))
	l.Start()
	l.Await(l.Forwarding)

	before := l.mark()
	l.R("xl").Stop(syscall.SIGTERM)
	l.Must(cmp.Or(l.prints("xl", false, `.`, "ip", "route", "show", "proto", "ospf")(), l.Route("xl", foreignRoute, "frr")()))
	l.Await(l.Forwarding, l.NoRoute("frr", l.Loopback("xl")), l.NoRoute("bird", l.Loopback("xl")))
	l.wantFrames(true, "our flush", before, l.from("xl"), "ospf.msg == 4 && ospf.lsa.age == 3600")
}

func TestKill(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "frr xl", "xl bird1", "bird1 bird2")
	l.Run("xl", "ip route add %s via %s", foreignRoute, l.address("frr", "xl"))
	l.Run("xl", "ip address add 198.51.100.1/32 dev lo")
	l.Start()
	l.Await(l.Forwarding, l.Route("frr", "198.51.100.1/32", "xl"))

	l.R("xl").Stop(syscall.SIGKILL)
	l.Must(l.Route("xl", l.Loopback("bird2"), "bird1")())
	l.SetLink("bird1", "bird2", false)
	l.Run("xl", "ip address delete 198.51.100.1/32 dev lo")
	l.Start("xl") // over its old socket, its old routes, and its old LSA in the others
	l.Await(l.Forwarding, l.NoRoute("xl", l.Loopback("bird2")), l.Route("xl", foreignRoute, "frr"),
		l.NoRoute("frr", "198.51.100.1/32"), l.NoRoute("bird1", "198.51.100.1/32"))
}

// stream sends datagrams between two routers' loopbacks until the function that
// it returns is called, which fails the test if any was lost.
func (l lab) stream(from, to string) (finish func()) {
	listen := func(r *livenet.Router) (conn *net.UDPConn) {
		l.Must(r.Do(func() (err error) {
			conn, err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(r.ID, 0)))
			return err
		}))
		l.T.Cleanup(func() { conn.Close() })
		return conn
	}
	source, sink := listen(l.R(from)), listen(l.R(to))
	var sent, received int
	var sender, receiver sync.WaitGroup
	stop := make(chan struct{})
	sender.Go(func() {
		for tick := time.Tick(10 * time.Millisecond); ; sent++ {
			select {
			case <-stop:
				return
			case <-l.T.Context().Done():
				return
			case <-tick:
				_, _ = source.WriteTo([]byte{0}, sink.LocalAddr()) // without a route it is lost like any other
			}
		}
	})
	receiver.Go(func() {
		for b := make([]byte, 1); ; received++ {
			if _, err := sink.Read(b); err != nil {
				return
			}
		}
	})
	return func() {
		l.T.Helper()
		close(stop)
		sender.Wait()
		l.Must(sink.SetReadDeadline(time.Now().Add(time.Second)))
		if receiver.Wait(); sent == 0 || received != sent {
			l.T.Errorf("%d of %d datagrams from %s reached %s", received, sent, from, to)
		}
	}
}

// A restarting router is away for longer than the dead interval, and is the only way between the ends.
func TestGracefulRestart(t *testing.T) {
	cases := map[string]roles{
		"helped by FRR and BIRD": {"left": frr, "restarter": xl, "right": bird},
		"helped by BIRD and FRR": {"left": bird, "restarter": xl, "right": frr},
		"helping FRR":            {"left": xl, "restarter": frr, "right": xl},
		"helping BIRD":           {"left": xl, "restarter": bird, "right": xl},
	}
	each(t, []string{"helped by FRR and BIRD", "helped by BIRD and FRR", "helping FRR", "helping BIRD"}, func(t *testing.T, name string) {
		l := newLab(t, cases[name], "left restarter", "restarter right lan")
		for _, r := range l.Routers {
			r.OSPF = dialects{frr: "capability opaque\ngraceful-restart\ngraceful-restart helper enable", bird: "graceful restart on;"}[r.Kind]
		}
		r := l.R("restarter")
		if r.Kind == bird {
			// BIRD flushes its own router-LSA if it recovers within MinLSInterval. Its wait on the LAN prevents that.
			for _, p := range l.Links[1] {
				p.Dead = 7 * time.Second
			}
			r.Custom = strings.Replace(r.Config(), "merge paths on;", "graceful restart on;", 1)
		}
		l.Start()
		l.Await(l.Forwarding, l.Quiet(calm))
		there, back := l.stream("left", "right"), l.stream("right", "left")

		switch r.Kind {
		case xl:
			l.Must(r.Client().Restart(t.Context(), true))
			r.Stop(0)
		case frr:
			l.Vtysh("restarter", "graceful-restart prepare ip ospf")
			l.Await(l.prints("left", true, `"restarting": true`, "ospfxl", "show", "neighbors", "--json"),
				l.prints("right", true, `"restarting": true`, "ospfxl", "show", "neighbors", "--json"))
			r.Stop(syscall.SIGTERM, "ospfd")
		case bird:
			l.Run("restarter", "birdc graceful restart")
			r.Stop(0)
			r.Args = []string{"-R"}
		}
		l.Hold(r.Ports[1].Dead+2*time.Second, l.Route("left", l.Loopback("right"), "restarter"))
		returned := l.mark()
		l.Start("restarter")
		l.Await(l.Forwarding, l.full("left", "restarter", 1), l.full("right", "restarter", 1), l.Quiet(calm))
		there()
		back()
		l.wantFrames(true, "the flush of the grace-LSA", returned, l.from("restarter"), "ospf.msg == 4 && ospf.v2.grace.period && ospf.lsa.age == 3600")
	})
}

// calm outlasts MinLSInterval and RxmtInterval.
const calm = 6 * time.Second

func TestStubRouter(t *testing.T) {
	each(t, allKinds, func(t *testing.T, kind livenet.Kind) {
		l := newLab(t, roles{"stub": kind}, "xl stub", "frr stub", "bird stub", "xl frr cost=100", "frr bird cost=100")
		l.Start()
		l.Await(l.Forwarding, l.Route("frr", l.Loopback("xl"), "stub"))

		if l.R("stub").OSPF = (dialects{xl: "stub-router = true", bird: "stub router;"})[kind]; kind == frr {
			l.Vtysh("stub", "configure", "router ospf", "max-metric router-lsa administrative")
		} else {
			l.Reload("stub")
		}
		l.Await(l.Probes, l.Route("frr", l.Loopback("xl"), "xl"), l.Route("bird", l.Loopback("xl"), "frr"), l.Route("xl", l.Loopback("bird"), "frr"),
			l.sees(l.Loopback("stub"), path{kind: intra, cost: 10}, "xl", "frr", "bird"))
	})
}

func TestStubOnShutdown(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "frr xl", "xl bird", "frr bird cost=100")
	l.R("xl").OSPF = "stub-on-shutdown = '100s'"
	l.Start()
	l.Await(l.Forwarding, l.Route("frr", l.Loopback("bird"), "xl"))
	l.Must(l.R("xl").Process("ospfxl").Signal(syscall.SIGTERM))
	draining := []labtest.Condition{l.Route("frr", l.Loopback("bird"), "bird"), l.Route("bird", l.Loopback("frr"), "frr"), l.Probes}
	l.Await(draining...)
	l.Hold(3*time.Second, draining...)
	l.R("xl").Stop(syscall.SIGKILL)
}

func TestReloadShortensTheDeadIntervalThatRuns(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl bird")
	for _, p := range l.Links[0] {
		p.Dead = 240 * time.Second // which is longer than a test's patience
	}
	l.Start()
	l.Await(l.full("xl", "bird", 1))
	l.R("bird").Stop(syscall.SIGKILL)
	l.Port("xl", "bird").Dead = 8 * time.Second
	l.Reload("xl")
	l.Await(l.regards("xl", "bird"))
}

const duplicateReport = "duplicate-router-id"

// One twin has XL on, and the other off.
func TestDuplicateRouterIDTwoHopsAway(t *testing.T) {
	each(t, allKinds, func(t *testing.T, kind livenet.Kind) {
		l := newLab(t, roles{"between": kind}, "xl1 between", "between xl2")
		first, twin := l.R("xl1"), l.R("xl2")
		twin.XL.Mode = ospf.Off
		twin.Custom = strings.Replace(twin.Config(), twin.ID.String(), first.ID.String(), 1)
		l.Start()
		l.Await(l.prints("xl1", true, duplicateReport, "ospfxl", "show", "neighbors"), l.prints("xl2", true, duplicateReport, "ospfxl", "show", "neighbors"))
	})
}

func TestRestartsAreNotTakenForADuplicate(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl1 frr", "xl1 bird", "xl1 xl2", "frr bird")
	r := l.R("xl1")
	l.redistribute("xl1", external{prefix: foreignRoute, metricType: 2, metric: 20})
	l.Start()
	l.Await(l.Forwarding)
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		r.Stop(signal)
		l.Start("xl1")
		l.Await(l.Forwarding, l.full("xl1", "frr", 1), l.full("xl1", "bird", 1))
	}
	l.Await(l.Quiet(calm))
	if show[daemon.Status](l, "xl1", "status").Counters.Reclaimed == 0 {
		t.Error("no LSA of an earlier run came back")
	}
	if log := r.Log("ospfxl"); strings.Contains(log, duplicateReport) {
		t.Errorf("a restart was reported:\n%s", log)
	}
}
