package ospf_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

const firstDD = codec.DDInit | codec.DDMore | codec.DDMaster

// A peer is a neighbour that sends what a test tells it to. Once it is Full, it
// also keeps up its Hellos and acknowledges what it hears.
type peer struct {
	r    *router
	link string
	n    int
	id   codec.ID
	area codec.ID
	addr netip.Addr
	to   netip.Addr

	says    codec.Hello
	mtu     uint16
	options codec.Options
	key     *ospf.Key
	authSeq uint64
	trailer []byte

	alive, acks bool
	helloAt     time.Duration
	heardDD     codec.DD
	ddSeq       uint32
	lsaSeq      int
}

// peer makes a neighbour whose settings agree with the router's.
func (r *router) peer(link string, n int) *peer {
	ic, own := r.cfg.Interfaces[r.cfg.Match(link)], r.links[link].Addrs[0]
	options := codec.OptionE
	for _, a := range r.cfg.Areas {
		if a.ID == ic.Area && a.Type != ospf.Normal {
			options = map[ospf.AreaType]codec.Options{ospf.NSSA: codec.OptionNP}[a.Type]
		}
	}
	p := &peer{
		r: r, link: link, n: n, id: id(n), area: ic.Area, to: ospf.AllSPFRouters,
		addr: (codec.IDOf(own.Addr())&^0xff | codec.ID(n)).Addr(), mtu: 1500, options: options | codec.OptionO,
		says: codec.Hello{
			Mask: codec.MaskOf(own.Bits()), Options: options, Priority: 1, Neighbors: []codec.ID{id(r.n)},
			HelloInterval: uint16(ic.HelloInterval / second), DeadInterval: uint32(ic.DeadInterval / second),
		},
	}
	if len(ic.Keys) > 0 {
		p.key = &ic.Keys[0]
	}
	r.peers = append(r.peers, p)
	return p
}

func (p *peer) encode(packet codec.Packet) []byte {
	packet.RouterID, packet.AreaID = p.id, p.area
	if p.key == nil {
		return append(expect.Must(packet.Append(nil)), p.trailer...)
	}
	p.authSeq++
	return append(expect.Must(p.key.Append(nil, &packet, codec.IDOf(p.addr), p.authSeq)), p.trailer...)
}

// post delivers bytes without stepping the router.
func (p *peer) post(data []byte) { p.r.Receive(p.r.now, p.r.links[p.link].Index, p.addr, p.to, data) }

func (p *peer) sendBytes(data []byte) {
	p.post(data)
	p.r.step()
}

func (p *peer) send(packet codec.Packet) { p.sendBytes(p.encode(packet)) }

func (p *peer) helloPacket() codec.Packet {
	return codec.Packet{Type: codec.PacketHello, Hello: p.says}
}

func (p *peer) hello() {
	p.helloAt = p.r.now + time.Duration(p.says.HelloInterval)*second
	p.send(p.helloPacket())
}

func (p *peer) oneWayHello() {
	packet := p.helloPacket()
	packet.Hello.Neighbors = nil
	p.send(packet)
}

// claim names the DR and the Backup by number, or by 0 for none.
func (p *peer) claim(dr, bdr int) *peer {
	address := func(n int) codec.ID { return (codec.IDOf(p.addr)&^0xff | codec.ID(n)) * codec.ID(min(n, 1)) }
	p.says.DR, p.says.BDR, p.alive = address(dr), address(bdr), true
	p.hello()
	return p
}

func headers(lsas []lsa) (all []codec.LSAHeader) {
	for _, l := range lsas {
		all = append(all, l.build().Header())
	}
	return all
}

func (p *peer) dd(flags codec.DDFlags, sequence uint32, lsas ...lsa) {
	p.ddSeq = sequence
	p.send(codec.Packet{
		Type: codec.PacketDD, Headers: headers(lsas),
		DD: codec.DD{MTU: p.mtu, Options: p.options, Flags: flags, Sequence: sequence},
	})
}

// exchange goes from Down to the end of the Database Descriptions.
func (p *peer) exchange(described ...lsa) {
	p.alive = true
	p.hello()
	master := p.n > p.r.n
	if master {
		p.dd(firstDD, 1000)
	}
	for range 10_000 {
		if master {
			p.dd(codec.DDMaster, p.ddSeq+1, described...)
		} else {
			p.dd(0, p.heardDD.Sequence, described...)
		}
		if described = nil; p.state() != "Exchange" {
			return
		}
	}
}

func (p *peer) state() string {
	for _, s := range p.r.Neighbors() {
		if s.RouterID == p.id && s.Interface == p.link {
			return s.State
		}
	}
	return "Down"
}

func (p *peer) full() *peer {
	p.r.t.Helper()
	p.exchange()
	if p.acks = true; p.state() != "Full" {
		p.r.t.Fatalf("neighbour %d is %s", p.n, p.state())
	}
	return p
}

func (p *peer) hear(packet *codec.Packet) {
	switch {
	case packet.Type == codec.PacketDD:
		p.heardDD = packet.DD
	case packet.Type == codec.PacketUpdate && p.acks:
		ack := codec.Packet{Type: codec.PacketAck}
		for _, l := range packet.LSAs {
			ack.Headers = append(ack.Headers, l.Header())
		}
		p.r.soon(func() { p.send(ack) })
	}
}

func update(lsas ...lsa) codec.Packet {
	packet := codec.Packet{Type: codec.PacketUpdate}
	for _, l := range lsas {
		packet.LSAs = append(packet.LSAs, l.build())
	}
	return packet
}

func (p *peer) flood(lsas ...lsa) { p.send(update(lsas...)) }
func (p *peer) ack(lsas ...lsa)   { p.send(codec.Packet{Type: codec.PacketAck, Headers: headers(lsas)}) }

