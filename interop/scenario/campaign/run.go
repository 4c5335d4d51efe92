package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ospfxl/ospfxl/interop/scenario/internal/generate"
	"github.com/ospfxl/ospfxl/interop/scenario/internal/script"
)

const (
	// saveInterval is the most work that a kill loses.
	saveInterval     = 5 * time.Second
	progressInterval = time.Minute
)

// A campaign is one run of one shard.
type campaign struct {
	dir              string
	seeds            map[string]uint64
	firstSeed        uint64
	shard            shard
	workers, shrinks int
	timeout          time.Duration
	progress         io.Writer

	mu      sync.Mutex // guards the rest, and progress
	journal *journal
	queues  []*queue
	// todo and done count the scripts of this run.
	todo, done         uint64
	began, saved, told time.Time
}

// A queue holds the seeds of one kind that are yet to be handed out, among some that may have been played.
type queue struct {
	generate.Kind
	*tally
	first, next, end uint64
}

func (c *campaign) run(ctx context.Context) error {
	if err := c.open(); err != nil {
		return err
	}
	err := errors.Join(c.withWorkers(ctx, c.playSeeds), c.journal.save())
	if err == nil {
		err = c.shrinkFailures(ctx)
	}
	if ctx.Err() != nil {
		return errors.New("interrupted; the same command goes on from here")
	}
	return err
}

// open finds the shard's journal, or begins it.
func (c *campaign) open() error {
	build, err := thisBuild()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(c.dir, 0o777); err != nil {
		return err
	}
	found, err := readJournals(c.dir)
	if err != nil {
		return err
	}
	c.journal = &journal{Version: journalVersion, Build: build, Shard: c.shard, Kinds: map[string]*tally{}, dir: c.dir}
	for _, j := range found {
		if err := agree(j, c.journal); err != nil {
			return err
		}
		if j.Shard == c.shard {
			c.journal = j
		}
	}
	for _, kind := range generate.Kinds {
		first := c.shard.from(c.firstSeed)
		q := &queue{kind, cmp.Or(c.journal.Kinds[kind.Name], &tally{}), first, first, c.firstSeed + c.seeds[kind.Name]}
		if first < q.end {
			c.journal.Kinds[kind.Name], c.queues, c.todo = q.tally, append(c.queues, q), c.todo+q.unplayed(c.shard.Count)
		}
	}
	c.began, c.saved, c.told = time.Now(), time.Now(), time.Now()
	fmt.Fprintf(c.progress, "shard %v of build %s has %d scripts to play\n", &c.shard, build, c.todo)
	return c.journal.save()
}

func (q *queue) unplayed(step uint64) uint64 {
	count := (q.end-1-q.first)/step + 1
	for _, s := range q.Played {
		if first, last := max(s.First, q.first), min(s.Last, q.end-1); first <= last {
			count -= (last-first)/step + 1
		}
	}
	return count
}

func (c *campaign) withWorkers(ctx context.Context, work func(context.Context, *worker) error) error {
	group, ctx := errgroup.WithContext(ctx)
	for range c.workers {
		group.Go(func() error {
			w := &worker{build: c.journal.Build, timeout: c.timeout}
			defer w.stop()
			return work(ctx, w)
		})
	}
	return group.Wait()
}

func (c *campaign) playSeeds(ctx context.Context, w *worker) error {
	for q, seed := c.take(); q != nil; q, seed = c.take() {
		text := q.Script(seed)
		o, err := w.play(ctx, text)
		if err == nil {
			err = c.record(q, seed, text, o)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// take hands out a seed of the kind that is furthest behind, so that a part of a campaign is like the whole.
func (c *campaign) take() (*queue, uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queues = slices.DeleteFunc(c.queues, func(q *queue) bool {
		if k, played := q.find(q.next); played {
			q.next = q.Played[k].Last + c.shard.Count
		}
		return q.next >= q.end
	})
	if len(c.queues) == 0 {
		return nil, 0
	}
	share := func(q *queue) float64 { return float64(q.next-q.first) / float64(q.end-q.first) }
	q := slices.MinFunc(c.queues, func(a, b *queue) int { return cmp.Compare(share(a), share(b)) })
	q.next += c.shard.Count
	return q, q.next - c.shard.Count
}

func (c *campaign) record(q *queue, seed uint64, text string, o outcome) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if o.Error != "" {
		if err := keep(c.journal.scriptPath(q.Name, seed, false), o.Error+"\n"+o.Stack, text); err != nil {
			return err
		}
		q.Failures = append(q.Failures, failure{seed, fmt.Sprintf("%.200s", o.Error)})
		fmt.Fprintf(c.progress, "%s %d: %.200s\n", q.Name, seed, o.Error)
	}
	q.add(seed, c.shard.Count)
	q.Checks, q.Seconds, c.done = q.Checks+o.Checks, q.Seconds+o.Seconds, c.done+1
	if time.Since(c.told) >= progressInterval {
		c.told = time.Now()
		left := time.Duration(float64(time.Since(c.began)) * float64(c.todo-c.done) / float64(c.done))
		fmt.Fprintf(c.progress, "%d of %d played, about %v left\n", c.done, c.todo, left.Round(time.Second))
	}
	if time.Since(c.saved) < saveInterval {
		return nil
	}
	c.saved = time.Now()
	return c.journal.save()
}

// keep writes a script under a comment, ready for testdata/scenarios.
func keep(path, comment, text string) error {
	return replaceFile(path, []byte("# "+strings.ReplaceAll(strings.TrimSpace(comment), "\n", "\n# ")+"\n"+text))
}

// shrinkFailures writes a shrunk script beside each failed one that lacks it.
func (c *campaign) shrinkFailures(ctx context.Context) error {
	type task struct {
		path, text string
		failure    error
	}
	var tasks []task
	for _, kind := range generate.Kinds {
		for _, f := range cmp.Or(c.journal.Kinds[kind.Name], &tally{}).Failures {
			path, failure := c.journal.scriptPath(kind.Name, f.Seed, true), errors.New(f.Error)
			if _, err := os.Stat(path); err != nil && script.Shrinks(failure) && len(tasks) < c.shrinks {
				tasks = append(tasks, task{path, kind.Script(f.Seed), failure})
			}
		}
	}
	if len(tasks) > 0 {
		fmt.Fprintf(c.progress, "shrinking %d scripts\n", len(tasks))
	}
	waiting := make(chan task, len(tasks))
	for _, t := range tasks {
		waiting <- t
	}
	close(waiting)
	return c.withWorkers(ctx, func(ctx context.Context, w *worker) (err error) {
		for t := range waiting {
			text, failure := script.Shrink(t.text, t.failure, func(text string) error {
				var o outcome
				if err == nil {
					o, err = w.play(ctx, text)
				}
				if o.Error == "" {
					return nil
				}
				return errors.New(o.Error)
			})
			if err == nil {
				err = keep(t.path, failure.Error(), text)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
