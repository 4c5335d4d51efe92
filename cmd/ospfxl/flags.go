package main

import (
	"fmt"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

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
	f.StringArrayVar(&o.Save, "save", nil, "save the whole result in this .json or .csv `file`; may be repeated")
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
