package ospf_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

// The flags of the XL TLV, as the first release and as later ones send them.
const firstRelease, prompt = 0, 0x04

func (p *peer) runsXL(flags byte) {
	body := codec.EncodeTLVs(codec.TLV{Type: 32768, Value: []byte{1, 1, flags, 0, 0, 0, 0, 0}})
	p.flood(newLSA(codec.TypeOpaqueLink, codec.OpaqueID(codec.OpaqueRouterInfo, 0), p.n, body))
}

// timeline lists when the instances of one originator's LSAs went out of a link, as "#2 at 1.1s".
func (r *router) timeline(link string, originator int, since time.Duration) string {
	var all []string
	for _, p := range r.sent {
		for _, l := range p.LSAs {
			if h := l.Header(); p.link == link && h.AdvRouter == id(originator) && !h.Type.Opaque() {
				all = append(all, fmt.Sprintf("#%d at %v", uint32(h.Sequence-codec.InitialSequence)+1, p.at-since))
			}
		}
	}
	return strings.Join(all, ", ")
}

func TestARunOfInstancesGoesOnlyToANeighbourThatAcceptsIt(t *testing.T) {
	const paced = "#1 at 0s, #6 at 1.1s"
	for name, c := range map[string]struct {
		greet func(*peer)
		want  string
	}{
		"stock":         {func(*peer) {}, paced},
		"first release": {func(p *peer) { p.runsXL(firstRelease) }, paced},
		"prompt":        {func(p *peer) { p.runsXL(prompt) }, "#1 at 0s, #2 at 10ms, #3 at 20ms, #4 at 30ms, #6 at 1.13s"},
	} {
		r, a, b := pair(t, withXL)
		a.runsXL(prompt)
		c.greet(b)
		r.rest()
		start := r.now
		for n := 1; n <= 6; n++ {
			a.flood(news.seq(n))
			r.run(10 * ms)
		}
		r.run(10 * second)
		expect.Equal(t, name, r.timeline("b", 2, start), c.want)
	}
}

func TestAFlushIsAlwaysPaced(t *testing.T) {
	r, a, b := pair(t, withXL)
	a.runsXL(prompt)
	b.runsXL(prompt)
	r.rest()
	start := r.now
	a.flood(news, news.flushed())
	a.flood(news.seq(2))
	a.flood(news.seq(2).flushed())
	r.run(2 * second)
	expect.Equal(t, "sent", r.timeline("b", 2, start), "#1 at 0s, #2 at 0s, #2 at 1.1s")
}

func TestSection13_Step5a_WithXL(t *testing.T) {
	for name, c := range map[string]struct {
		mode     ospf.Mode
		sender   func(*peer)
		firstAge uint16
		accepted int
	}{
		"XL is off":                  {ospf.Off, func(p *peer) { p.runsXL(prompt) }, 100, 1},
		"from a stock router":        {ospf.Strict, func(*peer) {}, 1, 1},
		"after an instance was late": {ospf.Strict, func(*peer) {}, 100, 2},
		"from an XL router":          {ospf.Strict, func(p *peer) { p.runsXL(firstRelease) }, 1, 8},
	} {
		t.Run(name, func(t *testing.T) {
			r, a, _ := pair(t, func(cfg *ospf.Config) { cfg.XL.Mode = c.mode })
			c.sender(a)
			a.flood(news.age(c.firstAge))
			for n := 2; n < 20; n++ {
				r.run(10 * ms)
				a.flood(news.seq(n))
			}
			r.wantDatabase(codec.TypeExternal, fmt.Sprint("external 20.0.0.0 #", c.accepted))
			r.run(second)
			a.flood(news.seq(20), news.seq(21))
			expect.Equal(t, "accepted after a pause", r.from(2, codec.TypeExternal)[0].Header().Sequence >= news.seq(20).Sequence, true)
		})
	}
}

// seven returns an instance of router 7's LSA. Each has a prefix of its own, so that none is held.
func seven(n int, links ...codec.Link) lsa {
	return routerLSA(7, 0, append(links, stub(fmt.Sprintf("30.0.%d.0/24", n), 1))...).seq(n)
}

