package sim

import (
	"encoding/binary"
	"sort"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
)

// progress sums the parts of all runs that are done.
type progress struct {
	mu     sync.Mutex
	runs   int
	done   float64
	report func(float64)
}

// advance notes that a part of one run is done.
func (p *progress) advance(part float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.done += part / float64(p.runs); p.report != nil {
		p.report(min(p.done, 1))
	}
}

// close ends the reports.
func (p *progress) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.report = nil
}

// The processor time that each thing takes, in roughly microseconds. Only their
// proportions matter: they make progress keep pace with the clock.
const (
	// copyWork is for one LSA copy, with all that it causes.
	copyWork = 8.0
	// helloWork is for a Hello that is heard, and greetedWork for each router ID in it.
	helloWork, greetedWork = 1.5, 0.01
	// nodeWork is for each node in each database, when a link changes.
	nodeWork = 0.9
)

// A gauge tells how much of one run is done, by the work that it expects. Virtual time
// would not do: the first convergence is over in seconds of it, and events come in bursts.
type gauge struct {
	whole *progress
	// total is the work of the run. The rest are its prices.
	total, perEvent, perSecond, perWarmUpSecond float64
	// copies counts those of the first convergence, up to the number expected.
	copies, expected float64
	// start is when the script began, or zero before that.
	start time.Duration
	told  float64
}

func newGauge(r *run, s size, whole *progress) gauge {
	hellos := (s.neighbors*helloWork + s.greeted*greetedWork) / ospf.DefaultTimers().HelloInterval.Seconds()
	g := gauge{whole: whole, perWarmUpSecond: hellos, perSecond: hellos}
	// A router-LSA floods once with its first adjacency, and again with the rest.
	g.expected = 2*s.nodeCopies + s.leafCopies
	refreshed := 1.0
	if r.judged && !r.NoRefreshReduction {
		refreshed -= r.Share
	}
	g.perSecond += refreshed * (s.nodeCopies + s.leafCopies) * copyWork / ospf.DefaultConfig().RefreshInterval.Seconds()

	due := sort.Search(len(r.Script), func(i int) bool { return r.Script[i].At > r.Duration })
	if due > 0 {
		churn := float64(len(r.load.Churn)) / float64(due)
		g.perEvent = (1-churn)*s.nodes*nodeWork + s.ports*copyWork
	}
	g.total = 1 + g.expected*copyWork + warmUp.Seconds()*hellos + float64(due)*g.perEvent + r.Duration.Seconds()*g.perSecond
	return g
}

// saw takes in a packet that was sent.
func (g *gauge) saw(packet []byte) {
	if g.start == 0 && codec.PacketType(packet[1]) == codec.PacketUpdate {
		g.copies = min(g.expected, g.copies+float64(binary.BigEndian.Uint32(packet[codec.HeaderLen:])))
	}
}

// tell reports how far the run has come, in steps of a ten-thousandth or more.
func (r *run) tell() {
	const step, nearlyAll = 1e-4, 0.999
	g, now := &r.gauge, r.net.Now()
	work := g.copies*copyWork + min(now, warmUp).Seconds()*g.perWarmUpSecond
	if g.start > 0 {
		work += (g.expected-g.copies)*copyWork + float64(r.played)*g.perEvent + (now-g.start).Seconds()*g.perSecond
	}
	if done := min(work/g.total, nearlyAll); g.whole != nil && done > g.told+step {
		g.reach(done)
	}
}

func (g *gauge) reach(done float64) {
	g.whole.advance(done - g.told)
	g.told = done
}
