package main

import (
	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/process"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

func init() { commands = append(commands, newRun) }

func newRun() *cobra.Command {
	var o process.Options
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the router in the foreground",
		Long: `Run speaks OSPF on the configured interfaces and installs routes in the main table.
It needs root, or CAP_NET_RAW and CAP_NET_ADMIN.

SIGTERM and SIGINT flush the router's LSAs and remove its routes. SIGHUP reloads the
config. SIGUSR2 restarts gracefully, as "ospfxl restart" does.`,
		Example: "  sudo ospfxl run --config ospfxl.toml",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return process.Run(cmd.Context(), o, cmd.ErrOrStderr()) },
	}
	f := cmd.Flags()
	f.StringVar(&o.Config, "config", daemon.DefaultConfigFile, "the config `file`")
	f.StringVar(&o.Socket, "socket", daemon.DefaultSocket, "the control socket's `path`")
	f.StringVar(&o.StateFile, "state", "", "the state `file` (default "+daemon.DefaultStateFile+", or with --socket its path plus .state)")
	f.StringVar(&o.LogLevel, "log-level", "info", "debug, info, warn or error")
	f.StringVar(&o.LogFormat, "log-format", "text", "text or json")
	return cmd
}
