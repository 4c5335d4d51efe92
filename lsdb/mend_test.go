package lsdb

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
)

// disturb replaces or flushes one of a graph's LSAs. It brings back some that it flushed before.
func disturb(t *testing.T, g *Graph, rng *rand.Rand, first map[Vertex]*Instance) {
	v := Vertex(rng.IntN(len(g.Nodes())))
	if first[v] == nil {
		first[v] = g.Source(v)
	}
	switch in := first[v]; {
	case in == nil:
		g.Update(router(t, codec.ID(1000+len(g.Nodes())), codec.Link{Type: codec.LinkPointToPoint, ID: 1, Metric: 1}))
	case rng.IntN(6) == 0:
		g.Update(in.Flush(0))
	case in.Key().Type == codec.TypeNetwork:
		g.Update(network(t, in.Key().ID, in.Key().AdvRouter, slices.DeleteFunc(in.Network().Routers, func(codec.ID) bool { return rng.IntN(5) == 0 })...))
	default:
		links := []codec.Link{{Type: codec.LinkStub, ID: codec.ID(rng.IntN(4)), Data: codec.MaskOf(32), Metric: uint16(rng.IntN(2))}}
		for link := range in.Links() {
			if rng.IntN(8) == 0 {
				link.Metric = uint16(1 + rng.IntN(4))
			}
			if rng.IntN(8) > 0 {
				links = append(links, link)
			}
		}
		g.Update(router(t, in.Key().ID, links...))
	}
}

func TestMendingEqualsSolvingAfresh(t *testing.T) {
	mended := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		g, first := randomGraph(t, rng), map[Vertex]*Instance{}
		root, other := g.Find(Name{ID: 1}), Vertex(rng.IntN(len(g.Nodes()))) // which may be a network
		var tree Tree
		var paths Paths
		for round := range 40 {
			for range 1 + rng.IntN(2) {
				disturb(t, g, rng, first)
			}
			nodes := g.Nodes()
			var want, wantOther Tree
			want.Solve(nodes, root)
			wantOther.Solve(nodes, other)
			if tree.Solve(nodes, root); !slices.Equal(tree.Dist, want.Dist) || !slices.Equal(tree.Order, want.Order) || !slices.Equal(tree.sets, want.sets) {
				t.Fatalf("seed %d, round %d: got %v %v %v, want %v %v %v", seed, round, tree.Dist, tree.Order, tree.sets, want.Dist, want.Order, want.sets)
			}
			if !paths.mend(nodes, other) {
				paths.solve(nodes, other, nil)
			} else if len(paths.moved) > 0 {
				mended++
			}
			if !slices.Equal(paths.Dist, wantOther.Dist) || !slices.Equal(paths.Order, wantOther.Order) {
				t.Fatalf("seed %d, round %d: got %v %v, want %v %v", seed, round, paths.Dist, paths.Order, wantOther.Dist, wantOther.Order)
			}
			got, _ := g.Announcements()
			if all, _ := (&Graph{nodes: nodes}).Announcements(); !slices.Equal(got, all) {
				t.Fatalf("seed %d, round %d: announcements %v, want %v", seed, round, got, all)
			}
		}
	}
	if mended < 1000 {
		t.Errorf("only %d mendings moved a distance", mended)
	}
}

// Two vertices that reach each other for nothing must not keep each other's distance.
func TestMendingMistrustsFreeEdges(t *testing.T) {
	nodes := Nodes{{Edges: []Edge{{1, 5}}}, {Edges: []Edge{{0, 5}, {2, 0}}}, {Edges: []Edge{{1, 0}}}}
	var p Paths
	p.Solve(nodes, 0)
	nodes[0] = &Node{Edges: []Edge{{1, 7}}}
	if p.Solve(nodes, 0); !slices.Equal(p.Dist, []uint32{0, 7, 7}) {
		t.Errorf("distances %v", p.Dist)
	}
}
