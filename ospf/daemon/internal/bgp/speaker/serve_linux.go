package speaker

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/child"
)

const (
	// heartbeat is the longest time between reports.
	heartbeat = time.Second
	// routesPerReport keeps a report well below maxReportLen.
	routesPerReport = 4096
)

// serve is the main function of the child.
func serve(parent net.Conn, log *slog.Logger) error {
	ctx, orders := context.Background(), json.NewDecoder(parent)
	var id Identity
	if err := orders.Decode(&id); err != nil {
		return err
	}
	pending := &news{best: map[netip.Prefix]*Path{}, fresh: make(chan struct{}, 1)}
	g, err := startGoBGP(ctx, id, log, pending)
	if err != nil {
		return err
	}
	defer g.stop()
	// GoBGP cannot take over a listener, but until it has a peer it reads from no connection.
	if err := child.Renounce(); err != nil {
		return err
	}
	go sendReports(ctx, parent, g, pending)
	for {
		var o order
		switch err := orders.Decode(&o); {
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return nil
		case err != nil:
			return err
		case o.Route != nil:
			warn(log, "a route could not be changed", g.changeRoute(o.Route))
		case o.Object != nil:
			warn(log, "a link-state object could not be changed", g.changeObject(o.Object))
		default:
			// A new process will have the sessions and the keys that this one failed to set.
			if err := g.setPeers(ctx, o.Peers); err != nil {
				return err
			}
		}
	}
}

func warn(log *slog.Logger, message string, err error) {
	if err != nil {
		log.Warn(message, "error", err)
	}
}

// sendReports asks GoBGP something for each report, so that the reports cease if GoBGP hangs.
func sendReports(ctx context.Context, parent io.Writer, g *goBGP, pending *news) {
	reports := json.NewEncoder(parent)
	var sessions []Session
	var stale time.Time
	for {
		var err error
		if pending.sessionChanged.Swap(false) || time.Now().After(stale) {
			sessions, err = g.sessions(ctx)
			stale = time.Now().Add(shelfLife(sessions))
		} else {
			err = g.ping(ctx)
		}
		if err != nil || reports.Encode(report{sessions, pending.take()}) != nil {
			return // the process is ending
		}
		select {
		case <-pending.fresh:
			time.Sleep(reportTime) // for the rest of a burst
		case <-time.After(heartbeat):
		}
	}
}

// shelfLife returns how long the counters of sessions will do. GoBGP stops to walk every route for them.
func shelfLife(sessions []Session) time.Duration {
	const perRoute = 100 * time.Microsecond
	life := heartbeat / 2
	for _, s := range sessions {
		life += time.Duration(s.Received) * perRoute
	}
	return life
}

// news holds what has happened since the last report.
type news struct {
	fresh          chan struct{}
	sessionChanged atomic.Bool

	mu   sync.Mutex
	best map[netip.Prefix]*Path
}

func (n *news) signal() {
	select {
	case n.fresh <- struct{}{}:
	default:
	}
}

func (n *news) noteSession() {
	n.sessionChanged.Store(true)
	n.signal()
}

func (n *news) add(prefix netip.Prefix, best *Path) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.best[prefix] = best
	n.signal()
}

// take returns as many changes as one report holds.
func (n *news) take() map[netip.Prefix]*Path {
	n.mu.Lock()
	defer n.mu.Unlock()
	taken := map[netip.Prefix]*Path{}
	for prefix, best := range n.best {
		if len(taken) == routesPerReport {
			n.signal()
			break
		}
		taken[prefix] = best
		delete(n.best, prefix)
	}
	return taken
}
