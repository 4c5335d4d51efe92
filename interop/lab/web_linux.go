package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/labpage"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/interop/internal/stretch"
	"github.com/ospfxl/ospfxl/interop/internal/web"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// countPeriod is how often the page learns of the copies on the wire.
const countPeriod = 50 * time.Millisecond

// An exhibit is a lab and its baseline, with the page that shows them.
type exhibit struct {
	*Lab
	page *labpage.Page
	// runs is indexed as the page's networks are.
	runs [2]*run

	// changed is when the last event was played, and judged when each network's last check began.
	changed time.Time
	judged  [2]time.Time
	faulty  [2]bool
	// orders carries events to the goroutine that plays them.
	orders chan events.Event
}

// Show runs a lab beside its baseline until ctx ends, and serves a page on which both
// can be watched and their links cut. Any script and churn play once. The address is
// HOST:PORT, or a port on loopback; the page's URL is written to out.
func Show(ctx context.Context, o Options, address string, out io.Writer) (err error) {
	server, err := web.Listen(address)
	if err != nil {
		return err
	}
	defer server.Close()
	l, err := Start(ctx, o)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, l.Close()) }()
	baseline, err := l.startRun(ctx, "baseline", l.design.baselineKinds(), l.design.BaselineCapture)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, baseline.net.Close()) }()

	x := &exhibit{Lab: l, runs: [2]*run{labpage.Flooding: baseline, labpage.XL: l.xl}, orders: make(chan events.Event)}
	x.page = labpage.New(x.describe())
	fmt.Fprintln(out, server.Invitation())
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return server.Serve(running, x.page.Web()) })
	group.Go(func() error {
		if err := x.converge(running); err != nil {
			return err
		}
		group.Go(func() error { return x.count(running) })
		group.Go(func() error { return x.playScript(running) })
		return x.conduct(running)
	})
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

func (x *exhibit) describe() labpage.Lab {
	d := x.design
	lab := labpage.Lab{
		Topology: d.Topology, Areas: d.load.Division.OfLink, Apply: x.request,
		Notes: []string{
			fmt.Sprintf("Addressing is %s.", d.Addressing),
			fmt.Sprintf("XL is %s with ε = %g, which lets a path cost up to %g times the best.", d.XL.Mode, d.XL.Epsilon, 1+d.XL.Epsilon),
		},
	}
	if externals := d.load.Spec.Externals; externals > 0 {
		lab.Notes = append(lab.Notes, fmt.Sprintf("External prefixes: %d.", externals))
	}
	for side, r := range x.runs {
		for _, kind := range r.kinds {
			lab.Kinds[side] = append(lab.Kinds[side], string(kind))
		}
	}
	if d.Baseline == FRR {
		lab.Notes = append(lab.Notes, "FRR sends more copies than plain flooding needs, so this baseline flatters XL.")
	}
	return lab
}

// both calls f for the two networks at once.
func (x *exhibit) both(f func(side int, r *run) error) error {
	var group errgroup.Group
	for side, r := range x.runs {
		group.Go(func() error {
			if err := f(side, r); err != nil {
				return fmt.Errorf("%s network: %w", r.name, err)
			}
			return nil
		})
	}
	return group.Wait()
}

// converge waits for both networks, and starts their meters together. A network that
// does not come right is shown all the same, with its fault.
func (x *exhibit) converge(ctx context.Context) error {
	if err := x.both(func(side int, r *run) error {
		v, err := r.settle(ctx, r.calm(), startLimit+x.design.SettleLimit)
		x.report(side, v, time.Now())
		return err
	}); err != nil {
		return err
	}
	var doors [2][]labpage.Door
	for side, r := range x.runs {
		if _, err := r.net.Sync(func() { r.meter.Start(0, time.Hour) }); err != nil {
			return err
		}
		for _, router := range r.net.Routers {
			door := labpage.Door{Enter: router.Door()}
			if router.Kind == livenet.OSPFXL {
				door.Socket = filepath.Join(router.Dir, daemon.DefaultSocket)
			}
			doors[side] = append(doors[side], door)
		}
	}
	x.page.Ready(time.Now(), doors)
	x.tell("Both networks have settled.")
	return nil
}

