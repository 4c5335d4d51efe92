package ospf

import (
	"iter"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/advertise"
	"github.com/ospfxl/ospfxl/ospf/internal/ageing"
	"github.com/ospfxl/ospfxl/ospf/internal/auth"
	"github.com/ospfxl/ospfxl/ospf/internal/delivery"
	"github.com/ospfxl/ospfxl/ospf/internal/origin"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
	"github.com/ospfxl/ospfxl/ospf/internal/saving"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

const never = lsdb.Never

type (
	instance = lsdb.Instance
	area     = site.Area
	scope    = site.Scope
)

// A Router is one OSPF router.
type Router struct {
	cfg          Config
	boot         Boot
	rng          *rand.Rand
	now, started time.Duration
	life         lifecycle

	links   map[int]Link
	byIndex map[int][]*iface
	ifaces  []*iface // by name
	rota    []turn
	byID    map[codec.ID][]*neighbor

	// The site holds the databases and describes the interfaces. The next four read it.
	site   site.Site
	table  *routing.Table
	advert *advertise.Advertiser
	own    *origin.Originator
	clock  *ageing.Clock

	// undescribed is set when the site or our own LSAs may lag behind the interfaces.
	undescribed bool
	// stubUntil and stopAt are the ends of Config.StubOnStartup and StubOnShutdown, while those last.
	stubUntil, stopAt time.Duration
	// metLegacy is set whenever some neighbour lacks the DC bit, and may stay so a little longer.
	metLegacy bool
	// relayed is set once the relay tree has been on, after which links may be owed something.
	relayed bool
	// topologyChanged is when an LSA that routes depend on last changed.
	topologyChanged time.Duration
	arrivals        delivery.Arrivals
	turns           delivery.Turns
	authSent        auth.Counter

	in, draft codec.Packet
	out       output
	counters  Counters
	ledger    *saving.Ledger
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
	// Peers holds the far ends of the addresses that have them, as on a PPP link.
	Peers map[netip.Addr][]netip.Prefix
	// PointToPoint is set for a device with one far end, such as a tunnel.
	PointToPoint bool
}

// New returns a router with no links.
func New(now time.Duration, cfg Config, boot Boot) (*Router, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	r := &Router{
		boot: boot, rng: rand.New(rand.NewPCG(boot.Seed, uint64(cfg.RouterID))), now: now, started: now, stopAt: never,
		links: map[int]Link{}, byIndex: map[int][]*iface{}, byID: map[codec.ID][]*neighbor{},
		site: site.Site{ID: cfg.RouterID}, authSent: auth.Counter{Highest: boot.AuthSequence, Boots: boot.Count},
		out: output{hops: map[*routing.Hops][]NextHop{}}, counters: Counters{Drops: map[DropReason]uint64{}},
	}
	r.table, r.own = routing.New(&r.site), origin.New(&r.site, r.rng)
	r.advert, r.clock = advertise.New(&r.site, r.table, r.own), ageing.New(&r.site, r.table, now)
	r.ledger = r.newLedger()
	if boot.Grace > 0 {
		r.life = lifecycle{phase: restarting, until: now + boot.Grace}
	}
	r.configure(cfg)
	return r, nil
}

// begin starts the handling of an input that may concern any interface.
func (r *Router) begin(now time.Duration) {
	r.advance(now)
	r.stirAll()
}

func (r *Router) advance(now time.Duration) {
	if r.now = max(r.now, now); r.out.taken {
		r.out.reset()
	}
}

// SetLink adds a link or updates it. Nothing resets unless it really changed.
func (r *Router) SetLink(now time.Duration, link Link) {
	r.begin(now)
	for _, old := range r.links {
		if old.Name == link.Name && old.Index != link.Index {
			r.RemoveLink(now, old.Index)
		}
	}
	link.Peers = maps.Clone(link.Peers)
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
	for _, i := range r.byIndex[index] {
		r.detach(i)
	}
	delete(r.byIndex, index)
}

// NeighborLost takes a neighbour down at once, as when BFD says that it is gone.
func (r *Router) NeighborLost(now time.Duration, index int, address netip.Addr) {
	r.begin(now)
	for _, i := range r.byIndex[index] {
		if n := i.neighborAt(address); n != nil {
			n.kill("the lower layer lost it")
		}
	}
}

// SetEpoch corrects [Boot.Epoch] after the wall clock has been stepped.
func (r *Router) SetEpoch(epoch time.Time) { r.boot.Epoch = epoch }

// AuthSequence returns the highest 32-bit cryptographic sequence number sent so
// far. A driver stores a number safely above it for the next [Boot].
func (r *Router) AuthSequence() uint32 { return r.authSent.Highest }

// Flush releases every LSA that XL holds, and returns how many copies that is.
func (r *Router) Flush(now time.Duration) (released int) {
	r.begin(now)
	for _, a := range r.site.Areas {
		if a.XL != nil {
			released += a.XL.Flush()
		}
	}
	return released
}

// Step does the work that inputs and timers have made due, and returns
// everything that the driver must do since the last step.
func (r *Router) Step(now time.Duration) *Output {
	if r.advance(now); r.life.phase != running {
		r.stirAll()
	}
	for i := range r.due {
		i.runTimers()
	}
	r.age()
	r.ledger.Tick(r.now)
	if r.checkRestart(); r.stopAt <= r.now {
		r.Stop(r.now)
	}
	r.originate()
	if r.updateRoutes() {
		r.originate() // summaries, translations and virtual links follow from routes
	}
	adrift := r.tendTree()
	r.reviewViews()

	deadline := min(r.own.Deadline(), r.stubUntil, r.stopAt, r.clock.Deadline(), r.routesDue())
	for i := range r.due {
		i.endVisit()
	}
	for _, a := range r.site.Areas {
		if a.XL != nil {
			deadline = min(deadline, a.XL.Deadline())
		}
	}
	next := r.nextTurn()
	deadline = min(deadline, r.checkStop())
	r.out.Rest, deadline = max(min(deadline, next.rest), r.now), min(deadline, next.deadline, adrift)
	r.out.Deadline, r.out.Quiet, r.out.taken = max(deadline, r.now), deadline > r.now && !next.busy && r.quiet(), true
	return &r.out.Output
}

func (r *Router) quiet() bool {
	return !r.own.Busy() && r.routesDue() == never && r.life.phase == running &&
		!slices.ContainsFunc(r.site.Areas, func(a *area) bool { return a.XL != nil && a.XL.Awaiting() })
}

// ifacesIn yields the interfaces of one area.
func (r *Router) ifacesIn(a *area) iter.Seq[*iface] {
	return func(yield func(*iface) bool) {
		for _, i := range r.ifaces {
			if i.area == a && !yield(i) {
				return
			}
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

func (r *Router) anyNeighbor(is func(*neighbor) bool) bool {
	return slices.ContainsFunc(r.ifaces, func(i *iface) bool { return slices.ContainsFunc(i.neighbors, is) })
}
