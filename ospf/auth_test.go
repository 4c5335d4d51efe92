package ospf_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func key(n uint32, algorithm codec.Algorithm) ospf.Key {
	return ospf.Key{ID: n, Algorithm: algorithm, Secret: codec.Secret(fmt.Sprint("sesame", n))}
}

func extended(k ospf.Key) ospf.Key {
	k.Extended = true
	return k
}

func withSecret(k ospf.Key, secret string) ospf.Key {
	k.Secret = codec.Secret(secret)
	return k
}

func TestAppendixD_EveryAlgorithm(t *testing.T) {
	for _, k := range []ospf.Key{
		key(0, codec.Simple), key(1, codec.MD5), key(2, codec.HMACSHA1), key(3, codec.HMACSHA256),
		key(4, codec.HMACSHA384), key(255, codec.HMACSHA512), extended(key(70_000, codec.HMACSHA256)),
	} {
		w := newWorld(t)
		r1, r2 := w.router(1), w.router(2)
		wire(1, r1, r2, keys(k))
		w.settle()
		r1.wantState(2, "Full")
		for _, p := range r1.sent {
			expect.Equal(t, fmt.Sprint(k.Algorithm, " verifies"), k.Verify(&p.Packet, quad("10.0.1.1")), true)
		}
	}
}

func TestAppendixD_5_RefusalsSayWhyButNeverTheSecret(t *testing.T) {
	md5, password := key(1, codec.MD5), key(1, codec.Simple)
	for _, c := range []struct {
		ours, theirs []ospf.Key
		want         string
	}{
		{nil, []ospf.Key{md5}, "authentication-type digest, ours none"},
		{[]ospf.Key{md5}, nil, "authentication-type none, ours digest"},
		{[]ospf.Key{md5}, []ospf.Key{password}, "authentication-type simple, ours digest"},
		{[]ospf.Key{extended(key(1, codec.HMACSHA1))}, []ospf.Key{key(1, codec.HMACSHA1)}, "authentication-type digest, ours extended"},
		{[]ospf.Key{md5, key(2, codec.MD5)}, []ospf.Key{key(3, codec.MD5)}, "key-id 3, ours [1 2]"},
		{[]ospf.Key{md5}, []ospf.Key{withSecret(md5, "sesame")}, "secret or algorithm of key 1 differs"},
		{[]ospf.Key{md5}, []ospf.Key{key(1, codec.HMACSHA1)}, "secret or algorithm of key 1 differs"},
		{[]ospf.Key{password}, []ospf.Key{withSecret(password, "sesame")}, "secret is another password"},
	} {
		w := newWorld(t)
		r := w.router(1).attach("a", "10.0.1.x/24", p2p, keys(c.ours...))
		w.router(2).attach("a", "10.0.1.x/24", p2p, keys(c.theirs...))
		w.run(second)
		r.wantDrop("a", c.want)
		r.wantState(2, "Down")
		shown := fmt.Sprintf("%s %+v %#v", expect.Must(json.Marshal([]any{r.Interfaces(), r.events, r.Config()})), r.Config(), r.Config().Interfaces[0].Keys)
		expect.Equal(t, "a secret is shown", strings.Contains(shown, "sesame") || strings.Contains(shown, "115 101") || strings.Contains(shown, "c2VzYW1l"), false)
	}
}

func TestAppendixD_5_3_LowerSequenceNumbersUntilTheNeighborIsDown(t *testing.T) {
	r, p := lone(t, 2, keys(key(1, codec.MD5)))
	p.authSeq = 100
	p.hello()
	p.authSeq = 50
	p.oneWayHello()
	r.wantDrop("a", "replay 51, ours 101")
	r.wantState(2, "ExStart")
	r.run(40 * second)
	p.oneWayHello()
	r.wantState(2, "Init")
}

func TestRFC7474_SequenceNumbersRiseForEachPacketType(t *testing.T) {
	r, p := lone(t, 2, keys(extended(key(1, codec.HMACSHA256))))
	p.full()
	overtaken := p.encode(update(news))
	p.hello()
	p.sendBytes(overtaken)
	r.wantDrop("a", "")
	p.sendBytes(overtaken)
	expect.Equal(t, "replays", r.Counters().Drops[ospf.DropReplay], 1)
}

func TestRFC7474_TheSourceAddressIsCovered(t *testing.T) {
	r := lan(t, keys(extended(key(1, codec.HMACSHA256))))
	p := r.peer("lan", 2)
	r.peer("lan", 3).sendBytes(p.encode(p.helloPacket()))
	r.wantDrop("lan", "secret or algorithm of key 1 differs")
}

