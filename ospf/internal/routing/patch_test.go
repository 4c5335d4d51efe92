package routing

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
	"github.com/ospfxl/ospfxl/ospf/internal/sitetest"
)

// latticeLSA draws an LSA for a router of a lattice that is four wide. Some prefixes have several homes.
func latticeLSA(rng *rand.Rand, n int) sitetest.LSA {
	links := []codec.Link{sitetest.Stub(fmt.Sprintf("20.0.%d.0/24", n), 0)}
	if rng.IntN(3) == 0 {
		links = append(links, sitetest.Stub(fmt.Sprintf("10.0.%d.0/24", rng.IntN(4)), uint16(rng.IntN(3))))
	}
	for _, far := range []int{n - 4, n - 1, n + 1, n + 4} {
		if far > 0 && rng.IntN(10) > 0 {
			links = append(links, sitetest.To(far, uint16(1+rng.IntN(5)/4)))
		}
	}
	return sitetest.Router(n, codec.RouterFlags(rng.IntN(8)/7)*codec.FlagE, links...)
}

func TestPatchingEqualsRebuilding(t *testing.T) {
	const routers = 40
	patched := 0
	for seed := range uint64(40) {
		rng, s := rand.New(rand.NewPCG(seed, 0)), sitetest.New(site.Normal)
		a := s.Areas[0]
		a.Ports = []site.Port{sitetest.Wire(1, 1), sitetest.Wire(2, 4), sitetest.Wire(3, 6), sitetest.Wire(4, 9)}
		a.Connected = []site.Connected{{Prefix: sitetest.Prefix("10.0.1.0/24"), Cost: 3, Name: "eth1", Index: 1}}
		short, long := New(s), New(s)
		short.Configure(0, Delays{}, false)
		long.Configure(0, Delays{}, false)
		for n := range routers {
			sitetest.Install(&a.Scope, latticeLSA(rng, n+1).At(0))
		}
		for now := time.Duration(0); now < 3*time.Second; now += 30 * time.Millisecond {
			lsa := latticeLSA(rng, 1+rng.IntN(routers))
			if rng.IntN(20) == 0 {
				lsa = lsa.Aged(codec.MaxAge)
			}
			sitetest.Install(&a.Scope, lsa.At(now))
			before := short.internal
			long.basis = basis{}
			short.Calculate(now, seed%2 == 0)
			long.Calculate(now, seed%2 == 0)
			if len(before) > 0 && len(short.internal) > 0 && &before[0] == &short.internal[0] {
				patched++
			}
			describe := func(t *Table) (all []Entry) {
				for _, p := range t.Prefixes() {
					e, _ := t.Get(p)
					all = append(all, e)
				}
				return append(all, Entry{Cost: uint64(t.Due()), Tag: uint32(len(t.areas[0].asbrs))})
			}
			if !reflect.DeepEqual(slices.Collect(short.Changes), slices.Collect(long.Changes)) || !reflect.DeepEqual(describe(short), describe(long)) {
				t.Fatalf("seed %d: the tables differ at %v", seed, now)
			}
		}
	}
	if patched < 2000 {
		t.Errorf("only %d calculations were patches", patched)
	}
}
