package origin

import (
	"maps"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// Prefixes wants an LSA of one type for each of a set of prefixes, and gives
// those that share an address different Link State IDs (Appendix E).
type Prefixes struct {
	own    *Originator
	scope  *site.Scope
	lsType codec.LSType
	ids    map[lsdb.Prefix]codec.ID
	owners map[codec.ID]lsdb.Prefix
	// unplaced holds the prefixes whose every address is the ID of a longer one.
	unplaced map[lsdb.Prefix]Contents
}

// Prefixes returns an empty set.
func (g *Originator) Prefixes(s *site.Scope, t codec.LSType) *Prefixes {
	return &Prefixes{g, s, t, map[lsdb.Prefix]codec.ID{}, map[codec.ID]lsdb.Prefix{}, map[lsdb.Prefix]Contents{}}
}

func (l *Prefixes) key(id codec.ID) codec.LSAKey { return l.own.site.Key(l.lsType, id) }

func (l *Prefixes) place(p lsdb.Prefix, id codec.ID, want Contents) {
	l.ids[p], l.owners[id] = id, p
	l.own.Want(l.scope, l.key(id), want)
}

// Set adds a prefix, or changes its LSA.
func (l *Prefixes) Set(p lsdb.Prefix, want Contents) {
	if id, ok := l.ids[p]; ok {
		l.own.Want(l.scope, l.key(id), want)
		return
	}
	if _, ok := l.unplaced[p]; ok {
		l.unplaced[p] = want
		return
	}
	id := p.Addr()
	other, taken := l.owners[id]
	// The address goes to the shorter prefix, except that a host has no other to use.
	if taken && p.Len() < 32 && (other.Len() == 32 || other.Addr() == id && other.Len() < p.Len()) {
		l.setAside(p, want)
		return
	}
	l.seize(p, id, want)
}

// seize gives a prefix an ID, and finds another for the one that had it.
func (l *Prefixes) seize(p lsdb.Prefix, id codec.ID, want Contents) {
	other, taken := l.owners[id]
	if !taken {
		l.place(p, id, want)
		return
	}
	displaced := l.own.origins[l.scope][l.key(id)].want
	delete(l.ids, other)
	l.place(p, id, want)
	l.setAside(other, displaced)
}

// setAside gives a prefix an ID with host bits set: all of them if that is free.
// If none is, a shorter prefix must make way, since that has more to choose from.
func (l *Prefixes) setAside(p lsdb.Prefix, want Contents) {
	shortest := p
	for id := p.Addr() | ^p.Mask(); ; id-- {
		other, taken := l.owners[id]
		if !taken {
			l.place(p, id, want)
			return
		}
		if other.Len() < shortest.Len() {
			shortest = other
		}
		if id == p.Addr() {
			break
		}
	}
	if shortest != p {
		l.seize(p, l.ids[shortest], want)
		return
	}
	l.unplaced[p] = want
	l.own.Faults = append(l.own.Faults, "no Link State ID is free for "+p.String())
}

// Remove withdraws a prefix, if it is in the set.
func (l *Prefixes) Remove(p lsdb.Prefix) {
	delete(l.unplaced, p)
	id, ok := l.ids[p]
	if !ok {
		return
	}
	delete(l.ids, p)
	delete(l.owners, id)
	l.own.Withdraw(l.scope, l.key(id))
	for length := 31; length >= 0 && len(l.unplaced) > 0; length-- {
		heir := lsdb.PrefixOf(id, length)
		if want, waiting := l.unplaced[heir]; waiting {
			delete(l.unplaced, heir)
			l.setAside(heir, want)
			return
		}
	}
}

// Replace makes the set exactly the given one.
func (l *Prefixes) Replace(all map[lsdb.Prefix]Contents) {
	for _, p := range append(Sorted(l.unplaced), Sorted(l.ids)...) {
		if _, kept := all[p]; !kept {
			l.Remove(p)
		}
	}
	for _, p := range Sorted(all) {
		l.Set(p, all[p])
	}
}

// Sorted returns the prefixes of a map in order, so that their IDs do not depend on chance.
func Sorted[V any](m map[lsdb.Prefix]V) []lsdb.Prefix {
	if len(m) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(m))
}
