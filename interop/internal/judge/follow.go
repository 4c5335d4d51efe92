package judge

import (
	"slices"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/internal/stretch"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// From one state to the next, few pairs of routers change. A follower keeps what it found
// for each pair, and looks again only where a link or a route changed, and then at the
// neighbours of any router whose finding did. That ends only when each finding follows from
// those next to it. Costs are above zero, so there is one such state, and none with a loop:
// where it does not end soon, the target's pairs are judged afresh.

// A finding is about the packets of one router to one target.
type finding struct {
	// best is the true distance, and cost that of the dearest path that the tables give.
	best, cost int32
	// ways counts the next hops on true shortest paths, and kept those that the table has.
	ways, kept          uint16
	routed, lost, loops bool
}

// A follower gives the reports of [forward.Check], but that MaxStretch is the worst so far.
type follower struct {
	targets  []followed
	topology []topo.Link
	// links lists those that have changed. If any router has come or gone, afresh is set.
	links  []int
	afresh bool

	sum       forward.Report
	stretches stretch.Histogram

	queue         []int
	queued, moved []bool
	uncounted     []int
}

type followed struct {
	from     []finding // by source; nil while the target is down
	rerouted []int32
	loops    bool
}

// Follow has the Judge keep its findings from one check to the next, which is much quicker
// and takes 16 bytes for each pair of routers. It must then be told of all events and routes.
// MaxStretch becomes the worst so far.
func (j *Judge) Follow(t *topo.Topology) {
	if routers := len(t.Routers); j.division.Count <= 1 {
		j.follower = &follower{
			targets: make([]followed, routers), topology: t.Links, afresh: true, sum: forward.Report{MaxStretch: 1},
			queued: make([]bool, routers), moved: make([]bool, routers),
		}
	}
}

// Rerouted tells of a change to a router's route to another.
func (j *Judge) Rerouted(router, target int) {
	if f := j.follower; f != nil && !f.afresh {
		t := &f.targets[target]
		t.rerouted = append(t.rerouted, int32(router))
		f.afresh = len(t.rerouted) > 4*len(f.targets) // as in a network that never comes to rest
	}
}

func (f *follower) note(e events.Event) {
	switch e.Kind {
	case events.RouterDown, events.RouterUp:
		f.afresh = true
	case events.LinkDown, events.LinkUp, events.SetCost:
		f.links = append(f.links, e.Link)
	}
}

func (f *follower) check(truth *events.State, tables forward.Tables) forward.Report {
	for target := range f.targets {
		t := &f.targets[target]
		if f.afresh || t.loops || t.from != nil && !f.mend(truth, tables, target) {
			f.judge(truth, tables, target)
		}
		t.rerouted = nil
	}
	f.links, f.afresh = f.links[:0], false
	report := f.sum
	if report.Loops+report.BlackHoles > 0 {
		report.Example = forward.Check(truth, tables, nil).Example
	}
	return report
}

// judge makes all of a target's findings afresh. Those of the target itself and of stopped routers stay zero.
func (f *follower) judge(truth *events.State, tables forward.Tables, target int) {
	t := &f.targets[target]
	for _, was := range t.from {
		f.count(was, -1)
	}
	if t.loops = false; !truth.Running(target) {
		t.from = nil
		return
	}
	t.from = append(t.from[:0], make([]finding, len(f.targets))...)
	for source, best := range truth.DistancesTo(target) {
		if truth.Running(source) {
			t.from[source].best = int32(best)
		}
	}
	for source, fate := range forward.Walk(truth, func(at int) bool { return at == target }, func(at int) []forward.Hop { return tables(at, target) }) {
		if source != target && truth.Running(source) {
			is := find(truth, t.from, source, tables(source, target))
			is.cost, is.lost, is.loops = int32(fate.Cost), fate.Lost, fate.Loops
			t.from[source], t.loops = is, t.loops || fate.Loops
			f.count(is, +1)
		}
	}
}

// mend brings a target's findings up to date, or reports false.
func (f *follower) mend(truth *events.State, tables forward.Tables, target int) bool {
	t := &f.targets[target]
	push := func(source int) {
		if !f.queued[source] && source != target && truth.Running(source) {
			f.queued[source], f.queue = true, append(f.queue, source)
		}
	}
	for _, link := range f.links {
		for _, end := range f.topology[link].Ends {
			push(end.Router)
		}
	}
	for _, source := range t.rerouted {
		push(int(source))
	}
	done := 0
	for ; done < len(f.queue) && done < 2*len(f.targets); done++ {
		source := f.queue[done]
		was, is := t.from[source], find(truth, t.from, source, tables(source, target))
		if f.queued[source] = false; is == was {
			continue
		}
		if t.from[source] = is; !f.moved[source] {
			f.moved[source], f.uncounted = true, append(f.uncounted, source)
			f.count(was, -1)
		}
		if is.best != was.best || is.cost != was.cost || is.lost != was.lost {
			truth.EachNeighbor(source, func(_, far, _ int) { push(far) })
		}
	}
	ended := done == len(f.queue)
	for _, source := range f.queue[done:] {
		f.queued[source] = false
	}
	for _, source := range f.uncounted {
		if f.moved[source] = false; !ended {
			t.from[source] = finding{}
		}
		f.count(t.from[source], +1)
	}
	f.queue, f.uncounted = f.queue[:0], f.uncounted[:0]
	return ended
}

// find returns the finding that follows for a source from those of its neighbours.
func find(truth *events.State, from []finding, source int, table []forward.Hop) finding {
	is := finding{best: events.Unreachable, routed: len(table) > 0}
	works := 0
	truth.EachNeighbor(source, func(link, far, cost int) {
		next, kept := from[far], slices.Contains(table, forward.Hop{Link: link, Router: far})
		if kept {
			works, is.cost, is.lost = works+1, max(is.cost, int32(cost)+next.cost), is.lost || next.lost
		}
		if next.best == events.Unreachable {
			return
		}
		via := int32(cost) + next.best
		if via < is.best {
			is.best, is.ways, is.kept = via, 0, 0
		}
		if via == is.best {
			if is.ways++; kept {
				is.kept++
			}
		}
	})
	is.lost = is.lost || works == 0 || works < len(table)
	return is
}

// count adds a finding to the sums, or takes it away.
func (f *follower) count(is finding, n int) {
	if is.best == 0 {
		return
	}
	s := &f.sum
	s.Pairs, s.NextHops, s.NextHopsKept = s.Pairs+n, s.NextHops+n*int(is.ways), s.NextHopsKept+n*int(is.kept)
	switch {
	case is.loops:
		s.Loops += n
	case is.best == events.Unreachable && is.routed:
		s.Stale += n
	case is.best == events.Unreachable:
	case is.lost:
		s.BlackHoles += n
	default:
		ratio := float64(is.cost) / float64(is.best)
		s.MaxStretch = max(s.MaxStretch, ratio)
		f.stretches.Count(ratio, int64(n))
	}
}
