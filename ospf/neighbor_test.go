package ospf_test

import (
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func TestSection10_3_FromDownToFull(t *testing.T) {
	r, p := lone(t, 9)
	p.oneWayHello()
	p.exchange(news)
	p.flood(news)
	var path []string
	for _, e := range r.events {
		if e.Kind == ospf.EventNeighbor {
			path = append(path, e.From+">"+e.To)
		}
	}
	expect.Equal(t, "states", strings.Join(path, " "), "Down>Init Init>ExStart ExStart>Exchange Exchange>Loading Loading>Full")
}

func TestSection10_3_InactivityTimer(t *testing.T) {
	r, a, _ := pair(t)
	a.hello()
	a.alive = false
	r.run(40*second - ms)
	a.flood(news) // only Hellos count
	r.wantState(2, "Full")
	r.run(ms)
	r.wantState(2, "Down")
}

func TestSection10_3_OneWayClearsTheLists(t *testing.T) {
	r, a, b := pair(t)
	b.acks = false
	a.flood(news)
	expect.Equal(t, "unacknowledged", r.neighbor(3).Unacknowledged, 1)
	b.oneWayHello()
	r.wantState(3, "Init")
	expect.Equal(t, "unacknowledged", r.neighbor(3).Unacknowledged, 0)
}

func TestSection10_3_LLDown(t *testing.T) {
	r, a, _ := pair(t)
	a.flood(news)
	r.wantRoute("20.0.0.0/24", "external-1 11 via 10.0.1.2")
	r.NeighborLost(r.now, 1, a.addr)
	r.step()
	r.wantState(2, "Down")
	r.wantRoute("20.0.0.0/24", "")
}

func TestSection10_3_FlushedLSAsAreSentAndNotDescribed(t *testing.T) {
	r, a, b := pair(t)
	a.flood(news)
	b.oneWayHello()
	r.run(2 * second)
	a.flood(news.flushed())
	b.acks = false
	r.forget()
	b.exchange()
	sent := strings.Join(lines(r.take(codec.PacketDD, codec.PacketUpdate)), "\n")
	expect.Equal(t, "mentions", strings.Count(sent, "external"), 1)
	r.run(5 * second)
	expect.Equal(t, "retransmitted", strings.Contains(strings.Join(lines(r.sent), "\n"), "external 20.0.0.0 #1 flushed"), true)
}

func TestSection10_5_NewRouterIDAtTheSameAddress(t *testing.T) {
	r := lan(t)
	p := r.peer("lan", 2).claim(2, 0).full()
	p.id = id(7)
	p.hello()
	r.wantState(2, "Down")
	r.wantState(7, "ExStart")
}

func TestSection10_6_DescriptionInInitMeansTwoWay(t *testing.T) {
	r, p := lone(t, 9)
	p.dd(firstDD, 1)
	r.wantState(9, "Down")
	p.oneWayHello()
	p.dd(firstDD, 1)
	r.wantState(9, "Exchange")
}

func TestSection10_6_DescriptionInTwoWayIsIgnored(t *testing.T) {
	r := lan(t)
	r.peer("lan", 9).claim(0, 0).dd(firstDD, 1)
	r.wantState(9, "2-Way")
	r.wantSent()
}

func TestSection10_6_ExStartIgnoresWhatSettlesNothing(t *testing.T) {
	r, higher := lone(t, 9)
	higher.hello()
	higher.dd(firstDD, 1, news)
	higher.dd(0, higher.heardDD.Sequence)
	r.wantState(9, "ExStart")

	r, lower := lone(t, 2)
	lower.hello()
	lower.dd(firstDD, 1)
	lower.dd(0, lower.heardDD.Sequence+1)
	r.wantState(2, "ExStart")
}

func TestSection10_8_MasterRepeatsAndIgnoresDuplicates(t *testing.T) {
	r, p := lone(t, 2)
	p.hello()
	first := p.heardDD
	expect.Equal(t, "first", first, codec.DD{MTU: 1500, Options: codec.OptionE | codec.OptionO, Flags: firstDD, Sequence: first.Sequence})
	r.run(5 * second)
	r.wantSent("a>all dd", "a>all dd")
	p.dd(0, first.Sequence)
	p.dd(0, first.Sequence)
	r.wantSent("a>all dd router 5.5.5.5 #2")
	expect.Equal(t, "flags", p.heardDD.Flags, codec.DDMaster)
	expect.Equal(t, "sequence", p.heardDD.Sequence, first.Sequence+1)
	r.run(5 * second)
	r.wantSent("a>all dd router 5.5.5.5 #2")
	p.dd(0, first.Sequence+1)
	r.wantState(2, "Full")
}

func TestSection10_8_SlaveOnlyAnswers(t *testing.T) {
	r, p := lone(t, 9)
	p.alive = true
	r.rest()
	p.dd(firstDD, 77)
	expect.Equal(t, "answer", p.heardDD, codec.DD{MTU: 1500, Options: codec.OptionE | codec.OptionO, Sequence: 77})
	r.run(20 * second)
	p.dd(firstDD, 77)
	r.wantSent("a>all dd router 5.5.5.5 #2", "a>all dd router 5.5.5.5 #2")
	p.dd(codec.DDMaster, 78)
	p.dd(codec.DDMaster, 78)
	r.wantState(9, "Full")
	expect.Equal(t, "answers", len(r.take(codec.PacketDD)), 2)
}

func TestSection10_6_SeqNumberMismatch(t *testing.T) {
	for why, send := range map[string]func(*peer){
		"DD sequence number 79, ours 78": func(p *peer) { p.dd(codec.DDMaster, 79) },
		"disagrees on who is master":     func(p *peer) { p.dd(0, 78) },
		"restarted the database":         func(p *peer) { p.dd(firstDD, 78) },
		"options changed":                func(p *peer) { p.options = codec.OptionE; p.dd(codec.DDMaster, 78) },
		"described type-6":               func(p *peer) { p.dd(codec.DDMaster, 78, newLSA(6, 1, 9, nil)) },
		"described nssa":                 func(p *peer) { p.dd(codec.DDMaster, 78, type7LSA(9, "20.0.0.0/8", codec.External{})) },
		"came after the exchange":        func(p *peer) { p.dd(codec.DDMaster, 78); p.dd(codec.DDMaster, 79) },
	} {
		t.Run(why, func(t *testing.T) {
			r, p := lone(t, 9)
			p.hello()
			p.dd(firstDD, 77)
			send(p)
			r.wantState(9, "ExStart")
			expect.Equal(t, "reasons given", r.logged(why), 1)
			expect.Equal(t, "flags", p.heardDD.Flags, firstDD)
			p.full()
		})
	}
}

func TestSection10_6_OnlyWhatIsNewerIsRequested(t *testing.T) {
	r, a, b := pair(t)
	have := hosts(2, 0, 3)
	a.flood(have[0].seq(2), have[1].seq(2), have[2].seq(2))
	b.oneWayHello()
	b.exchange(have[0].seq(1), have[1].seq(2), have[2].seq(3), news)
	expect.Lines(t, "requests", lines(r.take(codec.PacketRequest)), "b>all lsr external 30.0.0.2, external 20.0.0.0")
}

func TestRFC5243_WhatTheNeighborDescribedIsLeftOut(t *testing.T) {
	r, a, b := pair(t)
	have := hosts(2, 0, 3)
	a.flood(have[0].seq(2), have[1].seq(2), have[2].seq(2))
	b.oneWayHello()
	b.exchange(have[0].seq(1), have[1].seq(2), have[2].seq(3))
	_, externals, _ := strings.Cut(r.last(codec.PacketDD).String(), "external")
	expect.Equal(t, "described", externals, " 30.0.0.0 #2")
}

func TestSection10_7_AnswersAreNotRetransmitted(t *testing.T) {
	r, a, b := pair(t)
	a.flood(news)
	r.rest()
	b.acks = false
	b.request(news)
	r.run(20 * second)
	r.wantSent("b>all lsu external 20.0.0.0 #1")
}

func TestSection10_7_BadLSReq(t *testing.T) {
	r, a, _ := pair(t)
	a.request(news)
	r.wantState(2, "ExStart")
}

func TestSection10_9_OneRequestIsOutstanding(t *testing.T) {
	r, p := lone(t, 9)
	all := hosts(9, 0, 200)
	p.exchange(all...)
	fit := (1500 - 20 - codec.HeaderLen) / codec.RequestLen
	expect.Equal(t, "requested", len(r.last(codec.PacketRequest).Requests), fit)
	p.flood(all[1:fit]...)
	expect.Equal(t, "packets", len(r.take(codec.PacketRequest)), 1)
	p.flood(all[0])
	expect.Equal(t, "requested next", len(r.last(codec.PacketRequest).Requests), 200-fit)
	r.wantState(9, "Loading")
	p.flood(all[fit:]...)
	r.wantState(9, "Full")
}

func TestSection10_10_LargeDatabasesCrossWithinTheMTU(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2)
	for _, r := range w.routers {
		for _, l := range hosts(r.n, r.n*1000, 500) {
			r.redistribute(l.ID.String()+"/32", 1)
		}
	}
	wire(1, r1, r2, keys(key(1, codec.HMACSHA512)))
	w.settle()
	for _, r := range w.routers {
		expect.Equal(t, "routes", len(r.fib), 500)
		expect.Equal(t, "retransmissions", r.Counters().Retransmissions, 0)
		for _, p := range r.sent {
			if 20+len(p.data) > 1500 {
				t.Fatalf("%v of %d bytes", p.Type, len(p.data))
			}
		}
	}
}

func TestMalformedLSADoesNotBlockLoading(t *testing.T) {
	r, p := lone(t, 9)
	bad := newLSA(codec.TypeNetwork, 1, 7, make([]byte, 4))
	p.exchange(bad, news)
	p.flood(bad, news)
	r.wantState(9, "Full")
	r.wantDatabase(codec.TypeNetwork)
	expect.Equal(t, "acknowledged", r.last(codec.PacketAck).String(), "a>all lsack network 0.0.0.1 #1")
}
