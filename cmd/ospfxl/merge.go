package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/results"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/study"
)

func init() { commands = append(commands, newMerge) }

func newMerge() *cobra.Command {
	var output results.Output
	cmd := &cobra.Command{
		Use:   "merge FILE...",
		Short: "Join saved simulations into one study, with a mean and a spread over seeds",
		Long: `Merge reads the JSON of sim, with one seed or many, and of earlier merges. It gives what
"sim --seeds" would have on one machine, with a row for each topology and choice of settings.
A directory stands for the .json files in it, and "-" for standard input.

A result that comes twice counts once. Results that contradict each other are refused, and a
failed forwarding check in any makes the exit status 1.`,
		Example: `  ospfxl merge seed-1.json seed-2.json seed-3.json
  ospfxl merge results --report study.html --save study.csv`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return merge(cmd, args, output) },
	}
	addOutputFlags(cmd, &output)
	return cmd
}

func merge(cmd *cobra.Command, args []string, output results.Output) error {
	std := streams(cmd)
	paths, err := study.Files(args, std.Err)
	if err = errors.Join(err, output.Check(paths...)); err != nil {
		return err
	}
	var entries []study.Entry
	for _, path := range paths {
		found, failure := study.Read(path, std.In)
		entries, err = append(entries, found...), errors.Join(err, failure)
	}
	if err != nil {
		return err
	}
	s, duplicates, err := study.New(entries)
	if err != nil {
		return err
	}
	for _, sentence := range duplicates {
		fmt.Fprintln(std.Err, sentence)
	}
	return output.EmitStudy(cmd.Context(), std.Out, s)
}
