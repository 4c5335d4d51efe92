package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/internal/judge"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/interop/internal/stretch"
	"github.com/ospfxl/ospfxl/interop/internal/words"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/interop/traffic"
)

const (
	// judgedGap is the least time between two events for the state between them to be checked.
	judgedGap = 5 * time.Second
	// lull is the silence that such a check waits for.
	lull = 500 * time.Millisecond
	// calm is the silence before counting starts and ends. It outlasts MinLSInterval
	// and RxmtInterval; FRR's outlasts the second instance that it makes of each LSA.
	calm, frrCalm = 7 * time.Second, 11 * time.Second
	// startLimit is added to the settle limit for the first convergence.
	startLimit = 2 * time.Minute
	poll       = 250 * time.Millisecond
	// timeSlices is about the number of parts in the time series.
	timeSlices = 60
)

// A run is a network, and one play of the script on it.
type run struct {
	*Lab
	name  string
	kinds []Kind
	net   *livenet.Network
	epoch time.Time
	meter *traffic.Meter
	// referee checks forwarding, and churn is what is left of the load's.
	referee *judge.Judge
	churn   events.Script
	// sent is the meter's count of copies by the port that sent them.
	sent map[*livenet.Port]int64

	firstFrame int
	took       time.Duration
	checks     int
	verdict    verdict
	outcome    sim.Outcome
	estimate   int64
}

func (l *Lab) startRun(ctx context.Context, name string, kinds []Kind, capture string) (r *run, err error) {
	t := l.design.Topology
	r = &run{Lab: l, name: name, kinds: kinds, epoch: time.Now(), meter: traffic.NewMeter(len(t.Routers), len(t.Links))}
	opts := l.design.networkOptions(kinds)
	opts.Capture = capture
	r.sent = map[*livenet.Port]int64{}
	opts.Observe = func(at time.Time, from *livenet.Port, packet []byte) {
		before := r.meter.Total.Copies()
		r.meter.Observe(max(at.Sub(r.epoch), 0), from.Link, from.Router, packet)
		r.sent[from] += r.meter.Total.Copies() - before
	}
	l.tell("%s: starting %d routers", name, len(kinds))
	if r.net, err = livenet.New(t, opts); err != nil {
		return nil, err
	}
	l.design.configure(r.net, kinds)
	if err := r.start(ctx); err != nil {
		return nil, errors.Join(err, r.net.Close())
	}
	return r, nil
}

func (r *run) start(ctx context.Context) error {
	load := r.design.load
	r.referee, r.churn = judge.New(load.Division, load.Standing), load.Churn
	for _, e := range load.Standing {
		if err := r.net.Apply(ctx, e); err != nil {
			return err
		}
	}
	return r.net.Start(ctx)
}

func (r *run) calm() time.Duration {
	if slices.Contains(r.kinds, FRR) {
		return frrCalm
	}
	return calm
}

func (r *run) play(ctx context.Context) error {
	d, silence := r.design, r.calm()
	first, err := r.settle(ctx, silence, startLimit+d.SettleLimit)
	if fault := r.fault(first); err != nil || fault != "" {
		return cmp.Or(err, fmt.Errorf("it did not converge before the script: %s", fault))
	}
	r.record(first, "at the start")
	before, err := r.readInsides(ctx)
	if err != nil {
		return err
	}
	wire, err := r.net.Sync(func() {
		r.epoch = time.Now()
		r.meter.Start(0, max(time.Second, ((max(d.Script.End(), r.churn.End())+silence)/timeSlices).Round(time.Second)))
	})
	if r.firstFrame = wire.Frames + 1; err != nil {
		return err
	}
	if err := r.probeScript(ctx, silence); err != nil {
		return err
	}
	return r.finish(ctx, before)
}

// probeScript plays the script under a stream of probes, if one is wanted.
func (r *run) probeScript(ctx context.Context, silence time.Duration) error {
	d := r.design
	if d.ProbeRate == 0 || len(d.Script) == 0 {
		return r.playScript(ctx, r.net.Apply, silence)
	}
	stream, err := r.net.NewStream(d.probeInterval())
	if err != nil {
		return err
	}
	err = r.playScript(ctx, stream.Apply, silence)
	r.outcome.Loss = d.describeLosses(stream.Stop())
	return err
}

// playScript checks each state that lasts long enough, just before it ends. If
// that state is not right yet, the rest of the script waits. The last state must
// bring a silence.
func (r *run) playScript(ctx context.Context, apply func(context.Context, events.Event) error, silence time.Duration) error {
	script, start := r.design.Script, r.epoch
	for i, e := range script {
		if err := cmp.Or(r.playChurn(ctx, start, e.At), sleepUntil(ctx, start.Add(e.At))); err != nil {
			return err
		}
		if i > 0 && e.At-script[i-1].At >= judgedGap {
			v, err := r.settle(ctx, lull, r.design.SettleLimit)
			if err != nil {
				return err
			}
			r.record(v, fmt.Sprintf("after event %d", i))
			start = time.Now().Add(-e.At)
		}
		left := (script.End() - e.At + silence).Round(time.Second)
		r.tell("%s: event %d of %d, about %v left: %s", r.name, i+1, len(script), left, e.Describe(r.design.Topology))
		r.referee.Note(e)
		if err := apply(ctx, e); err != nil {
			return err
		}
	}
	if err := cmp.Or(r.playChurn(ctx, start, math.MaxInt64), sleepUntil(ctx, time.Now().Add(silence))); err != nil {
		return err
	}
	r.referee.Recall()
	last, err := r.settle(ctx, silence, r.design.SettleLimit)
	if err != nil {
		return err
	}
	r.record(last, "at the end")
	return nil
}

