package delivery_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/delivery"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

const ms = time.Millisecond

// A bench is a channel to the neighbours a and b, with a database, and a log of the packets.
type bench struct {
	delivery.Channel
	t    *testing.T
	a, b delivery.Peer
	line delivery.Line
	db   lsdb.DB
	// keepBack holds the answers of Line.Wait.
	keepBack        map[*lsdb.Instance]time.Duration
	log             []string
	last            codec.Packet
	retransmissions int
}

func newBench(t *testing.T) *bench {
	b := &bench{t: t, keepBack: map[*lsdb.Instance]time.Duration{}}
	b.Join(&b.a)
	b.Join(&b.b)
	b.line = delivery.Line{
		Room: 1400, TransmitDelay: time.Second, RetransmitInterval: 5 * time.Second, Current: b.db.Get, Draft: &b.last, Send: b.record,
		Wait: func(in *lsdb.Instance, _ bool) time.Duration { return b.keepBack[in] },
	}
	return b
}

// record logs, for example, "1.1s all lsu 1#2 3#1" for instances of the LSAs of routers 1 and 3.
func (b *bench) record(p *codec.Packet, to *delivery.Peer) {
	text := fmt.Sprint(b.line.Now, " ", map[*delivery.Peer]string{nil: "all", &b.a: "a", &b.b: "b"}[to], " ", p.Type)
	headers := slices.Clone(p.Headers)
	for _, l := range p.LSAs {
		headers = append(headers, l.Header())
	}
	for _, h := range headers {
		text += fmt.Sprintf(" %d#%d", byte(h.ID), h.Sequence-codec.InitialSequence+1)
	}
	b.log = append(b.log, text)
}

func (b *bench) install(l sitetest.LSA) *lsdb.Instance {
	in := l.At(b.line.Now)
	b.db.Put(in)
	b.Supersede(in.Key())
	return in
}

// flood installs an instance that both neighbours lack.
func (b *bench) flood(l sitetest.LSA) *lsdb.Instance {
	in := b.install(l)
	b.a.Expect(in, b.line.Now+b.line.RetransmitInterval)
	b.b.Expect(in, b.line.Now+b.line.RetransmitInterval)
	b.Flood(in)
	return in
}

func (b *bench) transmit() time.Duration {
	next := lsdb.Never
	if !b.Idle(b.line.Now) {
		next = b.Transmit(&b.line)
	}
	for _, p := range []*delivery.Peer{&b.a, &b.b} {
		if !p.Idle() {
			again, count := b.TransmitTo(p, &b.line)
			next, b.retransmissions = min(next, again), b.retransmissions+count
		}
	}
	return next
}

// advance transmits now, and then only at the deadlines that it is given.
func (b *bench) advance(d time.Duration) {
	b.t.Helper()
	end := b.line.Now + d
	for next := b.transmit(); next <= end; next = b.transmit() {
		if next <= b.line.Now {
			b.t.Fatalf("time stands still at %v", next)
		}
		b.line.Now = next
	}
	b.line.Now = end
}

// run advances, and checks the packets since the last run.
func (b *bench) run(d time.Duration, want ...string) {
	b.t.Helper()
	b.advance(d)
	expect.Lines(b.t, "sent", b.log, want...)
	b.log = nil
}

// router returns an LSA of 24 bytes.
func router(n int) sitetest.LSA { return sitetest.Router(n, 0) }

func header(l sitetest.LSA) codec.LSAHeader { return l.At(0).Header() }

func TestSection13_3_UpdatesFillTheRoom(t *testing.T) {
	b := newBench(t)
	b.line.Room = codec.UpdateLen + 2*24
	b.flood(router(1))
	b.flood(router(2))
	b.flood(router(3))
	b.flood(sitetest.Router(4, 0, sitetest.To(1, 1), sitetest.To(2, 1), sitetest.To(3, 1)))
	b.flood(router(6))
	b.flood(router(6).Seq(2))
	b.run(0, "0s all lsu 1#1 2#1", "0s all lsu 3#1", "0s all lsu 4#1", "0s all lsu 6#2")
}

func TestSection13_3_Step5_TheAgeOnTheWire(t *testing.T) {
	for name, c := range map[string]struct {
		age, want uint16
		legacy    bool
	}{
		"its time here, and the delay": {age: 100, want: 111},
		"at most MaxAge":               {age: 3590, want: codec.MaxAge},
		"DoNotAge":                     {age: codec.DoNotAge | 100, want: codec.DoNotAge | 101},
		"DoNotAge, to a legacy router": {age: codec.DoNotAge | 100, want: 101, legacy: true},
		"DoNotAge, at MaxAge":          {age: codec.DoNotAge | 3599, want: codec.MaxAge},
	} {
		b := newBench(t)
		b.a.Send(b.install(router(1).Aged(c.age)))
		b.line.Now, b.line.Legacy = 10*time.Second, c.legacy
		b.advance(0)
		expect.Equal(t, name, b.last.LSAs[0].Header().Age, c.want)
	}
}

