// Package workload gives a network what it carries besides its topology: areas,
// external routes, and prefixes that come and go. The simulator and the lab share
// it, so that a seed gives both the same load.
package workload

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/area"
	"github.com/ospfxl/ospfxl/interop/topo"
)

const (
	maxExternals = 100_000
	// maxRoutes bounds the externals times the routers, each of which holds them all.
	maxRoutes  = 2_000_000
	maxChurn   = 100 * 3600
	maxChanges = 1_000_000

	defaultASBRs = 4
	// Lasting and churning prefixes are /28s from these blocks.
	prefixBits          = 28
	lasting    codec.ID = 100<<24 | 64<<16 // 100.64.0.0/10
	churning   codec.ID = 198<<24 | 18<<16 // 198.18.0.0/15
	// The random streams follow those of package events.
	asbrStream, churnStream = 3 << 32, 4 << 32
)

// A Spec is a sim.Workload, which describes its fields.
type Spec struct {
	Externals, ASBRs int
	ChurnPerHour     float64
	Areas            int
}

// A Load is a Spec worked out for one network.
type Load struct {
	// Spec has its defaults filled in.
	Spec     Spec
	Division area.Division
	// Standing announces the externals that are there from the start.
	Standing events.Script
	// Churn is to be merged with the script.
	Churn events.Script
}

// New draws a load. A longer duration extends the churn of a shorter one.
func New(t *topo.Topology, s Spec, duration time.Duration, seed uint64) (*Load, error) {
	if err := s.validate(len(t.Routers), duration); err != nil {
		return nil, err
	}
	if s.Areas = max(s.Areas, 1); s.Externals > 0 || s.ChurnPerHour > 0 {
		s.ASBRs = cmp.Or(s.ASBRs, min(defaultASBRs, len(t.Routers)))
	}
	division, err := area.Divide(t, s.Areas)
	if err != nil {
		return nil, err
	}
	l := &Load{Spec: s, Division: division}
	asbrs := rand.New(rand.NewPCG(seed, asbrStream)).Perm(len(t.Routers))[:s.ASBRs]
	for i := range s.Externals {
		l.Standing = append(l.Standing, announcement(lasting, i, asbrs))
	}
	if s.ChurnPerHour > 0 {
		l.Churn = churn(asbrs, s.ChurnPerHour, duration, seed)
	}
	return l, nil
}

func (s Spec) validate(routers int, duration time.Duration) error {
	switch most := min(maxExternals, maxRoutes/routers); {
	case s.Externals < 0 || s.Externals > most:
		return fmt.Errorf("externals %d: want from 0 to %d, the limit for this many routers", s.Externals, most)
	case !(s.ChurnPerHour >= 0 && s.ChurnPerHour <= maxChurn):
		return fmt.Errorf("churn %g an hour: want from 0 to %d", s.ChurnPerHour, maxChurn)
	case s.ChurnPerHour*duration.Hours() > maxChanges:
		return fmt.Errorf("churn %g an hour for %v: the limit is %d changes in all", s.ChurnPerHour, duration, maxChanges)
	case s.ASBRs < 0 || s.ASBRs > routers:
		return fmt.Errorf("ASBRs %d: want from 1 to %d, the number of routers", s.ASBRs, routers)
	case s.ASBRs > 0 && s.Externals == 0 && s.ChurnPerHour == 0:
		return fmt.Errorf("ASBRs %d: they have nothing to announce without externals or churn", s.ASBRs)
	case s.Areas < 0 || s.Areas > routers:
		return fmt.Errorf("areas %d: want from 1 to %d, the number of routers", s.Areas, routers)
	}
	return nil
}

// announcement deals the prefixes of a block to the ASBRs in turn.
func announcement(block codec.ID, i int, asbrs []int) events.Event {
	address := block + codec.ID(i)<<(32-prefixBits)
	return events.Event{Kind: events.Announce, Router: asbrs[i%len(asbrs)], Prefix: netip.PrefixFrom(address.Addr(), prefixBits)}
}

// pool is the number of prefixes that churn. It is large enough for each to stay a
// minute or more on average, so that MinLSInterval hides few of the changes.
func pool(perHour float64) int {
	const smallest = 16
	return max(smallest, int(perHour/60))
}

// Churning returns the most prefixes that the churn can have announced.
func (l *Load) Churning() int { return min(len(l.Churn), pool(l.Spec.ChurnPerHour)) }

// churn is a Poisson process that announces or withdraws one prefix of the pool.
func churn(asbrs []int, perHour float64, duration time.Duration, seed uint64) (script events.Script) {
	rng := rand.New(rand.NewPCG(seed, churnStream))
	announced := make([]bool, pool(perHour))
	for hours := rng.ExpFloat64() / perHour; hours < duration.Hours(); hours += rng.ExpFloat64() / perHour {
		i := rng.IntN(len(announced))
		e := announcement(churning, i, asbrs)
		if e.At = time.Duration(hours * float64(time.Hour)).Truncate(time.Millisecond); announced[i] {
			e.Kind = events.Withdraw
		}
		announced[i], script = !announced[i], append(script, e)
	}
	return script
}
