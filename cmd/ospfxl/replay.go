package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/input"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/inspect"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/replay"
	"github.com/ospfxl/ospfxl/interop/sim"
)

func init() { commands = append(commands, newReplay) }

type replayCommand struct {
	keys                    []string
	keyFile                 string
	merge, database, whatIf bool
	model                   string
	duration                time.Duration
	routes, standIn, area   idFlag
	sim                     simFlags
	output                  results.Output
	// whatIfFlags are the flags that ask for a what-if by themselves.
	whatIfFlags []*pflag.Flag
}

func newReplay() *cobra.Command {
	c := &replayCommand{}
	cmd := &cobra.Command{
		Use:   "replay FILE [AFTER]",
		Short: "Explain a packet capture, compare two, or see what XL would have saved",
		Long: `Replay reads a pcap or pcapng capture, gzipped or not; FILE "-" is standard input. It shows
packet counts, adjacencies and why any failed, the links that flap most, and the rebuilt
database. Faults of the network and damage in the capture are findings, and not errors.

Of two captures it compares the triggered, refresh and duplicate LSA copies. With --merge it
reads any number as one capture of one network, as it does the captures in a directory.

--what-if simulates the captured topology with plain flooding and with XL. It plays the
captured link events, or a link model if there are none. The flags after it, except --json,
apply to that simulation and imply it.`,
		Example: `  ospfxl replay ospf.pcap
  ospfxl replay before.pcap after.pcap
  ospfxl replay --merge core.pcap edge.pcap
  ospfxl replay ospf.pcap --routes 10.255.0.1 --key-file keys.txt
  ospfxl replay ospf.pcap --stand-in 10.255.0.1
  ospfxl replay week.pcapng.gz --what-if --report xl.html
  tcpdump -i any -c 1000 -w - proto ospf | ospfxl replay -`,
		Args: cobra.MinimumNArgs(1),
		RunE: c.run,
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&c.merge, "merge", false, "read all the files as one capture")
	f.BoolVar(&c.database, "database", false, "print every LSA of the database with its contents")
	f.Var(&c.routes, "routes", "print the routes of this router")
	f.Var(&c.standIn, "stand-in", "put a real router in this router's place, and check its database")
	f.StringArrayVar(&c.keys, "key", nil, "check packets with this `key`: ID:ALGORITHM:SECRET or simple:PASSWORD; may be repeated")
	f.StringVar(&c.keyFile, "key-file", "", "read keys from this `file`, one to a line, so that other users cannot see them")
	own := map[*pflag.Flag]bool{}
	f.VisitAll(func(flag *pflag.Flag) { own[flag] = true })
	f.BoolVar(&c.whatIf, "what-if", false, "report what XL would have saved")
	f.Var(&c.area, "area", "the area to simulate (default: the one with the most routers)")
	f.StringVar(&c.model, "model", "", "play this link model, standard or flapping (default: the captured events, or else "+inspect.DefaultModel+")")
	f.DurationVar(&c.duration, "duration", 0, "play the model for this long (default: a day, or more for a small network)")
	c.sim.add(cmd)
	addOutputFlags(cmd, &c.output)
	f.Lookup("addressing").DefValue = "as captured"
	f.VisitAll(func(flag *pflag.Flag) {
		if !own[flag] && flag.Name != "json" && flag.Name != "what-if" {
			c.whatIfFlags = append(c.whatIfFlags, flag)
		}
	})
	return cmd
}

func (c *replayCommand) run(cmd *cobra.Command, args []string) error {
	keys, err := input.Keys(c.keyFile, c.keys)
	switch first := slices.Index(args, "-"); {
	case err != nil:
		return err
	case first >= 0 && slices.Contains(args[first+1:], "-"):
		return errors.New("standard input can be only one of the captures")
	case cmd.Flags().Changed("duration") && c.duration <= 0:
		return fmt.Errorf("duration %v: want above 0", c.duration)
	case len(args) > 1 && !c.merge:
		return c.compare(cmd, args, keys)
	}
	files, err := input.Captures(args, streams(cmd))
	if err = errors.Join(err, c.output.Check(append([]string{c.keyFile}, files.Paths...)...)); err != nil {
		return err
	}
	request := inspect.Request{Files: files, Keys: keys, Database: c.database, Routes: c.routes.id, StandIn: c.standIn.id, Output: c.output}
	if c.whatIf || slices.ContainsFunc(c.whatIfFlags, func(flag *pflag.Flag) bool { return flag.Changed }) {
		o := &c.sim.options
		request.WhatIf = &inspect.WhatIf{Area: c.area.id, Model: c.model, Duration: c.duration, Seed: o.Seed}
		request.WhatIf.Simulate = func(s *replay.Scenario, model *events.Model) (*sim.Result, error) {
			if o.Topology, o.Script, o.Duration = s.Topology, s.Script, s.Duration; !cmd.Flags().Changed("addressing") {
				o.Addressing = s.Addressing
			}
			c.sim.series.Model = model
			all, err := c.sim.simulate(cmd, &c.output)
			if err != nil {
				return nil, err
			}
			return all[0], nil
		}
	}
	return inspect.Run(cmd.Context(), request, streams(cmd))
}

func (c *replayCommand) compare(cmd *cobra.Command, args []string, keys []codec.Key) (err error) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if !slices.Contains([]string{"json", "key", "key-file", "merge"}, flag.Name) {
			err = fmt.Errorf("--%s is about one capture, but two files are compared; add --merge to read them as one", flag.Name)
		}
	})
	if len(args) > 2 {
		err = fmt.Errorf("only two captures can be compared, not %d; add --merge to read them as one, or put each side's in a directory", len(args))
	}
	if err != nil {
		return err
	}
	before, errBefore := input.Captures(args[:1], streams(cmd))
	after, errAfter := input.Captures(args[1:], streams(cmd))
	if err := errors.Join(errBefore, errAfter); err != nil {
		return err
	}
	return inspect.Compare(cmd.Context(), before, after, keys, c.output.JSON, streams(cmd))
}
