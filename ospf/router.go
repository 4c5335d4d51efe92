package ospf

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/xl"
)

const (
	backbone codec.ID = 0
	never             = lsdb.Never
)

// A Router is one OSPF router.
type Router struct {
	cfg     Config
	boot    Boot
	rng     *rand.Rand
	now     time.Duration
	started time.Duration

	links   map[int]Link
	byIndex map[int]*iface
	ifaces  []*iface // by name
	areas   []*area  // by ID
	as      scope

	// undescribed is set when our router-LSAs or network-LSAs may be out of date.
	undescribed bool
	border      bool
	own         originator
	imports     imports
	ageing      ageing
	table       table
	backoff     backoff
	early       recent // instances accepted within MinLSArrival
	life        lifecycle
	// topologyChanged is when an LSA that routes depend on last changed.
	topologyChanged time.Duration
	authSequence    uint32

	in, draft codec.Packet
	out       output
	counters  Counters
}

// A scope is where an LSA is flooded: a link, an area or the AS.
type scope struct {
	db   lsdb.DB
	own  map[codec.LSAKey]*origin
	area *area // nil for the AS
	// doNotAge is set while our LSAs in the scope may have that bit.
	doNotAge bool
}

type area struct {
	scope
	cfg    AreaConfig
	graph  lsdb.Graph
	self   lsdb.Vertex
	xl     *xl.Area // nil while XL is off
	turns  turns
	ifaces []*iface

	tree        lsdb.Tree
	treeVersion uint64
	routing     routingTree
	// connected holds the prefixes of our interfaces, which our LSA may lag behind.
	connected []connectedPrefix
	asbrs     map[codec.ID]route
	transit   bool // TransitCapability (§16.1)

	networks   []codec.LSAKey // that we are DR for
	summaries  prefixLSAs
	asbrLSAs   []codec.LSAKey
	type7      prefixLSAs
	translator translator
	// resumeAt is when DoNotAge is allowed again. Hellos bring a step soon after.
	resumeAt time.Duration
}

// paths returns the shortest paths in the area's current graph.
func (a *area) paths() *lsdb.Tree {
	if version := a.graph.Version() + 1; a.treeVersion != version {
		a.tree.Solve(a.graph.Nodes(), a.self)
		a.treeVersion = version
	}
	return &a.tree
}

// A Link is a network interface as the operating system describes it.
type Link struct {
	Name string
	// Index identifies the link, and is above zero.
	Index int
	// Up means administratively up, and with carrier.
	Up       bool
	Loopback bool
	MTU      int
	// Speed is in Mbit/s, or zero if unknown.
	Speed int
	// Addrs are its addresses with their prefix lengths, the primary first.
	Addrs []netip.Prefix
}

// New returns a router with no links.
func New(now time.Duration, cfg Config, boot Boot) (*Router, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	r := &Router{
		boot: boot, rng: rand.New(rand.NewPCG(boot.Seed, uint64(cfg.RouterID))), now: now, started: now,
		links: map[int]Link{}, byIndex: map[int]*iface{},
		own:          originator{due: never, refresh: never},
		ageing:       ageing{purge: never, unage: never, sweep: now + sweepInterval},
		backoff:      backoff{run: never, widen: never},
		authSequence: boot.AuthSequence,
		counters:     Counters{Drops: map[DropReason]uint64{}},
	}
	r.imports.type5 = prefixLSAs{scope: &r.as, lsType: codec.TypeExternal}
	if boot.Grace > 0 {
		r.life = lifecycle{phase: restarting, until: now + boot.Grace}
	}
	r.configure(cfg)
	return r, nil
}

// begin starts the handling of an input.
func (r *Router) begin(now time.Duration) {
	r.now = max(r.now, now)
	if r.out.taken {
		r.out.reset()
	}
}

