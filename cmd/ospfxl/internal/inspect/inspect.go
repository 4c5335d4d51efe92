// Package inspect reads a packet capture, answers what the replay command asks of it, and prints that.
//
//	inspect.go  the questions, and the order of the work
//	read.go     reading a file, or merging several
//	whatif.go   which events a what-if plays
//	compare.go  one capture against another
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
)

// A Request says which capture to read, and what to find out beside its summary.
type Request struct {
	Files input.CaptureSet
	Keys  []codec.Key
	// Database prints every LSA with its contents.
	Database bool
	// Routes and StandIn each name a router, or are nil.
	Routes, StandIn *codec.ID
	// WhatIf may be nil.
	WhatIf *WhatIf
	Output results.Output
}

// A Result is what replay prints, but for the lists of LSAs.
type Result struct {
	replay.Summary
	Routes  *replay.Routes  `json:"routes,omitempty"`
	StandIn *replay.StandIn `json:"stand_in,omitempty"`
	WhatIf  *whatIfResult   `json:"what_if,omitempty"`
}

// Run answers a request. It fails if a stand-in or a what-if fails its check.
func Run(ctx context.Context, r Request, std render.Streams) error {
	capture, err := read(ctx, r.Files, r.Keys, r.StandIn != nil, std)
	if err != nil {
		return err
	}
	defer capture.close()
	result, err := r.examine(ctx, capture)
	if err != nil {
		return fmt.Errorf("%s: %w", capture.name, err)
	}

	whatIf := result.WhatIf
	if r.Output.JSON {
		err = printJSON(std.Out, result, capture.Capture)
	} else if err = printText(std.Out, capture.name, result, capture.Database(), r.Database); whatIf != nil {
		fmt.Fprintf(std.Out, "\nWhat if, in area %v\n%s\n", whatIf.Area, whatIf.Notes[0])
		rest := whatIf.report
		rest.Notes = rest.Notes[1:]
		err = errors.Join(err, results.Text(std.Out, rest))
	}
	if whatIf != nil {
		err = errors.Join(err, r.Output.WriteFiles(ctx, whatIf.report), whatIf.Failure())
	}
	if result.StandIn != nil {
		err = errors.Join(err, result.StandIn.Failure())
	}
	return err
}

// examine finds out what was asked for.
func (r *Request) examine(ctx context.Context, capture *reading) (_ *Result, err error) {
	result := &Result{Summary: capture.Summary()}
	if r.Routes != nil {
		if result.Routes, err = capture.Routes(ctx, *r.Routes); err != nil {
			return nil, err
		}
	}
	if r.StandIn != nil {
		if result.StandIn, err = capture.standIn(ctx, *r.StandIn); err != nil {
			return nil, err
		}
	}
	if r.WhatIf != nil {
		result.WhatIf, err = r.WhatIf.run(capture)
	}
	return result, err
}
