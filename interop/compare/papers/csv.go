package main

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
)

// A sheet has a row for each figure. "published" is empty where the paper has none.
type sheet [][]string

// A place says which runs a figure is about.
type place struct{ experiment, network, events string }

func (s *sheet) add(at place, algorithm, measure string, ours float64, published ...float64) {
	number := func(v float64) string { return strings.TrimSuffix(fmt.Sprintf("%.2f", v), ".00") }
	row := []string{at.experiment, at.network, at.events, algorithm, measure, number(ours), ""}
	if len(published) > 0 {
		row[len(row)-1] = number(published[0])
	}
	*s = append(*s, row)
}

func (f findings) csv() (string, error) {
	s := sheet{{"experiment", "network", "events", "algorithm", "measure", "ours", "published"}}
	for i, x := range f.XL {
		at := place{"XL networks", x.Name, ""}
		s.add(at, "", "routers", float64(x.Routers))
		s.add(at, "", "links", float64(x.Links))
		s.add(at, "", "seeds", float64(len(x.Runs[0][ls])))
		for m := range models {
			s.addTables(x, testbeds[i], m)
			s.addRouter(place{"The router", x.Name, models[m]}, x.Router[m])
		}
	}
	s.addGrowth(f.Growth)
	s.addDUAL(f.DUAL)
	s.addDIV(f.DIV)
	var text strings.Builder
	err := csv.NewWriter(&text).WriteAll(s)
	return text.String(), err
}

func (s *sheet) addTables(x xlFindings, bed testbed, m int) {
	table := func(number int) place { return place{fmt.Sprint("XL Table ", number), x.Name, models[m]} }
	relative := func(number int, name string, of measure, published []float64) {
		for which := range div + 1 {
			s.add(table(number), titles[which], name, x.relative(of, m, which), published[min(which, len(published)):]...)
		}
	}
	relative(4, "messages / ls", messages, bed.messages[m][:])
	s.add(table(4), titles[xlWithoutCVP], "messages / ls", x.relative(messages, m, xlWithoutCVP))
	var bySeed span
	for seed, run := range x.Runs[m][xlHalf] {
		bySeed = append(bySeed, messages(run)/messages(x.Runs[m][ls][seed]))
	}
	s.add(table(4), titles[xlHalf], "messages / ls: least of any seed", slices.Min(bySeed))
	s.add(table(4), titles[xlHalf], "messages / ls: most of any seed", slices.Max(bySeed))
	relative(5, "busiest node's messages / ls", busiest, bed.busiest[m][:])
	for column, name := range []string{"median", "mean", "maximum"} {
		of := measure(func(o network.Outcome) float64 {
			return []float64{o.MedianStretch, o.MeanStretch, o.MaxStretch}[column]
		})
		s.add(table(6), titles[xlHalf], name+" top-centile stretch", of.mean(x.Runs[m][xlHalf]), bed.stretch[m][column])
	}
	relative(7, "worst pair's time in loops / ls", loops, bed.loops[m][:])
	relative(8, "worst pair's time undelivered / ls", unreachable, bed.unreachable[m][:])
}

func (s *sheet) addRouter(at place, r routerFindings) {
	const router = "ospfxl --multipath=false"
	s.add(at, "", "hours", r.Hours)
	s.add(at, "", "events", float64(r.Events))
	s.add(at, titles[xlWithoutCVP], "messages / ls", r.Model)
	s.add(at, router, "triggered copies / flooding", r.Ratio.Triggered)
	s.add(at, router, "all copies / flooding", r.Ratio.Total)
	s.add(at, router, "worst stretch", r.MaxStretch)
}

func (s *sheet) addGrowth(g growthFindings) {
	for i, size := range g.Sizes {
		for m, model := range models {
			for _, which := range growthAlgorithms[1:] {
				s.add(place{"XL Figure 5", fmt.Sprint(size, " routers"), model}, titles[which], "messages / ls", g.PerLink[m][which][i]/g.PerLink[m][ls][i])
			}
		}
	}
}

func (s *sheet) addDUAL(d dualFindings) {
	for i, published := range milnet {
		at := place{"DUAL Table I", "ARPANET (published: MILNET)", published.event}
		for column, name := range []string{"dual", "dbf", "ls"} {
			s.add(at, name, "messages", d.Messages[i][column], published.messages[column])
			s.add(at, name, "steps", d.Steps[i][column], published.steps[column])
		}
	}
}

func (s *sheet) addDIV(d divFindings) {
	for _, size := range d.Sizes {
		at := place{"DIV section IV", fmt.Sprint(size.Nodes, " nodes"), "cost changes"}
		s.add(at, "dbf", "seconds to converge", size.DBF)
		s.add(at, "dual", "seconds to converge", size.DUAL)
		s.add(at, "div", "seconds to converge", size.DIV)
		s.add(at, "div", "% of SNC's failures where its condition holds", size.relaxedPercent())
	}
}
