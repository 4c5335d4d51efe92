package trial

import "time"

// A Size is a rough estimate of what a run takes on one processor.
type Size struct {
	Time  time.Duration
	Bytes int64
}

// Garbage is how many times its live heap a worker grows to.
const Garbage = 2

const (
	// arcTime is for each event and each arc.
	arcTime = 4 * time.Microsecond
	// arcPairBytes is for the views that each port keeps of every arc, and nodePairBytes for the paths.
	arcPairBytes, nodePairBytes = 50, 150
)

// Estimate returns the size of a [Run].
func Estimate(s Spec) Size {
	if s.Subject == DIVPaper {
		return Size{Time: time.Duration(s.Graphs*s.Nodes*s.Nodes) * 100 * time.Microsecond}
	}
	nodes, arcs := int64(len(s.Topology.Routers)), int64(2*len(s.Topology.Links))
	events := nodes + arcs // the DUAL paper fails and restores everything once
	if s.Subject != DUALPaper {
		events = int64(len(s.Script()))
	}
	return Size{time.Duration((nodes+events)*arcs) * arcTime, Garbage * (arcs*arcs*arcPairBytes + nodes*nodes*nodePairBytes)}
}
