package ospf

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/auth"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

const ipHeaderLen = 20

// Receive takes in the payload of an IP datagram with protocol 89 that arrived
// on a link. The router keeps no reference to data.
func (r *Router) Receive(now time.Duration, index int, source, destination netip.Addr, data []byte) {
	r.advance(now)
	p := &r.in
	err := p.Decode(data)
	i := r.receiver(index, source, destination, p)
	if i == nil || !i.speaks() || !source.Is4() {
		return
	}
	if p.RouterID == r.cfg.RouterID && r.hasAddress(source) {
		return // our own multicast
	}
	if p.AreaID == site.Backbone && i.area.ID != site.Backbone && !destination.IsMulticast() {
		if v := r.virtualLink(p.RouterID, i.area.ID); v != nil && v.speaks() { // §8.2
			i = v
		}
	}
	if i.stir(); err != nil {
		i.refuse(&Drop{Reason: DropMalformed, Theirs: err.Error()}, source, p.RouterID, nil)
		if !errors.Is(err, codec.ErrLSALength) {
			return
		}
	}
	n := i.sender(source, p.RouterID)
	if d := i.accept(p, source, destination, n); d != nil {
		i.refuse(d, source, p.RouterID, n)
	}
	r.metLegacy = r.metLegacy || n != nil && n.exchange.Legacy
	i.electIfNeeded()
}

// receiver picks the interface for a packet among those of a link (§8.2), or nil.
func (r *Router) receiver(index int, source, destination netip.Addr, p *codec.Packet) *iface {
	on := r.byIndex[index]
	if len(on) == 1 && on[0].sole {
		return on[0]
	}
	near := site.Nearest(r.links[index].Addrs, source)
	return prefer(on,
		func(i *iface) bool { return i.has(destination) },
		func(i *iface) bool { return i.neighborAt(source) != nil && i.area.ID == p.AreaID },
		func(i *iface) bool {
			return p.Type == codec.PacketHello && i.addr.Contains(source) && i.mask() == p.Hello.Mask
		},
		func(i *iface) bool { return i.addr.Masked() == near && near.IsValid() },
		// A source on a subnet where OSPF does not run is for none of them.
		func(i *iface) bool { return !near.IsValid() && i.speaks() && i.area.ID == p.AreaID },
		func(i *iface) bool { return !near.IsValid() && i.speaks() },
	)
}

// prefer returns the first interface to pass the first test that any passes, or nil.
func prefer(among []*iface, tests ...func(*iface) bool) *iface {
	for _, test := range tests {
		if k := slices.IndexFunc(among, test); k >= 0 {
			return among[k]
		}
	}
	return nil
}

func (r *Router) hasAddress(addr netip.Addr) bool {
	return slices.ContainsFunc(r.ifaces, func(i *iface) bool { return i.has(addr) })
}

// checkHeader is §8.2, without authentication.
func (i *iface) checkHeader(p *codec.Packet, source, destination netip.Addr) *Drop {
	switch {
	case !p.ChecksumOK():
		return &Drop{Reason: DropChecksum}
	case destination == AllDRouters && i.state < stateBackup:
		return &Drop{Reason: DropNoAdjacency}
	case destination != AllSPFRouters && destination != AllDRouters && i.virtual == nil && !i.has(destination):
		return mismatch(DropDestination, destination, i.addr.Addr())
	case p.AreaID != i.area.ID:
		return mismatch(DropArea, p.AreaID, i.area.ID)
	case !i.reaches(source):
		return mismatch(DropSubnet, source.String(), i.addr.String())
	case p.RouterID == i.router.cfg.RouterID:
		return mismatch(DropRouterID, p.RouterID, p.RouterID)
	}
	return nil
}

