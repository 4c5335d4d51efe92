// Package bgptest is a bare BGP peer for tests. It speaks through the codec of
// GoBGP v3, which the product does not link, and so is an independent judge.
package bgptest

import (
	"io"
	"maps"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

// Patience is how long a session may last. Only a test that fails spends it.
const Patience = time.Minute

// A Peer is one end of a session. As RFC 9552 asks, it files objects by their whole NLRI.
type Peer struct {
	// Open is what the other end said of itself.
	Open *bgp.BGPOpen
	// Held holds the attributes of what the other end announces, by Name.
	Held map[string][]bgp.PathAttributeInterface
	Name func(bgp.AddrPrefixInterface) string

	t    testing.TB
	conn net.Conn
	as   uint16
}

// Greet opens a session on a connection, as a speaker that knows only AS numbers of two octets.
func Greet(t testing.TB, conn net.Conn, as uint16) *Peer {
	t.Helper()
	t.Cleanup(func() { conn.Close() })
	expect.NoError(t, conn.SetDeadline(time.Now().Add(Patience)))
	p := &Peer{Held: map[string][]bgp.PathAttributeInterface{}, Name: bgp.AddrPrefixInterface.String, t: t, conn: conn, as: as}
	p.send(bgp.NewBGPOpenMessage(as, 180, "192.0.2.9", []bgp.OptionParameterInterface{bgp.NewOptionParameterCapability(
		[]bgp.ParameterCapabilityInterface{bgp.NewCapMultiProtocol(bgp.RF_IPv4_UC), bgp.NewCapMultiProtocol(bgp.RF_LS)},
	)}))
	p.Open = next[*bgp.BGPOpen](p)
	p.send(bgp.NewBGPKeepAliveMessage())
	return p
}

// Accept greets the next caller.
func Accept(t testing.TB, listener *net.TCPListener, as uint16) *Peer {
	t.Helper()
	expect.NoError(t, listener.SetDeadline(time.Now().Add(Patience)))
	conn, err := listener.Accept()
	expect.NoError(t, err)
	return Greet(t, conn, as)
}

// Write sends bytes as they are.
func (p *Peer) Write(message []byte) {
	p.t.Helper()
	_, err := p.conn.Write(message)
	expect.NoError(p.t, err)
}

func (p *Peer) send(m *bgp.BGPMessage) {
	p.t.Helper()
	b, err := m.Serialize()
	expect.NoError(p.t, err)
	p.Write(b)
}

// Announce sends routes whose next hop is 192.0.2.2.
func (p *Peer) Announce(prefixes ...string) {
	p.t.Helper()
	var routes []*bgp.IPAddrPrefix
	for _, text := range prefixes {
		prefix := netip.MustParsePrefix(text)
		routes = append(routes, bgp.NewIPAddrPrefix(uint8(prefix.Bits()), prefix.Addr().String()))
	}
	for some := range slices.Chunk(routes, 500) {
		p.send(bgp.NewBGPUpdateMessage(nil, []bgp.PathAttributeInterface{
			bgp.NewPathAttributeOrigin(bgp.BGP_ORIGIN_ATTR_TYPE_IGP),
			bgp.NewPathAttributeAsPath([]bgp.AsPathParamInterface{bgp.NewAsPathParam(bgp.BGP_ASPATH_ATTR_TYPE_SEQ, []uint16{p.as})}),
			bgp.NewPathAttributeNextHop("192.0.2.2"),
		}, some))
	}
}

// next reads up to the next message of one type.
func next[T bgp.BGPBody](p *Peer) T {
	p.t.Helper()
	for {
		b := make([]byte, bgp.BGP_MAX_MESSAGE_LENGTH)
		var header bgp.BGPHeader
		if _, err := io.ReadFull(p.conn, b[:bgp.BGP_HEADER_LENGTH]); err != nil || header.DecodeFromBytes(b) != nil {
			p.t.Fatalf("no %T came (%v), and the peer holds %q", *new(T), err, p.names())
		}
		_, err := io.ReadFull(p.conn, b[bgp.BGP_HEADER_LENGTH:header.Len])
		expect.NoError(p.t, err)
		m, err := bgp.ParseBGPMessage(b[:header.Len])
		expect.NoError(p.t, err)
		if body, ok := m.Body.(T); ok {
			return body
		}
	}
}

// AwaitCease reads until the other end closes the session on purpose.
func (p *Peer) AwaitCease() {
	p.t.Helper()
	if n := next[*bgp.BGPNotification](p); n.ErrorCode != bgp.BGP_ERROR_CEASE {
		p.t.Errorf("the session ended with %+v", n)
	}
}

func (p *Peer) names() []string { return slices.Sorted(maps.Keys(p.Held)) }

// Await reads updates until the peer holds just these, and returns what was withdrawn on the way.
func (p *Peer) Await(want ...string) (withdrawn []string) {
	p.t.Helper()
	for slices.Sort(want); !slices.Equal(p.names(), want); {
		withdrawn = append(withdrawn, p.take(next[*bgp.BGPUpdate](p))...)
	}
	return withdrawn
}

func (p *Peer) take(update *bgp.BGPUpdate) (withdrawn []string) {
	for _, nlri := range update.WithdrawnRoutes {
		withdrawn = append(withdrawn, p.Name(nlri))
	}
	for _, nlri := range update.NLRI {
		p.Held[p.Name(nlri)] = update.PathAttributes
	}
	for _, attribute := range update.PathAttributes {
		switch a := attribute.(type) {
		case *bgp.PathAttributeMpReachNLRI:
			for _, nlri := range a.Value {
				p.Held[p.Name(nlri)] = update.PathAttributes
			}
		case *bgp.PathAttributeMpUnreachNLRI:
			for _, nlri := range a.Value {
				withdrawn = append(withdrawn, p.Name(nlri))
			}
		}
	}
	for _, name := range withdrawn {
		delete(p.Held, name)
	}
	return withdrawn
}
