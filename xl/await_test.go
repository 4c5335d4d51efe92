package xl

import (
	"testing"
	"time"
)

const patience = 50 * time.Millisecond

// square is four routers in a circle, with a tail from 2 whose last link has just
// failed. Of our neighbours 2 and 3, only 2 is a next hop toward that link.
func square(t *testing.T, lean bool) *bench {
	b := newBench(t, Config{Epsilon: 0.5, Lean: lean, Patience: patience},
		[3]int{1, 2, 10}, [3]int{1, 3, 10}, [3]int{2, 4, 10}, [3]int{3, 4, 10}, [3]int{2, 6, 10}, [3]int{6, 5, 10})
	b.set(6, 5, down)
	b.announce(6)
	b.review()
	return b
}

func TestBadNewsGoesAtOnceOnlyAwayFromItsLink(t *testing.T) {
	b := square(t, false)
	b.expect(3, S1, 6)
	b.expectNothing(2)
	if !b.area.Awaiting() || b.area.Deadline() != patience {
		t.Errorf("awaiting is %t, until %v", b.area.Awaiting(), b.area.Deadline())
	}
}

func TestLeanAwaitsNothing(t *testing.T) { square(t, true).expect(2, S1, 6) }

func TestNewsOfLinksOnBothSidesIsNotAwaited(t *testing.T) {
	b := ring(t, Config{Epsilon: 0.5, Patience: patience})
	b.set(3, 2, down)
	b.set(3, 4, down)
	b.announce(3)
	b.review()
	b.expect(2, S1, 3) // which is our next hop toward one of them only
}

func TestAwaitedNewsIsSentUnlessItComes(t *testing.T) {
	for _, comes := range []bool{false, true} {
		b := square(t, false)
		if comes {
			b.peer(2).view.Heard(b.lsas[6].Key())
		}
		b.now = patience
		if b.review(); comes {
			b.expectNothing(2)
		} else {
			b.expect(2, S1, 6)
		}
		if b.area.Awaiting() {
			t.Error("still awaiting")
		}
	}
}
