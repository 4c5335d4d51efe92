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
	mu   sync.Mutex
	done float64
	// abreast lists the runs if all go at once. They then take as long as the slowest.
	abreast []*run
	report  func(float64)
}

// note says how much of one run is done.
func (p *progress) note(g *gauge, done float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done, g.told = p.done+(done-g.told)*g.weight, done
	done = min(p.done, 1)
	for _, r := range p.abreast {
		done = min(done, r.gauge.told)
	}
	if p.report != nil {
		p.report(done)
	}
}

// follow gives gauges to the runs of one seed, which are that part of the whole.
func (p *progress) follow(runs []*run, s size, part float64) {
	var total float64
	for _, r := range runs {
		r.gauge = newGauge(r, s, p)
		total += r.gauge.total
	}
	for _, r := range runs {
		r.gauge.weight = part * r.gauge.total / total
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
	// nodeCopyWork and leafCopyWork are for one copy of such an LSA in the first convergence,
	// with all that it causes. plainCopyWork is for a copy later on.
	nodeCopyWork, leafCopyWork, plainCopyWork = 6.0, 3.5, 3.0
	// helloWork is for a Hello that is due, though most are left out, and greetedWork for each router ID in it.
	helloWork, greetedWork = 0.3, 0.005
	// portWork is for each port in the network when a link changes, with plain flooding and with XL.
	portWork, portWorkWithXL = 9.5, 4.0
	// nodeWork and leafWork are for each such LSA in each database then.
	nodeWork, leafWork = 0.005, 0.1
)

var refreshInterval = ospf.DefaultConfig().RefreshInterval

// A gauge tells how much of one run is done, by the work that it expects. Virtual time
// would not do: the first convergence is over in seconds of it, and events come in bursts.
type gauge struct {
	whole *progress
	// total is the work of the run, and weight its part of the whole.
	total, weight float64
	// These are the prices that make up the total.
	perCopy, perEvent, perSecond float64
	// refreshRate is the copies that refreshes take in a mean second, and eventCopies those that an event takes.
	refreshRate, eventCopies float64
	// copies counts those of the first convergence, with its Database Descriptions, up to the number expected.
	copies, expected float64
	// later counts the copies since.
	later float64
	// start is when the script began, or zero before that.
	start time.Duration
	told  float64
}

func newGauge(r *run, s size, whole *progress) gauge {
	hellos := (s.neighbors*helloWork + s.greeted*greetedWork) / ospf.DefaultTimers().HelloInterval.Seconds()
	g := gauge{whole: whole, perSecond: hellos, eventCopies: 2 * s.ports}
	// A router-LSA floods once with its first adjacency, and again with the rest.
	const descriptions = 3
	dear := 2*s.nodeCopies + descriptions*s.ports
	g.expected = dear + s.leafCopies
	g.perCopy = (dear*nodeCopyWork + s.leafCopies*leafCopyWork) / max(g.expected, 1)
	var share float64
	if r.judged {
		share = r.Share
	}
	g.refreshRate = (s.nodeCopies + s.leafCopies) / refreshInterval.Seconds()
	if !r.NoRefreshReduction {
		g.refreshRate *= 1 - share
	}
	due := float64(sort.Search(len(r.Script), func(i int) bool { return r.Script[i].At > r.Duration }))
	ofLinks := 1 - float64(len(r.load.Churn))/max(due, 1)
	g.perEvent = s.ports*((1-share)*portWork+share*portWorkWithXL) + ofLinks*(s.nodes*nodeWork+s.leaves*leafWork)
	g.total = 1 + g.expected*g.perCopy + (warmUp+r.Duration).Seconds()*hellos + due*g.perEvent + r.Duration.Seconds()*g.refreshRate*plainCopyWork
	return g
}

// saw takes in a packet that was sent.
func (g *gauge) saw(packet []byte) {
	var copies float64
	switch codec.PacketType(packet[1]) {
	case codec.PacketUpdate:
		copies = float64(binary.BigEndian.Uint32(packet[codec.HeaderLen:]))
	case codec.PacketDD: // all adjacencies form before any copy is sent
		copies = 1
	}
	if g.start > 0 {
		g.later += copies
	} else {
		g.copies = min(g.copies+copies, g.expected)
	}
}

// refreshed returns the copies that refreshes have taken by some time of the script. Routers that started
// together refresh together, so it goes by what was sent, as long as that is within an interval of the mean rate.
func (r *run) refreshed(elapsed time.Duration) float64 {
	g := &r.gauge
	least, most := max(elapsed-refreshInterval, 0), min(elapsed+refreshInterval, r.Duration)
	return min(max(g.later-float64(r.played)*g.eventCopies, least.Seconds()*g.refreshRate), most.Seconds()*g.refreshRate)
}

// tell reports how far the run has come.
func (r *run) tell() {
	const nearlyAll = 0.999
	g, now := &r.gauge, r.net.Now()
	work := g.copies*g.perCopy + now.Seconds()*g.perSecond
	if g.start > 0 {
		work += (g.expected-g.copies)*g.perCopy + float64(r.played)*g.perEvent + r.refreshed(now-g.start)*plainCopyWork
	}
	if done := min(work/g.total, nearlyAll); g.whole != nil && done > g.told {
		g.whole.note(g, done)
	}
}
