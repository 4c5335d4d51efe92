package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/lsdb"
)

// A plainTable holds every route, and changes as the kernel's does.
type plainTable map[place][]Route

// edit does one of ip route's add, append, prepend, replace and delete.
func (t plainTable) edit(random *rand.Rand, r *route) edit {
	list := t[r.place]
	from := countWhile(list, func(old Route) bool { return old.Metric < r.Metric })
	to := countWhile(list, func(old Route) bool { return old.Metric <= r.Metric })
	switch twin := slices.Index(list, r.Route); {
	case twin >= 0:
		t[r.place] = slices.Delete(list, twin, twin+1)
		return removed
	case len(list) > 0 && random.IntN(2) == 0:
		k := random.IntN(len(list))
		r.Route = list[k]
		t[r.place] = slices.Delete(list, k, k+1)
		return removed
	case from == to:
		t[r.place] = slices.Insert(list, from, r.Route)
		return created
	case random.IntN(2) == 0:
		list[from] = r.Route
		return replaced
	}
	t[r.place] = slices.Insert(list, []int{from, to}[random.IntN(2)], r.Route)
	return joined
}

func TestForeignTableAgreesWithAPlainOne(t *testing.T) {
	const bird = 12
	scope := Scope{MainTable: ProtocolsOf(ProtocolStatic)}
	static := func(e Exit) Route { // which is all that the scope promises
		if e.Protocol != ProtocolStatic {
			return Route{}
		}
		return e.Route
	}
	for seed := range uint64(500) {
		random, plain, table, told := rand.New(rand.NewPCG(seed, 0)), plainTable{}, newForeignTable(scope), map[place]Exit{}
		for step := range 100 {
			r := &route{place: place{MainTable, lsdb.PrefixOf(10<<24, 8+random.IntN(3))}}
			r.Route = Route{Metric: random.Uint32N(4), Protocol: []Protocol{ProtocolStatic, bird}[random.IntN(2)], Link: random.Int32N(2), Condition: Working}
			if how := plain.edit(random, r); !table.update(r, how) {
				next := newForeignTable(scope)
				for at, list := range plain {
					for _, each := range list {
						next.dumped(&route{place: at, Route: each})
					}
				}
				next.succeed(table)
				table = next
			}
			table.flush(func(changes []Foreign) {
				for _, c := range changes {
					told[place{c.Table, c.Prefix}] = c.Exit
				}
			})
			for at := range plain {
				if got, want := static(told[at]), static(exitOf(plain[at])); got != want {
					t.Fatalf("seed %d, step %d: %v has %+v, want %+v", seed, step, at.prefix, got, want)
				}
				if table.routes[at] != nil && !table.wants(at, plain[at]...) {
					t.Fatalf("seed %d, step %d: %v is kept without a static route", seed, step, at.prefix)
				}
			}
		}
	}
}
