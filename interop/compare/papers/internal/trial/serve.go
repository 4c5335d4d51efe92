package trial

import (
	"context"
	"encoding/json"
	"io"
	"log"
	"os"
)

// A Performer makes one run.
type Performer func(context.Context, Spec) (Outcome, error)

// Serve is the whole of a worker. It reads a [Spec] and writes an [Outcome], both as JSON.
// It gives up when its input is closed, so that it never outlives the command that started it.
func Serve(perform Performer) {
	log.SetFlags(0)
	var spec Spec
	if err := json.NewDecoder(os.Stdin).Decode(&spec); err != nil {
		log.Fatal(err)
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	outcome, err := perform(context.Background(), spec)
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(outcome)
	}
	if err != nil {
		log.Fatal(err)
	}
}
