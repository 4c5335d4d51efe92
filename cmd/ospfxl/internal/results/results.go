// Package results prints and saves what a command has measured.
//
//	results.go    where a result goes, and checking that it can
//	file.go       writing a file whole or not at all
//	text.go       results for a terminal
//	lab_linux.go  the lab's
package results

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/study"
	"github.com/ospfxl/ospfxl/interop/compare"
	"github.com/ospfxl/ospfxl/interop/report"
	"github.com/ospfxl/ospfxl/interop/report/page"
)

// An Output says where a result goes. A command checks it before it starts work, and emits to it at the end.
type Output struct {
	JSON bool
	// Report names an HTML file, and Save JSON, CSV and SVG files.
	Report string
	Save   []string
	// Settings are those of a lab that only the command knows. They join the result's.
	Settings map[string]string
}

// A document is a result that can be saved in every format.
type document interface {
	Page() page.Page
	WriteJSON(io.Writer) error
	WriteCSV(io.Writer) error
	WriteSVG(io.Writer) error
}

var saveFormats = map[string]func(document, io.Writer) error{
	".json": document.WriteJSON, ".csv": document.WriteCSV, ".svg": document.WriteSVG,
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Check refuses files that cannot be written, before a long run is spent on them,
// and those that are among the command's inputs.
func (o Output) Check(inputs ...string) error {
	for _, path := range o.Save {
		if saveFormats[extension(path)] == nil {
			return fmt.Errorf("--save %q: want a name that ends in .json or .csv, or in .svg for a sweep's chart", path)
		}
	}
	for _, path := range append([]string{o.Report}, o.Save...) {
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

// CheckWithoutSweep refuses the files that need one.
func (o Output) CheckWithoutSweep() error {
	if i := slices.IndexFunc(o.Save, func(path string) bool { return extension(path) == ".svg" }); i >= 0 {
		return fmt.Errorf("--save %q: the chart is of a simulation's --sweep-share, --sweep-epsilon or --seeds", o.Save[i])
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

// Emit prints the result and writes its files. It fails if a forwarding check did.
func (o Output) Emit(ctx context.Context, w io.Writer, r report.Report) error {
	var err error
	if o.JSON {
		err = render.JSON(w, study.Brief(r.Result))
	} else {
		err = Text(w, r)
	}
	return errors.Join(err, o.WriteFiles(ctx, r), r.Result.Failure())
}

// EmitComparison is [Output.Emit] for a comparison of algorithms, which has no saved form.
func (o Output) EmitComparison(ctx context.Context, w io.Writer, result *compare.Result) (err error) {
	if o.JSON {
		err = render.JSON(w, result)
	} else {
		err = comparisonText(w, result)
	}
	if o.Report != "" {
		err = errors.Join(err, WriteFile(ctx, o.Report, result.Page().Write))
	}
	return errors.Join(err, result.Err())
}

// EmitStudy is [Output.Emit] for results over seeds.
func (o Output) EmitStudy(ctx context.Context, w io.Writer, s *study.Study) (err error) {
	if o.JSON {
		err = s.WriteJSON(w)
	} else {
		err = studyText(w, s)
	}
	return errors.Join(err, o.WriteFiles(ctx, s), s.Failure())
}

// WriteFiles writes every file that was asked for, even if one fails.
func (o Output) WriteFiles(ctx context.Context, r document) (err error) {
	if o.Report != "" {
		err = WriteFile(ctx, o.Report, r.Page().Write)
	}
	for _, path := range o.Save {
		err = errors.Join(err, WriteFile(ctx, path, func(w io.Writer) error { return saveFormats[extension(path)](r, w) }))
	}
	return err
}
