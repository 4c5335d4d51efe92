package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/simulated"
	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
)

var models = [2]string{"standard", "flapping"}

// The indexes of models.
const standard, flapping = 0, 1

// A scope says how much is run.
type scope struct {
	Seeds    int
	Duration time.Duration
	// Largest is the most routers that a network may have.
	Largest int
}

// A run is a trial, and its outcome once it has been made.
type run struct {
	name string
	spec trial.Spec
	// key is the same for equal specs, wherever their maps lie.
	key  string
	size trial.Size
	trial.Outcome
}

// A series is a run for each seed.
type series []*run

// A network has the runs on one topology, by model and subject.
type network struct {
	name           string
	routers, links int
	runs           [len(models)]map[trial.Subject]series
}

// A study is all the runs, and where each belongs on the page.
type study struct {
	scope
	tables   []table
	lattices []lattice
	growth   []network
	fabrics  []network // none or one
	dual     series    // likewise
	div      series
	leftOut  bool // some network was too large
	// runs has each run once, the cheapest first.
	runs []*run
}

// A table is a network's rows in the XL paper's Tables 4 to 8.
type table struct {
	network
	published testbed
}

// A lattice has the runs of one of the paper's lattices, as the set-up is changed step by step.
type lattice struct {
	published testbed
	steps     []step
}

type step struct {
	name     string
	baseline series
	runs     map[trial.Subject]series
}

var (
	latticeSubjects = []trial.Subject{trial.DVP, trial.LV, trial.XL}
	growthSubjects  = []trial.Subject{trial.LS, trial.DVP, trial.XLExact, trial.XL}
	// extras count to infinity, or are not in the XL paper. A large network has one seed of them.
	extras = []trial.Subject{trial.DV, trial.DUAL, trial.DIV}
)

// small is the most routers of a network of the tables that gets manySeeds.
const small = 110

// manySeeds is the paper's ten, where others get three.
func (s scope) manySeeds() int { return s.Seeds * 10 / 3 }

type planner struct {
	*study
	load  func(spec string) (*topo.Topology, error)
	byKey map[string]*run
	err   error
}

func plan(ctx context.Context, s scope, load func(spec string) (*topo.Topology, error)) (*study, error) {
	p := planner{study: &study{scope: s}, load: load, byKey: map[string]*run{}}
	for _, bed := range testbeds {
		p.addTable(bed)
	}
	p.addLattice(testbedNamed("Honey 16×16"), "honey:16x16")
	p.addLattice(testbedNamed("Quad 16×16"), "grid:16x16")
	p.addGrowth()
	p.addFabric()
	p.addOtherPapers()
	for _, r := range p.runs {
		if r.spec.Subject.Abstract() {
			r.size = trial.Estimate(r.spec)
		} else {
			r.size = simulated.Estimate(ctx, r.spec)
		}
	}
	slices.SortStableFunc(p.runs, func(a, b *run) int { return cmp.Compare(a.size.Time, b.size.Time) })
	return p.study, p.err
}

func testbedNamed(name string) testbed {
	return testbeds[slices.IndexFunc(testbeds, func(bed testbed) bool { return bed.name == name })]
}

// topology returns the largest part of one, with nothing of where it came from. It is
// nil if that is beyond the scope, or after an error.
func (p *planner) topology(spec string) *topo.Topology {
	if p.err != nil {
		return nil
	}
	t, err := p.load(spec)
	if p.err = err; err != nil {
		return nil
	}
	if t = t.Largest(); len(t.Routers) > p.Largest {
		p.leftOut = true
		return nil
	}
	return &topo.Topology{Routers: t.Routers, Links: t.Links}
}

func (p *planner) add(name string, spec trial.Spec) *run {
	text, err := json.Marshal(spec)
	p.err = errors.Join(p.err, err)
	key := fmt.Sprintf("%x", sha256.Sum256(text))
	if p.byKey[key] == nil {
		p.byKey[key] = &run{name: name, spec: spec, key: key}
		p.runs = append(p.runs, p.byKey[key])
	}
	return p.byKey[key]
}

func (p *planner) series(name string, spec trial.Spec, model, seeds int) (s series) {
	spec.Model, _ = events.ModelNamed(models[model]) // which are all known
	if spec.Drifting {
		name += " out of step"
	}
	for seed := range uint64(seeds) {
		spec.Seed = seed + 1
		s = append(s, p.add(fmt.Sprintf("%s, %s, seed %d: %s", name, models[model], spec.Seed, spec.Subject), spec))
	}
	return s
}

