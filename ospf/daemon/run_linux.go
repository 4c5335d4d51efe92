package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/state"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/systemd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/wire"
)

// Options holds what a config file does not. The zero value is usable.
type Options struct {
	// Socket is the path of the control socket. The default is [DefaultSocket].
	Socket string
	// StateFile keeps what must survive a restart. The default is
	// [DefaultStateFile] with the default socket, and else the socket's path plus ".state".
	StateFile string
	// Log may be nil.
	Log *zap.Logger
	// Signals delivers SIGHUP for a reload, and SIGUSR2 for a graceful restart.
	Signals <-chan os.Signal

	wallClock func() time.Time
}

// ErrRestart is what [Run] returns for a graceful restart. The routes are still
// installed, and the caller should run the daemon again within the grace period.
var ErrRestart = errors.New("graceful restart")

// An ending is the way in which the daemon is to stop.
type ending uint8

const (
	notEnding  ending = iota
	endStop           // flush our LSAs and remove our routes
	endLeave          // keep both, for a run that someone else starts
	endRestart        // keep both, and return ErrRestart
)

type daemon struct {
	options Options
	journal *journal.Journal
	started time.Time
	// config is replaced only by the loop, and never changed.
	config atomic.Pointer[config.Config]
	// managing is held during a reload, and while an ending is arranged.
	managing sync.Mutex
	state    *state.File
	fib      *kernel.FIB
	poller   *wire.Poller
	inbox    inbox
	services []service

	// The rest belongs to the loop.
	router     *ospf.Router
	now        time.Duration
	ending     ending
	restarting bool
	network
	imports
	stats loopStats
}

// Run runs a router in the calling thread's network namespace until the context
// ends. It then flushes the router's LSAs and removes its routes. It needs
// CAP_NET_RAW and CAP_NET_ADMIN.
func Run(ctx context.Context, cfg *Config, options Options) error {
	whole, err := cfg.whole()
	if err != nil {
		return err
	}
	err = newDaemon(whole, options).run(ctx)
	if errors.Is(err, unix.EPERM) {
		return fmt.Errorf("%w\nThe router needs CAP_NET_RAW and CAP_NET_ADMIN. Run it as root, or grant them:\n"+
			"  sudo setcap cap_net_raw,cap_net_admin=ep %s", err, executable())
	}
	return err
}

func executable() string {
	path, _ := os.Executable()
	return cmp.Or(path, "ospfxl")
}

func newDaemon(cfg *config.Config, options Options) *daemon {
	options.Socket = cmp.Or(options.Socket, DefaultSocket)
	if options.Socket == DefaultSocket {
		options.StateFile = cmp.Or(options.StateFile, DefaultStateFile)
	}
	options.StateFile = cmp.Or(options.StateFile, options.Socket+".state")
	if options.wallClock == nil {
		options.wallClock = time.Now
	}
	d := &daemon{
		options: options, started: time.Now(),
		journal: journal.New(cmp.Or(options.Log, zap.NewNop()), options.wallClock),
		inbox:   inbox{closed: make(chan struct{})},
	}
	d.config.Store(cfg)
	return d
}

