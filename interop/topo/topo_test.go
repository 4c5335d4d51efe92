package topo

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func load(t *testing.T, spec string) *Topology {
	t.Helper()
	topology, err := Load(spec)
	if err != nil {
		t.Fatal(err)
	}
	checkSound(t, topology)
	return topology
}

// checkSound checks what every user of a Topology relies on.
func checkSound(t *testing.T, topology *Topology) {
	t.Helper()
	names := slices.Compact(slices.Sorted(slices.Values(topology.Routers)))
	if len(names) != len(topology.Routers) || names[0] == "" {
		t.Errorf("%s: names are not distinct: %q", topology.Name, topology.Routers)
	}
	for _, link := range topology.Links {
		seen := map[int]bool{}
		for _, end := range link.Ends {
			if seen[end.Router] || end.Router >= len(names) || end.Cost < 1 || end.Cost > MaxCost {
				t.Fatalf("%s: bad link %v", topology.Name, link)
			}
			seen[end.Router] = true
		}
		if len(seen) < 2 || len(seen) > 2 && !link.LAN {
			t.Fatalf("%s: bad link %v", topology.Name, link)
		}
	}
}

func sizes(t *Topology) [3]int { return [3]int{len(t.Routers), len(t.Links), len(t.Largest().Routers)} }

func TestBuiltIn(t *testing.T) {
	for spec, want := range map[string][3]int{
		"ring:5": {5, 5, 5}, "crown:64": {192, 256, 192}, "grid:16x16": {256, 480, 256}, "honey:16x16": {256, 360, 256},
		"clos:4x16": {20, 64, 20}, "clos:4": {20, 32, 20}, "core:honey:4x4": {14, 16, 14}, "random:50:ring:3": {50, 50, 50},
	} {
		if got := load(t, spec); sizes(got) != want || got.Name != spec {
			t.Errorf("%s: %s has sizes %v, want %v", spec, got.Name, sizes(got), want)
		}
	}
	for _, spec := range []string{"", "ring:2", "ring:x", "crown:4000", "grid:1x1", "grid:200x200", "grid:4", "clos:5", "clos:74",
		"clos:1000x1000", "random:10", "random:10,x:ring:3", "random:9999:clos:64", "core:grid:1x5", "orb:50:ring:5", "orb:2:clos:4", "area:x:f", "area:1", "mesh:4"} {
		if _, err := Load(spec); err == nil || !strings.Contains(err.Error(), fmt.Sprintf("%q", spec)) {
			t.Errorf("%q: got error %v", spec, err)
		}
	}
}

func TestPublishedMaps(t *testing.T) {
	const dir = "../../../shared/topologies"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the published maps are not beside the repository")
	}
	for file, want := range map[string][3]int{
		"rocketfuel-1221.weights.intra": {108, 153, 104}, "rocketfuel-1239.weights.intra": {315, 972, 315},
		"rocketfuel-1755.weights.intra": {87, 161, 87}, "abilene.edges": {11, 14, 11}, "arpanet-1977.edges": {58, 71, 58},
		"Abilene.gml": {11, 14, 11}, "Abilene.graphml": {11, 14, 11}, "Arpanet19728.gml": {29, 32, 29},
		"Kdl.graphml": {754, 899, 754}, "Interoute.graphml": {110, 156, 110}, "Columbus.graphml": {70, 85, 70},
		"Geant2012.graphml": {40, 61, 40}, "Ntt.gml": {47, 216, 32}, "Cogentco.gml": {197, 245, 197},
		"DialtelecomCz.gml": {193, 151, 138}, "Uran.gml": {24, 24, 24},
	} {
		got := load(t, filepath.Join(dir, file))
		if sizes(got) != want {
			t.Errorf("%s: sizes %v, want %v", file, sizes(got), want)
		}
	}
}

func TestRandomKeepsDegrees(t *testing.T) {
	// The model has 4 routers of degree 12, and 12 of degree 4.
	for seed := range 5 {
		spec := fmt.Sprintf("random:200,%d:clos:4x12", seed)
		got := load(t, spec)
		degrees := map[int]int{}
		for _, neighbours := range got.neighbours() {
			degrees[len(neighbours)]++
		}
		if degrees[12] != 50 || degrees[4] != 150 || sizes(got) != [3]int{200, 600, 200} {
			t.Errorf("%s: degrees %v, sizes %v", spec, degrees, sizes(got))
		}
		if !reflect.DeepEqual(got, load(t, spec)) || linksOf(got) == linksOf(load(t, "random:200,9:clos:4x12")) {
			t.Errorf("%s: the graph must follow from its seed", spec)
		}
	}
	for _, spec := range []string{"random:100:clos:1x30", "random:3:clos:8", "random:9:grid:1x2"} {
		if got := sizes(load(t, spec)); got[0] != got[2] {
			t.Errorf("%s is not connected", spec)
		}
	}
}

func TestOrbHasThePapersDegrees(t *testing.T) {
	// The model has 6 routers of degree 2, which are passed over, and 2 of degree 6.
	got, degrees := load(t, "orb:200:clos:2x6"), map[int]int{}
	for _, neighbours := range got.neighbours() {
		degrees[len(neighbours)]++
	}
	if want := map[int]int{1: 60, 2: 50, 3: 32, 6: 58}; !reflect.DeepEqual(degrees, want) || sizes(got) != [3]int{200, 302, 200} {
		t.Errorf("degrees %v and sizes %v, want %v", degrees, sizes(got), want)
	}
	if linksOf(got) == linksOf(load(t, "orb:200,2:clos:2x6")) {
		t.Error("another seed gave the same graph")
	}
}

func checkLayout(t *testing.T, topology *Topology) []Point {
	t.Helper()
	points := topology.Layout()
	for _, p := range points {
		if inside := p.X >= 0 && p.X <= 1 && p.Y >= 0 && p.Y <= 1; !inside {
			t.Fatalf("%v is outside the drawing", p)
		}
	}
	if len(points) != len(topology.Routers) || !slices.Equal(points, topology.Layout()) {
		t.Fatal("the layout is incomplete, or differs between calls")
	}
	return points
}

func TestLayout(t *testing.T) {
	if got, want := checkLayout(t, load(t, "grid:3x2")), []Point{{0, 0}, {.5, 0}, {1, 0}, {0, .5}, {.5, .5}, {1, .5}}; !slices.Equal(got, want) {
		t.Errorf("grid: got %v, want %v", got, want)
	}

	mapped, err := parse(`graph [ node [ id 0 Longitude 0 Latitude 5 ] node [ id 1 ] node [ id 2 Longitude 10 Latitude -5 ]
		edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]`)
	if err != nil {
		t.Fatal(err)
	}
	if p := checkLayout(t, mapped); p[0] != (Point{0, 0}) || p[2] != (Point{1, 1}) || math.Hypot(p[1].X-.5, p[1].Y-.5) > .05 {
		t.Errorf("map: got %v, want north-west, the middle and south-east", p)
	}

	bare := load(t, "grid:8x8")
	bare.places = nil
	p := checkLayout(t, bare)
	for _, link := range bare.Links {
		gap := p[link.Ends[0].Router].plus(p[link.Ends[1].Router], -1)
		if length := math.Hypot(gap.X, gap.Y); length < 0.08 || length > 0.18 {
			t.Fatalf("springs did not untangle a grid: link %v has length %.2f", link, length)
		}
	}
}
