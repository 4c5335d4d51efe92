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

// byKind has one thing for the runs of abstract algorithms, and another for the real router's.
type byKind struct{ abstract, router string }

func (k byKind) of(s trial.Spec) string {
	if s.Subject.Abstract() {
		return k.abstract
	}
	return k.router
}

// workers are the builds of internal/worker, which make each run in a process of its own.
// So what is measured cannot change while the command runs, and memory is given back.
type workers struct {
	dir   string
	paths byKind
	// fingerprints differ for any other code, compiler or platform.
	fingerprints byKind
}

func buildWorkers(ctx context.Context) (w workers, err error) {
	if w.dir, err = os.MkdirTemp("", "ospfxl-papers-"); err != nil {
		return w, err
	}
	if w.paths.abstract, w.fingerprints.abstract, err = w.build(ctx, "abstract"); err == nil {
		w.paths.router, w.fingerprints.router, err = w.build(ctx, "router")
	}
	if err != nil {
		w.remove()
		return w, fmt.Errorf("building the workers, which takes Go and a checkout as the working directory: %w", err)
	}
	return w, nil
}

func (w workers) build(ctx context.Context, name string) (path, fingerprint string, err error) {
	path = filepath.Join(w.dir, name+".exe") // Windows needs the suffix
	// The flags keep out of the program the checkout's place and commit, and a hash of the sources' text.
	build := exec.CommandContext(ctx, "go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-buildid=", "-o", path,
		"github.com/ospfxl/ospfxl/interop/compare/papers/internal/worker/"+name)
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	if err := build.Run(); err != nil {
		return "", "", err
	}
	program, err := os.ReadFile(path)
	return path, fmt.Sprintf("%s-%.8x", name, sha256.Sum256(program)), err
}

func (w workers) remove() { _ = os.RemoveAll(w.dir) }

func (w workers) run(ctx context.Context, spec trial.Spec) (outcome trial.Outcome, err error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, w.paths.of(spec))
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
