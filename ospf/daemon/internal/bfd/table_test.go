package bfd

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

const ms = time.Millisecond

type sentPacket struct {
	at time.Duration
	packet
}

// An end is one of two routers, joined by links whose indexes are the same at both.
type end struct {
	*table
	peer Peer
	log  []sentPacket
	// lose, if set, picks the packets of this end that are lost.
	lose func(index int, p packet) bool
}

type pair struct {
	now  time.Duration
	a, b *end
}

func newPair(seed uint64) *pair {
	x, y := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
	start := func(stream uint64, local, remote netip.Addr) *end {
		e := &end{table: newTable(rand.New(rand.NewPCG(seed, stream)))}
		e.peer = Peer{Index: 1, Local: local, Address: remote, Interval: 100 * ms, Multiplier: 3}
		e.watch(0, []Peer{e.peer})
		return e
	}
	return &pair{a: start(1, x, y), b: start(2, y, x)}
}

// upPair returns a pair that has settled, with nothing recorded.
func upPair(t *testing.T) *pair {
	t.Helper()
	p := newPair(1)
	p.run(5 * time.Second)
	for _, e := range []*end{p.a, p.b} {
		if s := e.session(); s.state != stateUp || s.polling || s.detectionTime() != 300*ms {
			t.Fatalf("not settled: %+v", s)
		}
		e.log, e.changes = nil, nil
	}
	return p
}

// run steps the tables only when they ask for it, or a packet arrives.
func (p *pair) run(d time.Duration) {
	until := p.now + d
	for {
		next := never
		for _, way := range [][2]*end{{p.a, p.b}, {p.b, p.a}} {
			from, to := way[0], way[1]
			due := from.step(p.now, func(peer Peer, out packet) {
				from.log = append(from.log, sentPacket{p.now, out})
				if from.lose == nil || !from.lose(peer.Index, out) {
					to.receive(p.now, path{peer.Index, peer.Local}, onlyTTL, out.encode())
					next = p.now
				}
			})
			next = min(next, due)
		}
		if p.now = min(next, until); next > until {
			return
		}
	}
}

func (e *end) session() *session { return e.byPath[e.peer.path()] }

func (e *end) failed() bool {
	return slices.ContainsFunc(e.changes, func(c Change) bool { return c.Failed })
}

func loseAll(int, packet) bool { return true }

func TestPacketAgreesWithGopacket(t *testing.T) {
	ours := packet{
		state: stateInit, diag: diagNeighborDown, poll: true, independent: true, multiplier: 5,
		mine: 0x01020304, yours: 0x0a0b0c0d, intervals: intervals{tx: time.Second, rx: 50 * ms},
	}
	theirs := layers.BFD{
		Version: 1, State: layers.BFDStateInit, Diagnostic: layers.BFDDiagnosticNeighborSignalDown,
		Poll: true, ControlPlaneIndependent: true, DetectMultiplier: 5, MyDiscriminator: 0x01020304,
		YourDiscriminator: 0x0a0b0c0d, DesiredMinTxInterval: 1000000, RequiredMinRxInterval: 50000,
	}
	buf := gopacket.NewSerializeBuffer()
	if err := theirs.SerializeTo(buf, gopacket.SerializeOptions{}); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(ours.encode(), buf.Bytes()) {
		t.Errorf("encoded %x, want %x", ours.encode(), buf.Bytes())
	}
	if got, why := decode(buf.Bytes()); got != ours || why != accepted {
		t.Errorf("decoded %+v (%s), want %+v", got, why, ours)
	}
}

func TestDiscardedPackets(t *testing.T) {
	type datagram struct {
		from path
		ttl  int
		b    []byte
	}
	for name, c := range map[string]struct {
		spoil func(*datagram)
		want  refusal
	}{
		"intact":            {func(*datagram) {}, accepted},
		"short":             {func(d *datagram) { d.b = d.b[:23] }, refusedMalformed},
		"version 0":         {func(d *datagram) { d.b[0] = 0 }, refusedMalformed},
		"length too small":  {func(d *datagram) { d.b[3] = 23 }, refusedMalformed},
		"length too large":  {func(d *datagram) { d.b[3] = 25 }, refusedMalformed},
		"multiplier 0":      {func(d *datagram) { d.b[2] = 0 }, refusedMalformed},
		"multipoint":        {func(d *datagram) { d.b[1] |= flagMultipoint }, refusedMalformed},
		"no discriminator":  {func(d *datagram) { clear(d.b[4:8]) }, refusedMalformed},
		"Up to nobody":      {func(d *datagram) { clear(d.b[8:12]); d.b[1] = 0xc0 }, refusedMalformed},
		"authenticated":     {func(d *datagram) { d.b[1] |= flagAuth }, refusedAuth},
		"routed":            {func(d *datagram) { d.ttl = 254 }, refusedTTL},
		"other session":     {func(d *datagram) { d.b[11]++ }, refusedNoSession},
		"other link":        {func(d *datagram) { d.from.index = 2 }, refusedNoSession},
		"stranger on a LAN": {func(d *datagram) { clear(d.b[8:12]); d.from.address = d.from.address.Next() }, refusedNoSession},
	} {
		p := upPair(t)
		down := packet{state: stateDown, multiplier: 3, mine: 7, yours: p.a.session().discriminator}
		d := datagram{p.a.peer.path(), onlyTTL, down.encode()}
		c.spoil(&d)
		p.a.receive(p.now, d.from, d.ttl, d.b)
		if p.a.failed() != (c.want == accepted) || c.want != accepted && p.a.drops[string(c.want)] != 1 {
			t.Errorf("%s: changes %v, drops %v; want %q", name, p.a.changes, p.a.drops, c.want)
		}
	}
}

