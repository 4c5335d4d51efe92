package study

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

var csvColumns = strings.Fields("version group topology routers links seeds failed_seeds scope epsilon xl_routers measure mean sd min max")

// WriteCSV writes a row for each figure of each point. Its group's settings follow, in a column each.
func (s *Study) WriteCSV(w io.Writer) error {
	names := settingNames(s.Groups...)
	rows := [][]string{slices.Concat(csvColumns, each(names, func(name string) string { return "setting." + name }))}
	for i, g := range s.Groups {
		group := []string{fmt.Sprint(version), fmt.Sprint(i + 1), inert(g.Topology), fmt.Sprint(g.Routers), fmt.Sprint(g.Links), fmt.Sprint(len(g.Seeds)), fmt.Sprint(len(g.FailedSeeds))}
		settings := each(names, func(name string) string { return inert(g.Settings[name]) })
		add := func(scope string, points ...Point) {
			for _, p := range points {
				for _, f := range figures {
					if v, ok := p.Figures[f.key]; ok {
						rows = append(rows, slices.Concat(group, []string{scope, decimal(p.Epsilon), fmt.Sprint(p.XLRouters), f.key}, v.fields(), settings))
					}
				}
			}
		}
		add("total", g.Point)
		add(epsilonAxis.scope, g.ByEpsilon...)
		add(shareAxis.scope, g.ByShare...)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (v Spread) fields() []string {
	sd := ""
	if v.SD != nil {
		sd = decimal(*v.SD)
	}
	return []string{decimal(v.Mean), sd, decimal(v.Min), decimal(v.Max)}
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// inert keeps a spreadsheet from running a name as a formula.
func inert(name string) string {
	if strings.IndexAny(name, "=+-@\t\r") == 0 {
		return "'" + name
	}
	return name
}
