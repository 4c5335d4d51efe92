package compare

import "runtime"

// The bytes of live heap in a run of the most costly algorithm. TestMemoryEstimate holds them against real runs.
const (
	// arcPairBytes is for the algorithms in which each port has a view of every arc.
	arcPairBytes = 16
	// arcNodeBytes is for each port's table of destinations, and the messages that fill it.
	arcNodeBytes  = 55
	nodePairBytes = 160
	// eventBytes is for each event in a script, and outcomeBytes for its aftermath in every run.
	eventBytes, outcomeBytes = 200, 48
)

// workers is how many runs go on at once: no more than fit in the memory of one at the
// limit, and than are admitted.
func (c Config) workers(runs int) (int, error) {
	links := max(1, c.links())
	most := min(runtime.GOMAXPROCS(0), maxWorkers, maxLinks*maxLinks/(links*links), runs)
	if c.Admit == nil {
		return most, nil
	}
	arcs, nodes, events := float64(2*links), float64(len(c.Topology.Routers)), c.expectedEvents()
	each := arcs*arcs*arcPairBytes + arcs*nodes*arcNodeBytes + nodes*nodes*nodePairBytes + events*eventBytes
	atOnce, err := c.Admit(int64(events*float64(runs)*outcomeBytes), int64(each), most)
	return max(1, min(atOnce, most)), err
}
