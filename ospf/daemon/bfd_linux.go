package daemon

import (
	"slices"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
)

func init() { services = append(services, func(d *daemon) service { return &bfdService{d: d} }) }

// bfdService keeps a session with each two-way neighbour on an interface with
// bfd = true, and takes the neighbour down when its session fails.
type bfdService struct {
	d *daemon

	mu  sync.Mutex
	cfg *config.Config
	// sessions is nil while no interface has BFD.
	sessions *bfd.Service
	peers    []bfd.Peer
}

func (b *bfdService) configure(cfg *config.Config) (err error) {
	if len(cfg.BFD) == 0 {
		b.close(0)
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.sessions == nil {
		if b.sessions, err = bfd.Start(func() { b.d.post(b.act) }); err != nil {
			return err
		}
	}
	b.cfg = cfg
	b.d.post(b.follow)
	return nil
}

// stop runs after the loop has ended.
func (b *bfdService) stop() {
	if b.d.ending == endLeave || b.d.ending == endRestart {
		b.close(b.d.config.Load().Grace)
	} else {
		b.close(0)
	}
}

func (b *bfdService) close(grace time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.sessions != nil {
		b.sessions.Close(grace)
	}
	b.sessions, b.peers = nil, nil
}

func (b *bfdService) observe([]ospf.Event, bool) { b.follow() }

// follow matches the sessions to the neighbours.
func (b *bfdService) follow() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.sessions == nil {
		return
	}
	var peers []bfd.Peer
	for _, n := range b.d.router.Neighbors() {
		link, k := b.d.links[n.Index], b.cfg.Router.Match(n.Interface)
		if n.State == "Init" && !n.Restarting || k < 0 || link.Name != n.Interface { // the last is a virtual link
			continue
		}
		table := b.cfg.Router.Interfaces[k]
		if timers, on := b.cfg.BFD[table.Name]; on {
			peers = append(peers, bfd.Peer{
				Interface: n.Interface, Index: n.Index, Local: n.Local, Address: n.Address,
				PointToPoint: table.Type == ospf.PointToPoint || isTunnel(b.cfg, link),
				Interval:     timers.Interval, Multiplier: timers.Multiplier, Resume: b.d.restarting,
			})
		}
	}
	if !slices.Equal(peers, b.peers) {
		b.peers = peers
		b.sessions.Watch(peers)
	}
}

// act takes the sessions' changes, on the loop.
func (b *bfdService) act() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.sessions == nil {
		return
	}
	for _, c := range b.sessions.Changes() {
		e := ospf.Event{Kind: EventBFD, Interface: c.Peer.Interface, Address: c.Peer.Address, From: c.From, To: c.To, Detail: c.Reason}
		switch {
		case !c.Failed:
		case !c.Independent && b.restarting(c.Peer):
			e.Detail += "; the adjacency stays, since the neighbor is restarting"
		default:
			b.d.router.NeighborLost(b.d.now, c.Peer.Index, c.Peer.Address)
		}
		b.d.journal.Announce(e)
	}
}

func (b *bfdService) restarting(peer bfd.Peer) bool {
	return slices.ContainsFunc(b.d.router.Neighbors(), func(n ospf.NeighborStatus) bool {
		return n.Restarting && n.Index == peer.Index && n.Address == peer.Address
	})
}

func (b *bfdService) addEndpoints(routes control.Routes) {
	routes["GET /v1/bfd"] = report(b.d, func() BFDStatus {
		b.mu.Lock()
		defer b.mu.Unlock()
		if b.sessions == nil {
			return BFDStatus{Sessions: []bfd.SessionStatus{}, Drops: map[string]uint64{}}
		}
		return b.sessions.Status()
	})
}
