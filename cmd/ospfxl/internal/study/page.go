package study

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/ospfxl/ospfxl/interop/report/page"
)

// The colours are those of a single result's report.
var floodingColor, xlColor = page.Color(0), page.Color(1)

// An axis is what a sweep varies.
type axis struct {
	scope, title, label string
	points              func(*Group) []Point
	at                  func(*Group, Point) float64
}

var (
	epsilonAxis = axis{
		"epsilon", "Sweep of ε", "ε",
		func(g *Group) []Point { return g.ByEpsilon }, func(_ *Group, p Point) float64 { return p.Epsilon },
	}
	shareAxis = axis{
		"share", "Sweep of the share of XL routers", "stock routers, % of all",
		func(g *Group) []Point { return g.ByShare },
		func(g *Group, p Point) float64 { return 100 * float64(g.Routers-p.XLRouters) / float64(g.Routers) },
	}
)

// plot gives a line the means of a ratio, in percent, with whiskers from the least to the greatest.
func (a axis) plot(l page.Line, g *Group, key string) page.Line {
	for _, p := range a.points(g) {
		v := p.Figures[key]
		l.Points = append(l.Points, page.Point{X: a.at(g, p), Y: 100 * v.Mean})
		l.Low, l.High = append(l.Low, 100*v.Min), append(l.High, 100*v.Max)
	}
	return l
}

// sweepChart has no series unless some group has that sweep.
func (s *Study) sweepChart(a axis) page.LineChart {
	chart := page.LineChart{Title: "LSA copies: mean, least and greatest", XLabel: a.label, YLabel: "LSA copies, % of plain flooding's"}
	labels := s.labels()
	for i, g := range s.Groups {
		switch {
		case len(a.points(g)) == 0:
		case len(s.Groups) > 1:
			chart.Series = append(chart.Series, a.plot(page.Line{Name: labels[i], Color: page.Color(i + 2)}, g, totalRatio))
		default:
			flooding := each(a.points(g), func(p Point) page.Point { return page.Point{X: a.at(g, p), Y: 100} })
			chart.Series = []page.Line{
				{Name: "Plain flooding", Color: floodingColor, Points: flooding},
				a.plot(page.Line{Name: "XL, all copies", Color: xlColor}, g, totalRatio),
				a.plot(page.Line{Name: "XL, triggered only", Color: xlColor, Dashed: true}, g, triggeredRatio),
			}
		}
	}
	return chart
}

func (s *Study) groupChart() page.BarChart {
	bars := func(name, color, key string) page.Bars {
		b := page.Bars{Name: name, Color: color}
		for _, g := range s.Groups {
			v := g.Figures[key]
			b.Values, b.Low, b.High = append(b.Values, 100*v.Mean), append(b.Low, 100*v.Min), append(b.High, 100*v.Max)
		}
		return b
	}
	return page.BarChart{Title: "LSA copies with XL: mean, least and greatest", Labels: s.labels(), Series: []page.Bars{
		bars("All copies, % of flooding's", xlColor, totalRatio), bars("Triggered only", page.Color(5), triggeredRatio),
	}}
}

// WriteSVG writes the chart of copies over the sweep of shares, or else over that of ε, or else by group.
func (s *Study) WriteSVG(w io.Writer) error {
	draw := s.groupChart().SVG
	for _, a := range []axis{epsilonAxis, shareAxis} {
		if chart := s.sweepChart(a); len(chart.Series) > 0 {
			draw = chart.SVG
		}
	}
	svg, err := draw()
	if err == nil {
		_, err = fmt.Fprintln(w, svg)
	}
	return err
}

// Page returns the study as a page.
func (s *Study) Page() page.Page {
	var lead, details []page.Block
	if err := s.Failure(); err != nil {
		lead = append(lead, page.Text("FAILED: "+err.Error()+"."))
	}
	if g := s.Groups[0]; len(s.Groups) == 1 {
		v := g.Figures[totalRatio]
		lead = append(lead, page.Headline{Value: fmt.Sprintf("%.1f%%", 100*v.Mean), Label: "of plain flooding's LSA copies",
			Note: fmt.Sprintf("the mean of %s, from %.1f%% to %.1f%%, refreshes included", seedsText(g.Seeds), 100*v.Min, 100*v.Max)})
	} else {
		lead = append(lead, s.overview())
	}
	lead = append(lead, s.groupChart())
	for _, note := range s.Notes() {
		lead = append(lead, page.Text(note))
	}
	sections := []page.Section{{Blocks: lead}}
	for _, a := range []axis{epsilonAxis, shareAxis} {
		if tables := each(s.sweepTables(a), func(t page.Table) page.Block { return t }); len(tables) > 0 {
			sections = append(sections, page.Section{Title: a.title, Blocks: append([]page.Block{s.sweepChart(a)}, tables...)})
		}
	}
	for i, label := range s.labels() {
		table := s.Groups[i].table()
		table.Caption = label
		details = append(details, table)
	}
	var settings page.Terms
	shared := s.Shared()
	for _, name := range slices.Sorted(maps.Keys(shared)) {
		settings = append(settings, page.Term{Name: name, Value: cmp.Or(shared[name], "none")})
	}
	return page.Page{Title: "XL against plain flooding, over seeds", Subtitle: s.Heading(), Sections: append(sections,
		page.Section{Title: "All figures", Blocks: details}, page.Section{Title: "Settings", Blocks: []page.Block{settings}})}
}
