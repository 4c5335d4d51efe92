package ospf

import "time"

// backoff is the state machine of RFC 8405 §5. Its states are told apart by
// which timers have run out, so only SPF_TIMER needs a deadline.
type backoff struct {
	run        time.Duration
	learnUntil time.Duration
	quietFrom  time.Duration
	hurried    allowance
	// widen is when to add the next hops that a calculation left out; see routingTree.narrow.
	widen time.Duration
}

// mostHurried bounds the calculations in a hold-down period that skip the back-off.
const mostHurried = 16

func (b *backoff) deadline() time.Duration { return min(b.run, b.widen) }

// event is an IGP event.
func (b *backoff) event(now time.Duration, cfg Backoff) {
	delay := cfg.Long
	switch {
	case now >= b.quietFrom:
		delay, b.learnUntil = cfg.Initial, now+cfg.Learn
	case now < b.learnUntil:
		delay = cfg.Short
	}
	b.quietFrom = now + cfg.HoldDown
	if b.run == never {
		b.run = now + delay
	}
}

// hurry gives the last event the initial delay. Under flooding the first LSA of a
// failure is all that a router needs. Under XL its detour may come in a later one.
func (b *backoff) hurry(now time.Duration, cfg Backoff) {
	if at := now + cfg.Initial; at < b.run && b.hurried.take(now, mostHurried, cfg.HoldDown) {
		b.run = at
	}
}

// routesChanged schedules a routing table calculation.
func (r *Router) routesChanged() { r.backoff.event(r.now, r.cfg.SPF) }
