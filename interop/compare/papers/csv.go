package main

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
)

// A sheet has a row for each figure. "published" is empty where the paper has none, and
// the last three columns where the figure is not one over seeds.
type sheet [][]string

// A place says which runs a figure is about.
type place struct{ experiment, network, events string }

func (s *sheet) add(at place, subject trial.Subject, measure string, ours figure, published ...float64) {
	number := func(v float64) string { return strings.TrimSuffix(fmt.Sprintf("%.3f", v), ".000") }
	theirs, spread := "", []string{"", "", ""}
	if len(published) > 0 {
		theirs = number(published[0])
	}
	if ours.seeds > 0 {
		spread = []string{number(ours.least), number(ours.most), fmt.Sprint(ours.seeds)}
	}
	*s = append(*s, append([]string{at.experiment, at.network, at.events, string(subject), measure, number(ours.mean), theirs}, spread...))
}

func (s *study) csv() (string, error) {
	rows := sheet{{"experiment", "network", "events", "algorithm", "measure", "ours", "published", "least", "most", "seeds"}}
	for _, t := range s.tables {
		for m := range models {
			rows.addTables(t, m)
		}
		rows.addRouter(t.network, trial.RouterAsInPaper)
	}
	for _, l := range s.lattices {
		rows.addLattice(l)
	}
	for _, n := range s.growth {
		rows.addGrowth(n)
		rows.addRouter(n, trial.RouterAsInPaper)
	}
	for _, n := range s.fabrics {
		rows.addRouter(n, trial.Router)
	}
	for _, r := range s.dual {
		rows.addDUAL(r.DUAL)
	}
	for _, r := range s.div {
		rows.addDIV(r.spec.Nodes, r.DIV)
	}
	var text strings.Builder
	err := csv.NewWriter(&text).WriteAll(rows)
	return text.String(), err
}

func (s *sheet) addTables(t table, m int) {
	at := func(number int) place { return place{fmt.Sprint("XL Table ", number), t.name, models[m]} }
	relative := func(number int, name string, of measure, published []float64) {
		for i, subject := range slices.Concat(columns, []trial.Subject{trial.DUAL, trial.DIV, trial.XLWithoutCVP}) {
			if t.runs[m][subject] != nil {
				s.add(at(number), subject, name, t.relative(of, m, subject), published[min(i, len(published)):]...)
			}
		}
	}
	relative(4, "messages / ls", messages, t.published.messages[m][:])
	s.add(at(4), trial.XL, "updates / ls", t.relative(entries, m, trial.XL))
	relative(5, "busiest node's messages / ls", busiest, t.published.busiest[m][:])
	for i, of := range []measure{medianStretch, meanStretch, maxStretch} {
		name := []string{"median", "mean", "maximum"}[i] + " top-centile stretch"
		s.add(at(6), trial.XL, name, t.runs[m][trial.XL].values(of).figure(), t.published.stretch[m][i])
	}
	relative(7, "worst pair's time in loops / ls", loops, t.published.loops[m][:])
	relative(8, "worst pair's time undelivered / ls", unreachable, t.published.unreachable[m][:])
}

func (s *sheet) addRouter(n network, router trial.Subject) {
	s.add(place{"Networks", n.name, ""}, "", "routers", single(float64(n.routers)))
	s.add(place{"Networks", n.name, ""}, "", "links", single(float64(n.links)))
	for m, model := range models {
		if runs, at := n.runs[m][router], (place{"The router", n.name, model}); runs != nil {
			s.add(at, "", "events", runs.values(func(r *run) float64 { return float64(r.Router.Events) }).figure())
			s.add(at, router, "triggered copies a day for each link", runs.perLink(triggered))
			s.add(at, router, "triggered copies / flooding", runs.triggeredRatio())
			s.add(at, router, "all copies / flooding", runs.totalRatio())
			s.add(at, router, "worst stretch", runs.values(func(r *run) float64 { return r.Router.MaxStretch }).figure())
		}
	}
}

func (s *sheet) addLattice(l lattice) {
	for _, step := range l.steps {
		at := place{"XL lattices", l.published.name + ": " + strings.ReplaceAll(step.name, "`", ""), models[standard]}
		for _, subject := range latticeSubjects {
			s.add(at, subject, "messages / ls", step.relative(subject), l.published.ratio(standard, subject))
		}
	}
}

func (s *sheet) addGrowth(n network) {
	for m, model := range models {
		at := place{"XL Figure 5", n.name, model}
		for _, subject := range growthSubjects {
			if s.add(at, subject, "messages a day for each link", n.runs[m][subject].perLink(messages)); subject != trial.LS {
				s.add(at, subject, "messages / ls", n.relative(messages, m, subject))
			}
		}
	}
}

func (s *sheet) addDUAL(d trial.DUALOutcome) {
	for i, published := range milnet {
		at := place{"DUAL Table I", "ARPANET (published: MILNET)", published.event}
		for column, subject := range []trial.Subject{trial.DUAL, "dbf", trial.LS} {
			s.add(at, subject, "messages", single(d.Messages[i][column]), published.messages[column])
			s.add(at, subject, "steps", single(d.Steps[i][column]), published.steps[column])
		}
	}
}

func (s *sheet) addDIV(nodes int, d trial.DIVOutcome) {
	at := place{"DIV section IV", fmt.Sprint(nodes, " nodes"), "cost changes"}
	s.add(at, "dbf", "seconds to converge", single(d.DBF))
	s.add(at, trial.DUAL, "seconds to converge", single(d.DUAL))
	s.add(at, trial.DIV, "seconds to converge", single(d.DIV))
	s.add(at, trial.DIV, "% of SNC's failures where its condition holds", single(relaxedPercent(d)))
}
