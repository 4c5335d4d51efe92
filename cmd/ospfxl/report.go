package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/interop/replay"
	"github.com/ospfxl/ospfxl/interop/report"
	"github.com/ospfxl/ospfxl/interop/report/page"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// loadTopology reads the --topology of any command. Of a capture it takes the largest area.
func loadTopology(spec string) (*topo.Topology, error) {
	if !replay.IsCapture(spec) {
		return topo.Load(spec)
	}
	file, err := os.Open(spec)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	capture, err := replay.Read(context.Background(), file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", spec, err)
	}
	scenario, err := capture.Scenario(spec, nil)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", spec, err)
	}
	return scenario.Topology, nil
}

// topologyForms is the help text of --topology.
const topologyForms = topo.Forms + ", or a packet capture"

// resultFlags say where the result of sim, lab or a what-if goes. A command adds
// them, checks them before it starts work, and emits its report at the end.
type resultFlags struct {
	json   bool
	report string
	save   []string
}

func (o *resultFlags) add(cmd *cobra.Command) {
	f := cmd.Flags()
	f.BoolVar(&o.json, "json", false, "print JSON")
	f.StringVar(&o.report, "report", "", "write an HTML report to this `file`")
	f.StringArrayVar(&o.save, "save", nil, "save the whole result in this .json or .csv `file`; may be repeated")
}

var saveFormats = map[string]func(report.Report, io.Writer) error{".json": report.Report.WriteJSON, ".csv": report.Report.WriteCSV}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// check refuses files that cannot be written, before a long run is spent on them,
// and those that are among the command's inputs.
func (o *resultFlags) check(inputs ...string) error {
	for _, path := range o.save {
		if saveFormats[extension(path)] == nil {
			return fmt.Errorf("--save %q: want a name that ends in .json or .csv", path)
		}
	}
	for _, path := range append([]string{o.report}, o.save...) {
		if path == "" {
			continue
		}
		if slices.ContainsFunc(inputs, func(input string) bool { return sameFile(input, path) }) {
			return fmt.Errorf("%s is an input, and would be overwritten", path)
		}
		if err := checkWritable(path); err != nil {
			return fmt.Errorf("cannot write the result: %w", err)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// checkWritable leaves an existing file as it is, and no new one behind.
func checkWritable(path string) error {
	_, absent := os.Lstat(path)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if err = file.Close(); absent != nil {
		return os.Remove(path)
	}
	return err
}

// emit prints the result and writes its files. It fails if a forwarding check did.
func (o *resultFlags) emit(w io.Writer, r report.Report) error {
	var err error
	if o.json {
		err = render.JSON(w, briefResult(r.Result))
	} else {
		err = printResult(w, r)
	}
	return errors.Join(err, o.writeFiles(r), r.Result.Failure())
}

// briefResult returns the result without the breakdowns, which only files hold.
func briefResult(r *sim.Result) *sim.Result {
	brief := *r
	brief.Flooding.Breakdown, brief.XL.Breakdown = nil, nil
	return &brief
}

// writeFiles writes every file that was asked for, even if one fails.
func (o *resultFlags) writeFiles(r report.Report) (err error) {
	if o.report != "" {
		err = r.Page().WriteFile(o.report)
	}
	for _, path := range o.save {
		var b bytes.Buffer
		failure := saveFormats[extension(path)](r, &b)
		if failure == nil {
			failure = os.WriteFile(path, b.Bytes(), 0o666)
		}
		err = errors.Join(err, failure)
	}
	return err
}

var onOrOff = map[bool]string{true: "on", false: "off"}

func printResult(w io.Writer, rep report.Report) error {
	r := rep.Result
	var b bytes.Buffer
	table := func(t page.Table) {
		b.WriteString("\n")
		_ = render.Table(&b, append([][]string{t.Header}, t.Rows...)) // a Buffer cannot fail
	}
	fmt.Fprintf(&b, "%s: %d routers, %d links, %d events in %v\nXL: %s, epsilon %g, on %d routers, multipath %s\n",
		r.Topology, r.Routers, r.Links, r.Events, time.Duration(r.Seconds*float64(time.Second)).Round(time.Millisecond), r.Mode, r.Epsilon, r.XLRouters, onOrOff[r.Multipath])
	table(rep.Totals())
	if losses := rep.LossTable(); len(losses.Rows) > 0 {
		table(losses)
	}
	fmt.Fprintf(&b, "\nCopies saved: %d by XL, %d by refresh reduction.\nIn %d settled states: %d loops, %d black holes, worst stretch %.3f.\n",
		r.Saved.ByXL, r.Saved.ByRefreshReduction, r.Checks, r.Loops, r.BlackHoles, r.MaxStretch)
	for _, sentence := range rep.Findings() {
		fmt.Fprintln(&b, sentence)
	}
	for _, points := range [][]*sim.Result{r.ByEpsilon, r.ByShare} {
		if len(points) > 0 {
			table(report.SweepTable(points))
		}
	}
	for _, note := range rep.Notes {
		fmt.Fprintln(&b, note)
	}
	_, err := b.WriteTo(w)
	return err
}

// showProgress returns a function that tells, every few seconds, how much of a long run is done.
func showProgress(w io.Writer) func(done float64) {
	shown := time.Now()
	return func(done float64) {
		if time.Since(shown) < 5*time.Second || done >= 1 {
			return
		}
		if shown = time.Now(); done == 0 {
			fmt.Fprintln(w, "waiting for the first convergence")
		} else {
			fmt.Fprintf(w, "%.0f%% done\n", 100*done)
		}
	}
}
