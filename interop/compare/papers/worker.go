package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
)

// A worker is a build of internal/worker, which makes each run in a process of its own.
// So what is measured cannot change while the command runs, and memory is given back.
type worker struct {
	path string
	// fingerprint differs for any other code, compiler or platform.
	fingerprint string
}

func buildWorker(ctx context.Context) (w worker, err error) {
	dir, err := os.MkdirTemp("", "ospfxl-papers-")
	if err != nil {
		return w, err
	}
	w.path = filepath.Join(dir, "worker.exe") // Windows needs the suffix
	// The flags keep the checkout's place and commit out of the program.
	build := exec.CommandContext(ctx, "go", "build", "-trimpath", "-buildvcs=false", "-o", w.path,
		"github.com/ospfxl/ospfxl/interop/compare/papers/internal/worker")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	var program []byte
	if err = build.Run(); err == nil {
		program, err = os.ReadFile(w.path)
	}
	if err != nil {
		w.remove()
		return w, fmt.Errorf("building the worker, which takes Go and a checkout as the working directory: %w", err)
	}
	w.fingerprint = fmt.Sprintf("%.8x", sha256.Sum256(program))
	return w, nil
}

func (w worker) remove() { _ = os.RemoveAll(filepath.Dir(w.path)) }

func (w worker) run(ctx context.Context, spec trial.Spec) (outcome trial.Outcome, err error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, w.path)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), "GOMAXPROCS=1"), &stdout, &stderr
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return outcome, err
	}
	if err := cmd.Start(); err != nil {
		return outcome, err
	}
	_ = json.NewEncoder(stdin).Encode(spec) // if the worker has died, Wait says how
	if err := cmd.Wait(); err != nil {
		return outcome, fmt.Errorf("%w: %s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	err = json.Unmarshal(stdout.Bytes(), &outcome)
	return outcome, err
}
