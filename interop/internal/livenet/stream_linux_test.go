package livenet_test

import (
	"os"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
)

const interval = 10 * time.Millisecond

// startLab returns a settled network that no stall of the machine will unsettle.
func startLab(t *testing.T, links ...string) *labtest.Lab {
	l := labtest.New(t, links...)
	for _, ports := range l.Links {
		for _, p := range ports {
			p.Dead = time.Minute
		}
	}
	l.Start()
	l.Await(l.Forwarding, l.Quiet(6*time.Second))
	return l
}

// stream applies an event, and probes until during returns.
func stream(l *labtest.Lab, e events.Event, during func()) livenet.Losses {
	s, err := l.NewStream(interval)
	l.Must(err)
	l.Must(s.Apply(l.T.Context(), e))
	during()
	return s.Stop()
}

// The bounds come from the clock and from the stream's own count of skipped probes,
// so they hold however busy the machine is.
func TestStreamMeasuresAnOutageOfKnownLength(t *testing.T) {
	t.Parallel()
	l := startLab(t, "xl1 xl2", "xl2 xl3")
	const pairs = 3 * 2
	var least, most time.Duration
	losses := stream(l, events.Event{Kind: events.SetCost, Router: events.Everyone, Cost: 20}, func() {
		const rule = "from %s to %s iif eth0 blackhole"
		began := time.Now()
		l.Run("xl2", "ip rule add "+rule, l.Loopback("xl1"), l.Loopback("xl3"))
		broken := time.Now()
		time.Sleep(2 * time.Second)
		least = time.Since(broken)
		l.Run("xl2", "ip rule delete "+rule, l.Loopback("xl1"), l.Loopback("xl3"))
		most = time.Since(began)
		time.Sleep(time.Second)
	})
	got := losses.ByEvent[0]
	length, unseen := time.Duration(got.Probes)*interval, time.Duration(losses.Skipped/pairs)*interval
	t.Logf("an outage of %v to %v reads %v, with %v unseen", least, most, length, unseen)
	if got.From != l.R("xl1").Index || got.To != l.R("xl3").Index || losses.Lost != int64(got.Probes) {
		t.Errorf("not just the probes from xl1 to xl3 were lost: %+v", losses)
	}
	if slack := 3 * interval; length > most+slack || length+unseen < least-slack {
		t.Errorf("the length is wrong: %+v", losses)
	}
}

func TestStreamTriesEachNextHop(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/proc/sys/net/ipv4/fib_multipath_hash_seed"); err != nil {
		t.Skip("before Linux 6.11 it is left to chance which next hops the flows take")
	}
	l := startLab(t, "xl1 xl2", "xl1 xl3", "xl2 xl4", "xl3 xl4")
	l.Await(l.Route("xl1", l.Loopback("xl4"), "xl2", "xl3"), l.Route("xl4", l.Loopback("xl1"), "xl2", "xl3"))
	for _, middle := range []string{"xl2", "xl3"} {
		l.Run(middle, "ip rule add from %s iif eth0 blackhole", l.Loopback("xl1"))
		losses := stream(l, events.Event{Kind: events.LinkUp}, func() { time.Sleep(2 * time.Second) })
		l.Run(middle, "ip rule delete from %s iif eth0 blackhole", l.Loopback("xl1"))
		got := losses.ByEvent[0]
		if got.From != l.R("xl1").Index || got.To != l.R("xl4").Index || losses.Lost == 0 || losses.Lost >= int64(got.Probes) {
			t.Errorf("with the path through %s broken, some but not all probes from xl1 to xl4 should be lost: %+v", middle, losses)
		}
	}
}

func TestStreamExcusesPairsThatNoPathJoins(t *testing.T) {
	t.Parallel()
	for name, e := range map[string]events.Event{"link": {Kind: events.LinkDown, Link: 1}, "router": {Kind: events.RouterDown, Router: 2}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := startLab(t, "xl1 xl2", "xl2 xl3")
			s, err := l.NewStream(interval)
			l.Must(err)
			for _, e := range []events.Event{{Kind: events.LinkUp}, e} {
				l.Must(s.Apply(t.Context(), e))
				time.Sleep(time.Second)
			}
			if losses := s.Stop(); losses.Sent == 0 || losses.Lost > 0 {
				t.Errorf("cutting off xl3 gave %+v", losses)
			}
		})
	}
}
