package exchange_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/exchange"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

// An end is one of two routers that exchange their databases, two headers to a packet.
type end struct {
	exchange.Exchange
	side     exchange.Side
	db       lsdb.DB
	sequence uint32
	options  codec.Options
}

// newEnd returns an end in ExStart, in an area that has no type-7 LSAs.
func newEnd(peer int, sequence uint32, lsas ...sitetest.LSA) *end {
	e := &end{sequence: sequence}
	e.side = exchange.Side{Peer: sitetest.ID(peer), Sequence: &e.sequence, Answered: new(exchange.Answered), PerPacket: 2, MostRequests: 10, DB: func(t codec.LSType) *lsdb.DB {
		if !t.Known() || t == codec.TypeNSSA {
			return nil
		}
		return &e.db
	}}
	for _, l := range lsas {
		e.db.Put(l.At(0))
	}
	e.Start(&e.sequence)
	return e
}

func (e *end) packet() (p codec.Packet) {
	e.Packet(&p, e.sequence, 0)
	p.DD.Options = e.options
	return p
}

// converse runs an exchange to its end, and returns the packets after the master's first.
func converse(t *testing.T, master, slave *end) (transcript []string) {
	t.Helper()
	p := master.packet()
	from, to := master, slave
	for n, done := 0, 0; done < 2; n, from, to = n+1, to, from {
		if n < 2 {
			expect.Equal(t, "settles", exchange.Settles(p.DD, len(p.Headers), from == master, to.sequence), true)
			to.Begin(to.side, p.DD, to == master)
		} else if fault := to.Mismatch(p.DD, to.sequence, false); fault != "" || n > 20 {
			t.Fatalf("%s, after %q", fault, transcript)
		}
		outcome := to.Accept(to.side, p.DD, p.Headers)
		if outcome.Done {
			done++
		}
		if outcome.Reply {
			p = to.packet()
			transcript = append(transcript, describe(p))
		}
	}
	return transcript
}

// describe gives, for example, "101 master more: router 1.1.1.1 #1".
func describe(p codec.Packet) string {
	flags := map[codec.DDFlags]string{0: "slave", codec.DDMore: "slave more", codec.DDMaster: "master", codec.DDMaster | codec.DDMore: "master more"}
	text := fmt.Sprintf("%d %s:", p.DD.Sequence, flags[p.DD.Flags])
	for _, h := range p.Headers {
		text += " " + sitetest.Name(h)
	}
	return text
}

func router(n int) sitetest.LSA { return sitetest.Router(n, 0) }

func header(l sitetest.LSA) codec.LSAHeader { return l.At(0).Header() }

// ask returns whose LSAs are requested now, two at a time, with a timeout of 5s.
func ask(e *end, now time.Duration) string {
	keys, _ := e.Requests.Next(now, 5*time.Second, 2)
	var ids []string
	for _, key := range keys {
		ids = append(ids, key.ID.String())
	}
	return strings.Join(ids, " ")
}

func TestSection10_8_TheMasterPollsUntilBothAreDone(t *testing.T) {
	master, slave := newEnd(2, 100, router(9)), newEnd(9, 500, router(1), router(2), router(3), router(4), router(6))
	expect.Lines(t, "packets", converse(t, master, slave),
		"101 slave more: router 1.1.1.1 #1 router 2.2.2.2 #1",
		"102 master: router 9.9.9.9 #1",
		"102 slave more: router 3.3.3.3 #1 router 4.4.4.4 #1",
		"103 master:",
		"103 slave: router 6.6.6.6 #1")
	expect.Equal(t, "the master's requests", master.Requests.Len(), 5)
	expect.Equal(t, "the slave's requests", ask(slave, 0), "9.9.9.9")
}

func TestRFC5243_WhatTheNeighbourHasIsNotDescribed(t *testing.T) {
	for restarting, want := range map[bool]string{
		false: "102 master: router 3.3.3.3 #2",
		true:  "102 master: router 2.2.2.2 #1 router 3.3.3.3 #2", // RFC 3623 §2.2
	} {
		master, slave := newEnd(2, 100, router(1), router(2), router(3).Seq(2)), newEnd(9, 500, router(1).Seq(2), router(2), router(3))
		master.side.Restarting, slave.side.PerPacket = restarting, 3
		expect.Equal(t, "described", converse(t, master, slave)[1], want)
		expect.Equal(t, "requested", ask(master, 0), "1.1.1.1")
	}
}

func TestSection10_3_WhatIsListed(t *testing.T) {
	opaque := sitetest.NewLSA(codec.TypeOpaqueArea, 1, 1, make([]byte, 4))
	for options, listed := range map[codec.Options]int{0: 1, codec.OptionO: 2} { // RFC 5250 §3.1
		e := newEnd(9, 500, router(1).Aged(codec.DoNotAge|7), router(2).Aged(codec.MaxAge), opaque)
		first := codec.DD{Flags: exchange.First, Options: options}
		flushed := e.Begin(e.side, first, false)
		expect.Equal(t, "to be flooded instead", slices.Equal(flushed, []*lsdb.Instance{e.db.Get(router(2).LSAKey)}), true)
		e.Accept(e.side, first, nil)
		expect.Equal(t, "headers", len(e.packet().Headers), listed)
		expect.Equal(t, "an age, without DoNotAge", e.packet().Headers[0].Age, 7)
	}
}

