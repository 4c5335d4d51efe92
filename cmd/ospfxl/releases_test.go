package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/report"
	"github.com/ospfxl/ospfxl/interop/topo"
)

// eachRelease runs a test on the files that each release has left.
func eachRelease(t *testing.T, test func(t *testing.T, dir string, network *topo.Topology)) {
	paths, _ := filepath.Glob("../../testdata/releases/*/network.txt")
	if len(paths) == 0 {
		t.Fatal("no release has left any files")
	}
	for _, path := range paths {
		dir := filepath.Dir(path)
		network, err := topo.Load(path)
		noError(t, err)
		t.Run(filepath.Base(dir), func(t *testing.T) { test(t, dir, network) })
	}
}

func TestScriptsOfReleasesArePlayedWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string, network *topo.Topology) {
		path := filepath.Join(dir, "script.txt")
		script, err := events.Load(path, network)
		noError(t, err)
		if got := script.Format(network); got != string(fileBytes(t, path)) {
			t.Errorf("the script was read as\n%s", got)
		}
		out, err := runWithInput(t, nil, "sim", "--topology", filepath.Join(dir, "network.txt"), "--script", path)
		if err != nil || !strings.Contains(out, fmt.Sprintf(" %d events ", len(script))) {
			t.Errorf("got %v and\n%s", err, out)
		}
	})
}

// A result that is read and saved again must keep every value and every row.
func TestResultsOfReleasesAreReadWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string, network *topo.Topology) {
		released := fileBytes(t, filepath.Join(dir, "result.json"))
		r := report.Report{Source: "sim", Topology: network}
		noError(t, json.Unmarshal(released, &r.Result))
		var asJSON, asCSV bytes.Buffer
		noError(t, errors.Join(r.WriteJSON(&asJSON), r.WriteCSV(&asCSV), r.Page().WriteFile(filepath.Join(t.TempDir(), "page.html"))))

		now := jsonValues("", asJSON.Bytes())
		for path, want := range jsonValues("", released) {
			if now[path] != want {
				t.Errorf("%s was %s, and is %q", path, want, now[path])
			}
		}
		rows := slices.Collect(strings.Lines(asCSV.String()))
		for row := range strings.Lines(string(fileBytes(t, filepath.Join(dir, "result.csv")))) {
			if !slices.Contains(rows, row) {
				t.Errorf("the row %q is gone", row)
			}
		}
	})
}

// jsonValues returns the text of each plain value in a valid document, by its path.
func jsonValues(path string, document json.RawMessage) map[string]string {
	values := map[string]string{}
	var object map[string]json.RawMessage
	var array []json.RawMessage
	if json.Unmarshal(document, &object) != nil && json.Unmarshal(document, &array) != nil {
		values[path] = string(document)
	}
	for key, member := range object {
		maps.Copy(values, jsonValues(path+"."+key, member))
	}
	for i, element := range array {
		maps.Copy(values, jsonValues(fmt.Sprintf("%s[%d]", path, i), element))
	}
	return values
}
