package main

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

const relayTreeUsage = "send summaries and externals over a tree, and refreshes only where they are needed"

// A query holds the flags of a command that talks to a running router.
type query struct {
	daemon.Client
	json bool
}

func (q *query) socketFlag(cmd *cobra.Command) *cobra.Command {
	cmd.PersistentFlags().StringVar(&q.Socket, "socket", daemon.DefaultSocket, "the control socket's `path`")
	return cmd
}

func (q *query) flags(cmd *cobra.Command) *cobra.Command {
	cmd.PersistentFlags().BoolVar(&q.json, "json", false, "print JSON")
	return q.socketFlag(cmd)
}

// addOutputFlags adds the flags that say where the result of sim, lab or a what-if goes.
func addOutputFlags(cmd *cobra.Command, o *results.Output) {
	f := cmd.Flags()
	f.BoolVar(&o.JSON, "json", false, "print JSON")
	f.StringVar(&o.Report, "report", "", "write an HTML report to this `file`")
	f.StringArrayVar(&o.Save, "save", nil, "save the whole result in this .json or .csv `file`, or the chart of a sweep or of seeds in a .svg; may be repeated")
}

// addWorkloadFlags adds the flags that load the network of sim or lab.
func addWorkloadFlags(cmd *cobra.Command, w *sim.Workload) {
	f := cmd.Flags()
	f.IntVar(&w.Externals, "externals", 0, "number of external prefixes that are announced throughout")
	f.Var((*hourlyRate)(&w.ChurnPerHour), "churn", "announce or withdraw further prefixes at this mean rate, such as 2/s, 10/m, 60/h or 500/d")
	f.IntVar(&w.ASBRs, "asbrs", 0, "number of routers that share the externals and the churn (default 4)")
	f.IntVar(&w.Areas, "areas", 1, "divide the network into this many areas, with the backbone")
}

// givenSettings returns the values of some flags, and the program's version, for a result to record.
func givenSettings(cmd *cobra.Command, flags ...string) map[string]string {
	settings := map[string]string{"version": currentVersion().Version}
	for _, name := range flags {
		settings[name] = cmd.Flag(name).Value.String()
	}
	return settings
}

// allowDays lets every duration flag of a command, and of those below it, be given in days.
func allowDays(cmd *cobra.Command) {
	for _, flags := range []*pflag.FlagSet{cmd.Flags(), cmd.PersistentFlags()} {
		flags.VisitAll(func(f *pflag.Flag) {
			if f.Value.Type() != "duration" {
				return
			}
			if f.Value = (withDays{f.Value}); f.DefValue == "0s" {
				f.DefValue = "0" // which help leaves out
			}
		})
	}
	for _, sub := range cmd.Commands() {
		allowDays(sub)
	}
}

type withDays struct{ pflag.Value }

func (v withDays) Set(text string) error {
	d, err := events.ParseDuration(text)
	if err != nil {
		return err
	}
	return v.Value.Set(d.String())
}

// An hourlyRate is a flag such as 10/m. A bare number is so many an hour.
type hourlyRate float64

func (r *hourlyRate) Type() string { return "rate" }

func (r *hourlyRate) String() string { return fmt.Sprint(float64(*r)) }

func (r *hourlyRate) Set(text string) error {
	number, unit, _ := strings.Cut(text, "/")
	count, err := strconv.ParseFloat(number, 64)
	inAnHour := map[string]float64{"s": 3600, "m": 60, "min": 60, "h": 1, "": 1, "d": 1.0 / 24}[unit]
	if err != nil || inAnHour == 0 {
		return errors.New("want a rate such as 2/s, 10/m, 60/h or 500/d")
	}
	*r = hourlyRate(count * inAnHour)
	return nil
}

func parseLazyPrefixes(texts []string) (prefixes []netip.Prefix, err error) {
	for _, text := range texts {
		p, err := netip.ParsePrefix(text)
		if err != nil {
			return nil, fmt.Errorf("--lazy-prefixes: %q is not a prefix such as 10.0.0.0/9", text)
		}
		prefixes = append(prefixes, p)
	}
	return prefixes, nil
}

// An idFlag is a router ID or an area ID, which is nil unless given.
type idFlag struct{ id *codec.ID }

func (f *idFlag) Type() string { return "ID" }

func (f *idFlag) String() string {
	if f.id == nil {
		return ""
	}
	return f.id.String()
}

func (f *idFlag) Set(text string) error {
	f.id = new(codec.ID)
	return f.id.UnmarshalText([]byte(text))
}
