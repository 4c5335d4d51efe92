// Package prefixes computes with sets of IPv4 prefixes. Route maps and filter
// programs combine lists in ways that our filters cannot, but what they do to a
// route is a function of its prefix, and any such function can be written as rules.
//
//	set.go    sets, and their algebra
//	rules.go  from rules to sets, and back
//	class.go  sets whose routes are treated alike
package prefixes

import (
	"math/bits"
	"net/netip"

	"github.com/ospfxl/ospfxl/codec"
)

// lengths has bit n set for prefixes of length n.
type lengths uint64

func between(shortest, longest int) lengths {
	if shortest, longest = max(shortest, 0), min(longest, 32); shortest > longest {
		return 0
	}
	return 1<<(longest+1) - 1<<shortest
}

// A Set is immutable, and its zero value is empty. It is a binary trie, of which
// equal sets have the same shape.
type Set struct {
	// lengths says which prefixes within a leaf are members. Elsewhere it speaks of the node's own only.
	lengths lengths
	halves  *[2]Set
	nodes   int
}

// Every is the prefix that holds all others, which is that of the default route.
var Every = netip.PrefixFrom(netip.IPv4Unspecified(), 0)

// All returns every prefix.
func All() Set { return Within(Every) }

// Only returns the set of one prefix.
func Only(p netip.Prefix) Set { return Range(p, p.Bits(), p.Bits()) }

// Within returns a prefix and all that it holds.
func Within(p netip.Prefix) Set { return Range(p, p.Bits(), 32) }

// Addressed returns the prefixes, of any length, whose first address is in p.
func Addressed(p netip.Prefix) Set {
	return Range(p, 32-bits.TrailingZeros32(uint32(codec.IDOf(p.Masked().Addr()))), 32)
}

// Range returns the prefixes of some lengths that p holds, or that hold p.
func Range(p netip.Prefix, shortest, longest int) Set {
	wanted, address := between(shortest, longest), codec.IDOf(p.Addr())
	s := Set{lengths: wanted & between(p.Bits(), 32)}
	for depth := p.Bits() - 1; depth >= 0; depth-- {
		var halves [2]Set
		halves[address>>(31-depth)&1] = s
		s = join(wanted&(1<<depth), halves)
	}
	return s
}

func join(own lengths, halves [2]Set) Set {
	if halves[0].halves == nil && halves[0] == halves[1] {
		return Set{lengths: own | halves[0].lengths}
	}
	return Set{own, &halves, 1 + halves[0].nodes + halves[1].nodes}
}

func (s Set) half(i, depth int) Set {
	if s.halves == nil {
		return Set{lengths: s.lengths &^ (1 << depth)}
	}
	return s.halves[i]
}

// Empty reports whether the set has no member.
func (s Set) Empty() bool { return s == Set{} }

// Equal reports whether two sets have the same members.
func (s Set) Equal(t Set) bool { return s.Without(t).Empty() && t.Without(s).Empty() }

// Or returns the union.
func (s Set) Or(t Set) Set { return combine(s, t, 0, func(a, b lengths) lengths { return a | b }) }

// And returns the intersection.
func (s Set) And(t Set) Set { return combine(s, t, 0, func(a, b lengths) lengths { return a & b }) }

// Without returns the difference.
func (s Set) Without(t Set) Set {
	return combine(s, t, 0, func(a, b lengths) lengths { return a &^ b })
}

func combine(s, t Set, depth int, op func(a, b lengths) lengths) Set {
	all := between(depth, 32)
	switch {
	case s.halves == nil && t.halves == nil:
		return Set{lengths: op(s.lengths, t.lengths)}
	case s.halves == nil && op(s.lengths, 0) == op(s.lengths, all):
		return Set{lengths: op(s.lengths, 0)}
	case t.halves == nil && op(0, t.lengths) == op(all, t.lengths):
		return Set{lengths: op(0, t.lengths)}
	case s.halves == nil && op(s.lengths, 0) == 0 && op(s.lengths, all) == all:
		return t
	case t.halves == nil && op(0, t.lengths) == 0 && op(all, t.lengths) == all:
		return s
	}
	var halves [2]Set
	for i := range halves {
		halves[i] = combine(s.half(i, depth), t.half(i, depth), depth+1, op)
	}
	return join(op(s.lengths, t.lengths)&(1<<depth), halves)
}

// Union returns the members of any of the sets.
func Union(sets []Set) Set {
	switch len(sets) {
	case 0:
		return Set{}
	case 1:
		return sets[0]
	}
	return Union(sets[:len(sets)/2]).Or(Union(sets[len(sets)/2:]))
}
