package advertise

import (
	"cmp"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// Cut-vertex partitioning for leaves (XL paper, §4.5).
//
// When the only link of a leaf router fails, nobody has another way to it. So
// both ends go on announcing the link, and nothing is flooded. Packets for the
// leaf travel to its neighbour, which has discard routes for its prefixes, so
// that they cannot follow a default route back.

// keepLimit is the longest that a dead link is announced, unless another limit is set.
const keepLimit = 12 * time.Hour

// Keep proposes to go on announcing a link that has just failed, in an area with XL.
func (v *Advertiser) Keep(a *site.Area, peer codec.ID, now, limit time.Duration) *site.Kept {
	return &site.Kept{Peer: peer, Until: now + cmp.Or(limit, keepLimit), Discard: a.XL.IsLeaf(peer, v.site.ID)}
}

// MayKeep reports false as soon as announcing a kept link could hide another way.
func (v *Advertiser) MayKeep(a *site.Area, k *site.Kept, now time.Duration) bool {
	if a.XL == nil || k.Until <= now {
		return false
	}
	for p := range v.site.Ports {
		if slices.ContainsFunc(p.Adjacent, func(n site.Neighbor) bool { return !k.Discard || n.ID == k.Peer || p.Kept == k }) {
			return false
		}
	}
	if !k.Discard {
		return a.XL.IsLeaf(v.site.ID, k.Peer)
	}
	leaf, nodes := a.Graph.Find(lsdb.Name{ID: k.Peer}), a.Graph.Nodes()
	if !a.XL.IsLeaf(k.Peer, v.site.ID) || nodes.Cost(a.Self, leaf) == lsdb.Unreachable {
		return false
	}
	for x, n := range nodes {
		// What lies beyond an area border router cannot be seen from here: it
		// announces no summary for a prefix that the area seems to have.
		if n != nil && lsdb.Vertex(x) != leaf && (n.Flags&codec.FlagB != 0 || sharePrefix(n, nodes[leaf])) {
			return false
		}
	}
	return !slices.ContainsFunc(nodes[leaf].Stubs, func(s lsdb.Stub) bool {
		_, ours := v.imported[s.Prefix]
		return ours || v.table.HasExternal(s.Prefix)
	})
}

func sharePrefix(a, b *lsdb.Node) bool {
	return slices.ContainsFunc(a.Stubs, func(s lsdb.Stub) bool {
		_, found := slices.BinarySearchFunc(b.Stubs, s.Prefix, func(t lsdb.Stub, p lsdb.Prefix) int { return cmp.Compare(t.Prefix, p) })
		return found
	})
}
