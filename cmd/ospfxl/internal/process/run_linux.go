package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// Options say where a router's files are, and how it logs.
type Options struct {
	Config, Socket, StateFile string
	LogLevel, LogFormat       string
}

// Run makes this process a router until the context ends. For a graceful
// restart it runs the program again in its place, and does not return.
func Run(ctx context.Context, o Options, logTo io.Writer) error {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGHUP, syscall.SIGUSR2)
	signal.Ignore(syscall.SIGPIPE) // routing outlives the reader of its log
	logs := newLogQueue(logTo)
	log, err := newLog(logs, o.LogLevel, o.LogFormat)
	if err != nil {
		return err
	}
	cfg, err := daemon.LoadConfig(o.Config)
	if err != nil {
		return err
	}
	// The path is taken now, since an upgrade replaces the file behind /proc/self/exe.
	program, err := os.Executable()
	if err != nil {
		program, _ = exec.LookPath(os.Args[0])
	}
	economize()
	err = daemon.Run(ctx, cfg, daemon.Options{Socket: o.Socket, StateFile: o.StateFile, Log: log, Signals: signals})
	logs.drain()
	if !errors.Is(err, daemon.ErrRestart) {
		return err
	}
	if ctx.Err() != nil {
		return nil
	}
	return fmt.Errorf("restarting %s: %w", program, syscall.Exec(program, os.Args, os.Environ()))
}
