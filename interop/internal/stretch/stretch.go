// Package stretch sorts the stretch of paths into bins, alike for the simulator and the lab.
package stretch

// Step is the width of a bin.
const Step = 0.05

// A Histogram counts shortest paths, and then those up to each further Step.
type Histogram []int64

// Add counts one path.
func (h *Histogram) Add(stretch float64) { h.Count(stretch, 1) }

// Count counts some paths, or takes them away.
func (h *Histogram) Count(stretch float64, paths int64) {
	bin := 0
	if stretch > 1 {
		bin = 1 + int((stretch-1-1e-9)/Step)
	}
	h.count(bin, paths)
}

// Merge adds the counts of another histogram.
func (h *Histogram) Merge(other Histogram) {
	for bin, paths := range other {
		h.count(bin, paths)
	}
}

func (h *Histogram) count(bin int, paths int64) {
	for len(*h) <= bin {
		*h = append(*h, 0)
	}
	(*h)[bin] += paths
}
