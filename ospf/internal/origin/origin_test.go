package origin_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/origin"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

// A bench installs what an Originator makes in one area.
type bench struct {
	*origin.Originator
	t     *testing.T
	scope *site.Scope
	// moment is what the Originator is told, the time included.
	moment origin.Moment
}

func newBench(t *testing.T) *bench {
	s := sitetest.New(site.Normal)
	b := &bench{Originator: origin.New(s, rand.New(rand.NewPCG(1, 1))), t: t, scope: &s.Areas[0].Scope}
	b.Rules = origin.Rules{MinInterval: 5 * time.Second, Refresh: 30 * time.Minute}
	return b
}

// advance runs the Originator at its deadlines only, and returns what it made.
func (b *bench) advance(d time.Duration) (made []string) {
	b.t.Helper()
	m, end := &b.moment, b.moment.Now+d
	for runs := 0; b.Deadline() <= end; runs++ {
		if runs > 100 {
			b.t.Fatalf("still busy at %v", m.Now)
		}
		m.Now = max(m.Now, b.Deadline())
		b.Run(*m, func(s *site.Scope, in *lsdb.Instance) {
			s.DB.Put(in)
			made = append(made, fmt.Sprint(m.Now, " ", sitetest.Name(in.Header())))
		})
	}
	m.Now = end
	return made
}

func (b *bench) run(d time.Duration, want ...string) {
	b.t.Helper()
	expect.Lines(b.t, "made", b.advance(d), want...)
}

func (b *bench) want(l sitetest.LSA) { b.Want(b.scope, l.LSAKey, origin.Contents{Body: l.Body}) }

func (b *bench) current(l sitetest.LSA) *lsdb.Instance { return b.scope.DB.Get(l.LSAKey) }

func router(cost uint16) sitetest.LSA { return sitetest.Router(5, 0, sitetest.To(2, cost)) }

var summary = sitetest.Summary(5, "20.0.0.0/8", 1)

func TestSection12_4_MinLSInterval(t *testing.T) {
	b := newBench(t)
	b.want(router(1))
	b.run(time.Second, "0s router 5.5.5.5 #1")
	b.want(router(2))
	b.run(time.Second)
	expect.Equal(t, "busy", b.Busy(), true)
	b.want(router(3))
	b.run(4*time.Second, "5s router 5.5.5.5 #2")
	expect.Equal(t, "the latest wish is made", bytes.Equal(b.current(router(3)).Body(), router(3).Body), true)

	b.want(router(4))
	b.want(router(3))
	b.run(time.Second) // a change that was undone in time
	expect.Equal(t, "busy", b.Busy(), false)
	b.Want(b.scope, router(5).LSAKey, origin.Contents{Body: router(5).Body, Urgent: true})
	b.run(time.Minute, "7s router 5.5.5.5 #3")
	b.Repeat(b.scope, router(5).LSAKey)
	b.run(time.Minute, "1m7s router 5.5.5.5 #4")
}

func TestSection12_4_Refresh(t *testing.T) {
	for name, c := range map[string]struct {
		xl, doNotAge bool
		lsa          sitetest.LSA
		changed      sitetest.LSA
		want         time.Duration
	}{
		"a change puts it off":     {false, false, router(1), router(2), 40 * time.Minute},
		"but not under XL":         {true, false, router(1), router(2), 30 * time.Minute},
		"unless XL cannot hold it": {true, false, summary, sitetest.Summary(5, "20.0.0.0/8", 2), 40 * time.Minute},
		"RFC 4136":                 {true, true, router(1), router(2), 12 * time.Hour},
	} {
		b := newBench(t)
		b.Rules.XL, b.Rules.DC, b.scope.DoNotAge = c.xl, true, c.doNotAge
		b.want(c.lsa)
		b.advance(10 * time.Minute)
		b.want(c.changed)
		b.advance(c.want - 10*time.Minute)
		if in := b.current(c.lsa); in.Header().Sequence != c.lsa.Seq(3).Sequence || in.Arrived < c.want-c.want/100 {
			t.Errorf("%s: %s at %v, want #3 just before %v", name, sitetest.Name(in.Header()), in.Arrived, c.want)
		}
	}
}

func TestUnderXLARefreshHoldsUpNoChange(t *testing.T) {
	for xl, want := range map[bool]time.Duration{false: 5 * time.Second, true: 0} {
		b := newBench(t)
		b.Rules.XL = xl
		b.want(router(1))
		b.advance(0)
		b.advance(b.Deadline())
		refreshed := b.moment.Now
		b.want(router(2))
		b.advance(time.Minute)
		expect.Equal(t, "delay", b.current(router(2)).Arrived-refreshed, want)
	}
}

