package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/interrupt"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/interop/lab"
)

// A Plan says what to do with a lab.
type Plan struct {
	Options lab.Options
	// SaveScript names a file for the events, if they are wanted.
	SaveScript string
	// Containerlab names a directory to write the lab into, instead of running it.
	Containerlab string
	// Measure plays the events, and gives the result to Output. Stay then offers a prompt.
	Measure, Stay bool
	Output        results.Output
	// Web is an address at which to show the lab on a page, instead of measuring it.
	Web string
}

// Run carries out a plan.
func Run(ctx context.Context, p Plan, std render.Streams) error {
	o := p.Options
	if p.SaveScript != "" {
		err := results.WriteFile(ctx, p.SaveScript, func(w io.Writer) error {
			_, err := io.WriteString(w, o.Script.Format(o.Topology))
			return err
		})
		if err != nil {
			return err
		}
	}
	purpose := "taking the lab down"
	if p.Containerlab != "" {
		purpose = "finishing " + p.Containerlab
	}
	release, err := interrupt.Hold(ctx, purpose)
	if err != nil {
		return err
	}
	defer release()
	if p.Containerlab != "" {
		return lab.Export(p.Containerlab, o)
	}
	if p.Stay || p.Web != "" {
		interrupt.Expect(ctx)
	}
	o.Progress = func(news string) { fmt.Fprintln(std.Err, news) }
	switch err := p.play(ctx, o, std.Out); {
	case err == nil || ctx.Err() == nil:
		return err
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("%w; the lab has been taken down", interrupt.Err)
	default:
		return fmt.Errorf("%w; %w", interrupt.Err, err)
	}
}

func (p *Plan) play(ctx context.Context, o lab.Options, w io.Writer) error {
	if p.Web != "" {
		return lab.Show(ctx, o, p.Web, w)
	}
	l, err := lab.Start(ctx, o)
	if err != nil {
		return err
	}
	return errors.Join(p.use(ctx, l, w), l.Close())
}

func (p *Plan) use(ctx context.Context, l *lab.Lab, w io.Writer) (failure error) {
	if p.Measure {
		result, err := l.Measure(ctx)
		if err != nil {
			return err
		}
		failure = p.Output.EmitLab(ctx, w, result, p.Options.Topology)
	}
	if p.Stay {
		return errors.Join(failure, l.Console(ctx, os.Stdin, w))
	}
	return failure
}
