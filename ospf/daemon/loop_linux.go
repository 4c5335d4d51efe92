package daemon

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
)

const (
	// lateness is how far past its deadline the loop must be to count as having been paused.
	lateness = 100 * time.Millisecond
	// turnLength bounds the time spent on a backlog before timers get a turn.
	turnLength = 100 * time.Millisecond
)

// loopStats is what the loop measures.
type loopStats struct {
	spfRuns, generation, sendErrors uint64
	// spfTime is the length of the steps that calculated routes.
	spfTime time.Duration
}

// An inbox holds the functions that wait to run on the loop.
type inbox struct {
	mu      sync.Mutex
	waiting []func()
	closed  chan struct{}
}

func (in *inbox) isClosed() bool {
	select {
	case <-in.closed:
		return true
	default:
		return false
	}
}

func (in *inbox) close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	if !in.isClosed() {
		close(in.closed)
	}
}

func (in *inbox) next() (f func()) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.waiting) > 0 {
		f, in.waiting[0], in.waiting = in.waiting[0], nil, in.waiting[1:]
	}
	return f
}

// post has f run on the loop, where it may use d.router and d.now, and is
// followed by a step. It does not wait, and does nothing once the loop has ended.
func (d *daemon) post(f func()) {
	d.inbox.mu.Lock()
	defer d.inbox.mu.Unlock()
	if !d.inbox.isClosed() {
		d.inbox.waiting = append(d.inbox.waiting, f)
		d.poller.Wake()
	}
}

// ask runs f on the loop, and returns its result. If the context ends first, f may still run.
func ask[T any](ctx context.Context, d *daemon, f func() T) (answer T, err error) {
	answers := make(chan T, 1)
	d.post(func() { answers <- f() })
	select {
	case answer = <-answers:
	case <-ctx.Done():
		err = ctx.Err()
	case <-d.inbox.closed:
		if len(answers) == 0 {
			return answer, control.ErrStopping
		}
		answer = <-answers
	}
	return answer, err
}

// tryOnLoop is ask for a function that can fail.
func (d *daemon) tryOnLoop(ctx context.Context, f func() error) error {
	fault, err := ask(ctx, d, f)
	return errors.Join(fault, err)
}

func (d *daemon) clock() time.Duration { return time.Since(d.started) }

func (d *daemon) loop() error {
	for deadline := time.Duration(0); ; {
		ready, err := d.poller.Wait(deadline - d.clock())
		if err != nil {
			return err
		}
		d.now = d.clock()
		// Timers use the monotonic clock. Only key lifetimes follow the wall clock's steps.
		d.router.SetEpoch(d.options.wallClock().Round(0).Add(-d.now))
		d.read(ready)
		if d.now > deadline+lateness {
			d.catchUp()
		}
		d.retryNetwork()
		d.runInbox()
		out := d.step()
		if out.Done {
			return nil
		}
		deadline = min(out.Deadline, d.retryAt)
	}
}

// catchUp reads what arrived during a pause, lest the timers declare dead a
// neighbour whose Hellos are waiting.
func (d *daemon) catchUp() {
	for until := d.clock() + turnLength; d.clock() < until; {
		ready, _ := d.poller.Wait(0) // the loop's own Wait reports errors
		if len(ready) == 0 {
			return
		}
		d.read(ready)
	}
}

func (d *daemon) runInbox() {
	for f := d.inbox.next(); f != nil; f = d.inbox.next() {
		if f(); d.clock() > d.now+turnLength {
			d.poller.Wake()
			return
		}
	}
}

// step does what the router asks for, the most urgent first.
func (d *daemon) step() *ospf.Output {
	began := d.clock()
	out := d.router.Step(d.now)
	spfRuns, generation := d.router.Progress()
	if spfRuns != d.stats.spfRuns {
		d.stats.spfTime += d.clock() - began
	}
	changed := generation != d.stats.generation
	d.stats.spfRuns, d.stats.generation = spfRuns, generation

	d.socketsStale = d.socketsStale || slices.ContainsFunc(out.Events, func(e ospf.Event) bool { return e.Kind == ospf.EventInterface })
	d.send(out.Packets)
	if len(out.Routes) > 0 {
		d.fib.Apply(out.Routes)
	}
	if d.socketsStale {
		d.syncSockets()
	}
	d.state.Reserve(d.router.AuthSequence())
	for _, e := range out.Events {
		if e.Kind == ospf.EventRestarted {
			d.restarting = false
			d.fib.Sweep()
		}
		d.journal.Announce(e)
	}
	if changed || len(out.Events) > 0 {
		for _, s := range d.services {
			s.observe(out.Events, changed)
		}
	}
	return out
}
