package algorithm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/compare/internal/graph"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/lsdb"
	router "github.com/ospfxl/ospfxl/xl"
)

// The router's xl package runs on node 0 here, and decides what to tell node 1.
const self, peer = 0, 1

// A bench drives that package, and keeps its own record of what the peer was told.
type bench struct {
	t     *testing.T
	graph *graph.Graph
	// Both lists have a cost for each arc, as its tail's LSA gives it.
	ours, theirs []graph.Cost
	lsdb         lsdb.Graph
	area         *router.Area
	view         *router.View
	sequence     codec.Sequence
	sent         int
}

func idOf(node int) codec.ID { return codec.ID(node + 1) }

func (b *bench) install(node int) router.Update {
	var body codec.Router
	for _, arc := range b.graph.Out[node] {
		if b.ours[arc] < infinity {
			body.Links = append(body.Links, codec.Link{ID: idOf(b.graph.Arcs[arc].Head), Type: codec.LinkPointToPoint, Metric: uint16(b.ours[arc])})
		}
	}
	b.sequence++
	key := codec.LSAKey{Type: codec.TypeRouter, ID: idOf(node), AdvRouter: idOf(node)}
	lsa, err := codec.NewLSA(codec.LSAHeader{LSAKey: key, Sequence: b.sequence}, body.Encode())
	if err != nil {
		b.t.Fatal(err)
	}
	in := &lsdb.Instance{LSA: lsa}
	return b.area.Observe(0, in, b.lsdb.Update(in))
}

func (b *bench) share(node int) {
	for _, arc := range b.graph.Out[node] {
		b.theirs[arc] = b.ours[arc]
	}
}

// decide installs new LSAs for some nodes, and sends whatever the package asks.
func (b *bench) decide(nodes ...int) {
	for _, node := range nodes {
		if update := b.install(node); node == peer {
			b.view.Heard(codec.LSAKey{Type: codec.TypeRouter, ID: idOf(peer), AdvRouter: idOf(peer)})
		} else if b.view.Offer(update, false) {
			b.share(node)
			b.sent++
		}
	}
	var tree lsdb.Tree
	tree.Solve(b.lsdb.Nodes(), b.lsdb.Find(lsdb.Name{ID: idOf(self)}))
	for _, release := range b.area.Review(0, func() *lsdb.Tree { return &tree }) {
		b.share(int(release.LSA.ID) - 1)
		b.sent++
	}
}

// viewOf turns LSAs into a view from root. An arc counts only if its head links
// back, and its datum is the older one if it differs from ours.
func (b *bench) viewOf(root int, costs []graph.Cost) view {
	v := newView(&network.Host{Graph: b.graph, Self: root})
	usable := func(costs []graph.Cost, arc int) graph.Cost {
		if costs[graph.Reverse(arc)] == infinity {
			return infinity
		}
		return costs[arc]
	}
	for arc := range costs {
		e := network.Entry{Key: int32(arc), Cost: usable(costs, arc), Tag: 1}
		if e.Cost == usable(b.ours, arc) {
			e.Tag = 2
		}
		v.learn(e)
	}
	v.Repair()
	return v
}

// oracle returns what Algorithm 1 makes of the peer's view, and whether it sends anything.
func (b *bench) oracle(epsilon float64, floors []graph.Cost) (view, bool) {
	x := &xl{
		Host: &network.Host{Graph: b.graph, Self: self}, Epsilon: epsilon,
		internal: b.viewOf(self, b.ours), floor: &floor{distances: floors},
	}
	after := algorithm1(x, 0, b.viewOf(self, b.theirs))
	after.Repair()
	return after, !slices.Equal(after.stamps, b.viewOf(self, b.theirs).stamps)
}

// The router works on whole LSAs and measures C1 from the neighbour, so it need
// not send the same as Algorithm 1. But it must leave nothing for S1 or S2 to
// send, must give the neighbour paths within the same bound, and must be silent
// when Algorithm 1 is. Costs are such that no two paths tie.
func TestRouterAgainstAlgorithm1(t *testing.T) {
	silent, sent := 0, 0
	for seed := range uint64(trials) {
		rng := rand.New(rand.NewPCG(seed, 1))
		net, err := topo.Load([]string{"grid:4x3", "crown:4", "honey:5x3"}[seed%3])
		if err != nil {
			t.Fatal(err)
		}
		b, epsilon := &bench{t: t, graph: graph.New(net)}, []float64{0, 0.2, 0.5, 2}[seed%4]
		for range b.graph.Arcs {
			b.ours = append(b.ours, graph.Cost(10_000+rng.IntN(10_000)))
		}
		lowest := slices.Clone(b.ours)
		b.theirs, b.area = slices.Clone(b.ours), router.NewArea(&b.lsdb, idOf(self), router.Config{Epsilon: epsilon})
		var floors []graph.Cost
		for node := range b.graph.Nodes() {
			b.install(node)
			floors = append(floors, b.viewOf(self, lowest).Distance(node))
		}
		b.view = b.area.Open(lsdb.Name{ID: idOf(peer)}, new(router.Tallies))

		for step := range 60 {
			arc := 2 + rng.IntN(len(b.graph.Arcs)-2) // arcs 0 and 1 join self and peer
			back, ends := graph.Reverse(arc), []int{b.graph.Arcs[arc].Tail, b.graph.Arcs[arc].Head}
			switch {
			case b.ours[arc] != lowest[arc]:
				b.ours[arc], b.ours[back] = lowest[arc], lowest[back]
			case rng.IntN(2) == 0:
				b.ours[arc], b.ours[back] = infinity, infinity
			default:
				b.ours[arc], ends = lowest[arc]+graph.Cost(1+rng.IntN(30_000)), ends[:1]
			}
			b.share(peer)
			_, needed := b.oracle(epsilon, floors)
			b.sent = 0
			b.decide(ends...)
			sent += b.sent
			if !needed && !slices.Contains(ends, self) { // our own LSA has rules of its own
				if silent++; b.sent > 0 {
					t.Fatalf("seed %d, step %d: sent %d LSAs, and Algorithm 1 nothing", seed, step, b.sent)
				}
			}
			if _, unsound := b.oracle(math.Inf(1), floors); unsound {
				t.Fatalf("seed %d, step %d: held what S1 or S2 would send", seed, step)
			}
			paper, _ := b.oracle(epsilon, floors)
			fromPeer, toSelf := b.viewOf(peer, b.theirs), b.ours[1]
			for w, floor := range floors {
				if d := fromPeer.Distance(w); d > paper.Distance(w).Plus(toSelf) && float64(d) > (1+epsilon)*float64(floor+toSelf) {
					t.Fatalf("seed %d, step %d: the peer is %d from node %d; Algorithm 1 offers %d", seed, step, d, w, paper.Distance(w).Plus(toSelf))
				}
			}
		}
	}
	if silent < trials || sent < trials {
		t.Errorf("too little was tried: %d silent steps, %d LSAs sent", silent, sent)
	}
}
