package ospf

import (
	"slices"
	"time"
)

// A step visits only the interfaces that have work: those whose deadline has come, and
// those that were stirred since their last visit. To visit any other would change nothing.

// A turn is one interface's entry in the rota, which runs parallel to Router.ifaces.
type turn struct {
	// visitAt is when a step must next visit it, and deadline when it needs a step.
	visitAt, deadline time.Duration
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
	t.deadline = min(i.transmit(), i.tendAt)
	t.busy = i.state == stateWaiting || slices.ContainsFunc(i.neighbors, func(n *neighbor) bool {
		return n.state >= stateExStart && n.state < stateFull || n.owed.Pending() || n.relay.CatchingUp()
	})
	if t.visitAt = t.deadline; i.restless() {
		i.stir()
	}
}

// restless reports whether the interface has work that any step may find ready.
func (i *iface) restless() bool {
	return i.mustElect || i.mustSyncViews || i.state != i.reported || i.introducedAt != 0 || i.tendAt != never ||
		slices.ContainsFunc(i.neighbors, func(n *neighbor) bool { return n.state != n.reported || n.owed.Sending(i.router.now) }) ||
		slices.ContainsFunc(i.audiences, func(a *audience) bool { return a.channel.Sending() })
}

// nextTurn returns the earliest deadline of an interface, and whether any is busy.
func (r *Router) nextTurn() (deadline time.Duration, busy bool) {
	deadline = never
	for _, t := range r.rota {
		deadline, busy = min(deadline, t.deadline), busy || t.busy
	}
	return deadline, busy
}
