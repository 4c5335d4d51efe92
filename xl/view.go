package xl

import (
	"cmp"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// A stale is an old instance that a neighbour still goes by. Every review reads the
// nodes of all, so those stand in the view's own list.
type stale struct {
	node   *lsdb.Node
	vertex lsdb.Vertex
	*particulars
}

// particulars are shared by the views that fell behind at the same update.
type particulars struct {
	key      codec.LSAKey
	sequence codec.Sequence
	since    time.Duration // when the first newer instance was held
	aged     time.Duration // when this copy gets too old
	unaged   time.Duration // the same for a neighbour that renews it
}

// A View is the external view of one neighbour or LAN: for each LSA, the newest
// instance that was sent to it or heard from it.
type View struct {
	area     *Area
	peer     lsdb.Vertex
	stale    []stale       // sorted by vertex
	offered  []lsdb.Vertex // held since the last review
	farEnds  []lsdb.Vertex // see noteRepairs
	dirty    bool
	renewing bool
	awaiting bool // see awaits
	// No stale copy must be replaced before due. A rule waits for retry.
	due, retry time.Duration
	// changed is what the next review must look at, beside the area's changes.
	changed changes
	// leaf and damaged are what the last review found.
	leaf    bool
	damaged []lsdb.Vertex
	tallies *Tallies
	solved  solved
}

// solved holds paths in a view's graph. They are kept while reviews need them, since solving again is then quick.
type solved struct {
	fromPeer, fromUs lsdb.Paths
	hops             lsdb.Tree // from us
	// idle is set if there has been no review since the last sweep.
	idle bool
}

// Len returns the number of LSAs in which the view differs from the database.
func (v *View) Len() int { return len(v.stale) }

// SetRenewing says whether the neighbour keeps its copies from expiring, so that they need not be replaced for their age.
func (v *View) SetRenewing(renewing bool) {
	if v.renewing != renewing {
		v.renewing, v.due = renewing, 0
		v.touch()
	}
}

// Spare counts an update that the caller keeps from the view, in place of [View.Offer]. It
// must leave the graph as it was: it is a refresh, or else no part of the graph.
func (v *View) Spare(key codec.LSAKey, refresh bool) {
	rule := OtherType
	if refresh {
		rule = Refresh
	}
	v.tallies.note(rule, key, nameOf(key)).Held++
}

// Close ends the view, and returns the LSAs that it held. If anyone is still
// there to hear them they must be sent, and the caller says so.
func (v *View) Close(sending bool) []codec.LSAKey {
	a := v.area
	var keys []codec.LSAKey
	for _, s := range v.stale {
		keys = append(keys, s.key)
		if sending {
			v.tallies.note(Resync, s.key, nameOf(s.key)).Sent++
		}
	}
	a.ready = slices.DeleteFunc(a.ready, func(r Release) bool {
		if r.View == v {
			keys = append(keys, r.LSA)
		}
		return r.View == v
	})
	a.views = slices.DeleteFunc(a.views, func(other *View) bool { return other == v })
	return keys
}

// Heard records that the neighbour has the current instance of an LSA, and
// reports whether that was being held.
func (v *View) Heard(key codec.LSAKey) bool {
	if len(v.stale) == 0 || key.Type > codec.TypeNetwork {
		return false
	}
	i, found := v.search(v.area.graph.Find(nameOf(key)))
	if !found || v.stale[i].key != key {
		return false
	}
	v.update(i)
	return true
}

// update drops a stale copy, since the neighbour has the current one or is about to.
func (v *View) update(i int) {
	s := v.stale[i]
	v.noteRepairs(s)
	v.changed.add(s.vertex, s.node, v.area.graph.Nodes()[s.vertex])
	if v.stale = slices.Delete(v.stale, i, i+1); len(v.stale) == 0 {
		v.changed.clear()
		v.damaged = v.damaged[:0]
	}
	v.touch()
}

// Asked records that the neighbour wants the current instance of an LSA. If
// that was being held it reports true, and the caller must flood it to the view.
func (v *View) Asked(key codec.LSAKey) bool {
	held := v.Heard(key)
	if held {
		v.tallies.note(Asked, key, nameOf(key)).Sent++
	}
	return held
}

func (v *View) search(x lsdb.Vertex) (int, bool) {
	return slices.BinarySearchFunc(v.stale, x, func(s stale, x lsdb.Vertex) int { return cmp.Compare(s.vertex, x) })
}

func (v *View) find(x lsdb.Vertex) (stale, bool) {
	if i, found := v.search(x); found {
		return v.stale[i], true
	}
	return stale{}, false
}

func (v *View) holds(x lsdb.Vertex) bool {
	_, found := v.search(x)
	return found
}

func (v *View) hold(s stale) {
	if i, found := v.search(s.vertex); !found {
		at, _ := v.deadline(s)
		v.stale, v.due = slices.Insert(v.stale, i, s), min(v.due, at)
	}
	v.offered = append(v.offered, s.vertex)
	v.touch()
}

func (v *View) touch() {
	if len(v.stale) > 0 {
		v.dirty, v.area.pending = true, true
	}
}

// release brings vertex x up to date, for the sake of a destination.
func (v *View) release(x lsdb.Vertex, rule Rule, destination lsdb.Vertex) {
	i, _ := v.search(x)
	key := v.stale[i].key
	v.update(i)
	v.tallies.note(rule, key, v.area.graph.Name(destination)).Sent++
	v.area.ready = append(v.area.ready, Release{v, key})
}

// deadline returns when a copy must be replaced at the latest, and why.
func (v *View) deadline(s stale) (time.Duration, Rule) {
	aged := s.aged
	if v.renewing {
		aged = s.unaged
	}
	if limit := v.area.cfg.HoldLimit; limit > 0 && s.since+limit < aged {
		return s.since + limit, HoldLimit
	}
	return aged, Age
}

func (v *View) releaseDue(now time.Duration) {
	if v.due > now {
		return
	}
	v.due = lsdb.Never
	for i := len(v.stale) - 1; i >= 0; i-- {
		s := v.stale[i]
		if at, rule := v.deadline(s); at <= now {
			v.release(s.vertex, rule, s.vertex)
		} else {
			v.due = min(v.due, at)
		}
	}
}

// needsReview is false if the view describes the same graph as the database, and holds no news of a failure.
func (v *View) needsReview() bool {
	a := v.area
	return len(v.farEnds) > 0 || slices.ContainsFunc(v.stale, func(s stale) bool {
		ours := a.graph.Nodes()[s.vertex]
		return !slices.Equal(s.node.Edges, ours.Edges) || !slices.Equal(s.node.Stubs, ours.Stubs) ||
			a.cfg.Ahead && len(ours.Edges) < len(a.floor.nodes[s.vertex].Edges)
	})
}

func (v *View) countHeld() {
	for _, x := range v.offered {
		if s, held := v.find(x); held {
			v.tallies.note(v.holdingRule(s), s.key, nameOf(s.key)).Held++
		}
	}
	v.offered = v.offered[:0]
}

// holdingRule names the rule that a held LSA is subject to, and does not break.
func (v *View) holdingRule(s stale) Rule {
	ours := v.area.graph.Nodes()[s.vertex]
	switch {
	case slices.Equal(s.node.Edges, ours.Edges) && slices.Equal(s.node.Stubs, ours.Stubs):
		return Same
	case v.toLeaf():
		return Leaf
	case slices.ContainsFunc(s.node.Edges, func(e lsdb.Edge) bool { return e.Cost < ours.Cost(e.To) }):
		return S1
	case slices.Equal(s.node.Edges, ours.Edges):
		return S2
	}
	return C1
}

func (v *View) toLeaf() bool { return v.area.cfg.Leaves && v.area.isLeaf(v.peer, v.area.self) }

// through reports whether a first hop leads to a router of this view.
func (v *View) through(hop lsdb.FirstHop) bool {
	if hop.Network == lsdb.NoVertex {
		return hop.Router == v.peer
	}
	return hop.Network == v.peer && hop.Router != lsdb.NoVertex
}
