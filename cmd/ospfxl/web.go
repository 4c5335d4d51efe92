package main

import (
	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/input"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/interrupt"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/show"
	"github.com/ospfxl/ospfxl/interop/monitor"
	"github.com/ospfxl/ospfxl/ospf"
)

func init() { commands = append(commands, newWeb) }

func newWeb() *cobra.Command {
	q, address := &query{}, ""
	cmd := q.socketFlag(&cobra.Command{
		Use:   "web",
		Short: "Watch a running router in a browser",
		Long: `Web serves a live page about a running router: the network as it knows it, what it has sent
and spared each neighbour, the saving over time, and its events. A click on a router explains
what is held of it. The page changes nothing in the router.

Open the address that it prints, which holds the page's token. To watch from another machine,
forward the port with "ssh -L 8089:127.0.0.1:8089 ROUTER".`,
		Example: "  sudo ospfxl web\n  sudo ospfxl web --listen 9000",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			words := monitor.Wording{
				Target: input.Target, Event: show.Event, Explanations: show.Explanations,
				Headline: func(s ospf.XLStatus) ospf.Saving { return show.OwnLinks(s.Saving, s.SparedBeyond) },
			}
			interrupt.Expect(cmd.Context())
			return monitor.Serve(cmd.Context(), q.Client, words, address, cmd.OutOrStdout())
		},
	})
	cmd.Flags().StringVar(&address, "listen", "127.0.0.1:8089", "the page's `address`, or a port on loopback; port 0 picks a free one")
	return cmd
}
