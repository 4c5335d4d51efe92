package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"text/tabwriter"
)

// report totals the journals in some directories.
func report(out io.Writer, dirs []string) error {
	var all []*journal
	for _, dir := range dirs {
		found, err := readJournals(dir)
		if err != nil {
			return err
		}
		if len(found) == 0 {
			return fmt.Errorf("%s has no journal", dir)
		}
		all = append(all, found...)
	}
	seen := map[shard]*journal{}
	for _, j := range all {
		if err := agree(j, all[0]); err != nil {
			return err
		}
		if other := seen[j.Shard]; other != nil {
			return fmt.Errorf("%s and %s are both shard %v", other.path(), j.path(), &j.Shard)
		}
		seen[j.Shard] = j
	}
	return summarize(out, all)
}

type total struct {
	scripts          uint64
	checks, failures int
	seconds          float64
}

func (t total) plus(other *tally, step uint64) total {
	return total{t.scripts + other.scripts(step), t.checks + other.Checks, t.failures + len(other.Failures), t.seconds + other.Seconds}
}

// summarize prints totals by kind and every failure, and returns an error if there is one.
func summarize(out io.Writer, journals []*journal) error {
	var all total
	byKind, failures := map[string]total{}, []string{}
	for _, j := range journals {
		for kind, t := range j.Kinds {
			byKind[kind], all = byKind[kind].plus(t, j.Shard.Count), all.plus(t, j.Shard.Count)
			for _, f := range t.Failures {
				_, err := os.Stat(j.scriptPath(kind, f.Seed, true))
				failures = append(failures, fmt.Sprintf("%s: %q", j.scriptPath(kind, f.Seed, err == nil), f.Error))
			}
		}
	}
	fmt.Fprintf(out, "build %s, %d of %d shards\n", journals[0].Build, len(journals), journals[0].Shard.Count)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "KIND\tSCRIPTS\tSTATES CHECKED\tFAILED\tMS EACH")
	row := func(name string, t total) {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%.1f\n", name, t.scripts, t.checks, t.failures, 1000*t.seconds/float64(cmp.Or(t.scripts, 1)))
	}
	for _, kind := range slices.Sorted(maps.Keys(byKind)) {
		row(kind, byKind[kind])
	}
	row("all", all)
	if err := table.Flush(); err != nil || len(failures) == 0 {
		return err
	}
	for _, line := range slices.Sorted(slices.Values(failures)) {
		fmt.Fprintln(out, line)
	}
	return fmt.Errorf("%d of %d scripts failed", len(failures), all.scripts)
}
