package xl

import (
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// kite is the network of most tests. We reach 5 by 2 and 4, at cost 30, and
// without the link from 4 to 5 at the cost of the detour.
//
//	3 --- 1 --- 2 --- 4 --- 5
//	            '-----------'  detour, from 2
func kite(t *testing.T, cfg Config, detour int) *bench {
	return newBench(t, cfg, [3]int{1, 2, 10}, [3]int{1, 3, 10}, [3]int{2, 4, 10}, [3]int{4, 5, 10}, [3]int{2, 5, detour})
}

var half = Config{Epsilon: 0.5}

func TestS1SendsOneEndOfAFailure(t *testing.T) {
	b := kite(t, half, 25)
	b.change(4, 5, down)
	if held := b.peer(3).tallies[S1].Held; held != 1 {
		t.Errorf("%d held under S1, want the other end", held)
	}
	b.expect(3, S1, 5)
}

func TestS1SendsAHigherCostThatNobodyUses(t *testing.T) {
	b := kite(t, half, 25)
	b.set(5, 2, 26)
	b.announce(5)
	b.review()
	b.expect(3, S1, 5)
}

func TestS1SendsWhatAReleaseRevives(t *testing.T) {
	b := newBench(t, half, [3]int{1, 2, 10}, [3]int{1, 3, 10}, [3]int{2, 4, 10}, [3]int{2, 5, 10}, [3]int{4, 5, 90})
	b.set(4, 5, down)
	b.announce(4)
	b.review()
	b.set(5, 4, down)
	b.announce(5) // held, since 4's LSA has killed the link
	b.review()
	b.forget()
	b.set(4, 5, 90)
	b.set(4, 2, 11) // bad news, which carries 4's end of the link with it
	b.announce(4)
	b.review()
	b.expect(3, S1, 4, 5)
}

func TestLeanHoldsBadNewsUntilADistanceGrows(t *testing.T) {
	b := kite(t, Config{Epsilon: 0.5, Lean: true}, 25)
	b.set(5, 2, down)
	b.announce(5)
	b.review()
	b.expectNothing(3)
	b.set(4, 5, 16) // the view's path by the dead detour now looks shorter than the real one
	b.announce(4)
	b.review()
	b.expect(3, S1, 4, 5)
}

func TestS2TellsTheNextHopAndC1HoldsFromOthers(t *testing.T) {
	b := kite(t, half, 25)
	b.change(4, 5, down)
	b.forget()
	b.change(4, 5, 10)
	if held := b.peer(3).tallies[C1].Held; held != 1 {
		t.Errorf("%d held under C1, want 1", held)
	}
	if to := b.peer(2).tallies[S2].Destination; to.ID != 5 {
		t.Errorf("S2 was for %v, want 5", to)
	}
	b.expect(2, S2, 5)
	b.expectNothing(3)
}

func TestS2CoversEveryEqualCostNextHop(t *testing.T) {
	b := newBench(t, half, [3]int{1, 2, 10}, [3]int{1, 3, 10}, [3]int{2, 4, 10}, [3]int{3, 5, 5}, [3]int{5, 4, 5})
	b.change(5, 4, down)
	b.forget()
	b.change(5, 4, 5)
	b.expect(3, S2, 4)
	b.expectNothing(2)
}

func TestM1SendsAPathAsGoodAsTheNeighboursBest(t *testing.T) {
	for _, c := range []struct {
		multipath bool
		own       int // the cost of 3's own link to 5; through us it is 30
		want      []codec.ID
	}{{true, 30, []codec.ID{5}}, {false, 30, nil}, {true, 29, nil}, {true, 31, nil}} {
		b := newBench(t, Config{Epsilon: 0.5, Multipath: c.multipath}, [3]int{1, 2, 10}, [3]int{1, 3, 10}, [3]int{2, 4, 5}, [3]int{4, 5, 5}, [3]int{3, 5, c.own})
		b.change(4, 5, down)
		b.forget()
		b.change(4, 5, 5)
		b.expect(3, M1, c.want...)
	}
}

func TestM1InLeanSendsTheLossOfANextHop(t *testing.T) {
	for multipath, want := range map[bool][]codec.ID{true: {5}, false: nil} {
		b := newBench(t, Config{Lean: true, Multipath: multipath}, [3]int{1, 2, 10}, [3]int{1, 3, 10}, [3]int{2, 5, 20}, [3]int{3, 4, 10}, [3]int{4, 5, 10})
		b.set(5, 4, down)
		b.announce(5)
		b.review()
		b.expect(3, M1, want...)
	}
}

func TestC1SendsAboveTheBound(t *testing.T) {
	// From 3 the best path costs 40, so the bound is 60, which a detour of 40 just meets.
	for detour, want := range map[int][]codec.ID{40: nil, 41: {5}} {
		b := kite(t, half, detour)
		b.change(4, 5, down)
		b.forget()
		b.change(4, 5, 10)
		b.expect(3, C1, want...)
	}
}

func TestC1MeasuresAgainstTheFloorUntilItIsForgotten(t *testing.T) {
	for away, want := range map[time.Duration][]codec.ID{floorMemory - time.Second: {4}, floorMemory: nil} {
		b := kite(t, half, 1000)
		b.header.Age = codec.DoNotAge
		b.change(4, 5, 100)
		b.area.Sweep(b.now + away) // the rest happens early, when nothing is released for its age
		b.change(4, 5, 120)
		b.area.Flush()
		b.review()
		b.forget()
		b.set(4, 5, 110) // a small gain, but far above a floor of 10
		b.announce(4)
		b.review()
		b.expect(3, C1, want...)
	}
}

func TestEpsilonCanChange(t *testing.T) {
	b := kite(t, half, 25)
	b.change(4, 5, down)
	b.change(4, 5, 10)
	b.forget()
	b.area.Configure(Config{})
	b.review()
	b.expect(3, C1, 5)
}

func TestOwnLinkGoesToThatNeighbourAlone(t *testing.T) {
	b := newBench(t, half, [3]int{1, 2, 50}, [3]int{1, 3, 10}, [3]int{2, 3, 10})
	b.set(1, 2, 60)
	b.announce(1)
	b.review()
	b.forget()
	b.set(1, 2, 55)
	b.announce(1)
	b.review()
	b.expect(2, OwnLink, 1)
	b.expectNothing(3)
}

func TestAlwaysSent(t *testing.T) {
	host := codec.Link{Type: codec.LinkStub, ID: 99, Data: codec.MaskOf(32)}
	for rule, change := range map[Rule]func(*bench){
		Refresh:        func(b *bench) { b.announce(5) },
		MaxAge:         func(b *bench) { b.install(b.lsas[5].Flush(0), false) },
		Prefixes:       func(b *bench) { b.stubs[5] = []codec.Link{host}; b.announce(5) },
		NewEdge:        func(b *bench) { b.set(5, 2, 24); b.announce(5) },
		Unacknowledged: func(b *bench) { b.set(5, 2, 26); b.install(b.next(5), true) },
		Restart:        func(b *bench) { b.set(5, 2, 26); b.header.Age = 600; b.announce(5) },
	} {
		b := kite(t, half, 25)
		change(b)
		b.expect(3, rule, 5)
	}
	b := kite(t, half, 25)
	b.announce(6)
	b.expect(3, NewLSA, 6)
}

func TestRepeatedPrefixesAreOneSet(t *testing.T) {
	b := kite(t, half, 25)
	host := codec.Link{Type: codec.LinkStub, ID: 99, Data: codec.MaskOf(32)}
	b.stubs[5] = []codec.Link{host}
	b.announce(5)
	b.forget()
	b.stubs[5] = []codec.Link{host, host}
	b.announce(5)
	b.review()
	b.expectNothing(3)
}

func TestReleaseByTime(t *testing.T) {
	for _, c := range []struct {
		age   uint16
		limit time.Duration
		due   time.Duration
		rule  Rule
	}{
		{age: 300, due: 40 * time.Minute, rule: Age},
		{age: codec.DoNotAge | 300, due: 18 * time.Hour, rule: Age},
		{limit: time.Minute, due: 11 * time.Minute, rule: HoldLimit},
	} {
		b := kite(t, Config{Epsilon: 0.5, HoldLimit: c.limit}, 25)
		b.header.Age = c.age
		b.change(4, 5, down)
		b.area.Flush()
		b.review()
		b.now = 10 * time.Minute
		b.change(4, 5, 10)
		b.forget()
		if b.now = b.area.Deadline(); b.now != c.due {
			t.Fatalf("due at %v, want %v", b.now, c.due)
		}
		b.review()
		b.expect(3, c.rule, 4, 5)
	}
}

func TestLazyPrefixes(t *testing.T) {
	b := kite(t, Config{Epsilon: 0.5, Lazy: []lsdb.Prefix{lsdb.PrefixOf(0, 16)}}, 25)
	b.stubs[5] = []codec.Link{{Type: codec.LinkStub, ID: 64, Data: codec.MaskOf(30)}}
	b.announce(5)
	b.review()
	b.expect(2, S2, 5)
	b.expectNothing(3)
	b.stubs[5] = nil
	b.announce(5)
	b.review()
	b.expect(2, S1, 5)
	b.expectNothing(3)
}

func TestALeafHearsOnlyWhatIsReachable(t *testing.T) {
	b := kite(t, Config{Epsilon: 0.5, Leaves: true}, 100)
	b.change(4, 5, down)
	b.expectNothing(3)
	b.set(5, 2, down)
	b.announce(5)
	b.area.Flush()
	b.review()
	b.forget()
	b.change(4, 5, 10)
	b.expect(3, C1, 4, 5)
}

func TestAFormerLeafHearsWhatItWasSpared(t *testing.T) {
	b := kite(t, Config{Epsilon: 0.5, Leaves: true}, 100)
	b.change(4, 5, down)
	b.expectNothing(3)
	b.set(3, 6, 10)
	b.announce(3)
	b.review()
	b.expect(3, S1, 5)
}

func TestAdaptiveEpsilon(t *testing.T) {
	b := kite(t, Config{Epsilon: 0.5, Adaptive: true}, 25)
	flap := func() {
		b.change(4, 5, down)
		b.forget()
		b.change(4, 5, 10)
	}
	flap()
	b.expect(3, C1, 5)
	flap()
	b.expectNothing(3)
	for b.area.Epsilon() > 0 {
		b.now = b.area.Deadline()
		b.review()
	}
	b.expect(3, C1, 5)
}

func TestNoWorkForViewsThatDescribeTheSameEdges(t *testing.T) {
	b := kite(t, half, 25)
	b.set(5, 2, 26)
	b.announce(5)
	b.set(5, 2, 25)
	b.announce(5)
	if b.review(); b.trees != 0 || b.peer(3).tallies[Same].Held != 2 {
		t.Errorf("%d trees, %+v", b.trees, b.peer(3).tallies[Same])
	}
}

func TestExplanation(t *testing.T) {
	b := kite(t, half, 25)
	b.change(4, 5, down)
	b.change(4, 5, 10)
	view := b.peer(3).view
	reach := view.Reach(b.paths(), b.graph.Find(lsdb.Name{ID: 5}))
	if reach.Theirs != 45 || reach.Ours != 40 || reach.Bound != 60 || reach.NextHop || len(reach.Held) != 2 {
		t.Errorf("got %+v", reach)
	}
	for _, h := range view.Holdings() {
		if h.LSA.ID == 5 && (h.Rule != C1 || len(h.Edges) != 1 || h.Edges[0] != EdgeDifference{lsdb.Name{ID: 4}, lsdb.Unreachable, 10}) {
			t.Errorf("got %+v", h)
		}
	}
}
