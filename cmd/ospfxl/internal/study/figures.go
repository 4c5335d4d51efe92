package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/ospfxl/ospfxl/interop/report/page"
	"github.com/ospfxl/ospfxl/interop/sim"
)

// A Spread is one figure over the seeds.
type Spread struct {
	Mean float64 `json:"mean"`
	// SD is the sample standard deviation, which one seed lacks.
	SD  *float64 `json:"sd,omitempty"`
	Min float64  `json:"min"`
	Max float64  `json:"max"`
}

func spreadOf(values []float64) Spread {
	s, n := Spread{Min: slices.Min(values), Max: slices.Max(values)}, float64(len(values))
	var excess, squares float64 // counted from the least, so that equal values have no spread
	for _, v := range values {
		excess += v - s.Min
	}
	s.Mean = s.Min + excess/n
	for _, v := range values {
		squares += float64((v - s.Mean) * (v - s.Mean)) // rounded alike on every processor
	}
	if n > 1 {
		s.SD = new(math.Sqrt(squares / (n - 1)))
	}
	return s
}

// A figure is a number that each seed gives, or NaN if it was not measured.
type figure struct {
	key, label string
	text       func(float64) string
	of         func(*sim.Result) float64
}

// The keys of the figures that tables and charts lead with.
const (
	triggeredRatio = "ratio_triggered"
	totalRatio     = "ratio_total"
	worstStretch   = "max_stretch"
)

func decimals(v float64) string { return fmt.Sprintf("%.3f", v) }

var figures = slices.Concat(
	[]figure{{"events", "events", page.Number, func(r *sim.Result) float64 { return float64(r.Events) }}},
	counted("triggered_copies", triggeredRatio, "triggered LSA copies", func(o sim.Outcome) int64 { return o.TriggeredCopies }),
	counted("copies", totalRatio, "all LSA copies", func(o sim.Outcome) int64 { return o.Copies() }),
	counted("packets", "ratio_packets", "packets", func(o sim.Outcome) int64 { return o.Packets }),
	counted("bytes", "ratio_bytes", "bytes", func(o sim.Outcome) int64 { return o.Bytes }),
	counted("spf_runs", "ratio_spf_runs", "SPF runs", func(o sim.Outcome) int64 { return int64(o.SPFRuns) }),
	timed("loop_seconds", "pair-seconds in loops", func(t *sim.Transients) float64 { return t.LoopSeconds }),
	timed("black_hole_seconds", "pair-seconds in black holes", func(t *sim.Transients) float64 { return t.BlackHoleSeconds }),
	timed("longest_seconds", "longest outage, s", func(t *sim.Transients) float64 {
		if t.LongestSeconds == 0 && t.LoopSeconds+t.BlackHoleSeconds > 0 { // saved before it was measured
			return math.NaN()
		}
		return t.LongestSeconds
	}),
	[]figure{
		{worstStretch, "worst stretch", decimals, func(r *sim.Result) float64 { return r.MaxStretch }},
		{"next_hops_kept", "share of next hops kept", decimals, func(r *sim.Result) float64 {
			if r.NextHopsKept == nil {
				return math.NaN()
			}
			return *r.NextHopsKept
		}},
	},
)

// both returns a figure for each run.
func both(key, label string, of func(sim.Outcome) float64) []figure {
	return []figure{
		{"flooding_" + key, label + ", flooding", page.Number, func(r *sim.Result) float64 { return of(r.Flooding) }},
		{"xl_" + key, label + ", XL", page.Number, func(r *sim.Result) float64 { return of(r.XL) }},
	}
}

// counted adds their ratio, which like [sim.Ratio] is 1 if flooding has none.
func counted(key, ratioKey, label string, of func(sim.Outcome) int64) []figure {
	return append(both(key, label, func(o sim.Outcome) float64 { return float64(of(o)) }),
		figure{ratioKey, label + ", ratio", decimals, func(r *sim.Result) float64 {
			if of(r.Flooding) == 0 {
				return 1
			}
			return float64(of(r.XL)) / float64(of(r.Flooding))
		}})
}

func timed(key, label string, of func(*sim.Transients) float64) []figure {
	return both(key, label, func(o sim.Outcome) float64 {
		if o.Transients == nil {
			return math.NaN()
		}
		return of(o.Transients)
	})
}

// newPoint has the figures that all the results have.
func newPoint(results []*sim.Result) Point {
	p := Point{results[0].Epsilon, results[0].XLRouters, map[string]Spread{}}
	for _, f := range figures {
		if values := each(results, f.of); !slices.ContainsFunc(values, math.IsNaN) {
			p.Figures[f.key] = spreadOf(values)
		}
	}
	return p
}
