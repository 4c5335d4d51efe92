package ospf

import (
	"bytes"
	"maps"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// refreshBatch lets LSAs that are nearly due be refreshed together.
const refreshBatch = 2 * time.Second

// forgetBatch is the least time that we remember the sequence number of a withdrawn
// LSA, and lets those withdrawn around the same time be forgotten together.
const forgetBatch = time.Minute

// contents are what one of our LSAs should say.
type contents struct {
	body    []byte
	options codec.Options
	// plain leaves off the DC bit and DoNotAge.
	plain bool
}

// An origin is one LSA that we originate, or did.
type origin struct {
	scope *scope
	key   codec.LSAKey
	// want has a nil body if the LSA should not exist.
	want contents
	// last is the latest instance that we made.
	last *instance
	// paced is when the MinLSInterval before the next instance began.
	paced, refresh time.Duration
	queued         bool
}

// An originator holds the origins that may need a new instance.
type originator struct {
	queue []*origin
	// due is when to look at the queue, and refresh when to look at all origins.
	due, refresh time.Duration
	// stubUntil is the end of Config.StubOnStartup while that lasts, or zero.
	stubUntil time.Duration
}

func (o *originator) deadline() time.Duration {
	if o.stubUntil > 0 {
		return min(o.due, o.refresh, o.stubUntil)
	}
	return min(o.due, o.refresh)
}

func (o *originator) forget(s *scope) {
	o.queue = slices.DeleteFunc(o.queue, func(other *origin) bool { return other.scope == s })
	s.own = nil
}

func (r *Router) ownKey(t codec.LSType, id codec.ID) codec.LSAKey {
	return codec.LSAKey{Type: t, ID: id, AdvRouter: r.cfg.RouterID}
}

func (s *scope) origin(key codec.LSAKey) *origin {
	o := s.own[key]
	if o == nil {
		if s.own == nil {
			s.own = map[codec.LSAKey]*origin{}
		}
		o = &origin{scope: s, key: key}
		s.own[key] = o
	}
	return o
}

// originate says what one of our LSAs should hold from now on.
func (r *Router) originate(s *scope, key codec.LSAKey, want contents) {
	o := s.origin(key)
	if !bytes.Equal(o.want.body, want.body) || o.want.options != want.options || o.want.plain != want.plain {
		o.want = want
		r.reconsider(o)
	}
}

// withdraw says that one of our LSAs should no longer exist.
func (r *Router) withdraw(s *scope, key codec.LSAKey) {
	if s.own[key] != nil {
		r.originate(s, key, contents{})
	}
}

// withdrawOthers withdraws those in had that are not in have, and returns have.
func (r *Router) withdrawOthers(s *scope, had, have []codec.LSAKey) []codec.LSAKey {
	slices.SortFunc(have, codec.LSAKey.Compare)
	for _, key := range had {
		if _, kept := slices.BinarySearchFunc(have, key, codec.LSAKey.Compare); !kept {
			r.withdraw(s, key)
		}
	}
	return have
}

// isOurs and reclaim are §13.4.
func (r *Router) isOurs(key codec.LSAKey) bool {
	return key.AdvRouter == r.cfg.RouterID || key.Type == codec.TypeNetwork && r.hasAddress(key.ID.Addr())
}

func (r *Router) reclaim(s *scope, key codec.LSAKey) {
	r.counters.Reclaimed++
	r.reconsider(s.origin(key))
}

// reconsider has an origin, which may be nil, compared with the database.
func (r *Router) reconsider(o *origin) {
	if o == nil {
		return
	}
	if r.own.due = min(r.own.due, r.now); !o.queued {
		o.queued, r.own.queue = true, append(r.own.queue, o)
	}
}

func (r *Router) reconsiderScope(s *scope) {
	for _, key := range slices.SortedFunc(maps.Keys(s.own), codec.LSAKey.Compare) {
		r.reconsider(s.own[key])
	}
}

func (r *Router) reconsiderOrigins() {
	for s := range r.scopes {
		r.reconsiderScope(s)
	}
}

func (r *Router) originateDue() {
	if r.own.refresh <= r.now {
		r.queueRefreshes()
	}
	if r.own.due > r.now {
		return
	}
	queue := r.own.queue
	r.own.queue, r.own.due = nil, never
	for _, o := range queue {
		o.queued = false
		if at := r.settle(o); at != never && !o.queued {
			o.queued, r.own.queue, r.own.due = true, append(r.own.queue, o), min(r.own.due, at)
		}
	}
}

// queueRefreshes also forgets the origins of LSAs that are long gone.
func (r *Router) queueRefreshes() {
	r.own.refresh = never
	for s := range r.scopes {
		var due []*origin
		for key, o := range s.own {
			switch {
			case o.refresh > r.now+refreshBatch:
				r.own.refresh = min(r.own.refresh, o.refresh)
			case o.want.body != nil:
				o.refresh, due = 0, append(due, o)
			case !o.queued:
				delete(s.own, key)
			}
		}
		slices.SortFunc(due, func(a, b *origin) int { return a.key.Compare(b.key) })
		for _, o := range due {
			r.reconsider(o)
		}
	}
}

// settle makes the database agree with an origin, or returns when it can.
func (r *Router) settle(o *origin) time.Duration {
	s, current := o.scope, o.scope.db.Get(o.key)
	switch {
	case r.life.phase == restarting:
		return never // RFC 3623 §2; the end of the restart looks at every origin
	case o.want.body == nil || r.life.phase == stopping:
		if current.Live() {
			r.install(s, current.Flush(r.now), nil)
		} else if current == nil && o.last == nil && o.want.body == nil {
			delete(s.own, o.key) // there is no sequence number of ours to remember
		}
		if o.want.body == nil && o.key.Type > codec.TypeNetwork { // prefixes come and go without limit
			o.refresh = min(o.refresh, (r.now + 2*forgetBatch).Truncate(forgetBatch))
			r.own.refresh = min(r.own.refresh, o.refresh)
		}
		return never
	}
	h := r.ownHeader(o)
	same := current != nil && current == o.last && current.Header().Options == h.Options && bytes.Equal(current.Body(), o.want.body)
	if same && current.DoNotAge() == (h.Age != 0) && o.refresh > r.now {
		return never
	}
	urgent := o.key.Type == codec.TypeOpaqueLink && o.key.ID == graceID // and paced on the way out
	if o.last != nil && r.now < o.paced+r.cfg.MinLSInterval && !urgent {
		return o.paced + r.cfg.MinLSInterval
	}
	if until := r.awaitsMembers(o); until > r.now {
		return until
	}
	switch {
	case current != nil && current.Header().Sequence == codec.MaxSequence: // §12.1.6
		if current.Live() {
			r.install(s, current.Flush(r.now), nil)
		}
		o.last = nil
		return never // until it has been purged
	case current != nil:
		h.Sequence = current.Header().Sequence + 1
	case o.last != nil && o.last.Header().Sequence != codec.MaxSequence:
		h.Sequence = o.last.Header().Sequence + 1
	}
	lsa, err := codec.NewLSA(h, o.want.body)
	if err != nil {
		r.notice("cannot originate: " + err.Error())
		return never
	}
	in := &instance{LSA: lsa, Arrived: r.now}
	// Dropping DoNotAge for a new stock neighbour must not hold up the link to it. With
	// XL no refresh holds up news, since both ends of a link keep refreshing in step.
	if repeat := same && (current.DoNotAge() && !in.DoNotAge() || r.cfg.XL.Mode != Off); !repeat {
		o.paced = r.now
	}
	r.scheduleRefresh(o, in)
	o.last, o.want.body = in, lsa.Body()
	r.counters.Originated++
	r.install(s, in, nil)
	return never
}

// awaitsMembers returns how long a network-LSA that gains a router should wait for
// others. Under XL databases differ, so that exchanges begun together end a round
// apart, and the later router would be left out for MinLSInterval.
func (r *Router) awaitsMembers(o *origin) (until time.Duration) {
	if o.key.Type != codec.TypeNetwork || r.cfg.XL.Mode == Off {
		return 0
	}
	if current := o.scope.db.Get(o.key); current.Live() && len(o.want.body) <= len(current.Body()) {
		return 0
	}
	for n := range r.neighbors {
		if n.iface.address() == o.key.ID && n.exchanging() {
			until = max(until, n.since+successorWait)
		}
	}
	return until
}

func (r *Router) ownHeader(o *origin) codec.LSAHeader {
	h := codec.LSAHeader{LSAKey: o.key, Sequence: codec.InitialSequence, Options: o.want.options}
	if a := o.scope.area; a == nil || a.cfg.Type == Normal {
		h.Options |= codec.OptionE
	}
	if r.cfg.RefreshReduction && !o.want.plain {
		if h.Options |= codec.OptionDC; o.scope.doNotAge {
			h.Age = codec.DoNotAge
		}
	}
	return h
}

// scheduleRefresh sets when the new instance of an origin is to be repeated.
//
// With XL a change does not put the refresh off. Routers from which the change
// is held go by an older instance, and would need a flood of their own before
// that one aged out.
func (r *Router) scheduleRefresh(o *origin, in *instance) {
	interval := r.cfg.RefreshInterval
	if in.DoNotAge() {
		interval = forcedRefresh
	}
	next := r.now + interval - time.Duration(r.rng.Int64N(int64(interval/100)))
	holdable := r.cfg.XL.Mode != Off && o.key.Type <= codec.TypeNetwork
	if holdable && o.refresh > r.now && o.last != nil && o.last.DoNotAge() == in.DoNotAge() {
		next = min(next, o.refresh)
	}
	o.refresh, r.own.refresh = next, min(r.own.refresh, next)
}
