// Package filter selects routes by prefix, as the key "filter" does wherever the config has it.
package filter

import (
	"fmt"
	"net/netip"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

// A Filter permits what its first matching rule permits. Without rules it permits all.
type Filter = ospf.Filter

// Read reads the tables under the key "filter".
func Read(parent *settings.Table) Filter { return ReadRules(parent.Sections("filter")) }

// ReadWith is [Read] for rules with further keys, which more reads from each in turn.
func ReadWith(parent *settings.Table, more func(rule *settings.Table)) Filter {
	rules := parent.Sections("filter")
	f := ReadRules(rules)
	for _, t := range rules {
		more(t)
	}
	return f
}

// ReadRules reads a rule from each table.
func ReadRules(tables []*settings.Table) (f Filter) {
	for _, t := range tables {
		r := ospf.FilterRule{Permit: t.Has("permit")}
		t.Prefix("permit", &r.Prefix)
		t.Prefix("deny", &r.Prefix)
		if t.Has("permit") == t.Has("deny") {
			t.Refuse("permit", "a rule needs either permit or deny, with a prefix")
		}
		r.MinLength, r.MaxLength = r.Prefix.Bits(), r.Prefix.Bits()
		if t.Has("min-length") {
			r.MaxLength = 32
		}
		t.Range("min-length", &r.MinLength, r.Prefix.Bits(), 32)
		if t.Range("max-length", &r.MaxLength, r.Prefix.Bits(), 32); r.MaxLength < r.MinLength {
			t.Refuse("max-length", fmt.Sprintf("%d is below min-length, %d", r.MaxLength, r.MinLength))
		}
		f = append(f, r)
	}
	return f
}

// NeverRouted reports whether a prefix is one that no filter should let out of the host.
func NeverRouted(p netip.Prefix) bool {
	a := p.Addr()
	return a.IsLoopback() || a.IsMulticast() || a.IsLinkLocalUnicast()
}
