// Package trial describes the runs that the papers command publishes, and makes those of abstract
// algorithms. All that can change an [Outcome] is in its [Spec], or in the worker that makes it.
//
//	trial.go  what can be run, and the XL paper's runs
//	size.go   the time and memory that a run takes
//	serve.go  a worker's input and output
//	dual.go   the DUAL paper's experiment
//	div.go    the DIV paper's experiment
package trial

import (
	"context"
	"errors"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/interop/traffic"
)

// A Subject is what is run.
type Subject string

// The abstract algorithms. XL has cut vertex partitioning (CVP), as in the paper.
const (
	DV           Subject = "dv"
	DVP          Subject = "dv+p"
	LV           Subject = "lv"
	XLExact      Subject = "xl, ε = 0"
	XL           Subject = "xl, ε = 0.5"
	XLWithoutCVP Subject = "xl, no CVP"
	DUAL         Subject = "dual"
	DIV          Subject = "div"
	LS           Subject = "ls"
	SparingLS    Subject = "ls --flooding needed"
)

// The real router, beside its own plain flooding.
const (
	// RouterAsInPaper has one next hop, and CVP.
	RouterAsInPaper Subject = "ospfxl --multipath=false --cut-vertex"
	Router          Subject = "ospfxl"
)

// Abstract reports whether a subject is other than the real router.
func (s Subject) Abstract() bool { return s != RouterAsInPaper && s != Router }

// The other papers' experiments.
const (
	DUALPaper Subject = "the DUAL paper"
	DIVPaper  Subject = "the DIV paper"
)

// A Spec describes a run.
type Spec struct {
	Subject  Subject
	Topology *topo.Topology
	Model    events.Model
	Duration time.Duration
	Seed     uint64
	// Drifting gives an abstract algorithm's iterations a random length. Otherwise its nodes are in step.
	Drifting bool
	// Nodes and Graphs are the size and the number of the graphs that DIVPaper draws.
	Nodes, Graphs int
}

// An Outcome is what a run measured, in the field for its subject.
type Outcome struct {
	Abstract network.Outcome `json:",omitzero"`
	Router   RouterOutcome   `json:",omitzero"`
	DUAL     DUALOutcome     `json:",omitzero"`
	DIV      DIVOutcome      `json:",omitzero"`
}

// A RouterOutcome is the part of a simulation that is published.
type RouterOutcome struct {
	Events       int
	Flooding, XL traffic.Counts
	MaxStretch   float64
}

// Run makes an abstract run. Wrong routes are an error, so that no figure comes from them.
func Run(ctx context.Context, s Spec) (o Outcome, err error) {
	switch s.Subject {
	case DUALPaper:
		o.DUAL, err = runDUAL(ctx, s.Topology)
	case DIVPaper:
		o.DIV, err = runDIV(ctx, s.Nodes, s.Graphs)
	default:
		setup := network.Setup{Topology: s.Topology, Script: s.Script(), Duration: s.Duration, Timing: network.InStep(), Seed: s.Seed}
		if s.Drifting {
			setup.Timing = network.Iterated()
		}
		o.Abstract, err = runChecked(ctx, protocol(s.Subject, setup), setup)
		o.Abstract.Aftermaths = nil
	}
	return o, err
}

// Script returns the events of a run.
func (s Spec) Script() events.Script {
	return s.Model.Script(len(s.Topology.Links), s.Duration, s.Seed)
}

func protocol(subject Subject, s network.Setup) network.Protocol {
	bound := algorithm.Bound(s.Topology, s.Script)
	return map[Subject]network.Protocol{
		DV:           algorithm.DV(algorithm.SplitHorizon, bound),
		DVP:          algorithm.DVP(),
		LV:           algorithm.LV(),
		XLExact:      algorithm.XL(algorithm.XLOptions{CVP: true}),
		XL:           algorithm.XL(algorithm.XLOptions{Epsilon: 0.5, CVP: true}),
		XLWithoutCVP: algorithm.XL(algorithm.XLOptions{Epsilon: 0.5}),
		DUAL:         algorithm.DUAL(algorithm.SNC, nil),
		DIV:          algorithm.DIV(algorithm.Normal, bound),
		LS:           algorithm.FloodingLS(),
		SparingLS:    algorithm.LS(),
	}[subject]
}

func runChecked(ctx context.Context, p network.Protocol, setup network.Setup) (network.Outcome, error) {
	setup.Protocol = p
	outcome, err := network.Run(ctx, setup)
	if err == nil && outcome.Faults > 0 {
		err = errors.New(outcome.Fault)
	}
	return outcome, err
}