// playChurn plays the churn up to a time of the script.
func (r *run) playChurn(ctx context.Context, start time.Time, until time.Duration) error {
	for ; len(r.churn) > 0 && r.churn[0].At < until; r.churn = r.churn[1:] {
		e := r.churn[0]
		if err := sleepUntil(ctx, start.Add(e.At)); err != nil {
			return err
		}
		r.referee.Note(e)
		if err := r.net.Apply(ctx, e); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) finish(ctx context.Context, before insides) error {
	if _, err := r.net.Sync(func() {
		r.net.EndCapture()
		r.took, r.outcome.Counts, r.outcome.Breakdown = time.Since(r.epoch), r.meter.Total, &r.meter.Breakdown
		r.outcome.Classes = &r.meter.Classes
		r.meter = traffic.NewMeter(len(r.net.Routers), len(r.net.Links)) // a lab that stays up must leave the result alone
	}); err != nil {
		return err
	}
	after, err := r.readInsides(ctx)
	r.outcome.SPFRuns, r.outcome.Rules, r.estimate = after.since(before)
	return err
}

func sleepUntil(ctx context.Context, t time.Time) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(time.Until(t)):
		return nil
	}
}

// settle waits until the wire has been silent for a while and forwarding is right.
// When the limit is up it returns the verdict on things as they are.
func (r *run) settle(ctx context.Context, silence, limit time.Duration) (verdict, error) {
	for began := time.Now(); ; {
		wire, err := r.net.Sync(nil)
		if err := cmp.Or(err, r.net.Alive()); err != nil {
			return verdict{}, err
		}
		if late := time.Since(began) >= limit; late || time.Since(wire.Active) >= silence {
			if v, err := r.judge(); err != nil || late || r.fault(v) == "" {
				return v, err
			}
		}
		if err := sleepUntil(ctx, time.Now().Add(poll)); err != nil {
			return verdict{}, err
		}
	}
}

// A verdict is the forwarding check of one state, or the sum of several.
type verdict struct {
	forward.Report
	stretches          stretch.Histogram
	probes, lostProbes int
	// idle is the largest share of the true next hops that a state lacked.
	idle float64
}

func (r *run) judge() (v verdict, err error) {
	tables, err := r.net.Tables()
	if err != nil {
		return v, err
	}
	v.Report = r.referee.Check(r.net.Truth, tables, &v.stretches)
	v.Example = judge.WithNames(v.Example, r.design.Topology.Routers)
	if r.design.XL.CutVertex { // which keeps routes to lost leaves by design
		v.Stale = 0
	}
	if v.NextHops > 0 {
		v.idle = float64(v.NextHops-v.NextHopsKept) / float64(v.NextHops)
	}
	var lost []livenet.Pair
	v.probes, lost = r.net.Probe()
	v.lostProbes = len(lost)
	// Where routes lose the packet too, they have been judged: a split backbone excuses both.
	lost = slices.DeleteFunc(lost, func(p livenet.Pair) bool {
		to := p.To.Index
		return forward.Walk(r.net.Truth, func(at int) bool { return at == to }, func(at int) []forward.Hop { return tables.Routers(at, to) })[p.From.Index].Lost
	})
	if len(lost) > 0 && v.Loops+v.BlackHoles == 0 {
		v.BlackHoles, v.Example = len(lost), fmt.Sprintf("lost probe from %s to %s", lost[0].From.Name, lost[0].To.Name)
	}
	return v, nil
}

// fault says what is wrong in a verdict, if anything.
func (r *run) fault(v verdict) string {
	bound := 1.0
	if slices.Contains(r.kinds, XL) {
		bound += r.design.XL.Epsilon
	}
	switch {
	case v.Loops+v.BlackHoles > 0:
		return v.Example
	case v.Stale > 0:
		return fmt.Sprintf("%s to unreachable routers or prefixes", words.Count(v.Stale, "route"))
	case v.MaxStretch > bound+1e-9:
		return fmt.Sprintf("stretch %.3f is above %g", v.MaxStretch, bound)
	}
	return ""
}

func (r *run) record(v verdict, when string) {
	if fault := r.fault(v); fault != "" {
		r.tell("%s: forwarding is wrong %s: %s", r.name, when, fault)
	}
	r.checks++
	sum := &r.verdict
	sum.Loops += v.Loops
	sum.BlackHoles += v.BlackHoles
	sum.Stale += v.Stale
	sum.probes += v.probes
	sum.lostProbes += v.lostProbes
	sum.MaxStretch = max(sum.MaxStretch, v.MaxStretch)
	sum.idle = max(sum.idle, v.idle)
	sum.stretches.Merge(v.stretches)
	if sum.Example == "" && v.Example != "" {
		sum.Example = v.Example + " " + when
	}
}
