package network

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/graph"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// A Protocol is an algorithm, and what it promises once the network has settled.
type Protocol struct {
	NewNode func(*Host) Node
	// Slack is how much dearer than the best a path may be, as a fraction.
	Slack float64
	// Unsound allows routes to destinations that cannot be reached.
	Unsound bool
}

// A Setup describes one run.
type Setup struct {
	Protocol
	Topology *topo.Topology
	Script   events.Script
	// Duration is the least that the run lasts. It always goes on until it settles.
	Duration time.Duration
	Timing   Timing
	Channel  Channel
	Seed     uint64
	// Observe, if not nil, is called after every step and every event. The clock
	// goes back to 0 after the first convergence.
	Observe func(now time.Duration, state *events.State, tables forward.Tables)
	// Advance, if not nil, is told of each further part of the run that is done. The parts sum to 1.
	Advance func(part float64)
}

// Traffic counts what was sent.
type Traffic struct{ Messages, Entries, Bytes int }

func (t *Traffic) count(message []Entry) {
	t.Messages, t.Entries, t.Bytes = t.Messages+1, t.Entries+len(message), t.Bytes+headerBytes
	for _, e := range message {
		t.Bytes += entryBytes[e.Kind]
	}
}

func (t Traffic) merge(u Traffic, with func(a, b int) int) Traffic {
	return Traffic{with(t.Messages, u.Messages), with(t.Entries, u.Entries), with(t.Bytes, u.Bytes)}
}

// An Outcome is what a run measured after its first convergence.
type Outcome struct {
	// Busiest holds the most that any one node sent.
	Total, Busiest Traffic
	Paths
	// Aftermaths holds one for each event.
	Aftermaths []Aftermath
	// Faults counts the settled states that broke the protocol's promise, and
	// Fault describes the first.
	Faults int
	Fault  string
}

// An Aftermath is what passed from an event until the network was next quiet.
type Aftermath struct {
	Time time.Duration
	Traffic
}

// Convergence returns the mean time of the aftermaths.
func (o Outcome) Convergence() time.Duration {
	var mean time.Duration
	for _, a := range o.Aftermaths {
		mean += a.Time / time.Duration(len(o.Aftermaths))
	}
	return mean
}

// ErrRestless is the error of a run that does not settle.
var ErrRestless = errors.New("the network does not settle")

// patience is the most steps that may follow one event.
const patience = 20_000_000

// Run lets the network converge, and then plays the script.
func Run(ctx context.Context, s Setup) (Outcome, error) {
	r := runner{network: newNetwork(s)}
	if err := r.runUntil(ctx, math.MaxInt64); err != nil {
		return Outcome{}, err
	}
	r.restartClock()
	r.observe()
	r.judge()
	for i, e := range s.Script {
		r.reach(1, i)
		if err := r.runUntil(ctx, e.At); err != nil {
			return Outcome{}, err
		}
		r.now, r.worked = e.At, e.At
		r.open = append(r.open, Aftermath{e.At, r.total()})
		r.apply(e)
		r.observe()
	}
	if err := r.runUntil(ctx, math.MaxInt64); err != nil {
		return Outcome{}, err
	}
	r.checkForwarding()
	r.reach(1, len(s.Script))
	r.now = max(r.now, s.Duration)
	r.outcome.Paths, r.outcome.Total = r.monitor.summary(), r.total()
	for i := range r.machines {
		r.outcome.Busiest = r.outcome.Busiest.merge(r.machines[i].sent, func(a, b int) int { return max(a, b) })
	}
	return r.outcome, nil
}

func newNetwork(s Setup) *network {
	g := graph.New(s.Topology)
	n := &network{
		Setup: s, graph: g, state: events.NewState(s.Topology),
		rng:      rand.New(rand.NewPCG(s.Seed, math.MaxUint64)),
		machines: make([]machine, g.Nodes()),
		wires:    slices.Repeat([]wire{{cost: graph.Infinity}}, len(g.Arcs)),
	}
	n.monitor = newMonitor(g, &n.now, s.Slack, max(s.Duration, s.Script.End()))
	for node := range n.machines {
		n.start(node)
	}
	n.rewire()
	return n
}

type runner struct {
	*network
	outcome Outcome
	// open holds the time and the traffic at each event since the network was last quiet.
	open []Aftermath
	// told is the part of the run that is known to be done.
	told float64
}

// reach tells of progress, given the part of the first convergence that is done and the events
// played. The convergence takes about as long as an event on every fourth link.
func (r *runner) reach(converged float64, played int) {
	start := 1 + float64(len(r.graph.Arcs))/8
	if done := (converged*start + float64(played)) / (start + float64(len(r.Script))); done > r.told && r.Advance != nil {
		r.Advance(done - r.told)
		r.told = done
	}
}

func (r *runner) runUntil(ctx context.Context, end time.Duration) error {
	for steps := 0; len(r.agenda) > 0 && r.agenda.Next() <= int64(end); steps++ {
		if steps%64 == 0 {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			r.reach(1-float64(r.monitor.faulty)/float64(len(r.machines)*len(r.machines)), 0)
		}
		if steps == patience {
			return fmt.Errorf("%w within %d steps", ErrRestless, patience)
		}
		r.step()
		r.observe()
	}
	if len(r.agenda) == 0 && len(r.open) > 0 {
		total := r.total()
		for _, began := range r.open {
			since := total.merge(began.Traffic, func(a, b int) int { return a - b })
			r.outcome.Aftermaths = append(r.outcome.Aftermaths, Aftermath{r.worked - began.Time, since})
		}
		r.open = r.open[:0]
		r.judge()
	}
	return nil
}

func (r *runner) observe() {
	if r.Observe != nil {
		r.Observe(r.now, r.state, r.monitor.tables)
	}
}

// restartClock forgets the first convergence.
func (r *runner) restartClock() {
	r.now = 0
	for i := range r.machines {
		r.machines[i].sent = Traffic{}
	}
	for i := range r.wires {
		r.wires[i].clear = 0
	}
	r.monitor.restart()
}

func (r *runner) total() (total Traffic) {
	for i := range r.machines {
		total = total.merge(r.machines[i].sent, func(a, b int) int { return a + b })
	}
	return total
}

// judge asks the monitor about a settled state, which costs nothing.
func (r *runner) judge() {
	if source, destination, fault := r.monitor.fault(); fault != "" {
		r.blame(fmt.Sprintf("%s from %q to %q", fault, r.Topology.Routers[source], r.Topology.Routers[destination]))
	}
}

// checkForwarding takes a second opinion from the check that sim and lab use.
func (r *runner) checkForwarding() {
	report := forward.Check(r.state, r.monitor.tables, nil)
	switch {
	case r.monitor.faulty > 0: // judge has counted this state
	case report.Example != "":
		r.blame(report.Example)
	case report.MaxStretch > 1+r.Slack+tolerance:
		r.blame(fmt.Sprintf("stretch %.3f", report.MaxStretch))
	case report.Stale > 0 && !r.Unsound:
		r.blame("a route to a router that cannot be reached")
	}
}

func (r *runner) blame(fault string) {
	r.outcome.Faults++
	r.outcome.Fault = cmp.Or(r.outcome.Fault, fmt.Sprintf("%s at %v", fault, r.now))
}