func (d *daemon) run(ctx context.Context) (err error) {
	cfg := d.config.Load()
	if err := wire.Permitted(); err != nil {
		return err
	}
	// The socket comes first: if another daemon has it, that one's routes and state must stay.
	listener, err := control.Listen(d.options.Socket)
	if err != nil {
		return err
	}
	release, err := control.Occupy(listener)
	if err != nil {
		return err
	}
	defer release()
	if d.poller, err = wire.NewPoller(); err != nil {
		return err
	}
	defer d.poller.Close()
	defer d.inbox.close()
	if err := d.openNetwork(); err != nil {
		return err
	}
	defer d.closeNetwork()

	var boot ospf.Boot
	d.state, boot = state.Open(d.options.StateFile, &cfg.Router, d.options.wallClock(), d.journal.Warn)
	boot.Seed, d.restarting = rand.Uint64(), boot.Grace > 0
	if d.router, err = ospf.New(0, cfg.Router, boot); err != nil {
		return err
	}
	warnKernel := func(err error) { d.journal.Warn("kernel routes are not as they should be; trying again", err) }
	if d.fib, err = kernel.OpenFIB(cfg.RouteMetric, scope(cfg), d.foreignChanged, warnKernel); err != nil {
		return err
	}
	// A run that fails to start leaves the table as it found it.
	defer func() { d.fib.Close(d.ending != endStop) }()
	for _, newService := range services {
		s := newService(d)
		defer s.stop()
		d.services = append(d.services, s)
	}
	if err := d.configureServices(nil, cfg); err != nil {
		return err
	}
	if !d.restarting {
		d.fib.Sweep()
	}

	var helpers sync.WaitGroup
	defer helpers.Wait()
	helpers.Go(func() { d.serve(listener) })
	helpers.Go(func() { d.obey(ctx) })
	d.journal.Log.Info("started", zap.Stringer("router-id", cfg.Router.RouterID), zap.String("xl", string(cfg.Router.XL.Mode)),
		zap.String("socket", d.options.Socket), zap.Bool("graceful-restart", d.restarting))
	d.post(func() {
		d.decide(redistribute.Default)
		systemd.Ready()
	})
	err = d.loop()
	d.inbox.close()
	_ = d.manage("", nil) // only waits for a reload or a restart to give up
	d.state.Finish(d.router.AuthSequence(), d.ending != endStop)
	d.journal.Log.Info("stopped", zap.Bool("routes-kept", d.ending != endStop))
	if err == nil && d.ending == endRestart {
		return ErrRestart
	}
	return err
}

// obey acts on the context and on signals.
func (d *daemon) obey(ctx context.Context) {
	for {
		select {
		case <-d.inbox.closed:
			return
		case <-ctx.Done():
			if d.config.Load().GraceOnStop && d.restart(endLeave) == nil {
				return
			}
			d.post(d.stop)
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

func (d *daemon) stop() {
	switch d.ending {
	case notEnding:
		d.ending = endStop
		d.router.Stop(d.now)
	case endRestart: // the neighbours have been told of a restart, so the routes stay
		d.ending = endLeave
	}
	systemd.Stopping()
}

// manage runs a reload or a restart, one at a time and never after the loop, and logs its error.
func (d *daemon) manage(refused string, f func() error) error {
	d.managing.Lock()
	defer d.managing.Unlock()
	if d.inbox.isClosed() {
		return control.ErrStopping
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
	old := d.config.Load()
	cfg, err := old.Successor()
	if err != nil {
		return err
	}
	if err := d.configureServices(old, cfg); err != nil {
		return err
	}
	if err := d.tryOnLoop(context.Background(), func() error { return d.apply(cfg) }); err != nil {
		return errors.Join(err, d.configureServices(cfg, old))
	}
	d.fib.SetScope(scope(cfg))
	return nil
}

// apply puts a config in force.
func (d *daemon) apply(cfg *config.Config) error {
	if err := d.router.Reconfigure(d.now, d.withTunnels(cfg)); err != nil {
		return err
	}
	d.config.Store(cfg)
	d.socketsStale = true
	d.offerConnected()
	for _, p := range d.offers.Candidates() {
		d.decide(p)
	}
	d.journal.Announce(ospf.Event{Kind: ospf.EventNotice, Detail: "the config was reloaded"})
	return nil
}

// restart begins a graceful restart, unless the next run could not complete it.
func (d *daemon) restart(how ending) error {
	return d.manage("graceful restart refused", func() error { return d.prepareRestart(how) })
}

func (d *daemon) prepareRestart(how ending) error {
	cfg := d.config.Load()
	if how == endRestart {
		if _, err := cfg.Successor(); err != nil {
			return err
		}
	}
	if err := d.state.SetGrace(cfg.Grace); err != nil {
		return fmt.Errorf("the next run would not know of the restart: %w", err)
	}
	return d.tryOnLoop(context.Background(), func() error {
		if d.ending != notEnding {
			return control.ErrStopping
		}
		if d.ending = how; how == endRestart {
			systemd.Reloading()
		} else {
			systemd.Stopping()
		}
		d.router.PrepareRestart(d.now, cfg.Grace)
		return nil
	})
}
