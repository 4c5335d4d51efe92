// Package site describes where a router stands: its areas with their databases,
// and its interfaces. It is plain data. The router keeps it up to date, and the
// packages that calculate, advertise and age read it in place of the router.
//
//	site.go  flooding scopes and areas
//	port.go  an interface, as routes and LSAs need to know it
package site

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/relay"
	"github.com/ospfxl/ospfxl/xl"
)

// Backbone is the ID of the backbone area.
const Backbone codec.ID = 0

// A Site is one router's situation.
type Site struct {
	ID    codec.ID
	Areas []*Area // by ID
	AS    Scope
	// Links holds the link scope of each interface, in order of their names.
	Links []*Scope
	// Border is set while more than one area is active.
	Border bool
}

// A Scope is where an LSA is flooded: a link, an area or the AS.
type Scope struct {
	DB   lsdb.DB
	Area *Area // nil for the AS
	// DoNotAge is set while our LSAs in the scope may have that bit.
	DoNotAge bool
	Digest   relay.Digest
}

// Scopes yields every flooding scope, in a fixed order.
func (s *Site) Scopes(yield func(*Scope) bool) {
	for _, a := range s.Areas {
		if !yield(&a.Scope) {
			return
		}
	}
	if !yield(&s.AS) {
		return
	}
	for _, link := range s.Links {
		if !yield(link) {
			return
		}
	}
}

// Key returns the key of one of our own LSAs.
func (s *Site) Key(t codec.LSType, id codec.ID) codec.LSAKey {
	return codec.LSAKey{Type: t, ID: id, AdvRouter: s.ID}
}

// Area returns the area with an ID, or nil.
func (s *Site) Area(id codec.ID) *Area {
	if k := slices.IndexFunc(s.Areas, func(a *Area) bool { return a.ID == id }); k >= 0 {
		return s.Areas[k]
	}
	return nil
}

// AttachedTo reports whether an area of a type is active.
func (s *Site) AttachedTo(t AreaType) bool {
	return slices.ContainsFunc(s.Areas, func(a *Area) bool { return a.Type == t && a.Active() })
}

// ActiveAreas returns the number of areas that we are attached to.
func (s *Site) ActiveAreas() (count int) {
	for _, a := range s.Areas {
		if a.Active() {
			count++
		}
	}
	return count
}

// Ports yields every port.
func (s *Site) Ports(yield func(*Port) bool) {
	for _, a := range s.Areas {
		for k := range a.Ports {
			if !yield(&a.Ports[k]) {
				return
			}
		}
	}
}

// HasAddress reports whether an address is one of ours.
func (s *Site) HasAddress(addr netip.Addr) bool {
	for p := range s.Ports {
		if slices.ContainsFunc(p.Addrs, func(own netip.Prefix) bool { return own.Addr() == addr }) {
			return true
		}
	}
	return false
}

// An AreaType says which external routes an area carries.
type AreaType string

// The area types.
const (
	Normal AreaType = "normal"
	Stub   AreaType = "stub"
	NSSA   AreaType = "nssa"
)

// Settings are an area's. They mean what they do in the router's AreaConfig.
type Settings struct {
	ID                                         codec.ID
	Type                                       AreaType
	NoSummary, SummaryDefault, AlwaysTranslate bool
	DefaultCost                                int
	Ranges, ExternalRanges                     []Range
	// Imports and Exports, unless nil, say which summaries may enter and leave.
	Imports, Exports func(netip.Prefix) bool
	Type7Default     *Metric
}

// A Metric is that of an external route.
type Metric struct {
	Metric int
	Type2  bool
}

// A Range is announced in place of the prefixes that it covers.
type Range struct {
	Prefix netip.Prefix
	Hide   bool
	Cost   int
	Tag    uint32
}

// An Area is one area's database, and our part in it.
type Area struct {
	Scope
	Settings
	Graph lsdb.Graph
	Self  lsdb.Vertex
	XL    *xl.Area // nil while XL is off
	Tree  relay.Tree
	// Adrift is what the Tree last said of that.
	Adrift bool
	Ports  []Port // by name
	// Connected holds the prefixes of the ports, which our LSA may lag behind.
	Connected []Connected

	paths        lsdb.Tree
	pathsVersion uint64
}

// NewArea returns an empty area of the router with the given ID.
func NewArea(self codec.ID) *Area {
	a := &Area{}
	a.Area, a.Self = a, a.Graph.Intern(lsdb.Name{ID: self})
	return a
}

// Paths returns the shortest paths in the area's current graph.
func (a *Area) Paths() *lsdb.Tree {
	if version := a.Graph.Version() + 1; a.pathsVersion != version {
		a.paths.Solve(a.Graph.Nodes(), a.Self)
		a.pathsVersion = version
	}
	return &a.paths
}

