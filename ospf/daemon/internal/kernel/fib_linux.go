package kernel

import (
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/wire"
)

// scanDelay lets a burst of changes end before the table is dumped.
const scanDelay = 100 * time.Millisecond

// A way is the encoded next hops of a route. Routes that change together share one.
type way string

const discard way = ""

// A slot is what we want for a prefix, and what is known of the kernel's route.
type slot struct {
	way *way // nil for no route
	// barred is set if the prefix is withheld, or the filter denies it.
	barred bool
	// installed is set if the kernel has a route of ours, though perhaps an old one.
	installed bool
	queued    bool
	// inherited marks a route of an earlier run, which stays until Sweep.
	inherited bool
	seen      bool // in the current dump
}

// meant reports whether the kernel should have a route.
func (s slot) meant() bool { return s.way != nil && !s.barred }

// FIBStats describes the state of our routes in the kernel.
type FIBStats struct {
	// Routes are wanted. Of the changes to them, Pending wait their turn and Refused wait for another try.
	Routes, Pending, Refused int
	// Errors counts refusals, Repairs the routes that others removed or changed,
	// and Overruns the times that notifications were lost.
	Errors, Repairs, Overruns uint64
}

// A FIB keeps our routes in one of the kernel's tables. They are those of one
// protocol at one metric. Its methods only queue work for a goroutine of its own,
// so that the kernel never holds up the caller.
type FIB struct {
	protocol         Protocol
	metric           uint32
	requests, events *socket
	poller           *wire.Poller
	report           func([]Foreign)
	warn             func(error)
	done             chan struct{}

	mu       sync.Mutex
	policy   Policy
	scope    Scope
	slots    lsdb.Map[lsdb.Prefix, slot]
	withheld map[lsdb.Prefix]bool
	queue    []lsdb.Prefix
	refused  map[lsdb.Prefix]struct{}
	stats    FIBStats
	scanAt   time.Time // zero if no dump is due
	// former lists the other tables that may hold routes of ours. Those stay until swept is set.
	former         []uint32
	swept, closing bool

	// The rest belongs to the goroutine.
	table   uint32 // which follows the policy's at the next scan
	foreign *foreignTable
	// blind is set while other programs may have routes at our metric that we were not told of.
	blind bool
	// surplus lists routes of ours that no slot accounts for.
	surplus    []place
	retryAt    time.Time
	retryDelay time.Duration
	batch      []request
	encoded    []byte
	parsed     route
}

// FIBOptions are what a FIB starts with. All are required, but for Scope and Report.
type FIBOptions struct {
	// Protocol and Metric mark our routes.
	Protocol Protocol
	Metric   uint32
	Policy   Policy
	// FormerTable is the one that the last run used.
	FormerTable uint32
	Scope       Scope
	// Report is told of the exits within the scope, and Warn of trouble.
	Report func([]Foreign)
	Warn   func(error)
}

// OpenFIB adopts the routes that an earlier run left, until [FIB.Sweep]. It reports
// other programs' routes before it returns, and their changes later from its goroutine.
func OpenFIB(o FIBOptions) (_ *FIB, err error) {
	f := &FIB{
		protocol: o.Protocol, metric: o.Metric, policy: o.Policy, scope: o.Scope, report: o.Report, warn: o.Warn,
		withheld: map[lsdb.Prefix]bool{}, refused: map[lsdb.Prefix]struct{}{},
		table: o.Policy.Table, foreign: newForeignTable(nil), blind: true, retryDelay: firstRetry, done: make(chan struct{}),
	}
	if o.FormerTable != f.table {
		f.former = []uint32{o.FormerTable}
	}
	defer func() {
		if err != nil {
			f.release()
		}
	}()
	if f.requests, err = openSocket(0); err != nil {
		return nil, err
	}
	if f.events, err = openSocket(unix.RTMGRP_IPV4_ROUTE | 1<<(unix.RTNLGRP_NEXTHOP-1) | 1<<(unix.RTNLGRP_IPV4_NETCONF-1)); err != nil {
		return nil, err
	}
	if f.poller, err = wire.NewPoller(); err != nil {
		return nil, err
	}
	if err = errors.Join(f.poller.Add(f.events.fd), f.permitted()); err != nil {
		return nil, err
	}
	if err = f.scan(true); err != nil {
		return nil, err
	}
	go f.run()
	return f, nil
}

func (f *FIB) release() {
	for _, s := range []*socket{f.requests, f.events} {
		if s != nil {
			s.close()
		}
	}
	if f.poller != nil {
		f.poller.Close()
	}
}

// change runs edit under the lock, and wakes the goroutine.
func (f *FIB) change(edit func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	edit()
	f.poller.Wake()
}

