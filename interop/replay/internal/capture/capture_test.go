package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
)

var payload = []byte("\x02 stands for an OSPF packet")

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func fragment(protocol byte, id, flagsAndOffset uint16, data []byte) []byte {
	h := unhex("45c0 0000 0000 0000 0100 0000 0a000001 0a000002")
	be.PutUint16(h[2:], uint16(len(h)+len(data)))
	be.PutUint16(h[4:], id)
	be.PutUint16(h[6:], flagsAndOffset)
	h[9] = protocol
	return append(h, data...)
}

func ip(protocol byte, parts ...[]byte) []byte {
	return fragment(protocol, 1, 0, slices.Concat(parts...))
}

func pcapFile(order binary.AppendByteOrder, linkType uint16, frames ...[]byte) []byte {
	b := order.AppendUint16(order.AppendUint16(order.AppendUint32(nil, 0xa1b2c3d4), 2), 4)
	b = order.AppendUint32(order.AppendUint32(append(b, make([]byte, 8)...), 0), uint32(linkType))
	for _, frame := range frames {
		for _, field := range []uint32{1000, 500_000, uint32(len(frame)), uint32(len(frame))} {
			b = order.AppendUint32(b, field)
		}
		b = append(b, frame...)
	}
	return b
}

func block(kind uint32, body ...[]byte) []byte {
	b := slices.Concat(body...)
	b = append(b, make([]byte, -len(b)&3)...)
	length := be.AppendUint32(nil, uint32(len(b)+blockFraming))
	return slices.Concat(be.AppendUint32(nil, kind), length, b, length)
}

var section = block(blockSection, unhex("1a2b3c4d 0001 0000 ffffffffffffffff"))

// ngFile counts time in 1/1024 s from second 100.
func ngFile(linkType uint16, frames ...[]byte) []byte {
	b := slices.Concat(section, block(4, unhex("00000000")), // name resolution, to be skipped
		block(blockInterface, be.AppendUint16(nil, linkType), unhex("0000 00040000 0009 0001 8a000000 000e 0008 0000000000000064")))
	for _, frame := range frames {
		length := be.AppendUint32(nil, uint32(len(frame)))
		b = append(b, block(blockEnhanced, unhex("00000000 00000000 000e1200"), length, length, frame)...)
	}
	return b
}

func zipped(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(b)
	w.Close()
	return out.Bytes()
}

type seen struct {
	Datagram
	at time.Time
}

func readAll(file []byte) (all []seen, r *Reader, err error) {
	if r, err = NewReader(bytes.NewReader(file)); err != nil {
		return nil, nil, err
	}
	for {
		frame, err := r.Next()
		if err != nil {
			return all, r, err
		}
		if frame.OSPF != nil {
			d := *frame.OSPF
			d.Data = slices.Clone(d.Data)
			all = append(all, seen{d, frame.Time})
		}
	}
}

const macs, tunnel = "01005e000005 020000000001 ", "tunnel 10.0.0.1-10.0.0.2"

// junosExtensions give the media type, and the indexes of the device and the logical interface.
const junosExtensions = "000d 0301 01 0102 9400 0404 47000000"

type encapsulation struct {
	name     string
	linkType uint16
	frame    []byte
	link     string
}

