// Package process is the router as a process of the system: what belongs to the
// whole program, and so not to package daemon, which others may embed.
//
//	run_linux.go     signals, and running the program again
//	log_linux.go     a log that never holds up the router
//	memory_linux.go  the runtime's settings
//	shed_linux.go    giving back what the rest of the program took as it started
//	restart.go       asking another process to restart, and waiting for it
package process

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// restartPatience is how long a router may take to leave, and to answer again.
const restartPatience = 30 * time.Second

// Restart has a router restart gracefully, or with exit leave for someone else to
// start it. It waits for that, and returns a sentence on the outcome.
func Restart(ctx context.Context, router daemon.Client, exit bool) (string, error) {
	before, err := router.Status(ctx)
	if err != nil {
		return "", err
	}
	if err := router.Restart(ctx, exit); err != nil {
		return "", err
	}
	for heard := time.Now(); ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
		status, err := router.Status(ctx)
		switch renewed := err == nil && !status.Started.Equal(before.Started); {
		case renewed && status.State == "running":
			return fmt.Sprintf("Restarted, with %s Full; %d were before.", render.Quantity(status.FullNeighbors, "neighbour"), before.FullNeighbors), nil
		case err == nil:
			heard = time.Now()
		case exit && errors.Is(err, fs.ErrNotExist): // the socket goes last
			return "The router has exited. Its routes stay; start it again within the grace period.", nil
		case time.Since(heard) > restartPatience:
			return "", fmt.Errorf("the router did not come back; see its log: %w", err)
		}
	}
	return "", ctx.Err()
}
