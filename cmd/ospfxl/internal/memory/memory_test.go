package memory

import (
	"fmt"
	"io"
	"runtime/debug"
	"strings"
	"testing"
)

func TestAdmit(t *testing.T) {
	free, job := limit{20 * gib, "is available", true}, limit{room: 8 * gib, source: "is left"}
	for _, c := range []struct {
		limits []limit
		each   int64
		atOnce int
		said   string
	}{
		{nil, 100 * gib, 4, ""},
		{[]limit{free}, 10 * mib, 4, ""},
		{[]limit{free}, 3 * gib, 2, "about 6.9 GiB of memory, for 2 runs at a time; 20.0 GiB is available"},
		{[]limit{free}, 15 * gib, 1, "1 run at a time"},
		{[]limit{free, job}, 3 * gib, 1, "8.0 GiB is left"},
		{[]limit{free, job}, 8 * gib, 0, "needs about 9.1 GiB of memory, but only 8.0 GiB is left"},
	} {
		var said strings.Builder
		atOnce, err := (&Budget{limits: c.limits, notes: &said}).Admit(100*mib, c.each, 4)
		if err != nil {
			fmt.Fprint(&said, err)
		}
		if atOnce != c.atOnce || (err != nil) != (atOnce == 0) || !strings.Contains(said.String(), c.said) || c.said == "" && said.Len() > 0 {
			t.Errorf("%s each under %v: %d at once, and %q", size(c.each), c.limits, atOnce, &said)
		}
	}
}

func TestManageHeedsAndRestoresTheSoftLimit(t *testing.T) {
	given := inUse() + 100*mib
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(given))
	b, restore := Manage(io.Discard)
	if _, err := b.Admit(0, gib, 1); !strings.Contains(fmt.Sprint(err), "GOMEMLIMIT") || debug.SetMemoryLimit(-1) >= given {
		t.Errorf("got %v, and a soft limit of %d", err, debug.SetMemoryLimit(-1))
	}
	if restore(); debug.SetMemoryLimit(-1) != given {
		t.Error("the soft limit is not restored")
	}
}

func TestGarbageShrinksBesideALargeHeap(t *testing.T) {
	for live, want := range map[int64]int{0: 800, 16 * mib: 200, 200 * mib: 100, 768 * mib: 50, 9 * gib: 12} {
		if got := gcPercent(live, 0); got != want {
			t.Errorf("%s live: %d%%, want %d%%", size(live), got, want)
		}
	}
	for live, want := range map[int64]int{256 * mib: 400, 2 * gib: 100, 6 * gib: 33, 8 * gib: 12} {
		if got := gcPercent(live, 8*gib); got != want {
			t.Errorf("%s live on the way to 8 GiB: %d%%, want %d%%", size(live), got, want)
		}
	}
}