// SetLink adds a link or updates it. Nothing resets unless it really changed.
func (r *Router) SetLink(now time.Duration, link Link) {
	r.begin(now)
	if i := slices.IndexFunc(r.ifaces, func(i *iface) bool { return i.link.Name == link.Name && i.virtual == nil }); i >= 0 {
		if old := r.ifaces[i].link.Index; old != link.Index {
			r.RemoveLink(now, old)
		}
	}
	link.Addrs = slices.DeleteFunc(slices.Clone(link.Addrs), func(p netip.Prefix) bool {
		return !p.IsValid() || !p.Addr().Is4() || p.Addr().IsLoopback()
	})
	r.links[link.Index] = link
	r.attach(link)
}

// RemoveLink forgets a link that no longer exists.
func (r *Router) RemoveLink(now time.Duration, index int) {
	r.begin(now)
	delete(r.links, index)
	if i := r.byIndex[index]; i != nil {
		r.detach(i)
	}
}

// NeighborLost takes a neighbour down at once, as when BFD says that it is gone.
func (r *Router) NeighborLost(now time.Duration, index int, address netip.Addr) {
	r.begin(now)
	if i := r.byIndex[index]; i != nil {
		if n := i.neighborAt(address); n != nil {
			n.kill("the lower layer lost it")
		}
	}
}

// SetEpoch corrects [Boot.Epoch] after the wall clock has been stepped.
func (r *Router) SetEpoch(epoch time.Time) { r.boot.Epoch = epoch }

// Flush releases every LSA that XL holds, and returns how many copies that is.
func (r *Router) Flush(now time.Duration) (released int) {
	r.begin(now)
	for _, a := range r.areas {
		if a.xl != nil {
			released += a.xl.Flush()
		}
	}
	return released
}

// Step does the work that inputs and timers have made due, and returns
// everything that the driver must do since the last step.
func (r *Router) Step(now time.Duration) *Output {
	r.begin(now)
	for _, i := range r.ifaces {
		i.runTimers()
	}
	r.age()
	r.early.turn(r.now)
	r.checkRestart()
	r.originateAll()
	if r.updateRoutes() {
		r.originateAll() // summaries, translations and virtual links follow from routes
	}
	r.reviewViews()

	deadline := min(r.own.deadline(), r.ageDeadline(), r.backoff.deadline(), r.translatorDeadline())
	for _, i := range r.ifaces {
		deadline = min(deadline, i.transmit())
	}
	for _, a := range r.areas {
		if a.xl != nil {
			deadline = min(deadline, a.xl.Deadline())
		}
	}
	if r.table.unselected() && r.life.phase != stopping {
		deadline = r.now
	}
	deadline = min(deadline, r.checkStop())
	r.out.Deadline, r.out.Quiet, r.out.taken = max(deadline, r.now), deadline > r.now && r.quiet(), true
	return &r.out.Output
}

func (r *Router) quiet() bool {
	if len(r.own.queue) > 0 || r.backoff.deadline() != never || r.life.phase != running {
		return false
	}
	for _, i := range r.ifaces {
		if i.state == stateWaiting {
			return false
		}
		for _, n := range i.neighbors {
			if n.state >= stateExStart && n.state < stateFull || n.retransmit.pending() {
				return false
			}
		}
	}
	return true
}

func (r *Router) originateAll() {
	r.describe()
	r.checkDoNotAge()
	r.originateDue()
}

// scopes yields every flooding scope, in a fixed order.
func (r *Router) scopes(yield func(*scope) bool) {
	for _, a := range r.areas {
		if !yield(&a.scope) {
			return
		}
	}
	if !yield(&r.as) {
		return
	}
	for _, i := range r.ifaces {
		if !yield(&i.local) {
			return
		}
	}
}

// neighbors yields every neighbour, in a fixed order.
func (r *Router) neighbors(yield func(*neighbor) bool) {
	for _, i := range r.ifaces {
		for _, n := range i.neighbors {
			if !yield(n) {
				return
			}
		}
	}
}

func (r *Router) area(id codec.ID) *area {
	if i := slices.IndexFunc(r.areas, func(a *area) bool { return a.cfg.ID == id }); i >= 0 {
		return r.areas[i]
	}
	return nil
}