func TestRFC1793_TheHeaderFollowsTheScope(t *testing.T) {
	b := newBench(t)
	b.Rules.DC, b.scope.DoNotAge = true, true
	b.want(router(1))
	b.Want(b.scope, summary.LSAKey, origin.Contents{Body: summary.Body, Plain: true})
	b.advance(time.Minute)
	expect.Equal(t, "options", b.current(router(1)).Header().Options, codec.OptionE|codec.OptionDC)
	expect.Equal(t, "DoNotAge", b.current(router(1)).DoNotAge(), true)
	expect.Equal(t, "plain options", b.current(summary).Header().Options, codec.OptionE)

	b.scope.DoNotAge = false
	b.ReconsiderScope(b.scope)
	b.run(0, "1m0s router 5.5.5.5 #2")
	expect.Equal(t, "DoNotAge", b.current(router(1)).DoNotAge(), false)
	b.want(router(2))
	b.run(0, "1m0s router 5.5.5.5 #3") // the link to the router that caused it does not wait
}

func TestSection12_1_6_TheSequenceNumberWraps(t *testing.T) {
	b, last := newBench(t), router(9)
	last.Sequence = codec.MaxSequence
	b.scope.DB.Put(last.At(0))
	b.want(router(1))
	b.run(time.Minute, "0s router 5.5.5.5 #4294967295 flushed")
	b.scope.DB.Delete(last.LSAKey)
	b.Reconsider(b.scope, last.LSAKey)
	b.run(0, "1m0s router 5.5.5.5 #1")
}

func TestSection13_4_AnInstanceThatWeDidNotMake(t *testing.T) {
	b := newBench(t)
	b.want(router(1))
	b.advance(time.Minute)
	for _, l := range []sitetest.LSA{router(1).Seq(7).With(codec.OptionE), summary.Seq(7)} {
		b.scope.DB.Put(l.At(time.Minute))
		b.Reclaim(b.scope, l.LSAKey)
	}
	b.run(time.Minute, "1m0s router 5.5.5.5 #8", "1m0s summary 20.0.0.0 #7 flushed")
}

func TestSection14_1_TheNumberOfAWithdrawnLSAIsKeptAWhile(t *testing.T) {
	for pause, want := range map[time.Duration]string{time.Minute: "1m0s summary 20.0.0.0 #2", 3 * time.Minute: "3m0s summary 20.0.0.0 #1"} {
		b := newBench(t)
		b.want(summary)
		b.want(router(1))
		b.advance(0)
		b.WithdrawOthers(b.scope, []codec.LSAKey{summary.LSAKey, router(1).LSAKey}, []codec.LSAKey{router(1).LSAKey})
		b.run(pause, "0s summary 20.0.0.0 #1 flushed")
		b.scope.DB.Delete(summary.LSAKey)
		b.want(summary)
		b.run(0, want)
	}
}

func TestFrozenMakesNothingAndLeavingFlushesAll(t *testing.T) {
	b := newBench(t)
	b.moment.Frozen = true
	b.want(router(1))
	b.run(time.Second)
	b.moment.Frozen = false
	b.ReconsiderAll()
	b.run(time.Second, "1s router 5.5.5.5 #1")
	b.moment.Leaving = true
	b.ReconsiderAll()
	b.run(time.Hour, "2s router 5.5.5.5 #1 flushed")
}

func TestOnlyANetworkThatGainsARouterWaitsForOthers(t *testing.T) {
	b := newBench(t)
	b.want(sitetest.Network(1, 5, 2, 3))
	b.moment.Gathering = map[codec.ID]time.Duration{sitetest.Quad("10.0.1.5"): time.Second}
	b.run(time.Minute, "1s network 10.0.1.5 #1")
	b.moment.Gathering[sitetest.Quad("10.0.1.5")] = 2 * time.Minute
	b.want(sitetest.Network(1, 5, 2))
	b.run(0, "1m0s network 10.0.1.5 #2")
}

func TestAForgottenScopeGetsNothingMore(t *testing.T) {
	b := newBench(t)
	b.want(router(1))
	b.advance(0)
	b.want(summary)
	b.Forget(b.scope)
	b.run(time.Hour)
	expect.Equal(t, "deadline", b.Deadline(), lsdb.Never)
}

func TestAnLSAThatIsTooLongIsAFault(t *testing.T) {
	b := newBench(t)
	b.want(sitetest.Router(5, 0, slices.Repeat([]codec.Link{sitetest.To(2, 1)}, 6000)...))
	b.run(time.Minute)
	expect.Equal(t, "faults", len(b.Faults), 1)
}

