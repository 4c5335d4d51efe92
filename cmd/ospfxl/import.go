package main

import (
	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/migrate"
)

func init() { commands = append(commands, newImport) }

func newImport() *cobra.Command {
	var o migrate.Options
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Turn the OSPF part of an FRR or BIRD 2 config into an ospfxl config",
		Long: `Import prints a config that behaves as the FRR or BIRD 2 config does, with XL on. Each line that
it could not carry over is listed on standard error, with the reason. A FILE of "-" is standard input.

Run it on the router itself: this machine's addresses stand in for a missing router ID, and
for filters that name an interface. The result holds the file's OSPF secrets.`,
		Example: "  ospfxl import /etc/frr/frr.conf >ospfxl.toml\n  ospfxl import /etc/bird/bird.conf >ospfxl.toml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return migrate.Run(args[0], o, streams(cmd))
		},
	}
	cmd.Flags().StringVar(&o.From, "from", "", "the kind of `router`, frr or bird (default: told from the text)")
	cmd.Flags().BoolVar(&o.Local, "local-addresses", true, "use this machine's addresses where the file has none")
	return cmd
}