// count tells the page of new copies. It uses nothing of a network but its tap,
// so it need not wait for an event or a check.
func (x *exhibit) count(ctx context.Context) error {
	sent := [2]labpage.Copies{labpage.NewCopies(x.design.Topology), labpage.NewCopies(x.design.Topology)}
	for sleepUntil(ctx, time.Now().Add(countPeriod)) == nil {
		news := false
		for side, r := range x.runs {
			if _, err := r.net.Sync(func() {
				for l, ports := range r.net.Links {
					for end, port := range ports {
						news = news || sent[side][l][end] != r.sent[port]
						sent[side][l][end] = r.sent[port]
					}
				}
			}); err != nil {
				return err
			}
		}
		if news {
			x.page.Counted(time.Now(), sent)
		}
	}
	return nil
}

func (x *exhibit) playScript(ctx context.Context) error {
	start := time.Now()
	for _, e := range events.Merge(x.design.Script, x.design.load.Churn) {
		if err := sleepUntil(ctx, start.Add(e.At)); err != nil {
			return err
		}
		if err := x.request(ctx, e); err != nil {
			return err
		}
	}
	return nil
}

// request has an event played as soon as the networks are free.
func (x *exhibit) request(ctx context.Context, e events.Event) error {
	select {
	case x.orders <- e:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// conduct is the one goroutine that changes and judges the networks.
func (x *exhibit) conduct(ctx context.Context) (err error) {
	for err == nil {
		select {
		case <-ctx.Done():
			return nil
		case e := <-x.orders:
			err = x.apply(ctx, e)
		case <-time.After(poll):
			err = x.both(x.check)
		}
	}
	return err
}

func (x *exhibit) apply(ctx context.Context, e events.Event) error {
	if x.isSo(e) { // two viewers had the same idea
		return nil
	}
	x.tell("%s", e.Describe(x.design.Topology))
	x.page.Changed(time.Now(), e)
	err := x.both(func(_ int, r *run) error {
		r.referee.Note(e)
		return r.net.Apply(ctx, e)
	})
	x.changed = time.Now()
	return err
}

// isSo reports whether an event would change nothing.
func (x *exhibit) isSo(e events.Event) bool {
	switch truth := x.xl.net.Truth; e.Kind {
	case events.LinkDown, events.LinkUp:
		return truth.Carrier(e.Link) == (e.Kind == events.LinkUp)
	case events.RouterDown, events.RouterUp:
		return truth.Running(e.Router) == (e.Kind == events.RouterUp)
	}
	return false
}

// check judges a network that has fallen silent since its last check, or failed that.
// A fault is reported only after the settle limit, as a dead router takes a while to be missed.
func (x *exhibit) check(side int, r *run) error {
	wire, err := r.net.Sync(nil)
	if err := cmp.Or(err, r.net.Alive()); err != nil {
		return err
	}
	now, stirred := time.Now(), slices.MaxFunc([]time.Time{x.changed, wire.Active}, time.Time.Compare)
	due := stirred.After(x.judged[side]) || x.faulty[side] && now.Sub(x.judged[side]) >= judgedGap
	if !due || now.Sub(stirred) < lull {
		return nil
	}
	late := now.Sub(x.changed) >= x.design.SettleLimit
	tables, err := r.net.Tables()
	if err != nil {
		return err
	}
	if routes := r.referee.Check(r.net.Truth, tables, new(stretch.Histogram)); !late && routes.Loops+routes.BlackHoles > 0 {
		return nil // probes would take long to be lost, and the next click would wait for them
	}
	v, err := r.judge()
	if err == nil && (late || r.fault(v) == "") {
		x.report(side, v, now)
	}
	return err
}

func (x *exhibit) report(side int, v verdict, began time.Time) {
	fault := x.runs[side].fault(v)
	x.judged[side], x.faulty[side] = began, fault != ""
	x.page.Judged(side, labpage.Verdict{Done: true, Fault: fault, Pairs: v.probes, Lost: v.lostProbes, Stretch: v.MaxStretch})
}
