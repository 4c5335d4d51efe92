package daemon

import (
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/loop"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/systemd"
)

// An ending is the way in which the daemon is to stop.
type ending uint8

const (
	notEnding  ending = iota
	endStop           // flush our LSAs and remove our routes
	endLeave          // keep both, for a run that someone else starts
	endRestart        // keep both, and return ErrRestart
)

// phase returns the State of a [Status].
func (d *daemon) phase(c *loop.Core) string {
	switch {
	case d.ending != notEnding:
		return "stopping"
	case c.Restarting():
		return "restarting"
	}
	return "running"
}

// obey acts on the context and on signals.
func (d *daemon) obey(ctx context.Context) {
	for {
		select {
		case <-d.loop.Done():
			return
		case <-ctx.Done():
			if d.loop.Config().GraceOnStop && d.restart(endLeave) == nil {
				return
			}
			d.loop.Post(d.stop)
			return
		case signal := <-d.options.Signals:
			switch signal { // both log their errors
			case unix.SIGHUP:
				_ = d.reload()
			case unix.SIGUSR2:
				_ = d.restart(endRestart)
			}
		}
	}
}

func (d *daemon) stop(c *loop.Core) {
	switch d.ending {
	case notEnding:
		d.ending = endStop
		c.Router.Stop(c.Now)
	case endRestart: // the neighbours have been told of a restart, so the routes stay
		d.ending = endLeave
	}
	systemd.Stopping()
}

// manage runs a reload or a restart, one at a time and never after the loop, and logs its error.
func (d *daemon) manage(refused string, f func() error) error {
	d.managing.Lock()
	defer d.managing.Unlock()
	select {
	case <-d.loop.Done():
		return control.ErrStopping
	default:
	}
	err := f()
	if err != nil {
		d.journal.Log.Error(refused, zap.Error(err))
	}
	return err
}

// reload applies the config file, or none of it.
func (d *daemon) reload() error {
	return d.manage("reload refused; the old config stays", d.loadConfig)
}

func (d *daemon) loadConfig() error {
	systemd.Reloading()
	defer systemd.Ready()
	old := d.loop.Config()
	cfg, err := old.Successor()
	if err != nil {
		return err
	}
	if err := d.configureServices(old, cfg); err != nil {
		return err
	}
	if err := d.tryOnLoop(context.Background(), func(c *loop.Core) error { return d.apply(c, cfg) }); err != nil {
		return errors.Join(err, d.configureServices(cfg, old))
	}
	d.state.SetTable(cfg.Kernel.Table)
	return nil
}

func (d *daemon) apply(c *loop.Core, cfg *config.Config) error {
	if err := c.Apply(cfg); err != nil {
		return err
	}
	d.followNeighbors(c)
	d.journal.Announce(ospf.Event{Kind: ospf.EventNotice, Detail: "the config was reloaded"})
	return nil
}

// restart begins a graceful restart, unless the next run could not complete it.
func (d *daemon) restart(how ending) error {
	return d.manage("graceful restart refused", func() error { return d.prepareRestart(how) })
}

func (d *daemon) prepareRestart(how ending) error {
	cfg := d.loop.Config()
	if how == endRestart {
		next, err := cfg.Successor()
		if err != nil {
			return err
		}
		if err := d.checkServices(next); err != nil {
			return err
		}
	}
	if err := d.state.SetGrace(cfg.Grace); err != nil {
		return fmt.Errorf("the next run would not know of the restart: %w", err)
	}
	return d.tryOnLoop(context.Background(), func(c *loop.Core) error {
		if d.ending != notEnding {
			return control.ErrStopping
		}
		if d.ending = how; how == endRestart {
			systemd.Reloading()
		} else {
			systemd.Stopping()
		}
		c.Router.PrepareRestart(c.Now, cfg.Grace)
		return nil
	})
}
