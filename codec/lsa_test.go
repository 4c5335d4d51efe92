package codec_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
)

type lsaCase struct {
	bytes string
	key   codec.LSAKey
	body  interface{ Encode() []byte }
}

func (c lsaCase) build() codec.LSA {
	return must(codec.NewLSA(codec.LSAHeader{LSAKey: c.key, Sequence: codec.InitialSequence, Age: 1, Options: codec.OptionE}, c.body.Encode()))
}

type tlvs []codec.TLV

func (t tlvs) Encode() []byte { return codec.EncodeTLVs(t...) }

// The first three are the examples of §12.4, laid out by hand from Appendix A.4.
var lsas = []lsaCase{
	{
		"0001 02 01 c0010103 c0010103 80000001 560c 0030" + "01 00 0002" + "c0010104 c0010103 02 00 0001" + "c0010400 ffffff00 03 00 0002",
		codec.LSAKey{Type: codec.TypeRouter, ID: 0xc0010103, AdvRouter: 0xc0010103},
		codec.Router{Flags: codec.FlagB, Links: []codec.Link{
			{ID: 0xc0010104, Data: 0xc0010103, Type: codec.LinkTransit, Metric: 1},
			{ID: 0xc0010400, Data: 0xffffff00, Type: codec.LinkStub, Metric: 2},
		}},
	},
	{
		"0001 02 02 c0010104 c0010104 80000001 78c9 0020" + "ffffff00 c0010104 c0010101",
		codec.LSAKey{Type: codec.TypeNetwork, ID: 0xc0010104, AdvRouter: 0xc0010104},
		codec.Network{Mask: 0xffffff00, Routers: []codec.ID{0xc0010104, 0xc0010101}},
	},
	{
		"0001 02 03 c0010200 c0010104 80000001 b915 001c" + "ffffff00 00 000004",
		codec.LSAKey{Type: codec.TypeSummary, ID: 0xc0010200, AdvRouter: 0xc0010104},
		codec.Summary{Mask: 0xffffff00, Metric: 4},
	},
	{
		"0001 02 04 07070707 c0010104 80000001 2c4d 001c" + "00000000 00 ffffff",
		codec.LSAKey{Type: codec.TypeASBRSummary, ID: 0x07070707, AdvRouter: 0xc0010104},
		codec.Summary{Metric: codec.LSInfinity},
	},
	{
		"0001 02 05 14000000 07070707 80000001 787e 0024" + "ff000000 80 010002 0a000063 deadbeef",
		codec.LSAKey{Type: codec.TypeExternal, ID: 0x14000000, AdvRouter: 0x07070707},
		codec.External{Mask: 0xff000000, Metric: 0x010002, Type2: true, Forward: 0x0a000063, Tag: 0xdeadbeef},
	},
	{
		"0001 02 07 00000000 07070707 80000001 ca61 0024" + "00000000 00 000009 00000000 00000000",
		codec.LSAKey{Type: codec.TypeNSSA, AdvRouter: 0x07070707},
		codec.External{Metric: 9},
	},
	{
		"0001 02 09 03000000 07070707 80000001 6938 0028" + "0002 0001 01000000" + "0009 0000" + "0001 0004 00000078",
		codec.LSAKey{Type: codec.TypeOpaqueLink, ID: codec.OpaqueID(codec.OpaqueGrace, 0), AdvRouter: 0x07070707},
		tlvs{{Type: 2, Value: []byte{1}}, {Type: 9}, {Type: 1, Value: []byte{0, 0, 0, 120}}},
	},
}

// bodies reads an LSA in every way, indexed by the type for which each is right.
func bodies(l codec.LSA) map[codec.LSType]string {
	summary, external := fmt.Sprint(l.Summary()), fmt.Sprint(l.External())
	return map[codec.LSType]string{
		codec.TypeRouter: fmt.Sprint(l.Router()), codec.TypeNetwork: fmt.Sprint(l.Network()),
		codec.TypeSummary: summary, codec.TypeASBRSummary: summary, codec.TypeExternal: external, codec.TypeNSSA: external,
		codec.TypeOpaqueLink: fmt.Sprint(slices.Collect(l.TLVs())),
	}
}

