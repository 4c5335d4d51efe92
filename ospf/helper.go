package ospf

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/grace"
)

// MaxGrace is the longest grace period that a router asks for or grants.
const MaxGrace = 30 * time.Minute

func (n *neighbor) helping() bool { return n.graceUntil > 0 }

// receiveGrace is RFC 3623 §3.1, and §3.2 (1).
func (i *iface) receiveGrace(in *instance) {
	r, asked := i.router, grace.Decode(in.LSA)
	k := slices.IndexFunc(i.neighbors, func(n *neighbor) bool {
		return n.id == in.Key().AdvRouter && (i.single() || !asked.Address.IsValid() || n.addr == asked.Address)
	})
	if k < 0 {
		return
	}
	switch n, until := i.neighbors[k], in.Born()+min(asked.Period, MaxGrace); {
	case !in.Live():
		n.stopHelping("it has restarted")
	case until <= r.now:
		n.stopHelping("the grace period ended")
	case n.helping():
		n.graceUntil = until
	case r.cfg.RestartHelper && r.life.phase == running && n.state == stateFull && !n.owed.AwaitsFrom(r.topologyChanged): // it lacks only refreshes
		n.graceUntil = until
		n.notice("helping it restart")
		n.audience.syncView()
	}
}

// endHelp is §3.2 (3): a changed LSA ends our help to those it would be flooded to.
func (r *Router) endHelp(s *scope, t codec.LSType, from *neighbor) {
	for n := range r.neighbors {
		if n.helping() && n.iface.scopeOf(t) == s && (from == nil || from.id != n.id) {
			n.stopHelping("the topology changed")
		}
	}
}

func (n *neighbor) stopHelping(why string) {
	if !n.helping() {
		return
	}
	n.graceUntil = 0
	n.notice("no longer helping it restart: " + why)
	if n.iface.mustElect = true; !n.adjacent() {
		n.adjacencyChanged()
	}
	n.iface.mustSyncViews = true // not now, when an LSA may be half installed
	n.iface.stir()
}
