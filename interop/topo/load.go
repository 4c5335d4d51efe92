package topo

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/topo/internal/draft"
)

// The limits of what Load accepts.
const (
	MaxRouters   = draft.MaxRouters
	maxLinks     = draft.MaxLinks
	maxFileBytes = 64 << 20
	maxPorts     = 72 // the largest fat tree within maxLinks
)

// Forms lists some of what Load accepts.
//
// Deprecated: A constant cannot grow with the formats. Use [Usage].
const Forms = "ring:N, grid:WxH, honey:WxH, crown:N, clos:SxL, clos:K, random:N:T, core:T or a file (edge list, GML, GraphML)"

// Usage lists what Load accepts, for use in help texts.
func Usage() string {
	return "ring:N, grid:WxH, honey:WxH, crown:N, clos:SxL, clos:K, random:N:T, orb:N:T, core:T, area:ID:FILE or a file " +
		"(a router's printed database, CSV, an edge list, containerlab, DOT, GML, GraphML, node-link JSON, SNDlib, REPETITA, Rocketfuel)"
}

// Load builds the topology that spec names:
//
//	ring:N, crown:N       one cycle, or two that are joined
//	grid:WxH, honey:WxH   a square or hexagonal lattice
//	clos:SxL              S spines and L leaves
//	clos:K                a three-tier fat tree of K-port switches
//	random:N[,SEED]:T     N routers with the degrees and costs of topology T
//	orb:N[,SEED]:T        the same with equal costs and more leaves, like the XL paper's ORB
//	core:T                the 2-core of the largest connected part of T
//	area:ID:FILE          one area of a database
//	FILE                  any format that [Read] knows
func Load(spec string) (*Topology, error) { return LoadWith(spec, ReadFile) }

// LoadWith is [Load] with another way to open the file that spec names.
func LoadWith(spec string, open func(path string) (*Topology, error)) (*Topology, error) {
	kind, rest, found := strings.Cut(spec, ":")
	if !found {
		return open(spec)
	}
	want := func(format string, limit int) (*Topology, error) {
		return nil, fmt.Errorf("topology %q: want %s:%s", spec, kind, fmt.Sprintf(format, limit))
	}
	n, isNumber := between(rest, 3, MaxRouters)
	w, h, isPair := pair(rest)
	switch kind {
	case "ring":
		if !isNumber {
			return want("N with N from 3 to %d", MaxRouters)
		}
		return ring(n), nil
	case "crown":
		if !isNumber || n > MaxRouters/3 {
			return want("N with N from 3 to %d", MaxRouters/3)
		}
		return crown(n), nil
	case "grid", "honey":
		if !isPair || w*h < 2 || w*h > MaxRouters {
			return want("WxH with 2 to %d routers", MaxRouters)
		}
		if kind == "honey" {
			return honey(w, h), nil
		}
		return grid(w, h), nil
	case "clos":
		if isPair && w+h <= MaxRouters && w*h <= maxLinks {
			return leafSpine(w, h), nil
		}
		if isNumber && n%2 == 0 && n <= maxPorts {
			return fatTree(n), nil
		}
		return nil, fmt.Errorf("topology %q: want clos:SxL with at most %d routers and %d links, or clos:K with K even, from 4 to %d",
			spec, MaxRouters, maxLinks, maxPorts)
	case "random", "orb", "core", "area":
		t, err := derive(kind, rest, open)
		if err != nil {
			return nil, fmt.Errorf("topology %q: %w", spec, err)
		}
		t.Name = spec
		return t, nil
	}
	return open(spec)
}

// derive builds the kinds of topology that are made from another.
func derive(kind, rest string, open func(string) (*Topology, error)) (*Topology, error) {
	switch kind {
	case "area":
		id, path, _ := strings.Cut(rest, ":")
		var area codec.ID
		if n, err := strconv.ParseUint(id, 10, 32); err == nil {
			area = codec.ID(n)
		} else if area.UnmarshalText([]byte(id)) != nil || path == "" {
			return nil, errors.New("want area:ID:FILE, with an ID such as 1 or 0.0.0.1")
		}
		t, err := open(path)
		if err != nil {
			return nil, err
		}
		return t.area(area.String())
	case "core":
		t, err := LoadWith(rest, open)
		if err != nil {
			return nil, err
		}
		if t = t.Largest().twoCore(); len(t.Routers) == 0 {
			return nil, errors.New("a tree has no 2-core")
		}
		return t, nil
	}
	size, spec, _ := strings.Cut(rest, ":")
	size, seedText, seeded := strings.Cut(size, ",")
	if !seeded {
		seedText = "1"
	}
	n, ok := between(size, 3, MaxRouters)
	seed, err := strconv.ParseUint(seedText, 10, 64)
	if !ok || err != nil || spec == "" {
		return nil, fmt.Errorf("want %[1]s:N:TOPOLOGY or %[1]s:N,SEED:TOPOLOGY with N from 3 to %d", kind, MaxRouters)
	}
	model, err := LoadWith(spec, open)
	if err != nil {
		return nil, err
	}
	if kind == "orb" {
		return orbLike(model, n, seed)
	}
	t, err := randomLike(model, n, seed)
	if err == nil {
		t.Source = model.Source
	}
	return t, err
}

func between(s string, least, most int) (int, bool) {
	n, err := strconv.Atoi(s)
	return n, err == nil && n >= least && n <= most
}

func pair(s string) (a, b int, ok bool) {
	as, bs, _ := strings.Cut(s, "x")
	a, okA := between(as, 1, MaxRouters)
	b, okB := between(bs, 1, MaxRouters)
	return a, b, okA && okB
}
