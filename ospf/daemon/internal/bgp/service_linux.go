package bgp

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp/speaker"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/child"
)

// A speaker that fails is replaced after a wait that doubles, until one has lasted for steadyRun.
const firstRetry, lastRetry, steadyRun = time.Second, time.Minute, 5 * time.Minute

// A Service keeps a speaker running, and in step with a router. Its methods are
// safe for concurrent use, and none but Close waits for the speaker.
type Service struct {
	log      *zap.Logger
	identity speaker.Identity
	// network is the namespace in which every speaker runs.
	network *os.File
	changed func()
	cancel  context.CancelFunc
	wake    chan struct{}
	done    chan struct{}

	mu   sync.Mutex
	cfg  *Config
	view *View
	// imports is replaced, never changed.
	imports  map[netip.Prefix]ospf.NextHop
	sessions []speaker.Session
	// status lacks the neighbours.
	status Status
}

// Start starts BGP in the calling thread's network namespace. It calls changed,
// which must not block, when [Service.Imports] has something new.
func Start(cfg *Config, log *zap.Logger, changed func()) (*Service, error) {
	s, err := newService(cfg, log, changed)
	if err != nil {
		return nil, err
	}
	first, err := s.startSpeaker()
	if err != nil {
		_ = s.network.Close()
		return nil, fmt.Errorf("BGP: %w", err)
	}
	s.begin(first)
	return s, nil
}

// startSoon is [Start], but it treats a first speaker that fails like any other.
func startSoon(cfg *Config, log *zap.Logger, changed func()) (*Service, error) {
	s, err := newService(cfg, log, changed)
	if err == nil {
		s.begin(nil)
	}
	return s, err
}

func newService(cfg *Config, log *zap.Logger, changed func()) (*Service, error) {
	network, err := child.Network()
	if err != nil {
		return nil, fmt.Errorf("BGP: %w", err)
	}
	return &Service{
		log: log, identity: speaker.Identity{AS: cfg.AS, RouterID: cfg.RouterID, Listen: cfg.Listen}, network: network,
		changed: changed, wake: make(chan struct{}, 1), done: make(chan struct{}),
		cfg: cfg, view: &View{}, status: Status{AS: cfg.AS, RouterID: cfg.RouterID},
	}, nil
}

func (s *Service) begin(first *speaker.Speaker) {
	ctx, cancel := context.WithCancel(context.Background())
	s.cancel = cancel
	go s.supervise(ctx, first)
}

func (s *Service) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

func (s *Service) rouse() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// Update gives the settings and the router's state. The settings must not change afterwards.
func (s *Service) Update(cfg *Config, view View) {
	s.locked(func() { s.cfg, s.view = cfg, &view })
	s.rouse()
}

// Imports returns the BGP routes to forward by and to announce in OSPF. The map must not be changed.
func (s *Service) Imports() map[netip.Prefix]ospf.NextHop {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.imports
}

// Status describes the service, with the sessions as the speaker last reported them.
func (s *Service) Status() Status {
	s.mu.Lock()
	cfg, sessions, status := s.cfg, s.sessions, s.status
	s.mu.Unlock()
	reported := map[netip.Addr]speaker.Session{}
	for _, session := range sessions {
		reported[session.Address] = session
	}
	for _, n := range cfg.Neighbors {
		session, ok := reported[n.Address.Addr()]
		if !ok {
			session.State = "idle"
		}
		status.Neighbors = append(status.Neighbors, NeighborStatus{
			Address: n.Address.Addr(), AS: n.AS,
			State: session.State, UpSeconds: session.UpSeconds, Received: session.Received, UpdatesSent: session.UpdatesSent,
		})
	}
	slices.SortFunc(status.Neighbors, func(a, b NeighborStatus) int { return a.Address.Compare(b.Address) })
	return status
}

// Close ends every session with a notification, and then the speaker's process.
func (s *Service) Close() {
	s.cancel()
	<-s.done
	_ = s.network.Close()
}

func (s *Service) startSpeaker() (*speaker.Speaker, error) {
	started, err := speaker.Start(s.identity, s.network, s.log)
	if err == nil {
		s.locked(func() { s.status.PID = started.PID() })
		s.log.Info("the BGP process is up", zap.Int("pid", started.PID()))
	}
	return started, err
}

// supervise attends to one speaker after another. The first may be running already.
func (s *Service) supervise(ctx context.Context, current *speaker.Speaker) {
	defer close(s.done)
	for delay := time.Duration(0); ; current = nil {
		var err error
		began := time.Now()
		if current == nil {
			current, err = s.startSpeaker()
		}
		if err == nil {
			err = attend(ctx, s, current)
		}
		if ctx.Err() != nil {
			return
		}
		delay = nextRetry(delay, time.Since(began))
		s.log.Error("the BGP process is down, and its routes are withdrawn", zap.Error(err), zap.Stringer("retry-in", delay))
		s.forget(err)
		select {
		case <-ctx.Done():
			return
		case <-time.After(delay):
		}
	}
}

func nextRetry(previous, lasted time.Duration) time.Duration {
	if lasted >= steadyRun {
		return firstRetry
	}
	return min(max(2*previous, firstRetry), lastRetry)
}

// forget drops all that came from a speaker that has failed. Its sessions closed
// with it, so nothing would tell us when a route of theirs had ceased to work.
func (s *Service) forget(why error) {
	s.locked(func() {
		s.imports, s.sessions = nil, nil
		s.status = Status{AS: s.status.AS, RouterID: s.status.RouterID, Failures: s.status.Failures + 1, LastFailure: why.Error()}
	})
	s.changed()
}
