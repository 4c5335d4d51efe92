package bgp

import (
	"iter"
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp/speaker"
)

// A View is the router's state at one moment. The service keeps its slices.
type View struct {
	// Database is needed only if [Config.needsDatabase].
	Database []ospf.DatabaseEntry
	Routes   []ospf.Route
	Links    []ospf.Link
}

func isExternal(r *ospf.Route) bool { return r.Type == "external-1" || r.Type == "external-2" }

// selectExports picks the OSPF routes to announce, given those announced now.
func selectExports(cfg *Config, routes []ospf.Route, current map[netip.Prefix]speaker.Route) (map[netip.Prefix]speaker.Route, Crossing) {
	want, count := map[netip.Prefix]speaker.Route{}, Crossing{}
	if cfg.Export.Permit == nil {
		return want, count
	}
	for _, r := range routes {
		switch {
		case !cfg.Export.Permit(r.Prefix), isExternal(&r) && !cfg.Export.External:
		case isExternal(&r) && r.Tag == cfg.Tag:
			count.Looped++
		case r.Type == "external-2":
			want[r.Prefix] = speaker.Route{MED: r.Type2Cost, Tag: cfg.Tag}
		default:
			want[r.Prefix] = speaker.Route{MED: uint32(min(r.Cost, math.MaxUint32)), Tag: cfg.Tag}
		}
	}
	count.OverLimit = limit(want, current, cfg.Export.MaxPrefixes)
	count.Routes = len(want)
	return want, count
}

// selectImports picks the BGP routes to use and announce, given those in use now.
func selectImports(cfg *Config, learned iter.Seq2[netip.Prefix, speaker.Path], view *View, current map[netip.Prefix]ospf.NextHop) (map[netip.Prefix]ospf.NextHop, Crossing) {
	want, count := map[netip.Prefix]ospf.NextHop{}, Crossing{}
	if cfg.Import.Permit == nil {
		return want, count
	}
	internal := map[netip.Prefix]bool{}
	for _, r := range view.Routes {
		internal[r.Prefix] = !isExternal(&r)
	}
	for prefix, p := range learned {
		if !cfg.Import.Permit(prefix) {
			continue
		}
		switch hop, connected := resolve(p.Gateway, view.Links); {
		case slices.Contains(p.Tags, cfg.Tag), internal[prefix]:
			count.Looped++
		case !connected:
			count.Unreachable++
		default:
			want[prefix] = hop
		}
	}
	count.OverLimit = limit(want, current, cfg.Import.MaxPrefixes)
	count.Routes = len(want)
	return want, count
}

// resolve finds the link on which a gateway is a neighbour. One further away
// will not do: the routers on the way would follow our announcement back to us.
func resolve(gateway netip.Addr, links []ospf.Link) (hop ospf.NextHop, ok bool) {
	longest := -1
	for _, link := range links {
		for _, address := range link.Addrs {
			if address.Addr() == gateway {
				return ospf.NextHop{}, false
			}
			if link.Up && !link.Loopback && address.Contains(gateway) && address.Bits() > longest {
				hop, longest = ospf.NextHop{Interface: link.Name, Index: link.Index, Gateway: gateway}, address.Bits()
			}
		}
	}
	return hop, longest >= 0
}

// limit cuts want down to most routes, and returns how many went. Current routes
// come first, so that a leak cannot push out the ones that work.
func limit[T any](want, current map[netip.Prefix]T, most int) (excess int) {
	if excess = len(want) - most; excess <= 0 {
		return 0
	}
	var old, fresh []netip.Prefix
	for _, p := range slices.SortedFunc(maps.Keys(want), netip.Prefix.Compare) {
		if _, ok := current[p]; ok {
			old = append(old, p)
		} else {
			fresh = append(fresh, p)
		}
	}
	for _, p := range append(old, fresh...)[most:] {
		delete(want, p)
	}
	return excess
}
