// Package ageing says when LSAs leave a site's databases (RFC 2328 §14), and
// where they may stop ageing (RFC 1793, RFC 4136). The caller floods the flushes.
//
//	ageing.go    expiry, and the removal of flushed LSAs
//	donotage.go  where DoNotAge is allowed, and when such LSAs go all the same
//	renew.go     keeping copies alive without their refreshes
package ageing

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

const (
	purgeInterval = time.Second
	sweepInterval = 10 * time.Minute
)

// A Reacher knows whether there is a path to a router in an area or, for nil, in the AS.
type Reacher interface {
	Reaches(in *site.Area, id codec.ID) bool
}

// A Clock holds the timers that take LSAs out of the databases.
type Clock struct {
	site  *site.Site
	paths Reacher
	// flushed lists the MaxAge instances that are still installed.
	flushed []scoped
	purge   time.Duration
	// expiry is no later than any database's next expiry.
	expiry time.Duration
	// unage is when to flush DoNotAge LSAs from where they are not allowed.
	unage time.Duration
	sweep time.Duration
	// resume is when [Clock.Permit] will next allow DoNotAge somewhere.
	resume time.Duration
	// unreachable holds, for originators of DoNotAge LSAs, since when we have had no path to them.
	unreachable map[scopedRouter]time.Duration
	areas       []area
	changed     []*site.Scope
	renewal     renewal
}

type scoped struct {
	scope *site.Scope
	in    *lsdb.Instance
}

// New returns a Clock for empty databases. [Clock.Configure] must follow.
func New(s *site.Site, paths Reacher, now time.Duration) *Clock {
	return &Clock{site: s, paths: paths, purge: lsdb.Never, unage: lsdb.Never, resume: lsdb.Never, sweep: now + sweepInterval, renewal: newRenewal(s.ID, now)}
}

// Note must be told of every instance that is installed.
func (c *Clock) Note(s *site.Scope, in *lsdb.Instance, now time.Duration) {
	c.expiry = min(c.expiry, in.Expires())
	c.scheduleRenewal(s, in)
	if in.Flushed() {
		c.flushed, c.purge = append(c.flushed, scoped{s, in}), min(c.purge, now+purgeInterval)
	}
}

// Deadline returns when the Clock next has work.
func (c *Clock) Deadline() time.Duration {
	return min(c.expiry, c.purge, c.unage, c.sweep, c.resume, c.renewal.due)
}

// Run does what is due, and returns the number of LSAs that have reached MaxAge. It
// calls flush for each of those, and for DoNotAge LSAs that must go although they do
// not expire. It offers each flushed LSA to remove, which reports whether it did so,
// as it may once nobody needs it any more. Now and then it also sweeps the graphs.
func (c *Clock) Run(now time.Duration, flush func(*site.Scope, *lsdb.Instance), remove func(*site.Scope, codec.LSAKey) bool) (expired int) {
	if c.expiry <= now {
		c.expiry = lsdb.Never
		for s := range c.site.Scopes {
			for _, in := range s.DB.Expired(now) {
				flush(s, in)
				expired++
			}
			c.expiry = min(c.expiry, s.DB.NextExpiry())
		}
	}
	if c.purge <= now {
		c.flushed = slices.DeleteFunc(c.flushed, func(f scoped) bool { return f.scope.DB.Get(f.in.Key()) != f.in || remove(f.scope, f.in.Key()) })
		if c.purge = now + purgeInterval; len(c.flushed) == 0 {
			c.flushed, c.purge = nil, lsdb.Never
		}
	}
	if c.unage <= now {
		c.unage = lsdb.Never
		c.flushUnaged(flush, func(s *site.Scope, in *lsdb.Instance) bool { return now-in.Arrived >= unageGrace && c.forbids(s) })
	}
	if c.sweep <= now {
		c.sweep = now + sweepInterval
		c.flushOrphans(now, flush)
		for _, a := range c.site.Areas {
			a.Sweep(now)
		}
	}
	return expired
}
