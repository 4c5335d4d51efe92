package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/report/page"
)

//go:embed page.md
var source string

// The section lies between two marks in a page that is otherwise written by hand.
const (
	resultsPage = "results.md"
	beginMark   = "<!-- papers: generated -->\n"
	endMark     = "<!-- papers: end -->\n"
)

// surroundings returns the text of the page before and after the section's marks.
func surroundings(dir string) (before, after string, err error) {
	path := filepath.Join(dir, resultsPage)
	text, err := os.ReadFile(path)
	if err != nil {
		return "", "", err
	}
	before, rest, _ := strings.Cut(string(text), beginMark)
	_, after, found := strings.Cut(rest, endMark)
	if !found {
		return "", "", fmt.Errorf("%s lacks the lines %q and %q", path, beginMark, endMark)
	}
	return before, after, nil
}

func (f findings) write(dir string) error {
	before, after, err := surroundings(dir)
	if err != nil {
		return err
	}
	t, err := template.New("page").Parse(source)
	if err != nil {
		return err
	}
	var section strings.Builder
	if err := t.Execute(&section, f); err != nil {
		return err
	}
	save := func(name, text string) error { return os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666) }
	figures, err := f.csv()
	err = errors.Join(err, save("papers.csv", figures), save(resultsPage, before+beginMark+section.String()+endMark+after))
	for m, model := range models {
		svg, errChart := f.Growth.chart(m).SVG()
		err = errors.Join(err, errChart, save("comparison-growth-"+model+".svg", string(svg)+"\n"))
	}
	return err
}

// A measure is one figure of a run.
type measure func(network.Outcome) float64

func messages(o network.Outcome) float64    { return float64(o.Total.Messages) }
func busiest(o network.Outcome) float64     { return float64(o.Busiest.Messages) }
func loops(o network.Outcome) float64       { return o.Loop.Seconds() }
func unreachable(o network.Outcome) float64 { return o.Unreachable.Seconds() }

func (of measure) mean(runs []network.Outcome) float64 {
	sum := 0.0
	for _, run := range runs {
		sum += of(run)
	}
	return sum / float64(len(runs))
}

func (x xlFindings) relative(of measure, model, which int) float64 {
	return of.mean(x.Runs[model][which]) / of.mean(x.Runs[model][ls])
}

// Messages returns a Markdown table of the paper's figure for ε = 0.5, ours, and the router's.
func (f findings) Messages() string {
	lines := []string{"| Network | `standard`: paper | rerun | router | `flapping`: paper | rerun | router |", "|" + strings.Repeat(" --- |", 7)}
	for i, x := range f.XL {
		line := "| " + x.Name + " |"
		for m := range models {
			line += fmt.Sprintf(" %.2f | %.2f | %.2f |", testbeds[i].messages[m][xlHalf], x.relative(messages, m, xlHalf), x.Router[m].Ratio.Triggered)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func (g growthFindings) chart(model int) page.LineChart {
	chart := page.LineChart{Title: "Growth, " + models[model] + " model", XLabel: "Routers", YLabel: "Messages a day for each link, " + models[model] + " model"}
	for _, which := range growthAlgorithms {
		line := page.Line{Name: titles[which]}
		for i, size := range g.Sizes {
			line.Points = append(line.Points, page.Point{X: float64(size), Y: g.PerLink[model][which][i]})
		}
		chart.Series = append(chart.Series, line)
	}
	return chart
}
