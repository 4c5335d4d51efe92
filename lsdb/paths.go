package lsdb

import (
	"cmp"
	"slices"
)

// Paths holds the distances from one root. Solving again from the same root
// works only on what has changed, so its fields must be left as they are.
type Paths struct {
	// Dist is indexed by vertex, and is Unreachable where there is no path.
	Dist []uint32
	// Order lists the reachable vertices, nearest first. Every vertex comes
	// after all its parents.
	Order []Vertex

	// of and root are what was last solved. The rest is scratch space.
	of           Nodes
	root         Vertex
	queue        queue
	seeds, moved []Vertex
	marks        []uint64
	// odd is set on meeting an edge that is free although it does not lead from a network to a router.
	odd bool
}

// Solve runs Dijkstra's algorithm (§16.1).
func (p *Paths) Solve(nodes Nodes, root Vertex) {
	if !p.mend(nodes, root) {
		p.solve(nodes, root, nil)
	}
}

func (p *Paths) solve(nodes Nodes, root Vertex, tree *Tree) {
	p.of, p.root, p.queue = append(p.of[:0], nodes...), root, p.queue[:0]
	p.Dist = slices.Grow(p.Dist[:0], len(nodes))[:len(nodes)]
	for v := range p.Dist {
		p.Dist[v] = Unreachable
	}
	if nodes[root] != nil {
		p.Dist[root] = 0
		p.enqueue(root)
	}
	p.Order = p.spread(p.Order[:0], tree)
}

// spread empties the queue, and appends each vertex to order as its distance becomes final.
func (p *Paths) spread(order []Vertex, tree *Tree) []Vertex {
	nodes, dist := p.of, p.Dist
	for len(p.queue) > 0 {
		d, x := p.queue.pop()
		if d > dist[x] {
			continue
		}
		order = append(order, x)
		for _, e := range nodes[x].Edges {
			via, known := uint64(d)+uint64(e.Cost), uint64(dist[e.To])
			if via > known || via == known && tree == nil || nodes[e.To].Cost(x) == Unreachable { // §16.1 step 2b
				continue
			}
			if via < known {
				dist[e.To] = uint32(via)
				p.queue.push(p.rank(e.To))
			}
			if tree != nil {
				tree.inherit(x, e.To, via < known)
			}
		}
	}
	return order
}

const routerBit = 1 << 31

// rank orders vertices by distance, and then networks before routers (§16.1 step 3).
func (p *Paths) rank(v Vertex) uint64 {
	rank := uint64(p.Dist[v])<<32 | uint64(v)
	if n := p.of[v]; n == nil || !n.Network {
		rank |= routerBit
	}
	return rank
}

// compare compares ranks, and reads no node if the distances differ.
func (p *Paths) compare(v, w Vertex) int {
	if p.Dist[v] != p.Dist[w] {
		return cmp.Compare(p.Dist[v], p.Dist[w])
	}
	return cmp.Compare(p.rank(v), p.rank(w))
}

// A FirstHop is one way to leave the root.
type FirstHop struct {
	// Network is the attached network to cross, or NoVertex on a point-to-point link.
	Network Vertex
	// Router is the next router, or NoVertex if the network is itself the destination.
	Router Vertex
}

// A HopSet has bit i set if it holds [Tree.FirstHops][i].
type HopSet []byte

// Has reports whether the set holds first hop i.
func (s HopSet) Has(i int) bool { return s[i/8]&(1<<(i%8)) != 0 }

func (s HopSet) add(i int)    { s[i/8] |= 1 << (i % 8) }
func (s HopSet) remove(i int) { s[i/8] &^= 1 << (i % 8) }

// A Tree is Paths with the first hops of all equal-cost paths (§16.1.1).
type Tree struct {
	Paths
	FirstHops []FirstHop

	attached []int // the first hops that end on a network
	sets     []byte
	stride   int
	// These are scratch space.
	formerHops []FirstHop
	former     HopSet
}

// Hops returns the first hops toward a reachable vertex.
func (t *Tree) Hops(v Vertex) HopSet { return t.sets[int(v)*t.stride:][:t.stride] }

// Solve computes the distances and the first hops.
func (t *Tree) Solve(nodes Nodes, root Vertex) {
	t.formerHops = append(t.formerHops[:0], t.FirstHops...)
	if t.findFirstHops(nodes, root); slices.Equal(t.FirstHops, t.formerHops) && t.mend(nodes, root) {
		t.mendHops()
		return
	}
	t.stride = (len(t.FirstHops) + 7) / 8
	t.sets = append(t.sets[:0], make([]byte, t.stride*len(nodes))...)
	t.solve(nodes, root, t)
}

func (t *Tree) findFirstHops(nodes Nodes, root Vertex) {
	t.FirstHops, t.attached = t.FirstHops[:0], t.attached[:0]
	if nodes[root] != nil {
		for _, e := range nodes[root].Edges {
			far := nodes[e.To]
			if far == nil || !far.Network {
				t.FirstHops = append(t.FirstHops, FirstHop{NoVertex, e.To})
				continue
			}
			t.attached = append(t.attached, len(t.FirstHops))
			t.FirstHops = append(t.FirstHops, FirstHop{e.To, NoVertex})
			for _, member := range far.Edges {
				if member.To != root {
					t.FirstHops = append(t.FirstHops, FirstHop{e.To, member.To})
				}
			}
		}
	}
}

// inherit gives child the first hops of the paths through parent.
func (t *Tree) inherit(parent, child Vertex, only bool) {
	from, to := t.Hops(parent), t.Hops(child)
	if only {
		clear(to)
	}
	for i, b := range from {
		to[i] |= b
	}
	if parent == t.root {
		to.add(slices.IndexFunc(t.FirstHops, func(h FirstHop) bool {
			return h == FirstHop{NoVertex, child} || h == FirstHop{child, NoVertex}
		}))
		return
	}
	// Past an attached network, the hop onto it becomes the hop to a router on it.
	for _, i := range t.attached {
		if t.FirstHops[i].Network == parent && from.Has(i) {
			to.remove(i)
			to.add(i + slices.Index(t.FirstHops[i:], FirstHop{parent, child}))
		}
	}
}

// A queue is a binary heap of ranks. With container/heap, SPF would spend most of
// its time in interface calls.
type queue []uint64

func (q *queue) push(c uint64) {
	h := append(*q, c)
	i := len(h) - 1
	for ; i > 0 && h[(i-1)/2] > c; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i], *q = c, h
}

func (q *queue) pop() (uint32, Vertex) {
	h, n := *q, len(*q)-1
	top, last, i := h[0], h[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if h[child+1] < h[child] { // h[n] is last, which is never moved up
			child++
		}
		if h[child] >= last {
			break
		}
		h[i], i = h[child], child
	}
	h[i], *q = last, h[:n]
	return uint32(top >> 32), Vertex(top & (routerBit - 1))
}

// drain yields each vertex once, also those that are pushed meanwhile with a later rank.
func (q *queue) drain(yield func(Vertex) bool) {
	for last := NoVertex; len(*q) > 0; {
		if _, v := q.pop(); v != last {
			if last = v; !yield(v) {
				return
			}
		}
	}
}
