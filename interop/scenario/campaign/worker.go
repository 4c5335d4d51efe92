package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"
)

const (
	// workerVariable makes the program a worker.
	workerVariable = "OSPFXL_CAMPAIGN_WORKER"
	// A script needs a few megabytes. Collecting only at gcHeap is fastest, and at maxHeap it has run away.
	gcHeap, maxHeap = 64 << 20, 2 << 30
)

// A worker first sends its build, and then an outcome for each job.
type (
	job struct {
		Script  string
		Timeout time.Duration
	}
	outcome struct {
		Checks  int
		Seconds float64
		// Error is empty if the script passed. Stack is what a worker said as it died.
		Error, Stack string
	}
)

// serveIfWorker never returns in a worker, which ends when its input does.
func serveIfWorker(play func(script string) (checks int, err error)) {
	if os.Getenv(workerVariable) == "" {
		return
	}
	signal.Ignore(os.Interrupt, syscall.SIGTERM) // these are for the campaign, and no fault of a script
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(gcHeap)
	debug.SetTraceback("all")
	go watchHeap()
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	build, _ := thisBuild() // the campaign refuses any but its own
	var j job
	for err := out.Encode(build); err == nil && in.Decode(&j) == nil; {
		began, limit := time.Now(), j.Timeout
		hung := time.AfterFunc(limit, func() { panic(fmt.Sprint("hung: no end after ", limit)) })
		checks, fault := play(j.Script)
		hung.Stop()
		o := outcome{Checks: checks, Seconds: time.Since(began).Seconds()}
		if fault != nil {
			o.Error = fault.Error()
		}
		err = out.Encode(o)
	}
	os.Exit(0)
}

func watchHeap() {
	var stats runtime.MemStats
	for range time.Tick(time.Second) {
		if runtime.ReadMemStats(&stats); stats.HeapAlloc > maxHeap {
			panic(fmt.Sprintf("more than %d MiB in use", maxHeap>>20))
		}
	}
}

// A worker plays scripts in a process of its own, and starts another when that dies.
type worker struct {
	build   string
	timeout time.Duration

	process *exec.Cmd
	in      io.WriteCloser
	out     *json.Decoder
	stderr  bytes.Buffer
}

func (w *worker) start(ctx context.Context) error {
	path, err := os.Executable()
	if err != nil {
		return err
	}
	process := exec.CommandContext(ctx, path)
	process.Env, process.Stderr = append(os.Environ(), workerVariable+"=1"), &w.stderr
	w.stderr.Reset()
	if w.in, err = process.StdinPipe(); err != nil {
		return err
	}
	out, err := process.StdoutPipe()
	if err != nil {
		return err
	}
	if err := process.Start(); err != nil {
		return err
	}
	w.process, w.out = process, json.NewDecoder(out)
	var build string
	if err := w.out.Decode(&build); err != nil {
		return fmt.Errorf("a worker did not start: %v", w.stop())
	}
	if build != w.build {
		return fmt.Errorf("%s has been replaced by another build", path)
	}
	return nil
}

// stop returns how the process ended, if there was one.
func (w *worker) stop() *os.ProcessState {
	process := w.process
	if process == nil {
		return nil
	}
	w.process = nil
	_, _ = w.in.Close(), process.Wait() // the state says it all
	return process.ProcessState
}

// play returns an error only if the campaign cannot go on.
func (w *worker) play(ctx context.Context, script string) (outcome, error) {
	for retried := false; ; retried = true {
		if w.process == nil {
			if err := w.start(ctx); err != nil {
				return outcome{}, err
			}
		}
		var o outcome
		if json.NewEncoder(w.in).Encode(job{script, w.timeout}) == nil && w.out.Decode(&o) == nil {
			return o, nil
		}
		state := w.stop()
		if ctx.Err() != nil {
			return outcome{}, ctx.Err()
		}
		if state.Exited() || retried { // one kill may have come from anywhere
			first, _, _ := strings.Cut(w.stderr.String(), "\n")
			return outcome{Error: fmt.Sprintf("the process died (%v): %s", state, first), Stack: w.stderr.String()}, nil
		}
	}
}
