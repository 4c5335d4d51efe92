package daemon

import (
	"context"
	"net/netip"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/loop"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/metrics"
)

// services are the optional parts of the daemon, which do nothing until a config
// asks for them. Each lives in its own package. Here they are joined to the loop.
type services struct {
	bfd     *bfd.Monitor
	bgp     *bgp.Bridge
	metrics *metrics.Server
}

func (d *daemon) newServices() services {
	posting := func(f func(*loop.Core)) func() { return func() { d.loop.Post(f) } }
	return services{
		bfd:     bfd.NewMonitor(posting(d.actOnBFD)),
		bgp:     bgp.NewBridge(d.journal, posting(d.showBGP), posting(d.offerBGP)),
		metrics: metrics.NewServer(metrics.Source{Health: d.health, Sample: d.sample}, d.journal),
	}
}

// configureServices gives every service the new config, or leaves all with the old,
// which is nil at the start. The loop is not running then, so none may wait for it.
func (d *daemon) configureServices(old, cfg *config.Config) error {
	all := []func(*config.Config) error{
		d.configureBFD,
		func(c *config.Config) error { return d.bgp.Configure(c.BGP, c.Path) },
		func(c *config.Config) error { return d.metrics.Configure(c.MetricsAddress) },
	}
	for i, configure := range all {
		err := configure(cfg)
		if err == nil {
			continue
		}
		if old != nil {
			for _, configure := range all[:i] {
				d.journal.Warn("a service could not return to the old config", configure(old))
			}
		}
		return err
	}
	return nil
}

// stopServices runs after the loop has ended.
func (d *daemon) stopServices() {
	d.metrics.Stop()
	d.bgp.Stop()
	if d.ending == endLeave || d.ending == endRestart {
		d.bfd.Stop(d.loop.Config().Grace)
	} else {
		d.bfd.Stop(0)
	}
}

// stepped follows each step of the router.
func (d *daemon) stepped(c *loop.Core, events []ospf.Event, changed bool) {
	d.state.Reserve(c.Router.AuthSequence())
	if changed || len(events) > 0 {
		d.followNeighbors(c)
	}
	if changed {
		d.bgp.RouterChanged()
	}
}

func (d *daemon) configureBFD(cfg *config.Config) error {
	if len(cfg.BFD) == 0 {
		d.bfd.Stop(0)
		return nil
	}
	defer d.loop.Post(d.followNeighbors)
	return d.bfd.Start()
}

func (d *daemon) followNeighbors(c *loop.Core) {
	cfg := c.Config()
	d.bfd.Follow(c.Router, func(index int, local netip.Addr) (bfd.Link, bool) { return cfg.BFDOn(c.Links[index].Link, local) }, c.Restarting())
}

func (d *daemon) actOnBFD(c *loop.Core) {
	for _, e := range d.bfd.Act(c.Router, c.Now) {
		e.Kind = EventBFD
		d.journal.Announce(e)
	}
}

func (d *daemon) showBGP(c *loop.Core) { d.bgp.Show(c.Router, c.Links) }

func (d *daemon) offerBGP(c *loop.Core) { c.OfferBGP(d.bgp.TakeImports()) }

func (d *daemon) health(ctx context.Context) (string, error) {
	state, err := ask(ctx, d, d.phase)
	if state == "stopping" {
		err = control.ErrStopping
	}
	return state, err
}

func (d *daemon) sample(ctx context.Context) (*metrics.Sample, error) {
	return ask(ctx, d, func(c *loop.Core) *metrics.Sample { return metrics.Take(c, d.phase(c) == "restarting") })
}
