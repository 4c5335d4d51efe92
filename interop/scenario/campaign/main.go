// Campaign plays random scripts on all cores, for hours or on a cluster:
//
//	campaign -seeds 5000,config=200000 -shard 3/16 DIR
//	campaign -report DIR...
//
// The directory holds a journal for each shard, and the scripts that failed. The same
// command goes on where it was stopped, and one with more seeds plays only those.
//
//	main.go     flags
//	run.go      handing out seeds, and shrinking what failed
//	worker.go   the processes that play, which a script may hang or crash
//	journal.go  what a shard has played
//	report.go   totals over journals
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/ospfxl/ospfxl/interop/scenario/internal/generate"
	"github.com/ospfxl/ospfxl/interop/scenario/internal/script"
)

func main() {
	serveIfWorker(func(text string) (int, error) { return script.Play(text, nil) })
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := command(ctx, os.Args[1:], os.Stdout, os.Stderr)
	if stop(); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "campaign:", err)
		os.Exit(1)
	}
}

func command(ctx context.Context, args []string, out, progress io.Writer) error {
	c := campaign{shard: shard{1, 1}, progress: progress}
	flags := flag.NewFlagSet("campaign [flags] DIR", flag.ContinueOnError)
	flags.SetOutput(progress)
	seeds := flags.String("seeds", "1000", "how many seeds of each kind, over all shards: N, KIND=N, or a list such as 5000,config=200000")
	flags.Uint64Var(&c.firstSeed, "first-seed", 1, "the first seed of each kind")
	flags.Var(&c.shard, "shard", "play share `I/N` of the seeds, with I from 1 to N")
	flags.IntVar(&c.workers, "workers", runtime.GOMAXPROCS(0), "how many scripts to play at once")
	flags.DurationVar(&c.timeout, "timeout", 5*time.Minute, "the time after which a script counts as hung")
	flags.IntVar(&c.shrinks, "shrink", 50, "the most failed scripts to shrink at the end")
	onlyReport := flags.Bool("report", false, "play nothing, and total the journals in one or more directories")
	err := flags.Parse(args)
	switch {
	case err != nil:
		return err
	case *onlyReport && flags.NFlag() > 1:
		return errors.New("-report takes no other flag")
	case *onlyReport && flags.NArg() > 0:
		return report(out, flags.Args())
	case flags.NArg() != 1:
		return errors.New("want flags and then one directory; see -help")
	case c.workers < 1 || c.timeout <= 0 || c.shrinks < 0:
		return errors.New("-workers and -timeout must be above zero, and -shrink not below")
	case c.firstSeed > maxSeed:
		return fmt.Errorf("-first-seed is at most %d", uint64(maxSeed))
	}
	if c.seeds, err = parseSeeds(*seeds); err != nil {
		return err
	}
	c.dir = flags.Arg(0)
	if err := c.run(ctx); err != nil {
		return err
	}
	return summarize(out, []*journal{c.journal})
}

// maxSeed keeps sums of seeds within what any reader of JSON holds exactly.
const maxSeed = 1 << 50

// parseSeeds returns the count for each kind. A named one overrides a bare one.
func parseSeeds(list string) (map[string]uint64, error) {
	var names []string
	for _, kind := range generate.Kinds {
		names = append(names, kind.Name)
	}
	counts := map[string]uint64{}
	for item := range strings.SplitSeq(list, ",") {
		name, number, named := strings.Cut(item, "=")
		if !named {
			name, number = "", item
		}
		count, err := strconv.ParseUint(number, 10, 64)
		_, twice := counts[name]
		switch {
		case named && !slices.Contains(names, name):
			return nil, fmt.Errorf("-seeds: no kind %q; want one of %s", name, strings.Join(names, ", "))
		case err != nil || count > maxSeed:
			return nil, fmt.Errorf("-seeds: %q is not a count from 0 to %d", number, uint64(maxSeed))
		case twice:
			return nil, fmt.Errorf("-seeds: %q repeats an earlier count", item)
		}
		counts[name] = count
	}
	for _, name := range names {
		if _, named := counts[name]; !named {
			counts[name] = counts[""]
		}
	}
	return counts, nil
}
