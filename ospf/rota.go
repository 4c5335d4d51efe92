package ospf

import (
	"cmp"
	"time"
)

// A step visits only the interfaces that have work: those whose deadline has come, and
// those that were stirred since their last visit. To visit any other would change nothing.

// A turn is one interface's entry in the rota, which runs parallel to Router.ifaces.
type turn struct {
	// visitAt is when a step must next visit it, and deadline when it needs a step, or rest if Hellos do not count.
	visitAt, deadline, rest time.Duration
	// busy is set while it awaits more than periodic work.
	busy bool
}

// drawRota follows the list of interfaces, and stirs them all.
func (r *Router) drawRota() {
	r.rota = make([]turn, len(r.ifaces))
	for k, i := range r.ifaces {
		i.turn = &r.rota[k]
	}
}

func (i *iface) stir() { i.turn.visitAt = 0 }

func (r *Router) stirAll() {
	for k := range r.rota {
		r.rota[k].visitAt = 0
	}
}

// due yields the interfaces that this step must visit.
func (r *Router) due(yield func(*iface) bool) {
	for k := range r.rota {
		if r.rota[k].visitAt <= r.now && !yield(r.ifaces[k]) {
			return
		}
	}
}

// endVisit sends what is due, and enters the interface's next turn.
func (i *iface) endVisit() {
	t := i.turn
	work := min(i.transmit(), i.tendAt, cmp.Or(i.introducedAt, never))
	if i.mustElect && i.elects() || i.mustSyncViews {
		work = i.router.now
	}
	routine, unreported := i.helloAt, i.state != i.reported
	t.busy = i.state == stateWaiting
	for _, n := range i.neighbors {
		if !n.helping() {
			routine = min(routine, n.deadAt)
		}
		t.busy = t.busy || n.state >= stateExStart && n.state < stateFull || n.owed.Pending() || n.relay.CatchingUp()
		unreported = unreported || n.state != n.reported
	}
	t.deadline, t.rest = min(work, routine), min(work, max(routine, i.repeatsUntil()))
	if t.visitAt = t.deadline; unreported || i.mustElect {
		i.stir()
	}
}

// nextTurn returns the earliest times of all interfaces, and whether any is busy.
func (r *Router) nextTurn() turn {
	next := turn{deadline: never, rest: never}
	for _, t := range r.rota {
		next.deadline, next.rest, next.busy = min(next.deadline, t.deadline), min(next.rest, t.rest), next.busy || t.busy
	}
	return next
}