func TestLSAsBothWays(t *testing.T) {
	for _, c := range lsas {
		data := unhex(c.bytes)
		lsa := must(codec.ParseLSA(append(data, 1, 2, 3)))
		wantError(t, "check", lsa.Check(), nil)
		equal(t, "header", lsa.Header(), c.build().Header())
		equal(t, "key", lsa.Key(), c.key)
		equal(t, "body", bodies(lsa)[c.key.Type], fmt.Sprint(c.body))
		equalBytes(t, "encoded", c.build().Append(nil), data)
	}
}

func withBody(t codec.LSType, body string) codec.LSA {
	return must(codec.NewLSA(codec.LSAHeader{Type: t}, unhex(body)))
}

func TestTOSMetricsAreSkipped(t *testing.T) {
	for want, lsa := range map[string]codec.LSA{
		"{0 [{0.0.0.1 0.0.0.2 1 3} {0.0.0.4 0.0.0.5 3 6}]}": withBody(1, "00000002 00000001 00000002 01020003 02000063 04000063 00000004 00000005 03000006"),
		"{255.0.0.0 1}":                 withBody(3, "ff000000 00000001 02000063"),
		"{255.0.0.0 1 false 0.0.0.2 3}": withBody(5, "ff000000 00000001 00000002 00000003 82000063 00000063 00000063"),
	} {
		wantError(t, "check", lsa.Check(), nil)
		equal(t, "body", bodies(lsa)[lsa.Key().Type], want)
	}
}

func TestCheck(t *testing.T) {
	const link = "00000001 00000002 01000003"
	for name, c := range map[string]struct {
		lsa  codec.LSA
		want error
	}{
		"type 6":                    {withBody(6, ""), codec.ErrLSAType},
		"type 12":                   {withBody(12, ""), codec.ErrLSAType},
		"a router without links":    {withBody(1, "00000000"), nil},
		"a router without a body":   {withBody(1, ""), codec.ErrLSABody},
		"too few links":             {withBody(1, "00000002"+link), codec.ErrLSABody},
		"too many links":            {withBody(1, "00000001"+link+link), codec.ErrLSABody},
		"a missing TOS metric":      {withBody(1, "00000001 00000001 00000002 01010003"), codec.ErrLSABody},
		"another router's ID":       {lsaCase{key: codec.LSAKey{Type: 1, ID: 1, AdvRouter: 2}, body: codec.Router{}}.build(), codec.ErrLSABody},
		"a network without routers": {withBody(2, "ffffff00"), codec.ErrLSABody},
		"a summary without metric":  {withBody(3, "ffffff00"), codec.ErrLSABody},
		"an external without tag":   {withBody(5, link), codec.ErrLSABody},
		"an external with a tail":   {withBody(7, link+"00000000 00000000"), codec.ErrLSABody},
		"an empty opaque LSA":       {withBody(10, ""), nil},
		"an unaligned opaque LSA":   {withBody(10, "01"), codec.ErrLSABody},
	} {
		wantError(t, name, c.lsa.Check(), c.want)
	}
}

func TestTLVsEndAtOneThatIsCutShort(t *testing.T) {
	equal(t, "TLVs", fmt.Sprint(slices.Collect(withBody(10, "0001 0001 07000000 0002 0005 01020304").TLVs())), "[{1 [7]}]")
}

func TestMetricsStopAtLSInfinity(t *testing.T) {
	equalBytes(t, "summary", codec.Summary{Metric: 1 << 24}.Encode(), unhex("00000000 00ffffff"))
	equalBytes(t, "external", codec.External{Metric: 1 << 31}.Encode()[:8], unhex("00000000 00ffffff"))
}

