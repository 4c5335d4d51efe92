package delivery

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// MinLSArrival assumes that instances arrive as far apart as they were made. Under
// XL an old one is often released just ahead of its successor. This file keeps the
// successor from being dropped, and as far as it can from being delayed.

const (
	minLSArrival = time.Second
	// InstanceGap separates instances of one LSA. A stock router silently drops
	// one that comes within MinLSArrival of the last, and that costs a retransmission.
	InstanceGap = minLSArrival + 100*time.Millisecond
	// A prompt neighbour is sent promptRun instances of an LSA before such a gap. It
	// accepts more, since it has other neighbours.
	promptRun, acceptedRun = 4, 8
	// SuccessorWait is how long an instance that is about to be replaced is kept from
	// a neighbour that is not prompt. A failure needs its detour within urgentWait.
	SuccessorWait = 50 * time.Millisecond
	urgentWait    = 20 * time.Millisecond
)

// recent remembers the instances that passed within the last InstanceGap. It
// forgets a whole generation at a time.
type recent struct {
	young, old table[passage]
	turnAt     time.Duration
}

type passage struct {
	in *lsdb.Instance // nil for one that is not in our database
	at time.Duration
	// run counts the instances since the last gap of MinLSArrival.
	run int
}

func (s *recent) last(key codec.LSAKey) passage {
	if p, ok := s.young.get(key); ok {
		return p
	}
	p, _ := s.old.get(key)
	return p
}

func (p passage) within(d, now time.Duration) bool { return p.run > 0 && now < p.at+d }

func (s *recent) note(key codec.LSAKey, in *lsdb.Instance, now time.Duration) {
	if s.turn(now); s.turnAt == lsdb.Never {
		s.turnAt = now + InstanceGap
	}
	p := s.last(key)
	if !p.within(minLSArrival, now) {
		p.run = 1
	} else if p.in != in || in == nil {
		p.run++
	}
	s.young.set(key, passage{in, now, p.run})
}

func (s *recent) turn(now time.Duration) {
	if now < s.turnAt {
		return
	}
	if s.old.clear(); now-InstanceGap >= s.turnAt {
		s.young.clear() // all of it passed before turnAt
	}
	if s.young, s.old, s.turnAt = s.old, s.young, now+InstanceGap; s.old.len() == 0 {
		s.turnAt = lsdb.Never // there is nothing left to forget
	}
}

// JustSent reports whether an instance went out within MinLSArrival (§13 step 8).
func (c *Channel) JustSent(in *lsdb.Instance, now time.Duration) bool {
	p := c.recent.last(in.Key())
	return p.in == in && p.within(minLSArrival, now)
}

// earliest returns when an instance may go out. So that nothing can put it off for
// ever, it waits for its successor only at first, and for a gap at most twice.
func (c *Channel) earliest(in *lsdb.Instance, l *Line, waits int) (at time.Duration) {
	if waits == 0 {
		at = l.Wait(in, l.Prompt)
	}
	// A flush that overtook the instance before it would be forgotten, and that one kept (§13 step 4).
	last := c.recent.last(in.Key())
	if waits < 2 && last.in != in && last.within(InstanceGap, l.Now) && (last.run >= promptRun || !in.Live() || !l.Prompt) {
		gap := InstanceGap
		if at > 0 { // its successor may be a gap behind it, and the router before us may have kept it back
			gap += SuccessorWait + urgentWait
		}
		at = max(at, last.at+gap)
	}
	return at
}

// Accepted notes that a neighbour has only now accepted an instance, from whomever,
// and will not accept the next one yet. The instance is nil if it is older than ours.
func (c *Channel) Accepted(key codec.LSAKey, theirs *lsdb.Instance, now time.Duration) {
	// Its retransmissions must not put off our answer for ever.
	// Nor does what one router of a LAN has accepted free us to send it to the others.
	last := c.recent.last(key)
	if !last.within(InstanceGap, now) || last.in != theirs && (theirs == nil || len(c.peers) == 1) {
		c.recent.note(key, theirs, now)
	}
}

// Arrivals bounds the rate at which a router accepts the instances of one LSA.
type Arrivals struct{ early recent }

// TooSoon is §13 step 5a with the given MinLSArrival, for an instance that is newer
// than ours. If lenient, it accepts a run of them.
func (a *Arrivals) TooSoon(ours *lsdb.Instance, now, least time.Duration, lenient bool) bool {
	if !ours.Flooded || now-ours.Arrived >= least {
		return false
	}
	if last := a.early.last(ours.Key()); !lenient || last.within(minLSArrival, now) && last.run+1 >= acceptedRun {
		return true
	}
	a.early.note(ours.Key(), nil, now)
	return false
}

// Tick forgets old arrivals. Call it at every step.
func (a *Arrivals) Tick(now time.Duration) { a.early.turn(now) }

// A turn is one end of a link that has just begun or stopped listing it. The far
// end is about to do the same.
type turn struct {
	graph       *lsdb.Graph
	near, far   lsdb.Vertex
	listed      bool
	born, until time.Duration
}

// Turns foresees which router-LSAs and network-LSAs are about to be replaced.
type Turns []turn

// mostTurns keeps the list short while a whole area changes.
const mostTurns = 64

// Note must be told of every change to a graph.
func (ts *Turns) Note(g *lsdb.Graph, c lsdb.Change, now time.Duration) {
	*ts = slices.DeleteFunc(*ts, func(t turn) bool { return t.until+urgentWait <= now })
	if c.Old == c.New || c.Old == nil || c.New == nil {
		return
	}
	add := func(has, lacks *lsdb.Node, wait time.Duration) {
		for _, e := range has.Edges {
			if lacks.Cost(e.To) == lsdb.Unreachable && len(*ts) < mostTurns {
				*ts = append(*ts, turn{g, c.Vertex, e.To, has == c.New, c.After.Born(), now + wait})
			}
		}
	}
	add(c.Old, c.New, urgentWait)
	add(c.New, c.Old, SuccessorWait)
}

// Contradict returns until when to wait for the successor of an instance that
// disagrees with a younger one about a link. News of a failure is urgent, and does not
// wait if only repairs are asked for. The time is past if the router before us has done the waiting.
func (ts Turns) Contradict(in *lsdb.Instance, onlyRepairs bool) (until time.Duration) {
	for _, t := range ts {
		if onlyRepairs && !t.listed {
			continue
		}
		if g := t.graph; g.Source(t.far) == in && in.Born() < t.born && (g.Nodes()[t.far].Cost(t.near) != lsdb.Unreachable) != t.listed {
			until = max(until, t.until)
		}
	}
	return until
}