// TestStateMachine is the figure of §6.2.
func TestStateMachine(t *testing.T) {
	for from, row := range [4][4]state{
		stateAdminDown: {stateAdminDown, stateAdminDown, stateAdminDown, stateAdminDown},
		stateDown:      {stateDown, stateInit, stateUp, stateDown},
		stateInit:      {stateDown, stateInit, stateUp, stateUp},
		stateUp:        {stateDown, stateDown, stateUp, stateUp},
	} {
		for heard, want := range row {
			s := &session{state: state(from)}
			if s.receive(0, packet{state: state(heard)}); s.state != want {
				t.Errorf("%v, hearing %v: %v, want %v", state(from), state(heard), s.state, want)
			}
		}
	}
}

func TestSilenceIsDetectedAtTheDetectionTime(t *testing.T) {
	p := upPair(t)
	p.b.lose = loseAll
	p.run(p.a.session().heardAt + 300*ms - p.now - 1)
	if p.a.failed() {
		t.Fatal("failed early")
	}
	p.run(1)
	last := p.a.log[len(p.a.log)-1]
	if !p.a.failed() || last.state != stateDown || last.diag != diagExpired || last.yours != 0 || last.tx != time.Second {
		t.Errorf("changes %v, last packet %+v", p.a.changes, last)
	}
	if !p.b.failed() {
		t.Error("the end that can still hear was not told")
	}
}

func TestJitter(t *testing.T) {
	for multiplier, most := range map[int]time.Duration{1: 90 * ms, 3: 100 * ms} {
		p := upPair(t)
		p.a.peer.Multiplier = multiplier
		p.a.watch(p.now, []Peer{p.a.peer})
		p.run(time.Minute)
		var gaps []time.Duration
		for k := range p.a.log[1:] {
			gaps = append(gaps, p.a.log[k+1].at-p.a.log[k].at)
		}
		if low, high := slices.Min(gaps), slices.Max(gaps); low < 75*ms || low > 76*ms || high > most || high < most-ms {
			t.Errorf("multiplier %d: gaps from %v to %v, want 75ms to %v", multiplier, low, high, most)
		}
	}
}

func TestChangesWaitForThePollSequence(t *testing.T) {
	for _, c := range []struct{ interval, txMeanwhile, detectMeanwhile time.Duration }{
		{time.Second, 100 * ms, 3 * time.Second},
		{20 * ms, 100 * ms, 300 * ms},
	} {
		p := upPair(t)
		p.b.lose = func(_ int, out packet) bool { return out.final }
		p.a.peer.Interval = c.interval
		p.a.watch(p.now, []Peer{p.a.peer})
		p.run(5 * time.Second)
		s := p.a.session()
		if !p.a.log[len(p.a.log)-1].poll || s.transmitInterval() != c.txMeanwhile || s.detectionTime() != c.detectMeanwhile || s.inForce.rx < 100*ms {
			t.Errorf("%v, unanswered: %+v", c.interval, s)
		}
		p.b.lose = nil
		p.run(5 * time.Second)
		if s.polling || s.inForce != (intervals{c.interval, c.interval}) || len(p.a.changes)+len(p.b.changes) > 0 {
			t.Errorf("%v, answered: %+v, changes %v %v", c.interval, s, p.a.changes, p.b.changes)
		}
	}
}

