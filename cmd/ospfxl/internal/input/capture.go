package input

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/replay"
)

// A CaptureSet is files that are read as one capture.
type CaptureSet struct {
	// Name is for messages.
	Name string
	// Paths may have "-" for the input.
	Paths []string
}

// Captures returns the files that arguments name. A directory stands for the captures in it,
// and what else it holds is named on std.Err.
func Captures(args []string, std render.Streams) (CaptureSet, error) {
	set := CaptureSet{Name: args[0]}
	for _, arg := range args {
		if info, err := os.Stat(arg); arg == "-" || err != nil || !info.IsDir() {
			set.Paths = append(set.Paths, arg)
			continue
		}
		entries, err := os.ReadDir(arg)
		if err != nil {
			return set, err
		}
		before := len(set.Paths)
		for _, entry := range entries {
			if path := filepath.Join(arg, entry.Name()); replay.IsCapture(path) {
				set.Paths = append(set.Paths, path)
			} else {
				fmt.Fprintf(std.Err, "%s is no capture, and is left out\n", path)
			}
		}
		if len(set.Paths) == before {
			return set, fmt.Errorf("%s is a directory without captures", arg)
		}
	}
	if len(set.Paths) > replay.MaxSources {
		return set, fmt.Errorf("%d captures are too many to merge; the limit is %d", len(set.Paths), replay.MaxSources)
	}
	if len(args) > 1 {
		set.Name = fmt.Sprintf("%d merged captures", len(set.Paths))
	}
	return set, nil
}

// A Capture is a capture being read.
type Capture struct {
	// Name is for messages.
	Name string
	// Tell, if not nil, is told how many bytes each read took.
	Tell func(bytes int)
	from io.Reader
	// file is what FromStart goes back in: the capture, or a copy of what came through a pipe.
	file       *os.File
	size, done int64
	cleanUp    []func()
}

// OpenCapture opens a file, or the input for "-". Only one that is to be read twice can start again.
func OpenCapture(ctx context.Context, path string, twice bool, std render.Streams) (*Capture, error) {
	in := &Capture{Name: "standard input", from: std.In}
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
		_ = os.Remove(spool.Name()) // so that no exit leaves it behind; Windows refuses until it is closed
		in.from, in.file = io.TeeReader(pipe, spool), spool
		in.cleanUp = append(in.cleanUp, func() { spool.Close(); os.Remove(spool.Name()) })
	}
	return in, nil
}

// Size returns the bytes of a whole reading, or 0 while that is not known.
func (in *Capture) Size() int64 { return in.size }

func (in *Capture) Read(b []byte) (int, error) {
	n, err := in.from.Read(b)
	if in.done += int64(n); in.Tell != nil {
		in.Tell(n)
	}
	return n, err
}

// FromStart returns the capture from its first byte. A later reading stops where the
// first did, even if the file has grown.
func (in *Capture) FromStart() (io.Reader, error) {
	if in.done == 0 {
		return in, nil
	}
	in.from, in.size, in.done = io.LimitReader(in.file, in.done), in.done, 0
	_, err := in.file.Seek(0, io.SeekStart)
	return in, err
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
