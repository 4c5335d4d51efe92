package main

import (
	"errors"
	"maps"
	"time"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/input"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/memory"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/study"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/report"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/ospf"
)

func init() { commands = append(commands, newSim) }

type simCommand struct {
	simFlags
	output                         results.Output
	topology, model, script, seeds string
}

func newSim() *cobra.Command {
	c := &simCommand{}
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Measure XL against plain flooding on simulated routers",
		Long: `Sim plays one script of link events twice on real ospfxl routers in virtual time:
with plain flooding, and with XL. It counts what they send, and checks every settled
state for loops, black holes and stretch. It needs no privileges, and a seed repeats it.`,
		Example: `  ospfxl sim
  ospfxl sim --topology honey:16x16 --model standard --mode lean
  ospfxl sim --topology network.graphml --share 0.5 --json
  ospfxl sim --sweep-epsilon 0,0.25,0.5,1 --sweep-share 0,0.25,0.5,0.75,1 --report xl.html
  ospfxl sim --seeds 1-10 --model standard
  ospfxl sim --duration 2d --externals 100 --churn 1/m --areas 4`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	f, o := cmd.Flags(), &c.options
	f.SortFlags = false
	f.StringVar(&c.topology, "topology", "grid:8x8", input.TopologyForms)
	f.StringVar(&c.model, "model", "flapping", "link failures: standard or flapping")
	f.StringVar(&c.script, "script", "", "play the events in this `file` instead of the model")
	f.DurationVar(&o.Duration, "duration", 24*time.Hour, "simulated time")
	addWorkloadFlags(cmd, &o.Workload)
	c.add(cmd)
	f.StringVar(&c.seeds, "seeds", "", "give a mean and a spread over this `list` of seeds, such as 1-10, or over so many from --seed upward")
	addOutputFlags(cmd, &c.output)
	cmd.MarkFlagsMutuallyExclusive("model", "script")
	return cmd
}

func (c *simCommand) load(cmd *cobra.Command) (err error) {
	o := &c.options
	if o.Topology, err = input.Topology(cmd.Context(), c.topology, streams(cmd)); err != nil {
		return err
	}
	if c.script != "" {
		if o.Script, err = events.Load(c.script, o.Topology); !cmd.Flags().Changed("duration") {
			o.Duration = o.Script.End() + time.Minute
		}
		return err
	}
	model, err := events.ModelNamed(c.model)
	c.series.Model = &model
	return err
}

func (c *simCommand) run(cmd *cobra.Command, _ []string) (err error) {
	if cmd.Flags().Changed("seeds") {
		if c.series.Seeds, err = study.ParseSeeds(c.seeds, c.options.Seed); err != nil {
			return err
		}
		if cmd.Flags().Changed("seed") && !study.IsCount(c.seeds) {
			return errors.New("--seeds lists the seeds, so leave out --seed")
		}
	}
	if err := c.output.Check(c.topology, c.script); err != nil {
		return err
	}
	if err := c.load(cmd); err != nil {
		return err
	}
	all, err := c.simulate(cmd, &c.output)
	if err != nil {
		return err
	}
	var entries []study.Entry
	network := study.Digest(c.options.Topology)
	for _, result := range all {
		if c.script != "" {
			result.Settings["script"] = c.script
		}
		entries = append(entries, study.Entry{Result: result, Network: network})
	}
	if c.series.Seeds == nil {
		return c.output.Emit(cmd.Context(), cmd.OutOrStdout(), report.Report{Source: "sim", Result: all[0], Topology: c.options.Topology})
	}
	s, _, err := study.New(entries)
	if err != nil {
		return err
	}
	return c.output.EmitStudy(cmd.Context(), cmd.OutOrStdout(), s)
}

// simFlags are the settings of a simulation, but for its network and its events.
type simFlags struct {
	options          sim.Options
	mode             string
	lazy             []string
	refreshReduction bool
	// series has no seeds unless they were asked for.
	series sim.Series
}

func (c *simFlags) add(cmd *cobra.Command) {
	f, o := cmd.Flags(), &c.options
	f.Uint64Var(&o.Seed, "seed", 1, "seed of all random choices")
	f.StringVar(&c.mode, "mode", string(ospf.Strict), "strict or lean")
	f.Float64Var(&o.XL.Epsilon, "epsilon", 0.5, "allow paths up to 1+epsilon times the best")
	f.BoolVar(&o.XL.Multipath, "multipath", false, "keep equal-cost next hops (default true in strict, false in lean)")
	f.BoolVar(&o.XL.RelayTree, "relay-tree", true, relayTreeUsage)
	f.Float64Var(&o.Share, "share", 1, "share of the routers that run XL, from 0 to 1")
	f.StringVar(&o.Addressing, "addressing", "unnumbered", "of point-to-point links: unnumbered, p2p30 or p2p31")
	f.BoolVar(&o.XL.Adaptive, "adaptive", false, "use epsilon only under churn")
	f.BoolVar(&o.XL.CutVertex, "cut-vertex", false, "keep leaves' failures local, and news from leaves")
	f.DurationVar(&o.XL.HoldLimit, "hold-limit", 0, "hold no LSA longer than this")
	f.StringSliceVar(&c.lazy, "lazy-prefixes", nil, "prefixes whose return may be held; links are numbered from 10.0.0.0/9")
	f.BoolVar(&c.refreshReduction, "refresh-reduction", true, "spare XL routers their refreshes: on the relay tree, or by DoNotAge if all run XL")
	f.DurationVar(&o.RefreshInterval, "refresh-interval", 30*time.Minute, "of the XL routers' LSAs, where they age")
	f.BoolVar(&o.Transients, "transients", false, "also measure the time spent in loops and black holes (slower; on with --report)")
	f.Float64SliceVar(&c.series.Epsilons, "sweep-epsilon", nil, "also run XL with each of these `values` of epsilon")
	f.Float64SliceVar(&c.series.Shares, "sweep-share", nil, "also run XL on each of these `shares` of the routers")
}

// simulate returns a result for each seed.
func (c *simFlags) simulate(cmd *cobra.Command, output *results.Output) ([]*sim.Result, error) {
	o, series := c.options, c.series
	o.XL.Mode, o.NoRefreshReduction = ospf.Mode(c.mode), !c.refreshReduction
	if !cmd.Flags().Changed("multipath") {
		o.XL.Multipath = o.XL.Mode == ospf.Strict
	}
	var err error
	if o.XL.LazyPrefixes, err = parseLazyPrefixes(c.lazy); err != nil {
		return nil, err
	}
	if output.Report != "" && !cmd.Flags().Changed("transients") {
		o.Transients = true
	}
	if len(series.Epsilons)+len(series.Shares)+len(series.Seeds) == 0 {
		if err := output.CheckWithoutSweep(); err != nil {
			return nil, err
		}
	}
	if series.Seeds == nil {
		series.Seeds = []uint64{o.Seed}
	}
	budget, restore := memory.Manage(cmd.ErrOrStderr())
	defer restore()
	progress := render.StartProgress(cmd.Context(), cmd.ErrOrStderr())
	defer progress.Stop()
	o.Admit, o.Progress = budget.Admit, progress.Set
	all, err := sim.Repeat(cmd.Context(), o, series)
	for _, result := range all {
		maps.Copy(result.Settings, givenSettings(cmd))
	}
	return all, err
}
