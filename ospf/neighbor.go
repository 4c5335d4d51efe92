package ospf

import (
	"net/netip"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/auth"
	"github.com/ospfxl/ospfxl/ospf/internal/delivery"
	"github.com/ospfxl/ospfxl/ospf/internal/elect"
	"github.com/ospfxl/ospfxl/ospf/internal/exchange"
	"github.com/ospfxl/ospfxl/ospf/internal/limit"
	"github.com/ospfxl/ospfxl/ospf/internal/relay"
	"github.com/ospfxl/ospfxl/ospf/internal/routerinfo"
)

// neighborState is a state of §10.1. A neighbour that is Down is forgotten, and
// Attempt is a timer of the interface.
type neighborState uint8

const (
	stateGone neighborState = iota
	stateInit
	stateTwoWay
	stateExStart
	stateExchange
	stateLoading
	stateFull
)

func (s neighborState) String() string {
	return [...]string{"Down", "Init", "2-Way", "ExStart", "Exchange", "Loading", "Full"}[s]
}

type neighbor struct {
	iface    *iface
	audience *audience
	id       codec.ID
	addr     netip.Addr
	elect.Claim
	state  neighborState
	since  time.Duration
	deadAt time.Duration
	// graceUntil is the end of the grace period while we help it restart, or zero.
	graceUntil time.Duration
	// doubtedAt is its first Hello since its LSAs have listed us where we are not, or zero.
	// vouched is set if they were found not to, and neither they nor our interfaces have changed since.
	doubtedAt  time.Duration
	vouched    bool
	authHeard  auth.Window
	xl         routerinfo.XL // as it says; see runsXL
	ddSequence uint32
	answered   exchange.Answered
	lastDrop   *Drop
	exchanges  limit.Allowance
	reported   neighborState

	adjacency
}

// adjacency is the part of a neighbour that is cleared when the adjacency ends.
type adjacency struct {
	exchange exchange.Exchange
	owed     delivery.Peer
	relay    relay.Link
	deferred []codec.LSAKey // its requests that must wait
	// incomplete is set once we have refused one of its LSAs. Only a refresh may bring that again.
	incomplete bool
}

func (i *iface) addNeighbor(id codec.ID, addr netip.Addr) *neighbor {
	n := &neighbor{iface: i, id: id, addr: addr, ddSequence: i.router.rng.Uint32() >> 1}
	if i.cfg.Type == PointToMultipoint {
		i.addAudience()
	}
	n.audience = i.audiences[len(i.audiences)-1]
	n.audience.members, i.neighbors = append(n.audience.members, n), append(i.neighbors, n)
	i.router.byID[id] = append(i.router.byID[id], n)
	n.audience.channel.Join(&n.owed)
	n.readXL()
	n.setState(stateInit, "")
	return n
}

// adjacent reports whether our LSAs list the neighbour.
func (n *neighbor) adjacent() bool { return n.state == stateFull || n.helping() }

func (n *neighbor) exchanging() bool { return n.state == stateExchange || n.state == stateLoading }

func (n *neighbor) isDR() bool  { return n.iface.dr == codec.IDOf(n.addr) }
func (n *neighbor) isBDR() bool { return n.iface.bdr == codec.IDOf(n.addr) }

// readXL takes in the neighbour's Router Information LSA.
func (n *neighbor) readXL() {
	n.xl = routerinfo.XL{}
	if in := n.iface.local.DB.Get(codec.LSAKey{Type: codec.TypeOpaqueLink, ID: routerinfo.ID, AdvRouter: n.id}); in.Live() {
		n.xl = routerinfo.Decode(in.LSA)
	}
}

// runsXL mistrusts an LSA from a router without the O bit. Only a database exchange
// shows that bit, and two DROthers have none.
func (n *neighbor) runsXL() bool {
	return n.xl.Version > 0 && (n.state < stateExchange || n.exchange.Understands(codec.TypeOpaqueLink))
}

