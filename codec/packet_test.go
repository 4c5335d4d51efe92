package codec_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
)

func unhex(s string) []byte { return must(hex.DecodeString(strings.Join(strings.Fields(s), ""))) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func equalBytes(t testing.TB, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s:\n got %x\nwant %x", what, got, want)
	}
}

func wantError(t testing.TB, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s: got error %v, want %v", what, got, want)
	}
}

// fields shows what a packet says, but not its checksum.
func fields(p *codec.Packet) string {
	return fmt.Sprint(p.Type, p.RouterID, p.AreaID, p.AuthType, p.Auth, p.Hello, p.DD, p.Headers, p.Requests, p.LSAs, hex.EncodeToString(p.Trailer))
}

var sampleHeader = codec.LSAHeader{
	Type: codec.TypeSummary, ID: 0xc0010200, AdvRouter: 0xc0010104,
	Sequence: codec.InitialSequence + 1, Age: codec.DoNotAge + 3, Options: codec.OptionE | codec.OptionDC, Checksum: 0xabcd, Length: 28,
}

const sampleHeaderBytes = "8003 22 03 c0010200 c0010104 80000002 abcd 001c"

// The bytes are laid out by hand from Appendix A.3.
var packets = []struct {
	bytes string
	value codec.Packet
}{
	{
		"02 01 0034 01010101 00000007 dbb9 0000 0000000000000000" +
			"ffffff00 000a 02 c8 00000028 0a000001 0a000002 02020202 03030303",
		codec.Packet{Type: codec.PacketHello, RouterID: 0x01010101, AreaID: 7, Hello: codec.Hello{
			Mask: 0xffffff00, HelloInterval: 10, Options: codec.OptionE, Priority: 200, DeadInterval: 40,
			DR: 0x0a000001, BDR: 0x0a000002, Neighbors: []codec.ID{0x02020202, 0x03030303},
		}},
	},
	{
		"02 02 0034 01010101 00000000 a977 0001 7365637265740000" + "05dc 42 03 fedcba98" + sampleHeaderBytes,
		codec.Packet{
			Type: codec.PacketDD, RouterID: 0x01010101, AuthType: codec.AuthSimple, Auth: [8]byte([]byte("secret\x00\x00")),
			DD:      codec.DD{MTU: 1500, Options: codec.OptionO | codec.OptionE, Flags: codec.DDMore | codec.DDMaster, Sequence: 0xfedcba98},
			Headers: []codec.LSAHeader{sampleHeader},
		},
	},
	{
		"02 03 0030 01010101 00000000 70b1 0000 0000000000000000" + "00000003 c0010200 c0010104" + "0000000b 04000000 02020202",
		codec.Packet{Type: codec.PacketRequest, RouterID: 0x01010101, Requests: []codec.LSAKey{
			sampleHeader.LSAKey, {Type: codec.TypeOpaqueAS, ID: codec.OpaqueID(codec.OpaqueRouterInfo, 0), AdvRouter: 0x02020202},
		}},
	},
	{
		"02 04 006c 01010101 00000000 582d 0000 0000000000000000" + "00000002" + lsas[0].bytes + lsas[1].bytes,
		codec.Packet{Type: codec.PacketUpdate, RouterID: 0x01010101, LSAs: []codec.LSA{lsas[0].build(), lsas[1].build()}},
	},
	{
		"02 05 0040 01010101 00000000 59c4 0000 0000000000000000" + sampleHeaderBytes + sampleHeaderBytes,
		codec.Packet{Type: codec.PacketAck, RouterID: 0x01010101, Headers: []codec.LSAHeader{sampleHeader, sampleHeader}},
	},
	{ // an LLS block is outside the length and the checksum
		"02 02 0020 01010101 00000000 ebd3 0000 0000000000000000" + "0000 10 07 00000001" + "fff6 0003 0001 0004 00000001",
		codec.Packet{
			Type: codec.PacketDD, RouterID: 0x01010101, Trailer: unhex("fff6 0003 0001 0004 00000001"),
			DD: codec.DD{Options: codec.OptionL, Flags: codec.DDInit | codec.DDMore | codec.DDMaster, Sequence: 1},
		},
	},
	{ // a digest leaves the checksum zero
		"02 05 0018 01010101 00000000 0000 0002 0000091000000063" + "00112233445566778899aabbccddeeff",
		codec.Packet{
			Type: codec.PacketAck, RouterID: 0x01010101, AuthType: codec.AuthDigest, Auth: [8]byte{0, 0, 9, 16, 0, 0, 0, 99},
			Trailer: unhex("00112233445566778899aabbccddeeff"),
		},
	},
}

