package lsdb

import (
	"iter"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// A DB holds the current instance of each LSA in one flooding scope: a link, an
// area or the AS. The zero value is empty.
type DB struct {
	size       int
	withoutDC  int
	doNotAge   int
	nextExpiry time.Duration // no instance expires earlier
	// A table for each type keeps the keys to one word, and lets the routing
	// calculation read one type without passing over the others.
	byType [codec.TypeOpaqueAS + 1]table
}

type table struct {
	Map[uint64, *Instance]
	bytes int
}

func word(k codec.LSAKey) uint64 { return uint64(k.ID)<<32 | uint64(k.AdvRouter) }

// Get returns the current instance of an LSA, or nil.
func (db *DB) Get(k codec.LSAKey) *Instance {
	if int(k.Type) >= len(db.byType) {
		return nil
	}
	return db.byType[k.Type].Get(word(k))
}

// Put installs an instance of a known type, and returns the one it replaces, or nil.
func (db *DB) Put(in *Instance) *Instance {
	k := in.Key()
	db.nextExpiry = min(db.NextExpiry(), in.Expires())
	old := db.byType[k.Type].Set(word(k), in)
	db.count(old, -1)
	db.count(in, +1)
	return old
}

// Delete removes an LSA.
func (db *DB) Delete(k codec.LSAKey) {
	if int(k.Type) < len(db.byType) {
		db.count(db.byType[k.Type].Delete(word(k)), -1)
	}
}

func (db *DB) count(in *Instance, n int) {
	if in == nil {
		return
	}
	db.size += n
	db.byType[in.Key().Type].bytes += n * in.Len()
	if in.DoNotAge() {
		db.doNotAge += n
	}
	if !in.Flushed() && in.Header().Options&codec.OptionDC == 0 {
		db.withoutDC += n
	}
}

// Len returns the number of LSAs, flushed ones included.
func (db *DB) Len() int { return db.size }

// Size returns the number and the total length of the LSAs of one known type.
func (db *DB) Size(t codec.LSType) (count, bytes int) {
	return db.byType[t].Len(), db.byType[t].bytes
}

// WithoutDC returns the number of live LSAs that lack the DC bit (RFC 1793 §2.5).
func (db *DB) WithoutDC() int { return db.withoutDC }

// AnyDoNotAge reports whether some live LSA has the DoNotAge bit.
func (db *DB) AnyDoNotAge() bool { return db.doNotAge > 0 }

// OfType yields the instances of one known type, in no particular order. The caller
// may replace or delete the one that it has just been given, but no other of that type.
func (db *DB) OfType(t codec.LSType) iter.Seq[*Instance] {
	return func(yield func(*Instance) bool) {
		for _, in := range db.byType[t].All {
			if !yield(in) {
				return
			}
		}
	}
}

// Sorted returns the instances of one known type in order of their keys.
func (db *DB) Sorted(t codec.LSType) []*Instance { return db.appendSorted(nil, t, nil) }

// Select returns the instances that keep accepts, or all if it is nil, in order of their keys.
func (db *DB) Select(keep func(*Instance) bool) (all []*Instance) {
	for t := range db.byType {
		all = db.appendSorted(all, codec.LSType(t), keep)
	}
	return all
}

func (db *DB) appendSorted(all []*Instance, t codec.LSType, keep func(*Instance) bool) []*Instance {
	var keys []uint64
	if keep == nil {
		keys = make([]uint64, 0, db.byType[t].Len())
	}
	for key, in := range db.byType[t].All {
		if keep == nil || keep(in) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	all = slices.Grow(all, len(keys))
	for _, key := range keys {
		all = append(all, db.byType[t].Get(key))
	}
	return all
}

// NextExpiry returns when to call Expired next.
func (db *DB) NextExpiry() time.Duration {
	if db.size == 0 {
		return Never
	}
	return db.nextExpiry
}

// Expired returns the instances that have aged to MaxAge. The caller must
// replace each by its [Instance.Flush].
func (db *DB) Expired(now time.Duration) []*Instance {
	if now < db.NextExpiry() {
		return nil
	}
	next := Never
	expired := db.Select(func(in *Instance) bool {
		at := in.Expires()
		if at > now {
			next = min(next, at)
		}
		return at <= now
	})
	// Ages count whole seconds, so one pass a second is enough.
	db.nextExpiry = max(next, now+time.Second)
	return expired
}
