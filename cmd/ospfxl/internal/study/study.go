// Package study sums up simulations over seeds. A [Study] depends only on which
// results went into it, and not on their order or the machines that made them.
//
//	study.go    grouping results by their settings; duplicates and conflicts
//	seeds.go    lists of seeds
//	read.go     saved results and studies
//	figures.go  what is averaged
//	tables.go   the study in words and tables
//	page.go     the same with charts
//	csv.go      the same for programs
package study

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// The name and version of a Study's saved forms.
const (
	format  = "study"
	version = 1
)

// A Study is results in groups, from the smallest network to the largest.
type Study struct {
	Format  string   `json:"format"`
	Version int      `json:"version"`
	Groups  []*Group `json:"groups"`
}

// A Group is the results that differ only in their seeds.
type Group struct {
	Topology string `json:"topology"`
	Routers  int    `json:"routers"`
	Links    int    `json:"links"`
	// Network is a digest of the routers, links and costs, if any result came with those.
	Network  string            `json:"network,omitempty"`
	Settings map[string]string `json:"settings"`
	Seeds    []uint64          `json:"seeds"`
	// FailedSeeds are those with a failed forwarding check.
	FailedSeeds []uint64 `json:"failed_seeds"`
	Point
	ByEpsilon []Point `json:"by_epsilon,omitempty"`
	ByShare   []Point `json:"by_share,omitempty"`
	// Results has one for each seed. All else follows from them.
	Results []*sim.Result `json:"results"`
}

// A Point is one setting of XL over all seeds.
type Point struct {
	Epsilon   float64           `json:"epsilon"`
	XLRouters int               `json:"xl_routers"`
	Figures   map[string]Spread `json:"figures"`
}

// An Entry is a result on its way into a study.
type Entry struct {
	Result *sim.Result
	// Network is the [Digest] of its topology, or empty if that is not known.
	Network string
	// Origin names its file in messages.
	Origin string
}

// Digest tells apart networks that have the same name.
func Digest(t *topo.Topology) string {
	sum := sha256.New()
	fmt.Fprintf(sum, "%q", t.Routers)
	for _, link := range t.Links {
		fmt.Fprintf(sum, "\n%t", link.LAN)
		for _, end := range link.Ends {
			fmt.Fprintf(sum, " %d:%d", end.Router, end.Cost)
		}
	}
	return fmt.Sprintf("%.8x", sum.Sum(nil))
}

// Brief returns a result without the breakdowns and the detail, which only its own files hold.
func Brief(r *sim.Result) *sim.Result {
	brief := *r
	brief.Flooding.Breakdown, brief.XL.Breakdown, brief.Detail = nil, nil, nil
	return &brief
}

// New makes a study. A result that comes twice counts once, and duplicates has a sentence
// on it. It is an error if results contradict each other.
func New(entries []Entry) (s *Study, duplicates []string, err error) {
	bySettings := map[string][]Entry{}
	for _, e := range entries {
		e.Result = Brief(e.Result)
		key := fmt.Sprintf("%q", settingsOf(e.Result))
		bySettings[key] = append(bySettings[key], e)
	}
	s = &Study{Format: format, Version: version}
	for _, key := range slices.Sorted(maps.Keys(bySettings)) {
		g, twice, conflict := newGroup(bySettings[key])
		s.Groups, duplicates, err = append(s.Groups, g), append(duplicates, twice...), errors.Join(err, conflict)
	}
	if err != nil {
		return nil, nil, err
	}
	slices.SortStableFunc(s.Groups, compareGroups)
	return s, duplicates, nil
}

// settingsOf returns all but the seed. For a result from before they were recorded, it
// gives those that show in its other fields.
func settingsOf(r *sim.Result) map[string]string {
	if len(r.Settings) > 0 {
		settings := maps.Clone(r.Settings)
		delete(settings, "seed")
		return settings
	}
	settings := map[string]string{
		"topology": r.Topology, "duration": time.Duration(r.Seconds * float64(time.Second)).Round(time.Millisecond).String(),
		"mode": r.Mode, "epsilon": fmt.Sprint(r.Epsilon), "addressing": r.Addressing, "share": shareOf(r),
		"multipath": fmt.Sprint(r.Multipath), "relay-tree": fmt.Sprint(r.RelayTree), "transients": fmt.Sprint(r.XL.Transients != nil),
		"sweep-epsilon": join(r.ByEpsilon, func(p *sim.Result) string { return fmt.Sprint(p.Epsilon) }),
		"sweep-share":   join(r.ByShare, shareOf),
	}
	if w := r.Workload; w != nil {
		settings["externals"], settings["churn"] = fmt.Sprint(w.Externals), fmt.Sprint(w.ChurnPerHour, "/h")
		settings["asbrs"], settings["areas"] = fmt.Sprint(w.ASBRs), fmt.Sprint(w.Areas)
	}
	return settings
}

