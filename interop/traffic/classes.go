package traffic

import "github.com/ospfxl/ospfxl/codec"

// A Class counts the copies of some LSAs.
type Class struct {
	Copies int64 `json:"copies"`
	// Instances counts those that were first seen, flushes included.
	Instances int64 `json:"instances"`
	// Floor is one copy of each instance for every other router in its flooding
	// scope, running or not. Only holding an LSA, or a LAN, can go below it.
	Floor int64 `json:"floor"`
}

// Classes splits all copies into Topology, Other and Refresh.
type Classes struct {
	// Topology has the triggered copies of router-LSAs and network-LSAs, and Other those of all other types.
	Topology Class `json:"topology"`
	Other    Class `json:"other"`
	Refresh  Class `json:"refresh"`
	// These are parts of Other: types 3 and 4, types 5 and 7, and type 9.
	Summary    Class `json:"summary"`
	External   Class `json:"external"`
	LinkScoped Class `json:"link_scoped"`
}

func (c *Class) add(other Class) {
	c.Copies += other.Copies
	c.Instances += other.Instances
	c.Floor += other.Floor
}

func (c *Classes) add(t codec.LSType, refresh bool, one Class) {
	switch {
	case refresh:
		c.Refresh.add(one)
		return
	case t == codec.TypeRouter || t == codec.TypeNetwork:
		c.Topology.add(one)
		return
	case t == codec.TypeSummary || t == codec.TypeASBRSummary:
		c.Summary.add(one)
	case t == codec.TypeExternal || t == codec.TypeNSSA:
		c.External.add(one)
	case t == codec.TypeOpaqueLink:
		c.LinkScoped.add(one)
	}
	c.Other.add(one)
}

// A scope is where an LSA is flooded: a link, an area, or everywhere.
type scope struct {
	extent extent
	id     uint32
}

type extent uint32

const (
	everywhere extent = iota
	oneArea
	oneLink
)

func scopeOf(t codec.LSType, link int, area codec.ID) scope {
	switch t {
	case codec.TypeOpaqueLink:
		return scope{oneLink, uint32(link)}
	case codec.TypeExternal, codec.TypeOpaqueAS:
		return scope{extent: everywhere}
	}
	return scope{oneArea, uint32(area)}
}

// An audience knows the routers of each scope, by the packets that they have sent.
type audience struct {
	members map[member]bool
	sizes   map[scope]int64
	// joined holds the first two routers of each link, and so spares most packets the maps.
	joined [][2]speaker
}

type member struct {
	scope
	router int
}

type speaker struct {
	area   codec.ID
	router int32 // plus one
}

func (a *audience) join(link int, area codec.ID, router int) {
	switch known, s := &a.joined[link], (speaker{area, int32(router) + 1}); {
	case known[0] == s || known[1] == s:
		return
	case known[0].router == 0:
		known[0] = s
	case known[1].router == 0:
		known[1] = s
	}
	for _, s := range [...]scope{{oneLink, uint32(link)}, {oneArea, uint32(area)}, {extent: everywhere}} {
		if a.members[member{s, router}] {
			return // and so of the wider ones
		}
		a.members[member{s, router}] = true
		a.sizes[s]++
	}
}
