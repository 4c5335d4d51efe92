package speaker

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/child"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/printable"
)

const (
	// processName is what ps shows.
	processName = "ospfxl-bgp"
	// patience is how long the child may be silent, or leave an order unread.
	patience = 30 * time.Second
	// farewell is how long it has to close its sessions.
	farewell = 2 * time.Second

	maxReportLen = 4 << 20
	// Each report is followed by a rest, which bounds the time that the child can take from us.
	reportTime, byteTime = 10 * time.Millisecond, 100 * time.Nanosecond

	// The child may hold sparePaths more than are expected, since a peer overshoots
	// its limit before its session closes, and may use pathMemory for each.
	sparePaths, pathMemory = 32 << 10, 8 << 10
)

func init() { child.Register(processName, serve) }

// A Speaker is the parent's handle on a running GoBGP. One goroutine may give it
// orders, which wait for [Speaker.Flush], while another calls [Speaker.Receive].
// After an error from either, it is of no more use.
type Speaker struct {
	process  *child.Process
	patience time.Duration
	orders   *bufio.Writer
	reports  *bufio.Scanner
	// room is the most paths that the child may hold.
	room atomic.Int64

	mu   sync.Mutex
	best map[netip.Prefix]Path
}

// Start returns a speaker without peers, once it is listening in a network namespace from [child.Network].
func Start(id Identity, network *os.File, log *zap.Logger) (*Speaker, error) {
	process, err := child.Start(processName, network, log)
	if err != nil {
		return nil, err
	}
	s := newSpeaker(process)
	s.send(id)
	if err = s.Flush(); err == nil {
		_, _, err = s.Receive()
	}
	if err != nil {
		return nil, s.Kill(err)
	}
	return s, nil
}

func newSpeaker(process *child.Process) *Speaker {
	s := &Speaker{process: process, patience: patience, reports: bufio.NewScanner(process.Conn), best: map[netip.Prefix]Path{}}
	s.orders = bufio.NewWriter((*orderWriter)(s))
	s.reports.Buffer(nil, maxReportLen)
	s.Expect(0)
	return s
}

// An orderWriter gives each write its own deadline.
type orderWriter Speaker

func (w *orderWriter) Write(b []byte) (int, error) {
	_ = w.process.Conn.SetWriteDeadline(time.Now().Add(w.patience)) // fails only when Write does
	return w.process.Conn.Write(b)
}

func (s *Speaker) send[T Identity | order](message T) {
	_ = json.NewEncoder(s.orders).Encode(message) // the writer keeps its error for Flush
}

// PID returns the ID of the speaker's process.
func (s *Speaker) PID() int { return s.process.PID() }

// Expect makes room for so many paths, ours and the peers'. The room never
// shrinks, since the child would take a while to follow.
func (s *Speaker) Expect(paths int64) { s.room.Store(max(s.room.Load(), paths+sparePaths)) }

// SetNeighbors leaves alone the sessions whose settings are unchanged.
func (s *Speaker) SetNeighbors(all []Neighbor) {
	peers := make([]peer, len(all))
	for i, n := range all {
		peers[i] = peer{n, n.Password}
	}
	s.send(order{Peers: peers})
}

// AnnounceRoute adds or replaces an IPv4 route.
func (s *Speaker) AnnounceRoute(p netip.Prefix, r Route) {
	s.send(order{Route: &routeChange{Prefix: p, Route: r}})
}

// WithdrawRoute undoes [Speaker.AnnounceRoute].
func (s *Speaker) WithdrawRoute(p netip.Prefix) {
	s.send(order{Route: &routeChange{Prefix: p, Withdraw: true}})
}

// AnnounceObject adds or replaces an encoded object of BGP-LS.
func (s *Speaker) AnnounceObject(nlri, attribute string) {
	s.send(order{Object: &objectChange{NLRI: []byte(nlri), Attribute: []byte(attribute)}})
}

// WithdrawObject undoes [Speaker.AnnounceObject].
func (s *Speaker) WithdrawObject(nlri string) {
	s.send(order{Object: &objectChange{NLRI: []byte(nlri), Withdraw: true}})
}

// Flush sends the orders that are waiting.
func (s *Speaker) Flush() error { return s.orders.Flush() }

// Receive waits for the child's next report. It returns the sessions, and whether [Speaker.Best] has changed.
func (s *Speaker) Receive() (sessions []Session, changed bool, err error) {
	_ = s.process.Conn.SetReadDeadline(time.Now().Add(s.patience)) // fails only when Scan does
	// The scanner also returns the part of a line that an error cut short.
	if !s.reports.Scan() || s.reports.Err() != nil {
		return nil, false, cmp.Or(s.reports.Err(), io.EOF)
	}
	var r report
	if err := json.Unmarshal(s.reports.Bytes(), &r); err != nil {
		return nil, false, fmt.Errorf("it sent a malformed report: %w", err)
	}
	if err := s.learn(r.Best); err != nil {
		return nil, false, err
	}
	if used, allowed := s.process.Memory(), s.room.Load()*pathMemory; used > allowed {
		return nil, false, fmt.Errorf("it used %d MiB of memory, and may use %d", used>>20, allowed>>20)
	}
	for i, session := range r.Sessions {
		r.Sessions[i].State = printable.Line(session.State)
	}
	time.Sleep(reportTime + time.Duration(len(s.reports.Bytes()))*byteTime)
	return r.Sessions, len(r.Best) > 0, nil
}

func (s *Speaker) learn(changes map[netip.Prefix]*Path) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for prefix, p := range changes {
		switch {
		case p == nil:
			delete(s.best, prefix)
		case !prefix.Addr().Is4() || prefix != prefix.Masked() || p.Gateway.Is6() || len(p.Tags) > maxTags:
			return fmt.Errorf("it sent a malformed route to %v", prefix)
		default:
			s.best[prefix] = *p
		}
	}
	if int64(len(s.best)) > s.room.Load() {
		return errors.New("it sent more routes than max-prefixes allows")
	}
	return nil
}

// Best is an iterator over the best routes that are peers'. Reports wait while it runs.
func (s *Speaker) Best(yield func(netip.Prefix, Path) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for prefix, p := range s.best {
		if !yield(prefix, p) {
			return
		}
	}
}

// Stop ends every session with a notification, and then the process.
func (s *Speaker) Stop() { s.process.End(farewell) }

// Kill ends the process after an error from Flush or Receive, and returns what went wrong.
func (s *Speaker) Kill(cause error) error {
	switch {
	case errors.Is(cause, io.EOF), errors.Is(cause, unix.EPIPE), errors.Is(cause, unix.ECONNRESET):
		return errors.New(s.process.End(farewell)) // it is ending by itself, and knows why
	case errors.Is(cause, os.ErrDeadlineExceeded):
		cause = fmt.Errorf("it did not respond for %v", s.patience)
	case errors.Is(cause, bufio.ErrTooLong):
		cause = errors.New("it sent a report without an end")
	}
	s.process.End(0)
	return errors.New(printable.Line(cause.Error()))
}