func TestRandomSettingsNeverBreakASession(t *testing.T) {
	for seed := range uint64(50) {
		p, random := newPair(seed), rand.New(rand.NewPCG(seed, 0))
		for range 40 {
			e := []*end{p.a, p.b}[random.IntN(2)]
			e.peer.Interval, e.peer.Multiplier = minInterval<<random.IntN(9), 1+random.IntN(4)
			e.watch(p.now, []Peer{e.peer})
			p.run(time.Duration(random.IntN(700)) * ms)
		}
		p.run(10 * time.Second)
		for _, e := range []*end{p.a, p.b} {
			both := slices.ContainsFunc(e.log, func(s sentPacket) bool { return s.poll && s.final })
			if s := e.session(); e.failed() || both || s.state != stateUp || s.transmitInterval() != max(p.a.peer.Interval, p.b.peer.Interval) {
				t.Fatalf("seed %d: %+v, changes %v", seed, s, e.changes)
			}
		}
	}
}

func TestAdminDownIsNoFailure(t *testing.T) {
	p := upPair(t)
	p.a.watch(p.now, nil)
	p.run(time.Second)
	if s := p.b.session(); s.state != stateDown || s.remote.diag != diagAdminDown {
		t.Errorf("the neighbour has %+v", s)
	}
	p.a.watch(p.now, []Peer{p.a.peer})
	if p.run(3 * time.Second); p.b.session().state != stateUp {
		t.Error("it did not come back")
	}
	p.a.watch(p.now, nil)
	if p.run(time.Minute); p.a.failed() || p.b.failed() || len(p.a.byPath)+len(p.a.byDiscriminator) > 0 {
		t.Errorf("changes %v and %v, sessions %v", p.a.changes, p.b.changes, p.a.byPath)
	}
}

// A failure removes the OSPF neighbour and so the session. If that said
// AdminDown, and our one Down was lost, the far end would keep its adjacency.
func TestAFailedSessionDoesNotEndWithAdminDown(t *testing.T) {
	p := upPair(t)
	p.b.lose = loseAll
	p.a.lose = func(_ int, out packet) bool { return out.state == stateDown }
	for !p.a.failed() {
		p.run(ms)
	}
	p.a.watch(p.now, nil)
	if p.run(time.Second); !p.b.failed() {
		t.Errorf("the far end saw %v", p.b.changes)
	}
}

func TestParallelUnnumberedLinksFailApart(t *testing.T) {
	p := newPair(1)
	for _, e := range []*end{p.a, p.b} {
		second := e.peer
		second.Index, second.PointToPoint = 2, true
		second.Local = netip.MustParseAddr("198.51.100.1") // not the address that the far end knows
		e.watch(0, []Peer{e.peer, second})
	}
	p.run(5 * time.Second)
	p.a.changes, p.b.lose = nil, func(index int, _ packet) bool { return index == 2 }
	p.run(time.Second)
	if c := p.a.changes; len(c) != 1 || !c[0].Failed || c[0].Peer.Index != 2 {
		t.Errorf("changes %v", c)
	}
}

func TestANeighborCanStopPeriodicPackets(t *testing.T) {
	for name, ask := range map[string]func(*packet){
		"demand mode": func(p *packet) { p.demand = true },
		"interval 0":  func(p *packet) { p.rx = 0 },
	} {
		p := upPair(t)
		s := p.a.session()
		heard := s.remote
		ask(&heard)
		if s.receive(p.now, heard); s.sendsAt() != never {
			t.Errorf("%s: still sending", name)
		}
	}
}

func TestRestart(t *testing.T) {
	for _, c := range []struct {
		grace, away time.Duration
		wantFailure bool
	}{
		{0, time.Minute, false}, // AdminDown
		{2 * time.Minute, 0, false},
		{2 * time.Minute, 119 * time.Second, false},
		{2 * time.Minute, 121 * time.Second, true},
		{30 * time.Minute, 29 * time.Minute, false},
	} {
		p := upPair(t)
		p.a.leave(p.now, c.grace, func(peer Peer, out packet) { p.b.receive(p.now, path{peer.Index, peer.Local}, onlyTTL, out.encode()) })
		p.a.table = newTable(p.a.random)
		p.run(c.away)
		p.a.peer.Resume = true
		p.a.watch(p.now, []Peer{p.a.peer})
		p.run(10 * time.Second)
		stayedUp := len(p.b.changes) == 0
		if p.b.failed() != c.wantFailure || stayedUp != (c.grace > c.away) {
			t.Errorf("%+v: the neighbour saw %v", c, p.b.changes)
		}
		if s := p.b.session(); s.state != stateUp || s.detectionTime() != 300*ms || p.a.failed() {
			t.Errorf("%+v: afterwards %+v", c, s)
		}
	}
}

func TestResumingAloneStartsAfresh(t *testing.T) {
	p := newPair(1)
	p.a.table, p.a.peer.Resume, p.b.lose = newTable(p.a.random), true, loseAll
	p.a.watch(0, []Peer{p.a.peer})
	if p.run(time.Minute); len(p.a.log) < 50 || p.a.log[0].at < resumePatience {
		t.Errorf("sent %v", p.a.log)
	}
}
