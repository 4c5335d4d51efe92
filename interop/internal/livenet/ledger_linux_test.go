package livenet

import (
	"slices"
	"testing"
)

// Each character is a slot of the pair from router 1 to router 0: its probe arrives
// (.), is lost (x), is refused by a full socket (s), is overslept (z) or is excused (-).
// A bar is the next event.
func TestLedger(t *testing.T) {
	outage := func(probes, skipped int) Outage { return Outage{From: 1, Probes: probes, Skipped: skipped} }
	for _, c := range []struct {
		name, slots string
		want        []Outage
	}{
		{"no loss", "|......", []Outage{{}}},
		{"the longer of two", "|.xx....xxx....x.", []Outage{outage(3, 0)}},
		{"to the end", "|..xxxx", []Outage{outage(4, 0)}},
		{"one bad flow", "|.x...x...x......", []Outage{outage(9, 0)}},
		{"a stall alone", "|..zzzzss..", []Outage{{}}},
		{"a stall in an outage", "|.xxzzzsx.", []Outage{outage(3, 4)}},
		{"stalls around an outage", "|.zzxxzz.", []Outage{outage(2, 0)}},
		{"a partition", "|.xx|-----|xxx.", []Outage{outage(2, 0), {}, outage(3, 0)}},
		{"past the next event", "|.xx|xxx....x.", []Outage{outage(5, 0), outage(1, 0)}},
	} {
		l, fates := newLedger(2), map[rune]fate{'.': arrived, 'x': missing, 's': skipped, '-': excused}
		var slot, event int
		for _, mark := range c.slots {
			if mark == '|' {
				event = l.addEvent()
			} else if slot++; mark != 'z' {
				l.enter(volley{slot: slot, event: event, fates: []fate{excused, fates[mark]}})
			}
		}
		if !slices.Equal(l.ByEvent, c.want) {
			t.Errorf("%s: got %+v, want %+v", c.name, l.ByEvent, c.want)
		}
	}
}
