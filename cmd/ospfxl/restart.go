package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/process"
)

func init() { commands = append(commands, newRestart) }

func newRestart() *cobra.Command {
	q, exit := &query{}, false
	cmd := q.socketFlag(&cobra.Command{
		Use:   "restart",
		Short: "Restart a running router without disturbing traffic",
		Long: `Restart asks the neighbours to keep forwarding through this router (RFC 3623). The router
then runs its program file again, which may have been upgraded, and keeps its kernel routes
meanwhile. The command returns when the new run has relearnt the network.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			outcome, err := process.Restart(cmd.Context(), q.Client, exit)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), outcome)
			}
			return err
		},
	})
	cmd.Flags().BoolVar(&exit, "exit", false, "have the router exit, for you to start it within the grace period")
	return cmd
}
