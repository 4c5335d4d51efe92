package xl

import (
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// withDC makes every router of a bench look like one of ours.
func (b *bench) withDC() *bench {
	b.header.Options = codec.OptionDC
	for id := range codec.ID(len(b.links)) {
		b.announce(id + 1)
	}
	b.review()
	b.forget()
	return b
}

// ring is five routers in a circle. The link from 3 to 4 is opposite us.
func ring(t *testing.T, cfg Config) *bench {
	return newBench(t, cfg, [3]int{1, 2, 10}, [3]int{2, 3, 10}, [3]int{3, 4, 90}, [3]int{4, 5, 10}, [3]int{5, 1, 10})
}

func TestTheOnlyDetourIsSentOnceItIsSteady(t *testing.T) {
	for ahead, want := range map[bool][]codec.ID{false: nil, true: {3, 4}} {
		b := ring(t, Config{Epsilon: 0.5, Ahead: ahead}).withDC()
		b.change(3, 4, down)
		b.change(3, 4, 90)
		b.forget()
		b.now = steady - time.Second
		b.review()
		b.expectNothing(2)
		b.now = steady
		b.review()
		b.expect(2, C1, want...)
	}
}

func TestASecondDetourIsHeld(t *testing.T) {
	b := kite(t, Config{Epsilon: 0.5, Ahead: true}, 25).withDC()
	b.change(4, 5, down)
	b.change(4, 5, 10)
	b.forget()
	b.now = steady
	b.review()
	b.expectNothing(3)
}

func TestLeanTellsAFarEndThatStillListsTheLink(t *testing.T) {
	for ahead, want := range map[bool][]codec.ID{false: nil, true: {4}} {
		b := ring(t, Config{Epsilon: 0.5, Lean: true, Ahead: ahead}).withDC()
		b.set(4, 3, down)
		b.announce(4)
		b.review()
		b.expect(2, S1, want...)
	}
}

func TestTheFarEndHearsWhatIsNoNewsOnTheWay(t *testing.T) {
	for ahead, want := range map[bool][]codec.ID{false: nil, true: {4}} {
		b := ring(t, Config{Epsilon: 0.5, Ahead: ahead}).withDC()
		b.set(3, 4, down)
		b.announce(3)
		b.review()
		b.forget()
		b.set(4, 3, down)
		b.announce(4) // of no use to 2, who knows that the link is down, but 3 lies behind it
		b.review()
		b.expect(2, S1, want...)
	}
}

func TestBothEndsOfARepairGoWhereThereAreStockRouters(t *testing.T) {
	for stock, want := range map[bool][]codec.ID{false: {5}, true: {4, 5}} {
		b := kite(t, Config{Epsilon: 0.5, Ahead: true}, 100)
		if !stock {
			b.withDC()
		}
		b.change(4, 5, down)
		b.forget()
		b.change(4, 5, 10)
		b.expect(3, C1, want...)
	}
}
