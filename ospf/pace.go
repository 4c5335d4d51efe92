package ospf

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/xl"
)

// MinLSArrival assumes that instances arrive as far apart as they were made. Under
// XL an old one is often released just ahead of its successor. This file keeps the
// successor from being dropped, and as far as it can from being delayed.

const (
	minLSArrival = time.Second
	// instanceGap separates instances of one LSA. A stock router silently drops
	// one that comes within MinLSArrival of the last, and that costs a retransmission.
	instanceGap = minLSArrival + 100*time.Millisecond
	// A prompt neighbour is sent promptRun instances of an LSA before such a gap. It
	// accepts more, since it has other neighbours.
	promptRun, acceptedRun = 4, 8
	// successorWait is how long an instance that is about to be replaced is kept from
	// a neighbour that is not prompt. A failure needs its detour sooner than that.
	successorWait, urgentWait = 50 * time.Millisecond, 20 * time.Millisecond
)

// recent remembers the instances that passed within the last instanceGap. It
// forgets a whole generation at a time.
type recent struct {
	young, old map[codec.LSAKey]passage
	turnAt     time.Duration
}

type passage struct {
	in *instance // nil for one that is not in our database
	at time.Duration
	// run counts the instances since the last gap of MinLSArrival.
	run int
}

func (s *recent) last(key codec.LSAKey) passage {
	if p, ok := s.young[key]; ok {
		return p
	}
	return s.old[key]
}

func (p passage) within(d, now time.Duration) bool { return p.run > 0 && now < p.at+d }

func (s *recent) note(key codec.LSAKey, in *instance, now time.Duration) {
	if s.turn(now); s.turnAt == never {
		s.turnAt = now + instanceGap
	}
	if s.young == nil {
		s.young = map[codec.LSAKey]passage{}
	}
	p := s.last(key)
	if !p.within(minLSArrival, now) {
		p.run = 1
	} else if p.in != in || in == nil {
		p.run++
	}
	s.young[key] = passage{in, now, p.run}
}

func (s *recent) turn(now time.Duration) {
	if now < s.turnAt {
		return
	}
	const worthKeeping = 8
	if len(s.old) > worthKeeping {
		s.old = nil
	}
	clear(s.old)
	if s.young, s.old, s.turnAt = s.old, s.young, now+instanceGap; len(s.old) == 0 {
		s.turnAt = never // there is nothing left to forget
	}
}

func (s *recent) justSent(in *instance, now time.Duration) bool {
	p := s.last(in.Key())
	return p.in == in && p.within(minLSArrival, now)
}

// prompt reports whether every adjacency of the audience accepts a run of instances.
func (a *audience) prompt() bool {
	return a.iface.area.xl != nil && !slices.ContainsFunc(a.members, func(n *neighbor) bool {
		peer, _ := n.peerXL()
		return n.state >= stateExchange && !peer.prompt
	})
}

// earliest returns when an instance may go to the audience.
func (a *audience) earliest(in *instance) (at time.Duration) {
	area, now := a.iface.area, a.iface.router.now
	last := a.recent.last(in.Key())
	// A flush that overtook the instance before it would be forgotten, and that one kept (§13 step 4).
	if last.in != in && last.within(instanceGap, now) && (last.run >= promptRun || !in.Live() || !a.prompt()) {
		at = last.at + instanceGap
	}
	if area.xl == nil || in.Key().Type > codec.TypeNetwork || !in.Live() {
		return at
	}
	theirs, ours := area.awaitsAdjacency(in)
	if area.db.WithoutDC() > 0 { // a prompt neighbour could not tell, and would pass it to a stock router
		at = max(at, theirs)
	}
	if wait := max(theirs, ours, area.turns.contradict(&area.graph, in)); wait > now && !a.prompt() {
		at = max(at, wait)
	}
	return at
}

