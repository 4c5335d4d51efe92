package inspect

import (
	"cmp"
	"fmt"
	"time"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/study"
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/replay"
	"github.com/ospfxl/ospfxl/interop/report"
	"github.com/ospfxl/ospfxl/interop/sim"
)

// A WhatIf asks what XL would have saved.
type WhatIf struct {
	// Area is nil for the largest.
	Area *codec.ID
	// Model, unless empty, names a link model to play in place of the captured events.
	// Duration, unless zero, is how long a model plays, and also asks for one.
	Model    string
	Duration time.Duration
	Seed     uint64
	// Simulate plays a scenario, with the events of the model unless that is nil.
	Simulate func(*replay.Scenario, *events.Model) (*sim.Result, error)
}

// DefaultModel plays where a capture has no link events.
const DefaultModel = "flapping"

// enoughEvents is how many events give a figure that does not hang on one link.
const enoughEvents = 50

const day = 24 * time.Hour

type whatIfResult struct {
	*sim.Result
	Area codec.ID `json:"area"`
	// Model is empty if the captured events were played. CapturedEvents counts those in any case.
	Model          string `json:"model,omitempty"`
	CapturedEvents int    `json:"captured_events"`
	// Notes begin with one that says which events were played.
	Notes []string `json:"notes"`

	report report.Report
}

func (w *WhatIf) run(capture *reading) (*whatIfResult, error) {
	scenario, err := capture.Scenario(capture.name, w.Area)
	if err != nil {
		return nil, err
	}
	r := &whatIfResult{Area: scenario.Area, CapturedEvents: len(scenario.Script)}
	var model *events.Model
	if r.CapturedEvents == 0 || w.Model != "" || w.Duration != 0 {
		r.Model = cmp.Or(w.Model, DefaultModel)
		if model, err = w.useModel(r.Model, scenario); err != nil {
			return nil, err
		}
	}
	r.Notes = append(r.basis(scenario.Duration), scenario.Notes...)
	simulated, err := w.Simulate(scenario, model)
	if err != nil {
		return nil, err
	}
	simulated.Settings["area"] = r.Area.String()
	r.Result, r.report = study.Brief(simulated), report.Report{Source: "what-if", Result: simulated, Topology: scenario.Topology, Notes: r.Notes}
	return r, nil
}

// basis says what the figures rest on.
func (r *whatIfResult) basis(duration time.Duration) []string {
	const modelled = "Both runs are simulated. The failures are the model's, not this network's."
	const replayed = "Both runs are simulated, on the topology and the link events that the captured LSAs show."
	captured := render.Quantity(r.CapturedEvents, "link event")
	model := fmt.Sprintf("the %s link model runs on its topology for %s", r.Model, spanText(duration))
	switch {
	case r.CapturedEvents == 0:
		return []string{fmt.Sprintf("The capture holds no link events, so %s.", model), modelled}
	case r.Model != "":
		return []string{fmt.Sprintf("In place of the capture's %s, %s.", captured, model), modelled}
	case r.CapturedEvents < enoughEvents:
		return []string{fmt.Sprintf("The capture holds only %s; --model %s runs a link model on its topology instead.", captured, DefaultModel), replayed}
	}
	return []string{fmt.Sprintf("The capture holds %s.", captured), replayed}
}

// useModel clears a scenario for a model's events. A day may bring none to a small network,
// so unless a duration was given, it takes as many days as bring enough.
func (w *WhatIf) useModel(name string, s *replay.Scenario) (*events.Model, error) {
	model, err := events.ModelNamed(name)
	if err != nil {
		return nil, err
	}
	if w.Duration < 0 || w.Duration > sim.MaxDuration {
		return nil, fmt.Errorf("duration %v: want above 0 and at most %s", w.Duration, spanText(sim.MaxDuration))
	}
	s.Script, s.Duration = nil, cmp.Or(w.Duration, day)
	for w.Duration == 0 && s.Duration+day <= sim.MaxDuration && len(model.Script(len(s.Topology.Links), s.Duration, w.Seed)) < enoughEvents {
		s.Duration += day
	}
	return &model, nil
}

func spanText(d time.Duration) string {
	if d%day == 0 {
		return render.Quantity(int(d/day), "day")
	}
	return d.String()
}