func encapsulations() []encapsulation {
	inner := ip(89, payload)
	in := func(header string) []byte { return append(unhex(header), inner...) }
	gre := func(header string) []byte { return ip(47, in(header)) }
	return []encapsulation{
		{"Ethernet with padding", 1, append(in(macs+"0800"), 0, 0, 0, 0), ""},
		{"VLAN", 1, in(macs + "8100 e00a 0800"), "VLAN 10"},
		{"two VLANs", 1, in(macs + "88a8 0064 8100 000a 0800"), "VLAN 100, VLAN 10"},
		{"SNAP", 1, in(macs + "0100 aaaa03 000000 0800"), ""},
		{"MPLS", 1, in(macs + "8847 00010040 00011140"), ""},
		{"PPPoE", 1, in(macs + "8864 1100 0001 0040 0021"), ""},
		{"cooked", 113, in("0000 0001 0006 0200000000010000 0800"), ""},
		{"cooked v2", 276, in("0800 0000 00000007 0001 00 06 0200000000010000"), "ifindex 7"},
		{"Cisco HDLC", 104, in("8f00 0800"), ""},
		{"Cisco Frame Relay", 107, in("1861 0800"), "DLCI 102"},
		{"IETF Frame Relay", 107, in("1861 03cc"), "DLCI 102"},
		{"SNAP Frame Relay", 107, in("1861 0300 80 000000 0800"), "DLCI 102"},
		{"PPP", 9, in("0021"), ""},
		{"compressed PPP", 9, in("21"), ""},
		{"PPP in HDLC", 50, in("ff03 0021"), ""},
		{"raw", 101, inner, ""},
		{"raw IPv4", 228, inner, ""},
		{"BSD loopback", 0, in("02000000"), ""},
		{"OpenBSD loopback", 108, in("00000002"), ""},
		{"GRE", 101, gre("0000 0800"), tunnel},
		{"GRE with all options", 101, gre("b000 0800 00000000 00000009 00000001"), tunnel + ", key 9"},
		{"GRE in IPv6", 229, in("60000000 0040 2f40" + strings.Repeat("00", 31) + "01 0000 0800"), "tunnel ::-::1"},
		{"ERSPAN I", 101, gre("0000 88be" + macs + "8100 000a 0800"), tunnel + ", VLAN 10"},
		{"ERSPAN II", 101, gre("1000 88be 00000001 1000 0005 00000000" + macs + "0800"), tunnel + ", key 5"},
		{"ERSPAN III", 101, gre("1000 22eb 00000001 2000 0005 00000000 0000 0001 0000000000000000" + macs + "0800"), tunnel + ", key 5"},
		{"IP in IP", 101, ip(4, inner), tunnel},
		{"VXLAN", 101, ip(17, in("c000 12b5 004e 0000 08000000 00002a00"+macs+"0800")), tunnel + ", key 42"},
		{"TZSP", 101, ip(17, in("c000 9090 004b 0000 01 00 0001 01"+macs+"0800")), tunnel},
		{"TZSP with tags", 101, ip(17, in("c000 9090 005a 0000 01 01 0001 00 2804 00000101 2902 0101 01"+macs+"8100 000a 0800")), tunnel + ", VLAN 10"},
		{"bare TZSP", 128, in("01 00 0001 01" + macs + "0800"), ""},
		{"Juniper, sent", 178, in("4d4743 80" + junosExtensions + macs + "8100 000a 0800"), ""},
		{"Juniper, received", 178, in("4d4743 83" + junosExtensions + "02000000"), ""},
		{"Juniper without extensions", 178, in("4d4743 00" + macs + "0800"), ""},
		{"Juniper with neither", 178, in("4d4743 03 02000000"), ""},
		{"Juniper without a header", 178, in(macs + "0800"), ""},
		{"Juniper PPP", 179, in("4d4743 00 ff03 0021"), ""},
		{"Juniper Frame Relay", 180, in("4d4743 00 1861 03cc"), ""},
		{"Juniper HDLC", 181, in("4d4743 00 0f00 0800"), ""},
	}
}

func TestEveryEncapsulationInEveryContainer(t *testing.T) {
	for _, e := range encapsulations() {
		little, ng := pcapFile(binary.LittleEndian, e.linkType, e.frame), ngFile(e.linkType, e.frame)
		for i, file := range [][]byte{little, pcapFile(be, e.linkType, e.frame), ng, zipped(little), zipped(ng)} {
			got, _, err := readAll(file)
			if !errors.Is(err, io.EOF) || len(got) != 1 {
				t.Fatalf("%s in container %d: %d datagrams, %v", e.name, i, len(got), err)
			}
			if d := got[0]; !bytes.Equal(d.Data, payload) || d.Link.String() != e.link || d.Snapped || d.at.UnixMilli() != 1000_500 || d.Source.String() != "10.0.0.1" {
				t.Errorf("%s in container %d: %+v on %q", e.name, i, d, d.Link)
			}
		}
		var cuts [][]byte
		for n := range len(e.frame) - 4 {
			cuts = append(cuts, e.frame[:n])
		}
		if got, _, _ := readAll(ngFile(e.linkType, cuts...)); len(got) == 0 || slices.ContainsFunc(got, func(d seen) bool { return !d.Snapped }) {
			t.Errorf("%s cut short: %+v", e.name, got)
		}
	}
}