func shareOf(r *sim.Result) string {
	return fmt.Sprintf("%.4g", float64(r.XLRouters)/float64(r.Routers))
}

func newGroup(entries []Entry) (g *Group, duplicates []string, err error) {
	slices.SortStableFunc(entries, func(a, b Entry) int { return cmp.Compare(a.Result.Seed, b.Result.Seed) })
	model := entries[max(0, slices.IndexFunc(entries, func(e Entry) bool { return e.Network != "" }))]
	first := model.Result
	g = &Group{
		Topology: first.Topology, Routers: first.Routers, Links: first.Links, Network: model.Network,
		Settings: settingsOf(first), FailedSeeds: []uint64{},
	}
	var last Entry
	for _, e := range entries {
		switch r := e.Result; {
		case !sameShape(r, first) || e.Network != "" && e.Network != g.Network:
			err = errors.Join(err, fmt.Errorf("conflict: %s and %s have the same settings, but different networks named %s", model.Origin, e.Origin, g.Topology))
		case last.Result == nil || r.Seed != last.Result.Seed:
			g.Seeds, g.Results, last = append(g.Seeds, r.Seed), append(g.Results, r), e
			if r.Failure() != nil {
				g.FailedSeeds = append(g.FailedSeeds, r.Seed)
			}
		case sameFigures(r, last.Result):
			duplicates = append(duplicates, fmt.Sprintf("seed %d of %s is in both %s and %s, and counts once", r.Seed, g.Topology, last.Origin, e.Origin))
		default:
			err = errors.Join(err, fmt.Errorf("conflict: %s and %s both have seed %d of %s with the same settings, but different figures",
				last.Origin, e.Origin, r.Seed, g.Topology))
		}
	}
	if err != nil {
		return nil, nil, err
	}
	g.Point = newPoint(g.Results)
	g.ByEpsilon = sweepOf(g.Results, func(r *sim.Result) []*sim.Result { return r.ByEpsilon })
	g.ByShare = sweepOf(g.Results, func(r *sim.Result) []*sim.Result { return r.ByShare })
	return g, duplicates, nil
}

func sameShape(a, b *sim.Result) bool {
	return a.Routers == b.Routers && a.Links == b.Links && a.XLRouters == b.XLRouters && a.Epsilon == b.Epsilon &&
		slices.EqualFunc(a.ByEpsilon, b.ByEpsilon, sameShape) && slices.EqualFunc(a.ByShare, b.ByShare, sameShape)
}

func sameFigures(a, b *sim.Result) bool {
	textA, errA := json.Marshal(a)
	textB, errB := json.Marshal(b)
	return errA == nil && errB == nil && bytes.Equal(textA, textB)
}

func sweepOf(results []*sim.Result, sweep func(*sim.Result) []*sim.Result) (points []Point) {
	for i := range sweep(results[0]) {
		points = append(points, newPoint(each(results, func(r *sim.Result) *sim.Result { return sweep(r)[i] })))
	}
	return points
}

// compareGroups orders by size, and then by settings, with numbers as numbers.
func compareGroups(a, b *Group) int {
	order := cmp.Or(cmp.Compare(a.Routers, b.Routers), cmp.Compare(a.Links, b.Links), cmp.Compare(a.Topology, b.Topology))
	for _, name := range settingNames(a, b) {
		x, _ := strconv.ParseFloat(a.Settings[name], 64) // anything else is 0
		y, _ := strconv.ParseFloat(b.Settings[name], 64)
		order = cmp.Or(order, cmp.Compare(x, y), cmp.Compare(a.Settings[name], b.Settings[name]))
	}
	return order
}

// settingNames lists those that any of the groups has.
func settingNames(groups ...*Group) []string {
	all := map[string]string{}
	for _, g := range groups {
		maps.Copy(all, g.Settings)
	}
	return slices.Sorted(maps.Keys(all))
}

// WriteJSON writes the whole study, which [Read] takes back.
func (s *Study) WriteJSON(w io.Writer) error { return render.JSON(w, s) }

// Failure returns an error if a forwarding check failed in any seed.
func (s *Study) Failure() (err error) {
	for i, g := range s.Groups {
		if len(g.FailedSeeds) > 0 {
			first := g.Results[slices.Index(g.Seeds, g.FailedSeeds[0])]
			err = errors.Join(err, fmt.Errorf("%s failed with %s; seed %d: %w", s.name(i), seedsText(g.FailedSeeds), first.Seed, first.Failure()))
		}
	}
	return err
}

func each[T, U any](all []T, f func(T) U) []U {
	mapped := make([]U, len(all))
	for i, v := range all {
		mapped[i] = f(v)
	}
	return mapped
}
