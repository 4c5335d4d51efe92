package compare

import (
	"runtime"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/topo"
)

// With -v this prints the figures from which the table in memory.go is set.
func TestMemoryEstimate(t *testing.T) {
	const factor = 1.5
	live := func() int64 {
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	for _, spec := range []string{"grid:8x8", "ring:100", "clos:8x16"} {
		c := Defaults()
		c.Topology, _ = topo.Load(spec)
		c.Seeds, c.Duration = 1, time.Second
		var estimate, peak int64
		c.Admit = func(shared, each int64, _ int) (int, error) {
			estimate = shared + each
			return 1, nil
		}
		before, next := live(), 0.0
		c.Advance = func(done float64) {
			if done >= next {
				peak, next = max(peak, live()-before), done+0.04
			}
		}
		if _, err := Run(t.Context(), c); err != nil {
			t.Fatal(err)
		}
		ratio := float64(estimate) / float64(peak)
		if t.Logf("%s: estimated %d, found %d: %.2f times", spec, estimate, peak, ratio); ratio < 1/factor || ratio > factor {
			t.Errorf("%s: the estimate is off by more than a factor of %v", spec, factor)
		}
	}
}
