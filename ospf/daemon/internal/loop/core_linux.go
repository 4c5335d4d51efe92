package loop

import (
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/wire"
)

// A Core is the state that belongs to the loop's goroutine. A function that is
// given it must not keep it.
type Core struct {
	Router *ospf.Router
	// Now is the time of this turn, for inputs to the router.
	Now time.Duration
	// Links holds every link outside VRFs by its index. Only the loop changes it.
	Links map[int]kernel.Link
	FIB   *kernel.FIB

	// config is replaced only on the loop, but read anywhere.
	config    atomic.Pointer[config.Config]
	started   time.Time
	wallClock func() time.Time
	journal   *journal.Journal
	hooks     Hooks

	restarting bool
	// spfRuns and generation are the router's progress at the last step.
	spfRuns, generation uint64
	spfTime             time.Duration

	watcher *kernel.Links
	// enslaved names the links that are left out for being in a VRF.
	enslaved map[int]string
	sockets  *wire.Sockets
	// socketsStale is set when an interface may need a socket or a group that it lacks.
	socketsStale bool
	// retryAt is when to list the links and open the sockets: at first, and after a failure.
	retryAt    time.Duration
	sendErrors uint64

	// bgpFIB holds the routes from BGP. It is nil until there is a use for it.
	bgpFIB         *kernel.FIB
	scope          kernel.Scope
	missingSources []netip.Addr

	offers redistribute.Offers
	// announced holds the source behind each redistributed prefix, as in [redistribute.Choice].
	announced map[lsdb.Prefix]redistribute.Source
	// attached holds the prefixes of the working links that OSPF runs on.
	attached map[lsdb.Prefix]bool
}

func newCore(router *ospf.Router, cfg *config.Config, o Options) *Core {
	c := &Core{
		Router: router, Links: map[int]kernel.Link{}, enslaved: map[int]string{}, announced: map[lsdb.Prefix]redistribute.Source{},
		started: o.Started, wallClock: o.WallClock, journal: o.Journal, hooks: o.Hooks, restarting: o.Restarting,
	}
	c.config.Store(cfg)
	return c
}

// Config returns the config in force.
func (c *Core) Config() *config.Config { return c.config.Load() }

// Restarting reports whether the graceful restart that began this run is still going on.
func (c *Core) Restarting() bool { return c.restarting }

// Stats is what the loop measures, beside the router's own counters.
type Stats struct {
	// Redistributed counts the routes from outside OSPF that are announced.
	Redistributed int
	// SendErrors counts the packets that the kernel refused, and LinkOverruns
	// the times that its news of links was lost.
	SendErrors, LinkOverruns uint64
	// SPFTime is the length of the steps that calculated routes.
	SPFTime time.Duration
	FIB     kernel.FIBStats
}

// Stats returns the current figures.
func (c *Core) Stats() Stats {
	return Stats{
		Redistributed: len(c.announced), SendErrors: c.sendErrors, LinkOverruns: c.watcher.Overruns,
		SPFTime: c.spfTime, FIB: c.FIB.Stats(),
	}
}

// Apply puts a config in force, or none of it.
func (c *Core) Apply(cfg *config.Config) error {
	if err := c.prepareForBGP(cfg, c.Config().Kernel.Table); err != nil {
		return err
	}
	if err := c.reconfigure(cfg); err != nil {
		return err
	}
	c.socketsStale = true
	c.configureFIBs()
	c.offerConnected()
	for _, p := range c.offers.Candidates() {
		c.decide(p)
	}
	return nil
}

// SetEpsilon changes ε in the config in force.
func (c *Core) SetEpsilon(epsilon float64) error {
	cfg := *c.Config()
	cfg.Router.XL.Epsilon = epsilon
	return c.reconfigure(&cfg)
}

func (c *Core) reconfigure(cfg *config.Config) error {
	if err := c.Router.Reconfigure(c.Now, cfg.Router); err != nil {
		return err
	}
	c.config.Store(cfg)
	return nil
}

func (c *Core) clock() time.Duration { return time.Since(c.started) }

// tick begins a turn. Timers use the monotonic clock. Only key lifetimes follow the wall clock's steps.
func (c *Core) tick() {
	c.Now = c.clock()
	c.Router.SetEpoch(c.wallClock().Round(0).Add(-c.Now))
}

// step does what the router asks for, the most urgent first.
func (c *Core) step() *ospf.Output {
	began := c.clock()
	out := c.Router.Step(c.Now)
	spfRuns, generation := c.Router.Progress()
	if spfRuns != c.spfRuns {
		c.spfTime += c.clock() - began
	}
	changed := generation != c.generation
	c.spfRuns, c.generation = spfRuns, generation

	c.socketsStale = c.socketsStale || slices.ContainsFunc(out.Events, func(e ospf.Event) bool { return e.Kind == ospf.EventInterface })
	c.send(out.Packets)
	if from, announced := c.announced[redistribute.Default]; announced && from == "" {
		c.protect(redistribute.Default) // which depends on the route that OSPF has
	}
	if len(out.Routes) > 0 {
		c.FIB.Apply(out.Routes)
	}
	if c.socketsStale {
		c.syncSockets()
	}
	for _, e := range out.Events {
		if e.Kind == ospf.EventRestarted {
			c.restarting = false
			c.FIB.Sweep()
		}
		c.journal.Announce(e)
	}
	c.hooks.Stepped(c, out.Events, changed)
	return out
}
