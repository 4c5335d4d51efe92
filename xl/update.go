package xl

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

const (
	// releaseAge is the oldest that a neighbour's copy may get. At MaxAge, 15
	// minutes later, its originator would vanish from the neighbour's routes.
	releaseAge = 45 * time.Minute
	// releaseRenewed takes its place where copies are renewed at 40 minutes. A renewal of
	// the old instance would keep the neighbour from accepting the new one for a second.
	releaseRenewed = 38 * time.Minute
	// releaseUnaged is the same for a copy that does not expire, from when it began to
	// lack a link. It is under floorMemory, so that a link that is up is not forgotten for being held.
	releaseUnaged = 18 * time.Hour
	// ageSlack covers the second that an LSA ages at each hop.
	ageSlack = 2 * time.Minute
)

// An Update is a newly installed LSA, ready to be offered to views.
type Update struct {
	lsa    *lsdb.Instance
	change lsdb.Change
	always Rule
	// previous becomes the copy of each view that was up to date and holds this one.
	previous stale
}

// Unholdable returns the update for an LSA that is no part of the graph.
func Unholdable(in *lsdb.Instance) Update {
	return Update{lsa: in, change: lsdb.Change{Vertex: lsdb.NoVertex}, always: OtherType}
}

// Observe takes note of an LSA and of the change it made to the graph. Each
// view must then be offered the update, or be told that it was [View.Heard].
func (a *Area) Observe(now time.Duration, in *lsdb.Instance, c lsdb.Change) Update {
	u := Update{lsa: in, change: c}
	a.countStock(c.Before, -1)
	a.countStock(c.After, +1)
	lowered, lacking := false, a.floor.leftSince(now, c.Vertex)
	if c.Old != c.New {
		lowered = a.floor.observe(now, c.Vertex, c.New)
		if !a.pending { // then no view differed at any change since the last review
			a.changed.clear()
		}
		a.changed.add(c.Vertex, c.Old, c.New)
		a.listFailures(c.Vertex)
		a.touchAll()
		if c.Old != nil && !lowered {
			a.churn.add(now)
		}
	}
	if u.always = a.always(in, c, lowered); u.always == noRule {
		aged, unaged := c.Before.Born()+releaseAge, lacking+releaseUnaged
		if c.Before.DoNotAge() {
			aged = unaged
		} else if a.cfg.Renewed {
			aged = c.Before.Born() + releaseRenewed
		}
		u.previous = stale{c.Old, c.Vertex, &particulars{in.Key(), c.Before.Header().Sequence, now, aged, unaged}}
	}
	// A rival for the same network hides the LSA that a view may be waiting for.
	if c.Before != nil && c.Before.Key() != in.Key() {
		for _, v := range a.views {
			if v.holds(c.Vertex) {
				v.release(c.Vertex, NewLSA, c.Vertex)
			}
		}
	}
	return u
}

// always returns the rule by which every neighbour must be sent an LSA, if any.
// It compares with the instance before: whatever that changed in these respects
// was sent too, so each neighbour's copy agrees with it.
func (a *Area) always(in *lsdb.Instance, c lsdb.Change, lowered bool) Rule {
	if !in.Live() {
		return MaxAge
	}
	if c.After != in || c.Before == nil || c.Before.Key() != in.Key() {
		return NewLSA
	}
	was, is := c.Before.Header(), in.Header()
	switch {
	case was.Options != is.Options || c.Before.DoNotAge() != in.DoNotAge() ||
		c.Old.Flags != c.New.Flags || !a.sameEagerStubs(c.Old.Stubs, c.New.Stubs):
		return Prefixes
	case c.New.Flags&codec.FlagB != 0 && c.Old != c.New && slices.Equal(c.Old.Edges, c.New.Edges):
		return Prefixes // a parallel link has changed, and with it the address that a virtual link must use
	case lowered:
		return NewEdge
	case was.Sequence == is.Sequence && c.Old == c.New && a.cfg.Renewed:
		return Refresh
	case was.Sequence == is.Sequence, !in.DoNotAge() && !a.cfg.Renewed && in.Born()+ageSlack < c.Before.Born():
		// It outranks an instance that was made after it. Only its originator
		// can put that right, so it must travel until it gets there.
		return Restart
	case c.Old == c.New && is.Sequence == was.Sequence+1:
		return Refresh
	}
	return noRule
}

