package sitetest

import (
	"fmt"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

// An LSA is an instance in the making. It starts as the first, at age zero and without options.
type LSA struct {
	codec.LSAHeader
	Body []byte
}

// NewLSA returns an LSA of any type from router n.
func NewLSA(t codec.LSType, id codec.ID, n int, body []byte) LSA {
	return LSA{codec.LSAHeader{Type: t, ID: id, AdvRouter: ID(n), Sequence: codec.InitialSequence}, body}
}

// Router returns the router-LSA of router n.
func Router(n int, flags codec.RouterFlags, links ...codec.Link) LSA {
	return NewLSA(codec.TypeRouter, ID(n), n, codec.Router{Flags: flags, Links: links}.Encode())
}

// To returns a point-to-point link to router n.
func To(n int, cost uint16) codec.Link {
	return codec.Link{Type: codec.LinkPointToPoint, ID: ID(n), Metric: cost}
}

// Transit returns a link from router n to a [LAN].
func Transit(index, dr, n int) codec.Link {
	return codec.Link{Type: codec.LinkTransit, ID: codec.IDOf(host(index, dr)), Data: codec.IDOf(host(index, n)), Metric: 10}
}

// Stub returns a link to a prefix.
func Stub(prefix string, cost uint16) codec.Link {
	p := Prefix(prefix)
	return codec.Link{Type: codec.LinkStub, ID: p.Addr(), Data: p.Mask(), Metric: cost}
}

// Network returns the network-LSA of a [LAN].
func Network(index, dr int, others ...int) LSA {
	body := codec.Network{Mask: codec.MaskOf(24), Routers: []codec.ID{ID(dr)}}
	for _, n := range others {
		body.Routers = append(body.Routers, ID(n))
	}
	return NewLSA(codec.TypeNetwork, codec.IDOf(host(index, dr)), dr, body.Encode())
}

// Summary returns a summary-LSA from router n.
func Summary(n int, prefix string, cost uint32) LSA {
	p := Prefix(prefix)
	return NewLSA(codec.TypeSummary, p.Addr(), n, codec.Summary{Mask: p.Mask(), Metric: cost}.Encode())
}

// External returns an AS-external-LSA from router n.
func External(n int, prefix string, body codec.External) LSA {
	p := Prefix(prefix)
	body.Mask = p.Mask()
	return NewLSA(codec.TypeExternal, p.Addr(), n, body.Encode())
}

// Type7 is [External] for an NSSA.
func Type7(n int, prefix string, body codec.External) LSA {
	l := External(n, prefix, body)
	l.Type = codec.TypeNSSA
	return l
}

// Seq makes it the nth instance.
func (l LSA) Seq(n int) LSA {
	l.Sequence = codec.InitialSequence + codec.Sequence(n-1)
	return l
}

// Aged sets the age field.
func (l LSA) Aged(age uint16) LSA {
	l.Age = age
	return l
}

// With adds options.
func (l LSA) With(options codec.Options) LSA {
	l.Options |= options
	return l
}

// At returns the instance as it arrives at a given time.
func (l LSA) At(now time.Duration) *lsdb.Instance {
	return &lsdb.Instance{LSA: expect.Must(codec.NewLSA(l.LSAHeader, l.Body)), Arrived: now}
}

// Name gives, for example, "external 20.0.0.0 #2 flushed".
func Name(h codec.LSAHeader) string {
	name := fmt.Sprintf("%v %v #%d", h.Type, h.ID, uint32(h.Sequence-codec.InitialSequence)+1)
	if h.Seconds() == codec.MaxAge {
		return name + " flushed"
	}
	return name
}
