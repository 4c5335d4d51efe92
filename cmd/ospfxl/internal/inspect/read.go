package inspect

import (
	"context"
	"fmt"
	"io"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/input"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/replay"
)

// A reading is a capture whose files are still open, for a stand-in to read again.
type reading struct {
	*replay.Capture
	name  string
	files []*input.Capture
	// stderr is told of progress.
	stderr io.Writer
}

// read reads one file, or merges several. The caller must close the reading unless there is an error.
func read(ctx context.Context, set input.CaptureSet, keys []codec.Key, twice bool, std render.Streams) (_ *reading, err error) {
	r := &reading{name: set.Name, stderr: std.Err}
	defer func() {
		if err != nil {
			r.close()
		}
	}()
	var sources []replay.Source
	for _, path := range set.Paths {
		in, err := input.OpenCapture(ctx, path, twice || len(set.Paths) > 1, std)
		if err != nil {
			return nil, err
		}
		r.files, sources = append(r.files, in), append(sources, replay.Source{Name: in.Name, Open: in.FromStart})
	}
	if len(sources) > 1 {
		defer r.showProgress(ctx, 2)() // one reading lines the files up
		r.Capture, err = replay.Merge(ctx, sources, keys...)
		return r, err
	}
	r.name = r.files[0].Name
	defer r.showProgress(ctx, 1)()
	if r.Capture, err = replay.Read(ctx, r.files[0], keys...); err != nil {
		return nil, fmt.Errorf("%s: %w", r.name, err)
	}
	return r, nil
}

func (r *reading) standIn(ctx context.Context, id codec.ID) (_ *replay.StandIn, err error) {
	var again io.Reader
	if len(r.files) == 1 {
		if again, err = r.files[0].FromStart(); err != nil {
			return nil, err
		}
	}
	defer r.showProgress(ctx, 1)()
	return r.StandIn(ctx, again, id)
}

// showProgress follows so many readings of all the files, unless one is a pipe of unknown length.
func (r *reading) showProgress(ctx context.Context, readings int64) (stop func()) {
	var done, total int64
	for _, in := range r.files {
		if total += readings * in.Size(); in.Size() == 0 {
			return func() {}
		}
	}
	progress := render.StartProgress(ctx, r.stderr)
	for _, in := range r.files {
		in.Tell = func(bytes int) {
			done += int64(bytes)
			progress.Set(min(1, float64(done)/float64(total)))
		}
	}
	return progress.Stop
}

func (r *reading) close() {
	for _, in := range r.files {
		in.Close()
	}
}
