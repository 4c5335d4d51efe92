package relay_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/grace"
	"github.com/ospfxl/ospfxl/ospf/internal/relay"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

const hello = 10 * time.Second

func external(n int) sitetest.LSA {
	return sitetest.External(7, fmt.Sprintf("20.0.%d.0/24", n), codec.External{Metric: 1})
}

func TestClassify(t *testing.T) {
	e, router, graceLSA := external(1), sitetest.Router(2, 0), sitetest.NewLSA(codec.TypeOpaqueLink, grace.ID, 2, nil)
	dearer := sitetest.External(7, "20.0.1.0/24", codec.External{Metric: 2})
	for name, c := range map[string]struct {
		old, in *lsdb.Instance
		want    relay.Kind
	}{
		"new":                   {nil, e.At(0), relay.News},
		"changed":               {e.At(0), dearer.Seq(2).At(0), relay.News},
		"flushed":               {e.At(0), e.At(0).Flush(0), relay.News},
		"flushed, and unknown":  {nil, e.At(0).Flush(0), relay.Plain},
		"no longer DoNotAge":    {e.Aged(codec.DoNotAge).At(0), e.Seq(2).At(0), relay.News},
		"refreshed":             {e.At(0), e.Seq(9).At(30 * time.Minute), relay.Refresh},
		"renewed":               {router.At(0), router.At(41 * time.Minute), relay.Refresh},
		"overdue":               {router.At(0), router.Seq(9).At(relay.OverdueAge), relay.Rescue},
		"a new router-LSA":      {nil, router.At(0), relay.Plain},
		"a router-LSA with gap": {router.At(0), router.Seq(3).At(0), relay.Plain},
		"a grace-LSA, repeated": {graceLSA.At(0), graceLSA.Seq(2).At(0), relay.Plain},
	} {
		c.in.Refresh = c.in.Repeats(c.old)
		expect.Equal(t, name, relay.Classify(c.old, c.in), c.want)
	}
}

// The value is part of the wire format.
func TestTheDigestCoversContentsAlone(t *testing.T) {
	of := func(all ...sitetest.LSA) (d relay.Digest) {
		for _, lsa := range all {
			d.Replace(nil, lsa.At(0))
		}
		return d
	}
	expect.Equal(t, "one LSA", fmt.Sprintf("%016x", of(external(1))), "19ec38e9b277e6be")
	expect.Equal(t, "refreshed, and in another order", of(external(2), external(1).Seq(5).Aged(99)), of(external(1), external(2)))
	expect.Equal(t, "flushed, or topology", of(external(1).Aged(codec.MaxAge), sitetest.Router(2, 0)), 0)
	expect.Equal(t, "DoNotAge counts", of(external(1).Aged(codec.DoNotAge)) != of(external(1)), true)
}

// A triangle is router 3, with its parent 1 and a link to 2 that is off the tree.
type triangle struct {
	t          *testing.T
	now        time.Duration
	graph      lsdb.Graph
	tree       relay.Tree
	up, across relay.Link
	terms      relay.Terms
}

func newTriangle(t *testing.T) *triangle {
	b := &triangle{t: t, now: time.Minute, terms: relay.Terms{Hello: hello, Agreed: true, Spares: true, Renews: true}}
	b.announce(1, 2, 3)
	b.announce(2, 1, 3)
	b.announce(3, 1, 2)
	b.choose(&b.up)
	b.expect(0)
	return b
}

func (b *triangle) announce(n int, neighbors ...int) {
	var links []codec.Link
	for _, far := range neighbors {
		links = append(links, sitetest.To(far, 10))
	}
	b.graph.Update(sitetest.Router(n, 0, links...).At(b.now))
}

// choose offers the link to 2, and that to 1 unless it is nil.
func (b *triangle) choose(up *relay.Link) {
	var paths lsdb.Tree
	paths.Solve(b.graph.Nodes(), b.graph.Find(lsdb.Name{ID: sitetest.ID(3)}))
	uplinks := []relay.Uplink{{Link: &b.across, Router: sitetest.ID(2)}}
	if up != nil {
		uplinks = append(uplinks, relay.Uplink{Link: up, Router: sitetest.ID(1)})
	}
	b.tree.Choose(b.now, &b.graph, &paths, uplinks)
}

func (b *triangle) news(numbers ...int) {
	for _, n := range numbers {
		in := external(n).At(b.now)
		b.terms.Digest.Replace(nil, in)
		expect.Equal(b.t, "deferred", b.across.Defer(in, b.terms.Digest), true)
	}
	b.expect(0)
}

