package bgp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
)

// viewDelay lets a burst of changes end before the router's state is copied for BGP.
const viewDelay = 100 * time.Millisecond

// A Bridge is the daemon's side of BGP. It starts and stops a [Service] as the
// config says, shows it the router's state, and installs the routes that it takes.
// The service never touches the router or the kernel.
//
// Configure and Stop belong to one goroutine, and Status to any. The other
// methods belong to the router's goroutine, and do not block.
type Bridge struct {
	journal                    *journal.Journal
	viewWanted, importsChanged func()

	// Only Configure and Stop write these, which they may read without the lock.
	mu      sync.Mutex
	cfg     *Config
	service *Service
	// fib holds the imported routes: what we announce in OSPF we must be able to forward.
	fib *kernel.FIB

	// The rest belongs to the router's goroutine.
	imported map[netip.Prefix]ospf.NextHop
	// importedFrom is the service whose routes those are.
	importedFrom *Service
	viewDue      bool
	// viewCost is how long the last copy held up the router.
	viewCost time.Duration
}

// NewBridge returns a bridge with BGP off. It calls viewWanted when it is time for
// [Bridge.Show], and importsChanged for [Bridge.TakeImports]. Neither may block.
func NewBridge(j *journal.Journal, viewWanted, importsChanged func()) *Bridge {
	return &Bridge{journal: j, viewWanted: viewWanted, importsChanged: importsChanged}
}

// Configure starts or changes BGP, or stops it for nil. After an error, which
// may name the file that the settings are from, all is as before.
func (b *Bridge) Configure(want *Config, file string) (err error) {
	service, fib := b.service, b.fib
	switch {
	case want == nil:
		b.Stop()
		return nil
	case service != nil && (want.AS != b.cfg.AS || want.Listen != b.cfg.Listen):
		return fmt.Errorf("%s: bgp.as and bgp.listen: to change either, reload once without [bgp], or stop the router and start it again", file)
	case service == nil:
		if service, err = Start(want, b.journal.Log.Named("bgp"), b.importsChanged); err != nil {
			return err
		}
	}
	if fib == nil && want.Import.Permit != nil {
		fib, err = kernel.OpenBGPFIB(func(err error) { b.journal.Warn("kernel routes from BGP are not as they should be; trying again", err) })
		if err != nil {
			if b.service == nil {
				service.Close()
			}
			return err
		}
		fib.Sweep()
	}
	b.set(want, service, fib)
	b.viewWanted()
	return nil
}

func (b *Bridge) set(cfg *Config, service *Service, fib *kernel.FIB) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.cfg, b.service, b.fib = cfg, service, fib
}

// Stop ends the sessions, and removes their routes.
func (b *Bridge) Stop() {
	service, fib := b.service, b.fib
	if service == nil {
		return
	}
	b.set(nil, nil, nil)
	b.importsChanged()
	if service.Close(); fib != nil {
		fib.Close(false)
	}
}

// RouterChanged tells that the database or the routes may have changed.
func (b *Bridge) RouterChanged() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.service != nil && !b.viewDue {
		// However large the database, copying it takes at most a tenth of the router's time.
		b.viewDue = true
		time.AfterFunc(max(viewDelay, 10*b.viewCost), b.viewWanted)
	}
}

// LinksChanged tells of changes to any link.
func (b *Bridge) LinksChanged(changes []kernel.LinkChange) {
	b.RouterChanged()
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.fib != nil && slices.ContainsFunc(changes, func(c kernel.LinkChange) bool { return c.RoutesLost }) {
		b.fib.Rescan()
	}
}

// Show gives BGP a copy of what it needs of the router and the links.
func (b *Bridge) Show(router *ospf.Router, links map[int]kernel.Link) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.viewDue = false; b.service == nil {
		return
	}
	var view View
	began := time.Now()
	if b.cfg.needsDatabase() {
		view.Database = router.Database()
	}
	if b.cfg.Import.Permit != nil || b.cfg.Export.Permit != nil {
		view.Routes = router.Routes()
	}
	for _, link := range links {
		view.Links = append(view.Links, link.Link)
	}
	slices.SortFunc(view.Links, func(x, y ospf.Link) int { return x.Index - y.Index })
	b.viewCost = time.Since(began)
	b.service.Update(b.cfg, view)
}

// TakeImports installs the changes to the routes from BGP, and returns them for
// redistribution. Each has one next hop, or none if the route is gone.
func (b *Bridge) TakeImports() (changes []ospf.RouteChange) {
	b.mu.Lock()
	defer b.mu.Unlock()
	var want map[netip.Prefix]ospf.NextHop
	if b.fib != nil {
		want = b.service.Imports()
	}
	for p := range b.imported {
		if _, ok := want[p]; !ok {
			changes = append(changes, ospf.RouteChange{Prefix: p})
		}
	}
	for p, hop := range want {
		if hop != b.imported[p] || b.service != b.importedFrom {
			changes = append(changes, ospf.RouteChange{Prefix: p, NextHops: []ospf.NextHop{hop}})
		}
	}
	if b.imported, b.importedFrom = want, b.service; b.fib != nil {
		b.fib.Apply(changes)
	}
	return changes
}

// Status describes BGP, or fails if it is off. It waits for GoBGP, which may be busy.
func (b *Bridge) Status() (Status, error) {
	b.mu.Lock()
	service := b.service
	b.mu.Unlock()
	if service == nil {
		return Status{}, errors.New("BGP is off: the config has no [bgp] section")
	}
	return service.Status(), nil
}
