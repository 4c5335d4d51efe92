// Package audit warns of sysctls that make the kernel lose the packets that OSPF
// draws to it. A setting that does no harm on this host draws no warning.
//
//	audit_linux.go  the rounds, and the warnings
//	view_linux.go   which links each sysctl harms
package audit

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/loop"
)

const (
	// Between these limits, the rest after a round is restFactor times its length.
	shortestRest, longestRest = 2 * time.Second, 20 * time.Second
	restFactor                = 100
	// linksPerRound limits the links without carrier that a round picks, since the kernel walks all its routes for each.
	linksPerRound = 8
)

// An Auditor belongs to one goroutine.
type Auditor struct {
	inspector *kernel.Inspector
	journal   *journal.Journal
	// filtered is the count of rp_filter's drops at the last round.
	filtered uint64
}

// Open returns an auditor for the calling thread's network namespace, which must be closed.
func Open(j *journal.Journal) (*Auditor, error) {
	inspector, err := kernel.OpenInspector()
	if err != nil {
		return nil, err
	}
	return &Auditor{inspector: inspector, journal: j, filtered: inspector.Filtered()}, nil
}

// Close releases an auditor that is not running.
func (a *Auditor) Close() { a.inspector.Close() }

// Run makes rounds until the loop ends.
func (a *Auditor) Run(l *loop.Loop) {
	for rest := shortestRest; ; {
		select {
		case <-l.Done():
			return
		case <-time.After(rest):
		}
		rest = min(max(shortestRest, restFactor*a.Round(l)), longestRest)
	}
}

// Round warns of each loss that goes on now, and returns how long the kernel took to answer.
func (a *Auditor) Round(l *loop.Loop) time.Duration {
	v, err := loop.Ask(context.Background(), l, viewOf)
	if err != nil {
		return 0 // the loop has ended
	}
	began := time.Now()
	a.journal.Warn("cannot check the kernel's settings", errors.Join(a.checkSysctls(v), a.checkCarrier(v)))
	return time.Since(began)
}

func (a *Auditor) checkSysctls(v *view) error {
	sysctls, err := a.inspector.Sysctls()
	if err != nil {
		return err
	}
	if links := v.notForwarding(sysctls); len(links) > 0 {
		a.journal.Warnings.Warn("neighbours can route through this host, which does not forward; set net.ipv4.ip_forward=1",
			zap.Strings("interfaces", links))
	}
	// Whether paths are asymmetric is known only to the routers at their other ends, so this waits for evidence.
	before := a.filtered
	a.filtered = a.inspector.Filtered()
	if links := v.filtering(sysctls); len(links) > 0 && a.filtered > before {
		a.journal.Warnings.Warn("rp_filter drops packets; set net.ipv4.conf.all.rp_filter=0, and the same for each interface",
			zap.Strings("interfaces", links), zap.Uint64("packets", a.filtered-before))
	}
	return nil
}

func (a *Auditor) checkCarrier(v *view) error {
	rand.Shuffle(len(v.noCarrier), func(i, j int) { v.noCarrier[i], v.noCarrier[j] = v.noCarrier[j], v.noCarrier[i] })
	for _, link := range v.noCarrier[:min(len(v.noCarrier), linksPerRound)] {
		hidden, err := a.inspector.Stranded(link.Index, v.fib.Routes)
		if err != nil {
			return err
		}
		if len(hidden) > 0 {
			a.journal.Warnings.Warn("a route without carrier hides our detour; set net.ipv4.conf.all.ignore_routes_with_linkdown=1",
				zap.String("interface", link.Name), zap.Stringer("prefix", hidden[0]))
		}
	}
	return nil
}
