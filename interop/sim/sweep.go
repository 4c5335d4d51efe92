package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/internal/record"
	"github.com/ospfxl/ospfxl/interop/internal/workload"
)

// MaxSweep is the most points that a sweep may have on either axis.
const MaxSweep = 50

// Sweep is [Run], with a further XL run for each of epsilons at the options'
// share, and for each of shares at the options' ε. All are set against one run
// of plain flooding, and no setting is run twice.
func Sweep(ctx context.Context, o Options, epsilons, shares []float64) (*Result, error) {
	results, err := Repeat(ctx, o, Series{Seeds: []uint64{o.Seed}, Epsilons: epsilons, Shares: shares})
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// A Series is what [Repeat] varies.
type Series struct {
	// Seeds take the place of the options' seed.
	Seeds []uint64
	// Model, if not nil, draws link events for each seed, which join the options' script.
	Model *events.Model
	// Epsilons and Shares are as for [Sweep].
	Epsilons, Shares []float64
}

// Repeat returns what [Sweep] gives for each seed, in their order.
//
// It returns as soon as ctx ends. A step that cannot be cut short, such as drawing a
// script or one forwarding check, then runs out in the background, and nothing follows it.
func Repeat(ctx context.Context, o Options, s Series) ([]*Result, error) {
	e, err := newExperiment(o, s)
	if err != nil {
		return nil, err
	}
	defer e.progress.close()
	ended := make(chan error, 1)
	go func() { ended <- e.conduct(ctx) }()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-ended:
		if err != nil {
			return nil, err
		}
		return e.results, nil
	}
}

// A setting is what a sweep varies.
type setting struct{ epsilon, share float64 }

// An experiment is a Series that has been checked.
type experiment struct {
	Options
	Series
	addressing plan.Addressing
	// settings lists the XL runs of each seed, the options' own first.
	settings           []setting
	byEpsilon, byShare []setting
	progress           *progress
	results            []*Result
}

func newExperiment(o Options, s Series) (_ *experiment, err error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	if n := max(len(s.Epsilons), len(s.Shares)); n > MaxSweep {
		return nil, fmt.Errorf("a sweep of %d points: the limit is %d", n, MaxSweep)
	}
	if len(s.Seeds) == 0 {
		return nil, errors.New("there are no seeds")
	}
	own := setting{o.XL.Epsilon, o.Share}
	e := &experiment{
		Options: o, Series: s, results: make([]*Result, len(s.Seeds)),
		byEpsilon: axis(s.Epsilons, func(epsilon float64) setting { return setting{epsilon, own.share} }),
		byShare:   axis(s.Shares, func(share float64) setting { return setting{own.epsilon, share} }),
	}
	for _, s := range slices.Concat([]setting{own}, e.byEpsilon, e.byShare) {
		if err := o.at(s).validate(); err != nil {
			return nil, fmt.Errorf("sweep: %w", err)
		}
		if !slices.Contains(e.settings, s) {
			e.settings = append(e.settings, s)
		}
	}
	e.progress = &progress{report: o.Progress}
	e.addressing, err = plan.ParseAddressing(o.Addressing)
	return e, err
}

// axis returns a setting for each distinct value, in ascending order.
func axis(values []float64, at func(float64) setting) (settings []setting) {
	for _, v := range slices.Compact(slices.Sorted(slices.Values(values))) {
		settings = append(settings, at(v))
	}
	return settings
}

func (o Options) at(s setting) *Options {
	o.XL.Epsilon, o.Share = s.epsilon, s.share
	return &o
}

func (e *experiment) runs() int { return len(e.Seeds) * (1 + len(e.settings)) }

// conduct plays all runs, as many at once as processors and memory allow.
func (e *experiment) conduct(ctx context.Context) error {
	if err := plan.New(e.Topology, func(int) plan.Addressing { return e.addressing }).Admit(e.Script); err != nil {
		return err
	}
	load, err := e.load(e.Seeds[0])
	if err != nil {
		return err
	}
	size := sizeOf(e.Topology, load, e.addressing)
	atOnce, err := e.admit(size, len(load.Churn))
	if err != nil {
		return err
	}
	group, playing := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for i := 0; i < len(e.Seeds) && playing.Err() == nil; i++ {
		if i > 0 {
			if load, err = e.load(e.Seeds[i]); err != nil {
				return errors.Join(err, group.Wait())
			}
		}
		runs, ended := e.prepare(e.Seeds[i], load, size), new(atomic.Int32)
		if len(e.Seeds) == 1 && len(runs) <= atOnce {
			e.progress.abreast = runs
		}
		for _, r := range runs {
			group.Go(func() error {
				if err := r.perform(playing); err != nil {
					return e.blame(r.Seed, err)
				}
				if int(ended.Add(1)) == len(runs) {
					e.results[i] = e.result(runs[0], runs[1:])
				}
				return nil
			})
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

func (e *experiment) blame(seed uint64, err error) error {
	if len(e.Seeds) == 1 {
		return err
	}
	return fmt.Errorf("seed %d: %w", seed, err)
}

func (e *experiment) load(seed uint64) (*workload.Load, error) {
	return workload.New(e.Topology, workload.Spec(e.Workload), e.Duration, seed)
}

// prepare returns the runs of one seed: plain flooding, and then one for each setting.
func (e *experiment) prepare(seed uint64, load *workload.Load, size size) []*run {
	o, routers := e.Options, len(e.Topology.Routers)
	var drawn events.Script
	if e.Model != nil {
		drawn = e.Model.Script(len(o.Topology.Links), o.Duration, seed)
	}
	o.Seed, o.Script = seed, events.Merge(o.Script, drawn, load.Churn)
	runs := []*run{{Options: &o, isXL: make([]bool, routers)}}
	for _, s := range e.settings {
		runs = append(runs, &run{Options: o.at(s), isXL: ChooseXL(routers, s.share, seed), judged: true})
	}
	for _, r := range runs {
		r.load, r.addressing = load, e.addressing
	}
	e.progress.follow(runs, size, 1/float64(len(e.Seeds)))
	return runs
}

// perform plays the run, and keeps only what a result needs.
func (r *run) perform(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	err := r.play(ctx)
	if r.net, r.meter, r.outages, r.judge = nil, nil, nil, nil; err == nil {
		r.gauge.whole.note(&r.gauge, 1)
	}
	return err
}

func (e *experiment) result(flooding *run, xl []*run) *Result {
	points := func(settings []setting) (results []*Result) {
		for _, s := range settings {
			p := newResult(flooding, xl[slices.Index(e.settings, s)])
			p.Flooding.Breakdown, p.XL.Breakdown, p.Settings, p.Detail = nil, nil, nil, nil
			results = append(results, p)
		}
		return results
	}
	result := newResult(flooding, xl[0])
	result.ByEpsilon, result.ByShare = points(e.byEpsilon), points(e.byShare)
	result.Settings["sweep-epsilon"], result.Settings["sweep-share"] = record.List(e.Epsilons), record.List(e.Shares)
	if e.Model != nil {
		result.Settings["model"] = e.Model.Name
	}
	return result
}
