package study

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/codec/text"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/interop/topo"
)

const maxFileBytes = 512 << 20

// Files returns the paths that arguments name. A directory stands for the JSON files in it,
// and what else it holds is named on notes.
func Files(args []string, notes io.Writer) (paths []string, err error) {
	for _, arg := range args {
		if info, err := os.Stat(arg); arg == "-" || err != nil || !info.IsDir() {
			paths = append(paths, arg)
			continue
		}
		entries, err := os.ReadDir(arg)
		if err != nil {
			return nil, err
		}
		before := len(paths)
		for _, entry := range entries {
			path := filepath.Join(arg, entry.Name())
			if strings.HasSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".json") {
				paths = append(paths, path)
			} else {
				fmt.Fprintf(notes, "%s is no .json file, and is left out\n", path)
			}
		}
		if len(paths) == before {
			return nil, fmt.Errorf("%s is a directory without .json files", arg)
		}
	}
	return paths, nil
}

// Read returns the results in a file, or in stdin for "-". It may hold several documents.
func Read(path string, stdin io.Reader) (entries []Entry, err error) {
	var data []byte
	if path == "-" {
		path = "standard input"
		data, err = text.Read(stdin, maxFileBytes)
	} else {
		data, err = text.ReadFile(path, maxFileBytes)
	}
	if err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, fmt.Errorf("%s is empty", path)
	}
	for decoder := json.NewDecoder(bytes.NewReader(data)); ; {
		var raw json.RawMessage
		switch err := decoder.Decode(&raw); {
		case errors.Is(err, io.EOF):
			return entries, nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return nil, fmt.Errorf("%s is cut short", path)
		case err != nil:
			return nil, fmt.Errorf("%s: want the JSON of sim or merge: %w", path, err)
		}
		found, err := decode(raw)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, e := range found {
			e.Origin = path
			entries = append(entries, e)
		}
	}
}

var errForeign = errors.New("this is not the JSON of sim or merge")

func decode(raw json.RawMessage) (entries []Entry, err error) {
	var head struct {
		Format, Source string
		Version        int
		// Kinds is in what a lab prints, and Algorithms in what compare does.
		Kinds, Algorithms json.RawMessage
	}
	switch {
	case json.Unmarshal(raw, &head) != nil || head.Version < 1 || head.Algorithms != nil:
		return nil, errForeign
	case head.Source == "lab" || head.Kinds != nil:
		return nil, errors.New("this is from a lab, where a seed does not repeat a result; only simulations merge")
	case head.Format == format && head.Version > version, head.Format == "" && head.Version > sim.FormatVersion:
		return nil, fmt.Errorf("its format has version %d, which needs a later ospfxl", head.Version)
	case head.Format == format:
		entries, err = decodeStudy(raw)
	case head.Format == "":
		entries, err = decodeResult(raw)
	}
	if err == nil && (len(entries) == 0 || slices.ContainsFunc(entries, func(e Entry) bool { return !complete(e.Result) })) {
		return nil, errForeign
	}
	return entries, err
}

func decodeStudy(raw json.RawMessage) (entries []Entry, err error) {
	var saved struct{ Groups []Group }
	err = json.Unmarshal(raw, &saved)
	for _, g := range saved.Groups {
		for _, r := range g.Results {
			entries = append(entries, Entry{Result: r, Network: g.Network})
		}
	}
	return entries, err
}

func decodeResult(raw json.RawMessage) ([]Entry, error) {
	var saved struct {
		sim.Result
		Network *struct {
			Routers []string
			Links   []struct {
				Routers, Costs []int
				LAN            bool
			}
		}
	}
	if err := json.Unmarshal(raw, &saved); err != nil {
		return nil, err
	}
	e := Entry{Result: Brief(&saved.Result)}
	if saved.Network != nil {
		t := &topo.Topology{Routers: saved.Network.Routers}
		for _, l := range saved.Network.Links {
			link := topo.Link{LAN: l.LAN}
			for i := range min(len(l.Routers), len(l.Costs)) {
				link.Ends = append(link.Ends, topo.End{Router: l.Routers[i], Cost: l.Costs[i]})
			}
			t.Links = append(t.Links, link)
		}
		e.Network = Digest(t)
	}
	return []Entry{e}, nil
}

// complete reports whether a result has what every simulation gives.
func complete(r *sim.Result) bool {
	return r != nil && r.Routers > 0 && r.Seconds > 0 && r.Mode != "" &&
		!slices.ContainsFunc(slices.Concat(r.ByEpsilon, r.ByShare), func(p *sim.Result) bool { return !complete(p) })
}
