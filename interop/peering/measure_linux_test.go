package peering

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// These set the daemon beside FRR and BIRD. They print figures, and judge none.

var externals = flag.Int("externals", 50_000, "routes that BenchmarkExternals feeds")

// settling outlasts MinLSInterval and a retransmission.
const settling = 7 * time.Second

type measured struct {
	*livenet.Network
	b testing.TB
}

func (m measured) must(err error) {
	m.b.Helper()
	if err != nil {
		m.b.Fatal(err)
	}
}

func (m measured) await(what string, done func() bool) {
	for end := time.Now().Add(labtest.Patience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(end) {
			m.b.Fatal("waited in vain for ", what)
		}
	}
}

func newMeasured(b testing.TB, t *topo.Topology, opts livenet.Options) measured {
	labtest.Require(b, opts.Kinds...)
	opts.Binary = labtest.Binary(b)
	n, err := livenet.New(t, opts)
	m := measured{n, b}
	m.must(err)
	b.Cleanup(func() { m.must(n.Close()) })
	return m
}

func pids(r *livenet.Router) (all []int) {
	for _, name := range []string{"ospfxl", "zebra", "ospfd", "bird"} {
		if p := r.Process(name); p != nil {
			all = append(all, p.Pid)
		}
	}
	return all
}

// figure reads the first number after a label in one of a process's files.
func (m measured) figure(pid int, file, label string) float64 {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
	m.must(err)
	n, err := strconv.ParseFloat(regexp.MustCompile(label + `:\s*(\d+)`).FindStringSubmatch(string(text))[1], 64)
	m.must(err)
	return n
}

func (m measured) mebibytes(r *livenet.Router, label string) (sum float64) {
	for _, pid := range pids(r) {
		sum += m.figure(pid, "status", label) / 1024
	}
	return sum
}

func (m measured) cpu(r *livenet.Router) (sum time.Duration) {
	for _, pid := range pids(r) {
		var t unix.Timespec
		m.must(unix.ClockGettime(int32(^pid<<3|2), &t)) // as clock_getcpuclockid(3)
		sum += time.Duration(t.Nano())
	}
	return sum
}

// BenchmarkExternals has each kind of router learn external routes from BIRD, and
// install them in the kernel.
func BenchmarkExternals(b *testing.B) {
	for _, kind := range allKinds {
		b.Run(string(kind), func(b *testing.B) {
			pair := &topo.Topology{Routers: []string{"feeder", "learner"}}
			pair.Join(0, 1, topo.DefaultCost)
			m := newMeasured(b, pair, livenet.Options{Kinds: []livenet.Kind{bird, kind}})
			feeder, learner := m.Routers[0], m.Routers[1]
			var static strings.Builder
			for i := range codec.ID(*externals) {
				fmt.Fprintf(&static, "route %v/24 blackhole;\n", 20<<24+i<<8)
			}
			feeder.Extra, feeder.Export = "protocol static { ipv4;\n"+static.String()+"}", "where source = RTS_STATIC"
			m.must(m.Block(0, true))
			m.must(m.Start(b.Context()))
			time.Sleep(settling)
			m.await("the feeder to load its routes", func() bool {
				before := m.cpu(feeder)
				time.Sleep(time.Second)
				return m.cpu(feeder)-before < 50*time.Millisecond
			})
			b.ReportMetric(m.mebibytes(learner, "VmRSS"), "idle-MiB")
			b.ReportMetric(m.mebibytes(learner, "RssAnon"), "idle-private-MiB")
			prefixes := func() int { return int(m.figure(pids(learner)[0], "net/fib_triestat", "Prefixes")) }
			before, want := m.cpu(learner), prefixes()+*externals
			m.must(m.Block(0, false))
			m.await("the routes", func() bool { return prefixes() >= want })
			time.Sleep(2 * time.Second) // for work that was put off
			b.ReportMetric((m.cpu(learner) - before).Seconds(), "CPU-s")
			b.ReportMetric(m.mebibytes(learner, "VmHWM"), "peak-MiB")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkFailover reports the median time from the order to cut a link to the
// change of a kernel route three hops away.
func BenchmarkFailover(b *testing.B) {
	const cut, target, trials = 3, 4, 3
	for _, kind := range allKinds {
		b.Run(string(kind), func(b *testing.B) {
			ring, err := topo.Load("ring:7")
			if err != nil {
				b.Fatal(err)
			}
			ring.Links[6].Ends[0].Cost, ring.Links[6].Ends[1].Cost = 100, 100 // so that r0 reaches r4 by r3
			m := newMeasured(b, ring, livenet.Options{Kinds: slices.Repeat([]livenet.Kind{kind}, 7)})
			m.must(m.Start(b.Context()))
			var samples []time.Duration
			for range trials {
				m.await("shortest routes", func() bool {
					r, err := m.Check(nil)
					return err == nil && r.Example == "" && r.MaxStretch <= 1.5
				})
				time.Sleep(settling)
				samples = append(samples, m.timeCut(cut, m.Routers[target]))
				time.Sleep(settling)
				m.must(m.Apply(b.Context(), events.Event{Kind: events.LinkUp, Link: cut}))
			}
			slices.Sort(samples)
			b.ReportMetric(samples[trials/2].Seconds()*1000, "ms")
			b.ReportMetric(0, "ns/op")
		})
	}
}

func (m measured) timeCut(link int, target *livenet.Router) time.Duration {
	updates, done, changed := make(chan netlink.RouteUpdate, 1024), make(chan struct{}), make(chan time.Time, 1)
	defer close(done)
	m.must(m.Routers[0].Do(func() error { return netlink.RouteSubscribe(updates, done) }))
	go func() {
		for u := range updates {
			if u.Type == unix.RTM_NEWROUTE && u.Dst != nil && u.Dst.IP.Equal(target.ID.AsSlice()) {
				changed <- time.Now()
				return
			}
		}
	}()
	began := time.Now()
	m.must(m.Apply(m.b.Context(), events.Event{Kind: events.LinkDown, Link: link}))
	m.await("the route to change", func() bool { return len(changed) > 0 })
	return (<-changed).Sub(began)
}
