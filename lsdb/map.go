package lsdb

import (
	"math/bits"
	"math/rand/v2"
	"runtime"
)

// Keys come from the network, so their places must be beyond guessing.
var secret = [2]uint64{rand.Uint64(), rand.Uint64() | 1}

const (
	// smallest is the first size of a table. Each is twice the one before.
	smallest = 4
	// A table of up to modest slots never shrinks, so that it is cheap to fill and empty it often.
	modest = 1024
)

// A Map is a hash table for a router's large and cold tables. A key lies beside its value
// in one array, so a lookup usually misses the cache once, where Go's map does so three or
// four times. It gives every key a value, stores those that are not zero, and shrinks as
// it empties. The zero Map is empty.
type Map[K ~uint64, V comparable] struct {
	// An entry is at its key's home, or in the run of full slots that follows.
	slots []slot[K, V]
	used  uint32
	// seed keeps the order of one Map from crowding another that it is copied to.
	seed uint32
}

type slot[K ~uint64, V comparable] struct {
	key   K
	value V
}

func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

// home goes by the top of the hash, so a resize reads and writes memory in order.
func home(key uint64, seed uint32, size int) int {
	const golden = 0x9e3779b97f4a7c15
	at, _ := bits.Mul64(fold(key^secret[0], secret[1]+uint64(seed)<<1)*golden, uint64(size))
	return int(at)
}

// find returns the slot that has a key, or else the empty one where it belongs.
func (m *Map[K, V]) find(key K) int {
	var zero V
	at := home(uint64(key), m.seed, len(m.slots))
	for m.slots[at].key != key && m.slots[at].value != zero {
		at = (at + 1) & (len(m.slots) - 1)
	}
	return at
}

// Len returns the number of keys whose values are not zero.
func (m *Map[K, V]) Len() int { return int(m.used) }

// Get returns a key's value.
func (m *Map[K, V]) Get(key K) (value V) {
	if m.used == 0 {
		return value
	}
	return m.slots[m.find(key)].value
}

// Warm brings keys into the cache before they are used. In a loop this short the
// processor waits for many misses at once.
func (m *Map[K, V]) Warm(keys []K) {
	if len(m.slots) <= modest {
		return
	}
	var sum K
	for _, key := range keys {
		sum += m.slots[home(uint64(key), m.seed, len(m.slots))].key
	}
	runtime.KeepAlive(sum) // or the compiler would drop the loads
}

// Set gives a key a value, and returns the one that it had.
func (m *Map[K, V]) Set(key K, value V) (old V) {
	var zero V
	if value == zero {
		return m.Delete(key)
	}
	if m.slots == nil {
		m.slots, m.seed = make([]slot[K, V], smallest), rand.Uint32()
	}
	at := m.find(key)
	if old = m.slots[at].value; old == zero {
		if m.used++; m.Len() > len(m.slots)-len(m.slots)/5-1 {
			m.resize(2 * len(m.slots))
			at = m.find(key)
		}
	}
	m.slots[at] = slot[K, V]{key, value}
	return old
}

// Delete gives a key the zero value, and returns the one that it had.
func (m *Map[K, V]) Delete(key K) (old V) {
	var zero V
	if m.used == 0 {
		return zero
	}
	hole, mask := m.find(key), len(m.slots)-1
	if old = m.slots[hole].value; old == zero {
		return zero
	}
	// The rest of the run closes up, but no entry goes back past its home.
	for at := (hole + 1) & mask; m.slots[at].value != zero; at = (at + 1) & mask {
		if (at-home(uint64(m.slots[at].key), m.seed, len(m.slots)))&mask >= (at-hole)&mask {
			m.slots[hole], hole = m.slots[at], at
		}
	}
	m.slots[hole] = slot[K, V]{}
	if m.used--; len(m.slots) > modest && m.Len() < len(m.slots)/16 {
		m.resize(len(m.slots) / 4)
	}
	return old
}

func (m *Map[K, V]) resize(size int) {
	var zero V
	old := m.slots
	m.slots = make([]slot[K, V], size)
	// A fresh page that is read before it is written takes two faults.
	const slotsInPage = 128 // at least
	for at := 0; at < size; at += slotsInPage {
		m.slots[at].key = 0
	}
	for _, s := range old {
		if s.value != zero {
			m.slots[m.find(s.key)] = s
		}
	}
}

// All yields the keys whose values are not zero, in no particular order. The
// caller may set or delete the key that it has just been given, but no other.
func (m *Map[K, V]) All(yield func(K, V) bool) {
	if m.used == 0 {
		return
	}
	// Each run is read from its end, so a deletion moves only what has been yielded.
	var zero V
	slots, start := m.slots, 0
	for slots[start].value != zero {
		start++
	}
	for back := range slots {
		if s := slots[(start-back)&(len(slots)-1)]; s.value != zero && !yield(s.key, s.value) {
			return
		}
	}
}