func (p *peer) request(lsas ...lsa) {
	packet := codec.Packet{Type: codec.PacketRequest}
	for _, l := range lsas {
		packet.Requests = append(packet.Requests, l.LSAKey)
	}
	p.send(packet)
}

// routerLSA returns its next router-LSA, which links back to the router.
func (p *peer) routerLSA(flags codec.RouterFlags, links ...codec.Link) lsa {
	back := toRouter(p.r.n, 10)
	back.Data = codec.IDOf(p.addr)
	p.lsaSeq++
	return routerLSA(p.n, flags, append(links, back)...).seq(p.lsaSeq)
}

func (p *peer) announce(flags codec.RouterFlags, links ...codec.Link) {
	p.flood(p.routerLSA(flags, links...))
}

// rest lets everything finish, and forgets what was sent.
func (r *router) rest() {
	r.t.Helper()
	r.run(12 * second)
	r.forget()
}

// pair returns router 5 and, on the point-to-point links a and b, its Full
// neighbours 2 and 3. Both say that they are border routers and ASBRs.
func pair(t testing.TB, settings ...setting) (r *router, a, b *peer) {
	t.Helper()
	r = newWorld(t).router(5, settings...).attach("a", "10.0.1.5/24", p2p).attach("b", "10.0.2.5/24", p2p)
	a, b = r.peer("a", 2).full(), r.peer("b", 3).full()
	a.announce(codec.FlagB | codec.FlagE)
	b.announce(codec.FlagB | codec.FlagE)
	r.rest()
	return r, a, b
}

// lone returns router 5 with the point-to-point link a, and a neighbour there that has yet to speak.
func lone(t testing.TB, n int, options ...option) (*router, *peer) {
	r := newWorld(t).router(5).attach("a", "10.0.1.5/24", append(options, p2p)...)
	return r, r.peer("a", n)
}

// An lsa is an LSA in the making.
type lsa struct {
	codec.LSAHeader
	body []byte
}

func newLSA(t codec.LSType, lsid codec.ID, from int, body []byte) lsa {
	key := codec.LSAKey{Type: t, ID: lsid, AdvRouter: id(from)}
	return lsa{codec.LSAHeader{LSAKey: key, Sequence: codec.InitialSequence, Options: codec.OptionE, Age: 1}, body}
}

func copyOf(l codec.LSA) lsa { return lsa{l.Header(), l.Body()} }

func (l lsa) build() codec.LSA { return expect.Must(codec.NewLSA(l.LSAHeader, l.body)) }

func (l lsa) seq(n int) lsa {
	l.Sequence = codec.InitialSequence + codec.Sequence(n-1)
	return l
}

func (l lsa) age(field uint16) lsa {
	l.Age = field
	return l
}

func (l lsa) flushed() lsa { return l.age(codec.MaxAge) }

func (l lsa) with(options codec.Options) lsa {
	l.Options |= options
	return l
}

func routerLSA(n int, flags codec.RouterFlags, links ...codec.Link) lsa {
	return newLSA(codec.TypeRouter, id(n), n, codec.Router{Flags: flags, Links: slices.Clip(links)}.Encode())
}

func split(p string) (address, mask codec.ID) {
	return codec.IDOf(prefix(p).Addr()), codec.MaskOf(prefix(p).Bits())
}

func toRouter(n int, metric uint16) codec.Link {
	return codec.Link{Type: codec.LinkPointToPoint, ID: id(n), Data: 1, Metric: metric}
}

func toNetwork(dr, own string, metric uint16) codec.Link {
	return codec.Link{Type: codec.LinkTransit, ID: quad(dr), Data: quad(own), Metric: metric}
}

func stub(p string, metric uint16) codec.Link {
	address, mask := split(p)
	return codec.Link{Type: codec.LinkStub, ID: address, Data: mask, Metric: metric}
}

func networkLSA(dr string, routers ...int) lsa {
	address, mask := split(dr)
	body := codec.Network{Mask: mask}
	for _, n := range routers {
		body.Routers = append(body.Routers, id(n))
	}
	return newLSA(codec.TypeNetwork, address, routers[0], body.Encode())
}

func summaryLSA(from int, p string, metric uint32) lsa {
	address, mask := split(p)
	return newLSA(codec.TypeSummary, address, from, codec.Summary{Mask: mask, Metric: metric}.Encode())
}

func asbrLSA(from, asbr int, metric uint32) lsa {
	return newLSA(codec.TypeASBRSummary, id(asbr), from, codec.Summary{Metric: metric}.Encode())
}

func externalLSA(from int, p string, body codec.External) lsa {
	address, mask := split(p)
	body.Mask = mask
	return newLSA(codec.TypeExternal, address, from, body.Encode())
}

func type7LSA(from int, p string, body codec.External) lsa {
	l := externalLSA(from, p, body)
	l.Type, l.Options = codec.TypeNSSA, 0
	return l
}

func opaqueLSA(t codec.LSType, from int) lsa {
	return newLSA(t, codec.OpaqueID(200, 0), from, make([]byte, 4))
}

// news is an LSA for tests in which any will do.
var news = externalLSA(2, "20.0.0.0/24", codec.External{Metric: 1})

// hosts returns count AS-external-LSAs, for the addresses from 30.0.0.0 plus first.
func hosts(from, first, count int) (all []lsa) {
	body := codec.External{Mask: codec.MaskOf(32), Metric: 1}.Encode()
	for k := range count {
		all = append(all, newLSA(codec.TypeExternal, codec.ID(30<<24+first+k), from, body))
	}
	return all
}
