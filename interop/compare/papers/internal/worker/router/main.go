// Command router makes one run of the real router for the papers command.
package main

import (
	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/simulated"
	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
)

func main() { trial.Serve(simulated.Run) }
