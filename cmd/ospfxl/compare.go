package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/input"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/memory"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/interop/compare"
	"github.com/ospfxl/ospfxl/interop/events"
)

func init() { commands = append(commands, newCompare) }

type compareCommand struct {
	config           compare.Config
	output           results.Output
	topology, script string
}

func newCompare() *cobra.Command {
	o := &compareCommand{config: compare.Defaults()}
	cmd := &cobra.Command{
		Use:   "compare",
		Short: "Set XL beside the other routing algorithms of the XL, DUAL and DIV papers",
		Long: `Compare plays the same events to seven routing algorithms, as the papers describe them:
link state (ls), distance vector (dv), distance vector with parent pointers (dv+p),
link vector (lv), XL (xl), DUAL (dual) and DIV (div). It reports messages, bytes, stretch,
loops and convergence, and fails if any algorithm settles on wrong routes.

These are abstract models, without packets or refreshes. "ospfxl sim" runs the real router.`,
		Example: `  ospfxl compare --topology crown:16 --model flapping
  ospfxl compare --cost-changes 6h --router-failures 48h --report compare.html
  ospfxl compare --algorithms dual,div --condition csc --loss 0.1 --reorder 500ms`,
		Args: cobra.NoArgs,
		RunE: o.run,
	}
	f, c := cmd.Flags(), &o.config
	f.SortFlags = false
	f.StringVar(&o.topology, "topology", "grid:8x8", input.TopologyForms)
	f.StringVar(&c.Model, "model", c.Model, "link failures: standard, flapping or none")
	f.DurationVar(&c.CostChanges, "cost-changes", 0, "change each link's cost this often, on average")
	f.DurationVar(&c.RouterFailures, "router-failures", 0, "stop each router after this long, on average")
	f.DurationVar(&c.RouterRepair, "router-repair", c.RouterRepair, "start a stopped router after this long, on average")
	f.StringVar(&o.script, "script", "", "play the events in this `file` instead of the link model")
	f.DurationVar(&c.Duration, "duration", c.Duration, "simulated time of each run")
	f.Uint64Var(&c.Seed, "seed", c.Seed, "the first seed")
	f.IntVar(&c.Seeds, "seeds", c.Seeds, "number of seeds to run")
	f.StringSliceVar(&c.Algorithms, "algorithms", c.Algorithms, "algorithms to run beside ls")
	f.StringVar(&c.Timing, "timing", c.Timing, "follow the execution model of this paper: xl, dual or div; or step, which is xl with all nodes in step")
	f.StringVar(&c.Flooding, "flooding", c.Flooding, "ls: send to the neighbours that lack an update (needed), or to all but its sender (all)")
	f.Float64Var(&c.Epsilon, "epsilon", c.Epsilon, "xl: allow paths up to 1+epsilon times the best")
	f.StringVar(&c.Proxy, "proxy", c.Proxy, "xl: lower bound on distances, floor or current")
	f.BoolVar(&c.CVP, "cvp", c.CVP, "xl: cut vertex partitioning, which keeps leaves out of routing")
	f.StringVar(&c.Horizon, "horizon", c.Horizon, "dv: split, poison or none")
	f.IntVar(&c.Infinity, "infinity", c.Infinity, "dv and alternate div: give up at this distance (default: above the longest path)")
	f.StringVar(&c.Condition, "condition", c.Condition, "dual: feasibility condition, snc, csc or dic")
	f.StringVar(&c.DIVMode, "div-mode", c.DIVMode, "div: normal or alternate")
	f.Float64Var(&c.Loss, "loss", c.Loss, "div: chance that a message is lost")
	f.DurationVar(&c.Reorder, "reorder", c.Reorder, "div: delay each message by a random time up to this")
	f.BoolVar(&o.output.JSON, "json", false, "print JSON")
	f.StringVar(&o.output.Report, "report", "", "write an HTML report to this `file`")
	return cmd
}

func (o *compareCommand) run(cmd *cobra.Command, _ []string) error {
	if err := o.output.Check(o.topology, o.script); err != nil {
		return err
	}
	if err := o.load(cmd); err != nil {
		return err
	}
	budget, restore := memory.Manage(cmd.ErrOrStderr())
	defer restore()
	progress := render.StartProgress(cmd.Context(), cmd.ErrOrStderr())
	o.config.Admit, o.config.Advance = budget.Admit, progress.Set
	result, err := compare.Run(cmd.Context(), o.config)
	if progress.Stop(); err != nil {
		return err
	}
	return o.output.EmitComparison(cmd.Context(), cmd.OutOrStdout(), result)
}

// load reads the files. A script sets the model and the duration, unless flags do.
func (o *compareCommand) load(cmd *cobra.Command) (err error) {
	c := &o.config
	if c.Topology, err = input.Topology(cmd.Context(), o.topology, streams(cmd)); err != nil || o.script == "" {
		return err
	}
	if !cmd.Flags().Changed("model") {
		c.Model = "none"
	}
	c.Script, err = events.Load(o.script, c.Topology)
	if !cmd.Flags().Changed("duration") {
		c.Duration = c.Script.End() + time.Minute
	}
	return err
}
