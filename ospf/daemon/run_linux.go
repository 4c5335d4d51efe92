package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/audit"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/loop"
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

// A daemon owns the parts of one run, and joins them.
type daemon struct {
	options Options
	started time.Time
	journal *journal.Journal
	state   *state.File
	loop    *loop.Loop
	services

	// managing is held during a reload, and while an ending is arranged.
	managing sync.Mutex
	// ending belongs to the loop's goroutine.
	ending ending
}

// Run runs a router in the calling thread's network namespace until the context
// ends. It then flushes the router's LSAs and removes its routes. It needs
// CAP_NET_RAW and CAP_NET_ADMIN.
//
// For [bgp] it starts the calling program again, as a child process without those
// capabilities. The child leaves the program's path while this package is being
// initialized: main does not run there, but other packages' init functions may.
func Run(ctx context.Context, cfg *Config, options Options) error {
	whole, err := cfg.whole()
	if err != nil {
		return err
	}
	err = newDaemon(options).run(ctx, whole)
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

func newDaemon(options Options) *daemon {
	options.Socket = cmp.Or(options.Socket, DefaultSocket)
	if options.Socket == DefaultSocket {
		options.StateFile = cmp.Or(options.StateFile, DefaultStateFile)
	}
	options.StateFile = cmp.Or(options.StateFile, options.Socket+".state")
	if options.wallClock == nil {
		options.wallClock = time.Now
	}
	d := &daemon{options: options, started: time.Now(), journal: journal.New(cmp.Or(options.Log, zap.NewNop()), options.wallClock)}
	d.services = d.newServices()
	return d
}

func (d *daemon) run(ctx context.Context, cfg *config.Config) error {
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

	var boot ospf.Boot
	d.state, boot = state.Open(d.options.StateFile, &cfg.Router, d.options.wallClock(), d.journal.Warn)
	boot.Seed = rand.Uint64()
	router, err := ospf.New(0, cfg.Router, boot)
	if err != nil {
		return err
	}
	d.loop, err = loop.Open(router, cfg, loop.Options{
		Started: d.started, WallClock: d.options.wallClock, Restarting: boot.Grace > 0, FormerTable: d.state.Table(), Journal: d.journal,
		Hooks: loop.Hooks{Stepped: d.stepped, LinksChanged: d.bgp.RouterChanged},
	})
	if err != nil {
		return err
	}
	// A run that fails to start leaves the table as it found it.
	defer func() { d.loop.Close(d.ending != endStop) }()
	defer d.stopServices()
	if err := d.startServices(cfg, boot.Grace > 0); err != nil {
		return err
	}

	auditor, err := audit.Open(d.journal)
	if err != nil {
		return err
	}
	defer auditor.Close()
	d.state.SetTable(cfg.Kernel.Table)

	var helpers sync.WaitGroup
	defer helpers.Wait()
	helpers.Go(func() { auditor.Run(d.loop) })
	helpers.Go(func() { control.Serve(listener, d.routes(), d.journal, d.loop.Done()) })
	helpers.Go(func() { d.obey(ctx) })
	d.journal.Log.Info("started", zap.Stringer("router-id", cfg.Router.RouterID), zap.String("xl", string(cfg.Router.XL.Mode)),
		zap.String("socket", d.options.Socket), zap.Bool("graceful-restart", boot.Grace > 0))
	d.loop.Post(func(*loop.Core) { systemd.Ready() })
	err = d.loop.Run()
	_ = d.manage("", nil) // only waits for a reload or a restart to give up
	d.state.Finish(router.AuthSequence(), d.ending != endStop)
	d.journal.Log.Info("stopped", zap.Bool("routes-kept", d.ending != endStop))
	if err == nil && d.ending == endRestart {
		return ErrRestart
	}
	return err
}

// ask runs f on the loop, and returns its result. If the context ends first, f may still run.
func ask[T any](ctx context.Context, d *daemon, f func(*loop.Core) T) (T, error) {
	answer, err := loop.Ask(ctx, d.loop, f)
	if errors.Is(err, loop.ErrEnded) {
		err = control.ErrStopping
	}
	return answer, err
}

// tryOnLoop is ask for a function that can fail.
func (d *daemon) tryOnLoop(ctx context.Context, f func(*loop.Core) error) error {
	fault, err := ask(ctx, d, f)
	return errors.Join(fault, err)
}
