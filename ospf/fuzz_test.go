package ospf_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

// repair gives a packet and its LSAs the length and the checksums that they need.
func repair(data []byte) []byte {
	if len(data) < codec.HeaderLen {
		return data
	}
	data = bytes.Clone(data)
	data[0] = 2
	binary.BigEndian.PutUint16(data[2:], uint16(len(data)))
	clear(data[12:codec.HeaderLen])
	var p codec.Packet
	_ = p.Decode(data) // a damaged update still has its first LSAs
	at := codec.HeaderLen + codec.UpdateLen
	for _, l := range p.LSAs {
		at += copy(data[at:], copyOf(l).build().Append(nil))
	}
	sum := 0
	for k, b := range data {
		sum += int(b) << (8 * (1 - k%2))
	}
	binary.BigEndian.PutUint16(data[12:], ^uint16(sum%0xffff))
	return data
}

// fuzzed returns a border router with a Full neighbour on each kind of link.
func fuzzed(t testing.TB) (*router, []*peer) {
	r := newWorld(t).router(5, withXL, withDoNotAge, limit(200), withArea(1, ospf.NSSA, aggregating), func(c *ospf.Config) {
		c.XL.CutVertex = true
	})
	r.attach("a", "10.0.1.5/24", p2p).attach("lan", "10.0.0.5/24").attach("nssa", "10.0.2.5/24", p2p, inArea(1)).
		attach("transit", "10.0.3.5/24", multipoint, inArea(2)).configure(virtualLink(7, 2))
	r.redistribute(target, 1, gateway("10.0.0.99"))
	peers := []*peer{r.peer("a", 2).full(), r.peer("lan", 9).claim(9, 0).full(), r.peer("nssa", 3).full(), r.peer("transit", 7).full()}
	for _, p := range peers {
		p.flood(p.routerLSA(codec.FlagB|codec.FlagE, toNetwork("10.0.0.9", fmt.Sprint("10.0.0.", p.n), 1)).with(codec.OptionDC))
	}
	peers[1].flood(networkLSA("10.0.0.9/24", 9, 5, 2).with(codec.OptionDC))
	r.run(6 * second)
	return r, peers
}

// FuzzReceive plays a script of packets. Each has a byte for its sender, a byte
// for the pause after it, two for its length, and then the packet, whose header
// and checksums are put right. The router must not panic or spin, must send only
// sound packets, and its route changes must add up to its table.
func FuzzReceive(f *testing.F) {
	_, peers := fuzzed(f)
	for k, p := range peers {
		var script []byte
		for _, packet := range []codec.Packet{
			update(routerLSA(p.n, codec.FlagB|codec.FlagE|codec.FlagV, toRouter(5, 1), toRouter(8, 1), stub("30.0.0.0/8", 1)).seq(5),
				routerLSA(8, codec.FlagE, toRouter(p.n, 1), toNetwork("40.0.0.8", "40.0.0.8", 1)), networkLSA("40.0.0.8/24", 8, p.n)),
			update(summaryLSA(p.n, "50.0.0.0/8", 1), asbrLSA(p.n, 11, 1), externalLSA(8, target, codec.External{Metric: 1, Forward: quad("10.0.0.99")}),
				type7LSA(p.n, target, codec.External{Forward: quad("30.0.0.1")}).with(codec.OptionNP)),
			update(routerLSA(5, 0).seq(9), routerLSA(8, 0).seq(2).flushed(), graceLSA(p.n, 60)),
			{Type: codec.PacketAck, Headers: headers([]lsa{news})},
			{Type: codec.PacketRequest, Requests: []codec.LSAKey{routerLSA(5, 0).LSAKey}},
			p.helloPacket(),
			{Type: codec.PacketDD, DD: codec.DD{Flags: firstDD, Sequence: 1}},
			{Type: codec.PacketDD, DD: codec.DD{Flags: firstDD, Sequence: 1}},
			{Type: codec.PacketDD, DD: codec.DD{Flags: codec.DDMaster, Sequence: 2}, Headers: headers([]lsa{news})},
		} {
			data := p.encode(packet)
			entry := append(binary.BigEndian.AppendUint16([]byte{byte(k), 40}, uint16(len(data))), data...)
			script = append(script, entry...)
			f.Add(entry)
		}
		f.Add(script)
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		r, peers := fuzzed(t)
		for count := 0; len(script) >= 4 && count < 30; count++ {
			p, pause := peers[int(script[0])%len(peers)], time.Duration(script[1])
			end := min(4+int(binary.BigEndian.Uint16(script[2:])), len(script))
			data := bytes.Clone(script[4:end])
			if script = script[end:]; len(data) >= codec.HeaderLen {
				binary.BigEndian.PutUint32(data[4:], uint32(p.id))
				binary.BigEndian.PutUint32(data[8:], uint32(p.area))
			}
			p.sendBytes(repair(data))
			r.run(pause * pause * ms)
		}
		r.run(6 * second)
		r.checkForwarding()
		expect.Must(json.Marshal([]any{r.Interfaces(), r.Neighbors(), r.XL(), r.Explain(netip.Prefix{}), r.Explain(prefix(target))}))
	})
}

func TestTheFuzzersPacketsReachTheRoutingTable(t *testing.T) {
	r, peers := fuzzed(t)
	data := peers[0].encode(update(externalLSA(2, "21.0.0.0/8", codec.External{Metric: 1})))
	data[len(data)-9] = 5
	peers[0].sendBytes(repair(data))
	r.wantRoute("21.0.0.0/8", "external-1 15 via 10.0.1.2 10.0.0.2")
}
