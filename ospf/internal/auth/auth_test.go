package auth_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/auth"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

var source = sitetest.Quad("10.0.1.2")

// day returns a time for a number above zero, and no limit for zero.
func day(n int) time.Time {
	if n == 0 {
		return time.Time{}
	}
	return time.Date(2030, 1, n, 0, 0, 0, 0, time.UTC)
}

// key is sent and accepted from one day until another.
func key(id uint32, from, until int) auth.Key {
	return auth.Key{
		ID: id, Algorithm: codec.HMACSHA256, Secret: codec.Secret("sesame"),
		SendFrom: day(from), SendUntil: day(until), AcceptFrom: day(from), AcceptUntil: day(until),
	}
}

func signed(k codec.Key, t codec.PacketType, sequence uint64) *codec.Packet {
	var p codec.Packet
	if err := p.Decode(expect.Must(k.Append(nil, &codec.Packet{Type: t}, source, sequence))); err != nil {
		panic(err)
	}
	return &p
}

func TestD_3_TheKeyToSendWith(t *testing.T) {
	for name, c := range map[string]struct {
		keys  []auth.Key
		id    uint32
		valid bool
	}{
		"the one that started last": {[]auth.Key{key(1, 10, 0), key(2, 5, 0), key(3, 11, 0)}, 1, true},
		"of equals, the last":       {[]auth.Key{key(2, 0, 0), key(1, 0, 0)}, 1, true},
		"not one that ends now":     {[]auth.Key{key(1, 0, 0), key(2, 5, 10)}, 1, true},
		"the last to expire":        {[]auth.Key{key(1, 0, 8), key(2, 0, 9), key(3, 0, 7), key(4, 11, 0)}, 2, false},
		"the first to come":         {[]auth.Key{key(1, 12, 0), key(2, 11, 0), key(3, 13, 0)}, 2, false},
	} {
		ring := auth.Ring{Keys: c.keys}
		k, valid := ring.Sending(day(10))
		expect.Equal(t, name, k.ID, c.id)
		expect.Equal(t, name+": valid", valid, c.valid)
	}
}

func TestD_3_TheLastKeyLapsesOnce(t *testing.T) {
	ring := auth.Ring{Keys: []auth.Key{key(1, 0, 3), key(2, 5, 6)}}
	var days []int
	for n := 1; n < 9; n++ {
		if _, _, lapsed := ring.Next(day(n), new(auth.Counter)); lapsed {
			days = append(days, n)
		}
	}
	expect.Equal(t, "days of a lapse", fmt.Sprint(days), "[3 6]")
}

func TestRFC7474_2_TheSequenceNumberRisesThroughAWrap(t *testing.T) {
	ring, counter := auth.Ring{Keys: []auth.Key{key(1, 0, 0)}, Sequence: math.MaxUint32 - 1}, auth.Counter{Boots: 7}
	for _, want := range []uint64{8<<32 - 1, 8 << 32, 8<<32 + 1} {
		_, sequence, _ := ring.Next(day(1), &counter)
		expect.Equal(t, "sequence number", sequence, want)
	}
	expect.Equal(t, "to be stored", counter, auth.Counter{Highest: math.MaxUint32, Boots: 8})
}

func TestD_5_Verify(t *testing.T) {
	good := key(1, 0, 0).Key
	wrong := codec.Key{ID: 1, Algorithm: codec.HMACSHA256, Secret: codec.Secret("barley")}
	password := func(s string) codec.Key { return codec.Key{Algorithm: codec.Simple, Secret: codec.Secret(s)} }
	digest, simple, none := codec.AuthDigest.String(), codec.AuthSimple.String(), codec.AuthNone.String()
	for name, c := range map[string]struct {
		ours   []auth.Key
		theirs codec.Key
		want   *auth.Fault
	}{
		"any key in its lifetime": {[]auth.Key{key(1, 0, 0), key(2, 5, 0)}, good, nil},
		"the last key, expired":   {[]auth.Key{key(1, 0, 5)}, good, nil},
		"an expired key":          {[]auth.Key{key(1, 0, 5), key(2, 0, 0), key(3, 0, 0)}, good, &auth.Fault{Reason: auth.WrongKeyID, Theirs: "1", Ours: "[2 3]"}},
		"we have no keys":         {nil, good, &auth.Fault{Reason: auth.WrongType, Theirs: digest, Ours: none}},
		"a password for a digest": {[]auth.Key{{Key: good}}, password("sesame"), &auth.Fault{Reason: auth.WrongType, Theirs: simple, Ours: digest}},
		"another secret":          {[]auth.Key{{Key: good}}, wrong, &auth.Fault{Reason: auth.WrongSecret, Theirs: "or algorithm of key 1 differs"}},
		"another password":        {[]auth.Key{{Key: password("sesame")}}, password("barley"), &auth.Fault{Reason: auth.WrongSecret, Theirs: "is another password"}},
	} {
		ring := auth.Ring{Keys: c.ours}
		expect.Equal(t, name, fmt.Sprint(ring.Verify(signed(c.theirs, codec.PacketAck, 1), source, day(10))), fmt.Sprint(c.want))
	}
}

func TestD_5_3_Replays(t *testing.T) {
	for name, c := range map[string]struct {
		extended bool
		packet   codec.PacketType
		sequence uint64
		replayed bool
	}{
		"lower":                            {false, codec.PacketAck, 9, true},
		"lower, in another type":           {false, codec.PacketRequest, 9, true},
		"equal":                            {false, codec.PacketAck, 10, false},
		"RFC 7474: equal":                  {true, codec.PacketAck, 10, true},
		"RFC 7474: after a boot":           {true, codec.PacketAck, 1 << 32, false},
		"RFC 7474: lower, in another type": {true, codec.PacketRequest, 9, false},
	} {
		k := key(1, 0, 0).Key
		k.Extended = c.extended
		var window auth.Window
		window.Note(signed(k, codec.PacketAck, 10))
		expect.Equal(t, name, window.Check(signed(k, c.packet, c.sequence)) != nil, c.replayed)
	}
}

func TestOverheadAllowsForEveryKey(t *testing.T) {
	ring := auth.Ring{Keys: []auth.Key{key(1, 0, 5), {Algorithm: codec.MD5}}}
	expect.Equal(t, "bytes", ring.Overhead(), 32)
}

func TestRFC7474_ASenderIsRememberedUntilTheKeysChange(t *testing.T) {
	k := key(1, 0, 0)
	k.Extended = true
	ring := auth.Ring{Keys: []auth.Key{k}}
	replayed := func(from codec.ID) bool { return ring.Remember(signed(k.Key, codec.PacketAck, 10), from) != nil }
	expect.Equal(t, "at first", replayed(source), false)
	expect.Equal(t, "from another", replayed(source+1), false)
	ring.SetKeys([]auth.Key{k})
	expect.Equal(t, "with the same keys", replayed(source), true)
	ring.SetKeys([]auth.Key{k, key(2, 0, 0)})
	expect.Equal(t, "with others", replayed(source), false)
}
