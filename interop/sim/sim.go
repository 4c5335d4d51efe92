// Package sim measures XL against plain flooding. It plays one event script
// twice on a network of real ospf routers in virtual time, counts what they
// send, and checks their forwarding against the truth. It needs no privileges.
//
//	sim.go       the options
//	sweep.go     the runs side by side, and further ones at other settings and seeds
//	result.go    what is reported
//	run.go       one run
//	size.go      counting what a run's cost grows with
//	memory.go    the memory that this takes
//	progress.go  the time that it takes, and so how much is done
package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/ospf"
)

// Limits on a simulation. Every router holds the whole database, so memory grows
// with the square of their number.
const (
	MaxRouters  = 4000
	MaxDuration = 366 * 24 * time.Hour
)

// Options describe a simulation.
type Options struct {
	Topology *topo.Topology
	Script   events.Script
	Workload Workload
	Duration time.Duration
	Seed     uint64
	// XL holds the settings of the routers that run it, which are Share of all.
	XL    ospf.XLConfig
	Share float64
	// NoRefreshReduction keeps the XL routers from using DoNotAge.
	NoRefreshReduction bool
	// RefreshInterval, if not zero, replaces the XL routers' 30 minutes.
	RefreshInterval time.Duration
	// Addressing is "unnumbered" (the default), "p2p30" or "p2p31".
	Addressing string
	// Transients also measures the time spent in loops and black holes, which is slower.
	Transients bool
	// Progress, if not nil, is told now and then how much of the work is done, from
	// 0 to 1. Calls come from other goroutines, one at a time.
	Progress func(done float64)
	// Admit, if not nil, is asked before the work begins how many runs may go on at
	// once, up to most. It is told an estimate of the bytes of live heap that they
	// share, and that each adds. Its error refuses the simulation.
	Admit func(shared, each int64, most int) (atOnce int, err error)
}

// A Workload is what a network carries besides its topology. The seed chooses the ASBRs and the churn.
type Workload struct {
	// Externals is the number of prefixes that are redistributed throughout.
	Externals int `json:"externals"`
	// ASBRs is the number of routers that share those and the churn: 4 unless set.
	ASBRs int `json:"asbrs"`
	// ChurnPerHour is the mean rate at which further prefixes are announced or withdrawn.
	ChurnPerHour float64 `json:"churn_per_hour"`
	// Areas is the number of areas, with the backbone: 1 unless set.
	Areas int `json:"areas"`
}

func (o *Options) validate() error {
	switch {
	case o.Topology == nil || len(o.Topology.Routers) == 0:
		return errors.New("the topology has no routers")
	case len(o.Topology.Routers) > MaxRouters:
		return fmt.Errorf("the topology has %d routers; the simulator's limit is %d", len(o.Topology.Routers), MaxRouters)
	case o.Duration <= 0 || o.Duration > MaxDuration:
		return fmt.Errorf("duration %v: want above 0 and at most %v", o.Duration, MaxDuration)
	case !(o.Share >= 0 && o.Share <= 1):
		return fmt.Errorf("share %v: want from 0 to 1", o.Share)
	case o.XL.Mode != ospf.Strict && o.XL.Mode != ospf.Lean:
		return fmt.Errorf("mode %q: want strict or lean", o.XL.Mode)
	}
	cfg := ospf.DefaultConfig()
	cfg.RouterID = 1
	o.configure(&cfg, true)
	return cfg.Validate()
}

// configure makes a router run XL, or behave as a stock router.
func (o *Options) configure(cfg *ospf.Config, xl bool) {
	cfg.XL.Mode, cfg.RefreshReduction = ospf.Off, false
	if xl {
		cfg.XL, cfg.RefreshReduction = o.XL, !o.NoRefreshReduction
		if o.RefreshInterval != 0 {
			cfg.RefreshInterval = o.RefreshInterval
		}
	}
}

// ChooseXL picks the routers that run XL. With the same seed, a larger share
// includes a smaller one.
func ChooseXL(routers int, share float64, seed uint64) []bool {
	chosen := make([]bool, routers)
	for _, k := range rand.New(rand.NewPCG(seed, math.MaxUint64)).Perm(routers)[:int(math.Round(share*float64(routers)))] {
		chosen[k] = true
	}
	return chosen
}

// Run plays the script with plain flooding and with XL, side by side. Failed
// forwarding checks are not errors; see [Result.Failure].
func Run(ctx context.Context, o Options) (*Result, error) { return Sweep(ctx, o, nil, nil) }
