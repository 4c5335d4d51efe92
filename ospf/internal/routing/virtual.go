package routing

import (
	"math"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// A VirtualPath is the way to the far end of a virtual link. Its Hops are nil if there is none.
type VirtualPath struct {
	Far, Transit codec.ID
	Address      netip.Addr // the far end's
	Cost         uint16
	Hops         *Hops
}

// VirtualPaths returns the last calculation's path for each virtual link.
func (t *Table) VirtualPaths() []VirtualPath {
	if len(t.areas) == 0 {
		return nil
	}
	return t.areas[0].virtual
}

func (a *area) virtualPath(p *site.Port) VirtualPath {
	if k := slices.IndexFunc(a.virtual, func(v VirtualPath) bool { return v.Far == p.Far && v.Transit == p.Transit }); k >= 0 {
		return a.virtual[k]
	}
	return VirtualPath{}
}

// routeVirtualLinks is §16.1 step 4 and §16.7, for the links through one area.
func (t *Table) routeVirtualLinks(through *area) {
	bb := t.areas[0] // if there is no backbone, this has no virtual port
	if through == t.areas[len(t.areas)-1] {
		bb.virtual = bb.virtual[:0]
	}
	for _, p := range bb.Ports {
		if p.Kind != site.Virtual || p.Transit != through.ID {
			continue
		}
		path := VirtualPath{Far: p.Far, Transit: p.Transit}
		if rt, ok := through.routeTo(p.Far, codec.FlagB); ok && rt.cost <= math.MaxUint16 && len(rt.hops.List) > 0 {
			if path.Address = t.virtualAddress(through, p.Far); path.Address.IsValid() {
				path.Cost, path.Hops = uint16(rt.cost), rt.hops
			}
		}
		bb.virtual = append(bb.virtual, path)
	}
}

// virtualAddress returns the address of the peer's interface that points back to
// us. Failing that, as on an unnumbered link, any host prefix of the peer serves.
func (t *Table) virtualAddress(a *area, peer codec.ID) netip.Addr {
	g, dist := &a.Graph, a.paths.Dist
	v := g.Find(lsdb.Name{ID: peer})
	var fallback netip.Addr
	for link := range g.Source(v).Links() {
		if link.Type == codec.LinkStub {
			if link.Data == codec.MaskOf(32) && !fallback.IsValid() {
				fallback = link.ID.Addr()
			}
			continue
		}
		parent := g.Find(lsdb.Name{ID: link.ID, Network: link.Type == codec.LinkTransit})
		if rt := t.internal.lookup(link.Data); parent != lsdb.NoVertex && int(parent) < len(dist) && rt.area == a &&
			uint64(dist[parent])+uint64(g.Nodes().Cost(parent, v)) == uint64(dist[v]) {
			return link.Data.Addr()
		}
	}
	return fallback
}