// awaitsAdjacency returns how long to keep back a router-LSA that an adjacency in
// the making will replace: the neighbour's as we requested it, or our own.
func (a *area) awaitsAdjacency(in *instance) (theirs, ours time.Duration) {
	key := in.Key()
	if in.Flooded || key.Type != codec.TypeRouter {
		return 0, 0
	}
	for _, i := range a.ifaces {
		for _, n := range i.neighbors {
			switch {
			case key.ID == n.id && a.graph.Nodes()[a.graph.Find(lsdb.Name{ID: n.id})].Cost(a.self) == lsdb.Unreachable:
				theirs = in.Arrived + successorWait
			case key.ID == i.router.cfg.RouterID && n.exchanging() && in.Arrived < n.since:
				ours = max(ours, n.since+successorWait)
			}
		}
	}
	return theirs, ours
}

// noteAccepted learns from an LSA that a neighbour floods that it has only now accepted
// that instance, from whomever, and will not accept the next one yet.
func (n *neighbor) noteAccepted(h codec.LSAHeader) {
	a, now := n.audience, n.iface.router.now
	if n.iface.area.xl == nil || h.Type > codec.TypeNetwork || h.AdvRouter == n.id || n.state != stateFull || a.prompt() {
		return
	}
	theirs := n.iface.lookup(h.LSAKey)
	if theirs != nil && theirs.Header().Sequence != h.Sequence {
		theirs = nil
		if a.view != nil && slices.ContainsFunc(a.view.Holdings(), func(held xl.Holding) bool { return held.LSA == h.LSAKey && held.Theirs >= h.Sequence }) {
			return // it is no news to the neighbour
		}
	}
	// Its retransmissions must not put off our answer for ever.
	if last := a.recent.last(h.LSAKey); last.in != theirs || !last.within(instanceGap, now) {
		a.recent.note(h.LSAKey, theirs, now)
	}
}

// tooSoon is §13 step 5a. With XL, a run of instances is accepted from another XL
// router, and from anyone if ours is the older by age, and so was only late.
func (n *neighbor) tooSoon(h codec.LSAHeader, ours *instance) bool {
	r := n.iface.router
	if !ours.Flooded || r.now-ours.Arrived >= minLSArrival {
		return false
	}
	if _, runsXL := n.peerXL(); r.cfg.XL.Mode == Off || !runsXL && ours.Header().Seconds() <= h.Seconds() {
		return true
	}
	if last := r.early.last(h.LSAKey); last.within(minLSArrival, r.now) && last.run+1 >= acceptedRun {
		return true
	}
	r.early.note(h.LSAKey, nil, r.now)
	return false
}

// A turn is one end of a link that has just begun or stopped listing it. The far
// end is about to do the same.
type turn struct {
	near, far   lsdb.Vertex
	listed      bool
	born, until time.Duration
}

type turns []turn

// mostTurns keeps the list short while a whole area changes.
const mostTurns = 64

func (ts *turns) note(c lsdb.Change, now time.Duration) {
	*ts = slices.DeleteFunc(*ts, func(t turn) bool { return t.until <= now })
	if c.Old == c.New || c.Old == nil || c.New == nil {
		return
	}
	add := func(has, lacks *lsdb.Node, wait time.Duration) {
		for _, e := range has.Edges {
			if lacks.Cost(e.To) == lsdb.Unreachable && len(*ts) < mostTurns {
				*ts = append(*ts, turn{c.Vertex, e.To, has == c.New, c.After.Born(), now + wait})
			}
		}
	}
	add(c.Old, c.New, urgentWait)
	add(c.New, c.Old, successorWait)
}

// contradict returns how long to wait for the successor of an instance that
// disagrees with a younger one about a link.
func (ts turns) contradict(g *lsdb.Graph, in *instance) (until time.Duration) {
	for _, t := range ts {
		if g.Source(t.far) == in && in.Born() < t.born && (g.Nodes()[t.far].Cost(t.near) != lsdb.Unreachable) != t.listed {
			until = max(until, t.until)
		}
	}
	return until
}
