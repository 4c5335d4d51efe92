package relay

import (
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/routerinfo"
)

// A router that renews takes RenewAge off the age of a copy that has reached it. Its
// neighbour's copy counts as the same up to MaxAgeDiff older, and that still leaves
// five minutes. At OverdueAge every router that can renew an instance has done so. One that
// cannot asks its neighbours at AskAge, when theirs are overdue even if a transmit delay younger.
const (
	RenewAge   = 40 * time.Minute
	OverdueAge = RenewAge + 2*time.Minute
	AskAge     = OverdueAge + 2*time.Minute
)

// A Kind says how a new instance travels.
type Kind uint8

// The kinds.
const (
	// Plain is left to XL and to flooding.
	Plain Kind = iota
	// News goes over the tree.
	News
	// Refresh says nothing new. It goes to the neighbours that do not renew.
	Refresh
	// Rescue is a refresh of a copy that was overdue. It goes to all, since theirs may be too.
	Rescue
)

// Classify returns the kind of an instance that replaces old, which may be nil.
func Classify(old, in *lsdb.Instance) Kind {
	same := old.Live() && in.Live() && old.SameContents(in.LSA) && old.DoNotAge() == in.DoNotAge()
	switch {
	case !same && (covered(old) || covered(in)):
		return News
	case !same || !Renewable(in.Key()):
		return Plain
	case !old.DoNotAge() && in.Arrived-old.Born() >= OverdueAge:
		return Rescue
	case !in.Refresh:
		return Plain // a link may have come and gone in between, which XL tells its far end
	}
	return Refresh
}

// Renewable reports whether an LSA means the same at any age, which a grace-LSA does not.
func Renewable(key codec.LSAKey) bool {
	return key.Type != codec.TypeOpaqueLink || key.ID == routerinfo.ID
}

// covered reports whether an instance is part of a digest.
func covered(in *lsdb.Instance) bool {
	return in.Live() && in.Key().Type > codec.TypeNetwork && in.Key().Type != codec.TypeOpaqueLink
}

// A Digest is the sum of the hashes of the live LSAs that the tree carries, so those
// of two scopes add up. It leaves out what a refresh changes.
type Digest uint64

// Replace follows a database. Either instance may be nil.
func (d *Digest) Replace(old, in *lsdb.Instance) { *d += hash(in) - hash(old) }

func hash(in *lsdb.Instance) Digest {
	if !covered(in) {
		return 0
	}
	const sequenceAt, lengthAt = 12, 18
	b := in.WithAge(in.Age() & codec.DoNotAge).Append(make([]byte, 0, 64))
	clear(b[sequenceAt:lengthAt])
	return Digest(xxhash.Sum64(b) << 1) // the lowest bit carries a flag in a Hello
}
