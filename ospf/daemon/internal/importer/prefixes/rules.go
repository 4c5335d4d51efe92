package prefixes

import (
	"math/bits"
	"net/netip"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
)

// An Entry of a list permits or denies the prefixes that it matches.
type Entry struct {
	Matches Set
	Permit  bool
}

// Permitted returns the prefixes whose first matching entry permits them.
func Permitted(list []Entry) Set {
	_, permitted := judge(list)
	return permitted
}

// judge halves the list, so that a long one costs no more than sorting it would.
func judge(list []Entry) (matched, permitted Set) {
	switch {
	case len(list) == 0:
		return matched, permitted
	case len(list) == 1 && list[0].Permit:
		return list[0].Matches, list[0].Matches
	case len(list) == 1:
		return list[0].Matches, permitted
	}
	matched, permitted = judge(list[:len(list)/2])
	matchedLater, permittedLater := judge(list[len(list)/2:])
	return matched.Or(matchedLater), permitted.Or(permittedLater.Without(matched))
}

// Filter returns a short filter that permits exactly the set.
func (s Set) Filter() ospf.Filter {
	switch {
	case s.Empty():
		return ospf.Filter{{Prefix: Every, MaxLength: 32}}
	case s == All():
		return nil
	}
	return planFor(s, 0).rules(nil, Every, 0)
}

// A plan says, for each length, which verdicts a node's own rules could give at the
// least cost in exceptions below. This is the ORTC of Draves, King, Venkatachary and Zill.
type plan struct {
	permit, deny lengths
	halves       *[2]plan
}

func planFor(s Set, depth int) plan {
	if s.halves == nil {
		return plan{permit: s.lengths, deny: between(depth, 32) &^ s.lengths}
	}
	a, b := planFor(s.halves[0], depth+1), planFor(s.halves[1], depth+1)
	permit, deny := a.permit&b.permit, a.deny&b.deny
	either := between(depth+1, 32) &^ (permit | deny)
	return plan{permit | either | s.lengths, deny | either | 1<<depth&^s.lengths, &[2]plan{a, b}}
}

// rules appends those for a prefix, in which later rules will permit some lengths.
func (p plan) rules(f ospf.Filter, at netip.Prefix, later lengths) ospf.Filter {
	later &= between(at.Bits(), 32)
	here := later&p.permit | p.permit&^p.deny
	added := here &^ later
	here |= p.permit & (added << 1) & (added >> 1) // which joins two rules into one
	if p.halves != nil {
		for i, half := range p.halves {
			f = half.rules(f, halfOf(at, i), here)
		}
	}
	return appendRuns(appendRuns(f, at, later&^here, false), at, here&^later, true)
}

// Permits returns rules that permit the set and match nothing else, so that others can follow them.
func (s Set) Permits() ospf.Filter { return s.permits(nil, Every) }

func (s Set) permits(f ospf.Filter, at netip.Prefix) ospf.Filter {
	f = appendRuns(f, at, s.lengths, true)
	if s.halves != nil {
		for i, half := range s.halves {
			f = half.permits(f, halfOf(at, i))
		}
	}
	return f
}

func halfOf(p netip.Prefix, i int) netip.Prefix {
	return netip.PrefixFrom((codec.IDOf(p.Addr()) | codec.ID(i)<<(31-p.Bits())).Addr(), p.Bits()+1)
}

// appendRuns appends a rule for each run of lengths.
func appendRuns(f ospf.Filter, at netip.Prefix, l lengths, permit bool) ospf.Filter {
	for l != 0 {
		shortest := bits.TrailingZeros64(uint64(l))
		longest := shortest + bits.TrailingZeros64(^uint64(l>>shortest)) - 1
		f = append(f, ospf.FilterRule{Permit: permit, Prefix: at, MinLength: shortest, MaxLength: longest})
		l &^= between(shortest, longest)
	}
	return f
}
