package xl

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

func TestAFocusedReviewSendsWhatAWholeOneDoes(t *testing.T) {
	var sent Tallies
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 0))
		size, spread := 8+rng.IntN(25), []int{1, 2, 20}[rng.IntN(3)]
		var links [][3]int
		for x := 2; x <= size; x++ {
			for range 1 + rng.IntN(3) {
				links = append(links, [3]int{x, max(x-1-rng.IntN(6), 1), 1 + rng.IntN(spread)})
			}
		}
		links = append(links, [3]int{size, size, 1}) // an LSA may list its own router
		cfg := Config{Epsilon: []float64{0, 0.5, 2}[rng.IntN(3)], Multipath: seed%3 > 0, Ahead: seed%4 > 0, Leaves: seed%5 == 0, Patience: patience}
		focused, whole := newBench(t, cfg, links...), newBench(t, cfg, links...)
		for step := range 200 {
			l, end := links[rng.IntN(len(links))], rng.IntN(2)
			x, y, cost := codec.ID(l[end]), codec.ID(l[1-end]), []int{down, l[2], l[2], l[2] + 1}[rng.IntN(4)]
			bothEnds, wait, hearer := rng.IntN(4) > 0, []time.Duration{0, patience, time.Minute}[rng.IntN(3)], rng.IntN(3*len(whole.peers))
			for _, b := range []*bench{focused, whole} {
				b.set(x, y, cost)
				if b.announce(x); bothEnds {
					b.set(y, x, cost)
					b.announce(y)
				}
				for range 2 {
					b.area.changed.all = b.area.changed.all || b == whole
					b.review()
					if b.now += wait; hearer < len(b.peers) {
						b.peers[hearer].view.Heard(b.lsas[x].Key())
					}
				}
			}
			for k, p := range focused.peers {
				if !slices.Equal(p.sent, whole.peers[k].sent) {
					t.Fatalf("seed %d, step %d: neighbour %d was sent %d, want %d", seed, step, p.id, p.sent, whole.peers[k].sent)
				}
				if got, want := p.view.damaged, whole.peers[k].view.damaged; !slices.Equal(got, want) {
					t.Fatalf("seed %d, step %d: neighbour %d lacks our paths to %d, want %d", seed, step, p.id, got, want)
				}
				for rule := range sent {
					sent[rule].Sent += p.tallies[rule].Sent
				}
			}
			focused.forget()
			whole.forget()
		}
	}
	for _, rule := range []Rule{S1, S2, C1, M1} {
		if sent[rule].Sent == 0 {
			t.Errorf("%v never released anything", rule)
		}
	}
}

func TestDamageEndsWhenTheDatabaseComesBackToTheView(t *testing.T) {
	b := kite(t, half, 25)
	for _, step := range []struct{ cost, damaged int }{{12, 0}, {10, 1}, {12, 0}} {
		b.set(4, 5, step.cost)
		b.announce(4)
		if b.review(); len(b.peer(3).view.damaged) != step.damaged {
			t.Errorf("at cost %d, %d are damaged", step.cost, b.peer(3).view.damaged)
		}
	}
}
