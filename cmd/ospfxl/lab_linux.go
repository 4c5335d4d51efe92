package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/input"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/interrupt"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/live"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/lab"
	"github.com/ospfxl/ospfxl/ospf"
)

func init() { commands = append(commands, newLab) }

type labCommand struct {
	options                                    lab.Options
	output                                     results.Output
	topology, script, saveScript, containerlab string
	mode, baseline                             string
	others, routers, lazy                      []string
	links, flaps                               int
	gap                                        time.Duration
	stay                                       bool
	web                                        labWeb
}

func newLab() *cobra.Command {
	c := &labCommand{}
	cmd := &cobra.Command{
		Use:   "lab",
		Short: "Measure XL on live ospfxl, FRR and BIRD routers",
		Long: `Lab builds a topology in network namespaces, runs ospfxl, FRR and BIRD on it, and plays
a script of events in real time. It counts flooding on the wire, checks forwarding from the
kernels' routes, and measures the longest loss in a stream of probes through each event.
A second network plays the script without XL. With --web, both are shown live in a browser.

It needs root for FRR. Otherwise it runs in a user namespace, where the system allows that.`,
		Example: `  ospfxl lab
  sudo ospfxl lab --share 0.5 --others frr,bird --addressing mixed --pcap lab.pcapng
  sudo ospfxl lab --topology ring:4 --router r0=frr --stay
  ospfxl lab --web
  ospfxl lab --topology network.graphml --containerlab network`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	f, o := cmd.Flags(), &c.options
	f.SortFlags = false
	f.StringVar(&c.topology, "topology", "grid:4x4", input.TopologyForms)
	f.StringVar(&o.Addressing, "addressing", "unnumbered", "of links: unnumbered, p2p30, p2p31, lan or mixed")
	f.Float64Var(&o.Share, "share", 1, "share of the routers that run XL, from 0 to 1")
	f.StringSliceVar(&c.others, "others", []string{string(lab.FRR)}, "`kinds` that the other routers take in turn: frr, bird or off (ospfxl without XL)")
	f.StringArrayVar(&c.routers, "router", nil, "set one router's kind, as `NAME=KIND` with xl, off, frr or bird; may be repeated")
	f.StringVar(&c.baseline, "baseline", string(lab.Off), "what the XL routers run in the baseline: off, bird or frr")
	f.StringVar(&c.mode, "mode", string(ospf.Strict), "strict or lean")
	f.Float64Var(&o.XL.Epsilon, "epsilon", 0.5, "allow paths up to 1+epsilon times the best")
	f.BoolVar(&o.XL.Multipath, "multipath", false, "keep equal-cost next hops (default true in strict, false in lean)")
	f.BoolVar(&o.XL.RelayTree, "relay-tree", true, relayTreeUsage)
	f.BoolVar(&o.XL.Adaptive, "adaptive", false, "use epsilon only under churn")
	f.BoolVar(&o.XL.CutVertex, "cut-vertex", false, "keep leaves' failures local, and news from leaves")
	f.DurationVar(&o.XL.HoldLimit, "hold-limit", 0, "hold no LSA longer than this")
	f.StringSliceVar(&c.lazy, "lazy-prefixes", nil, "prefixes whose return may be held; links are numbered from 10.0.0.0/9")
	f.DurationVar(&o.HelloInterval, "hello-interval", time.Second, "of every interface")
	f.DurationVar(&o.DeadInterval, "dead-interval", 0, "of every interface (default 4 hello intervals)")
	f.DurationVar(&o.LinkDelay, "link-delay", 20*time.Millisecond, "each link delays flooding by 1 to 5 times this; 0 for none")
	f.Uint64Var(&o.Seed, "seed", 1, "seed of all random choices")
	f.IntVar(&c.links, "links", 3, "number of links that flap")
	f.IntVar(&c.flaps, "flaps", 2, "times that each goes down and up")
	f.DurationVar(&c.gap, "gap", 12*time.Second, "time between their events; FRR can take 10s to finish flooding one")
	f.StringVar(&c.script, "script", "", "play the events in this `file` instead")
	f.StringVar(&c.saveScript, "save-script", "", "write the events to this `file`, for sim or a later lab")
	addWorkloadFlags(cmd, &o.Workload)
	f.IntVar(&o.ProbeRate, "probe-rate", 12000, "most probes a second in each network, shared by all pairs of routers, to measure loss; 0 for none")
	f.DurationVar(&o.SettleLimit, "settle-limit", 0, "how long to wait for forwarding to come right (default 30s more than the dead interval)")
	f.StringVar(&o.Capture, "pcap", "", "save the OSPF packets in this pcapng `file`")
	f.StringVar(&o.BaselineCapture, "baseline-pcap", "", "save the baseline's in this `file`")
	f.BoolVar(&c.stay, "stay", false, "keep the lab up, with a prompt; it measures first only if asked for events or results")
	f.StringVar(&c.containerlab, "containerlab", "", "run nothing, and write the lab for containerlab into this `directory`")
	addOutputFlags(cmd, &c.output)
	c.web.addFlags(cmd)
	for _, flag := range []string{"links", "flaps", "gap"} {
		cmd.MarkFlagsMutuallyExclusive("script", flag)
	}
	for _, flag := range []string{"stay", "churn", "pcap", "baseline-pcap", "json", "report", "save"} {
		cmd.MarkFlagsMutuallyExclusive("containerlab", flag)
	}
	return cmd
}

func (c *labCommand) load(cmd *cobra.Command) (err error) {
	o := &c.options
	o.XL.Mode, o.Baseline, o.Routers = ospf.Mode(c.mode), lab.Kind(c.baseline), map[string]lab.Kind{}
	if !cmd.Flags().Changed("multipath") {
		o.XL.Multipath = o.XL.Mode == ospf.Strict
	}
	for _, kind := range c.others {
		o.Others = append(o.Others, lab.Kind(kind))
	}
	for _, text := range c.routers {
		name, kind, found := strings.CutLast(text, "=")
		if !found {
			return fmt.Errorf("--router %q: want NAME=KIND, such as r0=frr", text)
		}
		o.Routers[name] = lab.Kind(kind)
	}
	if o.XL.LazyPrefixes, err = parseLazyPrefixes(c.lazy); err != nil {
		return err
	}
	if o.Binary, err = os.Executable(); err != nil {
		return err
	}
	if o.Topology, err = input.Topology(cmd.Context(), c.topology, streams(cmd)); err != nil {
		return err
	}
	if c.script != "" {
		o.Script, err = events.Load(c.script, o.Topology)
		return err
	}
	if !cmd.Flags().Changed("links") {
		c.links = min(c.links, len(o.Topology.Links))
	}
	o.Script, err = lab.Flaps(o.Topology, c.links, c.flaps, c.gap, o.Seed)
	return err
}

func (c *labCommand) run(cmd *cobra.Command, _ []string) error {
	if c.containerlab == "" && !lab.Privileged() {
		interrupt.Manage(cmd.Context())
		status, err := lab.Rerun(cmd.Context())
		if status != 0 {
			os.Exit(status) // the other run has said why
		}
		return err
	}
	if err := errors.Join(c.output.Check(c.topology, c.script), c.output.CheckWithoutSweep(), c.load(cmd), c.web.check(cmd, &c.options)); err != nil {
		return err
	}
	if c.output.Settings = givenSettings(cmd, "script"); c.script == "" {
		c.output.Settings = givenSettings(cmd, "links", "flaps", "gap")
	}
	asksForResults := slices.ContainsFunc([]string{"script", "links", "flaps", "gap", "churn", "probe-rate", "baseline", "baseline-pcap", "json", "report", "save"}, cmd.Flags().Changed)
	return live.Run(cmd.Context(), live.Plan{
		Options: c.options, Output: c.output, SaveScript: c.saveScript, Containerlab: c.containerlab,
		Measure: !c.stay || asksForResults, Stay: c.stay, Web: c.web.address,
	}, streams(cmd))
}
