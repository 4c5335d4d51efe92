package lab

import (
	"fmt"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/interop/sim"
)

// minProbeInterval is the time between a pair's probes in a small lab.
const minProbeInterval = 10 * time.Millisecond

// probeInterval is the shortest, in whole milliseconds, that keeps to the probe rate.
func (d *design) probeInterval() time.Duration {
	routers := len(d.Topology.Routers)
	round := time.Duration(routers*(routers-1)) * time.Second / time.Duration(d.ProbeRate)
	return max(minProbeInterval, (round + time.Millisecond - 1).Truncate(time.Millisecond))
}

// describeLosses puts what a stream saw of the whole script into names and seconds.
func (d *design) describeLosses(losses livenet.Losses) *sim.Loss {
	t, interval := d.Topology, d.probeInterval()
	seconds := func(probes int) float64 { return float64(time.Duration(probes)*interval) / float64(time.Second) }
	loss := &sim.Loss{IntervalSeconds: seconds(1), Sent: losses.Sent, Lost: losses.Lost, Skipped: losses.Skipped}
	for i, o := range losses.ByEvent {
		outage := sim.Outage{Event: i + 1, Change: d.Script[i].Describe(t), Seconds: seconds(o.Probes), SkippedSeconds: seconds(o.Skipped)}
		if o.Probes > 0 {
			outage.From, outage.To = t.Routers[o.From], t.Routers[o.To]
		}
		if loss.ByEvent = append(loss.ByEvent, outage); outage.Seconds > loss.Longest.Seconds {
			loss.Longest = outage
		}
	}
	return loss
}

// lossNotes says how fine the measure of loss is, and where it falls short.
func (r *Result) lossNotes() []string {
	baseline, xl := r.Flooding.Loss, r.XL.Loss
	if baseline == nil || xl == nil {
		return nil
	}
	notes := []string{fmt.Sprintf("Through the events each ordered pair of routers was probed every %.0f ms; a shorter loss can go unseen.", 1000*xl.IntervalSeconds)}
	if xl.IntervalSeconds > minProbeInterval.Seconds() {
		notes[0] += " A higher probe rate gives a finer measure."
	}
	const noteworthy = 0.01
	skipped := baseline.Skipped + xl.Skipped
	if share := float64(skipped) / float64(skipped+baseline.Sent+xl.Sent); share >= noteworthy {
		notes = append(notes, fmt.Sprintf("The machine was too busy to send %.0f%% of those probes, so losses may read short; a lower probe rate helps.", 100*share))
	}
	return notes
}
