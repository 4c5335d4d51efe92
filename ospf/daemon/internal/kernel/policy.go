package kernel

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/filter"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

// MainTable is the routing table that "ip route" shows.
const MainTable = 254

// localTable holds the host's own addresses.
const localTable = 255

// A Policy says which of our routes are installed, where, and with which preferred source.
type Policy struct {
	Table  uint32
	filter filter.Filter
	// sources holds that of each rule of the filter, or else the one for all routes. They need not be valid.
	sources []netip.Addr
}

// ReadPolicy reads the keys of [kernel] that a reload can change.
func ReadPolicy(t *settings.Table) Policy {
	p, source := Policy{Table: ReadTable(t)}, readSource(t)
	p.filter = filter.ReadWith(t, func(rule *settings.Table) {
		if rule.Has("source") && rule.Has("deny") {
			rule.Refuse("source", "it has no effect on a rule that denies")
		}
		p.sources = append(p.sources, cmp.Or(readSource(rule), source))
	})
	if len(p.filter) == 0 {
		p.sources = []netip.Addr{source}
	}
	return p
}

// ReadTable reads the key "table".
func ReadTable(t *settings.Table) uint32 {
	table := uint32(MainTable)
	if t.Range("table", &table, 1, math.MaxUint32); table == localTable {
		t.Refuse("table", fmt.Sprintf("%d is the kernel's table of local addresses", table))
	}
	return table
}

func readSource(t *settings.Table) (source netip.Addr) {
	if t.Addr("source", &source); source.IsValid() && (!source.Is4() || !source.IsGlobalUnicast()) {
		t.Refuse("source", fmt.Sprintf("%v is not an IPv4 address that other networks can answer", source))
	}
	return source
}

// Missing returns the preferred sources that the host does not have.
func (p Policy) Missing(has func(netip.Addr) bool) (missing []netip.Addr) {
	for _, source := range p.sources {
		if source.IsValid() && !slices.Contains(missing, source) && !has(source) {
			missing = append(missing, source)
		}
	}
	return missing
}

// Without returns the policy with the kernel's own choice in place of some sources.
func (p Policy) Without(missing []netip.Addr) Policy {
	p.sources = slices.Clone(p.sources)
	for i, source := range p.sources {
		if slices.Contains(missing, source) {
			p.sources[i] = netip.Addr{}
		}
	}
	return p
}

// Installs reports whether a route to a prefix would reach the kernel.
func (p Policy) Installs(prefix netip.Prefix) bool { return p.filter.Permits(prefix) }

func (p *Policy) permits(prefix lsdb.Prefix) bool {
	return len(p.filter) == 0 || p.filter.Permits(prefix.Netip())
}

// source returns the preferred source for a prefix that is permitted, or zero.
func (p *Policy) source(prefix lsdb.Prefix) codec.ID {
	if i, _ := p.filter.Match(prefix.Netip()); i < len(p.sources) {
		return codec.IDOf(p.sources[i])
	}
	return 0
}
