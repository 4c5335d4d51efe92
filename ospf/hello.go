package ospf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/elect"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// promptGap is the least time between Hellos that are sent out of turn.
const promptGap = 100 * time.Millisecond

func (i *iface) mask() codec.ID {
	if i.unnumbered() || i.virtual != nil {
		return 0
	}
	return codec.MaskOf(i.addr.Bits())
}

// promptHello sends the next Hello early, because a neighbour has use for it.
func (i *iface) promptHello() {
	if at := max(i.router.now, i.promptAfter); at < i.helloAt {
		i.helloAt, i.promptAfter, i.repeats = at, at+promptGap, false
	}
}

// hello drafts a Hello that lists the given neighbours (§9.5), and the TLVs to follow it.
func (i *iface) hello(neighbors []*neighbor) (p *codec.Packet, lls []codec.TLV) {
	p = i.draft(codec.PacketHello)
	p.Hello = codec.Hello{
		Mask: i.mask(), Options: i.area.Options(), Priority: uint8(i.cfg.Priority), DR: i.dr, BDR: i.bdr,
		HelloInterval: uint16(i.cfg.HelloInterval / time.Second), DeadInterval: uint32(i.cfg.DeadInterval / time.Second),
		Neighbors: p.Hello.Neighbors[:0],
	}
	for _, n := range neighbors {
		p.Hello.Neighbors = append(p.Hello.Neighbors, n.id)
	}
	if len(neighbors) == 1 {
		if lls = neighbors[0].relay.Tell(i.router.now); lls != nil {
			p.Hello.Options |= codec.OptionL
		}
	}
	return p, lls
}

// sendHellos keeps its beat, however late the step is.
func (i *iface) sendHellos() {
	interval := i.cfg.HelloInterval
	i.helloAt += ((i.router.now-i.helloAt)/interval + 1) * interval
	if !i.standsBy() {
		p, lls := i.hello(i.neighbors)
		i.sendHello(p, lls)
		i.repeats = lls == nil
	}
}

// repeatsUntil returns until when each Hello will be the last one again, to a neighbour that is sure to stay.
func (i *iface) repeatsUntil() time.Duration {
	if !i.repeats || i.cfg.Type != PointToPoint || len(i.neighbors) != 1 || len(i.keys.Keys)+len(i.cfg.Neighbors) > 0 {
		return 0
	}
	if n := i.neighbors[0]; n.state == stateFull && !n.helping() {
		return n.relay.SilentUntil()
	}
	return 0
}

// standsBy reports whether a subnet of a point-to-point link waits to be spoken to.
// A neighbour with one interface there takes every Hello of its area for it, whatever
// the source, and drops the adjacency at one that does not list it.
func (i *iface) standsBy() bool {
	rival := func(other *iface) bool {
		return other.cfg.Type == PointToPoint && other.area == i.area && other.speaks()
	}
	heard := func(other *iface) bool { return rival(other) && len(other.neighbors) > 0 }
	return rival(i) && !heard(i) && prefer(i.router.byIndex[i.link.Index], heard, rival) != i
}

// sayGoodbye sends a Hello that lists nobody, so that neighbours need not wait
// for the dead interval.
func (i *iface) sayGoodbye() {
	if i.speaks() && len(i.neighbors) > 0 {
		i.sendHello(i.hello(nil))
	}
}

func (i *iface) sendHello(p *codec.Packet, lls []codec.TLV) {
	switch i.repeats = false; {
	case i.virtual != nil:
		i.send(p, i.virtual.Address, lls...)
	case i.cfg.Type == NBMA || len(i.cfg.Neighbors) > 0:
		i.unicastHello(p, lls)
	default:
		i.send(p, AllSPFRouters, lls...)
	}
}

// unicastHello is §9.5.1.
func (i *iface) unicastHello(p *codec.Packet, lls []codec.TLV) {
	now := i.router.now
	everyone, eligible := i.cfg.Type != NBMA || i.state >= stateBackup, i.cfg.Priority > 0
	for _, n := range i.neighbors {
		if everyone || eligible && n.Priority > 0 || n.isDR() || n.isBDR() {
			i.send(p, n.addr, lls...)
		}
	}
	if now >= i.attemptUntil && now < i.pollAt {
		return
	}
	i.pollAt = now + i.cfg.PollInterval
	for _, static := range i.cfg.Neighbors {
		if to := static.Address; (everyone || eligible && static.Eligible) && i.reaches(to) && i.neighborAt(to) == nil && !i.has(to) {
			i.send(p, to, lls...)
		}
	}
}

