package xl

import (
	"math/rand/v2"
	"testing"

	"github.com/ospfxl/ospfxl/lsdb"
)

func TestJoinedAgreesWithAPlainSearch(t *testing.T) {
	answers := map[bool]int{}
	for seed := range uint64(200) {
		r := randomReview(rand.New(rand.NewPCG(seed, 0)))
		for from := lsdb.Vertex(1); int(from) < len(r.ours); from++ {
			reached := make([]bool, len(r.ours))
			spread(r, from, reached)
			for to := lsdb.Vertex(1); int(to) < len(r.ours); to++ {
				if got := r.joined(edge{from, to}); got != reached[to] {
					t.Fatalf("seed %d: %d and %d are joined: %v, want %v", seed, from, to, got, reached[to])
				}
				answers[reached[to]]++
			}
		}
	}
	if answers[true] > 4*answers[false] || answers[false] > 4*answers[true] {
		t.Errorf("the answers are one-sided: %v", answers)
	}
}

// randomReview has vertex 0 for its neighbour. Each copy of an LSA may lack some of its links.
func randomReview(rng *rand.Rand) *review {
	size := 3 + rng.IntN(20)
	links := make([][]lsdb.Vertex, size)
	for range 2 * size {
		x, y := lsdb.Vertex(rng.IntN(size)), lsdb.Vertex(rng.IntN(size))
		links[x], links[y] = append(links[x], y), append(links[y], x)
	}
	node := func(ends []lsdb.Vertex) *lsdb.Node {
		var edges []lsdb.Edge
		for _, to := range ends {
			if rng.IntN(6) > 0 {
				edges = append(edges, lsdb.Edge{To: to, Cost: 1})
			}
		}
		return &lsdb.Node{Edges: lsdb.MergeParallel(edges)}
	}
	r := &review{view: new(View), notes: make([]note, size)}
	for x, ends := range links {
		r.ours = append(r.ours, node(ends))
		if r.theirs = append(r.theirs, r.ours[x]); rng.IntN(2) == 0 {
			r.theirs[x] = node(ends)
		}
	}
	return r
}

func spread(r *review, x lsdb.Vertex, reached []bool) {
	reached[x] = true
	for _, e := range r.ours[x].Edges {
		if !reached[e.To] && e.To != r.view.peer && max(r.ours.Cost(x, e.To), r.theirs.Cost(x, e.To)) != lsdb.Unreachable {
			spread(r, e.To, reached)
		}
	}
}
