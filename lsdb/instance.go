package lsdb

import (
	"math"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// Never is later than any time.
const Never = time.Duration(math.MaxInt64)

// An Instance is an LSA as installed. It never changes, so instances are
// compared and shared by pointer. Its age follows from the time.
type Instance struct {
	// LSA has the age that it arrived with.
	codec.LSA
	Arrived time.Duration
	// Flooded is set if it came by flooding, not by request or from this router.
	Flooded bool
	// Refresh is set, as it is installed, if it [Instance.Repeats] the one that it replaces.
	Refresh bool
}

// NewInstance returns an instance with its own copy of an LSA. Unless that is long, it
// lies right behind the instance, which saves an allocation now and a cache miss at each use.
func NewInstance(lsa codec.LSA, arrived time.Duration) *Instance {
	in, room := allocate(lsa.Len())
	in.LSA, _ = codec.ParseLSA(lsa.Append(room[:0])) // it parsed before
	in.Arrived = arrived
	return in
}

type withRoom[Bytes any] struct {
	Instance
	room Bytes
}

// allocate returns an instance and at least n bytes. The sums are sizes that Go's allocator has.
func allocate(n int) (*Instance, []byte) {
	switch {
	case n <= 32:
		both := new(withRoom[[32]byte])
		return &both.Instance, both.room[:]
	case n <= 48:
		both := new(withRoom[[48]byte])
		return &both.Instance, both.room[:]
	case n <= 96:
		both := new(withRoom[[96]byte])
		return &both.Instance, both.room[:]
	case n <= 144:
		both := new(withRoom[[144]byte])
		return &both.Instance, both.room[:]
	}
	return new(Instance), make([]byte, n)
}

// Flushed reports whether the instance was installed at MaxAge. One that
// reaches MaxAge later is replaced by one that was; see [DB.Expired].
func (in *Instance) Flushed() bool { return in.Age()&^codec.DoNotAge >= codec.MaxAge }

// Live reports whether in is an instance that routes may be computed from.
func (in *Instance) Live() bool { return in != nil && !in.Flushed() }

// DoNotAge reports whether the instance keeps its age (RFC 1793 §2.2).
func (in *Instance) DoNotAge() bool { return in.Age()&codec.DoNotAge != 0 && !in.Flushed() }

// Born returns when the instance had age zero, if it ages.
func (in *Instance) Born() time.Duration {
	return in.Arrived - time.Duration(min(in.Age()&^codec.DoNotAge, codec.MaxAge))*time.Second
}

// Expires returns when the instance reaches MaxAge by itself, or Never.
func (in *Instance) Expires() time.Duration {
	if in.Flushed() || in.DoNotAge() {
		return Never
	}
	return in.Born() + codec.MaxAge*time.Second
}

// HeaderAt returns the header with its age at the given time.
func (in *Instance) HeaderAt(now time.Duration) codec.LSAHeader {
	h := in.Header()
	switch age := h.Seconds(); {
	case age == codec.MaxAge:
		h.Age = codec.MaxAge
	case h.Age&codec.DoNotAge == 0:
		h.Age = uint16(min(int64(age)+int64((now-in.Arrived)/time.Second), codec.MaxAge))
	}
	return h
}

// Flush returns the same instance at MaxAge (§14.1).
func (in *Instance) Flush(now time.Duration) *Instance {
	return &Instance{LSA: in.WithAge(codec.MaxAge), Arrived: now}
}

// Repeats reports whether the instance seems to be a refresh of old, which may be nil.
// A router-LSA or network-LSA that skips a number more likely tells of a link that came back.
func (in *Instance) Repeats(old *Instance) bool {
	return in.Live() && !Differ(old, in) && (in.Key().Type > codec.TypeNetwork || in.Header().Sequence-1 <= old.Header().Sequence)
}

// Differ reports whether replacing one instance by another can change a route
// (§13.2). Either may be nil.
func Differ(a, b *Instance) bool {
	if !a.Live() || !b.Live() {
		return a.Live() != b.Live()
	}
	return !a.SameContents(b.LSA)
}
