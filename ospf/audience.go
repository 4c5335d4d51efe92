package ospf

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/delivery"
	"github.com/ospfxl/ospfxl/ospf/internal/saving"
	"github.com/ospfxl/ospfxl/xl"
)

// An audience is the neighbours who hear the same flood, and so share one XL
// view: all on the interface, except on point-to-multipoint, where each is alone.
type audience struct {
	iface   *iface
	members []*neighbor
	channel delivery.Channel
	toLine  delivery.Line

	view    *xl.View // nil while nothing may be held
	peer    lsdb.Name
	tallies *xl.Tallies
	// caughtUp counts the LSAs that were sent after all, having been left to the relay tree.
	caughtUp uint64
	account  saving.Link
}

func (i *iface) addAudience() {
	a := &audience{iface: i}
	a.toLine = delivery.Line{Current: i.lookup, Wait: a.wait, Send: a.emitCounted}
	i.audiences = append(i.audiences, a)
}

// line describes the link for a transmission.
func (a *audience) line() *delivery.Line {
	i, l := a.iface, &a.toLine
	l.Now, l.Room, l.TransmitDelay, l.RetransmitInterval = i.router.now, i.room(), i.cfg.TransmitDelay, i.cfg.RetransmitInterval
	l.Draft, l.Prompt = i.draft(codec.PacketUpdate), a.prompt()
	l.Legacy = slices.ContainsFunc(a.members, func(n *neighbor) bool { return n.exchange.Legacy })
	return l
}

// emit sends a packet to one member or, for nil, to all (§13.3 step 5).
func (a *audience) emit(p *codec.Packet, to *delivery.Peer) {
	switch i := a.iface; {
	case to == nil && i.cfg.Type == Broadcast && i.state < stateBackup:
		i.send(p, AllDRouters)
	case to == nil && (i.cfg.Type == Broadcast || i.cfg.Type == PointToPoint):
		i.send(p, AllSPFRouters)
	default:
		for _, n := range a.members {
			if to == &n.owed || to == nil && n.state >= stateExchange {
				i.send(p, n.destination())
			}
		}
	}
}

// prompt reports whether every adjacency of the audience accepts a run of instances.
func (a *audience) prompt() bool {
	return a.iface.area.XL != nil &&
		!slices.ContainsFunc(a.members, func(n *neighbor) bool { return n.state >= stateExchange && (!n.runsXL() || !n.xl.Prompt) })
}

// wait returns until when to keep back an instance that is about to be replaced:
// one that its far end contradicts, or a router-LSA from before an adjacency that
// is in the making, the neighbour's as we requested it or our own.
func (a *audience) wait(in *instance, prompt bool) (until time.Duration) {
	r, area, key := a.iface.router, a.iface.area, in.Key()
	if area.XL == nil || key.Type > codec.TypeNetwork || !in.Live() {
		return 0
	}
	if !prompt || area.DB.WithoutDC() > 0 {
		until = r.turns.Contradict(in, prompt)
	}
	// A prompt neighbour could not tell that of a neighbour of ours, and would pass it to a stock router.
	if in.Flooded || key.Type != codec.TypeRouter || prompt && area.DB.WithoutDC() == 0 {
		return until
	}
	if slices.ContainsFunc(r.byID[key.ID], func(n *neighbor) bool { return n.iface.area == area }) &&
		area.Graph.Nodes()[area.Graph.Find(lsdb.Name{ID: key.ID})].Cost(area.Self) == lsdb.Unreachable {
		until = max(until, in.Arrived+delivery.SuccessorWait)
	}
	if key.ID != r.cfg.RouterID || prompt {
		return until
	}
	for n := range r.neighbors {
		if n.iface.area == area && n.exchanging() && in.Arrived < n.since {
			until = max(until, n.since+delivery.SuccessorWait)
		}
	}
	return until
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
	a.describeAccount()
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
		a.view, a.peer = area.XL.Open(peer, a.tallies), peer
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
	for _, area := range r.site.Areas {
		if area.XL == nil || area.XL.Deadline() > r.now {
			continue
		}
		for _, release := range area.XL.Review(r.now, area.Paths) {
			r.audienceOf(release.View).release(release.LSA)
		}
	}
}

func (r *Router) audienceOf(view *xl.View) *audience {
	for _, i := range r.ifaces {
		if k := slices.IndexFunc(i.audiences, func(a *audience) bool { return a.view == view }); k >= 0 {
			return i.audiences[k]
		}
	}
	panic("ospf: a view without an audience")
}
