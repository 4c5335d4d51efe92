package metrics

import (
	"slices"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp"
)

// bfdStates is in the order of RFC 5880 §4.1, which counts from 0.
var bfdStates = []string{"AdminDown", "Down", "Init", "Up"}

func (s *Sample) emitBFD() {
	// When a link is made anew, the old one's session lingers under the same name.
	type series struct{ iface, address string }
	sessions := map[series]bfd.SessionStatus{}
	for _, session := range s.BFD.Sessions {
		at := series{session.Interface, session.Address.String()}
		if other, ok := sessions[at]; !ok || other.State == "AdminDown" {
			sessions[at] = session
		}
	}
	for at, session := range sessions {
		labels := []string{"interface", at.iface, "address", at.address}
		s.emit("bfd_session_state", "0 AdminDown, 1 Down, 2 Init, 3 Up.", slices.Index(bfdStates, session.State), labels...)
		s.emit("bfd_session_failures_total", "Times that the session failed.", session.Failures, labels...)
		s.emit("bfd_packets_sent_total", "BFD packets sent.", session.Sent, labels...)
		s.emit("bfd_packets_received_total", "BFD packets received.", session.Received, labels...)
	}
	for reason, count := range s.BFD.Drops {
		s.emit("bfd_drops_total", "BFD packets refused.", count, "reason", reason)
	}
}

// bgpStates is in the order of bgpPeerState (RFC 4273), which counts from 1.
var bgpStates = []string{"idle", "connect", "active", "opensent", "openconfirm", "established"}

func (s *Sample) emitBGP() {
	b := s.BGP
	if b == nil {
		return
	}
	s.emit("bgp_up", "1 while BGP's process runs.", oneIf(b.PID != 0))
	s.emit("bgp_failures_total", "Times that BGP's process went down or would not start.", b.Failures)
	for _, n := range b.Neighbors {
		labels := []string{"address", n.Address.String()}
		state := max(slices.Index(bgpStates, n.State), 0) + 1 // a session at its prefix limit is idle
		s.emit("bgp_neighbor_state", "1 idle, 2 connect, 3 active, 4 opensent, 5 openconfirm, 6 established.", state, labels...)
		s.emit("bgp_neighbor_received_routes", "Routes and link-state objects that the neighbour announces.", n.Received, labels...)
		s.emit("bgp_neighbor_updates_sent_total", "UPDATE messages sent.", n.UpdatesSent, labels...)
	}
	for kind, count := range map[string]int{"node": b.LinkState.Nodes, "link": b.LinkState.Links, "prefix": b.LinkState.Prefixes} {
		s.emit("bgp_link_state_objects", "Objects announced in BGP-LS.", count, "type", kind)
	}
	for direction, c := range map[string]bgp.Crossing{"import": b.Import, "export": b.Export} {
		s.emit("bgp_redistributed_routes", "Routes that cross between BGP and OSPF.", c.Routes, "direction", direction)
		for reason, count := range map[string]int{"over-limit": c.OverLimit, "looped": c.Looped, "unreachable": c.Unreachable} {
			s.emit("bgp_refused_routes", "Routes that pass the filter, but do not cross.", count, "direction", direction, "reason", reason)
		}
	}
}
