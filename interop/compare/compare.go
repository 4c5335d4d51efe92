// Package compare plays the same events to XL and to the other routing algorithms
// of the XL, DUAL and DIV papers, and measures each.
//
// It works at the papers' level of abstraction, without packets, timers or
// refreshes; package sim measures the real router. [Run] takes a [Config] and
// gives a [Result], which prints as tables, JSON or a page.
//
// Below it, internal/network is the execution model and the measurements,
// internal/algorithm has a file for each algorithm, and the papers command sets
// the results beside the published ones.
package compare

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/words"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// The limits of a comparison. XL keeps a view of every arc for every arc, so a
// run's memory grows with the square of the links: under 2 GB at the limit.
const (
	maxRouters = 1000
	maxLinks   = 3000
	maxEvents  = 1_000_000
	maxSeeds   = 1000
	maxWorkers = 8
)

// A Config describes a comparison. Start from [Defaults].
type Config struct {
	Topology *topo.Topology
	// Model names the link model, or is "none".
	Model string
	// CostChanges is the mean time between changes of each link's cost, and
	// RouterFailures that for which each router runs. Zero means never.
	CostChanges, RouterFailures time.Duration
	// RouterRepair is the mean time for which a failed router stays down.
	RouterRepair time.Duration
	// Script holds further events, the same for every seed.
	Script   events.Script
	Duration time.Duration
	// Seeds is the number of runs of each algorithm, with seeds from Seed upward.
	Seed  uint64
	Seeds int
	// Algorithms lists those to run. The baseline, ls, always runs.
	Algorithms []string
	Options
	// Progress, if not nil, is called after each run, one call at a time.
	Progress func(done, total int)
	// Advance, if not nil, is also told during the runs how much is done, from 0 to 1.
	Advance func(done float64)
	// Admit, if not nil, decides on the runs at once from their memory, as in sim.Options.
	Admit func(shared, each int64, most int) (atOnce int, err error)
}

// Defaults returns a Config that lacks only a topology.
func Defaults() Config {
	return Config{
		Model: "standard", RouterRepair: 10 * time.Minute, Duration: 24 * time.Hour, Seed: 1, Seeds: 3, Algorithms: Algorithms(),
		Options: Options{Timing: "xl", Flooding: "needed", Epsilon: 0.5, Proxy: "floor", Horizon: "split", Condition: "snc", DIVMode: "normal"},
	}
}

// Run makes a comparison. Wrong routes are no error: see [Result.Err].
func Run(ctx context.Context, c Config) (*Result, error) {
	settings, err := c.settings()
	if err = errors.Join(err, c.check()); err != nil {
		return nil, err
	}
	names := slices.DeleteFunc(Algorithms(), func(name string) bool { return name != baseline && !slices.Contains(c.Algorithms, name) })
	outcomes := map[string][]network.Outcome{}
	for _, name := range names {
		outcomes[name] = make([]network.Outcome, c.Seeds)
	}
	workers, err := c.workers(c.Seeds * len(names))
	if err != nil {
		return nil, err
	}
	result := newResult(c)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	var progress sync.Mutex
	done, parts := 0, 0.0
	advance := func(part float64) {
		progress.Lock()
		defer progress.Unlock()
		if parts += part; c.Advance != nil {
			c.Advance(min(1, parts/float64(c.Seeds*len(names))))
		}
	}
	for i := 0; i < c.Seeds && ctx.Err() == nil; i++ {
		seed := c.Seed + uint64(i)
		script := c.script(seed)
		result.Seeds, result.Events = append(result.Seeds, seed), result.Events+len(script)
		for _, name := range names {
			group.Go(func() (err error) {
				setup := network.Setup{Topology: c.Topology, Script: script, Duration: c.Duration, Seed: seed, Advance: advance}
				if outcomes[name][i], err = network.Run(ctx, settings.complete(name, setup)); err != nil {
					return explain(name, seed, err)
				}
				progress.Lock()
				defer progress.Unlock()
				if done++; c.Progress != nil {
					c.Progress(done, c.Seeds*len(names))
				}
				return nil
			})
		}
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if done < c.Seeds*len(names) {
		return nil, context.Cause(ctx)
	}
	for _, name := range names {
		result.add(name, outcomes[name])
	}
	return result, nil
}

func explain(name string, seed uint64, err error) error {
	if errors.Is(err, network.ErrRestless) && (name == "dv" || name == "div") {
		return fmt.Errorf("%s, seed %d: %w: if it is counting to infinity, lower that bound or leave it out", name, seed, err)
	}
	return fmt.Errorf("%s, seed %d: %w", name, seed, err)
}

func (c Config) check() error {
	for _, name := range c.Algorithms {
		if _, err := choose("algorithm", name, Algorithms()...); err != nil {
			return err
		}
	}
	if _, err := choose("model", c.Model, "standard", "flapping", "none"); err != nil {
		return err
	}
	switch routers, links := len(c.Topology.Routers), c.links(); {
	case routers < 2 || routers > maxRouters || links > maxLinks:
		return fmt.Errorf("%s has %s and %s: want 2 to %d routers and at most %d links",
			c.Topology.Name, words.Count(routers, "router"), words.Count(links, "link"), maxRouters, maxLinks)
	case c.Seeds < 1 || c.Seeds > maxSeeds:
		return fmt.Errorf("%d seeds: want 1 to %d", c.Seeds, maxSeeds)
	case slices.ContainsFunc(c.Script, func(e events.Event) bool { return e.Kind == events.Announce }):
		return errors.New("the script announces prefixes, which these models lack: only sim and lab play that")
	case c.Duration <= 0:
		return fmt.Errorf("duration %v: want more than 0", c.Duration)
	case min(c.CostChanges, c.RouterFailures, c.RouterRepair) < 0:
		return errors.New("a mean time between cost changes, failures or repairs is negative")
	case c.expectedEvents() > maxEvents:
		return fmt.Errorf("about %.0f events in a run: want at most %d, so shorten the duration", c.expectedEvents(), maxEvents)
	}
	return nil
}

// links counts a LAN once for each pair of its routers.
func (c Config) links() (links int) {
	for _, link := range c.Topology.Links {
		links += len(link.Ends) * (len(link.Ends) - 1) / 2
	}
	return links
}

func (c Config) expectedEvents() float64 {
	per := func(things int, period time.Duration) float64 {
		if period <= 0 {
			return 0
		}
		return float64(things) * float64(c.Duration) / float64(period)
	}
	links := len(c.Topology.Links)
	expected := float64(len(c.Script)) + per(links, c.CostChanges) + per(2*len(c.Topology.Routers), c.RouterFailures)
	if c.Model != "none" {
		expected += per(links, 6*time.Hour) // the rate of the busier model
	}
	return expected
}

func (c Config) script(seed uint64) events.Script {
	script := events.Merge(c.Script,
		events.CostChanges(c.Topology, c.CostChanges, c.Duration, seed),
		events.RouterFailures(len(c.Topology.Routers), c.RouterFailures, c.RouterRepair, c.Duration, seed))
	if model, err := events.ModelNamed(c.Model); err == nil { // the model is not "none"
		return events.Merge(script, model.Script(len(c.Topology.Links), c.Duration, seed))
	}
	return script
}
