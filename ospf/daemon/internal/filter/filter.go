// Package filter selects routes by prefix, as the key "filter" does wherever the config has it.
package filter

import (
	"fmt"
	"net/netip"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

// A Filter permits what its first matching rule permits. Without rules it permits all.
type Filter []rule

type rule struct {
	permit            bool
	within            netip.Prefix
	shortest, longest int
}

// Read reads the tables under the key "filter".
func Read(parent *settings.Table) Filter { return ReadWith(parent, func(*settings.Table) {}) }

// ReadWith is [Read] for rules with further keys, which more reads from each in turn.
func ReadWith(parent *settings.Table, more func(rule *settings.Table)) (f Filter) {
	for _, t := range parent.Sections("filter") {
		r := rule{permit: t.Has("permit")}
		t.Prefix("permit", &r.within)
		t.Prefix("deny", &r.within)
		if t.Has("permit") == t.Has("deny") {
			t.Refuse("permit", "a rule needs either permit or deny, with a prefix")
		}
		r.shortest, r.longest = r.within.Bits(), r.within.Bits()
		if t.Has("min-length") {
			r.longest = 32
		}
		settings.Range(t, "min-length", &r.shortest, r.within.Bits(), 32)
		if settings.Range(t, "max-length", &r.longest, r.within.Bits(), 32); r.longest < r.shortest {
			t.Refuse("max-length", fmt.Sprintf("%d is below min-length, %d", r.longest, r.shortest))
		}
		more(t)
		f = append(f, r)
	}
	return f
}

// Permits reports whether a prefix passes.
func (f Filter) Permits(p netip.Prefix) bool {
	_, permitted := f.Match(p)
	return permitted
}

// Match is [Filter.Permits] with the index of the rule that decides, or zero if none does.
func (f Filter) Match(p netip.Prefix) (index int, permitted bool) {
	for i, r := range f {
		if p.Bits() >= r.shortest && p.Bits() <= r.longest && r.within.Contains(p.Addr()) {
			return i, r.permit
		}
	}
	return 0, len(f) == 0
}

// NeverRouted reports whether a prefix is one that no filter should let out of the host.
func NeverRouted(p netip.Prefix) bool {
	a := p.Addr()
	return a.IsLoopback() || a.IsMulticast() || a.IsLinkLocalUnicast()
}