// hear gives the link a Hello from a neighbour that has the given externals.
func (b *triangle) hear(l *relay.Link, adrift bool, numbers ...int) {
	var far relay.Link
	terms := relay.Terms{Hello: hello, Agreed: true, Adrift: adrift}
	for _, n := range numbers {
		terms.Digest.Replace(nil, external(n).At(0))
	}
	far.Tend(b.now, terms)
	l.Hello(b.now, hello)
	l.Hear(b.now, slices.Values(far.Tell(b.now)))
}

// expect lets time pass, and checks which externals are then sent across.
func (b *triangle) expect(after time.Duration, numbers ...int) relay.Orders {
	b.t.Helper()
	b.now += after
	orders := b.across.Tend(b.now, b.terms)
	var want []codec.LSAKey
	for _, n := range numbers {
		want = append(want, external(n).At(0).Key())
	}
	expect.Equal(b.t, fmt.Sprint("sent at ", b.now), fmt.Sprint(orders.Send), fmt.Sprint(want))
	return orders
}

func TestNewsThatNoDigestConfirmsIsSent(t *testing.T) {
	b := newTriangle(t)
	b.news(1, 2, 3)
	b.hear(&b.across, false, 1)
	expect.Equal(t, "deadline", b.expect(hello).Deadline, b.now+hello/2)
	b.expect(hello/2, 2, 3)
}

func TestADigestCancelsDebtsEvenIfItComesFirst(t *testing.T) {
	b := newTriangle(t)
	b.hear(&b.across, false, 1, 2)
	b.expect(10 * time.Millisecond)
	b.news(2, 1)
	expect.Equal(t, "debts", b.across.Debts(), 0)
}

func TestALinkThatJoinsIsSentWhatItMissed(t *testing.T) {
	b := newTriangle(t)
	b.news(1, 2, 3)
	b.announce(3, 2)
	b.choose(nil)
	expect.Equal(t, "a Hello at once", b.expect(0).Hello && b.across.Wanted() && b.across.CatchingUp(), true)
	b.hear(&b.across, false, 1, 2)
	b.expect(5 * time.Millisecond)
	b.expect(15*time.Millisecond, 3)
}

func TestTheOldParentIsKeptForAMoment(t *testing.T) {
	b := newTriangle(t)
	b.announce(3, 2)
	b.choose(nil)
	b.announce(3, 1, 2)
	b.choose(&b.up)
	b.expect(time.Second - 1)
	expect.Equal(t, "at first", b.across.Why(), "it led to our parent until now")
	b.expect(1)
	expect.Equal(t, "later", b.across.Why(), "it is off the tree")
}

func TestWhatSetsARouterAdrift(t *testing.T) {
	for want, happen := range map[string]func(*triangle){
		"":                                func(b *triangle) { b.now += hello },
		"our parent's Hello is overdue":   func(b *triangle) { b.now += 2 * hello },
		"our parent is adrift":            func(b *triangle) { b.hear(&b.up, true) },
		"our parent does not acknowledge": func(b *triangle) { b.up.Stall() },
		"our links toward the root have failed, and our LSA has yet to say so": func(b *triangle) { b.choose(nil) },
	} {
		b := newTriangle(t)
		b.hear(&b.up, false)
		happen(b)
		why, _ := b.tree.Adrift(b.now)
		expect.Equal(t, "why", why, want)
	}
}

func TestMostHellosCarryNoDigest(t *testing.T) {
	b, told := newTriangle(t), 0
	b.terms.Digest = 2
	for range time.Hour / hello {
		b.expect(hello)
		told += len(b.across.Tell(b.now))
	}
	expect.Equal(t, "digests in an hour", told, 2+1)
}

func TestADifferenceThatLastsIsMendedOnce(t *testing.T) {
	b := newTriangle(t)
	var mended []int
	for k := range 200 {
		if b.hear(&b.across, false, 1); b.expect(hello).ResendFrom == 0 {
			mended = append(mended, k)
		}
	}
	expect.Equal(t, "at Hellos", fmt.Sprint(mended), "[6]")
}

func TestANeighbourThatStopsRenewingGetsTheRefreshesThatItMissed(t *testing.T) {
	b := newTriangle(t)
	first := b.now
	b.across.Spare(external(1).At(first))
	b.across.Spare(external(2).At(first + time.Minute))
	expect.Equal(t, "while it renews", b.expect(time.Hour).ResendFrom, lsdb.Never)
	b.terms.Renews = false
	expect.Equal(t, "while it may be stopping", b.expect(0).ResendFrom, lsdb.Never)
	expect.Equal(t, "then", b.expect(10*time.Second).ResendFrom, first)
	expect.Equal(t, "only once", b.expect(time.Minute).ResendFrom, lsdb.Never)
}
