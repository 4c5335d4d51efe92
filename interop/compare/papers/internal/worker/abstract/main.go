// Command abstract makes one run of an abstract algorithm for the papers command.
package main

import "github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"

func main() { trial.Serve(trial.Run) }