// accept checks a packet and acts on it. The neighbour n is nil if it is unknown.
func (i *iface) accept(p *codec.Packet, source, destination netip.Addr, n *neighbor) *Drop {
	d := i.checkHeader(p, source, destination)
	if d == nil {
		d = i.authenticate(p, source, n)
	}
	if d == nil && p.Type == codec.PacketHello {
		if d = i.checkHello(&p.Hello); d == nil {
			n, d = i.admit(n, source, p.RouterID)
		}
	}
	if d != nil {
		return d
	}
	if n == nil || n.id != p.RouterID || p.Type > codec.PacketDD && n.state < stateExchange {
		return &Drop{Reason: DropNoAdjacency}
	}
	// A master in ExStart may yet flush and forget what it sent before, and only we would keep that.
	if p.Type == codec.PacketUpdate && n.exchange.Unconfirmed() {
		return &Drop{Reason: DropNoAdjacency}
	}
	n.authHeard.Note(p)
	i.router.counters.Received.add(p.Type)
	switch p.Type {
	case codec.PacketHello:
		n.receiveHello(&p.Hello)
		if n.relay.Hello(i.router.now, i.cfg.HelloInterval); p.Hello.Options&codec.OptionL != 0 {
			n.relay.Hear(i.router.now, p.LLS(i.keys.Verified, codec.IDOf(source)))
		}
		return n.lookForTwin()
	case codec.PacketDD:
		n.heardFrom(source) // it may have a new address, and its Hello have been lost
		return n.receiveDD(p.DD, p.Headers)
	case codec.PacketRequest:
		n.receiveRequest(p.Requests)
	case codec.PacketUpdate:
		n.receiveUpdate(p.LSAs)
	case codec.PacketAck:
		n.owed.Acknowledged(p.Headers, i.router.now)
	}
	return nil
}

func (r *Router) wallClock() time.Time { return r.boot.Epoch.Add(r.now) }

var authDrops = [...]DropReason{auth.WrongType: DropAuthType, auth.WrongKeyID: DropKeyID, auth.WrongSecret: DropSecret, auth.Replayed: DropReplay}

// authenticate is D.5. The neighbour n is nil if it is unknown.
func (i *iface) authenticate(p *codec.Packet, source netip.Addr, n *neighbor) *Drop {
	if len(i.keys.Keys) == 0 && p.AuthType == codec.AuthNone {
		return nil
	}
	fault := i.keys.Verify(p, codec.IDOf(source), i.router.wallClock())
	if fault == nil && n != nil {
		fault = n.authHeard.Check(p)
	}
	if fault == nil {
		fault = i.keys.Remember(p, codec.IDOf(source))
	}
	if fault == nil {
		return nil
	}
	return &Drop{Reason: authDrops[fault.Reason], Theirs: fault.Theirs, Ours: fault.Ours}
}

func (i *iface) encode(b []byte, p *codec.Packet, lls []codec.TLV) (_ []byte, err error) {
	if len(i.keys.Keys) == 0 {
		b, err = p.Append(b)
		return i.appendLLS(b, lls, nil, 0), err
	}
	key, sequence, lapsed := i.keys.Next(i.router.wallClock(), &i.router.authSent)
	if lapsed {
		i.router.event(Event{Kind: EventNotice, Interface: i.link.Name, Detail: fmt.Sprintf("no key is valid now; using key %d", key.ID)})
	}
	b, err = key.Append(b, p, i.address(), sequence)
	return i.appendLLS(b, lls, &key.Key, sequence), err
}

func (i *iface) appendLLS(b []byte, lls []codec.TLV, key *codec.Key, sequence uint64) []byte {
	if len(lls) == 0 {
		return b
	}
	return codec.AppendLLS(b, key, i.address(), sequence, lls...)
}

// draft returns an empty packet to fill in and send.
func (i *iface) draft(t codec.PacketType) *codec.Packet {
	p := &i.router.draft
	p.Type, p.RouterID, p.AreaID = t, i.router.cfg.RouterID, i.area.ID
	p.Headers, p.Requests, p.LSAs = p.Headers[:0], p.Requests[:0], p.LSAs[:0]
	return p
}

func (i *iface) mtu() int { return min(i.link.MTU, math.MaxUint16) }

// room returns the bytes that a packet's body may take without IP fragmentation.
func (i *iface) room() int { return i.mtu() - ipHeaderLen - codec.HeaderLen - i.keys.Overhead() }

// fit returns how many elements fit in a packet after its fixed part: at least one.
func (i *iface) fit(fixed, each int) int { return max((i.room()-fixed)/each, 1) }

// send is §8.1. A Hello with the L bit comes with the TLVs of its LLS block.
func (i *iface) send(p *codec.Packet, destination netip.Addr, lls ...codec.TLV) {
	r := i.router
	start := len(r.out.bytes)
	b, err := i.encode(r.out.bytes, p, lls)
	if err != nil || len(b)-start > math.MaxUint16-ipHeaderLen {
		r.counters.Oversize++
		return
	}
	r.out.bytes = b
	r.out.Packets = append(r.out.Packets, Packet{i.link.Index, i.addr.Addr(), destination, i.virtual != nil, slices.Clip(b[start:])})
	r.counters.Sent.add(p.Type)
	r.counters.LSACopies += uint64(len(p.LSAs))
}
