package ospf

import (
	"errors"
	"strconv"

	"github.com/ospfxl/ospfxl/codec"
)

// meanLSALen is the average length that Config.MaxLSAs allows for.
const meanLSALen = 256

// receiveUpdate is §13.
func (n *neighbor) receiveUpdate(lsas []codec.LSA) {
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
			n.requests.reconcile(lsa.Header())
			n.ackDirectly(lsa.Header())
		}
		return &Drop{Reason: DropBadLSA, Theirs: err.Error()}
	}
	h := lsa.Header()
	s := i.scopeOf(h.Type)
	if s == nil { // step 3
		return &Drop{Reason: DropScope, Theirs: h.String()}
	}
	ours := s.db.Get(h.LSAKey)
	if ours == nil && h.Seconds() == codec.MaxAge && !r.anyExchanging() { // step 4
		n.ackDirectly(h)
		return nil
	}
	recency := 1
	if ours != nil {
		recency = h.Recency(ours.HeaderAt(r.now))
	}
	if recency >= 0 {
		n.noteDC(h)
	}
	if recency == 0 {
		// It may have looked newer by age alone, until its transmit delay took it
		// back within MaxAgeDiff of ours. Step 6 would then restart every exchange.
		n.requests.reconcile(h)
	}
	if recency > 0 { // step 5
		return n.receiveNewer(s, lsa, ours)
	}
	switch n.noteAccepted(h); {
	case n.requests.has(h.LSAKey): // step 6
		n.startExchange("it sent an older " + h.String() + " than it described")
	case recency == 0: // step 7
		n.receiveDuplicate(h, ours)
	case ours.Flushed() && ours.Header().Sequence == codec.MaxSequence: // step 8, while it wraps
	case !n.audience.recent.justSent(ours, r.now): // step 8
		n.answer(ours)
	}
	return nil
}

func (n *neighbor) receiveNewer(s *scope, lsa codec.LSA, ours *instance) *Drop {
	r, h := n.iface.router, lsa.Header()
	requested := n.requests.has(h.LSAKey)
	if ours != nil && !requested && n.tooSoon(h, ours) { // step 5a
		return &Drop{Reason: DropTooSoon}
	}
	if d := r.checkRoom(s, lsa, ours); d != nil {
		if h.Type > codec.TypeNetwork { // the adjacency can do without it
			n.requests.reconcile(h)
		}
		return d
	}
	in := &instance{LSA: lsa.Clone(), Arrived: r.now, Flooded: !requested}
	floodedBack := r.install(s, in, n) // steps 5b to 5d
	n.ackNew(h, floodedBack)           // step 5e
	switch n.noteAccepted(h); {
	case r.isOurs(h.LSAKey): // step 5f
		r.reclaim(s, h.LSAKey)
	case h.Type == codec.TypeOpaqueLink && h.ID == graceID:
		n.iface.receiveGrace(in)
	}
	return nil
}

// checkRoom enforces Config.MaxLSAs. Each type has its own allowance, so that a
// flood of external routes cannot keep out the topology.
func (r *Router) checkRoom(s *scope, lsa codec.LSA, replaced *instance) *Drop {
	count, bytes := s.db.Size(lsa.Key().Type)
	growth := lsa.Len()
	if replaced != nil {
		growth -= replaced.Len()
	}
	switch most := r.cfg.MaxLSAs; {
	case replaced == nil && count >= most:
		return mismatch(DropLSALimit, count+1, most)
	case growth > 0 && (bytes+growth)/meanLSALen > most:
		return mismatch(DropLSALimit, int64(bytes+growth), int64(most)*meanLSALen)
	case r.crowded(lsa, replaced):
		return mismatch(DropLSALimit, "one more for its prefix", strconv.Itoa(maxRivals))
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
	implied := n.retransmit.remove(h.LSAKey)
	switch { // §13.5, Table 19
	case !implied:
		n.ackDirectly(h)
	case n.iface.state == stateBackup && n.isDR():
		n.audience.ackLater(h)
	}
}

func (r *Router) anyExchanging() bool {
	for n := range r.neighbors {
		if n.exchanging() {
			return true
		}
	}
	return false
}
