package bfd

import (
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/ospf"
)

// A Monitor keeps a session with each two-way OSPF neighbour on the links that
// want BFD, and takes the neighbour down when its session fails. It is safe for
// concurrent use, but a method that takes the router must run where that may be used.
type Monitor struct {
	changed func()

	mu sync.Mutex
	// sessions is nil while BFD is off.
	sessions *service
	peers    []Peer
}

// NewMonitor returns a monitor that is off. It calls changed, which must not
// block, when [Monitor.Act] has work.
func NewMonitor(changed func()) *Monitor { return &Monitor{changed: changed} }

// Start listens for BFD packets, unless it does already.
func (m *Monitor) Start() (err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sessions == nil {
		m.sessions, err = startService(m.changed)
	}
	return err
}

// Check reports whether [Monitor.Start] would succeed.
func (m *Monitor) Check() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sessions != nil {
		return nil
	}
	trial, err := startService(func() {})
	if err == nil {
		trial.close(0)
	}
	return err
}

// Stop turns BFD off. With a grace period it asks the neighbours to keep their
// sessions Up for that long, and without one it tells them that the sessions end.
func (m *Monitor) Stop(grace time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sessions != nil {
		m.sessions.close(grace)
	}
	m.sessions, m.peers = nil, nil
}

// Follow matches the sessions to the router's neighbours on the links that wanted
// returns by index and address. With resume, new sessions take over those of our previous run.
func (m *Monitor) Follow(router *ospf.Router, wanted func(index int, local netip.Addr) (Link, bool), resume bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sessions == nil {
		return
	}
	var peers []Peer
	for _, n := range router.Neighbors() {
		link, ok := wanted(n.Index, n.Local)
		if !ok || n.State == "Init" && !n.Restarting || link.Name != n.Interface { // the last is a virtual link
			continue
		}
		peers = append(peers, Peer{
			Interface: n.Interface, Index: n.Index, Local: n.Local, Address: n.Address,
			PointToPoint: link.PointToPoint, Interval: link.Interval, Multiplier: link.Multiplier, Resume: resume,
		})
	}
	if !slices.Equal(peers, m.peers) {
		m.peers = peers
		m.sessions.watch(peers)
	}
}

// Act tells the router of the sessions that have failed, and returns an event,
// without a kind, for each change of state.
func (m *Monitor) Act(router *ospf.Router, now time.Duration) (events []ospf.Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sessions == nil {
		return nil
	}
	for _, c := range m.sessions.changes() {
		e := ospf.Event{Interface: c.Peer.Interface, Address: c.Peer.Address, From: c.From, To: c.To, Detail: c.Reason}
		switch {
		case !c.Failed:
		case !c.Independent && restarting(router, c.Peer):
			e.Detail += "; the adjacency stays, since the neighbor is restarting"
		default:
			router.NeighborLost(now, c.Peer.Index, c.Peer.Address)
		}
		events = append(events, e)
	}
	return events
}

func restarting(router *ospf.Router, peer Peer) bool {
	return slices.ContainsFunc(router.Neighbors(), func(n ospf.NeighborStatus) bool {
		return n.Restarting && n.Index == peer.Index && n.Address == peer.Address
	})
}

// Status describes the sessions.
func (m *Monitor) Status() Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sessions == nil {
		return Status{Sessions: []SessionStatus{}, Drops: map[string]uint64{}}
	}
	return m.sessions.status()
}
