package lsdb

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

func instance(t testing.TB, h codec.LSAHeader, body []byte) *Instance {
	t.Helper()
	lsa, err := codec.NewLSA(h, body)
	if err != nil {
		t.Fatal(err)
	}
	return &Instance{LSA: lsa}
}

func router(t testing.TB, id codec.ID, links ...codec.Link) *Instance {
	t.Helper()
	return instance(t, codec.LSAHeader{Type: codec.TypeRouter, ID: id, AdvRouter: id}, codec.Router{Links: links}.Encode())
}

func network(t testing.TB, id, dr codec.ID, routers ...codec.ID) *Instance {
	t.Helper()
	body := codec.Network{Mask: codec.MaskOf(24), Routers: routers}
	return instance(t, codec.LSAHeader{Type: codec.TypeNetwork, ID: id, AdvRouter: dr}, body.Encode())
}

func TestAgeing(t *testing.T) {
	var db DB
	at := func(id codec.ID, age uint16) *Instance {
		in := &Instance{LSA: router(t, id).WithAge(age), Arrived: time.Hour}
		db.Put(in)
		return in
	}
	old, young, fixed := at(1, 3000), at(2, 10), at(3, codec.DoNotAge|3000)
	later := time.Hour + 599*time.Second
	if a, b := old.HeaderAt(later).Age, fixed.HeaderAt(later).Age; a != 3599 || b != codec.DoNotAge|3000 {
		t.Errorf("ages %d and %#x", a, b)
	}
	if got := db.Expired(later); got != nil {
		t.Errorf("expired early: %v", got)
	}
	if got := db.Expired(later + time.Second); !slices.Equal(got, []*Instance{old}) {
		t.Errorf("expired %v, want the old one", got)
	}
	db.Put(old.Flush(later + time.Second))
	if db.NextExpiry() != young.Expires() || young.HeaderAt(1000*time.Hour).Age != codec.MaxAge {
		t.Errorf("next expiry %v, want %v", db.NextExpiry(), young.Expires())
	}
	if db.Len() != 3 || db.WithoutDC() != 2 || !db.AnyDoNotAge() {
		t.Errorf("%d LSAs, %d without DC, DoNotAge %v", db.Len(), db.WithoutDC(), db.AnyDoNotAge())
	}
	db.Delete(fixed.Key())
	if count, bytes := db.Size(codec.TypeRouter); count != 2 || bytes != 48 || db.AnyDoNotAge() {
		t.Errorf("%d LSAs of %d bytes, DoNotAge %v", count, bytes, db.AnyDoNotAge())
	}
}

func TestNewInstanceCopies(t *testing.T) {
	for length := range 200 {
		body := bytes.Repeat([]byte{byte(length)}, length)
		lsa := instance(t, codec.LSAHeader{Type: codec.TypeOpaqueArea, ID: 1}, body).WithAge(7)
		in := NewInstance(lsa, time.Hour)
		clear(lsa.Body())
		if in.Header() != lsa.Header() || !bytes.Equal(in.Body(), body) || in.Arrived != time.Hour {
			t.Fatalf("a body of %d bytes became %+v", length, in)
		}
	}
}

func TestDBAgreesWithAMap(t *testing.T) {
	var db DB
	rng, plain := rand.New(rand.NewPCG(1, 0)), map[codec.LSAKey]*Instance{}
	for step := range 20_000 {
		key := codec.LSAKey{Type: codec.LSType(1 + rng.IntN(5)), ID: codec.ID(rng.IntN(20) - 1), AdvRouter: codec.ID(rng.IntN(5) - 1)}
		if db.Get(key) != plain[key] {
			t.Fatalf("step %d: the wrong instance of %v", step, key)
		}
		if rng.IntN(2000) < step%2000 {
			db.Delete(key)
			delete(plain, key)
			continue
		}
		in := instance(t, codec.LSAHeader{LSAKey: key}, nil)
		if db.Put(in) != plain[key] {
			t.Fatalf("step %d: replaced the wrong instance of %v", step, key)
		}
		if plain[key] = in; step%50 == 0 {
			want := slices.SortedFunc(maps.Values(plain), func(a, b *Instance) int { return a.Key().Compare(b.Key()) })
			if db.Len() != len(want) || db.WithoutDC() != len(want) || !slices.Equal(db.Select(nil), want) {
				t.Fatalf("step %d: %d LSAs, want %d in order", step, db.Len(), len(want))
			}
		}
	}
}

func TestNodeKeepsTheLowestOfRepeats(t *testing.T) {
	var g Graph
	host := codec.Link{Type: codec.LinkStub, ID: 9, Data: codec.MaskOf(32)}
	dearHost, holes := host, codec.Link{Type: codec.LinkStub, ID: 8, Data: 0xff00ff00}
	dearHost.Metric = 5
	n := g.Update(router(t, 1, dearHost, host, host, holes,
		codec.Link{Type: codec.LinkPointToPoint, ID: 2, Metric: 7}, codec.Link{Type: codec.LinkPointToPoint, ID: 2, Metric: 3})).New
	if !slices.Equal(n.Edges, []Edge{{g.Find(Name{ID: 2}), 3}}) || !slices.Equal(n.Stubs, []Stub{{PrefixOf(9, 32), 0}}) {
		t.Errorf("got %+v", n)
	}
}

