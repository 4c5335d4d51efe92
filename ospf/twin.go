package ospf

import (
	"cmp"
	"fmt"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/grace"
)

// twinPatience is what a neighbour gets, beyond a dead interval, to stop listing a link of ours that has failed.
const twinPatience = 20 * time.Second

// lookForTwin finds another router with our ID in a stock neighbour's LSAs. The other's own
// may never reach us, since FRR floods nothing between two neighbours with one ID.
func (n *neighbor) lookForTwin() *Drop {
	r, a := n.iface.router, n.iface.area
	if n.vouched || n.state != stateFull || n.runsXL() || r.life.phase != running || n.askedForGrace() { // which freezes its LSAs
		n.doubtedAt = 0
	} else if n.vouched = !a.ListsElsewhere(n.id, r.cfg.RouterID); n.vouched {
		n.doubtedAt = 0
	} else if n.doubtedAt = cmp.Or(n.doubtedAt, r.now); r.now >= n.doubtedAt+a.LongestDead()+twinPatience {
		return &Drop{Reason: DropRouterID, Theirs: fmt.Sprintf("%v: this neighbour has it on a link where we are not", r.cfg.RouterID)}
	}
	return nil
}

func (n *neighbor) askedForGrace() bool {
	return n.iface.local.DB.Get(codec.LSAKey{Type: codec.TypeOpaqueLink, ID: grace.ID, AdvRouter: n.id}).Live()
}

// heed has lookForTwin read a neighbour's LSAs again when one of them is replaced.
func (i *iface) heed(key codec.LSAKey) {
	for _, n := range i.neighbors {
		n.vouched = n.vouched && n.id != key.AdvRouter
	}
}
