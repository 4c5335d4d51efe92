package memory

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
	"time"
)

// leastSpare divides a large live heap to give the garbage that may gather beside it.
const leastSpare = 8

// gcPercent lets a small heap gather 32 MiB of garbage between collections, a
// middling one as much as itself up to 384 MiB, and a large one an eighth of itself. One
// that is still growing to its expected size may gather what it will need anyway, but a large one
// only doubles: the runtime lets a heap overshoot by as much as it has grown since it was last marked.
func gcPercent(live, expected int64) int {
	live = max(live, 4*mib) // the runtime's least heap, which it scales by the percentage too
	return int(100 * max(32*mib, min(live, 384*mib), live/leastSpare, min(expected-live, max(live, gib))) / live)
}

// paceCollector keeps the percentage in step with the live heap, unless GOGC sets one.
func paceCollector(expected *atomic.Int64) (stop func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	wanted := func() int { return gcPercent(metric("/gc/heap/live:bytes"), expected.Load()) }
	percent := wanted()
	before, ticker, done := debug.SetGCPercent(percent), time.NewTicker(50*time.Millisecond), make(chan struct{})
	var pacer sync.WaitGroup
	pacer.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-ticker.C:
				if now := wanted(); now != percent {
					percent = now
					debug.SetGCPercent(percent)
				}
			}
		}
	})
	return func() {
		close(done)
		pacer.Wait()
		ticker.Stop()
		debug.SetGCPercent(before)
	}
}

// inUse is what the runtime counts against its soft limit.
func inUse() int64 {
	return metric("/memory/classes/total:bytes") - metric("/memory/classes/heap/released:bytes")
}

func metric(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
