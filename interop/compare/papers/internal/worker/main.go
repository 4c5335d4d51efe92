// Command worker makes one run for the papers command. It reads a trial.Spec and
// writes a trial.Outcome, both as JSON. It gives up when its input is closed, so
// that it never outlives that command.
package main

import (
	"context"
	"encoding/json"
	"io"
	"log"
	"os"

	"github.com/ospfxl/ospfxl/interop/compare/papers/internal/trial"
)

func main() {
	log.SetFlags(0)
	var spec trial.Spec
	if err := json.NewDecoder(os.Stdin).Decode(&spec); err != nil {
		log.Fatal(err)
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	outcome, err := trial.Run(context.Background(), spec)
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(outcome)
	}
	if err != nil {
		log.Fatal(err)
	}
}
