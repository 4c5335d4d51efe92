package sim

import (
	"runtime"

	"github.com/ospfxl/ospfxl/interop/events"
)

// mostAtOnce bounds the runs in progress if nothing is known of the memory.
const mostAtOnce = 4

// The bytes of live heap that each thing costs when a run's heap is at its largest, which is in
// the first convergence. Most are named after the fields of size.
// TestMemoryEstimate holds them against real runs.
const (
	routerBytes   = 4_000
	portBytes     = 9_000
	neighborBytes = 2_500
	greetedBytes  = 10
	nodeBytes     = 130
	edgeBytes     = 180
	leafBytes     = 235
	routeBytes    = 70
	// flightBytes is for each copy of a router-LSA or network-LSA that is on the wire at one time.
	flightBytes = 1_000
	// copyBytes is for each copy of a summary or external, while they all flood at the start.
	copyBytes = 85
	// outageBytes is for each pair of routers, with transients.
	outageBytes = 32
	// eventBytes is for each event in a script, and the copies that drawing it takes.
	eventBytes = 250
	// resultBytes is for each link and router in the result of each seed.
	resultBytes = 120
)

// bytes estimates the memory of one run.
func (s size) bytes(transients bool) float64 {
	sum := s.routers*routerBytes + s.ports*portBytes + s.neighbors*neighborBytes + s.greeted*greetedBytes +
		s.nodes*nodeBytes + s.edges*edgeBytes + s.leaves*leafBytes + s.routes*routeBytes + s.leafCopies*copyBytes +
		s.nodeCopies/s.hops*flightBytes
	if transients {
		sum += s.routers * s.routers * outageBytes
	}
	return sum
}

// admit returns how many runs may go on at once, or why none may.
func (e *experiment) admit(s size, churn int) (atOnce int, err error) {
	most := min(runtime.GOMAXPROCS(0), e.runs())
	if e.Admit == nil {
		return min(most, mostAtOnce), nil
	}
	links := len(e.Topology.Links)
	script := float64(len(e.Script) + churn)
	if e.Model != nil {
		script += float64(links) * e.Duration.Seconds() * eventRate(*e.Model)
	}
	shared, each := script*eventBytes, s.bytes(e.Transients)
	if len(e.Seeds) > 1 { // runs may each be of another seed, while the next one's script is ready
		each += shared
	}
	shared += float64(len(e.Seeds)) * (s.routers + float64(links) + timeSlices) * resultBytes
	atOnce, err = e.Admit(int64(shared), int64(each), most)
	return max(1, min(atOnce, most)), err
}

// eventRate is the mean number of events that a model gives one link in a second.
func eventRate(m events.Model) float64 {
	flaps := m.P1 / max(m.P0, 1e-9)
	cycle := m.ToFailure.Seconds() + (1-m.P1)*m.ToRepair.Seconds() + 2*flaps*m.FlapMean.Seconds()
	return 2 * (1 - m.P1 + flaps) / cycle
}
