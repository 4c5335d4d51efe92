package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const journalVersion = 1

// A shard has every Count-th seed, from seed Index on.
type shard struct {
	Index uint64 `json:"index"`
	Count uint64 `json:"count"`
}

func (s *shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

func (s *shard) Set(text string) error {
	index, count, _ := strings.Cut(text, "/")
	s.Index, _ = strconv.ParseUint(index, 10, 64)
	if s.Count, _ = strconv.ParseUint(count, 10, 64); !s.valid() {
		return errors.New("want I/N, with I from 1 to N")
	}
	return nil
}

func (s *shard) valid() bool { return s.Index >= 1 && s.Index <= s.Count && s.Count <= maxSeed }

// from returns the shard's first seed that is not below the given one.
func (s *shard) from(seed uint64) uint64 { return seed + (s.Index+s.Count-seed%s.Count)%s.Count }

// A journal is what one shard has played, all with one build.
type journal struct {
	Version int               `json:"version"`
	Build   string            `json:"build"`
	Shard   shard             `json:"shard"`
	Kinds   map[string]*tally `json:"kinds"`

	dir string
}

// A tally is about one kind of script.
type tally struct {
	// Played holds ranges of the shard's seeds, in order.
	Played   []span    `json:"played"`
	Checks   int       `json:"checks"`
	Seconds  float64   `json:"seconds"`
	Failures []failure `json:"failures,omitempty"`
}

type span struct {
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
}

type failure struct {
	Seed  uint64 `json:"seed"`
	Error string `json:"error"`
}

// find returns the index of the range that has a seed, or where one would go.
func (t *tally) find(seed uint64) (int, bool) {
	k, _ := slices.BinarySearchFunc(t.Played, seed, func(s span, seed uint64) int { return cmp.Compare(s.Last, seed) })
	return k, k < len(t.Played) && t.Played[k].First <= seed
}

// add notes a new seed. Those of a shard are step apart.
func (t *tally) add(seed, step uint64) {
	k, _ := t.find(seed)
	t.Played = slices.Insert(t.Played, k, span{seed, seed})
	for _, at := range []int{k + 1, k} {
		if at > 0 && at < len(t.Played) && t.Played[at-1].Last+step == t.Played[at].First {
			t.Played[at-1].Last = t.Played[at].Last
			t.Played = slices.Delete(t.Played, at, at+1)
		}
	}
}

func (t *tally) scripts(step uint64) (count uint64) {
	for _, s := range t.Played {
		count += (s.Last-s.First)/step + 1
	}
	return count
}

func (j *journal) path() string {
	return filepath.Join(j.dir, fmt.Sprintf("shard-%d-of-%d.json", j.Shard.Index, j.Shard.Count))
}

// scriptPath returns where a failed script is kept, whole or shrunk.
func (j *journal) scriptPath(kind string, seed uint64, shrunk bool) string {
	name := fmt.Sprint(kind, "-", seed)
	if shrunk {
		name += "-shrunk"
	}
	return filepath.Join(j.dir, name+".txt")
}

func (j *journal) save() error {
	data, err := json.MarshalIndent(j, "", "\t")
	if err != nil {
		return err
	}
	return replaceFile(j.path(), append(data, '\n'))
}

// replaceFile leaves the old file or the new one, whenever the process or the machine stops.
func replaceFile(path string, data []byte) error {
	file, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// readJournals returns those in a directory.
func readJournals(dir string) (all []*journal, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		if is, _ := filepath.Match("shard-*.json", e.Name()); !is {
			continue
		}
		j, path := &journal{dir: dir}, filepath.Join(dir, e.Name())
		if err := j.read(path); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		all = append(all, j)
	}
	return all, nil
}

func (j *journal) read(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err = json.Unmarshal(data, j); j.Version > journalVersion {
		return fmt.Errorf("its version is %d, and this build knows %d", j.Version, journalVersion)
	} else if err != nil {
		return err
	}
	sound := j.Version == journalVersion && j.Shard.valid() && j.Kinds != nil
	for _, t := range j.Kinds {
		sound = sound && t != nil && !slices.ContainsFunc(t.Played, func(s span) bool { return s.First > s.Last })
	}
	if !sound {
		return errors.New("it is not a journal of a campaign")
	}
	return nil
}

// agree returns an error unless the journals' totals may be added up.
func agree(a, b *journal) error {
	switch {
	case a.Build != b.Build:
		return fmt.Errorf("%s is of build %s, not %s: the code or its compiler has changed, so use another directory", a.path(), a.Build, b.Build)
	case a.Shard.Count != b.Shard.Count:
		return fmt.Errorf("%s is of a campaign in %d shards, not %d", a.path(), a.Shard.Count, b.Shard.Count)
	}
	return nil
}

// thisBuild names the running program by its bytes, which hold the router, the generators and the checks.
func thisBuild() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, file)
	return fmt.Sprintf("%.8x", sum.Sum(nil)), err
}
