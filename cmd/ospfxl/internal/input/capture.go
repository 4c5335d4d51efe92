package input

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/replay"
)

// A Capture is a capture being read. It shows progress if its size is known.
type Capture struct {
	// Name is for messages.
	Name string
	from io.Reader
	// file is what Rewind goes back in: the capture, or a copy of what came through a pipe.
	file       *os.File
	size, done int64
	progress   func(float64)
	cleanUp    []func()
}

// OpenCapture opens a file, or the input for "-". Only one that is to be read twice can be rewound.
func OpenCapture(ctx context.Context, path string, twice bool, std render.Streams) (*Capture, error) {
	in := &Capture{Name: "standard input", from: std.In, progress: render.Progress(std.Err)}
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		in.Name, in.from, in.cleanUp = path, file, []func(){func() { file.Close() }}
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			in.file, in.size = file, info.Size()
			return in, nil
		}
	}
	// Reading a silent pipe must not outlast an interrupt.
	pipe, feed := io.Pipe()
	go func(from io.Reader) {
		_, err := io.Copy(feed, from)
		feed.CloseWithError(err)
	}(in.from)
	stop := context.AfterFunc(ctx, func() { pipe.Close() })
	in.from, in.cleanUp = pipe, append(in.cleanUp, func() { stop(); pipe.Close() })
	if twice {
		spool, err := os.CreateTemp("", "ospfxl-replay-")
		if err != nil {
			in.Close()
			return nil, err
		}
		in.from, in.file = io.TeeReader(pipe, spool), spool
		in.cleanUp = append(in.cleanUp, func() { spool.Close(); os.Remove(spool.Name()) })
	}
	return in, nil
}

func (in *Capture) Read(b []byte) (int, error) {
	n, err := in.from.Read(b)
	if in.done += int64(n); in.size > 0 {
		in.progress(float64(in.done) / float64(in.size))
	}
	return n, err
}

// Rewind starts again, and stops where the first reading did, even if the file has grown.
func (in *Capture) Rewind() error {
	in.from, in.size, in.done = io.LimitReader(in.file, in.done), in.done, 0
	_, err := in.file.Seek(0, io.SeekStart)
	return err
}

// Close closes the file, and removes any copy.
func (in *Capture) Close() {
	for _, step := range in.cleanUp {
		step()
	}
}

// Keys returns the keys in a file, if one is named, and then those given one by one.
func Keys(file string, specs []string) (keys []codec.Key, err error) {
	if file != "" {
		if keys, err = replay.LoadKeys(file); err != nil {
			return nil, err
		}
	}
	for i, spec := range specs {
		key, err := replay.ParseKey(spec)
		if err != nil {
			return nil, fmt.Errorf("--key number %d: %w", i+1, err)
		}
		keys = append(keys, key)
	}
	return keys, nil
}