func TestPacketsBothWays(t *testing.T) {
	var p codec.Packet // reused, so that nothing may be left over from the last
	for _, c := range packets {
		data := unhex(c.bytes)
		wantError(t, "decoding", p.Decode(data), nil)
		equal(t, "fields", fields(&p), fields(&c.value))
		equal(t, "checksum", p.ChecksumOK(), true)
		equalBytes(t, "encoded", must(c.value.Append([]byte{0xee})), append([]byte{0xee}, data...))
		equalBytes(t, "encoded again", must(p.Append(nil)), data)
	}
}

func patched(data []byte, at int, patch ...byte) []byte {
	data = slices.Clone(data)
	copy(data[at:], patch)
	return data
}

func TestDecodeErrors(t *testing.T) {
	hello, dd, request := unhex(packets[0].bytes), unhex(packets[1].bytes), unhex(packets[2].bytes)
	update, ack := unhex(packets[3].bytes), unhex(packets[4].bytes)
	for name, c := range map[string]struct {
		data []byte
		want error
	}{
		"OSPFv3":                 {patched(hello, 0, 3), codec.ErrVersion},
		"type 0":                 {patched(hello, 1, 0), codec.ErrPacketType},
		"type 6":                 {patched(hello, 1, 6), codec.ErrPacketType},
		"less than a header":     {patched(hello, 3, 23), codec.ErrLength},
		"a short Hello":          {patched(hello, 3, 40), codec.ErrLength},
		"half a neighbour":       {patched(hello, 3, 50), codec.ErrLength},
		"half a header":          {patched(dd, 3, 42), codec.ErrLength},
		"half a request":         {patched(request, 3, 42), codec.ErrLength},
		"half an acknowledgment": {patched(ack, 3, 54), codec.ErrLength},
		"a request for type 259": {patched(request, 26, 1), codec.ErrLSAType},
		"no count":               {patched(update, 3, 26), codec.ErrLength},
		"four billion LSAs":      {patched(update, 24, 0xff, 0xff, 0xff, 0xff), codec.ErrLSALength},
		"an LSA of no length":    {patched(update, 46, 0, 0), codec.ErrLSALength},
	} {
		wantError(t, name, new(codec.Packet).Decode(c.data), c.want)
	}
	for n := range update {
		wantError(t, fmt.Sprint(n, " bytes"), new(codec.Packet).Decode(update[:n]), codec.ErrTruncated)
	}
	equal(t, "checksum of nothing", new(codec.Packet).ChecksumOK(), false)
}

func TestEncodeErrors(t *testing.T) {
	b, err := new(codec.Packet).Append([]byte{1})
	wantError(t, "no type", err, codec.ErrPacketType)
	equalBytes(t, "buffer", b, []byte{1})
	b, err = (&codec.Packet{Type: codec.PacketAck, Headers: make([]codec.LSAHeader, 3276)}).Append([]byte{1})
	wantError(t, "a packet too long", err, codec.ErrLength)
	equalBytes(t, "buffer", b, []byte{1})
	_, err = codec.NewLSA(codec.LSAHeader{}, make([]byte, 65516))
	wantError(t, "an LSA too long", err, codec.ErrLSALength)
}

func TestOneBadLSADoesNotLoseTheRest(t *testing.T) {
	update := unhex(packets[3].bytes)
	var p codec.Packet
	wantError(t, "decoding", p.Decode(patched(update, 28+30, 0x55)), nil)
	wantError(t, "the damaged LSA", p.LSAs[0].Check(), codec.ErrLSAChecksum)
	wantError(t, "the next", p.LSAs[1].Check(), nil)

	wantError(t, "decoding", p.Decode(patched(update, 28+48+18, 0x55)), codec.ErrLSALength)
	equal(t, "LSAs before the one without an end", len(p.LSAs), 1)
}

func TestBytesAfterTheCountedLSAsAreKept(t *testing.T) {
	var p codec.Packet
	data := patched(unhex(packets[3].bytes), 27, 1)
	wantError(t, "decoding", p.Decode(data), nil)
	equal(t, "LSAs", len(p.LSAs), 1)
	equalBytes(t, "body", must(p.Append(nil))[codec.HeaderLen:], data[codec.HeaderLen:])
}

func TestDecodingAllocatesNothing(t *testing.T) {
	var p codec.Packet
	for _, c := range packets {
		data := unhex(c.bytes)
		equal(t, "allocations for "+c.value.Type.String(), testing.AllocsPerRun(10, func() {
			if p.Decode(data) != nil || !p.ChecksumOK() {
				t.Fatal("a good packet was refused")
			}
			for _, lsa := range p.LSAs {
				if lsa.Check() != nil || lsa.Key().Type == codec.TypeRouter && sumMetrics(lsa) != 3 {
					t.Fatal("a good LSA was misread")
				}
			}
		}), 0)
	}
}

func sumMetrics(lsa codec.LSA) (sum int) {
	for link := range lsa.Links() {
		sum += int(link.Metric)
	}
	return sum
}
