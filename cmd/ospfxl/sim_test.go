package main

import (
	"encoding/json"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/ospfxl/ospfxl/interop/sim"
)

func TestSimWritesEveryFormat(t *testing.T) {
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	out, err := runWithInput(t, nil, "sim", "--topology", "ring:4", "--duration", "1h", "--sweep-epsilon", "0,1", "--sweep-share", "0.5",
		"--json", "--report", in("a.html"), "--save", in("a.json"), "--save", in("a.CSV"), "--save", in("a.svg"))
	if err != nil || !strings.Contains(out, `"by_epsilon"`) || strings.Contains(out, `"breakdown"`) {
		t.Fatalf("%v\n%s", err, out)
	}
	for name, want := range map[string]string{"a.svg": "stock routers", "a.html": "In black holes", "a.json": `"by_link"`, "a.CSV": "1,share,0,0.5,xl_routers,,2\n"} {
		if !strings.Contains(string(fileBytes(t, in(name))), want) {
			t.Errorf("%s lacks %q", name, want)
		}
	}
}

func TestSimTellsOfOutagesAndNextHops(t *testing.T) {
	for flags, wants := range map[string][]string{
		"--transients": {"multipath on", "longest outage, ms", "XL kept "},
		"--mode=lean":  {"multipath off", "XL kept "},
	} {
		out, err := runWithInput(t, nil, "sim", "--topology", "ring:4", "--duration", "1h", flags)
		for _, want := range wants {
			if err != nil || !strings.Contains(out, want) {
				t.Errorf("%s: got %v, want %q in:\n%s", flags, err, want, out)
			}
		}
	}
}

func TestSimRecordsEverySetting(t *testing.T) {
	out, err := runWithInput(t, nil, "sim", "--topology", "ring:4", "--duration", "1m", "--churn", "2/m", "--json")
	var r sim.Result
	noError(t, errors.Join(err, json.Unmarshal([]byte(out), &r)))
	newSim().Flags().VisitAll(func(f *pflag.Flag) {
		if _, ok := r.Settings[f.Name]; !ok && !slices.Contains([]string{"script", "seeds", "json", "report", "save"}, f.Name) {
			t.Errorf("--%s is not recorded", f.Name)
		}
	})
	if r.Settings["churn"] != "120/h" || r.Settings["multipath"] != "true" || r.Settings["model"] != "flapping" {
		t.Errorf("the settings are %v", r.Settings)
	}
}

func TestSimRunsTheRelayTreeUnlessToldNotTo(t *testing.T) {
	for flag, want := range map[string]bool{"--json": true, "--relay-tree=false": false} {
		out, err := runWithInput(t, nil, "sim", "--topology", "grid:4x4", "--duration", "10m", "--churn", "2/m", "--json", flag)
		var r sim.Result
		noError(t, errors.Join(err, json.Unmarshal([]byte(out), &r)))
		if c := r.XL.Classes.External; r.RelayTree != want || (c.Copies < c.Floor*5/4) != want {
			t.Errorf("%s: the tree is %t, and externals cost %+v", flag, r.RelayTree, c)
		}
	}
}
