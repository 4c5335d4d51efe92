package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
	"github.com/ospfxl/ospfxl/interop/internal/words"
)

// A pool makes runs side by side.
type pool struct {
	jobs    int
	bytes   int64
	perform trial.Performer
	cache   cache
}

// run starts the runs in order, and keeps each as it ends. One that fails does not stop the others.
func (p pool) run(ctx context.Context, runs []*run) error {
	for _, r := range runs {
		if r.size.Bytes > p.bytes {
			return fmt.Errorf("%s needs about %.1f GiB: raise -memory, or lower -largest", r.name, float64(r.size.Bytes)/(1<<30))
		}
	}
	if err := os.MkdirAll(p.cache.dir, 0o777); err != nil {
		return err
	}
	var (
		group    errgroup.Group
		memory   = semaphore.NewWeighted(p.bytes)
		mu       sync.Mutex
		failures []error
		ended    int
	)
	group.SetLimit(p.jobs)
	for _, r := range runs {
		if memory.Acquire(ctx, r.size.Bytes) != nil {
			break
		}
		group.Go(func() error {
			defer memory.Release(r.size.Bytes)
			began := time.Now()
			outcome, err := p.perform(ctx, r.spec)
			if err == nil {
				err = p.cache.keep(r, outcome)
			}
			mu.Lock()
			defer mu.Unlock()
			if ended++; err == nil {
				log.Printf("%d of %d, in %.1f s: %s", ended, len(runs), time.Since(began).Seconds(), r.name)
			} else if ctx.Err() == nil {
				log.Printf("%d of %d failed: %s: %v", ended, len(runs), r.name, err)
				failures = append(failures, fmt.Errorf("%s: %w", r.name, err))
			}
			return nil
		})
	}
	return errors.Join(group.Wait(), errors.Join(failures...), ctx.Err())
}

func describe(runs []*run) string {
	var sum time.Duration
	for _, r := range runs {
		sum += r.size.Time
	}
	return fmt.Sprintf("%s (about %.0f CPU-minutes)", words.Count(len(runs), "run"), sum.Minutes())
}
