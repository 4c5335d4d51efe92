package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
)

func init() { commands = append(commands, newFlush) }

func newFlush() *cobra.Command {
	q := &query{}
	return q.socketFlag(&cobra.Command{
		Use:   "flush",
		Short: "Send the neighbours every LSA that XL holds",
		Long: `Flush brings each neighbour's database level with this router's. It withdraws nothing
and resets no adjacency. A neighbour that runs XL may hold the news in its turn.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			released, err := q.Flush(cmd.Context())
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "Released %s.\n", render.Quantity(released, "held LSA"))
			}
			return err
		},
	})
}
