// Command papers repeats the experiments of the XL, DUAL and DIV papers, with their
// abstract algorithms and with the real router, and writes the section of docs/results.md
// that sets the results beside theirs. It takes hours, and can be stopped, resumed
// and shared out. It writes nothing if any run settles on wrong routes.
//
//	go run ./interop/compare/papers -maps DIRECTORY
//
//	plan.go       the runs that the section needs
//	published.go  the papers' networks and figures
//	pool.go       making runs side by side, within memory
//	worker.go     building and calling the programs that make them
//	cache.go      keeping finished runs
//	figure.go     means and spreads
//	page.go       the tables and charts, and filling in page.md
//	claims.go     verdicts on what the papers say
//	csv.go        every figure
//
// All that measures is in internal, so editing the files here keeps the cache valid.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/interop/topo"
)

type options struct {
	scope
	maps, out, cache string
	shard            shard
	jobs, memoryGiB  int
	list             bool
}

func main() {
	var o options
	caches, _ := os.UserCacheDir() // without one, the working directory serves
	flag.StringVar(&o.maps, "maps", "", "the `directory` of the published maps that docs/results.md lists")
	flag.StringVar(&o.out, "out", "docs", "the `directory` of results.md, which also gets papers.csv and the charts")
	flag.StringVar(&o.cache, "cache", filepath.Join(caches, "ospfxl-papers"), "keep finished runs in this `directory`")
	flag.Func("shard", "make only share `I/N` of the runs, with I from 1 to N", o.shard.parse)
	flag.IntVar(&o.jobs, "jobs", runtime.GOMAXPROCS(0), "runs at once")
	flag.IntVar(&o.memoryGiB, "memory", 8, "`GiB` for the runs in progress, by estimate")
	flag.IntVar(&o.Seeds, "seeds", 3, "seeds for each figure; small networks get more")
	flag.DurationVar(&o.Duration, "duration", 24*time.Hour, "simulated time of a run")
	flag.IntVar(&o.Largest, "largest", sim.MaxRouters, "leave out networks of more `routers` than this")
	flag.BoolVar(&o.list, "list", false, "print the runs that are left, with estimates, and make none")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q", flag.Arg(0))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := o.publish(ctx)
	if ctx.Err() != nil {
		err = errors.New("interrupted: the same command will resume")
	}
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func (o options) check() error {
	const mostSeeds, leastRouters = 100, 10
	switch {
	case o.maps == "":
		return errors.New("-maps is required")
	case o.jobs < 1 || o.memoryGiB < 1:
		return errors.New("-jobs and -memory must be at least 1")
	case o.Seeds < 1 || o.Seeds > mostSeeds:
		return fmt.Errorf("-seeds %d: want 1 to %d", o.Seeds, mostSeeds)
	case o.Duration < time.Hour || o.Duration > sim.MaxDuration:
		return fmt.Errorf("-duration %v: want 1h to %v", o.Duration, sim.MaxDuration)
	case o.Largest < leastRouters:
		return fmt.Errorf("-largest %d: want at least %d", o.Largest, leastRouters)
	}
	_, _, err := surroundings(o.out)
	return err
}

func (o options) publish(ctx context.Context) error {
	if err := o.check(); err != nil {
		return err
	}
	s, err := plan(ctx, o.scope, func(spec string) (*topo.Topology, error) { return topo.Load(strings.Replace(spec, "MAPS", o.maps, 1)) })
	if err != nil {
		return err
	}
	w, err := buildWorkers(ctx)
	if err != nil {
		return err
	}
	defer w.remove()
	return o.complete(ctx, s, cache{o.cache, w.fingerprints}, w.run)
}

// complete makes the shard's runs that the cache lacks, and writes the section if no others are left.
func (o options) complete(ctx context.Context, s *study, c cache, perform trial.Performer) error {
	left := c.fill(o.shard.of(s.runs))
	log.Printf("%s left, in %s", describe(left), c.dir)
	if o.list {
		for _, r := range left {
			fmt.Printf("%10v %6d MiB  %s\n", r.size.Time.Round(time.Second), r.size.Bytes>>20, r.name)
		}
		return nil
	}
	if err := (pool{o.jobs, int64(o.memoryGiB) << 30, perform, c}).run(ctx, left); err != nil {
		return err
	}
	if left = c.fill(s.runs); len(left) > 0 {
		log.Printf("%s left to other shards", describe(left))
		return nil
	}
	return s.write(o.out)
}

// A shard is every count-th run, from index. The zero shard is all runs.
type shard struct{ index, count int }

func (s *shard) parse(text string) error {
	before, after, _ := strings.Cut(text, "/")
	i, errIndex := strconv.Atoi(before)
	n, errCount := strconv.Atoi(after)
	if errIndex != nil || errCount != nil || i < 1 || i > n {
		return errors.New("want I/N, with I from 1 to N")
	}
	*s = shard{i - 1, n}
	return nil
}

func (s shard) of(all []*run) (runs []*run) {
	for i := s.index; i < len(all); i += max(1, s.count) {
		runs = append(runs, all[i])
	}
	return runs
}
