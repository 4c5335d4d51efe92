package daemon

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
)

// viewDelay lets a burst of changes end before the router's state is copied for BGP.
const viewDelay = 100 * time.Millisecond

func init() { services = append(services, func(d *daemon) service { return &bgpService{d: d} }) }

// bgpService is the service behind [bgp].
type bgpService struct {
	d *daemon

	// Only configure and stop write these, which they may read without the lock.
	mu      sync.Mutex
	cfg     *bgp.Config
	speaker *bgp.Service
	// fib holds the imported routes: what we announce in OSPF we must be able to forward.
	fib *kernel.FIB

	// The rest belongs to the loop.
	imported map[netip.Prefix]ospf.NextHop
	// importedFrom is the speaker whose routes those are.
	importedFrom *bgp.Service
	viewDue      bool
	// viewCost is how long the last copy held up the loop.
	viewCost time.Duration
}

func (b *bgpService) configure(cfg *config.Config) (err error) {
	want, speaker, fib := cfg.BGP, b.speaker, b.fib
	switch {
	case want == nil:
		b.stop()
		return nil
	case speaker != nil && (want.AS != b.cfg.AS || want.Listen != b.cfg.Listen):
		return fmt.Errorf("%s: bgp.as and bgp.listen: to change either, reload once without [bgp], or stop the router and start it again", cfg.Path)
	case speaker == nil:
		if speaker, err = bgp.Start(want, b.d.journal.Log.Named("bgp"), func() { b.d.post(b.takeImports) }); err != nil {
			return err
		}
	}
	if fib == nil && want.Import.Permit != nil {
		fib, err = kernel.OpenBGPFIB(func(err error) {
			b.d.journal.Warn("kernel routes from BGP are not as they should be; trying again", err)
		})
		if err != nil {
			if b.speaker == nil {
				speaker.Close()
			}
			return err
		}
		fib.Sweep()
	}
	b.set(want, speaker, fib)
	b.d.post(b.sendView)
	return nil
}

func (b *bgpService) set(cfg *bgp.Config, speaker *bgp.Service, fib *kernel.FIB) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.cfg, b.speaker, b.fib = cfg, speaker, fib
}

func (b *bgpService) stop() {
	speaker, fib := b.speaker, b.fib
	if speaker == nil {
		return
	}
	b.set(nil, nil, nil)
	b.d.post(b.takeImports)
	if speaker.Close(); fib != nil {
		fib.Close(false)
	}
}

func (b *bgpService) observe(_ []ospf.Event, changed bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !changed || b.speaker == nil || b.viewDue {
		return
	}
	// However large the database, copying it takes at most a tenth of the loop's time.
	b.viewDue = true
	time.AfterFunc(max(viewDelay, 10*b.viewCost), func() {
		b.d.post(func() {
			b.viewDue = false
			b.sendView()
		})
	})
}

func (b *bgpService) observeLinks(changes []kernel.LinkChange) {
	b.observe(nil, true)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.fib != nil && slices.ContainsFunc(changes, func(c kernel.LinkChange) bool { return c.RoutesLost }) {
		b.fib.Rescan()
	}
}

func (b *bgpService) sendView() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.speaker == nil {
		return
	}
	var view bgp.View
	began := b.d.clock()
	if b.cfg.NeedsDatabase() {
		view.Database = b.d.router.Database()
	}
	if b.cfg.Import.Permit != nil || b.cfg.Export.Permit != nil {
		view.Routes = b.d.router.Routes()
	}
	for _, link := range b.d.links {
		view.Links = append(view.Links, link.Link)
	}
	slices.SortFunc(view.Links, func(x, y ospf.Link) int { return x.Index - y.Index })
	b.viewCost = b.d.clock() - began
	b.speaker.Update(b.cfg, view)
}

// takeImports installs the routes from BGP, and offers them to [[redistribute]].
func (b *bgpService) takeImports() {
	b.mu.Lock()
	defer b.mu.Unlock()
	var want map[netip.Prefix]ospf.NextHop
	if b.fib != nil {
		want = b.speaker.Imports()
	}
	var changes []ospf.RouteChange
	for p := range b.imported {
		if _, ok := want[p]; !ok {
			changes = append(changes, ospf.RouteChange{Prefix: p})
			b.d.retract(redistribute.BGP, lsdb.FromNetip(p))
		}
	}
	for p, hop := range want {
		if hop != b.imported[p] || b.speaker != b.importedFrom {
			changes = append(changes, ospf.RouteChange{Prefix: p, NextHops: []ospf.NextHop{hop}})
			b.d.offer(redistribute.BGP, lsdb.FromNetip(p), hop.Gateway)
		}
	}
	if b.imported, b.importedFrom = want, b.speaker; b.fib != nil {
		b.fib.Apply(changes)
	}
}

func (b *bgpService) addEndpoints(routes control.Routes) {
	routes["GET /v1/bgp"] = control.Endpoint(func(w http.ResponseWriter, _ *http.Request) error {
		b.mu.Lock()
		speaker := b.speaker
		b.mu.Unlock()
		if speaker == nil {
			return errors.New("BGP is off: the config has no [bgp] section")
		}
		return control.Reply(w, speaker.Status(), nil)
	})
}
