package bfd

import (
	"fmt"
	"time"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

// The defaults and limits of a session's settings.
const (
	defaultInterval   = 300 * time.Millisecond
	minInterval       = 10 * time.Millisecond
	maxInterval       = time.Minute
	defaultMultiplier = 3
	maxMultiplier     = 255
)

// Timers are the settings of the sessions on one interface. [Peer] explains them.
type Timers struct {
	Interval   time.Duration
	Multiplier int
}

// A Link is one on which BFD is wanted.
type Link struct {
	Name         string
	PointToPoint bool
	Timers
}

// Read reads the keys of an interface table that concern BFD, and reports whether it is on there.
func Read(t *settings.Table) (timers Timers, on bool) {
	timers = Timers{defaultInterval, defaultMultiplier}
	t.Bool("bfd", &on)
	t.Range("bfd-multiplier", &timers.Multiplier, 1, maxMultiplier)
	if t.Duration("bfd-interval", &timers.Interval); timers.Interval < minInterval || timers.Interval > maxInterval {
		t.Refuse("bfd-interval", fmt.Sprintf("%v is not from %v to %v", timers.Interval, minInterval, maxInterval))
	}
	for _, key := range []string{"bfd-interval", "bfd-multiplier"} {
		if t.Has(key) && !t.Has("bfd") {
			t.Refuse(key, "it has no effect without bfd = true")
		}
	}
	return timers, on
}