func TestAppendixE(t *testing.T) {
	for name, c := range map[string]struct {
		steps  string // prefixes to set, or after a minus to remove
		want   string // Link State IDs, each with the length of its mask
		faults []string
	}{
		"the longer comes second":    {steps: "10.0.0.0/8 10.0.0.0/16", want: "10.0.0.0/8 10.0.255.255/16"},
		"the longer came first":      {steps: "10.0.0.0/16 10.0.0.0/8", want: "10.0.0.0/8 10.0.255.255/16"},
		"an ID stays once given":     {steps: "10.0.0.0/8 10.0.0.0/16 -10.0.0.0/8 10.0.0.0/16", want: "10.0.255.255/16"},
		"a host has only one to use": {steps: "10.0.0.0/24 10.0.0.0/32", want: "10.0.0.0/32 10.0.0.255/24"},
		"and claims it again":        {steps: "10.0.0.0/24 10.0.0.0/32 10.0.0.255/32", want: "10.0.0.0/32 10.0.0.254/24 10.0.0.255/32"},
		"a shorter prefix makes way": {steps: "10.0.0.0/24 10.0.0.1/32 10.0.0.0/31", want: "10.0.0.0/31 10.0.0.1/32 10.0.0.255/24"},
		"or does not stay":           {steps: "10.0.0.1/32 10.0.0.0/31 10.0.0.0/24", want: "10.0.0.0/31 10.0.0.1/32 10.0.0.255/24"},
		"a prefix waits for a free ID": {
			steps: "10.0.0.0/32 10.0.0.1/32 10.0.0.0/31 -10.0.0.1/32", want: "10.0.0.0/32 10.0.0.1/31",
			faults: []string{"no Link State ID is free for 10.0.0.0/31"},
		},
	} {
		b := newBench(t)
		set := b.Prefixes(b.scope, codec.TypeSummary)
		for step := range strings.FieldsSeq(c.steps) {
			if p, remove := strings.CutPrefix(step, "-"); remove {
				set.Remove(sitetest.Prefix(p))
			} else {
				set.Set(sitetest.Prefix(p), origin.Contents{Body: sitetest.Summary(5, p, 1).Body})
			}
			b.advance(10 * time.Second)
		}
		var got []string
		for _, in := range b.scope.DB.Select((*lsdb.Instance).Live) {
			length, _ := in.Summary().Mask.MaskLen()
			got = append(got, fmt.Sprint(in.Key().ID, "/", length))
		}
		expect.Equal(t, name, strings.Join(got, " "), c.want)
		expect.Lines(t, name+": faults", b.Faults, c.faults...)
	}
}

// Prefixes nest, so giving out IDs from the longest to the shortest places as many as can be.
func TestAppendixEPlacesAllThatFit(t *testing.T) {
	for seed := range uint64(200) {
		b, rng, wanted := newBench(t), rand.New(rand.NewPCG(seed, 0)), map[lsdb.Prefix]bool{}
		set := b.Prefixes(b.scope, codec.TypeSummary)
		for range 30 {
			p := lsdb.PrefixOf(10<<24+codec.ID(rng.IntN(8)), 29+rng.IntN(4))
			if wanted[p] = !wanted[p] || rng.IntN(2) == 0; wanted[p] {
				set.Set(p, origin.Contents{Body: sitetest.Summary(5, p.String(), 1).Body})
			} else {
				set.Remove(p)
			}
		}
		b.advance(time.Minute)
		var got, want []lsdb.Prefix
		for _, in := range b.scope.DB.Select((*lsdb.Instance).Live) {
			p, _ := lsdb.MaskedPrefix(in.Key().ID, in.Summary().Mask)
			got = append(got, p)
		}
		for length := 32; length >= 29; length-- {
			for _, p := range origin.Sorted(wanted) {
				inside := slices.DeleteFunc(slices.Clone(want), func(q lsdb.Prefix) bool { return !p.Covers(q) })
				if wanted[p] && p.Len() == length && len(inside) < 1<<(32-length) {
					want = append(want, p)
				}
			}
		}
		slices.Sort(got)
		slices.Sort(want)
		expect.Equal(t, fmt.Sprint("seed ", seed), fmt.Sprint(got), fmt.Sprint(want))
	}
}

func TestReplaceTouchesOnlyWhatDiffers(t *testing.T) {
	b := newBench(t)
	set := b.Prefixes(b.scope, codec.TypeSummary)
	replace := func(prefixes ...string) {
		all := map[lsdb.Prefix]origin.Contents{}
		for _, p := range prefixes {
			all[sitetest.Prefix(p)] = origin.Contents{Body: sitetest.Summary(5, p, 1).Body}
		}
		set.Replace(all)
	}
	replace("20.0.0.0/8", "30.0.0.0/8")
	b.advance(time.Minute)
	replace("30.0.0.0/8", "40.0.0.0/8")
	b.run(0, "1m0s summary 20.0.0.0 #1 flushed", "1m0s summary 40.0.0.0 #1")
}

func TestAShorterRefreshIntervalAppliesAtOnce(t *testing.T) {
	b := newBench(t)
	b.want(router(1))
	b.advance(time.Minute)
	b.Configure(b.moment.Now, origin.Rules{Refresh: 2 * time.Minute})
	b.run(2*time.Minute, "2m0s router 5.5.5.5 #2")
}

func TestSection13_4_AnLSAThatKeepsComingBackIsContested(t *testing.T) {
	b := newBench(t)
	b.want(router(1))
	for n, want := range []bool{false, false, true} {
		b.advance(10 * time.Second)
		answer := router(2).Seq(10 * (n + 1)).At(b.moment.Now)
		answer.Flooded = true
		b.scope.DB.Put(answer)
		b.Reclaim(b.scope, router(1).LSAKey)
		expect.Equal(t, fmt.Sprint("round ", n, ", which counts once"), b.Reclaim(b.scope, router(1).LSAKey), want)
	}
}
