// Package memory keeps a simulation within the memory that the process may have.
//
//	memory.go        how many runs fit
//	limits_linux.go  free memory, control groups and ulimits
//	limits_other.go  free memory on other systems
//	collector.go     how often garbage is collected
//	pages_linux.go   huge pages
package memory

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"slices"
	"sync/atomic"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
)

const (
	mib = 1 << 20
	gib = 1 << 30
)

// A limit is how many more bytes the process can take, and what says so.
type limit struct {
	room int64
	// source follows the figure in a sentence.
	source string
	// shared is set if other processes may take the room meanwhile.
	shared bool
}

// A Budget is the limits that a process found itself under.
type Budget struct {
	limits []limit
	notes  io.Writer
	// expected is the live heap of what has been admitted.
	expected atomic.Int64
}

// Manage finds the limits, and suits the garbage collector to a simulation within
// them until restore is called. The need of a large simulation is told to notes.
func Manage(notes io.Writer) (b *Budget, restore func()) {
	b = &Budget{limits: systemLimits(), notes: notes}
	used, given := inUse(), debug.SetMemoryLimit(-1)
	if given != math.MaxInt64 { // the user knows better what the machine can spare
		b.limits = append(slices.DeleteFunc(b.limits, func(l limit) bool { return l.shared }), limit{room: given - used, source: "is left under GOMEMLIMIT"})
	}
	if len(b.limits) > 0 {
		debug.SetMemoryLimit(min(given, used+max(b.tightest().room/10*9, 16*mib)))
	}
	stop := paceCollector(&b.expected)
	return b, func() {
		stop()
		debug.SetMemoryLimit(given)
	}
}

func (b *Budget) tightest() limit {
	return slices.MinFunc(b.limits, func(x, y limit) int { return cmp.Compare(x.room, y.room) })
}

// Admit returns how many runs fit at once, up to most, given the live heap that they share
// and that each adds. It fails only if one does not.
func (b *Budget) Admit(shared, each int64, most int) (atOnce int, err error) {
	need := func(runs int) int64 { // the collector needs some room to work in
		live := shared + int64(runs)*each
		return live + live/leastSpare
	}
	if len(b.limits) == 0 {
		return most, nil
	}
	tightest := b.tightest()
	if need(1) > tightest.room {
		return 0, fmt.Errorf("this needs about %s of memory, but only %s %s", size(need(1)), size(max(0, tightest.room)), tightest.source)
	}
	// A second run only saves time, so it must leave a margin for the estimate, and for other processes.
	crowds := func(l limit) bool { return need(atOnce) > l.room/5*4 || l.shared && need(atOnce) > l.room/2 }
	for atOnce = most; atOnce > 1 && slices.ContainsFunc(b.limits, crowds); {
		atOnce--
	}
	if need(atOnce) > gib || atOnce < most {
		fmt.Fprintf(b.notes, "This needs about %s of memory, for %s at a time; %s %s.\n",
			size(need(atOnce)), render.Quantity(atOnce, "run"), size(tightest.room), tightest.source)
	}
	useHugePages(need(atOnce))
	b.expected.Store(shared + int64(atOnce)*each)
	return atOnce, nil
}

func size(bytes int64) string {
	if bytes < gib {
		return fmt.Sprintf("%.0f MiB", float64(bytes)/mib)
	}
	return fmt.Sprintf("%.1f GiB", float64(bytes)/gib)
}
