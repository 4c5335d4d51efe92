package main

import (
	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/migrate"
)

func init() { commands = append(commands, newImport) }

func newImport() *cobra.Command {
	var local bool
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Turn the OSPF part of an FRR config into an ospfxl config",
		Long: `Import prints a config that behaves as the FRR config does, with XL on. Each line that it
could not carry over is listed on standard error, with the reason. A FILE of "-" is standard input.

FRR's "network ... area" statements select interfaces by address. Where the file sets no
address for an interface, import uses this machine's, so run it on the router itself.
The result holds the file's OSPF secrets.`,
		Example: "  ospfxl import /etc/frr/frr.conf >ospfxl.toml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return migrate.FRR(args[0], local, streams(cmd))
		},
	}
	cmd.Flags().BoolVar(&local, "local-addresses", true, "use this machine's addresses where the file has none")
	return cmd
}
