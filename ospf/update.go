package ospf

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/grace"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
	"github.com/ospfxl/ospfxl/xl"
)

// meanLSALen is the average length that Config.MaxLSAs allows for.
const meanLSALen = 256

// fewLSAs are too few to gain from fetching their routes into the cache together.
const fewLSAs = 8

// receiveUpdate is §13.
func (n *neighbor) receiveUpdate(lsas []codec.LSA) {
	if len(lsas) > fewLSAs {
		n.iface.router.table.Expect(lsas)
	}
	for _, lsa := range lsas {
		if d := n.receiveLSA(lsa); d != nil {
			n.refuse(d)
		}
		if n.state < stateExchange {
			return
		}
	}
}

func (n *neighbor) receiveLSA(lsa codec.LSA) *Drop {
	i, r := n.iface, n.iface.router
	if err := lsa.Check(); err != nil { // steps 1 and 2
		if errors.Is(err, codec.ErrLSABody) {
			// The checksum is right, so no further copy will be any better.
			n.exchange.Requests.Reconcile(lsa.Header())
			n.owed.Ack(lsa.Header())
		}
		return &Drop{Reason: DropBadLSA, Theirs: err.Error()}
	}
	h := lsa.Header()
	s := i.scopeOf(h.Type)
	if s == nil { // step 3
		return &Drop{Reason: DropScope, Theirs: h.String()}
	}
	ours := s.DB.Get(h.LSAKey)
	if ours == nil && h.Seconds() == codec.MaxAge && !r.anyNeighbor((*neighbor).exchanging) { // step 4
		n.owed.Ack(h)
		return nil
	}
	recency := 1
	if ours != nil {
		recency = h.Recency(ours.HeaderAt(r.now))
	}
	if recency >= 0 {
		n.exchange.NoteDC(h, n.id)
	}
	if recency == 0 {
		// It may have looked newer by age alone, until its transmit delay took it
		// back within MaxAgeDiff of ours. Step 6 would then restart every exchange.
		n.exchange.Requests.Reconcile(h)
	}
	if recency > 0 { // step 5
		return n.receiveNewer(s, lsa, ours)
	}
	switch n.noteAccepted(h); {
	case n.exchange.Requests.Has(h.LSAKey): // step 6
		n.startExchange("it sent an older " + h.String() + " than it described")
	case recency == 0: // step 7
		n.receiveDuplicate(h, ours)
	case ours.Flushed() && ours.Header().Sequence == codec.MaxSequence: // step 8, while it wraps
	case !n.audience.channel.JustSent(ours, r.now): // step 8
		n.answer(ours)
	}
	return nil
}

func (n *neighbor) receiveNewer(s *scope, lsa codec.LSA, ours *instance) *Drop {
	r, h := n.iface.router, lsa.Header()
	requested := n.exchange.Requests.Has(h.LSAKey)
	if ours != nil && !requested && r.arrivals.TooSoon(ours, r.now, r.cfg.MinLSArrival, n.maySendRun(ours.Header(), h)) { // step 5a
		return &Drop{Reason: DropTooSoon}
	}
	if d := r.checkRoom(s, lsa, ours); d != nil {
		if h.Type > codec.TypeNetwork { // the adjacency can do without it
			n.exchange.Requests.Reconcile(h)
			r.undescribed, n.incomplete = r.undescribed || !n.incomplete, true
		}
		return d
	}
	in := lsdb.NewInstance(lsa, r.now)
	in.Flooded = !requested
	floodedBack := r.install(s, in, n) // steps 5b to 5d
	n.ackNew(h, floodedBack)           // step 5e
	switch n.noteAccepted(h); {
	case h.AdvRouter == r.cfg.RouterID || h.Type == codec.TypeNetwork && r.hasAddress(h.ID.Addr()): // step 5f, §13.4
		if r.counters.Reclaimed++; r.own.Reclaim(s, h.LSAKey) && h.AdvRouter == r.cfg.RouterID {
			return contest(h)
		}
	case h.Type == codec.TypeOpaqueLink && h.ID == grace.ID:
		n.iface.receiveGrace(in)
	}
	return nil
}

