package peering

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// bfdDetection is long enough that a busy machine breaks no session.
const bfdDetection = 15 * 200 * time.Millisecond

func (l lab) enableBFD() {
	for _, r := range l.Routers {
		for _, p := range r.Ports {
			p.Extra = dialects{
				xl:   "bfd = true\nbfd-interval = '200ms'\nbfd-multiplier = 15",
				frr:  "ip ospf bfd\nip ospf bfd profile lab",
				bird: "bfd on;",
			}[r.Kind]
		}
		switch r.Kind {
		case frr:
			r.Daemons["bfdd"] = "bfd\nprofile lab\ndetect-multiplier 15\nreceive-interval 200\ntransmit-interval 200\n"
		case bird:
			r.Extra += `protocol bfd { interface "*" { interval 200 ms; multiplier 15; }; }`
		}
	}
}

// bfdUp holds when one of our routers has so many sessions Up at a detection time.
func (l lab) bfdUp(router string, want int, detection time.Duration) labtest.Condition {
	return func() error {
		status, up := show[daemon.BFDStatus](l, router, "bfd"), 0
		for _, s := range status.Sessions {
			if s.State == "Up" && s.RemoteState == "Up" && s.DetectMillis == detection.Milliseconds() {
				up++
			}
		}
		if up != want {
			return fmt.Errorf("%s has %d BFD sessions up at %v, want %d: %+v", router, up, detection, want, status)
		}
		return nil
	}
}

func TestBFD(t *testing.T) {
	each(t, stock, func(t *testing.T, kind livenet.Kind) {
		l := newLab(t, roles{"peer": kind}, "xl peer", "xl peer unnumbered", "xl peer unnumbered", "xl peer lan")
		l.enableBFD()
		for _, ports := range l.Links {
			for _, p := range ports {
				// Only BFD can act in time. The LAN elects nobody, since that takes a dead interval.
				p.Dead, p.Priority = 10*labtest.Patience, 0
			}
		}
		neighbors := func(want int) labtest.Condition {
			return func() error {
				if ours, theirs := l.neighbors("xl", "peer"), l.neighbors("peer", "xl"); len(ours) != want || len(theirs) != want {
					return fmt.Errorf("neighbours %q and %q, want %d at each end", ours, theirs, want)
				}
				return nil
			}
		}
		l.Start()
		l.Await(l.bfdUp("xl", 4, bfdDetection), neighbors(4), l.Route("xl", l.Loopback("peer"), "peer", "peer", "peer"))

		// All but one of the unnumbered links fall silent, and keep their carrier.
		began, silent := time.Now(), []int{0, 2, 3}
		for _, link := range silent {
			l.Must(l.Block(link, true))
		}
		l.Await(neighbors(1), l.Route("xl", l.Loopback("peer"), "peer"))
		t.Logf("both ends had acted after %v", time.Since(began))
		l.Await(l.Probes)
		for _, link := range silent {
			l.Must(l.Block(link, false))
		}
		l.Await(l.bfdUp("xl", 4, bfdDetection), neighbors(4))

		// New timers leave the adjacencies alone, and so does FRR's AdminDown.
		setAll := func(text string) {
			for _, p := range l.R("xl").Ports {
				p.Extra = text
			}
			l.Reload("xl")
		}
		setAll("bfd = true\nbfd-interval = '300ms'\nbfd-multiplier = 15")
		// A longer interval is in force only when its poll has been answered.
		l.Await(l.bfdUp("xl", 4, bfdDetection*3/2), l.prints("xl", true, `(?s)( 300ms .*){4}`, "ospfxl", "show", "bfd"))
		if kind == frr {
			l.Vtysh("peer", "configure", "bfd", "profile lab", "shutdown")
			l.Await(l.prints("xl", true, `(?s)(Down +\S+ +AdminDown.*){4}`, "ospfxl", "show", "bfd"))
		}
		if lost := strings.Count(l.R("xl").Log("ospfxl"), "the lower layer lost it"); lost != len(silent) {
			t.Errorf("BFD took down %d neighbours, want %d", lost, len(silent))
		}
		ours := fmt.Sprintf("!icmp && bfd.my_discriminator == %d", show[daemon.BFDStatus](l, "xl", "bfd").Sessions[1].Discriminator)
		setAll("")
		l.Await(l.listens("xl"), neighbors(4))

		l.wantFrames(true, "a poll for the new interval", ours, "bfd.flags.p == 1 && bfd.desired_min_tx_interval == 300000")
		l.wantFrames(kind == bird, "our AdminDown, which a session that is Down does not send", ours, "bfd.sta == 0 && bfd.diag == 7")
		headers := slices.Compact(l.Tshark(ours, "ip.ttl", "udp.dstport", "_ws.malformed", "udp.srcport"))
		port, _ := strings.CutPrefix(strings.Join(headers, " "), "255\t3784\t\t")
		if number, _ := strconv.Atoi(port); number < 49152 {
			t.Errorf("one session's TTL, port, faults and source port: %q", headers)
		}
	})
}

// BFD stops with the restarting daemon: ours asks for a longer detection time first, and BIRD's just goes silent.
func TestBFDDuringGracefulRestart(t *testing.T) {
	cases := map[string]roles{
		"helped by FRR and BIRD": {"left": frr, "restarter": xl, "right": bird},
		"helping BIRD":           {"left": xl, "restarter": bird, "right": xl},
	}
	each(t, []string{"helped by FRR and BIRD", "helping BIRD"}, func(t *testing.T, name string) {
		l := newLab(t, cases[name], "left restarter", "restarter right")
		l.enableBFD()
		for _, r := range l.Routers {
			r.OSPF = dialects{frr: "capability opaque\ngraceful-restart helper enable", bird: "graceful restart on;"}[r.Kind]
		}
		r, up := l.R("restarter"), l.bfdUp("restarter", 2, bfdDetection)
		if r.Kind == bird {
			r.Custom = strings.Replace(r.Config(), "merge paths on;", "graceful restart on;", 1)
			up = func() error { return cmp.Or(l.bfdUp("left", 1, bfdDetection)(), l.bfdUp("right", 1, bfdDetection)()) }
		}
		l.Start()
		l.Await(l.Forwarding, up, l.Quiet(calm))
		there, back := l.stream("left", "right"), l.stream("right", "left")
		if r.Kind == bird {
			l.Run("restarter", "birdc graceful restart")
			r.Args = []string{"-R"}
		} else {
			l.Must(r.Client().Restart(t.Context(), true))
		}
		r.Stop(0)
		l.Hold(2*bfdDetection, l.Route("left", l.Loopback("right"), "restarter"), l.Route("right", l.Loopback("left"), "restarter"))
		finish := sync.OnceFunc(func() {
			there()
			back()
		})
		if r.Kind == bird {
			finish() // on point-to-point links it flushes its own router-LSA as it returns, with or without BFD
		}
		l.Start("restarter")
		l.Await(l.Forwarding, up, l.full("left", "restarter", 1), l.full("right", "restarter", 1))
		finish()
	})
}
