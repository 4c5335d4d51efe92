package main

import (
	"slices"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
)

// A testbed is one of the XL paper's networks, with its rows in that paper's
// tables. Each row has the Standard model's figures, then the Flapping model's.
type testbed struct {
	name string
	// spec is a topology in which MAPS stands for the directory of maps.
	spec string
	// Tables 4, 5, 7 and 8 have a figure for each of columns.
	messages, busiest, loops, unreachable [2][5]float64
	// The columns of table 6 are the median, the mean and the maximum.
	stretch [2][3]float64
}

var columns = []trial.Subject{trial.DV, trial.DVP, trial.LV, trial.XLExact, trial.XL}

// ratio returns a figure of Table 4.
func (b testbed) ratio(model int, subject trial.Subject) float64 {
	return b.messages[model][slices.Index(columns, subject)]
}

// hexagons is 16 by 16 of them. The paper gives no size for its honeycomb, but says that it has no leaves.
const hexagons = "core:honey:34x17"

// The figures are from Levchenko, Voelker, Paturi and Savage, "XL: An Efficient
// Network Routing Algorithm", SIGCOMM 2008.
var testbeds = []testbed{
	{
		name: "Crown 64", spec: "crown:64",
		messages:    [2][5]float64{{3.13, 1.11, 1.10, 0.64, 0.41}, {0.85, 0.82, 0.82, 0.45, 0.11}},
		busiest:     [2][5]float64{{3.41, 1.07, 1.06, 0.68, 0.46}, {1.09, 0.79, 0.78, 0.49, 0.17}},
		loops:       [2][5]float64{{4.08, 0.00, 0.00, 1.04, 0.88}, {9.28, 0.00, 0.00, 1.17, 0.66}},
		unreachable: [2][5]float64{{2.58, 2.74, 2.73, 1.54, 1.74}, {5.29, 5.44, 5.37, 1.45, 1.41}},
		stretch:     [2][3]float64{{1.00, 1.02, 1.43}, {1.00, 1.01, 1.39}},
	},
	{
		name: "Honey 16×16", spec: hexagons,
		messages:    [2][5]float64{{0.95, 0.69, 0.65, 0.31, 0.18}, {0.28, 0.65, 0.60, 0.20, 0.06}},
		busiest:     [2][5]float64{{1.09, 0.73, 0.68, 0.35, 0.23}, {0.42, 0.71, 0.64, 0.24, 0.09}},
		loops:       [2][5]float64{{17.19, 0.00, 0.00, 0.99, 0.88}, {1.49, 0.00, 0.00, 0.90, 0.80}},
		unreachable: [2][5]float64{{1.19, 3.08, 2.46, 1.10, 1.09}, {1.30, 4.85, 3.12, 1.02, 0.93}},
		stretch:     [2][3]float64{{1.00, 1.05, 1.45}, {1.00, 1.02, 1.44}},
	},
	{
		name: "Quad 16×16", spec: "grid:16x16",
		messages:    [2][5]float64{{0.12, 0.40, 0.39, 0.14, 0.10}, {0.06, 0.38, 0.37, 0.07, 0.04}},
		busiest:     [2][5]float64{{0.16, 0.45, 0.43, 0.18, 0.14}, {0.12, 0.44, 0.42, 0.10, 0.07}},
		loops:       [2][5]float64{{5.96, 0.00, 0.00, 1.00, 0.98}, {1.24, 0.00, 0.00, 1.16, 1.03}},
		unreachable: [2][5]float64{{1.10, 2.54, 2.00, 1.03, 1.03}, {1.02, 2.92, 2.12, 0.99, 0.99}},
		stretch:     [2][3]float64{{1.00, 1.02, 1.43}, {1.00, 1.01, 1.40}},
	},
	{
		name: "Abilene", spec: "MAPS/abilene.edges",
		messages:    [2][5]float64{{0.82, 0.71, 0.71, 0.50, 0.43}, {0.88, 0.79, 0.79, 0.47, 0.33}},
		busiest:     [2][5]float64{{0.97, 0.77, 0.77, 0.64, 0.55}, {0.98, 0.83, 0.83, 0.55, 0.46}},
		loops:       [2][5]float64{{2.27, 0.00, 0.00, 0.79, 0.87}, {1.83, 0.00, 0.00, 0.93, 0.98}},
		unreachable: [2][5]float64{{1.25, 1.41, 1.41, 1.05, 1.14}, {1.36, 1.55, 1.56, 1.01, 1.02}},
		stretch:     [2][3]float64{{1.00, 1.01, 1.22}, {1.00, 1.01, 1.18}},
	},
	{
		name: "ARPANET", spec: "MAPS/arpanet-1977.edges",
		messages:    [2][5]float64{{2.33, 1.02, 1.02, 0.47, 0.40}, {1.80, 1.00, 0.99, 0.36, 0.24}},
		busiest:     [2][5]float64{{2.28, 0.91, 0.89, 0.51, 0.45}, {1.86, 0.89, 0.87, 0.39, 0.28}},
		loops:       [2][5]float64{{3.12, 0.00, 0.00, 0.91, 0.82}, {2.86, 0.00, 0.00, 0.94, 0.82}},
		unreachable: [2][5]float64{{1.29, 1.41, 1.34, 0.95, 0.94}, {1.20, 1.48, 1.46, 0.96, 0.89}},
		stretch:     [2][3]float64{{1.00, 1.02, 1.45}, {1.00, 1.01, 1.41}},
	},
	{
		name: "Fuel 1221", spec: "MAPS/rocketfuel-1221.weights.intra",
		messages:    [2][5]float64{{7.90, 0.63, 0.62, 0.14, 0.10}, {7.05, 0.61, 0.60, 0.12, 0.05}},
		busiest:     [2][5]float64{{7.32, 0.46, 0.46, 0.12, 0.09}, {6.56, 0.44, 0.43, 0.10, 0.05}},
		loops:       [2][5]float64{{74.23, 0.00, 0.00, 0.79, 0.79}, {46.01, 0.00, 0.00, 0.79, 0.81}},
		unreachable: [2][5]float64{{1.04, 1.15, 1.09, 0.60, 0.63}, {1.06, 1.16, 1.14, 0.52, 0.52}},
		stretch:     [2][3]float64{{1.00, 1.01, 1.34}, {1.00, 1.01, 1.33}},
	},
	{
		name: "Fuel 1239", spec: "MAPS/rocketfuel-1239.weights.intra",
		messages:    [2][5]float64{{5.01, 0.25, 0.26, 0.17, 0.09}, {1.21, 0.25, 0.25, 0.14, 0.04}},
		busiest:     [2][5]float64{{4.85, 0.23, 0.23, 0.20, 0.11}, {1.16, 0.21, 0.21, 0.16, 0.05}},
		loops:       [2][5]float64{{85.64, 0.00, 0.00, 0.92, 0.87}, {24.87, 0.00, 0.00, 0.95, 0.85}},
		unreachable: [2][5]float64{{1.15, 1.44, 1.36, 0.75, 0.76}, {1.04, 1.24, 1.22, 0.74, 0.70}},
		stretch:     [2][3]float64{{1.00, 1.04, 1.41}, {1.00, 1.02, 1.41}},
	},
	{
		name: "Fuel 1221C", spec: "core:MAPS/rocketfuel-1221.weights.intra",
		messages:    [2][5]float64{{0.79, 0.45, 0.46, 0.34, 0.22}, {0.39, 0.42, 0.42, 0.27, 0.11}},
		busiest:     [2][5]float64{{0.74, 0.38, 0.38, 0.37, 0.26}, {0.34, 0.35, 0.36, 0.30, 0.16}},
		loops:       [2][5]float64{{10.80, 0.00, 0.00, 0.87, 0.85}, {2.60, 0.00, 0.00, 0.96, 0.95}},
		unreachable: [2][5]float64{{1.16, 1.38, 1.36, 1.03, 1.09}, {1.33, 1.62, 1.41, 1.00, 0.98}},
		stretch:     [2][3]float64{{1.00, 1.02, 1.35}, {1.00, 1.01, 1.33}},
	},
	{
		name: "Fuel 1239C", spec: "core:MAPS/rocketfuel-1239.weights.intra",
		messages:    [2][5]float64{{0.99, 0.25, 0.25, 0.19, 0.09}, {0.21, 0.24, 0.24, 0.14, 0.04}},
		busiest:     [2][5]float64{{0.95, 0.22, 0.22, 0.22, 0.11}, {0.20, 0.22, 0.21, 0.17, 0.05}},
		loops:       [2][5]float64{{25.12, 0.00, 0.00, 0.95, 0.86}, {2.24, 0.00, 0.00, 0.99, 0.85}},
		unreachable: [2][5]float64{{1.54, 1.76, 1.57, 1.05, 1.03}, {1.50, 1.70, 1.63, 1.01, 0.93}},
		stretch:     [2][3]float64{{1.00, 1.04, 1.42}, {1.00, 1.02, 1.41}},
	},
}

// milnet is Table I of Garcia-Luna-Aceves, "Loop-Free Routing Using Diffusing
// Computations", IEEE/ACM Transactions on Networking 1(1), 1993. The columns are
// DUAL, distributed Bellman-Ford and ideal link state.
var milnet = [...]struct {
	event           string
	messages, steps [3]float64
}{
	trial.NodeFailure:  {"Node failure", [3]float64{1480, 60500, 680}, [3]float64{31.6, 144, 10.1}},
	trial.NodeRecovery: {"Node recovery", [3]float64{644, 743, 848}, [3]float64{10.2, 9.32, 10.4}},
	trial.LinkFailure:  {"Link failure", [3]float64{767, 8010, 504}, [3]float64{20.3, 25.2, 9.92}},
	trial.LinkRecovery: {"Link recovery", [3]float64{232, 341, 508}, [3]float64{8.71, 8.17, 9.36}},
}
