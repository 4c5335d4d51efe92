// Package origin turns what a router wants its LSAs to say into instances
// (RFC 2328 §12.4): sequence numbers, MinLSInterval, refreshes and flushes. It
// reads the databases, and leaves it to the caller to install what it makes.
//
//	origin.go    what is wanted, and which LSAs may need a new instance
//	instance.go  whether and when one does
//	prefixes.go  Link State IDs for prefixes (Appendix E)
package origin

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// refreshBatch lets LSAs that are nearly due be refreshed together.
const refreshBatch = 2 * time.Second

// Contents are what one of our LSAs should say.
type Contents struct {
	Body    []byte
	Options codec.Options
	// Plain leaves off the DC bit and DoNotAge.
	Plain bool
	// Urgent exempts the LSA from MinLSInterval.
	Urgent bool
}

// Rules are the router's settings for origination.
type Rules struct {
	MinInterval, Refresh time.Duration
	// DC sets that bit, and DoNotAge where the scope allows it.
	DC bool
	// XL says that changes to our topology may be held from other routers.
	XL bool
	// Relayed says that our refreshes do not reach those routers, so that an early one would be no use.
	Relayed bool
}

// An origin is one LSA that we originate, or did.
type origin struct {
	scope *site.Scope
	key   codec.LSAKey
	// want has a nil body if the LSA should not exist.
	want Contents
	// last is the latest instance that we made.
	last *lsdb.Instance
	// paced is when the MinLSInterval before the next instance began.
	paced, refresh time.Duration
	queued         bool
	// ages is set once a router has refused the LSA for its DoNotAge bit.
	ages bool
	// answered counts the instances in a row that another router has promptly replaced.
	answered uint8
	// overtaken is set while last is behind an instance from elsewhere, with the number rival.
	overtaken bool
	rival     codec.Sequence
}

// An Originator holds all of one router's own LSAs.
type Originator struct {
	Rules Rules
	// Faults lists what could not be originated. The caller empties it.
	Faults []string

	site    *site.Site
	rng     *rand.Rand
	origins map[*site.Scope]map[codec.LSAKey]*origin
	// queue holds the origins that may need a new instance.
	queue []*origin
	// due is when to look at the queue, and refresh when to look at all origins.
	due, refresh time.Duration
}

// New returns an Originator that wants nothing yet. It jitters refreshes with rng.
func New(s *site.Site, rng *rand.Rand) *Originator {
	return &Originator{site: s, rng: rng, origins: map[*site.Scope]map[codec.LSAKey]*origin{}, due: lsdb.Never, refresh: lsdb.Never}
}

// Configure changes the rules. A shorter refresh interval applies at once.
func (g *Originator) Configure(now time.Duration, rules Rules) {
	if rules.Refresh < g.Rules.Refresh {
		for _, origins := range g.origins {
			for _, o := range origins {
				if o.last != nil && !o.last.DoNotAge() {
					o.refresh = min(o.refresh, max(o.last.Arrived+rules.Refresh, now))
					g.refresh = min(g.refresh, o.refresh)
				}
			}
		}
	}
	g.Rules = rules
}

// Deadline returns when [Originator.Run] next has work.
func (g *Originator) Deadline() time.Duration { return min(g.due, g.refresh) }

// Busy reports whether some LSA waits for its new instance.
func (g *Originator) Busy() bool { return len(g.queue) > 0 }

// Forget drops the LSAs of a scope that no longer exists.
func (g *Originator) Forget(s *site.Scope) {
	g.queue = slices.DeleteFunc(g.queue, func(o *origin) bool { return o.scope == s })
	delete(g.origins, s)
}

func (g *Originator) origin(s *site.Scope, key codec.LSAKey) *origin {
	o := g.origins[s][key]
	if o == nil {
		if g.origins[s] == nil {
			g.origins[s] = map[codec.LSAKey]*origin{}
		}
		o = &origin{scope: s, key: key}
		g.origins[s][key] = o
	}
	return o
}

// Want says what one of our LSAs should hold from now on.
func (g *Originator) Want(s *site.Scope, key codec.LSAKey, want Contents) {
	o := g.origin(s, key)
	if !bytes.Equal(o.want.Body, want.Body) || o.want.Options != want.Options || o.want.Plain != want.Plain {
		o.want = want
		g.enqueue(o)
	}
}

// Withdraw says that one of our LSAs should no longer exist.
func (g *Originator) Withdraw(s *site.Scope, key codec.LSAKey) {
	if g.origins[s][key] != nil {
		g.Want(s, key, Contents{})
	}
}

