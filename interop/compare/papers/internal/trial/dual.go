package trial

import (
	"context"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// The rows of the DUAL paper's Table I.
const (
	NodeFailure = iota
	NodeRecovery
	LinkFailure
	LinkRecovery
	rows
)

// A DUALOutcome is what the DUAL paper's experiment found.
type DUALOutcome struct {
	// Messages and Steps are means, by row, for DUAL, distributed Bellman-Ford and link state.
	Messages, Steps [rows][3]float64
	Loop            time.Duration
}

// runDUAL is the experiment of the DUAL paper's section VII-B: each node and each
// link in turn fails and recovers. Nodes step together, costs are equal, and the
// figures are means for one event.
func runDUAL(ctx context.Context, t *topo.Topology) (DUALOutcome, error) {
	var script events.Script
	add := func(e events.Event) {
		e.At = script.End() + 24*time.Hour
		script = append(script, e)
	}
	for router := range t.Routers {
		add(events.Event{Kind: events.RouterDown, Router: router})
		add(events.Event{Kind: events.RouterUp, Router: router})
	}
	for link := range t.Links {
		add(events.Event{Kind: events.LinkDown, Link: link})
		add(events.Event{Kind: events.LinkUp, Link: link})
	}
	rowOf := map[events.Kind]struct{ row, of int }{
		events.RouterDown: {NodeFailure, len(t.Routers)}, events.RouterUp: {NodeRecovery, len(t.Routers)},
		events.LinkDown: {LinkFailure, len(t.Links)}, events.LinkUp: {LinkRecovery, len(t.Links)},
	}
	var f DUALOutcome
	for column, p := range []network.Protocol{algorithm.DUAL(algorithm.SNC, nil), algorithm.DV(algorithm.NoHorizon, algorithm.Bound(t, script)), algorithm.LS()} {
		outcome, err := runChecked(ctx, p, network.Setup{Topology: t, Script: script, Timing: network.Lockstep()})
		if err != nil {
			return f, err
		}
		for i, aftermath := range outcome.Aftermaths {
			r := rowOf[script[i].Kind]
			f.Messages[r.row][column] += float64(aftermath.Messages) / float64(r.of)
			f.Steps[r.row][column] += aftermath.Time.Seconds() / float64(r.of)
		}
		if column == 0 {
			f.Loop = outcome.Loop
		}
	}
	return f, nil
}
