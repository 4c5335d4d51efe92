package results

import (
	"context"
	"errors"
	"io"
	"maps"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/study"
	"github.com/ospfxl/ospfxl/interop/lab"
	"github.com/ospfxl/ospfxl/interop/report"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// EmitLab is [Output.Emit] for what a lab measured on a network.
func (o Output) EmitLab(ctx context.Context, w io.Writer, result *lab.Result, network *topo.Topology) (err error) {
	maps.Copy(result.Settings, o.Settings)
	r := report.Report{Source: "lab", Result: &result.Result, Topology: network, Notes: result.Notes()}
	if o.JSON {
		brief := *result
		brief.Result = *study.Brief(r.Result)
		err = render.JSON(w, brief)
	} else {
		err = Text(w, r)
	}
	return errors.Join(err, o.WriteFiles(ctx, r), result.Failure())
}
