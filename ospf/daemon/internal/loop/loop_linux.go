package loop

import (
	"time"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/wire"
)

const (
	// lateness is how far past its deadline the loop must be to count as having been paused.
	lateness = 100 * time.Millisecond
	// TurnLength bounds the time spent on a backlog before timers get a turn.
	TurnLength = 100 * time.Millisecond
)

// Options are what a loop needs beside a router and its config. All are required.
type Options struct {
	// Started is the moment that the router calls time zero.
	Started time.Time
	// WallClock gives the time that key lifetimes follow.
	WallClock func() time.Time
	// Restarting is set if the router begins with a graceful restart.
	Restarting bool
	// FormerTable is the kernel table of the last run's routes.
	FormerTable uint32
	Journal     *journal.Journal
	Hooks
}

// Hooks run on the loop, and must not block. They may read the router, but must post any input to it.
type Hooks struct {
	// Stepped follows each step, and is told whether the database or the routes may have changed.
	Stepped func(c *Core, events []ospf.Event, changed bool)
	// LinksChanged follows every link, whether OSPF runs there or not.
	LinksChanged func()
}

// A Loop drives a router. Any goroutine may use it, but only its owner runs and closes it.
type Loop struct {
	core   *Core
	poller *wire.Poller
	inbox  inbox
}

// Open prepares a loop in the calling thread's network namespace. It adopts the routes that an earlier run left.
func Open(router *ospf.Router, cfg *config.Config, options Options) (_ *Loop, err error) {
	c := newCore(router, cfg, options)
	l := &Loop{core: c, inbox: inbox{closed: make(chan struct{})}}
	if l.poller, err = wire.NewPoller(); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			l.Close(true)
		}
	}()
	if c.sockets, err = wire.NewSockets(l.poller); err != nil {
		return nil, err
	}
	if c.watcher, err = kernel.WatchLinks(); err != nil {
		return nil, err
	}
	if err = l.poller.Add(c.watcher.FD()); err != nil {
		return nil, err
	}
	report := func(changes []kernel.Foreign) { l.Post(func(c *Core) { c.offerForeign(changes) }) }
	if err = c.openFIBs(options.FormerTable, report); err != nil {
		return nil, err
	}
	l.Post(func(c *Core) { c.decide(redistribute.Default) })
	return l, nil
}

// Close releases a loop that is not running, and removes our routes unless they are to be kept.
func (l *Loop) Close(keepRoutes bool) {
	l.inbox.close()
	c := l.core
	if c.FIB != nil {
		c.FIB.Close(keepRoutes)
	}
	if c.bgpFIB != nil {
		c.bgpFIB.Close(false) // their sessions have ended
	}
	if c.watcher != nil {
		c.watcher.Close()
	}
	if c.sockets != nil {
		c.sockets.Close()
	}
	l.poller.Close()
}

// Config returns the config in force.
func (l *Loop) Config() *config.Config { return l.core.Config() }

// Run turns until the router is done. It must be called once, in the namespace of [Open].
func (l *Loop) Run() error {
	defer l.inbox.close()
	c := l.core
	if !c.restarting {
		c.FIB.Sweep()
	}
	for deadline := time.Duration(0); ; {
		ready, err := l.poller.Wait(deadline - c.clock())
		if err != nil {
			return err
		}
		c.tick()
		c.read(ready)
		if c.Now > deadline+lateness {
			l.catchUp()
		}
		c.retryNetwork()
		l.runInbox()
		out := c.step()
		if out.Done {
			return nil
		}
		deadline = min(out.Deadline, c.retryAt)
	}
}

// catchUp reads what arrived during a pause, lest the timers declare dead a
// neighbour whose Hellos are waiting.
func (l *Loop) catchUp() {
	for until := l.core.clock() + TurnLength; l.core.clock() < until; {
		ready, _ := l.poller.Wait(0) // Run's own Wait reports errors
		if len(ready) == 0 {
			return
		}
		l.core.read(ready)
	}
}

func (l *Loop) runInbox() {
	c := l.core
	for f := l.inbox.next(); f != nil; f = l.inbox.next() {
		if f(c); c.clock() > c.Now+TurnLength {
			l.poller.Wake()
			return
		}
	}
}