func TestRivalNetworkLSAs(t *testing.T) {
	var g Graph
	low, high := network(t, 100, 1, 1, 3), network(t, 100, 2, 2, 3)
	g.Update(high)
	if c := g.Update(low); c.After != high || c.Old != c.New {
		t.Errorf("the lower router's LSA changed the vertex: %+v", c)
	}
	if c := g.Update(high.Flush(0)); c.After != low || c.New.Cost(g.Find(Name{ID: 1})) != 0 {
		t.Errorf("the remaining LSA did not take over: %+v", c)
	}
}

func TestCollectReusesVertices(t *testing.T) {
	var g Graph
	kept := g.Intern(Name{ID: 1})
	for id := codec.ID(2); id < 100; id++ {
		in := router(t, id, codec.Link{Type: codec.LinkPointToPoint, ID: 1000 + id, Metric: 1})
		g.Update(in)
		if g.Collect([]Vertex{kept}); g.Find(Name{ID: 1000 + id}) == NoVertex {
			t.Fatal("a vertex in use was freed")
		}
		g.Update(in.Flush(0))
		g.Collect([]Vertex{kept})
	}
	if len(g.Nodes()) != 3 || g.Find(Name{ID: 1}) != kept {
		t.Errorf("%d vertices, want 3", len(g.Nodes()))
	}
}

// randomGraph has LANs, one-way links, missing LSAs and many equal costs.
func randomGraph(t *testing.T, rng *rand.Rand) *Graph {
	var g Graph
	routers := 2 + rng.IntN(30)
	links := make([][]codec.Link, routers+1)
	add := func(from codec.ID, kind codec.LinkType, to codec.ID) {
		if rng.IntN(10) > 0 {
			links[from] = append(links[from], codec.Link{Type: kind, ID: to, Metric: uint16(1 + rng.IntN(3))})
		}
	}
	someone := func() codec.ID { return codec.ID(1 + rng.IntN(routers)) }
	for range rng.IntN(3 * routers) {
		a, b := someone(), someone()
		add(a, codec.LinkPointToPoint, b)
		add(b, codec.LinkPointToPoint, a)
	}
	for lan := range codec.ID(rng.IntN(5)) {
		var members []codec.ID
		for range 2 + rng.IntN(12) {
			members = append(members, someone())
			add(members[len(members)-1], codec.LinkTransit, lan)
		}
		g.Update(network(t, lan, members[0], members...))
	}
	for id := 1; id <= routers; id++ {
		if id == 1 || rng.IntN(15) > 0 {
			g.Update(router(t, codec.ID(id), links[id]...))
		}
	}
	return &g
}

// allPairs is Floyd and Warshall's algorithm.
func allPairs(nodes Nodes) [][]uint64 {
	d := make([][]uint64, len(nodes))
	for x := range nodes {
		for y := range nodes {
			d[x] = append(d[x], uint64(nodes.Cost(Vertex(x), Vertex(y))))
		}
		d[x][x] = 0
	}
	for via := range d {
		for x := range d {
			for y := range d {
				d[x][y] = min(d[x][y], d[x][via]+d[via][y])
			}
		}
	}
	return d
}

func TestTreeAgreesWithAllPairs(t *testing.T) {
	var tree Tree
	for seed := range uint64(500) {
		g := randomGraph(t, rand.New(rand.NewPCG(seed, 0)))
		nodes, root := g.Nodes(), g.Find(Name{ID: 1})
		tree.Solve(nodes, root)
		d := allPairs(nodes)
		for w := range Vertex(len(nodes)) {
			if uint64(tree.Dist[w]) != d[root][w] || slices.Contains(tree.Order, w) != (d[root][w] != Unreachable) {
				t.Fatalf("seed %d: distance %d to %v, want %d", seed, tree.Dist[w], g.Name(w), d[root][w])
			}
			for i, hop := range tree.FirstHops {
				var via uint64
				switch {
				case hop.Router == NoVertex && w != hop.Network:
					via = Unreachable + 1
				case hop.Router == NoVertex:
					via = uint64(nodes.Cost(root, w))
				case hop.Network == NoVertex:
					via = uint64(nodes.Cost(root, hop.Router)) + d[hop.Router][w]
				default:
					via = uint64(nodes.Cost(root, hop.Network)) + uint64(nodes.Cost(hop.Network, hop.Router)) + d[hop.Router][w]
				}
				if want := w != root && via == d[root][w] && via < Unreachable; tree.Hops(w).Has(i) != want {
					t.Fatalf("seed %d: first hop %v to %v: want %v", seed, hop, g.Name(w), want)
				}
			}
		}
	}
}

func TestPrefix(t *testing.T) {
	p := PrefixOf(0x0a010203, 16)
	if p.String() != "10.1.0.0/16" || FromNetip(p.Netip()) != p || Prefix(0).String() != "0.0.0.0/0" {
		t.Errorf("got %v", p)
	}
	if !p.Covers(p) || !p.Covers(PrefixOf(0x0a01ff00, 24)) || p.Covers(PrefixOf(0x0a010000, 15)) || p.Covers(PrefixOf(0x0a020000, 24)) {
		t.Error("Covers is wrong")
	}
}
