package ospf_test

import (
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func TestSection13_NeedsExchange(t *testing.T) {
	r, p := lone(t, 2)
	p.hello()
	p.flood(news)
	r.wantDatabase(codec.TypeExternal)
}

func TestSection13_Steps1To3_DiscardOneLSAAndGoOn(t *testing.T) {
	damaged := hosts(2, 0, 1)[0].build().Append(nil)
	damaged[27]++
	for name, bad := range map[string]codec.LSA{
		"checksum": expect.Must(codec.ParseLSA(damaged)),
		"type":     newLSA(6, 1, 2, nil).build(),
		"scope":    type7LSA(2, "30.0.0.0/8", codec.External{}).build(),
	} {
		t.Run(name, func(t *testing.T) {
			r, a, _ := pair(t)
			a.send(codec.Packet{Type: codec.PacketUpdate, LSAs: []codec.LSA{bad, news.build()}})
			r.run(second)
			r.wantSent("b>all lsu external 20.0.0.0 #1", "a>all lsack external 20.0.0.0 #1")
			expect.Equal(t, "LSAs", len(r.Database()), 4)
		})
	}
}

func TestSection13_Step3_StubAreaRefusesExternals(t *testing.T) {
	r := newWorld(t).router(5, withArea(1, ospf.Stub)).attach("a", "10.0.1.5/24", p2p, inArea(1))
	r.peer("a", 2).full().flood(news)
	r.wantDrop("a", "lsa-scope external 20.0.0.0 from 2.2.2.2")
	r.wantDatabase(codec.TypeExternal)
}

func TestSection13_Step4_UnknownFlush(t *testing.T) {
	r, a, b := pair(t)
	a.flood(news.flushed())
	r.wantSent("a>all lsack external 20.0.0.0 #1 flushed")
	r.wantDatabase(codec.TypeExternal)

	b.oneWayHello()
	b.exchange(hosts(3, 0, 1)...)
	a.flood(news.flushed())
	r.run(10 * second)
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #1 flushed")
	b.flood(hosts(3, 0, 1)...)
	r.run(2 * second)
	r.wantDatabase(codec.TypeExternal, "external 30.0.0.0 #1")
}

func TestSection13_Step5a_RequestedLSAsAreExempt(t *testing.T) {
	r, p := lone(t, 9)
	p.exchange(news)
	p.flood(news)
	p.flood(news.seq(2))
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #2")
}

func TestSection13_Step5c_TheOldInstanceIsNoLongerRetransmitted(t *testing.T) {
	r, a, b := pair(t)
	b.acks = false
	a.flood(news)
	r.run(2 * second)
	r.forget()
	b.flood(news.seq(2))
	r.run(20 * second)
	r.wantSent("a>all lsu external 20.0.0.0 #2", "b>all lsack external 20.0.0.0 #2")
}

func TestSection13_Step6_OlderThanDescribed(t *testing.T) {
	r, a, b := pair(t)
	a.flood(news)
	b.oneWayHello()
	b.exchange(news.seq(2))
	b.flood(news, hosts(3, 0, 1)[0])
	r.wantState(3, "ExStart")
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #1")
}

func TestSection13_Step7_ImpliedAcknowledgment(t *testing.T) {
	r, a, b := pair(t)
	b.acks = false
	a.flood(news)
	b.flood(news)
	r.run(20 * second)
	r.wantSent("b>all lsu external 20.0.0.0 #1", "a>all lsack external 20.0.0.0 #1")
}

func TestSection13_Step7_ACopyThatOvertakesOursIsAcknowledged(t *testing.T) {
	r, a, b := pair(t)
	a.post(a.encode(update(news)))
	b.flood(news)
	r.run(second)
	r.wantSent("a>all lsack external 20.0.0.0 #1", "b>all lsack external 20.0.0.0 #1")
}

func TestSection13_Step8_TheNewerInstanceGoesBack(t *testing.T) {
	r, a, b := pair(t)
	a.flood(news.seq(2))
	r.rest()
	b.acks = false
	b.flood(news)
	b.flood(news) // within MinLSArrival of our answer
	r.run(20 * second)
	r.wantSent("b>all lsu external 20.0.0.0 #2")
}

func TestSection13_Step8_NotWhileItWraps(t *testing.T) {
	r, a, b := pair(t)
	last := news
	last.Sequence = codec.MaxSequence
	a.flood(last)
	r.rest()
	b.acks = false
	a.flood(last.flushed())
	r.run(2 * second)
	r.forget()
	a.flood(news)
	r.run(second)
	r.wantSent()
}

func TestSection13_3_Step5_TransmitDelayIsAdded(t *testing.T) {
	r, a, _ := pair(t, on("b", func(c *ospf.InterfaceConfig) { c.TransmitDelay = 7 * second }))
	a.flood(news.age(100), hosts(2, 0, 1)[0].age(3598))
	sent := r.last(codec.PacketUpdate).LSAs
	expect.Equal(t, "age", sent[0].Header().Age, 107)
	expect.Equal(t, "age at most MaxAge", sent[1].Header().Age, codec.MaxAge)
}

// Router 5 is on a LAN with 1, 2 and 3, and the news comes from one of them.
func TestSection13_3_And_Table19_OnALAN(t *testing.T) {
	const lsa = " external 20.0.0.0 #1"
	for name, c := range map[string]struct {
		dr, bdr int
		from    []int
		want    []string
	}{
		"DR floods back, and does not acknowledge":   {5, 2, []int{3}, []string{"lan>all lsu" + lsa}},
		"DR leaves the Backup's flood alone":         {5, 2, []int{2}, []string{"lan>all lsack" + lsa}},
		"DR takes an implied acknowledgment":         {5, 2, []int{3, 1}, []string{"lan>all lsu" + lsa}},
		"DR acknowledges a duplicate directly":       {5, 2, []int{3, 3}, []string{"lan>all lsu" + lsa, "lan>10.0.0.3 lsack" + lsa}},
		"Backup leaves another's LSA to the DR":      {1, 5, []int{3}, nil},
		"Backup acknowledges the DR's news":          {1, 5, []int{1}, []string{"lan>all lsack" + lsa}},
		"Backup acknowledges the DR's reflooding":    {1, 5, []int{3, 1}, []string{"lan>all lsack" + lsa}},
		"Backup ignores another's implied one":       {1, 5, []int{3, 2}, nil},
		"Backup acknowledges a duplicate directly":   {1, 5, []int{3, 3}, []string{"lan>10.0.0.3 lsack" + lsa}},
		"DROther acknowledges to the DR and Backup":  {1, 2, []int{1}, []string{"lan>drs lsack" + lsa}},
		"DROther does not listen to another DROther": {1, 2, []int{3}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r, peers := electedLAN(t, c.dr, c.bdr)
			for _, n := range c.from {
				peers[n].flood(news)
			}
			r.run(second)
			r.wantSent(c.want...)
		})
	}
}