// Apply queues changes. One that still waits gives way to a later one for its prefix.
func (f *FIB) Apply(changes []ospf.RouteChange) {
	f.change(func() {
		ways := map[way]*way{}
		var encoded []byte
		var w *way
		for k, c := range changes {
			if k%warmRun == 0 {
				f.warm(changes[k:min(k+warmRun, len(changes))])
			}
			switch {
			case !c.Discard && len(c.NextHops) == 0:
				w = nil
			case w == nil || !slices.Equal(c.NextHops, changes[k-1].NextHops):
				encoded = appendWay(encoded[:0], c.NextHops)
				if w = ways[way(encoded)]; w == nil {
					w = new(way(encoded))
					ways[*w] = w
				}
			}
			f.want(lsdb.FromNetip(c.Prefix), w)
		}
	})
}

// warmRun is how many slots are fetched into the cache together.
const warmRun = 128

func (f *FIB) warm(changes []ospf.RouteChange) {
	prefixes := make([]lsdb.Prefix, 0, warmRun)
	for _, c := range changes {
		prefixes = append(prefixes, lsdb.FromNetip(c.Prefix))
	}
	f.slots.Warm(prefixes)
}

// Withhold keeps our route to a prefix out of the kernel, or lets it in again.
func (f *FIB) Withhold(p lsdb.Prefix, withhold bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if withhold == f.withheld[p] {
		return
	}
	if delete(f.withheld, p); withhold {
		f.withheld[p] = true
	}
	if s := f.slots.Get(p); s != (slot{}) {
		f.want(p, s.way)
		f.poller.Wake()
	}
}

// Routes reports whether a route of ours to a prefix is meant for the kernel.
func (f *FIB) Routes(p lsdb.Prefix) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.slots.Get(p).meant()
}

func (f *FIB) bars(p lsdb.Prefix) bool { return f.withheld[p] || !f.policy.permits(p) }

func (f *FIB) want(p lsdb.Prefix, w *way) {
	s := f.slots.Get(p)
	if s.meant() {
		f.stats.Routes--
	}
	if s.way, s.barred, s.inherited = w, f.bars(p), false; s.meant() {
		f.stats.Routes++
	}
	f.enqueue(p, s)
}

func (f *FIB) enqueue(p lsdb.Prefix, s slot) {
	if !s.queued {
		s.queued, f.queue = true, append(f.queue, p)
	}
	f.slots.Set(p, s)
}

// Sweep removes the routes of an earlier run that have not been applied again.
func (f *FIB) Sweep() { f.change(f.sweep) }

func (f *FIB) sweep() {
	for p, s := range f.slots.All {
		if s.inherited {
			f.want(p, nil)
		}
	}
	if f.swept = true; len(f.former) > 0 {
		f.scanIn(0)
	}
}

// Rescan has the kernel's table compared with ours soon.
func (f *FIB) Rescan() { f.change(func() { f.scanIn(scanDelay) }) }

func (f *FIB) scanIn(delay time.Duration) {
	if delay < until(f.scanAt) {
		f.scanAt = time.Now().Add(delay)
	}
}

// Configure changes how our routes are installed, and which of other programs'
// are reported. Routes enter a new table before they leave the old one.
func (f *FIB) Configure(policy Policy, scope Scope) {
	f.change(func() {
		f.policy, f.scope = policy, scope
		for p, s := range f.slots.All {
			if s.way != nil && s.barred != f.bars(p) {
				f.want(p, s.way)
			}
		}
		f.scanIn(0)
	})
}

// Stats returns the current figures.
func (f *FIB) Stats() FIBStats {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := f.stats
	s.Pending, s.Refused = len(f.queue), len(f.refused)
	return s
}

// Close finishes the queue, removes our routes unless they are to be kept, and stops.
func (f *FIB) Close(keep bool) {
	f.change(func() {
		if f.closing = true; !keep {
			f.sweep()
			for p := range f.slots.All {
				f.want(p, nil)
			}
		}
	})
	<-f.done
	f.release()
}

func (f *FIB) run() {
	defer close(f.done)
	for {
		f.readEvents()
		if f.writeBatch() {
			continue
		}
		f.mu.Lock()
		finished, scanAt := f.closing && len(f.queue) == 0, f.scanAt
		f.mu.Unlock()
		switch untilScan, untilRetry := until(scanAt), until(f.retryAt); {
		case untilScan <= 0:
			if err := f.scan(false); err != nil {
				f.warn(err)
				f.change(func() { f.scanIn(time.Second) })
			}
		case finished:
			return
		case untilRetry <= 0:
			f.retry()
		default:
			if _, err := f.poller.Wait(min(untilScan, untilRetry)); err != nil {
				f.warn(err)
			}
		}
	}
}

func until(t time.Time) time.Duration {
	if t.IsZero() {
		return time.Hour
	}
	return time.Until(t)
}
