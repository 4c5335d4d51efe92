package ospf

import (
	"fmt"
	"iter"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// The methods in this file and in explain.go change nothing. They describe the
// router as of its last input, in values that share no memory which will change.

// Counters count from the start of the router.
type Counters struct {
	Sent     PacketCounts          `json:"sent"`
	Received PacketCounts          `json:"received"`
	Drops    map[DropReason]uint64 `json:"drops"`
	// LSACopies counts LSAs in the updates sent, and Retransmissions those among them sent again.
	LSACopies       uint64 `json:"lsa_copies"`
	Retransmissions uint64 `json:"retransmissions"`
	// Oversize counts packets that were too large for IP.
	Oversize   uint64 `json:"oversize"`
	Originated uint64 `json:"originated"`
	// Reclaimed counts newer instances of our own LSAs that reached us. It rises
	// after a restart, and keeps rising if another router has our ID.
	Reclaimed uint64 `json:"reclaimed"`
	// AgedOut counts LSAs that reached MaxAge in our database.
	AgedOut uint64 `json:"aged_out"`
	SPFRuns uint64 `json:"spf_runs"`
	// Generation grows whenever the database or the routing table may have changed.
	Generation uint64 `json:"generation"`
}

// PacketCounts counts packets by type.
type PacketCounts struct {
	Hello   uint64 `json:"hello"`
	DD      uint64 `json:"dd"`
	Request uint64 `json:"lsr"`
	Update  uint64 `json:"lsu"`
	Ack     uint64 `json:"lsack"`
}

func (c *PacketCounts) add(t codec.PacketType) {
	*[...]*uint64{&c.Hello, &c.DD, &c.Request, &c.Update, &c.Ack}[t-codec.PacketHello]++
}

// Counters returns the counters.
func (r *Router) Counters() Counters {
	c := r.counters
	c.Drops = maps.Clone(c.Drops)
	return c
}

// Progress returns two of the Counters, cheaply enough to call at every step.
func (r *Router) Progress() (spfRuns, generation uint64) {
	return r.counters.SPFRuns, r.counters.Generation
}

func seconds(d time.Duration) int { return int(max(d, 0) / time.Second) }

func (r *Router) reportDrop(d *Drop) *Drop {
	if d == nil {
		return nil
	}
	report := *d
	report.SecondsAgo = seconds(r.now - d.at)
	return &report
}

// InterfaceStatus describes an interface or a virtual link.
type InterfaceStatus struct {
	Name     string       `json:"name"`
	Index    int          `json:"index"`
	Area     codec.ID     `json:"area"`
	Type     NetworkType  `json:"type"`
	State    string       `json:"state"`
	Address  netip.Prefix `json:"address,omitzero"`
	Cost     int          `json:"cost"`
	MTU      int          `json:"mtu"`
	Priority int          `json:"priority"`
	// DR and BDR are interface addresses.
	DR            codec.ID `json:"dr,omitzero"`
	BDR           codec.ID `json:"bdr,omitzero"`
	HelloSeconds  int      `json:"hello_seconds"`
	DeadSeconds   int      `json:"dead_seconds"`
	Neighbors     int      `json:"neighbors"`
	FullNeighbors int      `json:"full_neighbors"`
	// Authentication is the algorithm of the key that we send with, and KeyID its ID.
	Authentication codec.Algorithm `json:"authentication,omitempty"`
	KeyID          uint32          `json:"key_id,omitempty"`
	// Problem says why the interface is down.
	Problem  string `json:"problem,omitempty"`
	LastDrop *Drop  `json:"last_drop,omitempty"`
}

// Interfaces describes the interfaces, and then the settings that match no link.
func (r *Router) Interfaces() []InterfaceStatus {
	all := []InterfaceStatus{}
	used := make([]bool, len(r.cfg.Interfaces))
	for _, i := range r.ifaces {
		if i.virtual == nil {
			used[i.table] = true
		}
		all = append(all, i.status())
	}
	for k, cfg := range r.cfg.Interfaces {
		if !used[k] {
			absent := iface{router: r, link: Link{Name: cfg.Name}, cost: uint16(cfg.Cost)}
			absent.configure(cfg)
			all = append(all, absent.status())
		}
	}
	return all
}

func (i *iface) status() InterfaceStatus {
	s := InterfaceStatus{
		Name: i.link.Name, Index: i.link.Index, Area: i.cfg.Area, Type: i.cfg.Type, State: i.state.String(),
		Address: i.addr, Cost: int(i.cost), MTU: i.link.MTU, Priority: i.cfg.Priority, DR: i.dr, BDR: i.bdr,
		HelloSeconds: seconds(i.cfg.HelloInterval), DeadSeconds: seconds(i.cfg.DeadInterval),
		Neighbors: len(i.neighbors), LastDrop: i.router.reportDrop(i.lastDrop),
	}
	for _, n := range i.neighbors {
		if n.state == stateFull {
			s.FullNeighbors++
		}
	}
	if key, _ := i.keys.Sending(i.router.wallClock()); key != nil {
		s.Authentication, s.KeyID = key.Algorithm, key.ID
	}
	switch {
	case i.state != stateDown:
	case i.virtual != nil:
		s.Problem = "no path to an area border router with that ID"
	case i.link.Index == 0 && len(i.cfg.Networks) > 0:
		s.Problem = fmt.Sprint("no address in ", i.cfg.Networks)
	case i.link.Index == 0:
		s.Problem = "no such link"
	case !i.link.Up:
		s.Problem = "the link is down"
	default:
		s.Problem = "no IPv4 address"
	}
	return s
}

// NeighborStatus describes a neighbour.
type NeighborStatus struct {
	RouterID  codec.ID   `json:"router_id"`
	Address   netip.Addr `json:"address"`
	Interface string     `json:"interface"`
	Index     int        `json:"index"`
	// Local is our address on the link.
	Local netip.Addr `json:"local"`
	Area  codec.ID   `json:"area"`
	// State is Init, 2-Way, ExStart, Exchange, Loading or Full.
	State string `json:"state"`
	// Role is DR, Backup or DROther on a network that elects.
	Role         string `json:"role,omitempty"`
	Priority     int    `json:"priority"`
	StateSeconds int    `json:"state_seconds"`
	DeadSeconds  int    `json:"dead_seconds"`
	// Requests and Unacknowledged are the lengths of its request and retransmission lists.
	Requests       int `json:"requests"`
	Unacknowledged int `json:"unacknowledged"`
	// Restarting is set while we help it restart.
	Restarting bool `json:"restarting,omitempty"`
	// XL is nil for a stock router.
	XL       *PeerXL `json:"xl,omitempty"`
	LastDrop *Drop   `json:"last_drop,omitempty"`
}

// PeerXL is what a neighbour says of its own XL settings.
type PeerXL struct {
	Version   int     `json:"version"`
	Mode      Mode    `json:"mode"`
	Epsilon   float64 `json:"epsilon"`
	Adaptive  bool    `json:"adaptive"`
	CutVertex bool    `json:"cut_vertex"`
	Multipath bool    `json:"multipath"`
}

// Neighbors describes the neighbours.
func (r *Router) Neighbors() []NeighborStatus {
	all := []NeighborStatus{}
	for n := range r.neighbors {
		i := n.iface
		s := NeighborStatus{
			RouterID: n.id, Address: n.addr, Interface: i.link.Name, Index: i.link.Index, Local: i.addr.Addr(), Area: i.cfg.Area,
			State: n.state.String(), Priority: int(n.Priority), StateSeconds: seconds(r.now - n.since), DeadSeconds: seconds(n.deadAt - r.now),
			Requests: n.exchange.Requests.Len(), Unacknowledged: n.owed.Len(),
			Restarting: n.helping(), LastDrop: r.reportDrop(n.lastDrop),
		}
		if x := n.xl; n.runsXL() {
			if s.XL = (&PeerXL{x.Version, Strict, x.Epsilon, x.Adaptive, x.CutVertex, x.Multipath}); x.Lean {
				s.XL.Mode = Lean
			}
		}
		switch {
		case n.isDR():
			s.Role = stateDR.String()
		case n.isBDR():
			s.Role = stateBackup.String()
		case i.elects():
			s.Role = stateDROther.String()
		}
		all = append(all, s)
	}
	return all
}

// A DatabaseEntry is an installed LSA.
type DatabaseEntry struct {
	// Area is nil for an LSA of AS scope. Interface is set for one of link scope.
	Area      *codec.ID
	Interface string
	// LSA has its current age.
	LSA codec.LSA
}

// Database returns the LSAs of the given types, or of all if none is given, by scope and key.
func (r *Router) Database(types ...codec.LSType) []DatabaseEntry {
	return slices.Collect(r.DatabaseSnapshot(types...))
}

// DatabaseSnapshot is [Router.Database] for a driver that cannot wait for a
// million LSAs. It only notes which are installed. The sequence does the rest,
// and may be read once, later, from any goroutine.
func (r *Router) DatabaseSnapshot(types ...codec.LSType) iter.Seq[DatabaseEntry] {
	type group struct {
		place     DatabaseEntry
		instances []*instance
	}
	if len(types) == 0 {
		for t := codec.TypeRouter; t <= codec.TypeOpaqueAS; t++ {
			types = append(types, t)
		}
	}
	var groups []group
	add := func(s *scope, name string) {
		place := DatabaseEntry{Interface: name}
		if s.Area != nil {
			place.Area = new(s.Area.ID)
		}
		for _, t := range types {
			if t.Known() {
				count, _ := s.DB.Size(t)
				groups = append(groups, group{place, slices.AppendSeq(make([]*instance, 0, count), s.DB.OfType(t))})
			}
		}
	}
	for _, a := range r.site.Areas {
		add(&a.Scope, "")
	}
	add(&r.site.AS, "")
	for _, i := range r.ifaces {
		add(&i.local, i.link.Name)
	}
	now := r.now
	return func(yield func(DatabaseEntry) bool) {
		for _, g := range groups {
			slices.SortFunc(g.instances, func(a, b *instance) int { return a.Key().Compare(b.Key()) })
			for _, in := range g.instances {
				if g.place.LSA = in.WithAge(in.HeaderAt(now).Age); !yield(g.place) {
					return
				}
			}
		}
	}
}

// DatabaseSize returns the number of LSAs of each type that has any.
func (r *Router) DatabaseSize() map[codec.LSType]int {
	sizes := map[codec.LSType]int{}
	for s := range r.site.Scopes {
		for t := codec.TypeRouter; t <= codec.TypeOpaqueAS; t++ {
			if count, _ := s.DB.Size(t); count > 0 {
				sizes[t] += count
			}
		}
	}
	return sizes
}

// A Route is an entry of the routing table.
type Route struct {
	Prefix netip.Prefix `json:"prefix"`
	// Type is intra-area, range, inter-area, external-1 or external-2.
	Type string `json:"type"`
	// Area is the one through which the prefix, or its exit from the AS, is reached.
	Area codec.ID `json:"area"`
	// Cost is that of the path. An external-2 route has its metric in Type2Cost.
	Cost      uint64 `json:"cost"`
	Type2Cost uint32 `json:"type2_cost,omitempty"`
	// AdvRouter and Tag are set for external routes.
	AdvRouter codec.ID  `json:"adv_router,omitzero"`
	Tag       uint32    `json:"tag,omitempty"`
	NextHops  []NextHop `json:"next_hops"`
	Connected bool      `json:"connected,omitempty"`
	Discard   bool      `json:"discard,omitempty"`
}

// Routes returns the routing table in order of prefix.
func (r *Router) Routes() []Route {
	all := []Route{}
	for p := range r.RoutePrefixes() {
		if rt, ok := r.Route(p); ok {
			all = append(all, rt)
		}
	}
	return all
}

// RoutePrefixes and [Router.Route] let a driver read a large routing table a
// part at a time. The sequence is in order, and is like that of
// [Router.DatabaseSnapshot].
func (r *Router) RoutePrefixes() iter.Seq[netip.Prefix] {
	prefixes := r.table.Prefixes()
	return func(yield func(netip.Prefix) bool) {
		slices.Sort(prefixes)
		for _, p := range slices.Compact(prefixes) {
			if !yield(p.Netip()) {
				return
			}
		}
	}
}

// Route returns the route to exactly this prefix, if there is one.
func (r *Router) Route(prefix netip.Prefix) (Route, bool) {
	if !prefix.IsValid() || !prefix.Addr().Is4() {
		return Route{}, false
	}
	e, ok := r.table.Get(lsdb.FromNetip(prefix))
	if !ok {
		return Route{}, false
	}
	return Route{
		Prefix: prefix.Masked(), Type: e.Type, Area: e.Area, Cost: e.Cost, Type2Cost: e.Type2Cost, AdvRouter: e.AdvRouter, Tag: e.Tag,
		NextHops: append([]NextHop{}, nextHops(e.Hops)...), Connected: e.Connected, Discard: len(e.Hops.List) == 0,
	}, true
}