func TestSection13_1_Recency(t *testing.T) {
	type h = codec.LSAHeader
	for name, c := range map[string]struct {
		a, b h
		want int
	}{
		"the sequence number first":       {h{Sequence: 2}, h{Sequence: 1, Checksum: 9, Age: codec.MaxAge}, 1},
		"sequence numbers are signed":     {h{Sequence: codec.MaxSequence}, h{Sequence: codec.InitialSequence}, 1},
		"then the unsigned checksum":      {h{Checksum: 0x8000}, h{Checksum: 1, Age: codec.MaxAge}, 1},
		"then MaxAge":                     {h{Age: codec.MaxAge}, h{Age: 3599}, 1},
		"then the younger":                {h{Age: 1}, h{Age: 902}, 1},
		"but not within MaxAgeDiff":       {h{Age: 1}, h{Age: 901}, 0},
		"DoNotAge is masked":              {h{Age: codec.DoNotAge + 1}, h{Age: 1}, 0},
		"DoNotAge+MaxAge is MaxAge":       {h{Age: codec.DoNotAge + codec.MaxAge}, h{Age: codec.MaxAge}, 0},
		"an age beyond MaxAge is the max": {h{Age: 5000}, h{Age: codec.MaxAge}, 0},
	} {
		equal(t, name, c.a.Recency(c.b), c.want)
		equal(t, name+", reversed", c.b.Recency(c.a), -c.want)
	}
}

func TestWithAgeCloneAndSameContents(t *testing.T) {
	data := unhex(lsas[2].bytes)
	lsa := must(codec.ParseLSA(data))
	aged := lsa.WithAge(0x0123).Clone()
	equal(t, "the original's age", lsa.Header().Age, 1)
	equal(t, "same, at another age", aged.SameContents(lsa), true)
	equal(t, "same, with another sequence number", aged.SameContents(must(codec.ParseLSA(patched(data, 15, 9)))), true)
	equal(t, "same, with other options", aged.SameContents(must(codec.ParseLSA(patched(data, 2, 0)))), false)
	equal(t, "same, with another body", aged.SameContents(must(codec.ParseLSA(patched(data, 27, 0)))), false)
	want := patched(data, 0, 0x01, 0x23)
	clear(data)
	equalBytes(t, "the clone", aged.Append(nil), want)
}

func TestKeysSortByTypeIDAndRouter(t *testing.T) {
	sorted := []codec.LSAKey{{Type: 1, ID: 1 << 31}, {Type: 2, ID: 1, AdvRouter: 1 << 31}, {Type: 2, ID: 2}, {Type: 2, ID: 2, AdvRouter: 1}}
	for k, key := range sorted[1:] {
		equal(t, key.String(), fmt.Sprint(sorted[k].Compare(key), key.Compare(sorted[k+1]), key.Compare(sorted[k])), "-1 0 1")
	}
}

func TestMasks(t *testing.T) {
	for length := range 33 {
		equal(t, "mask", fmt.Sprint(codec.MaskOf(length).MaskLen()), fmt.Sprint(length, true))
	}
	equal(t, "/20", codec.MaskOf(20).String(), "255.255.240.0")
	_, contiguous := codec.ID(0xff00ff00).MaskLen()
	equal(t, "a mask with a hole", contiguous, false)
	equal(t, "IPv6", codec.IDOf(netip.IPv6Loopback()), 0)
}

func TestText(t *testing.T) {
	const text = `{"ID":"192.1.2.0","Sequence":"0x80000002"}`
	var v struct {
		ID       codec.ID
		Sequence codec.Sequence
	}
	wantError(t, "reading", json.Unmarshal([]byte(text), &v), nil)
	equal(t, "ID", v.ID, sampleHeader.ID)
	equal(t, "sequence", v.Sequence, sampleHeader.Sequence)
	equal(t, "written", string(must(json.Marshal(v))), text)
	for _, bad := range []string{"", "7", "::1", "1.2.3.256"} {
		equal(t, "error", fmt.Sprint(v.ID.UnmarshalText([]byte(bad))), fmt.Sprintf("%q is not a dotted quad such as 10.0.0.1", bad))
	}
	equal(t, "names", fmt.Sprint(codec.PacketAck, codec.PacketType(6), codec.TypeNSSA, codec.LSType(8), codec.AuthExtended, codec.AuthType(256)),
		"lsack type-6 nssa type-8 extended type-256")
}
