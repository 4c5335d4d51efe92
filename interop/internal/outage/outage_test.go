package outage

import (
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// In a triangle, link i joins routers i and i+1. Only the routes to router 0 are looked at.
func TestAnOutageIsUnbrokenForOnePair(t *testing.T) {
	triangle, err := topo.Load("ring:3")
	if err != nil {
		t.Fatal(err)
	}
	direct1, direct2 := []forward.Hop{{Link: 0, Router: 0}}, []forward.Hop{{Link: 2, Router: 0}}
	to2, to1 := []forward.Hop{{Link: 1, Router: 2}}, []forward.Hop{{Link: 1, Router: 1}}
	m, truth, now := NewMeter(3), events.NewState(triangle), time.Duration(0)
	pass := func(seconds time.Duration, from1, from2 []forward.Hop) {
		m.Touch(0)
		m.Pass(truth, func(router, _ int) []forward.Hop { return [][]forward.Hop{nil, from1, from2}[router] }, now, now+seconds*time.Second)
		now += seconds * time.Second
	}
	pass(4, nil, direct2)
	pass(2, direct1, nil) // another pair takes over,
	pass(3, to2, to1)     // and its black hole becomes a loop
	pass(9, direct1, direct2)
	pass(1, direct1, nil)
	truth.Apply(events.Event{Kind: events.LinkDown, Link: 0})
	truth.Apply(events.Event{Kind: events.LinkDown, Link: 2})
	pass(60, nil, nil) // there is no path to lose

	if want := (Outage{Source: 2, From: 4 * time.Second, To: 9 * time.Second}); m.Longest != want || m.LoopSeconds != 6 || m.BlackHoleSeconds != 7 {
		t.Errorf("longest %+v, %g s of loops, %g s of black holes", m.Longest, m.LoopSeconds, m.BlackHoleSeconds)
	}
}
