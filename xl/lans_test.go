package xl

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// A mesh holds the cost at which each router and each LAN lists another, or down.
type mesh map[lsdb.Name]map[lsdb.Name]int

func (m mesh) set(from, to lsdb.Name, cost int) {
	if m[from] == nil {
		m[from] = map[lsdb.Name]int{}
	}
	m[from][to] = cost
}

func (m mesh) lsa(t *testing.T, name lsdb.Name, sequence int) *lsdb.Instance {
	var router codec.Router
	var network codec.Network
	for _, to := range sortedNames(m[name]) {
		link := codec.Link{Type: codec.LinkPointToPoint, ID: to.ID, Metric: uint16(m[name][to])}
		if to.Network {
			link.Type = codec.LinkTransit
		}
		if link.Metric != down {
			router.Links, network.Routers = append(router.Links, link), append(network.Routers, to.ID)
		}
	}
	key, body := codec.LSAKey{Type: codec.TypeRouter, ID: name.ID, AdvRouter: name.ID}, router.Encode()
	if name.Network {
		key.Type, body = codec.TypeNetwork, network.Encode()
	}
	lsa, err := codec.NewLSA(codec.LSAHeader{LSAKey: key, Sequence: codec.Sequence(sequence)}, body)
	if err != nil {
		t.Fatal(err)
	}
	return &lsdb.Instance{LSA: lsa}
}

func sortedNames[V any](m map[lsdb.Name]V) []lsdb.Name {
	return slices.SortedFunc(maps.Keys(m), func(a, b lsdb.Name) int { return int(a.ID) - int(b.ID) })
}

// randomMesh has three LANs, of which we are on the first two, and many equal costs.
func randomMesh(rng *rand.Rand) (m mesh, links [][2]lsdb.Name) {
	m = mesh{}
	us, size := lsdb.Name{ID: self}, 4+rng.IntN(6)
	router := func(below int) lsdb.Name { return lsdb.Name{ID: codec.ID(1 + rng.IntN(below-1))} }
	lan := func(n int) lsdb.Name { return lsdb.Name{ID: codec.ID(100 + n), Network: true} }
	links = [][2]lsdb.Name{{us, lan(0)}, {us, lan(1)}}
	for x := 2; x <= size; x++ {
		name := lsdb.Name{ID: codec.ID(x)}
		links = append(links, [2]lsdb.Name{name, router(x)}, [2]lsdb.Name{name, lan(rng.IntN(3))})
	}
	for _, l := range links {
		m.set(l[0], l[1], 1+rng.IntN(2))
		m.set(l[1], l[0], 1+rng.IntN(2))
	}
	return m, links
}

// TestViewsAgreeOnNextHops checks S2 and M1 with LANs: after every review, a
// neighbour's database and ours make it our next hop toward the same destinations.
func TestViewsAgreeOnNextHops(t *testing.T) {
	var tallies Tallies
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		m, links := randomMesh(rng)
		var graph lsdb.Graph
		area := NewArea(&graph, self, Config{Lean: seed%4 > 0, Multipath: true, Epsilon: float64(seed%3) / 2, Ahead: seed%5 == 0})
		announce := func(name lsdb.Name, sequence int) Update {
			in := m.lsa(t, name, sequence)
			return area.Observe(0, in, graph.Update(in))
		}
		for _, name := range sortedNames(m) {
			announce(name, 0)
		}
		theirs := map[*View]lsdb.Nodes{}
		for _, name := range sortedNames(m[lsdb.Name{ID: self}]) {
			theirs[area.Open(name, &tallies)] = slices.Clone(graph.Nodes())
		}
		deliver := func(v *View, name lsdb.Name) { theirs[v][graph.Find(name)] = graph.Nodes()[graph.Find(name)] }

		for step := 1; step <= 60; step++ {
			l, end := links[rng.IntN(len(links))], rng.IntN(2)
			m.set(l[end], l[1-end], rng.IntN(3))
			update := announce(l[end], step)
			for _, v := range area.views {
				if v.Offer(update, false) {
					deliver(v, l[end])
				}
			}
			var tree lsdb.Tree
			tree.Solve(graph.Nodes(), area.self)
			review := func() {
				for _, r := range area.Review(0, func() *lsdb.Tree { return &tree }) {
					deliver(r.View, nameOf(r.LSA))
				}
			}
			review()
			for _, v := range area.views {
				if graph.Name(v.peer) == l[1-end] { // it comes by the own-link rule too, if later
					v.Heard(update.lsa.Key())
					deliver(v, l[end])
				}
			}
			review()
			for _, v := range area.views {
				var seen lsdb.Tree
				seen.Solve(theirs[v], area.self)
				for _, w := range tree.Order {
					ours, viewed := hopsThrough(v, &tree, w), hopsThrough(v, &seen, w)
					if seen.Dist[w] != tree.Dist[w] {
						viewed = nil
					}
					if !slices.Equal(ours, viewed) {
						t.Fatalf("seed %d, step %d: next hops to %v are %v, and %v in the view of %v", seed, step, graph.Name(w), ours, viewed, graph.Name(v.peer))
					}
				}
			}
		}
	}
	if tallies[M1].Sent == 0 {
		t.Error("M1 never released anything")
	}
}

func hopsThrough(v *View, tree *lsdb.Tree, w lsdb.Vertex) (hops []lsdb.FirstHop) {
	for i, hop := range tree.FirstHops {
		if v.through(hop) && tree.Hops(w).Has(i) {
			hops = append(hops, hop)
		}
	}
	return hops
}

func TestARivalNetworkLSAReleasesTheHeldOne(t *testing.T) {
	b := kite(t, half, 25)
	view := b.peer(3).view
	offer := func(dr codec.ID, sequence codec.Sequence, routers ...codec.ID) codec.LSAKey {
		h := codec.LSAHeader{Type: codec.TypeNetwork, ID: 100, AdvRouter: dr, Sequence: sequence}
		lsa, err := codec.NewLSA(h, codec.Network{Routers: routers}.Encode())
		if err != nil {
			t.Fatal(err)
		}
		in := &lsdb.Instance{LSA: lsa}
		view.Offer(b.area.Observe(0, in, b.graph.Update(in)), false)
		return h.LSAKey
	}
	offer(4, 1, 4, 5, 6)
	held := offer(4, 2, 4, 5)
	if b.review(); view.Len() != 1 {
		t.Fatalf("%d LSAs are held, want the network's", view.Len())
	}
	offer(5, 1, 4, 5)
	if sent := b.area.Review(0, b.paths); !slices.Equal(sent, []Release{{view, held}}) {
		t.Errorf("released %v, want %v", sent, held)
	}
}
