package routing

import (
	"time"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/limit"
)

// Delays are those of RFC 8405.
type Delays struct{ Initial, Short, Long, Learn, HoldDown time.Duration }

// backoff is the state machine of RFC 8405 §5. Its states are told apart by
// which timers have run out, so only SPF_TIMER needs a deadline.
type backoff struct {
	Delays
	run        time.Duration
	learnUntil time.Duration
	quietFrom  time.Duration
	hurried    limit.Allowance
	// widen is when to add the next hops that a calculation left out; see area.narrow.
	widen time.Duration
}

// mostHurried bounds the calculations in a hold-down period that skip the back-off.
const mostHurried = 16

// Changed is an IGP event: something that routes depend on has changed.
func (b *backoff) Changed(now time.Duration) {
	delay := b.Long
	switch {
	case now >= b.quietFrom:
		delay, b.learnUntil = b.Initial, now+b.Learn
	case now < b.learnUntil:
		delay = b.Short
	}
	b.quietFrom = now + b.HoldDown
	if b.run == lsdb.Never {
		b.run = now + delay
	}
}

// Hurry gives the last event the initial delay. Under flooding the first LSA of a
// failure is all that a router needs. Under XL its detour may come in a later one.
func (b *backoff) Hurry(now time.Duration) {
	if at := now + b.Initial; at < b.run && b.hurried.Take(now, mostHurried, b.HoldDown) {
		b.run = at
	}
}

// Due returns when to calculate next.
func (b *backoff) Due() time.Duration { return min(b.run, b.widen) }

// Cancel forgets that a calculation is due.
func (b *backoff) Cancel() { b.run, b.widen = lsdb.Never, lsdb.Never }
