package sim

import (
	"context"
	"fmt"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/internal/judge"
	"github.com/ospfxl/ospfxl/interop/internal/outage"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/internal/stretch"
	"github.com/ospfxl/ospfxl/interop/internal/vnet"
	"github.com/ospfxl/ospfxl/interop/internal/workload"
	"github.com/ospfxl/ospfxl/interop/traffic"
	"github.com/ospfxl/ospfxl/ospf"
)

const (
	// warmUp is the least time before the script starts.
	warmUp = 2 * time.Minute
	// settleLimit is how long the network may take to come to rest, at the start and the end.
	settleLimit = 10 * time.Minute
	// timeSlices is the number of parts in the time series.
	timeSlices = 120
)

// A run is one play of the script.
type run struct {
	*Options
	load       *workload.Load
	addressing plan.Addressing
	isXL       []bool
	// judged asks for a forwarding check of every settled state.
	judged bool
	gauge  gauge
	// longWay is for the test that the short cuts change nothing.
	longWay bool

	net      *vnet.Network
	meter    *traffic.Meter
	outages  *outage.Meter // nil unless transients are measured
	judge    *judge.Judge
	verdict  verdict
	counting bool
	played   int
	outcome  Outcome
}

func (r *run) build(ctx context.Context) (err error) {
	t := r.Topology
	r.meter = traffic.NewMeter(len(t.Routers), len(t.Links))
	r.judge = judge.New(r.load.Division, r.load.Standing)
	opts := vnet.Options{
		Seed:       r.Seed,
		Addressing: func(int) plan.Addressing { return r.addressing },
		Configure:  r.configureRouter,
		Standing:   r.load.Standing,
		LongWay:    r.longWay,
		Doze:       !r.longWay,
		Tap: func(now time.Duration, link, router int, p ospf.Packet) {
			r.meter.Observe(now, link, router, p.Data)
			r.gauge.saw(p.Data)
		},
		Rerouted: func(router, target int) {
			if r.judge.Rerouted(router, target); r.outages != nil {
				r.outages.Touch(target)
			}
		},
		Pulse: func() bool {
			r.tell()
			return ctx.Err() == nil
		},
	}
	if r.judged {
		opts.Settled = r.check
		if !r.longWay {
			r.judge.Follow(t)
		}
	}
	if r.Transients {
		r.outages = outage.NewMeter(len(t.Routers))
		opts.Passing = func(from, to time.Duration) {
			if r.counting {
				r.outages.Pass(r.net.Truth, r.net.Tables, from, to)
			}
		}
	}
	r.net, err = vnet.New(t, opts)
	return err
}

func (r *run) configureRouter(k int, ports []plan.Port, cfg *ospf.Config) {
	r.configure(cfg, r.isXL[k])
	for i, port := range ports {
		cfg.Interfaces[i].Area = codec.ID(r.load.Division.OfLink[port.Link])
	}
	cfg.Interfaces[len(ports)].Area = codec.ID(r.load.Division.OfRouter[k])
}

func (r *run) settle(ctx context.Context, when string) error {
	if !r.net.Settle(settleLimit) && ctx.Err() == nil {
		return fmt.Errorf("the network did not settle within %v %s", settleLimit, when)
	}
	r.net.Run(time.Nanosecond) // a state is reported when time moves on
	return ctx.Err()
}

func (r *run) play(ctx context.Context) error {
	if err := r.build(ctx); err != nil {
		return err
	}
	r.net.RunUntil(warmUp)
	if err := r.settle(ctx, "of the start"); err != nil {
		return err
	}
	start, spfBefore, rulesBefore := r.net.Now(), r.net.SPFRuns(), r.rules(nil)
	r.meter.Start(start, (r.Duration+timeSlices-1)/timeSlices)
	r.counting, r.gauge.start = true, start
	r.playScript(ctx, start)
	if err := r.settle(ctx, "of the end"); err != nil {
		return err
	}
	if r.judged && r.judge.Recall() {
		r.check()
	}
	r.outcome = Outcome{
		Counts: r.meter.Total, SPFRuns: r.net.SPFRuns() - spfBefore, Rules: r.rules(rulesBefore),
		Classes: new(r.meter.Classes), Breakdown: new(r.meter.Breakdown),
	}
	if m := r.outages; m != nil {
		r.outcome.Transients = &Transients{m.LoopSeconds, m.BlackHoleSeconds, m.Longest.Length().Seconds()}
	}
	return nil
}

func (r *run) playScript(ctx context.Context, start time.Duration) {
	for ; r.played < len(r.Script) && r.Script[r.played].At <= r.Duration && ctx.Err() == nil; r.played++ {
		e := r.Script[r.played]
		r.net.RunUntil(start + e.At)
		r.judge.Note(e)
		if r.net.Apply(e); r.outages != nil {
			r.outages.TouchAll()
		}
	}
	r.net.RunUntil(start + r.Duration)
}

// rules sums the decisions of the running routers, less those of an earlier sum.
func (r *run) rules(before map[string]Decisions) map[string]Decisions {
	sum := map[string]Decisions{}
	for k := range r.isXL {
		if r.net.Router(k) == nil {
			continue
		}
		for _, view := range r.net.Router(k).XL().Views {
			for _, c := range view.Rules {
				sum[c.Rule] = Decisions{sum[c.Rule].Sent + c.Sent, sum[c.Rule].Held + c.Held}
			}
		}
	}
	for rule, d := range sum {
		if sum[rule] = (Decisions{d.Sent - min(d.Sent, before[rule].Sent), d.Held - min(d.Held, before[rule].Held)}); sum[rule] == (Decisions{}) {
			delete(sum, rule)
		}
	}
	return sum
}

// A verdict sums the forwarding checks of settled states.
type verdict struct {
	forward.Report
	checks    int
	stretches stretch.Histogram
	// idle is the largest share of the true next hops that a state lacked.
	idle float64
}

func (r *run) check() {
	v, net := &r.verdict, r.net
	report := r.judge.Check(net.Truth, judge.Tables{Routers: net.Tables, Prefixes: net.Route}, &v.stretches)
	v.checks++
	v.Loops += report.Loops
	v.BlackHoles += report.BlackHoles
	v.MaxStretch = max(v.MaxStretch, report.MaxStretch)
	if report.NextHops > 0 {
		v.idle = max(v.idle, float64(report.NextHops-report.NextHopsKept)/float64(report.NextHops))
	}
	if !r.XL.CutVertex { // which keeps routes to lost leaves by design
		v.Stale += report.Stale
	}
	if v.Example == "" && report.Example != "" {
		v.Example = fmt.Sprintf("%s at %v", judge.WithNames(report.Example, r.Topology.Routers), net.Now().Round(time.Millisecond))
	}
}
