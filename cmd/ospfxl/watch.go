package main

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/interrupt"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/show"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

func init() { commands = append(commands, newWatch) }

func newWatch() *cobra.Command {
	q := &query{}
	return q.flags(&cobra.Command{
		Use:   "watch",
		Short: "Follow a running router's events",
		Long: `Watch prints a line for each change of an interface or a neighbour, each refused packet
and each notice, until it is interrupted or the router stops.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			interrupt.Expect(cmd.Context())
			return q.Watch(cmd.Context(), func(e daemon.Event) error {
				if q.json {
					return json.NewEncoder(cmd.OutOrStdout()).Encode(e)
				}
				return show.Event(cmd.OutOrStdout(), e)
			})
		},
	})
}
