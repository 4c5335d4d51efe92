package compare

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/topo"
)

func small(t *testing.T) Config {
	t.Helper()
	c := Defaults()
	var err error
	if c.Topology, err = topo.Load("honey:4x4"); err != nil {
		t.Fatal(err)
	}
	c.Seeds, c.Duration, c.CostChanges, c.RouterFailures = 2, 6*time.Hour, 6*time.Hour, 24*time.Hour
	return c
}

func run(t *testing.T, c Config) *Result {
	t.Helper()
	result, err := Run(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestSummaries(t *testing.T) {
	result := run(t, small(t))
	if err := result.Err(); err != nil || !reflect.DeepEqual(result, run(t, small(t))) {
		t.Fatalf("a comparison must pass, and repeat exactly: %v", err)
	}
	ls, xl := result.Algorithms["ls"], result.Algorithms["xl"]
	sum := func(s *Summary) float64 { return s.Runs[0].Messages + s.Runs[1].Messages }
	if xl.Relative != sum(xl)/sum(ls) || xl.Relative >= 1 || xl.Messages != math.Round(sum(xl)/2) ||
		xl.Min.Messages+xl.Max.Messages != sum(xl) || xl.Min.Messages >= xl.Max.Messages {
		t.Errorf("xl is %+v beside ls %+v", xl, ls)
	}
	if ls.LoopSeconds == 0 || result.Algorithms["dual"].LoopSeconds != 0 || result.Algorithms["div"].LoopSeconds != 0 {
		t.Error("ls should loop, and dual and div should not")
	}
}

func TestEachOptionReachesItsAlgorithm(t *testing.T) {
	usual := run(t, small(t))
	for option, change := range map[string]func(*Options){
		"ls timing":      func(o *Options) { o.Timing = "div" },
		"lv timing":      func(o *Options) { o.Timing = "step" },
		"ls flooding":    func(o *Options) { o.Flooding = "all" },
		"xl epsilon":     func(o *Options) { o.Epsilon = 0 },
		"xl proxy":       func(o *Options) { o.Proxy = "current" },
		"xl cvp":         func(o *Options) { o.CVP = true },
		"dv horizon":     func(o *Options) { o.Horizon = "poison" },
		"dv infinity":    func(o *Options) { o.Infinity = 1000 },
		"dual condition": func(o *Options) { o.Condition = "dic" },
		"div mode":       func(o *Options) { o.DIVMode = "alternate" },
		"div loss":       func(o *Options) { o.Loss = 0.2 },
		"div reorder":    func(o *Options) { o.Reorder = time.Second },
	} {
		c, name := small(t), strings.Fields(option)[0]
		c.Algorithms = []string{name}
		change(&c.Options)
		result := run(t, c)
		if err := result.Err(); err != nil || result.Algorithms[name].Messages == usual.Algorithms[name].Messages {
			t.Errorf("%s changed nothing, or gave the error %v", option, err)
		}
	}
}

func TestBadConfig(t *testing.T) {
	for want, change := range map[string]func(*Config){
		`algorithm "rip"`: func(c *Config) { c.Algorithms = []string{"rip"} },
		`model "calm"`:    func(c *Config) { c.Model = "calm" },
		`condition "x"`:   func(c *Config) { c.Condition = "x" },
		`flooding "x"`:    func(c *Config) { c.Flooding = "x" },
		"epsilon NaN":     func(c *Config) { c.Epsilon = math.NaN() },
		"loss 1":          func(c *Config) { c.Loss = 1 },
		"0 seeds":         func(c *Config) { c.Seeds = 0 },
		"duration 0s":     func(c *Config) { c.Duration = 0 },
		"events in a run": func(c *Config) { c.CostChanges = time.Microsecond },
		"1001 routers":    func(c *Config) { c.Topology, _ = topo.Load("ring:1001") },
	} {
		c := small(t)
		change(&c)
		if _, err := Run(t.Context(), c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c := small(t)
	c.Progress = func(int, int) { cancel() }
	if _, err := Run(ctx, c); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
