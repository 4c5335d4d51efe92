package daemon

import (
	"context"
	"errors"
	"net/netip"

	"go.uber.org/zap"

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

// startServices comes before the loop. In a graceful restart the neighbours count
// on our return, so a service that fails then is only logged.
func (d *daemon) startServices(cfg *config.Config, restarting bool) error {
	if !restarting {
		return d.configureServices(nil, cfg)
	}
	if err := errors.Join(d.configureBFD(cfg), d.bgp.Resume(cfg.BGP), d.metrics.Configure(cfg.MetricsAddress)); err != nil {
		d.journal.Log.Error("the restart goes on without a service, until a reload starts it", zap.Error(err))
	}
	return nil
}

// checkServices reports whether the next run could have the ports that its config asks for.
func (d *daemon) checkServices(next *config.Config) error {
	err := errors.Join(d.bgp.Check(next.BGP), d.metrics.Check(next.MetricsAddress))
	if len(next.BFD) > 0 {
		err = errors.Join(err, d.bfd.Check())
	}
	return err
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
	s, err := ask(ctx, d, func(c *loop.Core) *metrics.Sample { return metrics.Take(c, d.phase(c) == "restarting") })
	if err != nil {
		return nil, err
	}
	s.BFD = d.bfd.Status()
	if status, off := d.bgp.Status(); off == nil {
		s.BGP = &status
	}
	return s, nil
}
