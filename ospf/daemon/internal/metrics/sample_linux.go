package metrics

import (
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/loop"
)

// A Sample is the daemon's state at one moment, on its way to becoming metrics.
type Sample struct {
	// BFD and BGP are for the caller of [Take] to add. BGP is nil while it is off.
	BFD bfd.Status
	BGP *bgp.Status

	routerID   codec.ID
	mode       ospf.Mode
	restarting bool
	counters   ospf.Counters
	loop       loop.Stats
	database   map[codec.LSType]int
	interfaces []ospf.InterfaceStatus
	neighbors  []ospf.NeighborStatus
	xl         ospf.XLStatus
	out        chan<- prometheus.Metric
}

// Take takes a sample, on the loop.
func Take(c *loop.Core, restarting bool) *Sample {
	cfg, r := &c.Config().Router, c.Router
	return &Sample{
		routerID: cfg.RouterID, mode: cfg.XL.Mode, restarting: restarting, counters: r.Counters(), loop: c.Stats(),
		database: r.DatabaseSize(), interfaces: c.Interfaces(), neighbors: r.Neighbors(), xl: r.XL(),
	}
}

// emit makes one series. Labels come as pairs of name and value, and a name that ends in _total is a counter.
func (s *Sample) emit[T int | int64 | uint64 | float64](name, help string, value T, labels ...string) {
	kind, pairs := prometheus.GaugeValue, prometheus.Labels{}
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	for pair := range slices.Chunk(labels, 2) {
		pairs[pair[0]] = strings.ToValidUTF8(pair[1], "?")
	}
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc("ospfxl_"+name, help, nil, pairs), kind, float64(value))
}

func oneIf(set bool) int {
	if set {
		return 1
	}
	return 0
}

func (s *Sample) emitTotals() {
	c := &s.counters
	s.emit("info", "The router's identity.", 1, "router_id", s.routerID.String(), "mode", string(s.mode))
	s.emit("restarting", "1 until a graceful restart is complete.", oneIf(s.restarting))
	for direction, counts := range map[string]ospf.PacketCounts{"sent": c.Sent, "received": c.Received} {
		for kind, count := range map[string]uint64{"hello": counts.Hello, "dd": counts.DD, "lsr": counts.Request, "lsu": counts.Update, "lsack": counts.Ack} {
			s.emit("packets_"+direction+"_total", "OSPF packets "+direction+".", count, "type", kind)
		}
	}
	for reason, count := range c.Drops {
		s.emit("drops_total", "Packets and LSAs refused.", count, "reason", string(reason))
	}
	s.emit("send_errors_total", "Packets that the kernel refused, or too large for IP.", s.loop.SendErrors+c.Oversize)
	s.emit("lsa_copies_total", "LSAs in the updates sent.", c.LSACopies)
	s.emit("lsa_retransmissions_total", "LSAs sent again for want of an acknowledgment.", c.Retransmissions)
	s.emit("lsas_originated_total", "New instances of our own LSAs.", c.Originated)
	s.emit("lsas_reclaimed_total", "Newer instances of our own LSAs that reached us.", c.Reclaimed)
	s.emit("lsas_aged_out_total", "LSAs that reached MaxAge in the database.", c.AgedOut)
	s.emit("spf_runs_total", "Routing table calculations.", c.SPFRuns)
	s.emit("spf_seconds_total", "Time in the protocol steps that calculated the routing table.", s.loop.SPFTime.Seconds())
	for t := codec.TypeRouter; t <= codec.TypeOpaqueAS; t++ {
		if t.Known() {
			s.emit("lsas", "LSAs in the database.", s.database[t], "type", t.String())
		}
	}
	s.emit("redistributed_routes", "Routes from outside OSPF that we announce.", s.loop.Redistributed)
	s.emit("kernel_routes", "Routes meant for the kernel.", s.loop.FIB.Routes)
	s.emit("kernel_routes_pending", "Route changes not yet given to the kernel.", s.loop.FIB.Pending)
	s.emit("kernel_routes_refused", "Route changes that wait for another try.", s.loop.FIB.Refused)
	s.emit("kernel_route_errors_total", "Route changes that the kernel refused.", s.loop.FIB.Errors)
	s.emit("kernel_route_repairs_total", "Routes of ours found missing or changed.", s.loop.FIB.Repairs)
	s.emit("netlink_overruns_total", "Times that the kernel's notifications were lost.", s.loop.FIB.Overruns+s.loop.LinkOverruns)
}

// neighborStates is in the order of ospfNbrState (RFC 4750), which counts from 1.
var neighborStates = []string{"Down", "Attempt", "Init", "2-Way", "ExStart", "Exchange", "Loading", "Full"}

func (s *Sample) emitInterfaces() {
	for _, i := range byLink(s.interfaces) {
		labels := []string{"interface", i.Name, "area", i.Area.String()}
		s.emit("interface_up", "1 unless the interface is down.", oneIf(i.State != "Down"), labels...)
		s.emit("interface_cost", "The interface's cost.", i.Cost, labels...)
		s.emit("interface_full_neighbors", "Neighbours in state Full.", i.FullNeighbors, labels...)
	}
	for _, n := range s.neighbors {
		labels := []string{"interface", n.Interface, "neighbor", n.RouterID.String(), "address", n.Address.String()}
		s.emit("neighbor_state", "3 Init, 4 2-Way, 5 ExStart, 6 Exchange, 7 Loading, 8 Full.", slices.Index(neighborStates, n.State)+1, labels...)
		s.emit("neighbor_unacknowledged_lsas", "The length of the retransmission list.", n.Unacknowledged, labels...)
	}
}

