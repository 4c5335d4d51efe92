package delivery

import "github.com/ospfxl/ospfxl/codec"

// few is how many entries of a table are searched in turn.
const few = 8

// A table maps LSAs to values. It mostly has one or two, for which a map is slow.
type table[V timed | passage] struct {
	first []entry[V]
	rest  map[codec.LSAKey]V
}

type entry[V timed | passage] struct {
	key   codec.LSAKey
	value V
}

func (t *table[V]) len() int { return len(t.first) + len(t.rest) }

func (t *table[V]) index(key codec.LSAKey) int {
	for k := range t.first {
		if t.first[k].key == key {
			return k
		}
	}
	return -1
}

func (t *table[V]) get(key codec.LSAKey) (value V, ok bool) {
	if k := t.index(key); k >= 0 {
		return t.first[k].value, true
	}
	if t.rest != nil {
		value, ok = t.rest[key]
	}
	return value, ok
}

func (t *table[V]) set(key codec.LSAKey, value V) {
	switch k := t.index(key); {
	case k >= 0:
		t.first[k].value = value
	case t.rest != nil:
		t.rest[key] = value
	case len(t.first) < few:
		t.first = append(t.first, entry[V]{key, value})
	default:
		t.rest = map[codec.LSAKey]V{key: value}
	}
}

// remove reports whether the key was there.
func (t *table[V]) remove(key codec.LSAKey) bool {
	if k, last := t.index(key), len(t.first)-1; k >= 0 {
		t.first[k], t.first[last] = t.first[last], entry[V]{}
		t.first = t.first[:last]
		return true
	}
	if t.rest == nil {
		return false
	}
	before := len(t.rest)
	if delete(t.rest, key); len(t.rest) == 0 {
		t.rest = nil
	}
	return len(t.rest) < before
}

func (t *table[V]) clear() {
	clear(t.first)
	t.first, t.rest = t.first[:0], nil
}

// values yields them in no particular order.
func (t *table[V]) values(yield func(V) bool) {
	for _, e := range t.first {
		if !yield(e.value) {
			return
		}
	}
	for _, value := range t.rest {
		if !yield(value) {
			return
		}
	}
}
