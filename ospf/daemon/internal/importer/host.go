package importer

import (
	"iter"
	"maps"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

// Loopback is the name of the loopback link.
const Loopback = "lo"

// A Host holds a router's addresses, by the name of the link.
type Host map[string][]netip.Prefix

// Addresses yields those that OSPF could run on, in the order of their links' names.
func (h Host) Addresses() iter.Seq2[string, netip.Prefix] {
	return func(yield func(string, netip.Prefix) bool) {
		for _, link := range slices.Sorted(maps.Keys(h)) {
			for _, p := range h[link] {
				if p.Addr().Is4() && !p.Addr().IsLoopback() && !yield(link, p) {
					return
				}
			}
		}
	}
}

// Connected returns the prefixes of some addresses.
func (h Host) Connected(wanted func(link string, address netip.Prefix) bool) prefixes.Set {
	var sets []prefixes.Set
	for link, p := range h.Addresses() {
		if wanted(link, p) {
			sets = append(sets, prefixes.Only(p))
		}
	}
	return prefixes.Union(sets)
}

// ByAddresses is the note for a choice of connected routes by their link.
var ByAddresses = Note{Reason: "connected routes that were chosen by interface are now chosen by the prefixes that it is known to have"}
