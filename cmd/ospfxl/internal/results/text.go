package results

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/study"
	"github.com/ospfxl/ospfxl/interop/compare"
	"github.com/ospfxl/ospfxl/interop/report"
	"github.com/ospfxl/ospfxl/interop/report/page"
	"github.com/ospfxl/ospfxl/interop/sim"
)

// mostNamed is how many routers or links a line names. Files name them all.
const mostNamed = 6

var onOrOff = map[bool]string{true: "on", false: "off"}

// Text writes a report for a terminal.
func Text(w io.Writer, rep report.Report) error {
	r := rep.Result
	var b bytes.Buffer
	table := func(t page.Table) {
		if len(t.Rows) == 0 {
			return
		}
		b.WriteString("\n")
		_ = render.Table(&b, append([][]string{t.Header}, t.Rows...)) // a Buffer cannot fail
	}
	fmt.Fprintf(&b, "%s: %s, %s, %s in %v\nXL: %s, epsilon %g, on %s, multipath %s, relay tree %s\n",
		r.Topology, render.Quantity(r.Routers, "router"), render.Quantity(r.Links, "link"), render.Quantity(r.Events, "event"),
		time.Duration(r.Seconds*float64(time.Second)).Round(time.Millisecond),
		r.Mode, r.Epsilon, render.Quantity(r.XLRouters, "router"), onOrOff[r.Multipath], onOrOff[r.RelayTree])
	h := rep.Headline()
	fmt.Fprintf(&b, "\n%s %s: %s.\n", h.Value, h.Label, h.Note)
	table(rep.Totals())
	table(rep.ClassTable())
	table(rep.LossTable())
	fmt.Fprintf(&b, "\nCopies saved: %d by XL, %d by refresh reduction.\nIn %s: %s, %s, worst stretch %.3f.\n",
		r.Saved.ByXL, r.Saved.ByRefreshReduction, render.Quantity(r.Checks, "settled state"),
		render.Quantity(r.Loops, "loop"), render.Quantity(r.BlackHoles, "black hole"), r.MaxStretch)
	for _, sentence := range rep.Findings() {
		fmt.Fprintln(&b, sentence)
	}
	for _, points := range [][]*sim.Result{r.ByEpsilon, r.ByShare} {
		table(report.SweepTable(points))
	}
	for _, note := range rep.Notes {
		fmt.Fprintln(&b, note)
	}
	if r.Detail != nil {
		fmt.Fprintf(&b, "\n%s\n%s\n", strings.Join(rep.Setup(mostNamed), "\n"), settingsText(r.Settings))
	}
	_, err := b.WriteTo(w)
	return err
}

// settingsText lists those that have a value, in lines that a terminal need not break.
func settingsText(settings map[string]string) string {
	const width = 100
	lines := []string{"Settings:"}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if settings[name] == "" {
			continue
		}
		word := " " + name + "=" + settings[name]
		if len(lines[len(lines)-1])+len(word) > width {
			lines = append(lines, " ")
		}
		lines[len(lines)-1] += word
	}
	return strings.Join(lines, "\n")
}

func comparisonText(w io.Writer, result *compare.Result) error {
	fmt.Fprintf(w, "%s\n%s\n", result.Heading(), compare.Legend)
	return tablesText(w, result.Tables()...)
}

func studyText(w io.Writer, s *study.Study) error {
	fmt.Fprintln(w, s.Heading())
	for _, table := range s.Tables() {
		if table.Caption != "" {
			fmt.Fprintf(w, "\nSweep of %s:", table.Caption)
		}
		if err := tablesText(w, table); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintf(w, "\n%s\n\n%s\n", strings.Join(s.Notes(), "\n"), settingsText(s.Shared()))
	return err
}

func tablesText(w io.Writer, tables ...page.Table) error {
	for _, table := range tables {
		fmt.Fprintln(w)
		if err := render.Table(w, append([][]string{table.Header}, table.Rows...)); err != nil {
			return err
		}
	}
	return nil
}
