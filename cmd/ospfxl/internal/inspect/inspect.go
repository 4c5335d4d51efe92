// Package inspect reads a packet capture, answers what the replay command asks of it, and prints that.
//
//	inspect.go  the questions, and the order of the work
//	text.go     the answers for a terminal
//	json.go     and as JSON
package inspect

import (
	"context"
	"errors"
	"fmt"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/input"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/replay"
	"github.com/ospfxl/ospfxl/interop/report"
	"github.com/ospfxl/ospfxl/interop/sim"
)

// A Request says which capture to read, and what to find out beside its summary.
type Request struct {
	// Path is "-" for the input.
	Path string
	Keys []codec.Key
	// Database prints every LSA with its contents.
	Database bool
	// Routes and StandIn each name a router, or are nil.
	Routes, StandIn *codec.ID
	// WhatIf, unless nil, simulates what was captured in Area, or for nil in the largest area.
	WhatIf func(*replay.Scenario) (*sim.Result, error)
	Area   *codec.ID
	Output results.Output
}

// A Result is what replay prints, but for the lists of LSAs.
type Result struct {
	replay.Summary
	Routes  *replay.Routes  `json:"routes,omitempty"`
	StandIn *replay.StandIn `json:"stand_in,omitempty"`
	WhatIf  *whatIfResult   `json:"what_if,omitempty"`
}

type whatIfResult struct {
	*sim.Result
	Area  codec.ID `json:"area"`
	Notes []string `json:"notes"`
}

// Run answers a request. It fails if a stand-in or a what-if fails its check.
func Run(ctx context.Context, r Request, std render.Streams) error {
	in, err := input.OpenCapture(ctx, r.Path, r.StandIn != nil, std)
	if err != nil {
		return err
	}
	defer in.Close()
	capture, err := replay.Read(ctx, in, r.Keys...)
	if err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	result := Result{Summary: capture.Summary()}
	whatIf, err := r.examine(ctx, capture, in, &result)
	if err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}

	if r.Output.JSON {
		err = printJSON(std.Out, &result, capture)
	} else if err = printText(std.Out, in.Name, &result, capture.Database(), r.Database); whatIf != nil {
		fmt.Fprintf(std.Out, "\nWhat if, in area %v\n", result.WhatIf.Area)
		err = errors.Join(err, results.Text(std.Out, *whatIf))
	}
	if whatIf != nil {
		err = errors.Join(err, r.Output.WriteFiles(*whatIf), whatIf.Result.Failure())
	}
	if result.StandIn != nil {
		err = errors.Join(err, result.StandIn.Failure())
	}
	return err
}

// examine adds to the result what was asked for, and returns the report of a what-if.
func (r *Request) examine(ctx context.Context, capture *replay.Capture, in *input.Capture, result *Result) (_ *report.Report, err error) {
	if r.Routes != nil {
		if result.Routes, err = capture.Routes(ctx, *r.Routes); err != nil {
			return nil, err
		}
	}
	if r.StandIn != nil {
		if err := in.Rewind(); err != nil {
			return nil, err
		}
		if result.StandIn, err = capture.StandIn(ctx, in, *r.StandIn); err != nil {
			return nil, err
		}
	}
	if r.WhatIf == nil {
		return nil, nil
	}
	scenario, err := capture.Scenario(in.Name, r.Area)
	if err != nil {
		return nil, err
	}
	simulated, err := r.WhatIf(scenario)
	if err != nil {
		return nil, err
	}
	notes := append([]string{"Both runs are simulated, on the topology and the link events that the captured LSAs show."}, scenario.Notes...)
	result.WhatIf = &whatIfResult{results.Brief(simulated), scenario.Area, notes}
	return &report.Report{Source: "what-if", Result: simulated, Topology: scenario.Topology, Notes: notes}, nil
}
