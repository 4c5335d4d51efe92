package xl

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// A matrix holds costs or distances between routers, by ID.
type matrix [][]int

const infinite = 1 << 30

func newMatrix(size int) matrix {
	m := make(matrix, size+1)
	for x := range m {
		for range m {
			m[x] = append(m[x], infinite)
		}
	}
	return m
}

// costs reads a database straight from its LSAs.
func costs(size int, lsas map[codec.ID]*lsdb.Instance) matrix {
	listed, m := newMatrix(size), newMatrix(size)
	for id, in := range lsas {
		for link := range in.Links() {
			listed[id][link.ID] = int(link.Metric)
		}
	}
	for x := range m {
		for y := range m {
			if listed[y][x] < infinite {
				m[x][y] = listed[x][y]
			}
		}
	}
	return m
}

// distances runs SPF from every router. Package lsdb holds that against Floyd and Warshall.
func (m matrix) distances() matrix {
	nodes, d := make(lsdb.Nodes, len(m)), newMatrix(len(m)-1)
	for x := range m {
		nodes[x] = new(lsdb.Node)
		for y, cost := range m[x] {
			if cost < infinite {
				nodes[x].Edges = append(nodes[x].Edges, lsdb.Edge{To: lsdb.Vertex(y), Cost: uint32(cost)})
			}
		}
	}
	var paths lsdb.Paths
	for x := range d {
		paths.Solve(nodes, lsdb.Vertex(x))
		for _, y := range paths.Order {
			d[x][y] = int(paths.Dist[y])
		}
	}
	return d
}

// TestLemma2 checks that after every review each neighbour's database, kept in
// full, satisfies the rules as they are stated, by all-pairs distances.
func TestLemma2(t *testing.T) {
	held, waits := 0, 0
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 0))
		size, spread := 4+rng.IntN(10), []int{1, 3, 20}[rng.IntN(3)]
		var links [][3]int
		for x := 2; x <= size; x++ {
			links = append(links, [3]int{x, 1 + rng.IntN(x-1), 1 + rng.IntN(spread)}, [3]int{x, 1 + rng.IntN(x-1), 1 + rng.IntN(spread)})
		}
		cfg := Config{Lean: seed%2 == 0, Epsilon: []float64{0, 0.25, 0.5, 2}[rng.IntN(4)], Multipath: seed%3 > 0, Ahead: seed%5 == 0}
		if seed%7 < 3 {
			cfg.Patience = patience
		}
		b := newBench(t, cfg, links...)
		floor := costs(size, b.lsas)
		for step := range 60 {
			l, end := links[rng.IntN(len(links))], rng.IntN(2)
			x, y, cost := codec.ID(l[end]), codec.ID(l[1-end]), []int{down, l[2], l[2], 1 + rng.IntN(2*spread)}[rng.IntN(4)]
			if b.set(x, y, cost); cost != down {
				floor[x][y] = min(floor[x][y], cost)
			}
			if b.announce(x); rng.IntN(3) == 0 {
				continue
			}
			if b.review(); b.area.Awaiting() {
				b.now, waits = b.now+patience, waits+1
				b.review()
			}
			for _, p := range b.peers {
				held += p.view.Len()
				if rule, w := broken(cfg, int(p.id), costs(size, b.lsas), costs(size, p.has), floor); rule != noRule {
					t.Fatalf("seed %d, step %d: %v is broken for neighbour %d and destination %d", seed, step, rule, p.id, w)
				}
			}
		}
	}
	if held == 0 || waits == 0 {
		t.Errorf("%d LSAs were held, and there were %d waits", held, waits)
	}
}