func TestRFC7474_TheBootCountRisesWhenTheCounterWraps(t *testing.T) {
	r, _ := lone(t, 2, keys(extended(key(1, codec.HMACSHA256))))
	r.boot(ospf.Boot{AuthSequence: 1<<32 - 2, Count: 7})
	r.forget()
	r.run(20 * second)
	var got []string
	for _, p := range r.sent {
		_, sequence := p.AuthKey()
		got = append(got, fmt.Sprintf("%x", sequence))
	}
	expect.Lines(t, "sequence numbers", got, "7ffffffff", "800000000", "800000001")
}

func TestAppendixD_3_RolloverByTheClock(t *testing.T) {
	old, next := key(1, codec.MD5), key(2, codec.HMACSHA256)
	at := epoch.Add
	next.AcceptFrom, next.SendFrom, old.SendUntil, old.AcceptUntil = at(8*minute), at(10*minute), at(10*minute), at(12*minute)
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2)
	wire(1, r1, r2, keys(next, old))
	r2.SetEpoch(at(minute)) // its clock is fast
	w.settle()
	expect.Equal(t, "key", r1.iface("w1").KeyID, 1)
	r1.forget()
	w.run(15 * minute)
	r1.wantUndisturbed()
	r1.wantDrop("w1", "")
	used, _ := new(r1.last(codec.PacketHello)).AuthKey()
	expect.Equal(t, "key", used, 2)

	late := r1.peer("w1", 2)
	late.key, late.authSeq = &old, 1<<20
	late.oneWayHello()
	r1.wantDrop("w1", "key-id 1, ours [2]")
}

func TestAppendixD_3_RolloverByReconfiguring(t *testing.T) {
	old, next := key(1, codec.MD5), key(2, codec.MD5)
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2)
	wire(1, r1, r2, keys(old))
	w.settle()
	r1.forget()
	for _, stage := range [][]ospf.Key{{next, old}, {old, next}, {next}} {
		for _, r := range w.routers {
			r.configure(on("w1", keys(stage...)))
			w.settle()
		}
	}
	r1.wantUndisturbed()
	r1.wantDrop("w1", "")
}

func TestAppendixD_3_TheLastKeyOutlivesItsLifetime(t *testing.T) {
	last := key(1, codec.MD5)
	last.SendUntil, last.AcceptUntil = epoch.Add(minute), epoch.Add(minute)
	r, p := lone(t, 2, keys(last))
	p.full()
	r.run(10 * minute)
	r.wantState(2, "Full")
	expect.Equal(t, "type", r.last(codec.PacketHello).AuthType, codec.AuthDigest)
	expect.Equal(t, "notices", r.logged("no key is valid now"), 1)
}

func TestRFC7474_NumbersOutlastTheNeighborUntilTheKeysChange(t *testing.T) {
	k := extended(key(1, codec.HMACSHA256))
	r, p := lone(t, 2, keys(k))
	recorded := p.encode(p.helloPacket())
	p.sendBytes(recorded)
	r.settle()
	r.relink("a", down)
	r.relink("a", up)
	r.configure(on("a", keys(k), cost(7)))
	p.sendBytes(recorded)
	r.wantDrop("a", "replay 1, ours 1")
	r.wantState(2, "Down")

	r.configure(on("a", keys(k, extended(key(2, codec.HMACSHA256)))))
	p.authSeq = 0 // it has lost its count
	p.hello()
	r.wantState(2, "ExStart")
}

func TestAppendixD_3_AKeyIsRefusedBeforeItsTime(t *testing.T) {
	next := key(2, codec.MD5)
	next.AcceptFrom = epoch.Add(minute)
	r, p := lone(t, 2, keys(next, key(1, codec.MD5)))
	p.hello()
	r.wantDrop("a", "key-id 2, ours [1]")
	r.run(minute)
	p.hello()
	r.wantState(2, "ExStart")
}

func TestAppendixD_3_AKeyIsNotSentAfterItsTime(t *testing.T) {
	brief := key(2, codec.MD5)
	brief.SendUntil = epoch.Add(minute)
	r, _ := lone(t, 2, keys(key(1, codec.MD5), brief))
	for _, want := range []uint32{2, 1} {
		r.run(45 * second)
		used, _ := new(r.last(codec.PacketHello)).AuthKey()
		expect.Equal(t, "key", used, want)
	}
}
