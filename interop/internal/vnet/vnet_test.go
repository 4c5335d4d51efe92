package vnet

import (
	"runtime"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/ospf"
)

func liveHeap() uint64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return m.HeapAlloc
}

// Each day has the same storm of failures, cost changes and restarts, and then
// some calm. Whatever leaked with each event or each hour would show by the seventh.
func TestAWeekOfChurnTakesNoMoreMemoryThanTwoDays(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes ten seconds")
	}
	const day, storm = 24 * time.Hour, 22 * time.Hour
	grid, err := topo.Load("grid:4x3")
	if err != nil {
		t.Fatal(err)
	}
	grid.Links = append(grid.Links, topo.Link{LAN: true, Ends: []topo.End{{Router: 0, Cost: 25}, {Router: 6, Cost: 25}, {Router: 11, Cost: 25}}})
	model := events.Model{P0: 0.25, P1: 0.5, ToFailure: 2 * time.Hour, ToRepair: 10 * time.Minute, FlapMean: 10 * time.Second}
	script := events.Merge(
		model.Script(len(grid.Links), storm, 1), events.CostChanges(grid, 4*time.Hour, storm, 1),
		events.RouterFailures(3, 6*time.Hour, 10*time.Minute, storm, 1), // the others run all week
	)
	for link := range grid.Links {
		script = append(script, events.Event{At: storm, Kind: events.LinkUp, Link: link})
	}
	for router := range grid.Routers {
		script = append(script, events.Event{At: storm, Kind: events.RouterUp, Router: router})
	}
	n, err := New(grid, Options{Configure: func(k int, _ []plan.Port, cfg *ospf.Config) {
		cfg.XL.Mode = []ospf.Mode{ospf.Strict, ospf.Lean, ospf.Off}[k%3]
	}})
	if err != nil {
		t.Fatal(err)
	}
	before := liveHeap()
	var used []uint64
	for start := time.Duration(0); start < 7*day; start += day {
		for _, e := range script {
			n.RunUntil(start + e.At)
			n.Apply(e)
		}
		n.RunUntil(start + day)
		if !n.Settle(time.Minute) {
			t.Fatalf("not at rest after %v", n.Now())
		}
		if r := forward.Check(n.Truth, n.Tables, nil); r.Example != "" {
			t.Fatalf("after %v: %s", n.Now(), r.Example)
		}
		used = append(used, liveHeap()-before)
	}
	runtime.KeepAlive(n)
	if t.Logf("%d events a day; bytes in use after each: %d", len(script), used); used[6] > used[1]+used[1]/10 {
		t.Error("memory grew")
	}
}
