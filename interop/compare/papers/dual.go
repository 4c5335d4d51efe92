package main

import (
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// The rows of the DUAL paper's Table I.
const (
	nodeFailure = iota
	nodeRecovery
	linkFailure
	linkRecovery
)

type dualFindings struct {
	// Messages and Steps are means, indexed like milnet.
	Messages, Steps [len(milnet)][3]float64
	Loop            time.Duration
}

// dual is the experiment of the DUAL paper's section VII-B: each node and each
// link in turn fails and recovers. Nodes step together, costs are equal, and the
// figures are means for one event.
func (s *study) dual(t *topo.Topology) dualFindings {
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
	rows := map[events.Kind]struct{ row, of int }{
		events.RouterDown: {nodeFailure, len(t.Routers)}, events.RouterUp: {nodeRecovery, len(t.Routers)},
		events.LinkDown: {linkFailure, len(t.Links)}, events.LinkUp: {linkRecovery, len(t.Links)},
	}
	var f dualFindings
	for column, p := range []network.Protocol{algorithm.DUAL(algorithm.SNC, nil), algorithm.DV(algorithm.NoHorizon, algorithm.Bound(t, script)), algorithm.LS()} {
		outcome := s.run(p, network.Setup{Topology: t, Script: script, Timing: network.Lockstep()})
		for i, aftermath := range outcome.Aftermaths {
			r := rows[script[i].Kind]
			f.Messages[r.row][column] += float64(aftermath.Messages) / float64(r.of)
			f.Steps[r.row][column] += aftermath.Time.Seconds() / float64(r.of)
		}
		if column == 0 {
			f.Loop = outcome.Loop
		}
	}
	return f
}
