package limit_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/ospf/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/internal/limit"
)

func TestAllowance(t *testing.T) {
	var a limit.Allowance
	for _, c := range []struct {
		at   time.Duration
		want bool
	}{
		{5, true}, {6, true}, {7, false},
		{14, false}, // the period began at the first use, and refusals do not prolong it
		{15, true}, {15, true}, {15, false},
	} {
		expect.Equal(t, fmt.Sprint("at ", c.at), a.Take(c.at, 2, 10), c.want)
	}
}

func TestRecycle(t *testing.T) {
	small := []*int{new(1), new(2)}
	kept := limit.Recycle(small)
	expect.Equal(t, "length", len(kept), 0)
	expect.Equal(t, "capacity", cap(kept), 2)
	expect.Equal(t, "what it pointed to", small[1], nil)
	expect.Equal(t, "capacity after a burst", cap(limit.Recycle(make([]byte, 100_000))), 0)
	expect.Equal(t, "capacity while it is needed", cap(limit.Recycle(make([]byte, 500, 1000))), 1000)
	expect.Equal(t, "capacity once it is not", cap(limit.Recycle(make([]byte, 1, 1000))), 0)
}
