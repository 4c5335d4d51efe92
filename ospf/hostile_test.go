package ospf_test

// These tests have neighbour 2 misbehave, and check that it harms nobody else.

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

const kilobyte = 1 << 10

func heap() int {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

func atMost(t *testing.T, what string, got, most int) {
	t.Helper()
	if got > most {
		t.Errorf("%s: %d, want at most %d", what, got, most)
	}
}

func limit(lsas int) setting { return func(c *ospf.Config) { c.MaxLSAs = lsas } }

// endure runs an abuse within a bound on the heap's growth. Afterwards the honest
// neighbour must have stayed Full, and its news must still make routes.
func endure(t *testing.T, r *router, honest *peer, maxHeap, maxEvents int, abuse func()) {
	t.Helper()
	r.forget()
	r.forgetful = true
	before := heap()
	abuse()
	atMost(t, "heap growth", heap()-before, maxHeap)
	atMost(t, "events", len(r.events), maxEvents)
	r.forgetful = false
	r.run(2 * second)
	honest.announce(0, stub("99.0.0.0/8", 1))
	r.run(2 * second)
	expect.Equal(t, "the honest neighbour's route", r.fib[prefix("99.0.0.0/8")], "via "+honest.addr.String())
	expect.Equal(t, "events about it", slices.ContainsFunc(r.events, func(e ospf.Event) bool { return e.Neighbor == honest.id }), false)
}

func TestHostile_DamagedPackets(t *testing.T) {
	for _, k := range [][]ospf.Key{nil, {key(1, codec.MD5)}, {extended(key(1, codec.HMACSHA256))}} {
		r, a, b := pair(t, on("a", keys(k...)))
		endure(t, r, b, 64*kilobyte, 8, func() {
			for _, good := range [][]byte{a.encode(update(news)), a.encode(codec.Packet{Type: codec.PacketHello})} {
				for at := range good {
					a.sendBytes(good[:at])
					for bit := range 8 {
						bad := bytes.Clone(good)
						if bad[at] ^= 1 << bit; k != nil || at < 16 || at >= 24 { // D.1 ignores the authentication field
							a.sendBytes(bad)
						}
					}
				}
			}
			r.wantUndisturbed()
			r.wantDatabase(codec.TypeExternal)
		})
	}
}

func TestHostile_AWrongLSALengthLosesOnlyWhatFollows(t *testing.T) {
	r, a, _ := pair(t)
	data := a.encode(update(news, hosts(2, 0, 1)[0]))
	data[codec.HeaderLen+codec.UpdateLen+36+18] = 0xff
	a.sendBytes(repair(data))
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #1")
	expect.Equal(t, "drops", r.Counters().Drops[ospf.DropMalformed], 1)
}

func TestHostile_ReplayedAndForgedPackets(t *testing.T) {
	for _, k := range []ospf.Key{key(1, codec.MD5), extended(key(1, codec.HMACSHA256))} {
		r, a, b := pair(t, on("a", keys(k)))
		goodbye := a.helloPacket()
		goodbye.Hello.Neighbors = nil
		harmful := []codec.Packet{goodbye, update(news.flushed()), {Type: codec.PacketDD, DD: codec.DD{Flags: firstDD}}}
		var recorded [][]byte
		forger := *a
		for _, packet := range harmful {
			forger.authSeq = 0
			recorded = append(recorded, forger.encode(packet))
		}
		for _, forger.key = range []*ospf.Key{nil, new(withSecret(k, "guess"))} {
			forger.authSeq = 1 << 31 // which must not lock out the real neighbour
			for _, packet := range harmful {
				recorded = append(recorded, forger.encode(packet))
			}
		}
		a.flood(news)
		endure(t, r, b, 64*kilobyte, 3*3, func() {
			for range 150 {
				for _, data := range recorded {
					a.sendBytes(data)
				}
				r.run(second)
			}
			r.wantUndisturbed()
			expect.Equal(t, "replays", r.Counters().Drops[ospf.DropReplay], 450)
		})
	}
}

func TestLimit_LSAs(t *testing.T) {
	r, a, b := pair(t, limit(1000))
	endure(t, r, b, 1024*kilobyte, 1, func() {
		for k := range 1000 {
			a.flood(hosts(2, 40*k, 40)...)
			r.run(10 * ms)
		}
	})
	expect.Equal(t, "LSAs", r.DatabaseSize()[codec.TypeExternal], 1000)
	r.wantDrop("a", "lsa-limit 1001, ours 1000")
	a.flood(hosts(2, 0, 1)[0].flushed()) // what is there can still change, and make room
	r.rest()
	a.flood(news)
	expect.Equal(t, "LSA", r.from(2, codec.TypeExternal)[0].Key(), news.LSAKey)
}

func TestLimit_LSAsOverItDoNotBlockANewAdjacency(t *testing.T) {
	r, a, b := pair(t, limit(10))
	a.flood(hosts(2, 0, 10)...)
	b.oneWayHello()
	b.exchange(news)
	b.flood(news)
	r.wantState(3, "Full")
}

func TestLimit_LSAsForOnePrefix(t *testing.T) {
	r, a, b := pair(t)
	defaults := hosts(2, 0, 20_000)
	for k := range defaults {
		defaults[k].body = codec.External{Metric: 1}.Encode()
	}
	endure(t, r, b, 1024*kilobyte, 1, func() {
		for chunk := range slices.Chunk(defaults, 40) {
			a.flood(chunk...)
		}
	})
	expect.Equal(t, "LSAs", r.DatabaseSize()[codec.TypeExternal], 1001)
	r.wantDrop("a", "lsa-limit one more for its prefix, ours 1000")
	a.flood(defaults[0].seq(2))
	expect.Equal(t, "one that is there is replaced", describe(r.from(2, codec.TypeExternal)[0].Header()), "external 30.0.0.0 #2")
}

func TestLimit_Bytes(t *testing.T) {
	r, a, b := pair(t, limit(1000))
	endure(t, r, b, 1024*kilobyte, 1, func() {
		for k := range 300 {
			a.flood(newLSA(codec.TypeOpaqueArea, codec.ID(k), 2, make([]byte, 60_000)))
			r.run(10 * ms)
		}
	})
	expect.Equal(t, "LSAs", r.DatabaseSize()[codec.TypeOpaqueArea], 256*1000/60_020)
}

func TestLimit_Neighbors(t *testing.T) {
	r := newWorld(t).router(5, func(c *ospf.Config) { c.MaxNeighbors = 50 }).attach("lan", "10.0.0.5/8", multipoint)
	honest, stranger := r.peer("lan", 3).full(), r.peer("lan", 2)
	r.rest()
	crowd := func(hello func()) {
		for k := range 10_000 {
			stranger.id, stranger.addr = codec.ID(1000+k), codec.ID(10<<24+1000+k).Addr()
			hello()
			r.run(ms)
		}
	}
	endure(t, r, honest, 512*kilobyte, 400, func() {
		before := r.Counters().Sent.Hello
		crowd(stranger.oneWayHello)
		atMost(t, "Hellos sent in 10 s", int(r.Counters().Sent.Hello-before), 102)
	})
	r.peer("lan", 4).full() // those who have never heard us make room
	endure(t, r, honest, 512*kilobyte, 400, func() { crowd(stranger.hello) })
	expect.Equal(t, "neighbours", len(r.Neighbors()), 50)
	r.wantDrop("lan", "neighbor-limit 51, ours 50")
}

func TestLimit_AStrangerCannotTakeOverAPointToPointLink(t *testing.T) {
	r, _, _ := pair(t)
	r.peer("a", 9).hello()
	r.wantUndisturbed()
	r.wantDrop("a", "neighbor-limit 2, ours 1")
}

func TestLimit_EventsMergeButEndInTheTruth(t *testing.T) {
	r := lan(t)
	r.run(40 * second)
	p := r.peer("lan", 9)
	for range 5000 {
		p.claim(9, 0)
		p.oneWayHello()
	}
	p.claim(9, 0)
	r.run(70 * second)
	atMost(t, "events", len(r.events), 230)
	state := map[ospf.EventKind]string{ospf.EventInterface: "Down", ospf.EventNeighbor: "Down"}
	for _, e := range r.events {
		expect.Equal(t, "from", e.From, state[e.Kind])
		state[e.Kind] = e.To
	}
	expect.Equal(t, "last states", fmt.Sprint(state), "map[interface:Backup neighbor:ExStart]")
}

func TestLimit_StrangersDoNotHideAnElection(t *testing.T) {
	r := lan(t)
	r.run(40 * second)
	stranger := r.peer("lan", 2)
	for range 500 {
		stranger.id++
		stranger.oneWayHello()
	}
	r.forget()
	r.peer("lan", 9).claim(9, 0)
	expect.Equal(t, "events", fmt.Sprintf("%+v", r.events), fmt.Sprintf("%+v", []ospf.Event{{Kind: ospf.EventInterface, Interface: "lan", From: "DR", To: "Backup"}}))
}

func TestLimit_Exchanges(t *testing.T) {
	r, a, b := pair(t)
	endure(t, r, b, 64*kilobyte, 40, func() {
		for range 9000 {
			a.dd(0, a.heardDD.Sequence, newLSA(6, 1, 2, nil))
			r.run(ms)
		}
	})
	r.run(5 * second)
	a.full()
}

func TestLimit_RequestList(t *testing.T) {
	r, a, b := pair(t, limit(1000))
	a.oneWayHello()
	a.hello()
	longest := 0
	endure(t, r, b, 512*kilobyte, 20, func() {
		for k := range 1000 {
			a.dd(codec.DDMore, a.heardDD.Sequence, hosts(2, 70*k, 70)...)
			longest = max(longest, r.neighbor(2).Requests)
		}
	})
	atMost(t, "requests", longest, 2000+1500/codec.RequestLen)
	expect.Equal(t, "the limit was met", r.logged("more LSAs than the limit") > 0, true)
}

func TestLimit_Answers(t *testing.T) {
	for name, ask := range map[string]func(*peer, ...lsa){"requests": (*peer).request, "old instances": (*peer).flood} {
		t.Run(name, func(t *testing.T) {
			r, a, b := pair(t)
			old := hosts(2, 0, 5000)
			for chunk := range slices.Chunk(slices.Clone(old), 40) {
				for k := range chunk {
					chunk[k] = chunk[k].seq(2)
				}
				a.flood(chunk...)
			}
			r.rest()
			a.acks = false
			endure(t, r, b, 400*kilobyte, 0, func() {
				for range 30 {
					for chunk := range slices.Chunk(old, 1000) {
						ask(a, chunk...)
					}
				}
			})
		})
	}
}

func TestLimit_LSAsInOurName(t *testing.T) {
	r, a, b := pair(t)
	endure(t, r, b, 512*kilobyte, 0, func() {
		for k := range 500 {
			a.flood(hosts(5, 40*k, 40)...)
			r.run(200 * ms)
		}
		r.run(10 * second)
		r.wantDatabase(codec.TypeExternal)
	})
}

func TestLimit_FlushesDuringAnEndlessExchange(t *testing.T) {
	r, a, b := pair(t)
	a.oneWayHello()
	a.exchange(news)
	endure(t, r, b, 256*kilobyte, 0, func() {
		for k := range 400 {
			flushes := hosts(2, 0, 40)
			for n := range flushes {
				flushes[n] = flushes[n].seq(k + 1).flushed()
			}
			a.flood(flushes...)
			r.run(2 * second)
		}
	})
}

func TestLimit_ANeighborThatNeverAcknowledges(t *testing.T) {
	r, a, b := pair(t)
	a.acks = false
	endure(t, r, b, 256*kilobyte, 0, func() {
		for k := range 400 {
			instances := hosts(3, 0, 40)
			for n := range instances {
				instances[n] = instances[n].seq(k + 1)
			}
			b.flood(instances...)
			r.run(2 * second)
		}
	})
	expect.Equal(t, "unacknowledged", r.neighbor(2).Unacknowledged, 40+1)
}

func TestLimit_GracePeriod(t *testing.T) {
	r, a, _ := pair(t)
	a.flood(graceLSA(2, 0xffffffff).age(0))
	a.alive = false
	r.run(ospf.MaxGrace - ms)
	r.wantState(2, "Full")
	r.run(ms)
	r.wantState(2, "Down")
}
