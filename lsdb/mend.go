package lsdb

import "slices"

// When a few nodes have changed, so have few distances. They are mended as Ramalingam
// and Reps do it: first drop those that have lost their support, then let Dijkstra's
// algorithm run on from the edge of the damage. The result is that of solving afresh.

// mend reports false if it is better to solve afresh, and then leaves the distances in any state.
func (p *Paths) mend(nodes Nodes, root Vertex) bool {
	if root != p.root || len(p.of) == 0 || len(nodes) < len(p.of) || nodes[root] == nil || p.of[root] == nil {
		return false
	}
	for len(p.of) < len(nodes) {
		p.of, p.Dist = append(p.of, nil), append(p.Dist, Unreachable)
	}
	p.moved, p.odd = p.moved[:0], false
	if !p.follow(nodes) || !p.dropUnsupported() {
		return false
	}
	for _, vertices := range [][]Vertex{p.seeds, p.moved} {
		for _, v := range vertices {
			if d := p.support(v); d < p.Dist[v] {
				p.Dist[v] = d
				p.queue.push(p.rank(v))
			}
		}
	}
	dropped := len(p.moved)
	if p.moved = p.spread(p.moved, nil); len(p.moved) > 0 {
		p.reorder(p.moved[dropped:])
	}
	return !p.odd
}

// tooMany reports whether work on some vertices would cost about as much as on all.
func (p *Paths) tooMany(vertices []Vertex) bool { return len(vertices) > len(p.of)/3+4 }

// follow takes in the new nodes, and lists as seeds the vertices whose ways in may have changed.
func (p *Paths) follow(nodes Nodes) bool {
	p.seeds = p.seeds[:0]
	for x, was := range p.of[:len(nodes)] {
		is := nodes[x]
		if was == is {
			continue
		}
		p.of[x], p.seeds = is, append(p.seeds, Vertex(x))
		p.seedEnds(was, is)
		if p.seedEnds(is, was); p.tooMany(p.seeds) || was != nil && is != nil && was.Network != is.Network {
			return false
		}
	}
	return true
}

// seedEnds lists the ends of the edges that one node has, and the other does not at that cost.
func (p *Paths) seedEnds(one, other *Node) {
	if one == nil {
		return
	}
	for _, e := range one.Edges {
		if other.Cost(e.To) != e.Cost {
			p.seeds = append(p.seeds, e.To)
		}
	}
}

// support returns the least distance that a vertex's neighbours offer it.
func (p *Paths) support(v Vertex) uint32 {
	if v == p.root {
		return 0
	}
	best := uint64(Unreachable)
	if n := p.of[v]; n != nil {
		for _, back := range n.Edges {
			if d := uint64(p.Dist[back.To]); d < best {
				from := p.of[back.To]
				cost := from.Cost(v)
				best, p.odd = min(best, d+uint64(cost)), p.odd || cost == 0 && (n.Network || !from.Network)
			}
		}
	}
	return uint32(best)
}

// dropUnsupported makes unreachable the vertices that no longer have a path as short as their distance.
func (p *Paths) dropUnsupported() bool {
	p.queue = p.queue[:0]
	p.enqueue(p.seeds...)
	for v := range p.queue.drain {
		d := p.Dist[v]
		if d == Unreachable || p.support(v) <= d {
			continue
		}
		if p.Dist[v], p.moved = Unreachable, append(p.moved, v); p.tooMany(p.moved) {
			return false
		}
		if p.of[v] == nil {
			continue
		}
		for _, e := range p.of[v].Edges {
			if uint64(d)+uint64(e.Cost) <= uint64(p.Dist[e.To]) {
				p.enqueue(e.To)
			}
		}
	}
	return true
}

// enqueue queues those of some vertices that are reachable.
func (p *Paths) enqueue(vertices ...Vertex) {
	for _, v := range vertices {
		if p.Dist[v] != Unreachable {
			p.queue.push(p.rank(v))
		}
	}
}

// reorder takes the moved vertices out of the order, and merges in those that were reached again.
func (p *Paths) reorder(reached []Vertex) {
	p.marks = append(p.marks[:0], make([]uint64, len(p.of)/64+1)...)
	for _, v := range p.moved {
		p.marks[v/64] |= 1 << (v % 64)
	}
	kept := 0
	for _, v := range p.Order {
		if p.Order[kept] = v; p.marks[uint32(v)/64]&(1<<(uint32(v)%64)) == 0 {
			kept++
		}
	}
	p.Order = append(p.Order[:kept], reached...)
	for k, v := range slices.Backward(reached) {
		at, _ := slices.BinarySearchFunc(p.Order[:kept], v, p.compare)
		copy(p.Order[at+k+1:], p.Order[at:kept])
		p.Order[at+k], kept = v, at
	}
}

// mendHops follows a mending of the distances.
func (t *Tree) mendHops() {
	t.sets = append(t.sets, make([]byte, t.stride*len(t.of)-len(t.sets))...)
	t.enqueue(t.seeds...)
	for _, v := range t.moved {
		if t.enqueue(v); t.Dist[v] == Unreachable {
			clear(t.Hops(v))
		}
		if n := t.of[v]; n != nil {
			for _, e := range n.Edges {
				t.enqueue(e.To)
			}
		}
	}
	for v := range t.queue.drain {
		hops, edges := t.Hops(v), t.of[v].Edges
		t.former = append(t.former[:0], hops...)
		clear(hops)
		for _, back := range edges {
			if t.Dist[back.To] <= t.Dist[v] && t.tight(back.To, v, t.of[back.To].Cost(v)) {
				t.inherit(back.To, v, false)
			}
		}
		if slices.Equal(hops, t.former) {
			continue
		}
		for _, e := range edges {
			if t.tight(v, e.To, e.Cost) {
				t.enqueue(e.To)
			}
		}
	}
}

func (p *Paths) tight(from, to Vertex, cost uint32) bool {
	return uint64(p.Dist[from])+uint64(cost) == uint64(p.Dist[to])
}