// destination is where packets for this neighbour alone are sent (§8.1).
func (n *neighbor) destination() netip.Addr {
	if n.iface.cfg.Type == PointToPoint {
		return AllSPFRouters
	}
	return n.addr
}

func (n *neighbor) setState(s neighborState, why string) {
	i, old, wasAdjacent := n.iface, n.state, n.adjacent()
	n.state, n.since, i.repeats = s, i.router.now, false
	i.area.Tree.Stale = i.area.Tree.Stale || old == stateFull || s == stateFull || i.area.Tree.IsParent(&n.relay)
	n.report(why)
	if s <= stateExStart {
		n.adjacency = adjacency{}
	}
	if (old >= stateTwoWay) != (s >= stateTwoWay) {
		i.mustElect = true
	}
	if n.adjacent() != wasAdjacent {
		n.adjacencyChanged()
	}
	n.audience.syncView()
}

func (n *neighbor) adjacencyChanged() {
	i, r := n.iface, n.iface.router
	if !n.adjacent() && r.cfg.XL.CutVertex && i.cfg.Type == PointToPoint && i.area.XL != nil {
		i.kept = r.advert.Keep(i.area, n.id, r.now, r.cfg.XL.HoldLimit)
	}
	for other := range r.neighbors {
		other.doubtedAt = 0 // it may take a dead interval to hear of this too
	}
	r.undescribed = true
	r.routesChanged()
}

// kill is the events KillNbr, LLDown and InactivityTimer.
func (n *neighbor) kill(why string) {
	i := n.iface
	n.stopHelping(why)
	n.setState(stateGone, why)
	i.neighbors, n.audience.members = without(i.neighbors, n), without(n.audience.members, n)
	if i.router.byID[n.id] = without(i.router.byID[n.id], n); len(i.router.byID[n.id]) == 0 {
		delete(i.router.byID, n.id)
	}
	if n.audience.channel.Leave(&n.owed); i.cfg.Type == PointToMultipoint {
		i.audiences = without(i.audiences, n.audience)
	}
}

// twoWay is the event 2-WayReceived.
func (n *neighbor) twoWay() {
	switch {
	case n.state != stateInit:
	case n.shouldBeAdjacent():
		n.startExchange("")
	default:
		n.setState(stateTwoWay, "")
	}
}

// checkAdjacency is the event AdjOK?.
func (n *neighbor) checkAdjacency() {
	switch should := n.shouldBeAdjacent(); {
	case n.state == stateTwoWay && should:
		n.startExchange("")
	case n.state >= stateExStart && !should:
		n.setState(stateTwoWay, "neither of us is DR or Backup")
	}
}

// shouldBeAdjacent is §10.4.
func (n *neighbor) shouldBeAdjacent() bool {
	i := n.iface
	return !i.elects() || i.state >= stateBackup || i.state == stateDROther && (n.isDR() || n.isBDR())
}

func (n *neighbor) runTimers() {
	now := n.iface.router.now
	if n.helping() && n.graceUntil <= now {
		n.stopHelping("the grace period ended")
	}
	switch {
	case n.deadAt <= now && !n.helping():
		n.kill("no Hello within the dead interval")
	case n.state == stateLoading && n.exchange.Requests.Len() == 0:
		n.setState(stateFull, "")
	case n.state != n.reported:
		n.report("")
	}
}

// transmit sends what is due, and returns the neighbour's next deadline but for the dead interval.
func (n *neighbor) transmit() time.Duration {
	next := never
	if n.helping() {
		next = n.graceUntil
	}
	if n.state < stateExStart {
		return next
	}
	if n.state < stateFull {
		next = min(next, n.repeatDD(), n.sendRequests())
	}
	if n.owed.Idle() {
		return next
	}
	again, retransmissions := n.audience.channel.TransmitTo(&n.owed, n.audience.line())
	if n.iface.router.counters.Retransmissions += uint64(retransmissions); retransmissions > 0 && n.relay.Stall() {
		return n.iface.router.now // we may be adrift
	}
	return min(next, again)
}