// contest says why another router keeps replacing an LSA of ours. One with our
// address flushes our network-LSA too (§13.4); one with our ID also shows in others.
func contest(h codec.LSAHeader) *Drop {
	reason, what := DropRouterID, h.AdvRouter
	if h.Type == codec.TypeNetwork {
		reason, what = DropAddress, h.ID
	}
	return &Drop{Reason: reason, Theirs: fmt.Sprintf("%v: a router beyond this neighbour keeps replacing our %v LSA", what, h.Type)}
}

// maySendRun reports whether XL accepts an instance within MinLSArrival of ours: from
// another XL router, and from anyone if their ages show that ours was only late. A
// renewed copy looks younger than it is, so then any difference in age will do.
func (n *neighbor) maySendRun(ours, theirs codec.LSAHeader) bool {
	r, older := n.iface.router, ours.Seconds()-theirs.Seconds()
	return r.cfg.XL.Mode != Off && (n.runsXL() || older > 0 || older < 0 && r.relays())
}

// checkRoom enforces Config.MaxLSAs. Each type has its own allowance, so that a
// flood of external routes cannot keep out the topology.
func (r *Router) checkRoom(s *scope, lsa codec.LSA, replaced *instance) *Drop {
	count, bytes := s.DB.Size(lsa.Key().Type)
	growth := lsa.Len()
	if replaced != nil {
		growth -= replaced.Len()
	}
	switch most := r.cfg.MaxLSAs; {
	case replaced == nil && count >= most:
		return mismatch(DropLSALimit, count+1, most)
	case growth > 0 && (bytes+growth)/meanLSALen > most:
		return mismatch(DropLSALimit, int64(bytes+growth), int64(most)*meanLSALen)
	case r.table.Crowded(lsa, replaced):
		return mismatch(DropLSALimit, "one more for its prefix", strconv.Itoa(routing.MaxRivals))
	}
	return nil
}

func (n *neighbor) receiveDuplicate(h codec.LSAHeader, ours *instance) {
	if a := n.audience; a.view != nil && a.view.Heard(h.LSAKey) {
		// We had held it from this audience. To the others on a LAN it is news, so
		// it is flooded as if it had only now arrived.
		n.ackNew(h, a.send(ours, n))
		return
	}
	implied := n.owed.Forget(h.LSAKey)
	switch { // §13.5, Table 19
	case !implied:
		n.owed.Ack(h)
	case n.iface.state == stateBackup && n.isDR():
		n.audience.channel.AckLater(h, n.iface.router.now)
	}
}

// ackNew acknowledges an LSA that was news (§13.5, Table 19).
func (n *neighbor) ackNew(h codec.LSAHeader, floodedBack bool) {
	if !floodedBack && (n.iface.state != stateBackup || n.isDR()) {
		n.audience.channel.AckLater(h, n.iface.router.now)
	}
}

// noteAccepted learns from an LSA that a neighbour floods that it has only now accepted it.
func (n *neighbor) noteAccepted(h codec.LSAHeader) {
	a := n.audience
	if n.iface.area.XL == nil || h.Type > codec.TypeNetwork || h.AdvRouter == n.id || n.state != stateFull || a.prompt() {
		return
	}
	theirs := n.iface.lookup(h.LSAKey)
	if theirs != nil && h.Recency(theirs.HeaderAt(n.iface.router.now)) != 0 {
		theirs = nil
		if slices.ContainsFunc(a.holdings(), func(held xl.Holding) bool { return held.LSA == h.LSAKey && held.Theirs >= h.Sequence }) {
			return // it is no news to the neighbour
		}
	}
	a.channel.Accepted(h.LSAKey, theirs, n.iface.router.now)
}