func newNetwork(name string, t *topo.Topology) network {
	return network{name, len(t.Routers), len(t.Links), [len(models)]map[trial.Subject]series{{}, {}}}
}

// addTable plans the experiment of the XL paper's Tables 4 to 8.
func (p *planner) addTable(bed testbed) {
	t := p.topology(bed.spec)
	if t == nil {
		return
	}
	n := newNetwork(bed.name, t)
	subjects := slices.Concat(columns, []trial.Subject{trial.LS, trial.DUAL, trial.DIV, trial.RouterAsInPaper})
	if hasLeaves(t) {
		subjects = append(subjects, trial.XLWithoutCVP)
	}
	for _, subject := range subjects {
		seeds := p.Seeds
		if n.routers <= small {
			seeds = p.manySeeds()
		} else if slices.Contains(extras, subject) {
			seeds = 1
		}
		for m := range models {
			n.runs[m][subject] = p.series(n.name, trial.Spec{Subject: subject, Topology: t, Duration: p.Duration}, m, seeds)
		}
	}
	p.tables = append(p.tables, table{n, bed})
}

func hasLeaves(t *topo.Topology) bool {
	degrees := make([]int, len(t.Routers))
	for _, link := range t.Links {
		for _, end := range link.Ends {
			degrees[end.Router]++
		}
	}
	return slices.Contains(degrees, 1)
}

// addLattice plans the way from compare's defaults, on the topology that the
// paper's name for the lattice suggests, to the set-up of the tables.
func (p *planner) addLattice(bed testbed, plain string) {
	l := lattice{published: bed}
	add := func(name, spec string, baseline trial.Subject, drifting bool) {
		t := p.topology(spec)
		if t == nil {
			return
		}
		of := func(subject trial.Subject) series {
			return p.series(spec, trial.Spec{Subject: subject, Topology: t, Duration: p.Duration, Drifting: drifting}, standard, p.Seeds)
		}
		s := step{name, of(baseline), map[trial.Subject]series{}}
		for _, subject := range latticeSubjects {
			s.runs[subject] = of(subject)
		}
		l.steps = append(l.steps, s)
	}
	add("`"+plain+"`", plain, trial.SparingLS, true)
	add("with `--flooding all`", plain, trial.LS, true)
	add("and `--timing step`", plain, trial.LS, false)
	if bed.spec != plain {
		add("on `"+bed.spec+"`", bed.spec, trial.LS, false)
	}
	if len(l.steps) > 0 {
		p.lattices = append(p.lattices, l)
	}
}

// addGrowth plans the experiment of the XL paper's Figure 5, at three of its sizes and
// its largest nominal one. Our copy lacks the plot, so only the claims about it can be checked.
func (p *planner) addGrowth() {
	for _, size := range []int{145, 257, 497, 1100} {
		t := p.topology(fmt.Sprintf("orb:%d:%s", size, testbedNamed("Fuel 1239").spec))
		if t == nil {
			continue
		}
		n := newNetwork(fmt.Sprint("orb:", size), t)
		for m := range models {
			for _, subject := range append(slices.Clip(growthSubjects), trial.RouterAsInPaper) {
				n.runs[m][subject] = p.series(n.name, trial.Spec{Subject: subject, Topology: t, Duration: p.Duration}, m, p.Seeds)
			}
		}
		p.growth = append(p.growth, n)
	}
}

// addFabric plans the costliest runs of all, and so has only the harder model.
func (p *planner) addFabric() {
	const fatTree = "clos:20"
	if t := p.topology(fatTree); t != nil {
		n := newNetwork(fatTree, t)
		n.runs[standard][trial.Router] = p.series(n.name, trial.Spec{Subject: trial.Router, Topology: t, Duration: p.Duration}, standard, p.Seeds)
		p.fabrics = append(p.fabrics, n)
	}
}

func (p *planner) addOtherPapers() {
	if t := p.topology(testbedNamed("ARPANET").spec); t != nil {
		p.dual = series{p.add(string(trial.DUALPaper), trial.Spec{Subject: trial.DUALPaper, Topology: t})}
	}
	for nodes := 10; nodes <= min(90, p.Largest); nodes += 20 {
		spec := trial.Spec{Subject: trial.DIVPaper, Nodes: nodes, Graphs: p.manySeeds()} // where the paper has 100
		p.div = append(p.div, p.add(fmt.Sprintf("%s, %d nodes", spec.Subject, nodes), spec))
	}
}
