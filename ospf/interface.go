package ospf

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/auth"
	"github.com/ospfxl/ospfxl/ospf/internal/elect"
	"github.com/ospfxl/ospfxl/ospf/internal/limit"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// interfaceState is a state of §9.1. A passive interface that is up is in statePassive.
type interfaceState uint8

const (
	stateDown interfaceState = iota
	stateLoopback
	statePassive
	stateWaiting
	statePointToPoint
	stateDROther
	stateBackup
	stateDR
)

func (s interfaceState) String() string {
	return [...]string{"Down", "Loopback", "Passive", "Waiting", "Point-to-point", "DROther", "Backup", "DR"}[s]
}

type iface struct {
	router  *Router
	area    *area
	cfg     InterfaceConfig
	table   int                  // the index of cfg in Config.Interfaces
	link    Link                 // with the addresses of this interface alone
	virtual *routing.VirtualPath // nil on a real interface
	turn    *turn
	// sole is set if its link has no other address.
	sole bool

	addr    netip.Prefix // the primary address
	cost    uint16
	state   interfaceState
	dr, bdr codec.ID // interface addresses

	neighbors []*neighbor
	audiences []*audience
	kept      *site.Kept // a lost adjacency that we still announce
	// stockPeer and wantsNews outlast the neighbour, so that the link is announced alike after a flap.
	stockPeer, wantsNews bool
	// introducedAt, while not zero, is when a stock neighbour has had our Router Information long enough.
	introducedAt time.Duration

	helloAt, waitUntil time.Duration
	// tendAt is when its neighbours' part in the relay tree next needs tending.
	tendAt time.Duration
	// repeats is set if the last Hello went in its turn without an LLS block, and nothing has changed since.
	repeats bool
	// promptAfter limits the Hellos that are sent out of turn.
	promptAfter time.Duration
	// Static neighbours that are silent get every Hello until attemptUntil, and
	// then one at each pollAt.
	attemptUntil, pollAt     time.Duration
	mustElect, mustSyncViews bool

	keys       auth.Ring
	lastDrop   *Drop
	dropLogged map[DropReason]time.Duration
	events     limit.Allowance
	elections  limit.Allowance
	reported   interfaceState

	local scope
}

// speaks reports whether the interface sends and receives packets.
func (i *iface) speaks() bool { return i.state >= stateWaiting }

// elects reports whether the network has a Designated Router.
func (i *iface) elects() bool { return i.cfg.Type == Broadcast || i.cfg.Type == NBMA }

// single reports whether the interface has one neighbour, known by its router ID.
func (i *iface) single() bool { return i.cfg.Type == PointToPoint || i.cfg.Type == virtual }

func (i *iface) unnumbered() bool { return i.cfg.Type == PointToPoint && i.addr.IsSingleIP() }

func (i *iface) address() codec.ID { return codec.IDOf(i.addr.Addr()) }

func (i *iface) has(addr netip.Addr) bool {
	return slices.ContainsFunc(i.link.Addrs, func(p netip.Prefix) bool { return p.Addr() == addr })
}

// reaches reports whether a neighbour may have an address (§8.2).
func (i *iface) reaches(addr netip.Addr) bool {
	return i.single() || i.addr.IsSingleIP() || i.addr.Contains(addr)
}

// update takes in the latest state of the link and the settings.
func (i *iface) update(link Link, cfg InterfaceConfig) {
	r := i.router
	addr, cost := site.Primary(link.Addrs, i.addr), site.Cost(cfg.Cost, link.Speed, r.cfg.ReferenceBandwidth)
	if link.Loopback {
		cost = uint16(cfg.Cost)
	}
	switch {
	case !link.Up:
		i.down("the link is down")
	case addr != i.addr:
		i.down("its address changed")
	}
	if cost != i.cost || !slices.Equal(link.Addrs, i.link.Addrs) || !maps.EqualFunc(link.Peers, i.link.Peers, slices.Equal) {
		r.interfacesChanged()
	}
	announce := cfg.Priority != i.cfg.Priority
	i.link, i.addr, i.cost = link, addr, cost
	i.configure(cfg)
	switch {
	case i.state == stateDown && link.Up && addr.IsValid():
		i.up()
	case announce && i.speaks():
		i.mustElect = true
		i.promptHello()
	}
	i.syncViews()
}

// up is the event InterfaceUp (§9.3).
func (i *iface) up() {
	now := i.router.now
	switch {
	case i.link.Loopback:
		i.setState(stateLoopback, "")
	case i.cfg.Passive:
		i.setState(statePassive, "")
	case !i.elects():
		i.setState(statePointToPoint, "")
	case i.cfg.Priority == 0:
		i.setState(stateDROther, "")
	default:
		i.setState(stateWaiting, "")
		i.waitUntil = now + i.cfg.DeadInterval
	}
	if i.speaks() {
		i.helloAt, i.promptAfter, i.attemptUntil = now, now, now+i.cfg.DeadInterval
	}
	i.reclaimAddress()
	i.router.interfacesChanged()
}

// reclaimAddress is §13.4 for the network-LSAs that were received before their ID became our address.
// If their originator is gone, they would hide ours until they had aged out.
func (i *iface) reclaimAddress() {
	r, id := i.router, i.address()
	if i.area.Graph.Find(lsdb.Name{ID: id, Network: true}) == lsdb.NoVertex {
		return
	}
	for _, in := range i.area.DB.Sorted(codec.TypeNetwork) {
		if key := in.Key(); key.ID == id && key.AdvRouter != r.cfg.RouterID && in.Live() {
			r.counters.Reclaimed++
			r.own.Reclaim(&i.area.Scope, key)
		}
	}
}