func electedLAN(t *testing.T, dr, bdr int, options ...option) (*router, map[int]*peer) {
	r, peers := lan(t, options...), map[int]*peer{}
	for n := 1; n <= 3; n++ {
		peers[n] = r.peer("lan", n)
	}
	switch 5 {
	case dr:
		r.run(40 * second)
	case bdr:
		peers[dr].claim(dr, 0)
	}
	for n := 1; n <= 3; n++ {
		peers[n].claim(dr, bdr)
	}
	for n := 1; n <= 3; n++ {
		if slices.Contains([]int{5, n}, dr) || slices.Contains([]int{5, n}, bdr) {
			peers[n].full()
		}
	}
	r.rest()
	return r, peers
}

func TestSection13_3_DROtherFloodsToAllDRouters(t *testing.T) {
	r, _ := electedLAN(t, 1, 2)
	r.redistribute("20.0.0.0/24", 1)
	expect.Equal(t, "destination", r.last(codec.PacketUpdate).destination, ospf.AllDRouters)
}

func TestSection13_3_NBMAFloodsToEachAdjacency(t *testing.T) {
	r, peers := electedLAN(t, 1, 2, nbma)
	peers[1].flood(news)
	r.run(second)
	r.wantSent("lan>10.0.0.1 lsack external 20.0.0.0 #1", "lan>10.0.0.2 lsack external 20.0.0.0 #1")
}

func TestSection13_3_MultipointFloodsBackOutOfTheInterface(t *testing.T) {
	r := lan(t, multipoint)
	p := r.peer("lan", 2).full()
	r.peer("lan", 3).full()
	r.rest()
	p.flood(news)
	r.wantSent("lan>10.0.0.3 lsu external 20.0.0.0 #1")
}

func TestSection13_4_UnwantedOwnLSAsAreFlushed(t *testing.T) {
	for want, own := range map[string]lsa{
		"external 20.0.0.0 #7": externalLSA(5, "20.0.0.0/24", codec.External{}).seq(7),
		"summary 20.0.0.0 #1":  summaryLSA(5, "20.0.0.0/24", 1),
		"network 10.0.1.5 #1":  networkLSA("10.0.1.5/24", 77, 2), // from a router ID that we once had
	} {
		r, a, _ := pair(t)
		a.flood(own)
		r.wantSent("a>all lsu "+want+" flushed", "b>all lsu "+want+" flushed")
		r.rest()
		r.wantDatabase(own.Type)
	}
}

