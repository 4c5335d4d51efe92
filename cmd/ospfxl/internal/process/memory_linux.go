package process

import (
	"os"
	"runtime"
	"runtime/debug"
)

// economize suits the process to a router, unless the environment says otherwise.
func economize() {
	// A large database lasts, and makes little garbage once loaded, so collecting
	// earlier saves much memory for little time. A small one has nothing to gain,
	// so this waits for the heap to need its first collection.
	if os.Getenv("GOGC") == "" {
		runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, 40)
	}
	// Each processor costs memory, and the router has work for only a few.
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) > 4 {
		runtime.GOMAXPROCS(4)
	}
}