// The frames above are written by hand, so tshark says whether they are what they claim.
func TestTsharkFindsOSPFInTheSameFrames(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil && os.Getenv("CI") != "true" {
		t.Skip("tshark is not installed")
	}
	var file []byte
	for _, e := range encapsulations() {
		file = append(file, ngFile(e.linkType, e.frame)...)
	}
	tshark := exec.CommandContext(t.Context(), "tshark", "-r", "-", "-T", "fields", "-e", "frame.protocols")
	tshark.Stdin = bytes.NewReader(file)
	out, err := tshark.Output()
	stacks := strings.Fields(string(out))
	if err != nil || len(stacks) != len(encapsulations()) {
		t.Fatalf("%v: %s", err, out)
	}
	for i, e := range encapsulations() {
		if !strings.Contains(stacks[i], "ip:ospf") {
			t.Errorf("%s: tshark reads %s", e.name, stacks[i])
		}
	}
}

func TestWhatIsNotOSPFv2(t *testing.T) {
	inIPv6 := func(next, header string) []byte {
		return unhex(macs + "86dd 60000000 0040" + next + "01" + strings.Repeat("00", 32) + header + "0301 0024")
	}
	inIPv4 := func(protocol byte, parts ...[]byte) []byte {
		return append(unhex(macs+"0800"), ip(protocol, parts...)...)
	}
	for i, tc := range []struct {
		frame []byte
		want  Miss
	}{
		{inIPv4(1, unhex("0302 0000 00000000"), ip(89, payload)), Quoted},
		{inIPv4(1, unhex("0800 0000 00000000"), ip(89, payload)), Unrelated},
		{inIPv6("59", ""), OSPFv3},
		{inIPv6("33", "5901 0000 00000100 00000001"), OSPFv3},
		{inIPv4(89, unhex("0301 0024")), OSPFv3},
		{inIPv6("32", ""), Encrypted},
		{inIPv4(50, payload), Encrypted},
		{unhex(macs + "0007 fefe03 831b0100"), ISIS},
		{inIPv4(17, unhex("c000 9090 000d 0000 01 04 0001 01"), inIPv4(89, payload)), Unrelated}, // a keepalive of TZSP
	} {
		r, err := NewReader(bytes.NewReader(pcapFile(be, 1, tc.frame)))
		if err != nil {
			t.Fatal(err)
		}
		if frame, err := r.Next(); err != nil || frame.OSPF != nil || frame.Miss != tc.want {
			t.Errorf("frame %d: %+v, %v; want miss %d", i, frame, err, tc.want)
		}
	}
}

func TestInterfacesOfDifferentTypes(t *testing.T) {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriterInterface(&file, pcapgo.NgInterface{Name: "eth\x1b0", LinkType: layers.LinkTypeEthernet}, pcapgo.NgWriterOptions{})
	if err != nil {
		t.Fatal(err)
	}
	_, err = w.AddInterface(pcapgo.NgInterface{LinkType: layers.LinkTypeRaw})
	for i, frame := range [][]byte{encapsulations()[0].frame, ip(89, payload)} {
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(5, 7), CaptureLength: len(frame), Length: len(frame), InterfaceIndex: i}, frame))
	}
	if err = errors.Join(err, w.Flush()); err != nil {
		t.Fatal(err)
	}
	// A second section, of the other byte order, with a simple packet block.
	frame := ip(89, payload)
	file.Write(append(ngFile(101), block(blockSimple, be.AppendUint32(nil, uint32(len(frame))), frame)...))
	got, _, _ := readAll(file.Bytes())
	if len(got) != 3 || got[0].Link.String() != `eth\x1b0` || got[1].Link.String() != "interface 1" || !got[1].at.Equal(time.Unix(5, 7)) || !bytes.Equal(got[2].Data, payload) {
		t.Errorf("got %+v", got)
	}
}