func TestSection13_6_RetransmissionsGoStraightToWhoeverIsSilent(t *testing.T) {
	r, peers := electedLAN(t, 5, 2)
	peers[1].acks = false
	peers[3].flood(news)
	r.run(5*second - ms)
	r.wantSent("lan>all lsu external 20.0.0.0 #1")
	r.run(5*second + ms)
	r.wantSent("lan>10.0.0.1 lsu external 20.0.0.0 #1", "lan>10.0.0.1 lsu external 20.0.0.0 #1")
}

func TestSection13_7_OnlyTheSameInstanceIsAcknowledged(t *testing.T) {
	r, a, b := pair(t)
	b.acks = false
	a.flood(news.seq(2))
	b.ack(news, news.seq(3), news.seq(2).flushed(), news.seq(2).age(1000))
	expect.Equal(t, "unacknowledged", r.neighbor(3).Unacknowledged, 1)
	b.ack(news.seq(2).age(codec.DoNotAge + 900))
	expect.Equal(t, "unacknowledged", r.neighbor(3).Unacknowledged, 0)
}

func TestInstancesOfOneLSAArePaced(t *testing.T) {
	r, a, _ := pair(t)
	a.flood(news)
	first := r.last(codec.PacketUpdate).at
	r.run(second)
	a.flood(news.seq(2))
	r.run(second)
	expect.Equal(t, "gap", r.last(codec.PacketUpdate).at-first, 1100*ms)
}

func TestSection14_Ageing(t *testing.T) {
	r, a, b := pair(t)
	a.flood(news.age(3500))
	r.run(99 * second)
	r.forget()
	r.wantRoute("20.0.0.0/24", "external-1 11 via 10.0.1.2")
	b.acks = false
	r.run(second)
	r.wantSent("a>all lsu external 20.0.0.0 #1 flushed", "b>all lsu external 20.0.0.0 #1 flushed")
	r.wantRoute("20.0.0.0/24", "")
	r.run(minute)
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #1 flushed")
	b.ack(news.flushed())
	r.run(second)
	r.wantDatabase(codec.TypeExternal)
	expect.Equal(t, "aged out", r.Counters().AgedOut, 1)
}

func TestRFC5250_FloodingScopes(t *testing.T) {
	r := newWorld(t).router(5, withArea(2, ospf.Stub), withArea(3, ospf.NSSA)).
		attach("in", "10.0.1.5/24", p2p).attach("same", "10.0.2.5/24", p2p).attach("normal", "10.0.3.5/24", p2p, inArea(1)).
		attach("stub", "10.0.4.5/24", p2p, inArea(2)).attach("nssa", "10.0.5.5/24", p2p, inArea(3))
	p := r.peer("in", 2).full()
	for k, link := range []string{"same", "normal", "stub", "nssa"} {
		r.peer(link, 6+k).full()
	}
	r.rest()
	p.flood(opaqueLSA(codec.TypeOpaqueLink, 2), opaqueLSA(codec.TypeOpaqueArea, 2), opaqueLSA(codec.TypeOpaqueAS, 2))
	r.wantSent("normal>all lsu opaque-as 200.0.0.0 #1", "same>all lsu opaque-area 200.0.0.0 #1, opaque-as 200.0.0.0 #1")
	expect.Equal(t, "link scope", r.Database(codec.TypeOpaqueLink)[0].Interface, "in")
}

func TestSection13_Step5a_MinLSArrivalIsASetting(t *testing.T) {
	for _, least := range []time.Duration{100 * ms, 3 * second} {
		r, a, _ := pair(t, func(c *ospf.Config) { c.MinLSArrival = least })
		a.flood(news)
		r.run(least - ms)
		a.flood(news.seq(2))
		r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #1")
		r.run(ms)
		a.flood(news.seq(2))
		r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #2")
	}
}

// A neighbour that still holds the flush would send it back for every lower number.
func TestSection13_4_WeOriginateAboveAFlushThatWeHavePurged(t *testing.T) {
	r, a := lone(t, 2)
	a.full()
	r.redistribute(target, 1)
	a.flood(externalLSA(5, target, codec.External{Metric: 1}).seq(50).flushed())
	r.run(3 * second)
	r.wantDatabase(codec.TypeExternal)
	r.rest()
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #51")
}
