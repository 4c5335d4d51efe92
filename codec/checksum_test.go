package codec_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
)

// slowPacketChecksum is D.4.1, a byte at a time.
func slowPacketChecksum(packet []byte) uint16 {
	sum := 0
	for k, b := range packet {
		if k == 12 || k == 13 || k >= 16 && k < 24 {
			continue
		}
		if sum += int(b) << (8 * (1 - k%2)); sum > 0xffff {
			sum -= 0xffff
		}
	}
	return ^uint16(sum)
}

// slowFletcherOK is the receiver's test of ISO 8473: both sums end at zero.
func slowFletcherOK(lsa []byte) bool {
	c0, c1 := 0, 0
	for _, b := range lsa[2:] {
		c0 = (c0 + int(b)) % 255
		c1 = (c1 + c0) % 255
	}
	return c0 == 0 && c1 == 0
}

// testBodies returns bodies of every short length, and the extremes that would overflow a sum.
func testBodies() [][]byte {
	random := rand.NewChaCha8([32]byte{})
	all := [][]byte{make([]byte, 65_000), bytes.Repeat([]byte{0xff}, 65_487), bytes.Repeat([]byte{0xfe}, 65_487)}
	for n := range 2000 {
		body := make([]byte, n%300)
		_, _ = random.Read(body)
		all = append(all, body)
	}
	return all
}

func TestChecksumsAgainstSlowOnes(t *testing.T) {
	for _, body := range testBodies() {
		lsa := must(codec.NewLSA(codec.LSAHeader{Type: codec.TypeOpaqueArea, Age: 7}, body))
		raw := lsa.Append(nil)
		equal(t, "Fletcher checksum", slowFletcherOK(raw) && raw[16] != 0 && raw[17] != 0, true)
		if len(body)%4 == 0 {
			wantError(t, "check", lsa.Check(), nil)
		}
		p := codec.Packet{Type: codec.PacketUpdate, RouterID: 1, AuthType: codec.AuthSimple, Auth: [8]byte{1, 2, 3}, LSAs: []codec.LSA{lsa}}
		data := must(p.Append(nil))
		equal(t, "Internet checksum", binary.BigEndian.Uint16(data[12:]), slowPacketChecksum(data))
	}
}

func TestEveryWrongBitIsNoticed(t *testing.T) {
	packet, lsa := unhex(packets[0].bytes), unhex(lsas[0].bytes)
	for bit := range 8 {
		for at := range packet {
			var p codec.Packet
			if p.Decode(patched(packet, at, packet[at]^1<<bit)) == nil && p.AuthType != codec.AuthDigest {
				equal(t, "only the authentication field is left out", p.ChecksumOK(), at >= 16 && at < 24)
			}
		}
		for at := range lsa {
			if l, err := codec.ParseLSA(patched(lsa, at, lsa[at]^1<<bit)); err == nil {
				equal(t, "only the age is left out", l.Check() == nil, at < 2)
			}
		}
	}
}

func TestSection12_1_7_AZeroChecksumIsWrong(t *testing.T) {
	for n := range 1 << 20 {
		lsa := must(codec.NewLSA(codec.LSAHeader{Type: codec.TypeOpaqueArea, ID: codec.ID(n)}, nil))
		if lsa.Header().Checksum == 0xffff { // which is zero to the sums
			wantError(t, "0xffff", lsa.Check(), nil)
			wantError(t, "0", must(codec.ParseLSA(patched(lsa.Append(nil), 16, 0, 0))).Check(), codec.ErrLSAChecksum)
			return
		}
	}
	t.Fatal("no LSA has the checksum 0xffff")
}

func TestBothZerosOfThePacketChecksumPass(t *testing.T) {
	p := codec.Packet{Type: codec.PacketAck, RouterID: 0xffff - 0x0205 - 24}
	data := must(p.Append(nil))
	for _, b := range []byte{0, 0xff} {
		wantError(t, "decoding", p.Decode(patched(data, 12, b, b)), nil)
		equal(t, "checksum", p.ChecksumOK(), true)
	}
}