func TestASuccessorWaitsUntilAStockRouterWillAcceptIt(t *testing.T) {
	r, a, b := pair(t, withXL)
	a.runsXL(prompt)
	start := r.now
	b.flood(seven(1))
	r.run(5 * ms)
	a.flood(seven(2))
	r.run(10 * second)
	expect.Equal(t, "after it sent us the one before", r.timeline("b", 7, start), "#2 at 1.1s")

	r.rest()
	start, b.acks = r.now, false
	a.flood(seven(4))
	for range 4 { // it got another just before ours, and retransmits that each second
		b.flood(seven(3))
		r.run(second)
	}
	expect.Equal(t, "when the two crossed", r.timeline("b", 7, start), "#4 at 0s, #4 at 1.1s, #4 at 3.1s")
}

func TestAnInstanceAboutToBeReplacedIsKeptFromAStockRouter(t *testing.T) {
	for successor, want := range map[bool]string{true: "#3 at 5ms", false: "#2 at 20ms"} {
		r, a, _ := pair(t, withXL)
		a.runsXL(prompt)
		a.flood(seven(1, toRouter(8, 1)).age(200), routerLSA(8, 0, toRouter(7, 1)))
		r.rest()
		start := r.now
		a.flood(routerLSA(8, 0).seq(2), seven(2, toRouter(8, 1)).age(100))
		if r.run(5 * ms); successor {
			a.flood(seven(3))
		}
		r.run(10 * second)
		expect.Equal(t, "sent", r.timeline("b", 7, start), want)
	}
}

func TestAStockRouterIsAnsweredWithTheInstanceThatListsIt(t *testing.T) {
	r := newWorld(t).router(5, withXL).attach("a", "10.0.1.5/24", p2p)
	r.rest()
	p, start := r.peer("a", 2), r.now
	p.exchange(routerLSA(2, 0))
	p.acks = true
	r.run(ms)
	p.request(routerLSA(5, 0))
	r.run(ms)
	p.flood(routerLSA(2, 0))
	r.run(2 * second)
	expect.Equal(t, "sent", r.timeline("a", 5, start), fmt.Sprintf("#%d at 2ms", uint32(r.routerLSA(5).Header().Sequence-codec.InitialSequence)+1))
}

func TestNoRefreshHoldsUpAFailure(t *testing.T) {
	r, _, _ := pair(t, withXL)
	for before := r.routerLSA(5).Header().Sequence; r.routerLSA(5).Header().Sequence == before; {
		r.run(second)
	}
	r.relink("a", down)
	r.wantLinks("router 3.3.3.3 10.0.2.5 10", "stub 10.0.2.0 255.255.255.0 10")
}

func TestADetourSkipsTheBackoff(t *testing.T) {
	for mode, want := range map[ospf.Mode]uint64{ospf.Off: 1, ospf.Strict: 1 + 16} {
		r, a, _ := pair(t, func(c *ospf.Config) { c.XL.Mode = mode })
		before := r.Counters().SPFRuns
		for n := 10; n < 40; n++ {
			a.flood(routerLSA(n, 0))
		}
		expect.Equal(t, "calculations without a delay", r.Counters().SPFRuns-before, want)
	}
}

func TestOnlyOneEndOfAChangeCostsACalculation(t *testing.T) {
	r, a, _ := pair(t, withXL)
	a.flood(routerLSA(7, 0, toRouter(8, 1)), routerLSA(8, 0, toRouter(7, 1)))
	for _, step := range []struct {
		lsa
		runs uint64
	}{
		{routerLSA(7, 0).seq(2), 1}, {routerLSA(8, 0).seq(2), 0},
		{routerLSA(7, 0, toRouter(8, 1)).seq(3), 0}, {routerLSA(8, 0, toRouter(7, 1)).seq(3), 1},
	} {
		r.rest()
		before := r.Counters().SPFRuns
		a.flood(step.lsa)
		r.rest()
		expect.Equal(t, describe(step.LSAHeader), r.Counters().SPFRuns-before, step.runs)
	}
}

func TestANextHopJoinsAWorkingRouteLater(t *testing.T) {
	r, a, b := pair(t, withXL)
	a.announce(0, toRouter(7, 1))
	b.announce(0, toRouter(7, 1))
	a.flood(routerLSA(7, 0, toRouter(2, 1), stub(target, 1)))
	r.rest()
	a.flood(routerLSA(7, 0, toRouter(2, 1), toRouter(3, 1), stub(target, 1)).seq(2))
	r.run(49 * ms)
	r.wantRoute(target, "intra-area 12 via 10.0.1.2")
	r.run(ms)
	r.wantRoute(target, "intra-area 12 via 10.0.1.2 10.0.2.3")

	a.announce(0)
	r.rest()
	a.announce(0, toRouter(7, 1))
	b.announce(0)
	r.wantRoute(target, "intra-area 12 via 10.0.1.2") // at once, as the other is gone
}

