package main

import (
	"encoding/json"
	"errors"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
)

// A cache has a directory for the runs of each build of a worker. That build also
// defines the files' format, so the directory's name serves as its version.
type cache struct {
	dir    string
	builds byKind
}

// A record is a file in a cache. The name is for people.
type record struct {
	Name    string
	Outcome *trial.Outcome
}

func (c cache) path(r *run) string { return filepath.Join(c.dir, c.builds.of(r.spec), r.key+".json") }

// fill gives runs the outcomes that were kept, and returns those that have none.
func (c cache) fill(runs []*run) (left []*run) {
	for _, r := range runs {
		var kept record
		text, err := os.ReadFile(c.path(r))
		if err == nil {
			err = json.Unmarshal(text, &kept)
		}
		if err == nil && kept.Outcome != nil {
			r.Outcome = *kept.Outcome
			continue
		}
		if left = append(left, r); !errors.Is(err, fs.ErrNotExist) {
			log.Printf("%s cannot be read, so its run will be made again", c.path(r))
		}
	}
	return left
}

// keep writes a run's file whole or not at all, so that shards can share the directory.
func (c cache) keep(r *run, outcome trial.Outcome) error {
	dir := filepath.Dir(c.path(r))
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	f, err := os.CreateTemp(dir, "unfinished-")
	if err != nil {
		return err
	}
	if err := errors.Join(json.NewEncoder(f).Encode(record{r.name, &outcome}), f.Chmod(0o644), f.Close()); err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return os.Rename(f.Name(), c.path(r))
}
