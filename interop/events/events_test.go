package events

import (
	"math"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/testdata/fuzzing"
)

// network has two links from a to b, and a LAN that b shares with the others.
func network() *topo.Topology {
	t := &topo.Topology{Routers: []string{"a", "b", "New York", "#4"}}
	t.Join(0, 1, 10)
	t.Join(0, 1, 20)
	t.Links = append(t.Links, topo.Link{LAN: true, Ends: []topo.End{{Router: 1, Cost: 1}, {Router: 2, Cost: 2}, {Router: 3, Cost: 3}}})
	return t
}

const everyVerb = `# a comment
5m start "New York"
10s down b a link=2
1m UP a b link=2   # another
90s cost b "New York" 25
2m cost "#4" b 40 oneway
4m stop "New York"
4m announce "New York" 192.0.2.0/24
4m30s withdraw "New York" 192.0.2.0/24
`

func TestLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "script")
	if err := os.WriteFile(path, []byte("\ufeff"+strings.ReplaceAll(everyVerb, "\n", "\r\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	got, err := Load(path, network())
	want := Script{
		{At: 10 * time.Second, Kind: LinkDown, Link: 1},
		{At: time.Minute, Kind: LinkUp, Link: 1},
		{At: 90 * time.Second, Kind: SetCost, Link: 2, Router: Everyone, Cost: 25},
		{At: 2 * time.Minute, Kind: SetCost, Link: 2, Router: 3, Cost: 40},
		{At: 4 * time.Minute, Kind: RouterDown, Router: 2},
		{At: 4 * time.Minute, Kind: Announce, Router: 2, Prefix: netip.MustParsePrefix("192.0.2.0/24")},
		{At: 270 * time.Second, Kind: Withdraw, Router: 2, Prefix: netip.MustParsePrefix("192.0.2.0/24")},
		{At: 5 * time.Minute, Kind: RouterUp, Router: 2},
	}
	if err != nil || !slices.Equal(got, want) || got.End() != 5*time.Minute {
		t.Fatalf("got %v, %v; want %v", got, err, want)
	}
}

func TestParseNamesTheLineAndCause(t *testing.T) {
	for line, want := range map[string]string{
		"10 stop a":                   "with its unit",
		"-1s stop a":                  "from the start",
		"1s":                          "want down, up",
		"1s halt a":                   "want down, up",
		"1s stop a b":                 "TIME stop ROUTER",
		"1s stop new":                 `there is "New York"`,
		`1s stop "New`:                "quote",
		"1s down a b":                 "N from 1 to 2",
		"1s down a b link=3":          "N from 1 to 2",
		"1s down a b link=1 oneway":   "TIME down",
		"1s down a a":                 "no link joins",
		`1s down a "New York"`:        "no link joins",
		"1s cost a b 0 link=1":        "from 1 to 65535",
		"1s up a b link=1":            "changes nothing",
		"1s start a":                  "changes nothing",
		"1s announce a":               "TIME announce ROUTER PREFIX",
		"1s announce a 10.1.0.0/16 5": "TIME announce ROUTER PREFIX",
		"1s announce a 192.0.2.1/24":  "its network is 192.0.2.0/24",
		"1s announce a 2001:db8::/32": "IPv4 prefix",
		"1s announce a 224.0.0.0/4":   "unicast",
		"1s withdraw a 192.0.2.0/24":  "changes nothing",
		"version 2":                   "version 1",
	} {
		_, err := Parse("f", "\n"+line, network())
		if err == nil || !strings.HasPrefix(err.Error(), "f:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	fuzzing.Tune(f)
	f.Add(everyVerb)
	f.Add(generated(12*time.Hour, 1).Format(network()))
	for line := range strings.Lines(everyVerb) {
		f.Add("version 1\n" + line)
	}
	f.Fuzz(func(t *testing.T, source string) {
		var script Script
		var err error
		if fuzzing.Bounded(t, len(source), func() { script, err = Parse("f", source, network()) }); err != nil {
			if !strings.HasPrefix(err.Error(), "f:") || strings.ContainsFunc(err.Error(), unicode.IsControl) {
				t.Fatalf("the error does not name the file, or is not safe for a terminal: %q", err)
			}
			return
		}
		state, last := NewState(network()), time.Duration(0)
		for _, e := range script {
			if e.At < last || state.holds(e) || e.Kind == SetCost && (e.Cost < 1 || e.Cost > topo.MaxCost) {
				t.Fatalf("%+v cannot be played", e)
			}
			state.Apply(e)
			last = e.At
		}
		if again, err := Parse("f", script.Format(network()), network()); err != nil || !slices.Equal(again, script) {
			t.Fatalf("%v came back as %v, %v", script, again, err)
		}
	})
}

func generated(duration time.Duration, seed uint64) Script {
	model, _ := ModelNamed("standard")
	return Merge(model.Script(3, duration, seed),
		CostChanges(network(), time.Hour, duration, seed),
		RouterFailures(4, 5*time.Hour, time.Hour, duration, seed))
}

func TestGeneratedScripts(t *testing.T) {
	long, short := generated(1000*time.Hour, 7), generated(100*time.Hour, 7)
	if !slices.Equal(long[:len(short)], short) || slices.Equal(short, generated(100*time.Hour, 8)) {
		t.Error("a script must depend on its seed, and a longer one extend a shorter")
	}
	if again, err := Parse("f", long.Format(network()), network()); err != nil || !slices.Equal(again, long) {
		t.Errorf("the script does not read back: %v", err)
	}
	counts, cost := map[Kind]float64{}, 10
	for _, e := range long {
		counts[e.Kind]++
		if e.Kind == SetCost && e.Link == 0 {
			if e.Cost == cost || e.Cost < 5 || e.Cost > 20 {
				t.Fatalf("cost went from %d to %d", cost, e.Cost)
			}
			cost = e.Cost
		}
	}
	near(t, "cost changes", counts[SetCost], 3*1000)
	near(t, "router failures", counts[RouterDown], 4*1000/6.0)
}

func TestModelRates(t *testing.T) {
	// A failure brings one down event, or 1/P0 of them if the link flaps.
	for name, perDay := range map[string]float64{"standard": (0.9 + 0.1*4) * 24 / 24.9, "flapping": 4.0 / 2} {
		model, err := ModelNamed(name)
		if err != nil {
			t.Fatal(err)
		}
		near(t, name, float64(len(model.Script(100, 50*24*time.Hour, 1))), 2*perDay*100*50)
	}
	if _, err := ModelNamed("calm"); err == nil {
		t.Error("an unknown model was accepted")
	}
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 0.1*want {
		t.Errorf("%s: %v events, want about %v", what, got, want)
	}
}

func TestStateFollowsEvents(t *testing.T) {
	const none = Unreachable
	original := network()
	s := NewState(original)
	for _, step := range []struct {
		event Event
		toA   []int
	}{
		{Event{}, []int{0, 10, 12, 13}},
		{Event{Kind: LinkDown, Link: 0}, []int{0, 20, 22, 23}},
		{Event{Kind: SetCost, Link: 1, Router: 0, Cost: 5}, []int{0, 20, 22, 23}},
		{Event{Kind: SetCost, Link: 2, Router: Everyone, Cost: 7}, []int{0, 20, 27, 27}},
		{Event{Kind: RouterDown, Router: 1}, []int{0, none, none, none}},
		{Event{Kind: LinkUp, Link: 0}, []int{0, none, none, none}},
		{Event{Kind: RouterUp, Router: 1}, []int{0, 10, 17, 17}},
	} {
		s.Apply(step.event)
		if got := s.DistancesTo(0); !slices.Equal(got, step.toA) {
			t.Errorf("after %+v: distances %v, want %v", step.event, got, step.toA)
		}
	}
	if original.Links[1].Ends[0].Cost != 20 {
		t.Error("the state changed its topology")
	}
}

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{"0": 0, "90s": 90 * time.Second, "-1s": -time.Second, "1d": 24 * time.Hour, "0.5d": 12 * time.Hour, "2d1h30m": 2970 * time.Minute} {
		if got, err := ParseDuration(text); got != want || err != nil {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "d", "5", "1d5", "1h1d", "1d1d", "-1d", "1d-1h", "1day", "200000d", "106751d24h"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}
