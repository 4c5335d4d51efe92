package report

import (
	"fmt"

	"github.com/ospfxl/ospfxl/interop/report/page"
	"github.com/ospfxl/ospfxl/interop/sim"
)

func epsilonSweep(points []*sim.Result) []page.Block {
	return sweep(points, "ε", func(p *sim.Result) float64 { return p.Epsilon })
}

func shareSweep(points []*sim.Result) []page.Block {
	return sweep(points, "routers that run XL, %", func(p *sim.Result) float64 { return 100 * float64(p.XLRouters) / float64(p.Routers) })
}

func sweep(points []*sim.Result, label string, at func(*sim.Result) float64) []page.Block {
	if len(points) == 0 {
		return nil
	}
	line := func(name string, value func(*sim.Result) float64) page.Line {
		l := page.Line{Name: name}
		for _, p := range points {
			l.Points = append(l.Points, page.Point{X: at(p), Y: value(p)})
		}
		return l
	}
	return []page.Block{
		page.LineChart{Title: "Copies", XLabel: label, YLabel: "relative to plain flooding", Series: []page.Line{
			line("Triggered", func(p *sim.Result) float64 { return p.Ratio.Triggered }),
			line("All, with refreshes", func(p *sim.Result) float64 { return p.Ratio.Total }),
		}},
		page.LineChart{Title: "Stretch", XLabel: label, YLabel: "% above the best path", Series: []page.Line{
			line("Worst seen", func(p *sim.Result) float64 { return 100 * max(0, p.MaxStretch-1) }),
			line("Bound", func(p *sim.Result) float64 { return 100 * p.Epsilon }),
		}},
		SweepTable(points),
	}
}

// SweepTable lists the points of a sweep.
func SweepTable(points []*sim.Result) page.Table {
	table := page.Table{Header: []string{"epsilon", "XL routers", "triggered copies", "ratio", "all copies", "ratio", "worst stretch"}}
	var kept, longest []string
	for _, p := range points {
		table.Rows = append(table.Rows, []string{
			fmt.Sprint(p.Epsilon), number(p.XLRouters), number(p.XL.TriggeredCopies), fmt.Sprintf("%.3f", p.Ratio.Triggered),
			number(p.XL.Copies()), fmt.Sprintf("%.3f", p.Ratio.Total), fmt.Sprintf("%.3f", p.MaxStretch),
		})
		if p.NextHopsKept != nil {
			kept = append(kept, share(*p.NextHopsKept))
		}
		if m, ok := longestOutage(p); ok {
			longest = append(longest, milliseconds(m.xl))
		}
	}
	addColumn(&table, "next hops kept", kept)
	addColumn(&table, "longest outage", longest)
	return table
}

// addColumn leaves the table as it is unless there is a cell for every row.
func addColumn(table *page.Table, name string, cells []string) {
	if len(cells) != len(table.Rows) {
		return
	}
	table.Header = append(table.Header, name)
	for i, cell := range cells {
		table.Rows[i] = append(table.Rows[i], cell)
	}
}
