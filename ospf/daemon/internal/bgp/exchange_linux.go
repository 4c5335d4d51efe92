package bgp

import (
	"context"
	"maps"
	"net/netip"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp/speaker"
)

// pause is the least rest between two passes, so that a burst of changes is taken at once.
const pause = 50 * time.Millisecond

// An exchange is a service's dealings with one speaker. Each begins with nothing
// sent, so a new speaker is given everything.
type exchange struct {
	*Service
	speaker *speaker.Speaker
	exports map[netip.Prefix]speaker.Route
	feed    *feed
	// sentConfig and sentView are those of the last pass.
	sentConfig *Config
	sentView   *View
}

// attend keeps a speaker in step until it fails or the context ends, and then ends it.
func attend(parent context.Context, s *Service, current *speaker.Speaker) (failure error) {
	x := &exchange{Service: s, speaker: current, exports: map[netip.Prefix]speaker.Route{}, feed: newFeed()}
	ctx, fail := context.WithCancelCause(parent)
	var both sync.WaitGroup
	defer both.Wait()
	both.Go(func() { fail(x.listen()) })
	both.Go(func() { fail(x.drive(ctx)) })
	if <-ctx.Done(); parent.Err() != nil {
		current.Stop()
		return nil
	}
	return current.Kill(context.Cause(ctx))
}

func (x *exchange) listen() error {
	for {
		sessions, changed, err := x.speaker.Receive()
		if err != nil {
			return err
		}
		if x.locked(func() { x.sessions = sessions }); changed {
			x.rouse()
		}
	}
}

func (x *exchange) drive(ctx context.Context) error {
	for ctx.Err() == nil {
		began := time.Now()
		if err := x.pass(); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
		case <-time.After(max(pause, min(time.Since(began), time.Second))):
		}
		select {
		case <-ctx.Done():
		case <-x.wake:
		}
	}
	return nil
}

func (x *exchange) pass() error {
	x.mu.Lock()
	cfg, view, before, status := x.cfg, x.view, x.imports, x.status
	x.mu.Unlock()

	imports, imported := selectImports(cfg, x.speaker.Best, view, before)
	x.warn("import", status.Import, imported)
	x.locked(func() { x.imports, x.status.Import = imports, imported })
	if !maps.Equal(before, imports) {
		x.changed()
	}
	if view == x.sentView {
		return nil
	}

	exports, exported := selectExports(cfg, view.Routes, x.exports)
	x.warn("export", status.Export, exported)
	described := topology(cfg, view.Database)
	x.speaker.Expect(cfg.mostReceived() + int64(len(exports)+len(described)))
	if cfg != x.sentConfig {
		x.speaker.SetNeighbors(cfg.Neighbors)
	}
	x.export(exports)
	x.feed.sync(described, x.speaker)
	x.sentConfig, x.sentView = cfg, view
	linkState := x.feed.status()
	x.locked(func() { x.status.Export, x.status.LinkState = exported, linkState })
	return x.speaker.Flush()
}

func (x *exchange) export(want map[netip.Prefix]speaker.Route) {
	for p := range x.exports {
		if _, ok := want[p]; !ok {
			x.speaker.WithdrawRoute(p)
		}
	}
	for p, route := range want {
		if old, ok := x.exports[p]; !ok || old != route {
			x.speaker.AnnounceRoute(p, route)
		}
	}
	x.exports = want
}

// warn tells when routes begin to be left out.
func (x *exchange) warn(direction string, old, now Crossing) {
	if old.OverLimit == 0 && now.OverLimit > 0 {
		x.log.Warn("routes beyond the limit are not redistributed", zap.String("direction", direction), zap.Int("limit", now.Routes))
	}
	if old.Unreachable == 0 && now.Unreachable > 0 {
		x.log.Warn("BGP routes whose next hop is not on a connected network are not redistributed")
	}
}
