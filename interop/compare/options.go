package compare

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/interop/compare/internal/algorithm"
	"github.com/ospfxl/ospfxl/interop/compare/internal/graph"
	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
)

const baseline = "ls"

// Algorithms returns the names of all algorithms, the baseline first.
func Algorithms() []string { return []string{baseline, "dv", "dv+p", "lv", "xl", "dual", "div"} }

// Options are the parameters of the algorithms.
type Options struct {
	// Timing names the paper whose execution model all follow: xl, dual or div.
	// It may also be step, which is xl with all nodes in step.
	Timing string `json:"timing"`

	// Flooding says to whom ls passes an update: where it is needed, which is the default,
	// or to all neighbours but its sender.
	Flooding string `json:"flooding"`

	// Epsilon is the stretch that xl may allow, and Proxy its lower bound on
	// distances: floor or current. CVP turns on cut vertex partitioning.
	Epsilon float64 `json:"epsilon"`
	Proxy   string  `json:"proxy"`
	CVP     bool    `json:"cvp"`

	// Horizon is that of dv: split, poison or none.
	Horizon string `json:"horizon"`
	// Infinity is the distance at which dv, and div in its alternate mode, give up.
	// Zero stands for a bound on the longest path without a loop.
	Infinity int `json:"infinity"`

	// Condition is the feasibility condition of dual: snc, csc or dic.
	Condition string `json:"condition"`

	// DIVMode is normal or alternate.
	DIVMode string `json:"div_mode"`
	// Loss is the chance that a message of div is lost, and Reorder the longest
	// that one is delayed. The other algorithms need reliable links, and get them.
	Loss    float64       `json:"loss"`
	Reorder time.Duration `json:"reorder_nanoseconds"`
}

// settings are Options that have been checked.
type settings struct {
	Options
	timing    network.Timing
	horizon   algorithm.Horizon
	condition algorithm.Condition
	mode      algorithm.Mode
}

func choose(what, name string, names ...string) (int, error) {
	if i := slices.Index(names, name); i >= 0 {
		return i, nil
	}
	last := len(names) - 1
	return 0, fmt.Errorf("%s %q: want %s or %s", what, name, strings.Join(names[:last], ", "), names[last])
}

func (o Options) settings() (settings, error) {
	const mostLoss, mostReorder = 0.9, time.Minute
	var errs []error
	index := func(what, name string, names ...string) int {
		i, err := choose(what, name, names...)
		errs = append(errs, err)
		return i
	}
	index("flooding", cmp.Or(o.Flooding, "needed"), "needed", "all")
	index("proxy", o.Proxy, "floor", "current")
	s := settings{
		Options:   o,
		timing:    []network.Timing{network.Iterated(), network.Lockstep(), network.PerMessage(), network.InStep()}[index("timing", o.Timing, "xl", "dual", "div", "step")],
		horizon:   []algorithm.Horizon{algorithm.SplitHorizon, algorithm.PoisonedReverse, algorithm.NoHorizon}[index("horizon", o.Horizon, "split", "poison", "none")],
		condition: []algorithm.Condition{algorithm.SNC, algorithm.CSC, algorithm.DIC}[index("condition", o.Condition, "snc", "csc", "dic")],
		mode:      []algorithm.Mode{algorithm.Normal, algorithm.Alternate}[index("div mode", o.DIVMode, "normal", "alternate")],
	}
	if math.IsNaN(o.Epsilon) || o.Epsilon < 0 || math.IsInf(o.Epsilon, 1) {
		errs = append(errs, fmt.Errorf("epsilon %v: want a number from 0 upward", o.Epsilon))
	}
	if o.Infinity < 0 || o.Infinity > int(graph.Infinity) {
		errs = append(errs, fmt.Errorf("infinity %d: want 0 to %d", o.Infinity, graph.Infinity))
	}
	if math.IsNaN(o.Loss) || o.Loss < 0 || o.Loss > mostLoss {
		errs = append(errs, fmt.Errorf("loss %v: want 0 to %v", o.Loss, mostLoss))
	}
	if o.Reorder < 0 || o.Reorder > mostReorder {
		errs = append(errs, fmt.Errorf("reorder %v: want 0 to %v", o.Reorder, mostReorder))
	}
	return s, errors.Join(errs...)
}

// complete adds an algorithm, and the conditions that it runs under, to a setup.
func (s settings) complete(name string, setup network.Setup) network.Setup {
	bound := graph.Cost(s.Infinity)
	if bound == 0 {
		bound = algorithm.Bound(setup.Topology, setup.Script)
	}
	setup.Timing = s.timing
	switch name {
	case baseline:
		if setup.Protocol = algorithm.LS(); s.Flooding == "all" {
			setup.Protocol = algorithm.FloodingLS()
		}
	case "dv":
		setup.Protocol = algorithm.DV(s.horizon, bound)
	case "dv+p":
		setup.Protocol = algorithm.DVP()
	case "lv":
		setup.Protocol = algorithm.LV()
	case "xl":
		setup.Protocol = algorithm.XL(algorithm.XLOptions{Epsilon: s.Epsilon, CurrentProxy: s.Proxy == "current", CVP: s.CVP})
	case "dual":
		setup.Protocol = algorithm.DUAL(s.condition, nil)
	case "div":
		setup.Protocol = algorithm.DIV(s.mode, bound)
		setup.Channel = network.Channel{Loss: s.Loss, Delay: s.Reorder, Reorder: true}
	}
	return setup
}