func (i *iface) checkHello(h *codec.Hello) *Drop {
	hello, dead := time.Duration(h.HelloInterval)*time.Second, time.Duration(h.DeadInterval)*time.Second
	switch {
	case !i.single() && h.Mask != i.mask():
		return mismatch(DropMask, h.Mask, i.mask())
	case hello != i.cfg.HelloInterval:
		return mismatch(DropHelloInterval, hello, i.cfg.HelloInterval)
	case dead != i.cfg.DeadInterval:
		return mismatch(DropDeadInterval, dead, i.cfg.DeadInterval)
	case site.TypeOf(h.Options) != i.area.Type:
		return mismatch(DropAreaType, site.TypeOf(h.Options), i.area.Type)
	}
	return nil
}

// admit returns the neighbour that sent an acceptable Hello, making it if need be.
func (i *iface) admit(n *neighbor, source netip.Addr, id codec.ID) (*neighbor, *Drop) {
	r := i.router
	if n != nil && n.id != id {
		n.kill("its router ID changed")
		n = nil
	}
	if n != nil {
		n.heardFrom(source)
		return n, nil
	}
	limit := r.cfg.MaxNeighbors
	if i.single() {
		limit = 1
	}
	if len(i.neighbors) >= limit {
		// One that has never heard us gives way, so that strangers cannot lock out a real neighbour.
		k := slices.IndexFunc(i.neighbors, func(n *neighbor) bool { return n.state == stateInit && !n.helping() })
		if k < 0 {
			return nil, mismatch(DropNeighborLimit, len(i.neighbors)+1, limit)
		}
		i.neighbors[k].kill("too many neighbours")
	}
	if i.virtual != nil {
		source = i.virtual.Address
	}
	for _, other := range r.byIndex[i.link.Index] { // it may have taken another subnet's packets for ours
		i.keys.Sequence = max(i.keys.Sequence, other.keys.Sequence)
	}
	i.promptHello()
	return i.addNeighbor(id, source), nil
}

// heardFrom follows a point-to-point neighbour's address, which is our next hop.
func (n *neighbor) heardFrom(source netip.Addr) {
	if n.addr != source && n.iface.virtual == nil {
		n.addr = source
		n.iface.router.routesChanged()
	}
}

// receiveHello is §10.5, once the packet has been checked.
func (n *neighbor) receiveHello(h *codec.Hello) {
	i, r, old := n.iface, n.iface.router, n.Claim
	n.deadAt = r.now + i.cfg.DeadInterval
	if !n.helping() { // RFC 3623 §3: it keeps its role while it restarts
		n.Claim = elect.Claim{Priority: h.Priority, DR: h.DR, BDR: h.BDR}
	}
	if i.cfg.Type == NBMA && i.cfg.Priority == 0 && n.Priority > 0 && !n.isDR() && !n.isBDR() { // §9.5.1
		p, lls := i.hello(i.neighbors)
		i.send(p, n.addr, lls...)
	}
	if !slices.Contains(h.Neighbors, r.cfg.RouterID) {
		if n.state > stateInit {
			n.setState(stateInit, "its Hello no longer lists us")
			i.promptHello()
		}
		return
	}
	n.twoWay()
	if !i.elects() {
		return
	}
	self := codec.IDOf(n.addr)
	if n.Differs(old, self) {
		i.mustElect = true
	}
	if i.state != stateWaiting {
		return
	}
	if r.life.phase == restarting && (h.DR == i.address() || h.BDR == i.address()) { // RFC 3623 §2 (3)
		i.dr, i.bdr = h.DR, h.BDR
	}
	if i.dr == i.address() || n.BDR == self || n.DR == self && (n.BDR == 0 || n.BDR == i.bdr) {
		i.endWait()
	}
}
