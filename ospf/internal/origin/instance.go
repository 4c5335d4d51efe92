package origin

import (
	"bytes"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

const (
	// ForcedRefresh is RFC 4136's forced-flooding interval.
	ForcedRefresh = 12 * time.Hour
	// forgetBatch is the least time that we remember the sequence number of a withdrawn
	// LSA, and lets those withdrawn around the same time be forgotten together.
	forgetBatch = time.Minute
)

// A Moment is what origination depends on besides the rules.
type Moment struct {
	Now time.Duration
	// Frozen makes nothing, as during a graceful restart (RFC 3623 §2). Leaving flushes everything.
	Frozen, Leaving bool
	// Gathering holds, by Link State ID, until when a network-LSA that gains a router should wait for others.
	Gathering map[codec.ID]time.Duration
}

// Run makes the new instances, and the flushes, that are due. Each must be in the
// database when install returns.
func (g *Originator) Run(m Moment, install func(*site.Scope, *lsdb.Instance)) {
	if g.refresh <= m.Now {
		g.queueRefreshes(m.Now)
	}
	if g.due > m.Now {
		return
	}
	queue := g.queue
	g.queue, g.due = nil, lsdb.Never
	for _, o := range queue {
		in, at := g.settle(o, m)
		if o.queued = at != lsdb.Never; o.queued {
			g.queue, g.due = append(g.queue, o), min(g.due, at)
		}
		if in != nil {
			install(o.scope, in)
		}
	}
}

// settle returns the instance, if any, that makes the database agree with an
// origin, or when there can be one.
func (g *Originator) settle(o *origin, m Moment) (*lsdb.Instance, time.Duration) {
	current, now := o.scope.DB.Get(o.key), m.Now
	switch {
	case m.Frozen:
		return nil, lsdb.Never // the end of the restart looks at every origin
	case o.want.Body == nil || m.Leaving:
		g.retire(o, current, now)
		return flush(current, now), lsdb.Never
	}
	h := g.header(o)
	same := current != nil && current == o.last && current.Header().Options == h.Options && bytes.Equal(current.Body(), o.want.Body)
	gains := o.key.Type == codec.TypeNetwork && (!current.Live() || len(o.want.Body) > len(current.Body()))
	switch {
	case same && current.DoNotAge() == (h.Age != 0) && o.refresh > now:
		return nil, lsdb.Never
	case o.last != nil && now < o.paced+g.Rules.MinInterval && !o.want.Urgent:
		return nil, o.paced + g.Rules.MinInterval
	case gains && m.Gathering[o.key.ID] > now:
		return nil, m.Gathering[o.key.ID]
	case current != nil && current.Header().Sequence == codec.MaxSequence: // §12.1.6
		o.last = nil
		return flush(current, now), now + time.Second // it stays on the queue until it has been purged
	case current != nil:
		h.Sequence = current.Header().Sequence + 1
	case o.overtaken && o.rival != codec.MaxSequence: // a flush that we have purged, but others may not have
		h.Sequence = o.rival + 1
	case o.last != nil && o.last.Header().Sequence != codec.MaxSequence:
		h.Sequence = o.last.Header().Sequence + 1
	}
	lsa, err := codec.NewLSA(h, o.want.Body)
	if err != nil {
		g.Faults = append(g.Faults, "cannot originate: "+err.Error())
		return nil, lsdb.Never
	}
	in := &lsdb.Instance{LSA: lsa, Arrived: now}
	// Dropping DoNotAge for a new stock neighbour must not hold up the link to it. With
	// XL no refresh holds up news, since both ends of a link keep refreshing in step.
	if repeat := same && (current.DoNotAge() && !in.DoNotAge() || g.Rules.XL); !repeat {
		o.paced = now
	}
	g.scheduleRefresh(o, in)
	o.last, o.want.Body, o.overtaken = in, lsa.Body(), false
	return in, lsdb.Never
}

func flush(current *lsdb.Instance, now time.Duration) *lsdb.Instance {
	if !current.Live() {
		return nil
	}
	return current.Flush(now)
}

// retire arranges to forget an LSA that is not wanted.
func (g *Originator) retire(o *origin, current *lsdb.Instance, now time.Duration) {
	if o.want.Body != nil {
		return
	}
	if current == nil && o.last == nil {
		delete(g.origins[o.scope], o.key) // there is no sequence number of ours to remember
	}
	if o.key.Type > codec.TypeNetwork { // prefixes come and go without limit
		o.refresh = min(o.refresh, (now + 2*forgetBatch).Truncate(forgetBatch))
		g.refresh = min(g.refresh, o.refresh)
	}
}

func (g *Originator) header(o *origin) codec.LSAHeader {
	h := codec.LSAHeader{LSAKey: o.key, Sequence: codec.InitialSequence, Options: o.want.Options}
	if a := o.scope.Area; a == nil || a.Type == site.Normal {
		h.Options |= codec.OptionE
	}
	if g.Rules.DC && !o.want.Plain {
		if h.Options |= codec.OptionDC; o.scope.DoNotAge && !o.ages {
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
func (g *Originator) scheduleRefresh(o *origin, in *lsdb.Instance) {
	interval, now := g.Rules.Refresh, in.Arrived
	if in.DoNotAge() {
		interval = ForcedRefresh
	}
	next := now + interval - time.Duration(g.rng.Int64N(int64(interval/100)))
	holdable := g.Rules.XL && !g.Rules.Relayed && o.key.Type <= codec.TypeNetwork
	if holdable && o.refresh > now && o.last != nil && o.last.DoNotAge() == in.DoNotAge() {
		next = min(next, o.refresh)
	}
	o.refresh, g.refresh = next, min(g.refresh, next)
}