// LastPaths returns what [Area.Paths] last did, which may lack the latest vertices.
func (a *Area) LastPaths() *lsdb.Tree { return &a.paths }

// Active reports whether we are attached to the area. A virtual link counts even
// while down, since it comes up only between area border routers.
func (a *Area) Active() bool {
	return slices.ContainsFunc(a.Ports, func(p Port) bool { return p.Up || p.Kind == Virtual })
}

// Inert reports whether a change to the graph can change no route, because it only
// concerns links that the far end does not list. A LAN's members and border routers
// never count, since next hops are read from the addresses in their LSAs.
func (a *Area) Inert(c lsdb.Change) bool {
	if c.Old == nil || c.New == nil || c.New.Network || c.Old.Flags|c.New.Flags != 0 || !slices.Equal(c.Old.Stubs, c.New.Stubs) {
		return false
	}
	matters := func(e lsdb.Edge) bool {
		return a.Graph.Name(e.To).Network || c.Old.Cost(e.To) != c.New.Cost(e.To) && a.Graph.Nodes()[e.To].Cost(c.Vertex) != lsdb.Unreachable
	}
	return !slices.ContainsFunc(c.Old.Edges, matters) && !slices.ContainsFunc(c.New.Edges, matters)
}

// RouterLSA returns the area's instance of a router's LSA, or nil.
func (a *Area) RouterLSA(id codec.ID) *lsdb.Instance {
	return a.DB.Get(codec.LSAKey{Type: codec.TypeRouter, ID: id, AdvRouter: id})
}

// ListsElsewhere reports whether a neighbour's own LSAs make it adjacent to our
// router ID on a link where it is not adjacent to us.
func (a *Area) ListsElsewhere(neighbor, self codec.ID) bool {
	in, surplus := a.RouterLSA(neighbor), 0
	if !in.Live() {
		return false
	}
	for link := range in.Links() {
		switch {
		case link.Type == codec.LinkPointToPoint && link.ID == self && !a.meetsOnLAN(Neighbor{neighbor, link.Data.Addr()}):
			surplus++
		case link.Type == codec.LinkTransit && link.ID == link.Data && !slices.ContainsFunc(a.Ports, func(p Port) bool { return p.DR == link.ID }):
			lan := a.DB.Get(codec.LSAKey{Type: codec.TypeNetwork, ID: link.ID, AdvRouter: neighbor})
			if lan.Live() && slices.Contains(lan.Network().Routers, self) {
				return true
			}
		}
	}
	for k := range a.Ports {
		if p := &a.Ports[k]; p.Kind != LAN && p.Kind != Virtual && slices.ContainsFunc(p.Adjacent, func(n Neighbor) bool { return n.ID == neighbor }) {
			surplus--
		}
	}
	return surplus > 0
}

// meetsOnLAN reports whether a neighbour is adjacent on one of our LANs, which it may take for another type of network.
func (a *Area) meetsOnLAN(n Neighbor) bool {
	return slices.ContainsFunc(a.Ports, func(p Port) bool { return p.Kind == LAN && slices.Contains(p.Adjacent, n) })
}

// LongestDead returns the longest dead interval among the area's ports that can have neighbours.
func (a *Area) LongestDead() (longest time.Duration) {
	for k := range a.Ports {
		if p := &a.Ports[k]; p.Kind > Passive {
			longest = max(longest, p.Dead)
		}
	}
	return longest
}

// Options returns the E and N bits of the area (A.2, RFC 3101 §2.1).
func (a *Area) Options() codec.Options {
	switch a.Type {
	case Stub:
		return 0
	case NSSA:
		return codec.OptionNP
	}
	return codec.OptionE
}

// TypeOf is the inverse of [Area.Options].
func TypeOf(options codec.Options) AreaType {
	switch options & (codec.OptionE | codec.OptionNP) {
	case 0:
		return Stub
	case codec.OptionNP:
		return NSSA
	case codec.OptionE:
		return Normal
	}
	return "both normal and nssa"
}

// Sweep forgets the vertices that are long gone.
func (a *Area) Sweep(now time.Duration) {
	if a.XL != nil {
		a.XL.Sweep(now)
	} else {
		a.Graph.Collect([]lsdb.Vertex{a.Self})
	}
}

// Follow returns a value for each area of the site: the one among had that
// belongs to it, or a fresh one. It serves those who keep state beside each area.
func (s *Site) Follow[T any](had []T, areaOf func(T) *Area, fresh func(*Area) T) []T {
	have := make([]T, len(s.Areas))
	for n, a := range s.Areas {
		if k := slices.IndexFunc(had, func(t T) bool { return areaOf(t) == a }); k >= 0 {
			have[n] = had[k]
		} else {
			have[n] = fresh(a)
		}
	}
	return have
}
