package ospf

import "time"

// In a minute, an interface reports at most maxEvents about its neighbours. Its
// elections count apart, since a driver joins AllDRouters when it hears of them.
const maxEvents, maxElections = 200, 20

func (i *iface) mayReport() bool { return i.events.Take(i.router.now, maxEvents, time.Minute) }

// report tells of the interface's state. Over the allowance, the outcomes of
// elections are put off, and merge into one event.
func (i *iface) report(why string) {
	if i.state != i.reported && (min(i.state, i.reported) < stateDROther || i.elections.Take(i.router.now, maxElections, time.Minute)) {
		i.router.event(Event{Kind: EventInterface, Interface: i.link.Name, From: i.reported.String(), To: i.state.String(), Detail: why})
		i.reported = i.state
	}
}

// report tells of the neighbour's state. Over the allowance, changes are put off
// and merge, unless they are to or from Full, or the last.
func (n *neighbor) report(why string) {
	i := n.iface
	if n.state != n.reported && (max(n.state, n.reported) == stateFull || n.state == stateGone || i.mayReport()) {
		i.router.event(Event{
			Kind: EventNeighbor, Interface: i.link.Name, Neighbor: n.id, Address: n.addr,
			From: n.reported.String(), To: n.state.String(), Detail: why,
		})
		n.reported = n.state
	}
}

func (n *neighbor) notice(detail string) {
	if i := n.iface; i.mayReport() {
		i.router.event(Event{Kind: EventNotice, Interface: i.link.Name, Neighbor: n.id, Address: n.addr, Detail: detail})
	}
}
