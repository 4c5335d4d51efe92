// Command ospfxl is an OSPFv2 router that floods less, with the tools to
// simulate and measure it.
//
// Each subcommand has a file here, with its help, its flags and a call. flags.go
// has the flags that several share. The work is done in these packages:
//
//	internal/process    run and restart: the router as a process
//	internal/show       a running router's answers, in words
//	internal/monitor    web: the same on a page
//	internal/migrate    import
//	internal/inspect    replay
//	internal/live       lab
//	internal/input      topologies, captures and keys
//	internal/study      sim --seeds and merge: means and spreads
//	internal/results    printing and saving a measurement
//	internal/memory     what a simulation may take
//	internal/interrupt  ending any command on a signal
//	internal/render     tables, JSON, progress, and escaping for terminals
package main

import (
	"context"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/interrupt"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
)

// commands holds a constructor for each subcommand. The file of a subcommand
// adds to it, so that those which need Linux are absent elsewhere.
var commands []func() *cobra.Command

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "ospfxl",
		Short:         "An OSPFv2 router that peers with stock routers and floods far less",
		Version:       currentVersion().String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	root.SetVersionTemplate("{{.Version}}\n")
	allowDays(root)
	return root
}

func streams(cmd *cobra.Command) render.Streams {
	return render.Streams{In: cmd.InOrStdin(), Out: cmd.OutOrStdout(), Err: cmd.ErrOrStderr()}
}

func main() {
	os.Exit(execute(interrupt.Context(), os.Args[1:], os.Stdout, os.Stderr))
}

// execute runs a command line and returns its exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(render.Escaped(stdout))
	root.SetErr(render.Escaped(stderr))
	return interrupt.Run(ctx, root.ErrOrStderr(), root.ExecuteContext)
}
