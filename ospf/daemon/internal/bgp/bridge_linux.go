package bgp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
)

// viewDelay lets a burst of changes end before the router's state is copied for BGP.
const viewDelay = 100 * time.Millisecond

// A Bridge is the daemon's side of BGP. It starts and stops a [Service] as the
// config says, shows it the router's state, and passes on the routes that it takes.
// The service never touches the router or the kernel.
//
// Configure, Resume, Check and Stop belong to one goroutine, and Status to any. The
// other methods belong to the router's goroutine, and do not block.
type Bridge struct {
	journal                    *journal.Journal
	viewWanted, importsChanged func()

	// Only Configure and Stop write these, which they may read without the lock.
	mu      sync.Mutex
	cfg     *Config
	service *Service

	// The rest belongs to the router's goroutine.
	imported map[netip.Prefix]ospf.NextHop
	viewDue  bool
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
func (b *Bridge) Configure(want *Config, file string) error {
	if want != nil && b.service != nil && (want.AS != b.cfg.AS || want.Listen != b.cfg.Listen) {
		return fmt.Errorf("%s: bgp.as and bgp.listen: to change either, reload once without [bgp], or stop the router and start it again", file)
	}
	return b.configure(want, Start)
}

// Resume takes the place of the first Configure after a graceful restart, which
// BGP must neither delay nor fail. If the speaker cannot start, it keeps trying.
func (b *Bridge) Resume(want *Config) error { return b.configure(want, startSoon) }

// Check reports whether a run that follows this one could listen as it wants to.
func (b *Bridge) Check(want *Config) error {
	if want == nil || !want.Listen.IsValid() {
		return nil
	}
	address := want.Listen
	if b.cfg != nil && overlap(address, b.cfg.Listen) {
		address = netip.AddrPortFrom(address.Addr(), 0) // the port is ours until then
	}
	listener, err := net.Listen("tcp4", address.String())
	if err != nil {
		return fmt.Errorf("bgp.listen: %w", err)
	}
	return listener.Close()
}

func overlap(a, b netip.AddrPort) bool {
	return a == b || a.Port() == b.Port() && (a.Addr().IsUnspecified() || b.Addr().IsUnspecified())
}

func (b *Bridge) configure(want *Config, start func(*Config, *zap.Logger, func()) (*Service, error)) (err error) {
	service := b.service
	switch {
	case want == nil:
		b.Stop()
		return nil
	case service == nil:
		if service, err = start(want, b.journal.Log.Named("bgp"), b.importsChanged); err != nil {
			return err
		}
	}
	b.set(want, service)
	b.viewWanted()
	return nil
}

func (b *Bridge) set(cfg *Config, service *Service) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.cfg, b.service = cfg, service
}

// Stop ends the sessions, and withdraws their routes.
func (b *Bridge) Stop() {
	service := b.service
	if service == nil {
		return
	}
	b.set(nil, nil)
	b.importsChanged()
	service.Close()
}

// RouterChanged tells that the database, the routes or the links may have changed.
func (b *Bridge) RouterChanged() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.service != nil && !b.viewDue {
		// However large the database, copying it takes at most a tenth of the router's time.
		b.viewDue = true
		time.AfterFunc(max(viewDelay, 10*b.viewCost), b.viewWanted)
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

// TakeImports returns the changes to the routes from BGP. Each has one next hop,
// or none if the route is gone.
func (b *Bridge) TakeImports() (changes []ospf.RouteChange) {
	b.mu.Lock()
	defer b.mu.Unlock()
	var want map[netip.Prefix]ospf.NextHop
	if b.service != nil {
		want = b.service.Imports()
	}
	for p := range b.imported {
		if _, ok := want[p]; !ok {
			changes = append(changes, ospf.RouteChange{Prefix: p})
		}
	}
	for p, hop := range want {
		if hop != b.imported[p] {
			changes = append(changes, ospf.RouteChange{Prefix: p, NextHops: []ospf.NextHop{hop}})
		}
	}
	b.imported = want
	return changes
}

// Status describes BGP, or fails if it is off.
func (b *Bridge) Status() (Status, error) {
	b.mu.Lock()
	service := b.service
	b.mu.Unlock()
	if service == nil {
		return Status{}, errors.New("BGP is off: the config has no [bgp] section")
	}
	return service.Status(), nil
}
