package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
)

// A measure is one value of a run.
type measure func(*run) float64

func messages(r *run) float64      { return float64(r.Abstract.Total.Messages) }
func entries(r *run) float64       { return float64(r.Abstract.Total.Entries) }
func busiest(r *run) float64       { return float64(r.Abstract.Busiest.Messages) }
func loops(r *run) float64         { return r.Abstract.Loop.Seconds() }
func unreachable(r *run) float64   { return r.Abstract.Unreachable.Seconds() }
func medianStretch(r *run) float64 { return r.Abstract.MedianStretch }
func meanStretch(r *run) float64   { return r.Abstract.MeanStretch }
func maxStretch(r *run) float64    { return r.Abstract.MaxStretch }
func flooded(r *run) float64       { return float64(r.Router.Flooding.TriggeredCopies) }
func triggered(r *run) float64     { return float64(r.Router.XL.TriggeredCopies) }

// A span is some values, such as one for each seed.
type span []float64

func (s series) values(of measure) (values span) {
	for _, r := range s {
		values = append(values, of(r))
	}
	return values
}

func (s span) sum() (sum float64) {
	for _, v := range s {
		sum += v
	}
	return sum
}

// format gives the least and the most.
func (s span) format(verb string) string {
	least, most := fmt.Sprintf(verb, slices.Min(s)), fmt.Sprintf(verb, slices.Max(s))
	if least == most {
		return least
	}
	return least + " to " + most
}

// A figure is a mean over seeds, and their range.
type figure struct {
	mean, least, most float64
	seeds             int
}

func single(v float64) figure { return figure{mean: v} }

func (s span) figure() figure {
	return figure{s.sum() / float64(len(s)), slices.Min(s), slices.Max(s), len(s)}
}

// over returns the ratio of the sums, for the seeds that s has. A seed whose base is 0 has no part in the range.
func (s span) over(base span) figure {
	mean := s.sum() / base[:len(s)].sum()
	f := figure{mean, mean, mean, len(s)}
	for seed, v := range s {
		if base[seed] > 0 {
			f.least, f.most = min(f.least, v/base[seed]), max(f.most, v/base[seed])
		}
	}
	return f
}

// String gives the mean ± half the range, with a third decimal for a mean below a tenth.
func (f figure) String() string {
	if math.IsNaN(f.mean) {
		return "no events"
	}
	decimals := 2
	if f.mean < 0.1 {
		decimals = 3
	}
	if f.seeds < 2 {
		return fmt.Sprintf("%.*f", decimals, f.mean)
	}
	return fmt.Sprintf("%.[1]*[2]f ±%.[1]*[3]f", decimals, f.mean, (f.most-f.least)/2)
}

// relative sets an abstract algorithm against link state.
func (n network) relative(of measure, model int, subject trial.Subject) figure {
	return n.runs[model][subject].values(of).over(n.runs[model][trial.LS].values(of))
}

func (s step) relative(subject trial.Subject) figure {
	return s.runs[subject].values(messages).over(s.baseline.values(messages))
}

// triggeredRatio sets the router against its own flooding, and totalRatio adds the refreshes.
func (s series) triggeredRatio() figure { return s.values(triggered).over(s.values(flooded)) }

func (s series) totalRatio() figure {
	return s.values(func(r *run) float64 { return float64(r.Router.XL.Copies()) }).
		over(s.values(func(r *run) float64 { return float64(r.Router.Flooding.Copies()) }))
}

// perLink scales a count to one link and a day.
func (s series) perLink(of measure) figure {
	return s.values(func(r *run) float64 {
		return of(r) / float64(len(r.spec.Topology.Links)) * 24 / r.spec.Duration.Hours()
	}).figure()
}
