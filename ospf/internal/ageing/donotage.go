package ageing

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

const (
	// unageGrace is how long a DoNotAge LSA may stay where it is no longer allowed.
	// RFC 1793 §2.5 would flush it at once, and empty every routing table until
	// its originator replaced it. The grace lets the replacement come first.
	unageGrace = 30 * time.Second
	// resumeDelay keeps DoNotAge from a distant router that flushes its LSA only to
	// replace it, as BIRD may after a graceful restart. It would read the bit as MaxAge.
	resumeDelay = 15 * time.Second
)

type area struct {
	*site.Area
	// resumeAt is when DoNotAge is allowed again.
	resumeAt time.Duration
}

// Configure takes in the site's current list of areas.
func (c *Clock) Configure() {
	c.areas = c.site.Follow(c.areas, func(a area) *site.Area { return a.Area }, func(a *site.Area) area { return area{Area: a} })
}

// forbids is RFC 1793 §2.5, for an area and its links or for the AS.
func (c *Clock) forbids(s *site.Scope) bool {
	if a := s.Area; a != nil {
		return a.DB.WithoutDC() > 0 || a.Type == site.Normal && c.site.AS.DB.WithoutDC() > 0
	}
	return slices.ContainsFunc(c.site.Areas, func(a *site.Area) bool { return a.Type == site.Normal && c.forbids(&a.Scope) })
}

// Permit sets where our own LSAs may have DoNotAge, and returns the scopes in which
// that changed. legacy says whether a neighbour in an area lacks the DC bit, which
// is known before its LSA is in the database, and while that is flushed.
func (c *Clock) Permit(now time.Duration, legacy func(*site.Area) bool) (changed []*site.Scope) {
	c.changed, c.resume = c.changed[:0], lsdb.Never
	everywhere := c.site.AS.DB.WithoutDC() == 0
	for k := range c.areas {
		a := &c.areas[k]
		if a.resumeAt = min(a.resumeAt, now+resumeDelay); c.forbids(&a.Scope) || legacy(a.Area) {
			a.resumeAt = lsdb.Never
		}
		allowed := now >= a.resumeAt
		if !allowed {
			c.resume = min(c.resume, a.resumeAt)
		}
		if c.allow(&a.Scope, allowed, now) {
			for _, link := range c.site.Links {
				if link.Area == a.Area {
					c.allow(link, allowed, now)
				}
			}
		}
		everywhere = everywhere && (allowed || a.Type != site.Normal)
	}
	c.allow(&c.site.AS, everywhere, now)
	return c.changed
}

func (c *Clock) allow(s *site.Scope, allowed bool, now time.Duration) (changed bool) {
	if !allowed && s.DB.AnyDoNotAge() && c.forbids(s) {
		c.unage = min(c.unage, now+unageGrace)
	}
	if changed = s.DoNotAge != allowed; changed {
		s.DoNotAge, c.changed = allowed, append(c.changed, s)
		if !c.renewal.on {
			c.renewal.due = now
		}
	}
	return changed
}

// flushUnaged flushes the DoNotAge instances that unwanted accepts.
func (c *Clock) flushUnaged(flush func(*site.Scope, *lsdb.Instance), unwanted func(*site.Scope, *lsdb.Instance) bool) {
	for s := range c.site.Scopes {
		if !s.DB.AnyDoNotAge() {
			continue
		}
		for _, in := range s.DB.Select(func(in *lsdb.Instance) bool { return in.DoNotAge() && unwanted(s, in) }) {
			flush(s, in)
		}
	}
}

type scopedRouter struct {
	area *site.Area // nil for the AS
	id   codec.ID
}

// NoteReachable restarts the count for originators that are back, after a calculation.
func (c *Clock) NoteReachable() {
	c.wakeRenewal()
	for sr := range c.unreachable {
		if c.paths.Reaches(sr.area, sr.id) {
			delete(c.unreachable, sr)
		}
	}
}

// flushOrphans removes the LSAs of routers that are long gone (RFC 1793 §2.3).
func (c *Clock) flushOrphans(now time.Duration, flush func(*site.Scope, *lsdb.Instance)) {
	const maxAge = codec.MaxAge * time.Second
	unreachable := map[scopedRouter]time.Duration{}
	c.flushUnaged(flush, func(s *site.Scope, in *lsdb.Instance) bool {
		sr := scopedRouter{s.Area, in.Key().AdvRouter}
		if sr.id == c.site.ID || c.paths.Reaches(sr.area, sr.id) {
			return false
		}
		since, known := c.unreachable[sr]
		if !known {
			since = now
		}
		unreachable[sr] = since
		return now-max(since, in.Arrived) >= maxAge
	})
	c.unreachable = unreachable
}

// indications counts an area's LSAs without the DC bit by kind, and returns the
// highest other router that originates an indication-LSA (RFC 1793 §2.5.1).
func indications(a *site.Area, self codec.ID) (legacy int, highest codec.ID) {
	legacy = a.DB.WithoutDC()
	for in := range a.DB.OfType(codec.TypeASBRSummary) {
		h := in.Header()
		if in.Live() && h.ID == h.AdvRouter && h.Options&codec.OptionDC == 0 && in.Summary().Metric == codec.LSInfinity {
			if legacy--; h.AdvRouter != self {
				highest = max(highest, h.AdvRouter)
			}
		}
	}
	return legacy, highest
}

// NeedsIndication reports whether a border router must tell a normal area that
// some router beyond it does not understand DoNotAge.
func NeedsIndication(s *site.Site, into *site.Area) bool {
	if legacy, highest := indications(into, s.ID); legacy > 0 || highest > s.ID { // §2.5.1.1
		return false
	}
	return slices.ContainsFunc(s.Areas, func(from *site.Area) bool {
		if from == into || from.Type != site.Normal {
			return false
		}
		legacy, highest := indications(from, s.ID)
		return legacy > 0 || from.ID == site.Backbone && highest != 0
	})
}

// PlainHeader returns a header without the DoNotAge bit, which a neighbour may
// not understand and which comparisons ignore.
func PlainHeader(in *lsdb.Instance, now time.Duration) codec.LSAHeader {
	h := in.HeaderAt(now)
	h.Age &^= codec.DoNotAge
	return h
}
