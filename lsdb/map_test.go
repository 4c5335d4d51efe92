package lsdb

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"
)

func TestMapAgreesWithAMap(t *testing.T) {
	for seed := range uint64(48) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var m Map[uint64, int]
		plain, keys := map[uint64]int{}, []uint64{0, math.MaxUint64}
		for range rng.IntN(2 << (seed % 12)) {
			keys = append(keys, rng.Uint64()>>rng.IntN(64))
		}
		for _, percentSet := range []int{90, 50, 2, 70, 0} {
			for range 4 * len(keys) {
				key, value := keys[rng.IntN(len(keys))], 0
				if rng.IntN(100) < percentSet {
					value = 1 + rng.IntN(1000)
				}
				if got, old := m.Get(key), m.Set(key, value); got != plain[key] || old != got {
					t.Fatalf("seed %d: key %d had %d and then %d, want %d", seed, key, got, old, plain[key])
				}
				if plain[key] = value; value == 0 {
					delete(plain, key)
				}
			}
			if got := maps.Collect(m.All); m.Len() != len(plain) || !maps.Equal(got, plain) {
				t.Fatalf("seed %d: %d entries %v, want %v", seed, m.Len(), got, plain)
			}
		}
	}
}

func TestMapChangesWhileRanging(t *testing.T) {
	for size := uint64(0); size < 4*modest; size += 1 + size/16 {
		var m Map[uint64, int]
		for key := range size {
			m.Set(key, 1)
		}
		seen, kept := map[uint64]bool{}, 0
		for key, value := range m.All {
			if seen[key] || value != 1 {
				t.Fatalf("of %d keys, %d came twice", size, key)
			}
			if seen[key] = true; key%(1+size%40) == 1 {
				m.Set(key, 2)
				kept++
			} else {
				m.Delete(key)
			}
		}
		if len(seen) != int(size) || m.Len() != kept {
			t.Fatalf("of %d keys, %d came and %d are left, want %d", size, len(seen), m.Len(), kept)
		}
	}
}

// Addresses come in strides, which a weak hash would pile up.
func TestMapStridesSpreadAndMemoryReturns(t *testing.T) {
	const count = 1 << 13 // half of the slots
	for shift := range 50 {
		var m Map[uint64, bool]
		for k := range uint64(count) {
			m.Set(k<<shift, true)
		}
		steps := 0
		for key := range m.All {
			steps += (m.find(key) - home(key, m.seed, len(m.slots))) & (len(m.slots) - 1)
		}
		if steps > 4*count { // by chance, half a step each
			t.Errorf("stride 1<<%d: keys are %d steps from home in all", shift, steps)
		}
		for key := range m.All {
			m.Delete(key)
		}
		if len(m.slots) > modest {
			t.Errorf("an empty table keeps %d slots", len(m.slots))
		}
	}
}