func TestADRPacesWhatItRefloods(t *testing.T) {
	r := newWorld(t).router(5, withXL).attach("a", "10.0.1.5/24", p2p).attach("lan", "10.0.2.5/24")
	r.settle()
	a := r.peer("a", 4).full()
	b, _ := r.peer("lan", 2).claim(5, 3).full(), r.peer("lan", 3).claim(5, 3).full()
	r.rest()
	start := r.now
	a.flood(seven(1).age(100))
	r.run(200 * ms)
	b.flood(seven(2))
	r.run(2 * second)
	if got, want := r.timeline("lan", 7, start), "#1 at 0s, #2 at 1.1s"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestSection13_Step8_AnswersOnceASecond(t *testing.T) {
	for _, mode := range []ospf.Mode{ospf.Off, ospf.Strict} {
		r, a, b := pair(t, func(c *ospf.Config) { c.XL.Mode = mode })
		a.flood(seven(2))
		r.rest()
		for range 100 {
			b.flood(seven(1))
			r.run(10 * ms)
		}
		r.run(second)
		if got := strings.Count(r.timeline("b", 7, 0), "#2"); got != 1 {
			t.Errorf("%v: %d answers, want 1", mode, got)
		}
	}
}

func TestSection13_Step8_WithTheSameSequenceNumber(t *testing.T) {
	for _, mode := range []ospf.Mode{ospf.Off, ospf.Strict} {
		r, a, b := pair(t, func(c *ospf.Config) { c.XL.Mode = mode })
		newer, older := seven(1), seven(2).seq(1)
		if newer.build().Header().Recency(older.build().Header()) < 0 {
			newer, older = older, newer
		}
		a.flood(newer)
		r.rest()
		for range 6 {
			b.flood(older)
			r.run(5 * second)
		}
		if r.timeline("b", 7, 0) == "" {
			t.Errorf("%v: six older instances in 30s had no answer", mode)
		}
	}
}

func TestARequestIsAnsweredThoughTheSuccessorCouldBeHeld(t *testing.T) {
	r, a, b := pair(t, withXL)
	a.runsXL(prompt)
	a.announce(0, toRouter(7, 1), toRouter(8, 1))
	x := func(n int, links ...codec.Link) lsa { return routerLSA(n, 0, append(links, toRouter(2, 1))...) }
	a.flood(x(7, toRouter(8, 1)).age(100), x(8, toRouter(7, 1)))
	r.rest()
	start := r.now
	a.flood(x(8).seq(2))
	b.request(x(7)) // it is still Loading, though we are Full
	r.run(5 * ms)
	a.flood(x(7).seq(2))
	r.run(4 * second)
	if r.timeline("b", 7, start) == "" {
		t.Error("the request had no answer")
	}
}

func TestOthersTurnsDoNotKeepAnInstanceBackForEver(t *testing.T) {
	r, a, _ := pair(t, withXL)
	for n := range 100 {
		a.flood(routerLSA(100+n, 0))
	}
	r.rest()
	start := r.now
	for n := range 100 {
		a.flood(routerLSA(100+n, 0, toRouter(7, 1)).seq(2))
		if n == 0 {
			a.flood(seven(1).age(10))
		}
		r.run(40 * ms)
	}
	r.run(second)
	if got := r.timeline("b", 7, start); got != "#1 at 50ms" {
		t.Errorf("got %s, want #1 at 50ms", got)
	}
}

func TestOlderCopiesDoNotPutOffTheSuccessorForEver(t *testing.T) {
	r, a, b := pair(t, withXL)
	b.flood(seven(1))
	a.flood(seven(2).age(0))
	start := r.now
	for range 40 { // each copy is read before the timer that is due with it
		r.now += 100 * ms
		b.flood(seven(1))
	}
	if got := r.timeline("b", 7, start); got == "" {
		t.Error("nothing was sent in 4s")
	}
}
