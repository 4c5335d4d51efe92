package network_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
	"github.com/ospfxl/ospfxl/interop/topo"
)

func setup(t *testing.T, spec string, p network.Protocol, script ...events.Event) network.Setup {
	t.Helper()
	net, err := topo.Load(spec)
	if err != nil {
		t.Fatal(err)
	}
	return network.Setup{Protocol: p, Topology: net, Script: script, Timing: network.Lockstep()}
}

func run(t *testing.T, s network.Setup) network.Outcome {
	t.Helper()
	outcome, err := network.Run(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

// Each end's datum passes the four other links of a ring of five, one a step.
func TestFloodIsCounted(t *testing.T) {
	got := run(t, setup(t, "ring:5", algorithm.LS(), events.Event{At: time.Minute, Kind: events.LinkDown}))
	total := network.Traffic{Messages: 8, Entries: 8, Bytes: 8 * 20}
	if got.Total != total || got.Busiest.Messages != 2 || got.Faults != 0 ||
		!slices.Equal(got.Aftermaths, []network.Aftermath{{Time: 5 * time.Second, Traffic: total}}) {
		t.Errorf("got %+v", got)
	}
}

// In step, a datum reaches the far corner of each square from two sides at once. Plain
// flooding answers one of them, so it sends on every link end but one for each other node.
func TestNodesInStepHearTogether(t *testing.T) {
	const nodes, links = 16, 24 - 1
	for want, p := range map[int]network.Protocol{2 * links: algorithm.LS(), 2 * (2*links - (nodes - 1)): algorithm.FloodingLS()} {
		s := setup(t, "grid:4x4", p, events.Event{At: time.Minute + 30*time.Millisecond, Kind: events.LinkDown})
		s.Timing = network.InStep()
		if got := run(t, s); got.Total.Messages != want || got.Convergence()%(100*time.Millisecond) != 70*time.Millisecond {
			t.Errorf("got %+v, want %d messages, and an end on a tick", got, want)
		}
	}
}

// slowPaths measures what the monitor does, by walking every path after every step.
type slowPaths struct {
	last time.Duration
	// Stretch is the present one of each pair, and +Inf if packets are lost.
	stretch map[[2]int]float64
	loops   map[[2]int]bool
	spent   map[[2]int]map[float64]time.Duration
	looped  map[[2]int]time.Duration
}

func (s *slowPaths) advance(now time.Duration) {
	if now < s.last || s.spent == nil {
		*s = slowPaths{now, map[[2]int]float64{}, map[[2]int]bool{}, map[[2]int]map[float64]time.Duration{}, map[[2]int]time.Duration{}}
	}
	for pair, stretch := range s.stretch {
		if s.spent[pair] == nil {
			s.spent[pair] = map[float64]time.Duration{}
		}
		if s.spent[pair][stretch] += now - s.last; s.loops[pair] {
			s.looped[pair] += now - s.last
		}
	}
	s.last = now
}

func (s *slowPaths) observe(now time.Duration, state *events.State, tables forward.Tables) {
	s.advance(now)
	for target := range state.Routers() {
		best := state.DistancesTo(target)
		for source, fate := range forward.Walk(state, func(at int) bool { return at == target }, func(at int) []forward.Hop { return tables(at, target) }) {
			pair := [2]int{source, target}
			switch s.loops[pair] = fate.Loops; {
			case source == target:
			case best[source] == events.Unreachable:
				s.stretch[pair] = 1
			case fate.Loops || fate.Lost:
				s.stretch[pair] = math.Inf(1)
			default:
				s.stretch[pair] = float64(fate.Cost) / float64(best[source])
			}
		}
	}
}

func (s *slowPaths) paths(duration time.Duration) (paths network.Paths) {
	s.advance(max(s.last, duration))
	var centiles []float64
	for pair, spent := range s.spent {
		paths.Loop, paths.Unreachable = max(paths.Loop, s.looped[pair]), max(paths.Unreachable, spent[math.Inf(1)])
		delete(spent, math.Inf(1))
		centile, above := 1.0, time.Duration(0)
		for _, stretch := range slices.Backward(slices.Sorted(maps.Keys(spent))) {
			if above += spent[stretch]; above > duration/100 {
				centile = max(centile, stretch)
			}
		}
		centiles = append(centiles, centile)
		paths.MeanStretch += centile / float64(len(s.spent))
	}
	slices.Sort(centiles)
	paths.MedianStretch, paths.MaxStretch = centiles[len(centiles)/2], slices.Max(centiles)
	return paths
}

func TestMonitorAgreesWithWalkingEveryPath(t *testing.T) {
	for name, p := range map[string]network.Protocol{"xl": algorithm.XL(algorithm.XLOptions{Epsilon: 1}), "dv": algorithm.DV(algorithm.NoHorizon, 200)} {
		s := setup(t, "grid:3x3", p)
		s.Duration, s.Timing = 5*time.Minute, network.Iterated()
		flaps := events.Model{P0: 0.5, P1: 0.5, ToFailure: 2 * time.Minute, ToRepair: 20 * time.Second, FlapMean: 100 * time.Millisecond, FlapDeviation: 100 * time.Millisecond}
		s.Script = events.Merge(flaps.Script(12, s.Duration, 1), events.CostChanges(s.Topology, time.Minute, s.Duration, 1),
			events.RouterFailures(9, 5*time.Minute, 10*time.Second, s.Duration, 1))
		var slow slowPaths
		s.Observe = slow.observe
		got, want := run(t, s).Paths, slow.paths(s.Duration)
		if math.Abs(got.MeanStretch-want.MeanStretch) < 1e-9 {
			want.MeanStretch = got.MeanStretch
		}
		if got != want || got.Loop == 0 || got.Unreachable == 0 || name == "xl" && got.MaxStretch == 1 {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

// deaf is a node that ignores failures.
type deaf struct{ network.Node }

func (d deaf) Link(port int, change network.Change) {
	if change != network.WentDown {
		d.Node.Link(port, change)
	}
}

func TestBrokenPromisesAreFaults(t *testing.T) {
	down, up := events.Event{Kind: events.LinkDown}, events.Event{At: time.Hour, Kind: events.LinkUp}
	ignoring := network.Protocol{NewNode: func(h *network.Host) network.Node { return deaf{algorithm.LS().NewNode(h)} }}
	boasting := algorithm.XL(algorithm.XLOptions{Epsilon: 9})
	boasting.Slack = 0
	for want, s := range map[string]network.Setup{
		"black hole":        setup(t, "ring:5", ignoring, down, up),
		"cannot be reached": setup(t, "grid:3x1", ignoring, down),
		"too long a path":   setup(t, "ring:7", boasting, down, up),
	} {
		if got := run(t, s); got.Faults == 0 || !strings.Contains(got.Fault, want) {
			t.Errorf("got %d faults, first %q; want %q", got.Faults, got.Fault, want)
		}
	}
}
