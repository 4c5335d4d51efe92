package replay

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/testdata/fuzzing"
)

// analyse asks all that can be asked of a file. Anything may refuse, but must return.
func analyse(t *testing.T, file []byte) {
	fuzzing.Bounded(t, len(file), func() {
		c, err := Read(t.Context(), bytes.NewReader(file))
		if err != nil {
			return
		}
		if _, err := json.Marshal(c.Summary()); err != nil || len(c.Instances()) == 0 && len(c.Database()) > 0 {
			t.Errorf("%d instances, %d LSAs, %v", len(c.Instances()), len(c.Database()), err)
		}
		_, _ = c.Scenario("fuzz", nil)
		for _, id := range []codec.ID{plan.RouterID(0), plan.RouterID(3)} {
			_, _ = c.Routes(t.Context(), id)
			_, _ = c.StandIn(t.Context(), bytes.NewReader(file), id)
		}
	})
}

func FuzzRead(f *testing.F) {
	fuzzing.Tune(f)
	// Packets with digests have no checksum, so changes to them get further.
	signed := func(_ int, _ []plan.Port, cfg *ospf.Config) {
		cfg.Interfaces[0].Keys = []ospf.Key{{Key: key(f, "1:md5:secret")}}
	}
	f.Add(record(f, twoRouters(), plan.Unnumbered, signed).file())
	f.Add(record(f, campus(), plan.Slash30, withAreas).file(1))
	f.Fuzz(analyse)
}

// An entry is a byte for the pause before a packet, one for its link, its source and destination, and its length.
const entryLen = 12

// entries returns the packets on some links, but for Hellos that repeat.
func (r *recorder) entries(links ...int) (script []byte) {
	hellos, last := map[string]bool{}, time.Duration(0)
	for _, p := range r.packets {
		if !slices.Contains(links, p.link) || hellos[string(p.Data)] {
			continue
		}
		hellos[string(p.Data)] = codec.PacketType(p.Data[1]) == codec.PacketHello
		pause := byte(0)
		for pauseOf(pause+1) <= p.at-last {
			pause++
		}
		head := slices.Concat([]byte{pause, byte(p.link)}, p.Source.AsSlice(), p.Destination.AsSlice())
		script, last = slices.Concat(script, binary.BigEndian.AppendUint16(head, uint16(len(p.Data))), p.Data), p.at
	}
	return script
}

func pauseOf(b byte) time.Duration {
	d := time.Duration(b)
	return d * d * d * 250 * time.Microsecond // up to an hour and more
}

// mend gives a packet and its LSAs the checksums that they need.
func mend(data []byte) []byte {
	var p codec.Packet
	if p.Decode(data) != nil {
		return data
	}
	for n, lsa := range p.LSAs {
		if sound, err := codec.NewLSA(lsa.Header(), lsa.Body()); err == nil {
			p.LSAs[n] = sound
		}
	}
	if mended, err := p.Append(nil); err == nil {
		return mended
	}
	return data
}

// FuzzPackets reaches the analysis of what routers say, which FuzzRead's checksums guard.
func FuzzPackets(f *testing.F) {
	fuzzing.Tune(f)
	r := record(f, campus(), plan.Slash30, withAreas)
	for _, links := range [][]int{{1}, {5}, {6}} {
		f.Add(r.entries(links...))
	}
	f.Add(record(f, twoRouters(), plan.Unnumbered, nil).entries(0))
	f.Add(record(f, chain(3, 0), plan.Slash30, nil).entries(0, 1))
	f.Add(record(f, &topo.Topology{Routers: []string{"a", "b", "c"}, Links: []topo.Link{lan(0, 1, 2)}}, plan.Slash30, nil).entries(0))
	f.Fuzz(func(t *testing.T, script []byte) {
		taken, now := &recorder{Network: r.Network, t: t}, time.Duration(0)
		for len(script) >= entryLen {
			end := min(entryLen+int(binary.BigEndian.Uint16(script[10:])), len(script), 60_000)
			p := ospf.Packet{Source: netip.AddrFrom4([4]byte(script[2:])), Destination: netip.AddrFrom4([4]byte(script[6:])), Data: mend(script[entryLen:end])}
			now += pauseOf(script[0])
			taken.packets, script = append(taken.packets, recorded{p, now, int(script[1]) % len(r.Plan.ByLink)}), script[end:]
		}
		analyse(t, taken.file())
	})
}

func FuzzMerge(f *testing.F) {
	fuzzing.Tune(f)
	r := record(f, chain(3, 0), plan.Slash30, nil)
	f.Add(r.file(0), r.file())
	f.Fuzz(func(t *testing.T, a, b []byte) {
		c, err := merged(t, a, b)
		if err != nil {
			return
		}
		s, packets := c.Summary(), read(t, a).Summary().Packets+read(t, b).Summary().Packets
		if repeated := s.Merged[0].Repeated + s.Merged[1].Repeated; s.Packets > packets || s.Packets+repeated < packets {
			t.Errorf("%d packets and %d repeated, of %d", s.Packets, repeated, packets)
		}
	})
}