// allowsLazy reports whether any prefix may be lazy. None may beside a border
// router: it could lack one that another has summarized, and send the packets
// for it back along a default route.
func (a *Area) allowsLazy() bool {
	if len(a.cfg.Lazy) == 0 {
		return false
	}
	_, flagged := a.graph.Announcements()
	return !slices.ContainsFunc(flagged, func(v lsdb.Vertex) bool { return a.graph.Nodes()[v].Flags&codec.FlagB != 0 })
}

func (a *Area) sameEagerStubs(x, y []lsdb.Stub) bool {
	if !a.allowsLazy() {
		return slices.Equal(x, y)
	}
	lazy := func(s lsdb.Stub) bool {
		return slices.ContainsFunc(a.cfg.Lazy, func(p lsdb.Prefix) bool { return p.Covers(s.Prefix) })
	}
	return slices.Equal(slices.DeleteFunc(slices.Clone(x), lazy), slices.DeleteFunc(slices.Clone(y), lazy))
}

// Offer reports whether the update must be sent to this view at once. If not,
// it is held, and the next review may release it. The caller says whether an
// earlier instance still waits for the neighbour's acknowledgment.
func (v *View) Offer(u Update, unacknowledged bool) bool {
	rule := u.always
	if rule == noRule {
		rule = v.always(u, unacknowledged)
	}
	if rule != noRule {
		v.Heard(u.lsa.Key())
		v.tallies.note(rule, u.lsa.Key(), nameOf(u.lsa.Key())).Sent++
		return true
	}
	v.hold(u.previous)
	return false
}

// always is [Area.always] for the rules that depend on who the neighbour is.
func (v *View) always(u Update, unacknowledged bool) Rule {
	c, a := u.change, v.area
	theirs := c.Old
	if s, held := v.find(c.Vertex); held {
		theirs = s.node
	}
	peer := a.graph.Name(v.peer)
	switch {
	case c.Vertex == v.peer && peer.Network:
		return OwnLink
	case c.Vertex == v.peer:
		return Restart
	case c.Vertex == a.self && !slices.Equal(linksTo(c.Before, peer), linksTo(c.After, peer)):
		// Otherwise each end would wait for the other's link back.
		return OwnLink
	case c.Vertex == a.self && len(theirs.Edges) == 1 && len(c.New.Edges) > 1:
		// The neighbour must stop treating us as a leaf.
		return OwnLink
	case unacknowledged:
		return Unacknowledged
	case slices.Equal(theirs.Stubs, c.New.Stubs):
		return noRule
	case c.Vertex == a.self:
		return Prefixes
	case !keepsStubs(theirs.Stubs, c.New.Stubs):
		return S1 // for a lazy prefix
	}
	return noRule
}

func linksTo(in *lsdb.Instance, peer lsdb.Name) (links []codec.Link) {
	for link := range in.Links() {
		if link.ID == peer.ID && link.Type != codec.LinkStub && (link.Type == codec.LinkTransit) == peer.Network {
			links = append(links, link)
		}
	}
	return links
}

// keepsStubs reports whether every stub in was is still there, and no dearer.
func keepsStubs(was, is []lsdb.Stub) bool {
	for _, s := range was {
		for len(is) > 0 && is[0].Prefix < s.Prefix {
			is = is[1:]
		}
		if len(is) == 0 || is[0].Prefix != s.Prefix || is[0].Cost > s.Cost {
			return false
		}
	}
	return true
}
