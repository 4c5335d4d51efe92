package prefixes_test

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

// A sample is a set beside the obvious test of membership.
type sample struct {
	prefixes.Set
	has func(netip.Prefix) bool
}

// randomPrefix draws from few enough addresses that prefixes often nest.
func randomPrefix(rng *rand.Rand) netip.Prefix {
	return netip.PrefixFrom(codec.ID(rng.Uint32()&0xc0810003).Addr(), rng.IntN(33)).Masked()
}

func randomSample(rng *rand.Rand, depth int) sample {
	if p := randomPrefix(rng); depth == 0 && rng.IntN(4) == 0 {
		return sample{prefixes.Addressed(p), func(q netip.Prefix) bool { return p.Contains(q.Addr()) }}
	} else if depth == 0 {
		low, high := rng.IntN(25), 8+rng.IntN(25)
		return sample{prefixes.Range(p, low, high), func(q netip.Prefix) bool { return p.Overlaps(q) && q.Bits() >= low && q.Bits() <= high }}
	}
	a, b, c := randomSample(rng, depth-1), randomSample(rng, depth-1), randomSample(rng, 0)
	return []sample{
		{a.Or(b.Set), func(q netip.Prefix) bool { return a.has(q) || b.has(q) }},
		{a.And(b.Set), func(q netip.Prefix) bool { return a.has(q) && b.has(q) }},
		{a.Without(b.Set), func(q netip.Prefix) bool { return a.has(q) && !b.has(q) }},
		{
			prefixes.Permitted([]prefixes.Entry{{Matches: a.Set, Permit: true}, {Matches: c.Set}, {Matches: b.Set, Permit: true}}),
			func(q netip.Prefix) bool { return a.has(q) || !c.has(q) && b.has(q) },
		},
	}[rng.IntN(4)]
}

func TestRulesSayWhatTheSetDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		s := randomSample(rng, rng.IntN(5))
		filter, permits := s.Filter(), s.Permits()
		for range 300 {
			p := randomPrefix(rng)
			want, member := s.has(p), !s.And(prefixes.Only(p)).Empty()
			if member != want || filter.Permits(p) != want || (len(permits) > 0 && permits.Permits(p)) != want {
				t.Fatalf("%v should be %v, but membership is %v, and the rules are\n%v\n%v", p, want, member, filter, permits)
			}
		}
	}
}

func TestRulesAreAsFewAsAPersonWrites(t *testing.T) {
	p := netip.MustParsePrefix
	got := prefixes.Range(p("10.0.0.0/8"), 16, 24).Without(prefixes.Within(p("10.1.0.0/16"))).Without(prefixes.Only(p("10.200.1.0/24"))).Filter()
	want := ospf.Filter{
		{Prefix: p("10.1.0.0/16"), MinLength: 16, MaxLength: 24},
		{Prefix: p("10.200.1.0/24"), MinLength: 24, MaxLength: 24},
		{Prefix: p("10.0.0.0/8"), MinLength: 16, MaxLength: 24, Permit: true},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
