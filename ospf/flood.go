package ospf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/xl"
)

type instance = lsdb.Instance

// An audience is the neighbours who hear the same flood, and so share one XL
// view: all on the interface, except on point-to-multipoint, where each is alone.
type audience struct {
	iface   *iface
	members []*neighbor
	outbox  outbox
	recent  recent            // what they have lately been sent
	acks    []codec.LSAHeader // delayed until ackAt
	ackAt   time.Duration

	view    *xl.View // nil while nothing may be held
	peer    lsdb.Name
	tallies *xl.Tallies
}

// install puts an instance in the database and floods it (§13.2, §13.3). It came
// from a neighbour, or from this router if that is nil. The result says whether
// it went back out of the receiving interface.
func (r *Router) install(s *scope, in *instance, from *neighbor) (floodedBack bool) {
	key := in.Key()
	old := s.db.Put(in)
	update := xl.Unholdable(in)
	if key.Type == codec.TypeRouter || key.Type == codec.TypeNetwork {
		if change := s.area.graph.Update(in); s.area.xl != nil {
			update = s.area.xl.Observe(r.now, in, change)
			s.area.turns.note(change, r.now)
		}
	}
	r.installed(s, old, in, from)
	for _, i := range r.ifaces {
		if i.scopeOf(key.Type) != s {
			continue
		}
		for _, a := range i.audiences {
			if a.offer(in, update, from) && from != nil && from.audience == a {
				floodedBack = true
			}
		}
	}
	return floodedBack
}

// installed schedules what follows from a new instance.
func (r *Router) installed(s *scope, old, in *instance, from *neighbor) {
	t := in.Key().Type
	r.counters.Generation++
	r.noteAge(s, in)
	external := t == codec.TypeExternal || t == codec.TypeNSSA
	if external {
		r.replaceExternal(s.area, old, in)
	}
	if t.Opaque() || !lsdb.Differ(old, in) {
		return
	}
	r.topologyChanged = r.now
	r.endHelp(s, t, from)
	if !external || r.border && (t == codec.TypeNSSA || r.rivalsType7(old) || r.rivalsType7(in)) {
		r.routesChanged()
	}
	if t <= codec.TypeNetwork && r.cfg.XL.Mode != Off {
		r.backoff.hurry(r.now, r.cfg.SPF)
	}
	if r.cfg.XL.CutVertex {
		r.undescribed = true // a kept link may now hide another way
	}
}

// offer floods a new instance to the audience unless XL holds it, and reports whether it was sent.
func (a *audience) offer(in *instance, update xl.Update, from *neighbor) bool {
	unacknowledged := false
	for _, n := range a.members {
		unacknowledged = n.retransmit.remove(in.Key()) || unacknowledged // §13 step 5c
	}
	switch {
	case a.view == nil:
	case from != nil && from.audience == a:
		a.view.Heard(in.Key())
	case !a.view.Offer(update, unacknowledged):
		return false
	}
	return a.send(in, from)
}

// send is §13.3 for one audience. It reports whether the instance goes on the wire.
func (a *audience) send(in *instance, from *neighbor) bool {
	i, wanted := a.iface, false
	for _, n := range a.members { // step 1
		if n.state < stateExchange || n.exchanging() && !n.requests.reconcile(in.HeaderAt(i.router.now)) {
			continue
		}
		if n != from && n.understands(in.Key().Type) {
			n.expectAck(in)
			wanted = true
		}
	}
	if !wanted || from != nil && from.audience == a && (from.isDR() || from.isBDR() || i.state == stateBackup) { // steps 2 to 4
		return false
	}
	a.outbox.add(in)
	return true
}

// destinations yields the addresses that reach the whole audience (§13.3 step 5).
func (a *audience) destinations(yield func(netip.Addr) bool) {
	switch i := a.iface; {
	case i.cfg.Type == Broadcast && i.state < stateBackup:
		yield(AllDRouters)
	case i.cfg.Type == Broadcast || i.cfg.Type == PointToPoint:
		yield(AllSPFRouters)
	default:
		for _, n := range a.members {
			if n.state >= stateExchange && !yield(n.addr) {
				return
			}
		}
	}
}

// holdingPeer returns the vertex that stands for the audience, and whether
// anything may be held from it: only while all its adjacencies are Full.
func (a *audience) holdingPeer() (lsdb.Name, bool) {
	i := a.iface
	full := slices.IndexFunc(a.members, func(n *neighbor) bool { return n.state == stateFull })
	switch {
	case full < 0 || i.router.cfg.XL.Mode == Off || i.cfg.FloodAll || i.virtual != nil || !i.speaks(),
		slices.ContainsFunc(a.members, (*neighbor).exchanging),
		i.router.life.phase == preparing, slices.ContainsFunc(a.members, (*neighbor).helping): // see PrepareRestart
		return lsdb.Name{}, false
	case i.elects():
		return lsdb.Name{ID: i.dr, Network: true}, i.dr != 0
	}
	return lsdb.Name{ID: a.members[full].id}, true
}

// syncView opens or closes the view. A router that joins a LAN takes our whole
// database for the LAN's view, so closing sends the others all that was held.
func (a *audience) syncView() {
	peer, holding := a.holdingPeer()
	area := a.iface.area
	if a.view != nil && (!holding || peer != a.peer) {
		listening := a.iface.speaks() && slices.ContainsFunc(a.members, func(n *neighbor) bool { return n.state >= stateExchange })
		for _, key := range a.view.Close(listening) {
			a.release(key)
		}
		a.view = nil
	}
	if a.view == nil && holding {
		if a.tallies == nil {
			a.tallies = new(xl.Tallies)
		}
		a.view, a.peer = area.xl.Open(peer, a.tallies), peer
	}
}

func (i *iface) syncViews() {
	for _, a := range i.audiences {
		a.syncView()
	}
}

func (a *audience) release(key codec.LSAKey) {
	if in := a.iface.lookup(key); in != nil {
		a.send(in, nil)
	}
}

// reviewViews sends what the rules of XL require.
func (r *Router) reviewViews() {
	for _, area := range r.areas {
		if area.xl == nil || area.xl.Deadline() > r.now {
			continue
		}
		for _, release := range area.xl.Review(r.now, area.paths) {
			area.audienceOf(release.View).release(release.LSA)
		}
	}
}

func (a *area) audienceOf(view *xl.View) *audience {
	for _, i := range a.ifaces {
		for _, audience := range i.audiences {
			if audience.view == view {
				return audience
			}
		}
	}
	panic("ospf: a view without an audience")
}