// down is the event InterfaceDown (§9.3).
func (i *iface) down(why string) {
	if i.state == stateDown {
		return
	}
	i.setState(stateDown, why)
	for _, n := range slices.Clone(i.neighbors) {
		n.kill(why)
	}
	i.dr, i.bdr, i.mustElect = 0, 0, false
	i.helloAt, i.waitUntil = never, never
	for _, a := range i.audiences {
		a.channel.Down()
	}
	i.router.interfacesChanged()
}

func (i *iface) setState(s interfaceState, why string) {
	if s != i.state {
		i.state, i.router.undescribed = s, true
		i.report(why)
	}
}

// endWait is the events WaitTimer and BackupSeen.
func (i *iface) endWait() { i.waitUntil, i.mustElect = never, true }

// electIfNeeded runs the election that the event NeighborChange has scheduled (§9.4).
func (i *iface) electIfNeeded() {
	run := i.mustElect && i.elects() && i.speaks() && i.waitUntil == never
	if i.mustElect = false; !run {
		return
	}
	var others []elect.Candidate
	for _, n := range i.neighbors {
		if n.state >= stateTwoWay || n.helping() {
			others = append(others, elect.Candidate{Claim: n.Claim, ID: n.id, Addr: codec.IDOf(n.addr)})
		}
	}
	self, old, was := i.address(), i.state, elect.Claim{Priority: uint8(i.cfg.Priority), DR: i.dr, BDR: i.bdr}
	is := elect.Run(elect.Candidate{Claim: was, ID: i.router.cfg.RouterID, Addr: self}, others)
	if i.dr, i.bdr = is.DR, is.BDR; is.Differs(was, self) {
		i.attemptUntil = i.router.now + i.cfg.DeadInterval // step 6
	}
	switch self { // step 5
	case i.dr:
		i.setState(stateDR, "")
	case i.bdr:
		i.setState(stateBackup, "")
	default:
		i.setState(stateDROther, "")
	}
	if is == was && i.state == old {
		return
	}
	for _, n := range i.neighbors { // step 7
		n.checkAdjacency()
	}
	i.router.undescribed = true
	i.syncViews()
	i.promptHello()
}

func (i *iface) runTimers() {
	now := i.router.now
	for _, n := range slices.Backward(i.neighbors) { // backward, since one may leave
		n.runTimers()
	}
	if i.waitUntil <= now {
		i.endWait()
	}
	if i.electIfNeeded(); i.mustSyncViews {
		i.mustSyncViews = false
		i.syncViews()
	}
	if i.state != i.reported {
		i.report("")
	}
	if i.introducedAt != 0 && i.introducedAt <= now {
		i.introducedAt, i.router.undescribed = 0, true
	}
	if i.kept != nil && i.kept.Until <= now {
		i.router.undescribed = true
	}
}

// transmit sends what is due, and returns the interface's next deadline but for Hellos.
func (i *iface) transmit() time.Duration {
	now, next := i.router.now, never
	if i.kept != nil {
		next = i.kept.Until
	}
	if !i.speaks() {
		return next
	}
	for _, a := range i.audiences {
		if !a.channel.Idle(now) {
			next = min(next, a.channel.Transmit(a.line()))
		}
	}
	for _, n := range i.neighbors {
		next = min(next, n.transmit())
	}
	if i.helloAt <= now {
		i.sendHellos()
	}
	return min(next, i.waitUntil)
}

func (i *iface) neighborAt(addr netip.Addr) *neighbor {
	if k := slices.IndexFunc(i.neighbors, func(n *neighbor) bool { return n.addr == addr }); k >= 0 {
		return i.neighbors[k]
	}
	return nil
}

// sender returns the neighbour that sent a packet, or nil (§8.2).
func (i *iface) sender(source netip.Addr, routerID codec.ID) *neighbor {
	if !i.single() {
		return i.neighborAt(source)
	}
	if len(i.neighbors) > 0 && i.neighbors[0].id == routerID {
		return i.neighbors[0]
	}
	return nil
}

// scopeOf returns the scope of LSAs of a type that cross this interface, or nil
// if they may not (§13.3, RFC 3101 §2.3, RFC 5250 §3.1).
func (i *iface) scopeOf(t codec.LSType) *scope {
	switch t {
	case codec.TypeRouter, codec.TypeNetwork, codec.TypeSummary, codec.TypeASBRSummary, codec.TypeOpaqueArea:
		return &i.area.Scope
	case codec.TypeOpaqueLink:
		return &i.local
	case codec.TypeExternal, codec.TypeOpaqueAS:
		if i.area.Type == site.Normal && i.virtual == nil {
			return &i.router.site.AS
		}
	case codec.TypeNSSA:
		if i.area.Type == site.NSSA {
			return &i.area.Scope
		}
	}
	return nil
}

// db returns the database of the same scope, or nil.
func (i *iface) db(t codec.LSType) *lsdb.DB {
	if s := i.scopeOf(t); s != nil {
		return &s.DB
	}
	return nil
}

// lookup returns our instance of an LSA that may cross this interface, or nil.
func (i *iface) lookup(key codec.LSAKey) *instance {
	if db := i.db(key.Type); db != nil {
		return db.Get(key)
	}
	return nil
}
