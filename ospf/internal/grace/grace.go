// Package grace holds what graceful restart (RFC 3623) needs besides timers: the
// grace-LSA, and the test of whether a restart is over.
package grace

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// The grace-LSA (Appendix A).
const (
	tlvPeriod  = 1
	tlvReason  = 2
	tlvAddress = 3

	reasonSoftwareRestart = 1
)

// ID is the Link State ID of a grace-LSA.
var ID = codec.OpaqueID(codec.OpaqueGrace, 0)

// A Request is the body of a grace-LSA.
type Request struct {
	Period time.Duration
	// Address tells the router apart on a link with several neighbours.
	Address netip.Addr
}

// Encode returns the body.
func (r Request) Encode() []byte {
	tlvs := []codec.TLV{
		{Type: tlvPeriod, Value: binary.BigEndian.AppendUint32(nil, uint32(r.Period/time.Second))},
		{Type: tlvReason, Value: []byte{reasonSoftwareRestart}},
	}
	if r.Address.IsValid() {
		tlvs = append(tlvs, codec.TLV{Type: tlvAddress, Value: r.Address.AsSlice()})
	}
	return codec.EncodeTLVs(tlvs...)
}

// Decode reads a grace-LSA. What is missing stays zero.
func Decode(lsa codec.LSA) (r Request) {
	for tlv := range lsa.TLVs() {
		switch {
		case len(tlv.Value) != 4:
		case tlv.Type == tlvPeriod:
			r.Period = time.Duration(binary.BigEndian.Uint32(tlv.Value)) * time.Second
		case tlv.Type == tlvAddress:
			r.Address = netip.AddrFrom4([4]byte(tlv.Value))
		}
	}
	return r
}

// Over is §2.2 (1) and (2). It compares a site's adjacencies with its LSAs from
// before the restart, and says why the restart is over, if it is. The router has
// been running for the given time.
func Over(s *site.Site, running time.Duration, exchanging bool) (why string) {
	why = "every adjacency is back"
	for _, a := range s.Areas {
		switch restored, consistent := compare(a, running, exchanging); {
		case !consistent:
			return "a neighbour no longer announces its link to us"
		case !restored:
			why = ""
		}
	}
	return why
}

func compare(a *site.Area, running time.Duration, exchanging bool) (restored, consistent bool) {
	patient := slices.ContainsFunc(a.Ports, func(p site.Port) bool { return (p.Speaks() || p.Kind == site.Virtual) && running < p.Dead })
	nodes := a.Graph.Nodes()
	if nodes[a.Self] == nil {
		return !patient && !exchanging, count(a, func(*site.Port, site.Neighbor) bool { return true }) == 0
	}
	restored = true
	for _, e := range nodes[a.Self].Edges {
		back := restoredTo(a, e.To)
		// With XL, a third router may tell us an old LSA of a neighbour. So a missing
		// link counts only once that neighbour has spoken for itself, or failed to.
		if nodes[e.To].Cost(a.Self) == lsdb.Unreachable && (back || !patient && nodes[e.To] != nil) {
			return false, false
		}
		if deserted(a, e.To, patient) {
			return false, false
		}
		restored = restored && back
	}
	return restored, !slices.ContainsFunc(a.Ports, func(p site.Port) bool { return underNewDR(a, &p) })
}

// deserted reports whether a router has left a network of which we were the DR.
func deserted(a *site.Area, v lsdb.Vertex, patient bool) bool {
	nodes := a.Graph.Nodes()
	if !a.Graph.Name(v).Network || nodes[v] == nil || a.Graph.Source(v).Key().AdvRouter != a.Graph.Name(a.Self).ID {
		return false
	}
	return slices.ContainsFunc(nodes[v].Edges, func(member lsdb.Edge) bool {
		heard := count(a, func(_ *site.Port, n site.Neighbor) bool { return n.ID == a.Graph.Name(member.To).ID }) > 0
		return nodes[member.To] != nil && nodes[member.To].Cost(v) == lsdb.Unreachable && (heard || !patient)
	})
}

// underNewDR reports whether we are adjacent on a LAN that our old router-LSA knows by another DR, or not at all.
func underNewDR(a *site.Area, p *site.Port) bool {
	joined := p.Kind == site.LAN && slices.ContainsFunc(p.Adjacent, func(n site.Neighbor) bool { return p.IsDR(n) || p.DR == p.Address() })
	return joined && !slices.ContainsFunc(a.Graph.Nodes()[a.Self].Edges, func(e lsdb.Edge) bool {
		name := a.Graph.Name(e.To)
		return name.Network && name.ID == p.DR
	})
}

func count(a *site.Area, is func(*site.Port, site.Neighbor) bool) (adjacencies int) {
	for k := range a.Ports {
		for _, n := range a.Ports[k].Adjacent {
			if is(&a.Ports[k], n) {
				adjacencies++
			}
		}
	}
	return adjacencies
}

// restoredTo reports whether the adjacencies behind one of our old edges are back.
func restoredTo(a *site.Area, v lsdb.Vertex) bool {
	name := a.Graph.Name(v)
	if !name.Network {
		parallel := 0
		for link := range a.Graph.Source(a.Self).Links() {
			if link.ID == name.ID && (link.Type == codec.LinkPointToPoint || link.Type == codec.LinkVirtual) {
				parallel++
			}
		}
		return count(a, func(p *site.Port, n site.Neighbor) bool { return n.ID == name.ID && p.Kind != site.LAN }) >= parallel
	}
	if count(a, func(p *site.Port, n site.Neighbor) bool { return p.IsDR(n) && p.DR == name.ID }) > 0 {
		return true
	}
	network := a.Graph.Nodes()[v]
	return network != nil && !slices.ContainsFunc(network.Edges, func(member lsdb.Edge) bool {
		id := a.Graph.Name(member.To).ID
		return member.To != a.Self && count(a, func(p *site.Port, n site.Neighbor) bool { return n.ID == id && p.Address() == name.ID }) == 0
	})
}
