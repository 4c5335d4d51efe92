package main

import (
	"fmt"

	"github.com/ospfxl/ospfxl/interop/compare/internal/network"
	"github.com/ospfxl/ospfxl/interop/sim"
	"github.com/ospfxl/ospfxl/ospf"
)

// routerFindings sets the real router beside Algorithm 1, on one script.
type routerFindings struct {
	Hours  float64
	Events int
	// Model is the messages of Algorithm 1 without CVP, relative to ls.
	Model      float64
	Ratio      sim.Ratio
	MaxStretch float64
}

func (s *study) router(setup network.Setup) routerFindings {
	model := messages(s.run(protocol(xlWithoutCVP, setup), setup)) / messages(s.run(protocol(ls, setup), setup))
	if s.err != nil {
		return routerFindings{}
	}
	result, err := sim.Run(s.ctx, sim.Options{
		Topology: setup.Topology, Script: setup.Script, Duration: setup.Duration, Seed: setup.Seed,
		// The paper has one next hop.
		XL: ospf.XLConfig{Mode: ospf.Strict, Epsilon: 0.5, Multipath: false}, Share: 1,
	})
	if err == nil {
		err = result.Failure()
	}
	if err != nil {
		s.err = fmt.Errorf("the router on %s: %w", setup.Topology.Name, err)
		return routerFindings{}
	}
	return routerFindings{setup.Duration.Hours(), result.Events, model, result.Ratio, result.MaxStretch}
}
