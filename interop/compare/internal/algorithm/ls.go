package algorithm

import (
	"github.com/ospfxl/ospfxl/interop/compare/internal/graph"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
)

// LS is link state with flooding: each datum goes to every neighbour that is not
// known to have it. What a neighbour misses while its link is down follows when
// the link is back.
func LS() network.Protocol { return linkState(false) }

// FloodingLS is [LS] as routers have it: a datum goes to every neighbour but the first
// that sent it, even if others sent it in the same iteration.
func FloodingLS() network.Protocol { return linkState(true) }

func linkState(floodsAll bool) network.Protocol {
	return network.Protocol{NewNode: func(h *network.Host) network.Node {
		arcs := len(h.Graph.Arcs)
		l := &ls{h, newView(h), newTable(arcs, len(h.Ports), int32(0)), graph.NewSet(arcs), floodsAll}
		for port := range h.Ports {
			l.view.learn(measure(h, port))
		}
		return l
	}}
}

type ls struct {
	*network.Host
	view view
	// shared holds the time of the newest datum sent to or heard from each neighbour.
	shared table[int32]
	news   graph.Set
	// floodsAll takes no note of a datum that is heard again.
	floodsAll bool
}

func (l *ls) Link(port int, change network.Change) {
	l.view.learn(measure(l.Host, port))
	l.news.Add(l.Ports[port])
	switch change {
	case network.CameUpBlank:
		l.shared.fillColumn(port, 0)
		l.news.Fill()
	case network.CameUp:
		l.news.Fill()
	}
}

func (l *ls) Receive(port int, e network.Entry) {
	fresh := l.view.learn(e)
	if fresh {
		l.news.Add(int(e.Key))
	}
	if shared := l.shared.row(int(e.Key)); fresh || !l.floodsAll {
		shared[port] = max(shared[port], e.Tag)
	}
}

func (l *ls) Finish() {
	for _, destination := range l.view.Repair() {
		l.Route(destination, l.view.Port(destination))
	}
	l.news.Drain(func(arc int) {
		datum, shared := l.view.datum(arc), l.shared.row(arc)
		for port := range shared {
			if shared[port] < datum.Tag && l.Up(port) {
				shared[port] = datum.Tag
				l.Send(port, datum)
			}
		}
	})
}
