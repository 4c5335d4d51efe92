package lsdb

import (
	"math/bits"
	"math/rand/v2"
)

// A named is a vertex's name, with the LSA that its node was made from.
type named struct {
	Name
	source *Instance
}

// An index finds vertices by name. It is an open-addressed table of vertices plus
// one, at most half full, and so a fraction of the size of a map.
type index struct {
	slots []Vertex
	used  int
}

// scatter is drawn at random, so that no neighbour can choose names that collide.
var scatter = [2]uint64{rand.Uint64(), rand.Uint64() | 1}

// slot returns where a name is, or would go. There must be slots.
func (x *index) slot(name Name, vertices []named) *Vertex {
	word := uint64(name.ID)
	if name.Network {
		word |= 1 << 32
	}
	high, low := bits.Mul64(word^scatter[0], scatter[1])
	mask := uint64(len(x.slots) - 1)
	for at := (high ^ low) * scatter[1] >> 32; ; at++ {
		if slot := &x.slots[at&mask]; *slot == 0 || vertices[*slot-1].Name == name {
			return slot
		}
	}
}

func (x *index) find(name Name, vertices []named) Vertex {
	if x.used == 0 {
		return NoVertex
	}
	return *x.slot(name, vertices) - 1
}

func (x *index) add(v Vertex, vertices []named) {
	if x.used++; 2*x.used > len(x.slots) {
		old := x.slots
		x.slots = make([]Vertex, max(2*len(old), 16))
		for _, slot := range old {
			if slot != 0 {
				*x.slot(vertices[slot-1].Name, vertices) = slot
			}
		}
	}
	*x.slot(vertices[v].Name, vertices) = v + 1
}
