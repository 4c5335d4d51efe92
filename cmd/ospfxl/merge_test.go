package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/study"
	"github.com/ospfxl/ospfxl/interop/sim"
)

const smallSim = "sim --topology ring:4 --duration 5m --churn 1/m --share 0.5 "

func mustSay(t *testing.T, line string) string {
	t.Helper()
	out, err := runWithInput(t, nil, strings.Fields(line)...)
	noError(t, err)
	return out
}

func TestMergeGivesWhatOneMachineWould(t *testing.T) {
	t.Chdir(t.TempDir())
	const flags = smallSim + "--transients --sweep-epsilon 0 --sweep-share 0,1 "
	saves := func(name string) string {
		return fmt.Sprintf(" --save %s.json --save %[1]s.csv --save %[1]s.svg --report %[1]s.html", name)
	}
	want := mustSay(t, flags+"--seeds 1-4"+saves("one"))

	noError(t, os.Mkdir("parts", 0o777))
	mustSay(t, flags+"--seed 4 --save 4.json")
	noError(t, os.WriteFile("1.json", []byte("\ufeff"+mustSay(t, flags+"--seed 1 --json")), 0o666))
	mustSay(t, flags+"--seed 2 --seeds 2 --save parts/a.json")
	mustSay(t, "merge 4.json 1.json --save parts/b.json")
	if got := mustSay(t, "merge parts 4.json"+saves("merged")); got != want {
		t.Errorf("merged:\n%s\none machine:\n%s", got, want)
	}
	for _, ending := range []string{".json", ".csv", ".svg", ".html"} {
		if !slices.Equal(fileBytes(t, "merged"+ending), fileBytes(t, "one"+ending)) {
			t.Errorf("the %s files differ", ending)
		}
	}
	if got := say(t, "merge", "one.json", "4.json"); !strings.Contains(got, "seed 4 of ring:4 is in both one.json and 4.json") {
		t.Errorf("the duplicate is not named in:\n%s", got)
	}
}

func TestSeedsGiveTheMeanAndSpreadOfSingleRuns(t *testing.T) {
	var copies [2]float64
	for i, seed := range []string{"3", "8"} {
		var r sim.Result
		noError(t, json.Unmarshal([]byte(mustSay(t, smallSim+"--json --seed "+seed)), &r))
		copies[i] = float64(r.XL.Copies())
	}
	var s study.Study
	noError(t, json.Unmarshal([]byte(mustSay(t, smallSim+"--json --seeds 8,3")), &s))
	a, b, got := copies[0], copies[1], s.Groups[0].Figures["xl_copies"]
	if a == b || got.Mean != (a+b)/2 || got.Min != min(a, b) || got.Max != max(a, b) || math.Abs(*got.SD-math.Abs(a-b)/math.Sqrt2) > 1e-9 {
		t.Errorf("%v and %v give %+v, with a deviation of %v", a, b, got, *got.SD)
	}
}

func TestMergeHasARowForEachSetting(t *testing.T) {
	released, err := filepath.Abs("../../testdata/releases/1/result.json")
	noError(t, err)
	t.Chdir(t.TempDir())
	mustSay(t, smallSim+"--seeds 1,2,5 --model standard --save a.json")
	mustSay(t, smallSim+"--save b.json")
	got := mustSay(t, "merge a.json b.json --save c.csv --save c.svg --report c.html "+released)
	for _, want := range []string{"5 results in 3 groups", " flapping ", " standard ", " 1-2,5 ", " 0.921 ", "group 3 (network.txt) do not record"} {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in:\n%s", want, got)
		}
	}
	csv := string(fileBytes(t, "c.csv"))
	if !strings.Contains(csv, "\n1,3,network.txt,5,6,1,0,total,0.5,5,ratio_total,0.925,,0.925,0.925,") || strings.Contains(csv, "network.txt,5,6,1,0,total,0.5,5,next_hops") {
		t.Errorf("the first release's figures are not as saved in:\n%s", csv)
	}
}

func TestMergeRefuses(t *testing.T) {
	t.Chdir(t.TempDir())
	mustSay(t, smallSim+"--save good.json")
	good := string(fileBytes(t, "good.json"))
	edited := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(good) }
	for want, text := range map[string]string{
		"good.json and bad.json both have seed 1": edited(`"spf_runs": `, `"spf_runs": 1`),
		"different networks named ring:4":         edited(`"seed": 1`, `"seed": 2`, `"r3"`, `"r9"`),
		"seed 2: forwarding check failed: 1 loop": edited(`"seed": 1`, `"seed": 2`, `"loops": 0`, `"loops": 1`),
		"bad.json is cut short":                   good[:len(good)/2],
		"bad.json is empty":                       "",
		"spf_runs of type":                        edited(`"spf_runs": `, `"spf_runs": -`),
		"needs a later ospfxl":                    `{"format": "study", "version": 2}`,
		"from a lab":                              edited(`"source": "sim"`, `"source": "lab"`),
		"not the JSON of sim":                     `{"format": "study", "version": 1, "groups": [null, {"results": [null]}]}`,
		"bad.json: this is not":                   mustSay(t, "compare --topology ring:3 --json"),
		"bad.json: want the JSON":                 "version,scope,index",
	} {
		noError(t, os.WriteFile("bad.json", []byte(text), 0o666))
		if _, err := runWithInput(t, nil, "merge", "good.json", "bad.json"); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	_, err := runWithInput(t, nil, "merge", ".", "--save", "good.json")
	if err == nil || string(fileBytes(t, "good.json")) != good {
		t.Errorf("saving over an input gave %v", err)
	}
}

func TestBadSeedsAreRefused(t *testing.T) {
	for _, flags := range []string{"", "0", "3-1", "1-3,2", "1..3", "-1", "1,", "1-1001", "0-18446744073709551615", "1-2 --seed 5", "2 --seed 18446744073709551615"} {
		line := smallSim + "--seeds=" + flags
		if _, err := runWithInput(t, nil, strings.Fields(line)...); !strings.Contains(fmt.Sprint(err), "--seeds") {
			t.Errorf("%s: got %v", line, err)
		}
	}
}
