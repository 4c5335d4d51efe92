package ospf

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// A DropReason says why a packet or an LSA was refused.
type DropReason string

// The reasons.
const (
	DropMalformed     DropReason = "malformed"
	DropChecksum      DropReason = "checksum"
	DropDestination   DropReason = "destination"
	DropSubnet        DropReason = "subnet"
	DropArea          DropReason = "area"
	DropRouterID      DropReason = "duplicate-router-id"
	DropAddress       DropReason = "duplicate-address"
	DropAuthType      DropReason = "authentication-type"
	DropKeyID         DropReason = "key-id"
	DropSecret        DropReason = "secret"
	DropReplay        DropReason = "replay"
	DropMask          DropReason = "mask"
	DropHelloInterval DropReason = "hello-interval"
	DropDeadInterval  DropReason = "dead-interval"
	DropAreaType      DropReason = "area-type"
	DropMTU           DropReason = "mtu"
	DropNeighborLimit DropReason = "neighbor-limit"
	DropNoAdjacency   DropReason = "no-adjacency"
	DropBadLSA        DropReason = "bad-lsa"
	DropScope         DropReason = "lsa-scope"
	DropTooSoon       DropReason = "min-ls-arrival"
	DropLSALimit      DropReason = "lsa-limit"
)

// routine reports whether healthy networks cause such drops, which are then only counted.
func (r DropReason) routine() bool { return r == DropNoAdjacency || r == DropTooSoon }

// A Drop is a refusal, with both sides of the mismatch. It never holds a secret.
type Drop struct {
	Reason DropReason `json:"reason"`
	Theirs string     `json:"theirs,omitempty"`
	Ours   string     `json:"ours,omitempty"`
	// Source and RouterID are those of the packet.
	Source   netip.Addr `json:"source"`
	RouterID codec.ID   `json:"router_id,omitzero"`
	// SecondsAgo is set in status reports.
	SecondsAgo int `json:"seconds_ago"`

	at time.Duration
}

// String gives, for example, "dead-interval 40s, ours 4s".
func (d *Drop) String() string {
	s := string(d.Reason)
	if d.Theirs != "" {
		s += " " + d.Theirs
	}
	if d.Ours != "" {
		s += ", ours " + d.Ours
	}
	return s
}

func mismatch[T comparable](reason DropReason, theirs, ours T) *Drop {
	return &Drop{Reason: reason, Theirs: fmt.Sprint(theirs), Ours: fmt.Sprint(ours)}
}

const dropLogInterval = time.Minute

// refuse counts, remembers and perhaps reports a drop. The neighbour may be nil.
func (i *iface) refuse(d *Drop, source netip.Addr, routerID codec.ID, n *neighbor) {
	r := i.router
	if r.counters.Drops[d.Reason]++; d.Reason.routine() {
		return
	}
	d.Source, d.RouterID, d.at = source, routerID, r.now
	i.lastDrop = d
	if n != nil {
		n.lastDrop = d
	}
	if last, ok := i.dropLogged[d.Reason]; ok && r.now-last < dropLogInterval {
		return
	}
	if i.dropLogged == nil {
		i.dropLogged = map[DropReason]time.Duration{}
	}
	i.dropLogged[d.Reason] = r.now
	r.event(Event{Kind: EventDrop, Interface: i.link.Name, Neighbor: routerID, Address: source, Detail: d.String()})
}

func (n *neighbor) refuse(d *Drop) { n.iface.refuse(d, n.addr, n.id, n) }
