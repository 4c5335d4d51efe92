package topo

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ospfxl/ospfxl/interop/topo/internal/draft"
)

// A wire is a link of a random graph.
type wire struct{ a, b int }

func wireOf(a, b int) wire { return wire{min(a, b), max(a, b)} }

// randomLike returns a graph of n routers with the degrees and costs of the model.
func randomLike(model *Topology, n int, seed uint64) (*Topology, error) {
	return randomGraph(model.degrees(1), model.Links, n, seed)
}

// orbLike returns a graph of n routers like the ORB family of the XL paper. Its Table 2 has
// on average 30%, 25% and 16% of nodes with one, two and three links, and equal costs.
// The other nodes take the model's higher degrees.
func orbLike(model *Topology, n int, seed uint64) (*Topology, error) {
	high := model.degrees(4)
	if len(high) == 0 {
		return nil, errors.New("no router has four or more neighbours")
	}
	var degrees []int // a hundred for each of high
	for i, percent := range []int{30, 25, 16} {
		degrees = append(degrees, slices.Repeat([]int{i + 1}, percent*len(high))...)
	}
	for _, degree := range high {
		degrees = append(degrees, slices.Repeat([]int{degree}, 100-30-25-16)...)
	}
	return randomGraph(degrees, []Link{{Ends: []End{{Cost: DefaultCost}, {Cost: DefaultCost}}}}, n, seed)
}

// degrees returns the routers' numbers of neighbours, from least upward and in order.
func (t *Topology) degrees(least int) (degrees []int) {
	for _, neighbours := range t.neighbours() {
		if len(neighbours) >= least {
			degrees = append(degrees, len(neighbours))
		}
	}
	slices.Sort(degrees)
	return degrees
}

// randomGraph returns a connected graph of n routers, without parallel links, whose degrees
// are evenly spaced quantiles of the sorted ones given, and whose costs are drawn from links.
func randomGraph(degrees []int, links []Link, n int, seed uint64) (*Topology, error) {
	var ports []int
	for router := range n {
		degree := min(degrees[(2*router+1)*len(degrees)/(2*n)], n-1)
		if ports = append(ports, slices.Repeat([]int{router}, degree)...); len(ports) > 2*maxLinks {
			return nil, fmt.Errorf("more than the limit of %d links", maxLinks)
		}
	}
	rng := rand.New(rand.NewPCG(seed, uint64(n)))
	t := numbered("", n)
	for _, w := range connect(pairUp(ports, rng), n, rng) {
		like := links[rng.IntN(len(links))].Ends
		t.Links = append(t.Links, Link{Ends: []End{{w.a, like[0].Cost}, {w.b, like[1].Cost}}})
	}
	return t, nil
}

// pairUp wires ports together at random. A pair that would make a self-loop or
// a parallel link trades ends with another wire, and is left out if none will.
func pairUp(ports []int, rng *rand.Rand) []wire {
	const trades = 200
	rng.Shuffle(len(ports), func(i, j int) { ports[i], ports[j] = ports[j], ports[i] })
	var wires, refused []wire
	used := map[wire]bool{}
	free := func(w wire) bool { return w.a != w.b && !used[w] }
	for ; len(ports) >= 2; ports = ports[2:] {
		if w := wireOf(ports[0], ports[1]); free(w) {
			wires, used[w] = append(wires, w), true
		} else {
			refused = append(refused, w)
		}
	}
	for _, w := range refused {
		for range min(trades, trades*len(wires)) {
			i := rng.IntN(len(wires))
			one, other := wireOf(w.a, wires[i].b), wireOf(w.b, wires[i].a)
			if free(one) && free(other) && one != other {
				delete(used, wires[i])
				used[one], used[other], wires[i] = true, true, one
				wires = append(wires, other)
				break
			}
		}
	}
	return wires
}

// connect makes one part of many. It keeps every degree while it can, by
// crossing a wire that lies on a cycle with a wire of another part.
func connect(wires []wire, n int, rng *rand.Rand) []wire {
	for {
		p := draft.NewParts(n)
		var spare []int
		for i, w := range wires {
			if !p.Join(w.a, w.b) {
				spare = append(spare, i)
			}
		}
		if len(spare) == 0 || len(wires)-len(spare) == n-1 {
			return bridge(wires, p, rng)
		}
		i := spare[rng.IntN(len(spare))]
		j := slices.IndexFunc(wires, func(w wire) bool { return p.Of(w.a) != p.Of(wires[i].a) })
		if j < 0 {
			return bridge(wires, p, rng)
		}
		wires[i], wires[j] = wireOf(wires[i].a, wires[j].a), wireOf(wires[i].b, wires[j].b)
	}
}

// bridge adds a wire for each part that is still on its own.
func bridge(wires []wire, p draft.Parts, rng *rand.Rand) []wire {
	for router := 1; router < len(p); router++ {
		if earlier := rng.IntN(router); p.Join(earlier, router) {
			wires = append(wires, wireOf(earlier, router))
		}
	}
	return wires
}
