package process

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/interrupt"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// Options say where a router's files are, and how it logs.
type Options struct {
	Config, Socket, StateFile string
	LogLevel, LogFormat       string
}

// Run makes this process a router until the context ends. For a graceful
// restart it runs the program again in its place, or failing that starts over.
func Run(ctx context.Context, o Options, logTo io.Writer) error {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGHUP, syscall.SIGUSR2)
	signal.Ignore(syscall.SIGPIPE) // routing outlives the reader of its log
	// The path is taken now, since an upgrade replaces the file behind /proc/self/exe.
	program, err := os.Executable()
	if err != nil {
		program, _ = exec.LookPath(os.Args[0])
	}
	economize()
	for execErr := error(nil); ; {
		if err := runOnce(ctx, o, logTo, signals, execErr); !errors.Is(err, daemon.ErrRestart) {
			return err
		}
		if ctx.Err() != nil {
			return nil
		}
		execErr = &os.PathError{Op: "exec", Path: program, Err: syscall.Exec(program, os.Args, os.Environ())}
	}
}

// runOnce runs the daemon with a log of its own. execErr tells why the program could not run again.
func runOnce(ctx context.Context, o Options, logTo io.Writer, signals <-chan os.Signal, execErr error) error {
	logs := newLogQueue(logTo)
	log, err := newLog(logs, o.LogLevel, o.LogFormat)
	if err != nil {
		return err
	}
	defer logs.drain()
	if execErr != nil {
		log.Error("the program file does not run, so the old program completes the restart", zap.Error(execErr))
	}
	cfg, err := daemon.LoadConfig(o.Config)
	if err != nil {
		return err
	}
	shed()
	interrupt.Manage(ctx)
	return daemon.Run(ctx, cfg, daemon.Options{Socket: o.Socket, StateFile: o.StateFile, Log: log, Signals: signals})
}
