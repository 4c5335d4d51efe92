package compare

import (
	"cmp"
	"fmt"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/words"
	"github.com/ospfxl/ospfxl/interop/report/page"
)

// Heading describes the comparison in one line.
func (r *Result) Heading() string {
	seeds := fmt.Sprintf("seed %d", r.Seeds[0])
	if len(r.Seeds) > 1 {
		seeds = fmt.Sprintf("seeds %d to %d", r.Seeds[0], r.Seeds[len(r.Seeds)-1])
	}
	return fmt.Sprintf("%s: %s, %s; link model %s; %v for %s; %s in all",
		r.Topology, words.Count(r.Routers, "router"), words.Count(r.Links, "link"), r.Model,
		time.Duration(r.DurationSeconds*float64(time.Second)), seeds, words.Count(r.Events, "event"))
}

// The figures are shown in groups.
var groups = []struct {
	title, explanation string
	metrics            []metric
	charted            bool
}{
	{"Communication", "A message is all that a node sends to one neighbour in one iteration. The first convergence is not counted.",
		[]metric{messages, bytes, busiestMessages, busiestBytes}, true},
	{"Loops and convergence", "Loop and unreachable times are totals for the worst pair of nodes. Convergence is the mean time from an event until no message is left.",
		[]metric{loop, unreachable, convergence}, true},
	{"Top-centile stretch", "A pair's path exceeds this multiple of the best for no more than 1% of the run. The median, mean and worst are over all pairs.",
		[]metric{stretchMedian, stretchMean, stretchMax}, false},
}

// Tables returns every figure: its mean, half of its range over the seeds, and
// in brackets its ratio to the baseline's.
func (r *Result) Tables() []page.Table {
	var tables []page.Table
	for _, group := range groups {
		table := page.Table{Header: []string{"Algorithm"}}
		for _, m := range group.metrics {
			table.Header = append(table.Header, m.title)
		}
		for _, name := range r.names() {
			row := []string{name}
			for _, m := range group.metrics {
				row = append(row, r.Algorithms[name].cell(m))
			}
			table.Rows = append(table.Rows, row)
		}
		tables = append(tables, table)
	}
	return tables
}

// Legend says how to read the cells of Tables.
const Legend = "Each figure is the mean over the seeds ± half their range, and in brackets its ratio to ls."

func (s *Summary) cell(m metric) string {
	mean := *m.in(&s.Figures)
	cell := page.Number(mean)
	if spread := (*m.in(&s.Max) - *m.in(&s.Min)) / 2; spread > 0 && mean > 0 {
		cell += fmt.Sprintf(" ±%.0f%%", 100*spread/mean)
	}
	if ratio, ok := s.RelativeToLS[m.key]; ok {
		cell += fmt.Sprintf(" (%.2f)", ratio)
	}
	return cell
}

// Page returns the comparison as a report.
func (r *Result) Page() page.Page {
	p := page.Page{Title: "Routing algorithms compared", Subtitle: r.Heading()}
	var headline page.Figures
	for _, name := range r.names() {
		headline = append(headline, page.Figure{Label: name, Value: fmt.Sprintf("%.2f", r.Algorithms[name].Relative), Note: titles[name]})
	}
	verdict := "In every settled state, every algorithm passed the forwarding check."
	if err := r.Err(); err != nil {
		verdict = err.Error()
	}
	p.Sections = append(p.Sections, page.Section{Title: "Messages, relative to flooding", Blocks: []page.Block{
		headline, page.Text(verdict), page.Text(Legend + " Whiskers span the seeds."),
	}})
	for i, table := range r.Tables() {
		blocks := []page.Block{page.Text(groups[i].explanation), table}
		for _, m := range groups[i].metrics {
			if groups[i].charted {
				blocks = append(blocks, r.chart(m))
			}
		}
		p.Sections = append(p.Sections, page.Section{Title: groups[i].title, Blocks: blocks})
	}
	p.Sections = append(p.Sections, page.Section{Title: "Settings", Blocks: []page.Block{r.Options.table()}})
	return p
}

var titles = map[string]string{
	baseline: "link state", "dv": "distance vector", "dv+p": "parent pointers", "lv": "link vector",
	"xl": "approximate link state", "dual": "diffusing updates", "div": "intermediate variables",
}

func (r *Result) chart(m metric) page.BarChart {
	var bars page.Bars
	for _, name := range r.names() {
		s := r.Algorithms[name]
		bars.Values, bars.Low, bars.High = append(bars.Values, *m.in(&s.Figures)), append(bars.Low, *m.in(&s.Min)), append(bars.High, *m.in(&s.Max))
	}
	return page.BarChart{Title: m.title, Labels: r.names(), Series: []page.Bars{bars}}
}

func (o Options) table() page.Table {
	infinity := "above the longest path"
	if o.Infinity > 0 {
		infinity = fmt.Sprint(o.Infinity)
	}
	return page.Table{Header: []string{"Algorithm", "Settings"}, Rows: [][]string{
		{"all", "timing " + o.Timing},
		{baseline, "flooding " + cmp.Or(o.Flooding, "needed")},
		{"dv", fmt.Sprintf("horizon %s, infinity %s", o.Horizon, infinity)},
		{"xl", fmt.Sprintf("ε %v, proxy %s, cut vertex partitioning %t", o.Epsilon, o.Proxy, o.CVP)},
		{"dual", "condition " + o.Condition},
		{"div", fmt.Sprintf("mode %s, loss %v, reordering within %v", o.DIVMode, o.Loss, o.Reorder)},
	}}
}
