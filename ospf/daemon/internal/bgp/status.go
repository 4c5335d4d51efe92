package bgp

import (
	"net/netip"

	"github.com/ospfxl/ospfxl/codec"
)

// Status describes a service.
type Status struct {
	AS        uint32           `json:"as"`
	RouterID  codec.ID         `json:"router_id"`
	Neighbors []NeighborStatus `json:"neighbors"`
	LinkState FeedStatus       `json:"link_state"`
	// Import is from BGP into OSPF, and Export the other way.
	Import Crossing `json:"import"`
	Export Crossing `json:"export"`
	// PID is that of the process that has the sessions, or zero while it is down.
	PID int `json:"pid"`
	// Failures counts the times that it went down or would not start, and LastFailure says why.
	Failures    uint64 `json:"failures"`
	LastFailure string `json:"last_failure,omitempty"`
}

// NeighborStatus describes a BGP peer.
type NeighborStatus struct {
	Address netip.Addr `json:"address"`
	AS      uint32     `json:"as"`
	// State is that of RFC 4271, in lower case, or "prefix-limit".
	State     string `json:"state"`
	UpSeconds int    `json:"up_seconds"`
	// Received counts the routes and link-state objects that it announces to us.
	Received uint64 `json:"received"`
	// UpdatesSent counts UPDATE messages.
	UpdatesSent uint64 `json:"updates_sent"`
}

// FeedStatus counts the objects of BGP-LS.
type FeedStatus struct {
	Nodes    int `json:"nodes"`
	Links    int `json:"links"`
	Prefixes int `json:"prefixes"`
	// Omitted are default routes, and prefixes that a router repeats in a further area.
	Omitted int `json:"omitted"`
}

// Crossing counts the routes of one direction that pass its filter.
type Crossing struct {
	Routes int `json:"routes"`
	// OverLimit were left out for the cap on prefixes.
	OverLimit int `json:"over_limit"`
	// Looped carry our tag, or are BGP's routes to prefixes inside the OSPF domain.
	Looped int `json:"looped"`
	// Unreachable have a BGP next hop that is not on a connected network.
	Unreachable int `json:"unreachable"`
}