// byLink merges the subnets of a link that lie in one area, since they would have the same labels.
func byLink(subnets []ospf.InterfaceStatus) (links []ospf.InterfaceStatus) {
	for _, s := range subnets {
		k := slices.IndexFunc(links, func(l ospf.InterfaceStatus) bool { return l.Name == s.Name && l.Area == s.Area })
		if k < 0 {
			links = append(links, s)
			continue
		}
		links[k].FullNeighbors += s.FullNeighbors
		if s.State != "Down" && (links[k].State == "Down" || s.Cost < links[k].Cost) {
			links[k].State, links[k].Cost = s.State, s.Cost
		}
	}
	return links
}

func (s *Sample) emitXL() {
	for _, a := range s.xl.Areas {
		s.emit("xl_epsilon", "The epsilon in force.", a.Epsilon, "area", a.Area.String())
		s.emit("refresh_reduction", "1 while our LSAs are flooded with DoNotAge.", oneIf(a.DoNotAge), "area", a.Area.String())
	}
	// A point-to-multipoint interface has several views.
	type series struct{ iface, rule string }
	holding, sent, held := map[string]int{}, map[series]uint64{}, map[series]uint64{}
	for _, v := range s.xl.Views {
		holding[v.Interface] += v.Holding
		for _, r := range v.Rules {
			sent[series{v.Interface, r.Rule}] += r.Sent
			held[series{v.Interface, r.Rule}] += r.Held
		}
	}
	for name, count := range holding {
		s.emit("xl_holding_lsas", "LSAs held now.", count, "interface", name)
	}
	for at := range sent {
		s.emit("xl_sent_total", "LSAs that a rule of XL sent.", sent[at], "interface", at.iface, "rule", at.rule)
		s.emit("xl_held_total", "LSAs that a rule of XL held.", held[at], "interface", at.iface, "rule", at.rule)
	}
}

// emitSaving makes gauges of the estimates, since those can fall.
func (s *Sample) emitSaving() {
	x := &s.xl
	s.emit("xl_flooding_copies", "An estimate of the LSA copies that plain flooding would have sent.", x.Saving.Flooding)
	s.emit("xl_saved_copies", "That estimate, less the copies sent.", int64(x.Saving.Flooding)-int64(x.Saving.Sent))
	s.emit("xl_spared_beyond_copies", "The part of both that is counted for other routers.", x.SparedBeyond)
	for class, counts := range map[string][2]uint64{
		"topology": {x.Copies.Topology, x.Installed.Topology},
		"other":    {x.Copies.Other, x.Installed.Other},
		"refresh":  {x.Copies.Refresh, x.Installed.Refresh},
	} {
		s.emit("lsa_class_copies_total", "LSAs in the updates sent.", counts[0], "class", class)
		s.emit("lsas_installed_total", "Instances taken in or made: the floor of one copy for each router.", counts[1], "class", class)
	}
	sums := map[adjacency]ospf.Saving{}
	for _, v := range x.Views {
		at := s.adjacencyOf(v)
		sums[at] = ospf.Saving{Sent: sums[at].Sent + v.Saving.Sent, Flooding: sums[at].Flooding + v.Saving.Flooding}
	}
	for at, sum := range sums {
		s.emit("xl_adjacency_copies_total", "LSA copies sent to an adjacency.", sum.Sent, at.labels()...)
		s.emit("xl_adjacency_flooding_copies", "An estimate of those that plain flooding would have sent to it.", sum.Flooding, at.labels()...)
	}
}

// An adjacency names a series. It has a neighbour only where an interface has a view for
// each, so that other series outlast their neighbours. The subnets of a link share one.
type adjacency struct{ iface, neighbor string }

func (a adjacency) labels() []string { return []string{"interface", a.iface, "neighbor", a.neighbor} }

func (s *Sample) adjacencyOf(v ospf.ViewStatus) adjacency {
	multipoint := func(i ospf.InterfaceStatus) bool { return i.Name == v.Interface && i.Type == ospf.PointToMultipoint }
	if len(v.Neighbors) == 1 && slices.ContainsFunc(s.interfaces, multipoint) {
		return adjacency{v.Interface, v.Neighbors[0].String()}
	}
	return adjacency{iface: v.Interface}
}

func (s *Sample) emitTree() {
	for _, a := range s.xl.Areas {
		if t := a.Tree; t != nil {
			area := a.Area.String()
			s.emit("relay_tree_info", "Our place in the relay tree.", 1, "area", area, "root", t.Root.String(), "parent", t.Parent.String())
			s.emit("relay_tree_adrift", "1 while we flood because the tree above us may be broken.", oneIf(t.Adrift != ""), "area", area)
		}
	}
	sums := map[adjacency]ospf.RelayStatus{}
	for _, v := range s.xl.Views {
		if r := v.Relay; r != nil {
			at, heard := s.adjacencyOf(v), len(v.Neighbors) > 0
			sum := sums[at]
			sum.News, sum.Refreshes = sum.News || heard && r.News, sum.Refreshes || heard && r.Refreshes
			sum.Owed, sum.CaughtUp = sum.Owed+r.Owed, sum.CaughtUp+r.CaughtUp
			sums[at] = sum
		}
	}
	for at, sum := range sums {
		s.emit("relay_sends_news", "1 if summaries, externals and opaque LSAs are sent as they change.", oneIf(sum.News), at.labels()...)
		s.emit("relay_sends_refreshes", "1 if refreshes are sent.", oneIf(sum.Refreshes), at.labels()...)
		s.emit("relay_owed_lsas", "LSAs kept back that the neighbour's digest has yet to confirm.", sum.Owed, at.labels()...)
		s.emit("relay_caught_up_total", "LSAs that were kept back, and sent after all.", sum.CaughtUp, at.labels()...)
	}
}