func TestSection10_6_ExStart(t *testing.T) {
	for name, c := range map[string]struct {
		dd           codec.DD
		headers      int
		higher, want bool
	}{
		"a higher router's first":      {codec.DD{Flags: exchange.First}, 0, true, true},
		"the same with headers":        {codec.DD{Flags: exchange.First}, 1, true, false},
		"a higher router's answer":     {codec.DD{Sequence: 100}, 0, true, false},
		"a lower router's first":       {codec.DD{Flags: exchange.First, Sequence: 100}, 0, false, false},
		"a lower router's answer":      {codec.DD{Flags: codec.DDMore, Sequence: 100}, 1, false, true},
		"its answer to another packet": {codec.DD{Sequence: 99}, 1, false, false},
	} {
		expect.Equal(t, name, exchange.Settles(c.dd, c.headers, c.higher, 100), c.want)
	}
}

// slaveOf9 has accepted router 9's first packet, which has the sequence number 100.
func slaveOf9(lsas ...sitetest.LSA) *end {
	e, first := newEnd(9, 500, lsas...), codec.DD{Flags: exchange.First, Sequence: 100}
	e.Begin(e.side, first, false)
	e.Accept(e.side, first, nil)
	return e
}

func (e *end) hear(lsas ...sitetest.LSA) exchange.Outcome {
	var headers []codec.LSAHeader
	for _, l := range lsas {
		headers = append(headers, header(l))
	}
	return e.Accept(e.side, codec.DD{Flags: codec.DDMaster, Sequence: e.sequence + 1}, headers)
}

func TestSection10_6_SeqNumberMismatch(t *testing.T) {
	e, next := slaveOf9(), codec.DD{Flags: codec.DDMaster, Sequence: 101}
	for want, dd := range map[string]codec.DD{
		"":                                     next,
		"it restarted the database exchange":   {Flags: exchange.First, Sequence: 101},
		"it disagrees on who is master":        {Sequence: 101},
		"its options changed from 0x0 to 0x40": {Flags: codec.DDMaster, Sequence: 101, Options: codec.OptionO},
		"DD sequence number 100, ours 101":     {Flags: codec.DDMaster, Sequence: 100},
	} {
		expect.Equal(t, "a duplicate", e.Duplicate(dd), false)
		expect.Equal(t, "fault", e.Mismatch(dd, e.sequence, false), want)
	}
	expect.Equal(t, "too late", e.Mismatch(next, e.sequence, true), "a Database Description came after the exchange")
	e.hear()
	expect.Equal(t, "a duplicate, once accepted", e.Duplicate(next), true)
}

func TestSection10_6_HeadersThatEndTheExchange(t *testing.T) {
	e, stray := slaveOf9(), sitetest.Type7(9, "20.0.0.0/8", codec.External{})
	expect.Equal(t, "out of scope", e.hear(stray), exchange.Outcome{Fault: "it described " + stray.String() + ", which does not belong here"})
	e.side.MostRequests = 2
	expect.Equal(t, "at the limit", e.hear(router(1), router(2)).Fault, "")
	expect.Equal(t, "over it", e.hear(router(3)).Fault, "it described more LSAs than the limit")
}

func TestTheNeighboursOwnLSASaysWhetherItKnowsDoNotAge(t *testing.T) {
	e := slaveOf9(router(9))
	expect.Equal(t, "legacy, by our copy", e.Legacy, true)
	e.hear(router(1).With(codec.OptionDC))
	expect.Equal(t, "introduced by another's", e.Introduced, false)
	e.hear(router(9).Seq(2).With(codec.OptionDC))
	expect.Equal(t, "introduced", e.Introduced, true)
	expect.Equal(t, "legacy", e.Legacy, false)
}

func TestSection10_9_OneRequestIsOutstanding(t *testing.T) {
	e := slaveOf9()
	e.hear(router(1), router(2), router(3), router(4), router(6))
	expect.Equal(t, "at first", ask(e, 0), "1.1.1.1 2.2.2.2")
	e.Requests.Reconcile(header(router(1)))
	e.Requests.Reconcile(header(router(3)))
	expect.Equal(t, "half answered", ask(e, 4*time.Second), "")
	expect.Equal(t, "after the timeout", ask(e, 5*time.Second), "2.2.2.2 4.4.4.4")
	e.Requests.Reconcile(header(router(2)))
	e.Requests.Reconcile(header(router(4)))
	expect.Equal(t, "wholly answered", ask(e, 6*time.Second), "6.6.6.6")
}

func TestSection13_3_Step1b(t *testing.T) {
	for name, c := range map[string]struct {
		lsa                sitetest.LSA
		flood, stillWanted bool
	}{
		"less recent": {router(1), false, true},
		"the same":    {router(1).Seq(2), false, false},
		"more recent": {router(1).Seq(3), true, false},
		"another LSA": {router(2), true, true},
	} {
		e := slaveOf9()
		e.hear(router(1).Seq(2))
		expect.Equal(t, name+": flooded", e.Requests.Reconcile(header(c.lsa)), c.flood)
		expect.Equal(t, name+": wanted", e.Requests.Has(router(1).LSAKey), c.stillWanted)
	}
}
