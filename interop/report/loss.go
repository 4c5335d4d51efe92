package report

import (
	"fmt"

	"github.com/ospfxl/ospfxl/interop/report/page"
	"github.com/ospfxl/ospfxl/interop/sim"
)

// LossTable lists the longest loss of probes after each event of a lab. It has no
// rows if there was no stream of probes.
func (r Report) LossTable() page.Table {
	table := page.Table{Header: []string{"longest loss after", "flooding", "between", "XL", "between"}}
	for _, both := range outagesByEvent(r.Result) {
		f, x := both[0], both[1]
		table.Rows = append(table.Rows, []string{eventName(x), lossLength(f), pairName(f), lossLength(x), pairName(x)})
	}
	return table
}

// outagesByEvent returns flooding's and XL's longest outage for each event.
func outagesByEvent(r *sim.Result) (outages [][2]sim.Outage) {
	if f, x := r.Flooding.Loss, r.XL.Loss; f != nil && x != nil {
		for i := range min(len(f.ByEvent), len(x.ByEvent)) {
			outages = append(outages, [2]sim.Outage{f.ByEvent[i], x.ByEvent[i]})
		}
	}
	return outages
}

// longestLosses returns a sentence on the longest loss of probes in each network of a lab.
func (r Report) longestLosses() []string {
	f, x := r.Result.Flooding.Loss, r.Result.XL.Loss
	if f == nil || x == nil {
		return nil
	}
	describe := func(name string, o sim.Outage) string {
		if o.Seconds == 0 {
			return fmt.Sprintf("With %s no probe was lost.", name)
		}
		return fmt.Sprintf("Longest loss with %s: %s, from %s to %s, after event %s.", name, lossLength(o), o.From, o.To, eventName(o))
	}
	return []string{describe("plain flooding", f.Longest), describe("XL", x.Longest)}
}

func (r Report) loss() []page.Block {
	outages := outagesByEvent(r.Result)
	if len(outages) == 0 {
		return nil
	}
	blocks := []page.Block{page.Text("Probes ran between every ordered pair of routers that a path joined. " +
		"A loss lasts while any of a pair's paths drops them, and belongs to the last event before it began.")}
	for _, sentence := range r.longestLosses() {
		blocks = append(blocks, page.Text(sentence))
	}
	const mostBars = 24
	if len(outages) <= mostBars {
		var measures []measure
		for _, both := range outages {
			measures = append(measures, measure{eventName(both[1]), 1000 * both[0].Seconds, 1000 * both[1].Seconds})
		}
		blocks = append(blocks, pairs("Longest loss after each event, ms", measures...))
	}
	return append(blocks, r.LossTable())
}

func eventName(o sim.Outage) string { return fmt.Sprintf("%d: %s", o.Event, o.Change) }

func pairName(o sim.Outage) string {
	if o.Seconds == 0 {
		return "-"
	}
	return o.From + " → " + o.To
}

func lossLength(o sim.Outage) string {
	if o.SkippedSeconds > 0 {
		return fmt.Sprintf("%s (+%s unprobed)", milliseconds(o.Seconds), milliseconds(o.SkippedSeconds))
	}
	return milliseconds(o.Seconds)
}
