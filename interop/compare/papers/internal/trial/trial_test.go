package trial

import (
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/topo"
)

func TestWrongRoutesAreAnError(t *testing.T) {
	grid, err := topo.Load("grid:3x2")
	if err != nil {
		t.Fatal(err)
	}
	_, err = runChecked(t.Context(), algorithm.DV(algorithm.SplitHorizon, 15), network.Setup{Topology: grid, Timing: network.InStep()})
	if err == nil || !strings.Contains(err.Error(), "black hole") {
		t.Errorf("got %v", err)
	}
}