func broken(cfg Config, v int, ours, theirs, floor matrix) (Rule, int) {
	const u = int(self)
	d, dT, lowest := ours.distances(), theirs.distances(), floor.distances()
	for w := 1; w < len(d); w++ {
		for x := range d {
			if !cfg.Lean && theirs[x][w] < ours[x][w] {
				return S1, w
			}
		}
		back := theirs[v][u]
		switch {
		case dT[u][w] < d[u][w]:
			return S1, w
		case d[u][w] == infinite || w == u:
		case ours[u][v]+d[v][w] == d[u][w] && theirs[u][v]+dT[v][w] != d[u][w]:
			return S2, w
		case back < infinite && dT[v][w] > back+d[u][w] && float64(dT[v][w]) > (1+cfg.Epsilon)*float64(back+lowest[u][w]):
			return C1, w
		case !cfg.Multipath:
		case back < infinite && dT[v][w] == back+d[u][w] && dT[u][w] != d[u][w],
			theirs[u][v]+dT[v][w] == d[u][w] && ours[u][v]+d[v][w] != d[u][w]:
			return M1, w
		}
	}
	return noRule, 0
}

// largeArea is a grid of 1,000 routers. We are near its middle, with eight
// neighbours, and a tenth of the links have failed and returned.
func largeArea(b *testing.B, cfg Config) (*bench, [][3]int) {
	const width, height, middle = 40, 25, 12*40 + 20
	id := func(i int) int { return (i-middle+width*height)%(width*height) + 1 }
	var links, remote [][3]int
	for i := range width * height {
		if (i+1)%width != 0 {
			links = append(links, [3]int{id(i), id(i + 1), 10})
		}
		if i+width < width*height {
			links = append(links, [3]int{id(i), id(i + width), 10})
		}
	}
	for _, l := range links {
		if l[0] != int(self) && l[1] != int(self) {
			remote = append(remote, l)
		}
	}
	for _, diagonal := range []int{-width - 1, -width + 1, width - 1, width + 1} {
		links = append(links, [3]int{int(self), id(middle + diagonal), 10})
	}
	rand.New(rand.NewPCG(1, 0)).Shuffle(len(remote), func(i, j int) { remote[i], remote[j] = remote[j], remote[i] })
	flapping := remote[:len(links)/10]
	area := newBench(b, cfg, links...)
	for _, l := range flapping {
		area.change(codec.ID(l[0]), codec.ID(l[1]), down)
		area.change(codec.ID(l[0]), codec.ID(l[1]), l[2])
	}
	return area, flapping
}

// BenchmarkLinkChange times SPF and all decisions for one link going down or up.
func BenchmarkLinkChange(b *testing.B) {
	for name, cfg := range map[string]Config{"strict": half, "lean": {Epsilon: 0.5, Lean: true}} {
		b.Run(name, func(b *testing.B) {
			area, flapping := largeArea(b, cfg)
			for n := 0; b.Loop(); n++ {
				l := flapping[n/2%len(flapping)]
				area.change(codec.ID(l[0]), codec.ID(l[1]), n%2*l[2])
				area.forget()
			}
		})
	}
}

// BenchmarkViewMemory reports the heap that eight views keep alive, against that
// of the LSAs and the graph.
func BenchmarkViewMemory(b *testing.B) {
	heap := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc)
	}
	for name, cfg := range map[string]Config{"strict": half, "lean": {Epsilon: 0.5, Lean: true}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				bench, _ := largeArea(b, cfg)
				var db lsdb.DB
				for _, in := range bench.lsas {
					db.Put(in)
				}
				graph, views := bench.graph, bench.area.views
				*bench.area = Area{}
				bench = nil
				all := heap()
				for _, v := range views {
					v.stale, v.solved = nil, solved{}
				}
				database := heap()
				runtime.KeepAlive(&graph)
				runtime.KeepAlive(&db)
				graph, db = lsdb.Graph{}, lsdb.DB{}
				rest := heap()
				runtime.KeepAlive(views)
				b.ReportMetric(all-database, "view-bytes")
				b.ReportMetric(database-rest, "database-bytes")
				b.ReportMetric(100*(all-database)/(database-rest), "percent")
			}
		})
	}
}
