package ospf

import (
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/delivery"
	"github.com/ospfxl/ospfxl/ospf/internal/grace"
	"github.com/ospfxl/ospfxl/ospf/internal/origin"
)

// farewellWait is the longest that a router which is leaving waits for
// acknowledgments. It allows for one retransmission at the default interval.
const farewellWait = 6 * time.Second

type phase uint8

const (
	running    phase = iota
	restarting       // relearning the network after a graceful restart
	preparing        // sending grace-LSAs
	stopping         // flushing our LSAs
)

// lifecycle is the router's phase, and when that ends at the latest.
type lifecycle struct {
	phase phase
	until time.Duration
	// asked is when the grace-LSAs were last originated.
	asked time.Duration
}

// Stop flushes our LSAs and then takes leave of our neighbours. Keep stepping
// until [Output.Done], which is within seconds. Routes no longer change. All this
// comes after [Config.StubOnShutdown], unless Stop is called again.
func (r *Router) Stop(now time.Duration) {
	r.begin(now)
	if r.cfg.StubOnShutdown > 0 && r.stopAt == never && r.life.phase == running && r.anyNeighbor((*neighbor).adjacent) {
		r.stopAt, r.undescribed = r.now+r.cfg.StubOnShutdown, true
		return
	}
	// The goodbye Hello does the same job, so a lost flush is not worth waiting for.
	r.life, r.stopAt = lifecycle{phase: stopping, until: r.now + delivery.InstanceGap + 2*delivery.AckDelay}, never
	r.own.ReconsiderAll()
}

// PrepareRestart asks the neighbours to keep forwarding through us for a grace
// period of at most [MaxGrace] (RFC 3623 §2.1). Keep stepping until
// [Output.Done], then leave the routes in place and start again with [Boot.Grace].
func (r *Router) PrepareRestart(now, period time.Duration) {
	r.begin(now)
	if r.life.phase == restarting {
		r.finishRestart("another restart is to follow")
	}
	// A helper gives up when its database changes, and under XL the exchanges after
	// the restart would change it. So we and our helpers stop holding now, and
	// checkStop asks for grace again once the databases agree.
	r.life = lifecycle{preparing, r.now + farewellWait, r.now}
	for _, i := range r.ifaces {
		if i.syncViews(); !i.speaks() {
			continue
		}
		request := grace.Request{Period: min(period, MaxGrace)}
		if !i.single() {
			request.Address = i.addr.Addr()
		}
		r.own.Want(&i.local, r.site.Key(codec.TypeOpaqueLink, grace.ID), origin.Contents{Body: request.Encode(), Plain: true, Urgent: true})
	}
}

// checkStop ends the phases that lead to an exit, and returns the phase's deadline.
func (r *Router) checkStop() time.Duration {
	switch r.life.phase {
	case running:
		return never
	case restarting: // its conditions include timeouts of their own
		return min(r.life.until, r.now+time.Second)
	}
	waiting := r.own.Busy() || r.table.Due() != never || r.anyNeighbor(func(n *neighbor) bool { return n.owed.Pending() })
	if !waiting && r.now < r.life.until && r.life.phase == preparing && r.topologyChanged > r.life.asked {
		r.life.asked = r.now
		for _, i := range r.ifaces {
			r.own.Repeat(&i.local, r.site.Key(codec.TypeOpaqueLink, grace.ID))
		}
		return r.now
	}
	if waiting && r.now < r.life.until {
		return r.life.until
	}
	if r.out.Done = true; r.life.phase == stopping {
		for _, i := range r.ifaces {
			i.sayGoodbye()
		}
	}
	return never
}

// checkRestart is RFC 3623 §2.2.
func (r *Router) checkRestart() {
	if r.life.phase != restarting {
		return
	}
	if r.survey(); r.life.until <= r.now {
		r.finishRestart("the grace period ended")
	} else if why := grace.Over(&r.site, r.now-r.started, r.anyNeighbor((*neighbor).exchanging)); why != "" {
		r.finishRestart(why)
	}
}

// finishRestart is RFC 3623 §2.3.
func (r *Router) finishRestart(why string) {
	// Work out what we want to say before anything is flushed for being unwanted.
	r.describe()
	r.calculate()
	for r.table.Unselected() {
		r.advert.Rivalled(r.table.SelectExternals())
	}
	r.advert.Translate(r.now)
	r.life = lifecycle{}
	r.table.Restate()
	r.publish()
	r.own.ReconsiderAll()
	r.event(Event{Kind: EventRestarted, Detail: why})
}
