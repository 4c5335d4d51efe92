package trial

import (
	"context"
	"errors"
	"time"

	"github.com/ospfxl/ospfxl/interop/sim"
)

// A Size is a rough estimate of what a run takes on one processor.
type Size struct {
	Time  time.Duration
	Bytes int64
}

const (
	// copyTime is for each LSA copy of plain flooding, with its share of the run with XL.
	copyTime = 3 * time.Microsecond
	// arcTime is for each event and each arc, in an abstract algorithm.
	arcTime = 4 * time.Microsecond
	// arcPairBytes is for the views that each port keeps of every arc, and nodePairBytes for the paths.
	arcPairBytes, nodePairBytes = 50, 150
	// garbage is how many times its live heap a process grows to.
	garbage = 2
)

// Size estimates the run.
func (s Spec) Size(ctx context.Context) Size {
	if s.Subject == DIVPaper {
		return Size{Time: time.Duration(s.Graphs*s.Nodes*s.Nodes) * 100 * time.Microsecond}
	}
	nodes, arcs := int64(len(s.Topology.Routers)), int64(2*len(s.Topology.Links))
	events := nodes + arcs // the DUAL paper fails and restores everything once
	if s.Subject != DUALPaper {
		events = int64(len(s.script()))
	}
	if s.Subject != Router && s.Subject != RouterAsInPaper {
		return Size{time.Duration((nodes+events)*arcs) * arcTime, garbage * (arcs*arcs*arcPairBytes + nodes*nodes*nodePairBytes)}
	}
	floods := 2*events + nodes*(2+int64(s.Duration/(30*time.Minute)))
	size, o := Size{Time: time.Duration(floods*(arcs-nodes+1)) * copyTime}, s.simulation()
	o.Admit = func(shared, each int64, _ int) (int, error) {
		size.Bytes = garbage * (shared + each)
		return 0, errors.New("only the estimate is wanted")
	}
	_, _ = sim.Run(context.WithoutCancel(ctx), o) // any other error comes again with the run
	return size
}
