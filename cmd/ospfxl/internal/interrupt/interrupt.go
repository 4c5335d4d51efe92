// Package interrupt ends any command soon after Ctrl-C or SIGTERM.
//
// A command need do nothing for that: if it does not heed its context, [Run] leaves
// it behind and the process exits. One that must not be left says so with [Hold] or
// [Manage], and one whose ordinary end is a signal with [Expect].
package interrupt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// grace is how long a command has to return by itself, and a message to be written.
const grace = 200 * time.Millisecond

// Err is wrapped by errors that are worth telling although the command was interrupted.
// Others are taken for effects of the signal.
var Err = errors.New("interrupted")

var errTerminated = errors.New("terminated")

// Context ends at the first signal. Later ones are ignored, since wrappers such as
// timeout and sudo pass on one that the process has had already.
func Context() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		if <-signals == syscall.SIGTERM {
			cancel(errTerminated)
		}
		cancel(nil)
	}()
	return ctx
}

// A guard is what a running command has asked of Run.
type guard struct {
	expected, managed atomic.Bool

	mu    sync.Mutex
	holds sync.WaitGroup
	// purposes has one for each hold, the outermost first.
	purposes []string
}

type guardKey struct{}

// guardOf gives a command outside Run one that nobody reads.
func guardOf(ctx context.Context) *guard {
	if g, ok := ctx.Value(guardKey{}).(*guard); ok {
		return g
	}
	return new(guard)
}

// Hold keeps the process alive until release is called, and fails if it is too late for
// that. If it delays the exit, the user is told what it is for, such as "closing the file".
func Hold(ctx context.Context, purpose string) (release func(), err error) {
	g := guardOf(ctx)
	g.mu.Lock()
	defer g.mu.Unlock()
	if ctx.Err() != nil {
		return nil, Err
	}
	g.holds.Add(1)
	g.purposes = append(g.purposes, purpose)
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		i := slices.Index(g.purposes, purpose)
		g.purposes = slices.Delete(g.purposes, i, i+1)
		g.holds.Done()
	}, nil
}

// Expect says that the command goes on until a signal, so it has not failed if it then returns nil.
func Expect(ctx context.Context) { guardOf(ctx).expected.Store(true) }

// Manage leaves it wholly to the command to stop, and to say so.
func Manage(ctx context.Context) { guardOf(ctx).managed.Store(true) }

// Run runs a command, tells stderr of any failure, and returns the exit status. After
// a signal that is 128 plus its number, as in a shell, and the caller must exit at once.
func Run(ctx context.Context, stderr io.Writer, command func(context.Context) error) int {
	g, ended := new(guard), make(chan error, 1)
	go func() {
		err := command(context.WithValue(ctx, guardKey{}, g))
		if err != nil && (ctx.Err() == nil || g.managed.Load()) {
			fmt.Fprintln(stderr, "ospfxl:", err)
		}
		ended <- err
	}()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		err = g.await(ended, stderr)
	}
	if ctx.Err() == nil || g.managed.Load() {
		if err != nil {
			return 1
		}
		return 0
	}
	if errors.Is(err, Err) {
		say(stderr, err.Error())
	} else {
		say(stderr, Err.Error())
	}
	switch {
	case err == nil && g.expected.Load():
		return 0
	case errors.Is(context.Cause(ctx), errTerminated):
		return 128 + int(syscall.SIGTERM)
	}
	return 128 + int(syscall.SIGINT)
}

// await returns the error of an interrupted command, or Err if it has to be left behind.
func (g *guard) await(ended <-chan error, stderr io.Writer) error {
	select {
	case err := <-ended:
		return err
	case <-time.After(grace):
	}
	if g.managed.Load() {
		return <-ended
	}
	g.mu.Lock()
	purposes := strings.Join(g.purposes, ", and ")
	g.mu.Unlock()
	if purposes == "" {
		return Err
	}
	say(stderr, fmt.Sprintf("%v; %s", Err, purposes))
	g.holds.Wait()
	select {
	case err := <-ended:
		return err
	case <-time.After(grace):
		return Err
	}
}

// say gives up on a stream that nobody reads.
func say(stderr io.Writer, text string) {
	said := make(chan struct{})
	go func() {
		fmt.Fprintln(stderr, "ospfxl:", text)
		close(said)
	}()
	select {
	case <-said:
	case <-time.After(grace):
	}
}
