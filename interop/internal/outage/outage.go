// Package outage measures the time that pairs of routers spend in loops and
// black holes while their routing tables change.
package outage

import (
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
)

// An Outage is an unbroken time in which packets from Source to Target could
// loop, or be lost although a path joined the two.
type Outage struct {
	Source, Target int
	From, To       time.Duration
}

// Length returns how long the outage lasted.
func (o Outage) Length() time.Duration { return o.To - o.From }

// A Meter follows every ordered pair of routers through time. It walks the paths
// to a target again only when told that they may have changed.
type Meter struct {
	// LoopSeconds and BlackHoleSeconds are summed over the pairs.
	LoopSeconds, BlackHoleSeconds float64
	Longest                       Outage

	targets []target
	queue   []int
	// loops and holes count the pairs that have a fault now, and oldest is the first of them to get it.
	loops, holes int
	oldest       Outage
}

type target struct {
	loops, holes int
	// open lists the outages in progress, in order of source.
	open    []Outage
	touched bool
}

// NewMeter returns a Meter for a network of the given size.
func NewMeter(routers int) *Meter { return &Meter{targets: make([]target, routers)} }

// Touch says that some router's route to a target has changed.
func (m *Meter) Touch(target int) {
	if t := &m.targets[target]; !t.touched {
		t.touched, m.queue = true, append(m.queue, target)
	}
}

// TouchAll says that the truth has changed.
func (m *Meter) TouchAll() {
	for target := range m.targets {
		m.Touch(target)
	}
}

// Pass counts a stretch of time in which the truth and the tables stay as they are.
func (m *Meter) Pass(truth *events.State, tables forward.Tables, from, to time.Duration) {
	if len(m.queue) > 0 {
		for _, k := range m.queue {
			m.targets[k] = m.targets[k].next(truth, tables, k, from)
		}
		m.queue = m.queue[:0]
		m.sum(from)
	}
	if m.loops+m.holes == 0 {
		return
	}
	m.LoopSeconds += float64(m.loops) * (to - from).Seconds()
	m.BlackHoleSeconds += float64(m.holes) * (to - from).Seconds()
	if m.oldest.To = to; m.oldest.Length() > m.Longest.Length() {
		m.Longest = m.oldest
	}
}

func (m *Meter) sum(now time.Duration) {
	m.loops, m.holes, m.oldest.From = 0, 0, now
	for _, t := range m.targets {
		m.loops, m.holes = m.loops+t.loops, m.holes+t.holes
		for _, o := range t.open {
			if o.From <= m.oldest.From {
				m.oldest = o
			}
		}
	}
}

// next returns the faults toward router k as they are now.
func (t target) next(truth *events.State, tables forward.Tables, k int, now time.Duration) (next target) {
	if !truth.Running(k) {
		return next
	}
	var best []int
	for source, fate := range forward.Walk(truth, func(at int) bool { return at == k }, func(at int) []forward.Hop { return tables(at, k) }) {
		if fate.Lost && best == nil {
			best = truth.DistancesTo(k)
		}
		switch {
		case fate.Loops:
			next.loops++
		case fate.Lost && best[source] != events.Unreachable:
			next.holes++
		default:
			continue
		}
		for len(t.open) > 0 && t.open[0].Source < source {
			t.open = t.open[1:]
		}
		if len(t.open) > 0 && t.open[0].Source == source {
			next.open = append(next.open, t.open[0])
		} else {
			next.open = append(next.open, Outage{Source: source, Target: k, From: now})
		}
	}
	return next
}
