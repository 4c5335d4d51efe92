package ospf_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/testdata/fuzzing"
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

// fuzzLinks has each kind of link, with the number of the neighbour there.
var fuzzLinks = [...]struct {
	name, address string
	settings      []setting
	peer          int
}{
	{"a", "10.0.1.5/24", []setting{on("a", p2p)}, 2},
	{"lan", "10.0.0.5/24", []setting{on("lan")}, 9},
	{"nssa", "10.0.2.5/24", []setting{on("nssa", p2p, inArea(1)), withArea(1, ospf.NSSA, aggregating)}, 3},
	{"transit", "10.0.3.5/24", []setting{on("transit", multipoint, inArea(2)), virtualLink(7, 2)}, 7},
}

// fuzzStates are those in which a neighbour may begin. Only a LAN has 2-Way, and other links go on to ExStart.
var fuzzStates = [...]string{"Full", "Full", "Loading", "Exchange", "ExStart", "2-Way", "Init", "Down"}

// fuzzed returns a router for some of those links, which are yet to come up. An input
// gets only those that it uses, since an adjacency costs more than most inputs' packets.
func fuzzed(t testing.TB, links ...int) *router {
	settings := []setting{withXL, withDoNotAge, limit(200), func(c *ospf.Config) { c.XL.CutVertex = true }}
	for k, link := range fuzzLinks {
		if slices.Contains(links, k) {
			settings = append(settings, link.settings...)
		}
	}
	r := newWorld(t).router(5, settings...)
	expect.Must(0, r.Redistribute(r.now, ospf.External{Prefix: prefix(target), Metric: 1, Gateway: addr("10.0.0.99")}))
	return r
}

// meet brings up one of those links, with its neighbour in the given state.
func (r *router) meet(k int, state string) *peer {
	link := fuzzLinks[k]
	r.links[link.name] = ospf.Link{Name: link.name, Index: k + 1, Up: true, MTU: 1500, Addrs: []netip.Prefix{prefix(link.address)}}
	r.SetLink(r.now, r.links[link.name])
	p := r.peer(link.name, link.peer)
	if link.name == "lan" && state != "2-Way" {
		p.says.DR = codec.IDOf(p.addr)
	}
	switch state {
	case "Init":
		p.oneWayHello()
	case "2-Way", "ExStart":
		p.hello()
	case "Exchange":
		if p.hello(); p.n > r.n {
			p.dd(firstDD, 1000)
		} else {
			p.dd(codec.DDMore, p.heardDD.Sequence)
		}
	case "Loading":
		p.exchange(routerLSA(p.n, 0).seq(5), routerLSA(8, 0))
	case "Full":
		lsas := []lsa{p.full().routerLSA(codec.FlagB|codec.FlagE, toNetwork("10.0.0.9", fmt.Sprint("10.0.0.", p.n), 1)).with(codec.OptionDC)}
		if link.name == "lan" {
			lsas = append(lsas, networkLSA("10.0.0.9/24", 9, 5, 2).with(codec.OptionDC))
		}
		p.flood(lsas...)
	}
	return p
}

// play sends a script of packets to a new router. Each has a byte for its sender and the state
// in which that begins, a byte for the pause after it, two for its length, and then the
// packet, whose header and checksums are put right.
func play(t testing.TB, script []byte) *router {
	var entries [][]byte
	var links []int
	for len(script) >= 4 && len(entries) < 30 {
		end := min(4+int(binary.BigEndian.Uint16(script[2:])), len(script))
		entries, links, script = append(entries, script[:end]), append(links, int(script[0])%len(fuzzLinks)), script[end:]
	}
	r := fuzzed(t, links...)
	var peers [len(fuzzLinks)]*peer
	for n, e := range entries {
		k, pause, data := links[n], time.Duration(e[1]), bytes.Clone(e[4:])
		if peers[k] == nil {
			peers[k] = r.meet(k, fuzzStates[int(e[0])/len(fuzzLinks)%len(fuzzStates)])
		}
		if len(data) >= codec.HeaderLen {
			binary.BigEndian.PutUint32(data[4:], uint32(peers[k].id))
			binary.BigEndian.PutUint32(data[8:], uint32(peers[k].area))
		}
		peers[k].sendBytes(repair(data))
		r.run(pause * pause * ms)
	}
	r.run(6 * second)
	return r
}

func entry(link int, state string, pause byte, packet []byte) []byte {
	sender := link + len(fuzzLinks)*slices.Index(fuzzStates[:], state)
	return append(binary.BigEndian.AppendUint16([]byte{byte(sender), pause}, uint16(len(packet))), packet...)
}

// FuzzReceive plays scripts. The router must not panic or spin, must send only sound
// packets, must be able to report on itself, and its route changes must add up to its table.
func FuzzReceive(f *testing.F) {
	fuzzing.Tune(f)
	var everyone []byte
	for k := range fuzzLinks {
		everyone = append(everyone, entry(k, "Full", 40, nil)...)
	}
	for k := range fuzzLinks {
		p, script := fuzzed(f, k).meet(k, "Full"), slices.Clone(everyone)
		for n, packet := range []codec.Packet{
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
			one := entry(k, "Full", 40, p.encode(packet))
			script = append(script, one...)
			f.Add(one)
			f.Add(entry(k, fuzzStates[2+(n+k)%6], 40, p.encode(packet)))
		}
		f.Add(script)
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		r := play(t, script)
		r.checkForwarding()
		_, _, _, _ = r.Interfaces(), r.XL(), r.Explain(netip.Prefix{}), r.Explain(prefix(target))
		for _, n := range r.Neighbors() {
			expect.Must(json.Marshal(n.XL)) // its ε is the one fraction from the wire, and JSON has no NaN
		}
	})
}

func TestTheFuzzersNeighborsBeginInEveryState(t *testing.T) {
	for k, link := range fuzzLinks {
		for _, state := range fuzzStates {
			got := fuzzed(t, k).meet(k, state).state()
			if state == "2-Way" && link.name != "lan" {
				state = "ExStart"
			}
			expect.Equal(t, "the neighbour on "+link.name, got, state)
		}
	}
}

func TestTheFuzzersPacketsReachTheRoutingTable(t *testing.T) {
	data := fuzzed(t, 0).meet(0, "Full").encode(update(externalLSA(2, "21.0.0.0/8", codec.External{Metric: 1})))
	data[len(data)-9] = 5
	r := play(t, slices.Concat(entry(1, "Full", 0, nil), entry(0, "Full", 0, data)))
	r.wantRoute("21.0.0.0/8", "external-1 15 via 10.0.1.2 10.0.0.2")
}