// WithdrawOthers withdraws those in had that are not in have, and returns have.
func (g *Originator) WithdrawOthers(s *site.Scope, had, have []codec.LSAKey) []codec.LSAKey {
	slices.SortFunc(have, codec.LSAKey.Compare)
	for _, key := range had {
		if _, kept := slices.BinarySearchFunc(have, key, codec.LSAKey.Compare); !kept {
			g.Withdraw(s, key)
		}
	}
	return have
}

// Reclaim is §13.4: the database has an instance in our name that we did not make.
// It reports whether another router seems to have our ID. That one floods an answer
// to each of our instances, whereas those of an earlier run come in database exchanges.
func (g *Originator) Reclaim(s *site.Scope, key codec.LSAKey) (contested bool) {
	const byChance, leap, answerTime = 2, 1000, time.Minute
	const transit = 30 * time.Second // what transmit delays may add to an age
	o, in := g.origin(s, key), s.DB.Get(key)
	earlier := o.rival
	if o.overtaken = in != nil; o.overtaken {
		o.rival = in.Header().Sequence
	}
	// No indication-LSA tells of a stock router two areas from the backbone (RFC 1793 §2.5.1). Only the flush does.
	refused := in != nil && in.Flushed() && o.last != nil && o.last.DoNotAge() && o.rival == o.last.Header().Sequence
	if refused && s.Area == nil {
		o.ages = o.ages || in.Arrived < o.last.Arrived+2*answerTime
	}
	switch {
	case o.queued: // we have yet to answer the last one
	case in != nil && in.Flushed() && o.want.Body == nil: // it agrees with us
	case in != nil && in.Flushed() && o.rival == codec.MaxSequence: // our own flush, still going round (§12.1.6)
		// It outranks every new instance, and each one that it meets keeps it going. So
		// the next one waits until the retransmissions that brought it back have died away.
		if o.last != nil && o.rival != o.last.Header().Sequence {
			o.paced = in.Arrived + min(2*(in.Arrived-o.last.Arrived), answerTime)
		}
	case refused: // for its DoNotAge bit; a twin would also outbid our router-LSA
	case in != nil && o.rival == earlier: // a copy that missed our flush; a twin's answers have new numbers
	case in.Live() && o.last != nil && in.Born()+transit < o.last.Arrived: // it is older than what it would answer
	case in != nil && in.Flooded && o.last != nil && in.Arrived < o.last.Arrived+answerTime:
		if int64(o.rival)-int64(o.last.Header().Sequence) > leap { // it answers nothing of ours, but may begin a row
			o.answered = 0
		}
		o.answered = min(o.answered, byChance) + 1
	default:
		o.answered = 0
	}
	g.enqueue(o)
	return o.answered > byChance
}

// Reconsider has an LSA compared with the database again, if it is one of ours.
func (g *Originator) Reconsider(s *site.Scope, key codec.LSAKey) { g.enqueue(g.origins[s][key]) }

// Repeat asks for a new instance of an LSA of ours, although nothing has changed.
func (g *Originator) Repeat(s *site.Scope, key codec.LSAKey) {
	if o := g.origins[s][key]; o != nil {
		o.refresh = 0
		g.enqueue(o)
	}
}

// ReconsiderScope is [Originator.Reconsider] for all our LSAs in a scope.
func (g *Originator) ReconsiderScope(s *site.Scope) {
	for _, key := range slices.SortedFunc(maps.Keys(g.origins[s]), codec.LSAKey.Compare) {
		g.Reconsider(s, key)
	}
}

// ReconsiderAll is [Originator.Reconsider] for all our LSAs.
func (g *Originator) ReconsiderAll() {
	for s := range g.site.Scopes {
		g.ReconsiderScope(s)
	}
}

func (g *Originator) enqueue(o *origin) {
	if o == nil {
		return
	}
	if g.due = 0; !o.queued {
		o.queued, g.queue = true, append(g.queue, o)
	}
}

// queueRefreshes also forgets the origins of LSAs that are long gone.
func (g *Originator) queueRefreshes(now time.Duration) {
	g.refresh = lsdb.Never
	for s := range g.site.Scopes {
		var due []*origin
		for key, o := range g.origins[s] {
			switch {
			case o.refresh > now+refreshBatch:
				g.refresh = min(g.refresh, o.refresh)
			case o.want.Body != nil:
				o.refresh, due = 0, append(due, o)
			case !o.queued:
				delete(g.origins[s], key)
			}
		}
		slices.SortFunc(due, func(a, b *origin) int { return a.key.Compare(b.key) })
		for _, o := range due {
			g.enqueue(o)
		}
	}
}
