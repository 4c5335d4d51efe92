package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/input"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/inspect"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/interop/replay"
	"github.com/ospfxl/ospfxl/interop/sim"
)

func init() { commands = append(commands, newReplay) }

type replayCommand struct {
	keys                  []string
	keyFile               string
	database, whatIf      bool
	routes, standIn, area idFlag
	sim                   simFlags
	output                results.Output
	// whatIfFlags are the flags that ask for a what-if by themselves.
	whatIfFlags []*pflag.Flag
}

func newReplay() *cobra.Command {
	c := &replayCommand{}
	cmd := &cobra.Command{
		Use:   "replay FILE",
		Short: "Explain a packet capture, and what XL would have saved on its network",
		Long: `Replay reads a pcap or pcapng capture, gzipped or not; FILE "-" is standard input. It shows
packet counts, adjacencies and why any failed, the links that flap most, and the rebuilt
database. Damage in the capture is reported as findings, and is not an error.

--what-if simulates the captured topology and link events with plain flooding and with XL.
The flags after it, except --json, apply to that simulation and imply it.`,
		Example: `  ospfxl replay ospf.pcap
  ospfxl replay ospf.pcap --routes 10.255.0.1 --key-file keys.txt
  ospfxl replay ospf.pcap --stand-in 10.255.0.1
  ospfxl replay week.pcapng.gz --what-if --report xl.html
  tcpdump -i any -c 1000 -w - proto ospf | ospfxl replay -`,
		Args: cobra.ExactArgs(1),
		RunE: c.run,
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.BoolVar(&c.database, "database", false, "print every LSA of the database with its contents")
	f.Var(&c.routes, "routes", "print the routes of this router")
	f.Var(&c.standIn, "stand-in", "put a real router in this router's place, and check its database")
	f.StringArrayVar(&c.keys, "key", nil, "check packets with this `key`: ID:ALGORITHM:SECRET or simple:PASSWORD; may be repeated")
	f.StringVar(&c.keyFile, "key-file", "", "read keys from this `file`, one to a line, so that other users cannot see them")
	own := map[*pflag.Flag]bool{}
	f.VisitAll(func(flag *pflag.Flag) { own[flag] = true })
	f.BoolVar(&c.whatIf, "what-if", false, "report what XL would have saved")
	f.Var(&c.area, "area", "the area to simulate (default: the one with the most routers)")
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
	if err = errors.Join(err, c.output.Check(args[0], c.keyFile)); err != nil {
		return err
	}
	request := inspect.Request{
		Path: args[0], Keys: keys, Database: c.database, Routes: c.routes.id, StandIn: c.standIn.id, Area: c.area.id, Output: c.output,
	}
	if c.whatIf || slices.ContainsFunc(c.whatIfFlags, func(flag *pflag.Flag) bool { return flag.Changed }) {
		request.WhatIf = func(s *replay.Scenario) (*sim.Result, error) {
			o := &c.sim.options
			if o.Topology, o.Script, o.Duration = s.Topology, s.Script, s.Duration; !cmd.Flags().Changed("addressing") {
				o.Addressing = s.Addressing
			}
			return c.sim.simulate(cmd, &c.output)
		}
	}
	return inspect.Run(cmd.Context(), request, streams(cmd))
}