func TestALargeFloodGoesInBurstsBeforeAnyRetransmission(t *testing.T) {
	b := newBench(t)
	b.line.Room, b.line.RetransmitInterval = 0, 10*ms
	for n := 1; n <= 70; n++ {
		b.flood(router(n))
	}
	b.advance(9 * ms)
	expect.Equal(t, "packets in a burst", len(b.log), 32)
	b.advance(10 * ms)
	expect.Equal(t, "packets in two", len(b.log), 64)
	expect.Equal(t, "retransmissions", b.retransmissions, 0)
	b.advance(ms)
	expect.Equal(t, "the last first copy", b.log[69], "20ms all lsu 70#1")
	expect.Equal(t, "retransmissions after it", b.retransmissions, 2*70)
}

func TestSection13_5_Acknowledgments(t *testing.T) {
	b := newBench(t)
	b.line.Room = 3 * codec.LSAHeaderLen
	b.AckLater(header(router(1)), 0)
	b.a.Ack(header(router(2)))
	b.run(100*ms, "0s a lsack 2#1")
	b.AckLater(header(router(3)), 100*ms)
	b.run(900*ms, "250ms all lsack 1#1 3#1")

	for n := 1; n <= 4; n++ {
		b.AckLater(header(router(n)), time.Second)
	}
	b.run(100*ms, "1s all lsack 1#1 2#1 3#1") // a full packet does not wait
	b.Down()
	b.run(time.Minute)
}

func TestAnInstanceThatNobodyLacksAnyMoreIsAcknowledgedInstead(t *testing.T) {
	b := newBench(t)
	b.a.Forget(b.flood(router(1)).Key())
	b.Leave(&b.b)
	b.run(time.Second, "250ms all lsack 1#1")
}

func TestSection13_6_RetransmissionUntilSection13_7(t *testing.T) {
	b := newBench(t)
	b.flood(router(1).Seq(2))
	b.run(time.Second, "0s all lsu 1#2")
	b.a.Acknowledged([]codec.LSAHeader{header(router(1).Seq(2))}, time.Second)
	b.b.Acknowledged([]codec.LSAHeader{header(router(1)), header(router(2))}, time.Second)
	expect.Equal(t, "a owes", b.a.Pending(), false)
	expect.Equal(t, "b owes", b.b.Len(), 1)
	b.run(10*time.Second, "5s b lsu 1#2", "10s b lsu 1#2")
	expect.Equal(t, "retransmissions", b.retransmissions, 2)

	expect.Equal(t, "§13 step 5c finds it", b.Supersede(router(1).LSAKey), true)
	expect.Equal(t, "and then does not", b.Supersede(router(1).LSAKey), false)
	b.run(time.Minute)
}

func TestSection13_6_ASuccessorHasItsOwnTimer(t *testing.T) {
	b := newBench(t)
	b.flood(router(1))
	b.flood(router(2))
	b.run(2*time.Second, "0s all lsu 1#1 2#1")
	b.flood(router(1).Seq(2))
	b.b = delivery.Peer{}
	b.run(6*time.Second, "2s all lsu 1#2", "5s a lsu 2#1", "7s a lsu 1#2")
	expect.Equal(t, "retransmissions", b.retransmissions, 2)
}

func TestRFC3623_3_1_AwaitsFrom(t *testing.T) {
	var p delivery.Peer
	p.Expect(sitetest.NewLSA(codec.TypeOpaqueArea, 1, 1, make([]byte, 4)).At(0), lsdb.Never)
	p.Expect(router(1).At(2*time.Second), lsdb.Never)
	expect.Equal(t, "before the router-LSA", p.AwaitsFrom(time.Second), false)
	expect.Equal(t, "as it arrived", p.AwaitsFrom(2*time.Second), true)
}

func TestTheBacklogOfAnswersIsBounded(t *testing.T) {
	b := newBench(t)
	b.line.Room = 0
	for id := range codec.ID(10_001) {
		b.a.Answer(b.install(sitetest.NewLSA(codec.TypeOpaqueArea, id, 1, make([]byte, 4))))
	}
	b.advance(time.Minute)
	expect.Equal(t, "answers", len(b.log), 10_000)
}

func TestHastenBringsOnlyLaterRetransmissionsForward(t *testing.T) {
	b := newBench(t)
	b.a.Expect(b.install(router(1)), time.Second)
	b.a.Expect(b.install(router(2)), time.Hour)
	b.a.Hasten(2 * time.Second)
	b.run(3*time.Second, "1s a lsu 1#1", "2s a lsu 2#1")
}
