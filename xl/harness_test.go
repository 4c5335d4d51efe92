package xl

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// self is the router under test.
const self codec.ID = 1

// A bench is one router's Area, with the truth that its LSAs are made from. It
// keeps each neighbour's database in full, to hold the views against.
type bench struct {
	t     testing.TB
	now   time.Duration
	graph lsdb.Graph
	area  *Area
	tree  lsdb.Tree
	trees int // how often the tree was asked for
	peers []*peer

	links  map[codec.ID]map[codec.ID]uint16
	stubs  map[codec.ID][]codec.Link
	header codec.LSAHeader // the age and options of the next instances
	lsas   map[codec.ID]*lsdb.Instance
}

type peer struct {
	id      codec.ID
	view    *View
	tallies Tallies
	has     map[codec.ID]*lsdb.Instance
	sent    []codec.ID
}

// newBench builds a network from triples of two routers and a cost, and opens a
// view for each of self's neighbours.
func newBench(t testing.TB, cfg Config, links ...[3]int) *bench {
	b := &bench{
		t: t, links: map[codec.ID]map[codec.ID]uint16{}, stubs: map[codec.ID][]codec.Link{}, lsas: map[codec.ID]*lsdb.Instance{},
	}
	b.area = NewArea(&b.graph, self, cfg)
	for _, l := range links {
		b.set(codec.ID(l[0]), codec.ID(l[1]), l[2])
		b.set(codec.ID(l[1]), codec.ID(l[0]), l[2])
	}
	for _, id := range slices.Sorted(maps.Keys(b.links)) {
		b.announce(id)
	}
	for _, id := range slices.Sorted(maps.Keys(b.links[self])) {
		p := &peer{id: id, has: maps.Clone(b.lsas)}
		p.view = b.area.Open(lsdb.Name{ID: id}, &p.tallies)
		b.peers = append(b.peers, p)
	}
	return b
}

const down = 0

func (b *bench) set(from, to codec.ID, cost int) {
	if b.links[from] == nil {
		b.links[from] = map[codec.ID]uint16{}
	}
	if b.links[from][to] = uint16(cost); cost == down {
		delete(b.links[from], to)
	}
}

// change sets both ends of a link, announces both, and reviews.
func (b *bench) change(x, y codec.ID, cost int) {
	b.set(x, y, cost)
	b.set(y, x, cost)
	b.announce(x)
	b.announce(y)
	b.review()
}

func (b *bench) next(id codec.ID) *lsdb.Instance {
	h := b.header
	h.LSAKey, h.Sequence = codec.LSAKey{Type: codec.TypeRouter, ID: id, AdvRouter: id}, codec.InitialSequence
	if old := b.lsas[id]; old != nil {
		h.Sequence = old.Header().Sequence + 1
	}
	body := codec.Router{Links: slices.Clone(b.stubs[id])}
	for _, to := range slices.Sorted(maps.Keys(b.links[id])) {
		body.Links = append(body.Links, codec.Link{Type: codec.LinkPointToPoint, ID: to, Metric: b.links[id][to]})
	}
	lsa, err := codec.NewLSA(h, body.Encode())
	if err != nil {
		b.t.Fatal(err)
	}
	return &lsdb.Instance{LSA: lsa, Arrived: b.now}
}

func (b *bench) announce(id codec.ID) { b.install(b.next(id), false) }

// install offers an instance to every view, except that a neighbour's own comes from it.
func (b *bench) install(in *lsdb.Instance, unacknowledged bool) {
	id := in.Key().ID
	b.lsas[id] = in
	u := b.area.Observe(b.now, in, b.graph.Update(in))
	for _, p := range b.peers {
		if p.id == id {
			p.view.Heard(in.Key())
			p.has[id] = in
		} else if p.view.Offer(u, unacknowledged) {
			b.deliver(p, id)
		}
	}
}

func (b *bench) deliver(p *peer, id codec.ID) { p.has[id], p.sent = b.lsas[id], append(p.sent, id) }

func (b *bench) paths() *lsdb.Tree {
	b.trees++
	b.tree.Solve(b.graph.Nodes(), b.area.self)
	return &b.tree
}

func (b *bench) review() {
	var tree *lsdb.Tree
	for _, r := range b.area.Review(b.now, func() *lsdb.Tree {
		if tree == nil {
			tree = b.paths()
		}
		return tree
	}) {
		b.deliver(b.peers[slices.IndexFunc(b.peers, func(p *peer) bool { return p.view == r.View })], r.LSA.ID)
	}
}

func (b *bench) peer(id codec.ID) *peer {
	return b.peers[slices.IndexFunc(b.peers, func(p *peer) bool { return p.id == id })]
}

// forget starts the record of what was sent afresh.
func (b *bench) forget() {
	for _, p := range b.peers {
		p.sent, p.tallies = nil, Tallies{}
	}
}

// expect checks whose LSAs a neighbour was sent since the last look, all by one rule.
func (b *bench) expect(id codec.ID, rule Rule, originators ...codec.ID) {
	b.t.Helper()
	p := b.peer(id)
	if slices.Sort(p.sent); !slices.Equal(p.sent, originators) || p.tallies[rule].Sent != uint64(len(originators)) {
		b.t.Errorf("neighbour %d was sent %d, %d of them by %v; want %d", id, p.sent, p.tallies[rule].Sent, rule, originators)
	}
	p.sent, p.tallies = nil, Tallies{}
}

func (b *bench) expectNothing(id codec.ID) {
	b.t.Helper()
	b.expect(id, S1)
}