func TestFragments(t *testing.T) {
	const more = 0x2000
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{1481, 2960, 65515} { // the first ends in a fragment of one byte
		whole := make([]byte, size)
		for i := range whole {
			whole[i] = byte(rng.Uint32())
		}
		var frames [][]byte
		for at := 0; at < size; at += 1480 {
			flags := uint16(at / 8)
			if at+1480 < size {
				flags |= more
			}
			frames = append(frames, fragment(89, 7, flags, whole[at:min(size, at+1480)]))
		}
		rng.Shuffle(len(frames), func(i, j int) { frames[i], frames[j] = frames[j], frames[i] })
		frames = append([][]byte{frames[0], fragment(89, 8, more, whole[:8])}, frames...) // a duplicate, and an orphan
		got, r, _ := readAll(pcapFile(be, 101, frames...))
		if count, frame := r.Ends()[0].Incomplete, r.Ends()[0].FirstIncomplete; len(got) != 1 || !bytes.Equal(got[0].Data, whole) || count != 1 || frame != 2 {
			t.Errorf("%d bytes: %d datagrams; %d incomplete from frame %d", size, len(got), count, frame)
		}
	}
	for protocol, header := range map[byte]string{47: "0000 0800", 17: "c000 9090 004b 0000 01 00 0001 01" + macs + "0800"} {
		carrier := append(unhex(header), ip(89, payload)...)
		otherUDP := fragment(17, 2, more, unhex("c000 0035 0100 0000"))
		got, r, _ := readAll(pcapFile(be, 101, fragment(protocol, 1, more, carrier[:16]), otherUDP, fragment(protocol, 1, 2, carrier[16:])))
		if len(got) != 1 || !bytes.Equal(got[0].Data, payload) || len(r.fragments.pending) > 0 {
			t.Errorf("in a fragmented packet of protocol %d: %+v, and %d pending", protocol, got, len(r.fragments.pending))
		}
	}
}

func TestOrphanFragmentsAreBounded(t *testing.T) {
	var frames [][]byte
	for id := range uint16(2 * maxPending) {
		frames = append(frames, fragment(89, id, 1, payload))
	}
	_, r, _ := readAll(pcapFile(be, 101, frames...))
	if count := r.Ends()[0].Incomplete; count != 2*maxPending || len(r.fragments.pending) != maxPending {
		t.Errorf("%d incomplete, %d kept", count, len(r.fragments.pending))
	}
}

func TestEveryCutIsNoticed(t *testing.T) {
	frame := ip(89, payload)
	for _, files := range [][2][]byte{
		{pcapFile(be, 101, frame), pcapFile(be, 101, frame, frame)}, {ngFile(101, frame), ngFile(101, frame, frame)},
	} {
		for n := len(files[0]) + 1; n < len(files[1]); n++ {
			if got, _, err := readAll(files[1][:n]); len(got) != 1 || !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Fatalf("cut at %d of %d: %d datagrams, %v", n, len(files[1]), len(got), err)
			}
		}
	}
}

func TestClaimedLengthsAreNotAllocated(t *testing.T) {
	for name, file := range map[string][]byte{
		"record":     append(pcapFile(be, 101), unhex("00000000 00000000 7ffffff0 7ffffff0 00")...),
		"block":      append(ngFile(101), unhex("00000006 7ffffff0 00000000")...),
		"packet":     append(ngFile(101), block(blockEnhanced, unhex("00000000 0000000000000000 7ffffff0 7ffffff0"))...),
		"resolution": append(slices.Clone(section), block(blockInterface, unhex("0001 0000 00000000 0009 0001 c0000000"))...),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, _, err := readAll(file)
		runtime.ReadMemStats(&after)
		if grown := after.TotalAlloc - before.TotalAlloc; errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || grown > 4<<20 {
			t.Errorf("%s: %v after allocating %d bytes", name, err, grown)
		}
	}
}
