package study

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/interop/report/page"
)

// Heading says what was studied.
func (s *Study) Heading() string {
	if len(s.Groups) > 1 {
		results := 0
		for _, g := range s.Groups {
			results += len(g.Results)
		}
		return fmt.Sprintf("%d results in %d groups", results, len(s.Groups))
	}
	g := s.Groups[0]
	return fmt.Sprintf("%s: %s, %s, %s (%s)", g.Topology,
		render.Quantity(g.Routers, "router"), render.Quantity(g.Links, "link"), render.Quantity(len(g.Seeds), "seed"), seedList(g.Seeds))
}

// Tables returns every figure of a single group, or a row for each of several, and then the sweeps.
func (s *Study) Tables() []page.Table {
	tables := []page.Table{s.overview()}
	if len(s.Groups) == 1 {
		tables[0] = s.Groups[0].table()
	}
	return slices.Concat(tables, s.sweepTables(epsilonAxis), s.sweepTables(shareAxis))
}

func (g *Group) table() page.Table {
	t := page.Table{Header: []string{"", "mean", "standard deviation", "least", "greatest"}}
	for _, f := range figures {
		if v, ok := g.Figures[f.key]; ok {
			sd := "-"
			if v.SD != nil {
				sd = f.text(*v.SD)
			}
			t.Rows = append(t.Rows, []string{f.label, f.text(v.Mean), sd, f.text(v.Min), f.text(v.Max)})
		}
	}
	return t
}

// mainColumns heads the cells of a Point.
var mainColumns = []string{"triggered copies, ratio", "all copies, ratio", "worst stretch"}

func (p Point) cells() []string {
	return []string{p.Figures[triggeredRatio].text(), p.Figures[totalRatio].text(), decimals(p.Figures[worstStretch].Max)}
}

func (v Spread) text() string {
	if v.SD == nil {
		return decimals(v.Mean)
	}
	return fmt.Sprintf("%.3f ± %.3f (%.3f to %.3f)", v.Mean, *v.SD, v.Min, v.Max)
}

func (s *Study) overview() page.Table {
	varied := s.varied()
	t := page.Table{Header: slices.Concat([]string{"group", "topology"}, varied, []string{"routers", "links", "seeds"}, mainColumns)}
	for i, g := range s.Groups {
		t.Rows = append(t.Rows, slices.Concat([]string{fmt.Sprint(i + 1), g.Topology}, each(varied, g.setting),
			[]string{fmt.Sprint(g.Routers), fmt.Sprint(g.Links), seedList(g.Seeds)}, g.cells()))
	}
	return t
}

func (g *Group) setting(name string) string { return cmp.Or(g.Settings[name], "-") }

func (s *Study) sweepTables(a axis) (tables []page.Table) {
	for i, g := range s.Groups {
		t := page.Table{Header: append([]string{"epsilon", "XL routers"}, mainColumns...)}
		for _, p := range a.points(g) {
			t.Rows = append(t.Rows, append([]string{fmt.Sprint(p.Epsilon), fmt.Sprint(p.XLRouters)}, p.cells()...))
		}
		if len(s.Groups) > 1 {
			t.Caption = s.name(i)
		}
		if len(t.Rows) > 0 {
			tables = append(tables, t)
		}
	}
	return tables
}

// Shared returns the settings that all groups have.
func (s *Study) Shared() map[string]string {
	shared := map[string]string{}
	for name, value := range s.Groups[0].Settings {
		if !slices.ContainsFunc(s.Groups, func(g *Group) bool { return g.Settings[name] != value }) {
			shared[name] = value
		}
	}
	return shared
}

// varied names the settings in which groups differ, but for the topology.
func (s *Study) varied() []string {
	return slices.DeleteFunc(settingNames(s.Groups...), func(name string) bool {
		return name == "topology" || !slices.ContainsFunc(s.Groups, func(g *Group) bool { return g.Settings[name] != s.Groups[0].Settings[name] })
	})
}

// name is what a group is called in a sentence.
func (s *Study) name(i int) string {
	if len(s.Groups) == 1 {
		return s.Groups[i].Topology
	}
	return fmt.Sprintf("group %d (%s)", i+1, s.Groups[i].Topology)
}

// labels are what the groups are called in a chart: their numbers, and how they differ.
func (s *Study) labels() (labels []string) {
	varied := s.varied()
	_, oneTopology := s.Shared()["topology"]
	for i, g := range s.Groups {
		var words []string
		if len(s.Groups) > 1 {
			words = append(words, fmt.Sprint(i+1, "."))
		}
		if !oneTopology || len(varied) == 0 {
			words = append(words, filepath.Base(g.Topology))
		}
		for _, name := range varied {
			switch value := g.Settings[name]; {
			case value == "":
			case name == "model" || name == "mode":
				words = append(words, value)
			default:
				words = append(words, name+"="+value)
			}
		}
		labels = append(labels, strings.Join(words, " "))
	}
	return labels
}

// Notes returns sentences that a reader needs to judge the figures.
func (s *Study) Notes() []string {
	notes := []string{"A ratio is XL's count over plain flooding's, taken seed by seed."}
	if len(s.Groups) > 1 || len(s.Groups[0].ByEpsilon)+len(s.Groups[0].ByShare) > 0 {
		notes = append(notes, "Cells give the mean ± the standard deviation (least to greatest), and the worst stretch of any seed.")
	}
	var checks, loops, holes int
	for i, g := range s.Groups {
		var quiet []uint64
		for _, r := range g.Results {
			checks, loops, holes = checks+r.Checks, loops+r.Loops, holes+r.BlackHoles
			if r.Flooding.TriggeredCopies == 0 {
				quiet = append(quiet, r.Seed)
			}
		}
		if len(quiet) > 0 {
			notes = append(notes, fmt.Sprintf("In %s, flooding sent no triggered copies with %s, which counts as a ratio of 1.", s.name(i), seedsText(quiet)))
		}
		if len(g.Results[0].Settings) == 0 {
			notes = append(notes, fmt.Sprintf("The results of %s do not record their model or all their settings, which are taken to be the same.", s.name(i)))
		}
	}
	return append(notes, fmt.Sprintf("In %s: %s, %s.", render.Quantity(checks, "settled state"), render.Quantity(loops, "loop"), render.Quantity(holes, "black hole")))
}
