package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
	"github.com/ospfxl/ospfxl/interop/internal/words"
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

func (s *study) write(dir string) error {
	before, after, err := surroundings(dir)
	if err != nil {
		return err
	}
	t, err := template.New("page").Parse(source)
	if err != nil {
		return err
	}
	var section strings.Builder
	if err := t.Execute(&section, s); err != nil {
		return err
	}
	save := func(name, text string) error { return os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666) }
	figures, err := s.csv()
	err = errors.Join(err, save("papers.csv", figures), save(resultsPage, before+beginMark+section.String()+endMark+after))
	for m, model := range models {
		svg, errChart := s.chart(m).SVG()
		err = errors.Join(err, errChart, save("comparison-growth-"+model+".svg", string(svg)+"\n"))
	}
	return err
}

// Scope says what was run.
func (s *study) Scope() string {
	text := fmt.Sprintf("Runs last %g hours, with %s, or %d on the paper's networks of up to %d routers",
		s.Duration.Hours(), words.Count(s.Seeds, "seed"), s.manySeeds(), small)
	if s.leftOut {
		text += fmt.Sprintf(". **Networks of more than %d routers were left out**", s.Largest)
	}
	return text
}

// A grid is a Markdown table.
type grid []string

func newGrid(titles ...string) *grid {
	return &grid{"| " + strings.Join(titles, " | ") + " |", "|" + strings.Repeat(" --- |", len(titles))}
}

func (g *grid) add(cells ...string) { *g = append(*g, "| "+strings.Join(cells, " | ")+" |") }
func (g *grid) String() string      { return strings.Join(*g, "\n") }

func twoDecimals(v float64) string { return fmt.Sprintf("%.2f", v) }

// Messages sets the paper's Table 4 beside our figures.
func (s *study) Messages() string {
	g := newGrid("Network", "`standard`: paper", "rerun", "in updates", "router", "`flapping`: paper", "rerun", "in updates", "router")
	for _, t := range s.tables {
		cells := []string{t.name}
		for m, runs := range t.runs {
			cells = append(cells, twoDecimals(t.published.ratio(m, trial.XL)), t.relative(messages, m, trial.XL).String(),
				t.relative(entries, m, trial.XL).String(), runs[trial.RouterAsInPaper].triggeredRatio().String())
		}
		g.add(cells...)
	}
	return g.String()
}

// Lattices shows what each change to the set-up does.
func (s *study) Lattices() string {
	g := newGrid("Messages relative to `ls`, under `standard`", "`dv+p`", "`lv`", "`xl`")
	for _, l := range s.lattices {
		add := func(name string, cell func(trial.Subject) string) {
			cells := []string{name}
			for _, subject := range latticeSubjects {
				cells = append(cells, cell(subject))
			}
			g.add(cells...)
		}
		for _, step := range l.steps {
			add(step.name, func(subject trial.Subject) string { return step.relative(subject).String() })
		}
		add("The paper's "+l.published.name, func(subject trial.Subject) string { return twoDecimals(l.published.ratio(standard, subject)) })
	}
	return g.String()
}

// HasFabric reports whether the fabric was within the scope.
func (s *study) HasFabric() bool { return len(s.fabrics) > 0 }

// Scale has the router's figures on the growing networks and the fabric.
func (s *study) Scale() string {
	g := newGrid("Network", "Routers", "Links", "`standard`: triggered", "all copies", "`flapping`: triggered", "all copies")
	add := func(networks []network, router trial.Subject) {
		for _, n := range networks {
			cells := []string{"`" + n.name + "`", page.Number(float64(n.routers)), page.Number(float64(n.links))}
			for _, runs := range n.runs {
				if runs[router] == nil {
					cells = append(cells, "", "")
				} else {
					cells = append(cells, runs[router].triggeredRatio().String(), runs[router].totalRatio().String())
				}
			}
			g.add(cells...)
		}
	}
	add(s.growth, trial.RouterAsInPaper)
	add(s.fabrics, trial.Router)
	return g.String()
}

func (s *study) chart(model int) page.LineChart {
	chart := page.LineChart{Title: "Growth, " + models[model] + " model", XLabel: "Routers", YLabel: "Messages a day for each link, " + models[model] + " model"}
	add := func(line page.Line, subject trial.Subject, of measure) {
		for _, n := range s.growth {
			f := n.runs[model][subject].perLink(of)
			line.Points = append(line.Points, page.Point{X: float64(n.routers), Y: f.mean})
			line.Low, line.High = append(line.Low, f.least), append(line.High, f.most)
		}
		chart.Series = append(chart.Series, line)
	}
	for _, subject := range growthSubjects {
		add(page.Line{Name: string(subject)}, subject, messages)
	}
	add(page.Line{Name: "router's copies, flooding", Dashed: true}, trial.RouterAsInPaper, flooded)
	add(page.Line{Name: "router's copies, XL", Dashed: true}, trial.RouterAsInPaper, triggered)
	return chart
}
