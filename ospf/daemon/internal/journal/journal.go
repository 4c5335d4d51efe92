// Package journal tells what happens in the daemon, to the log and to the
// subscribers of the event stream. Nothing that repeats can flood the log.
//
//	journal.go  the log, its limits, and events as log lines
//	stream.go   subscribers
package journal

import (
	"sync"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/ospfxl/ospfxl/ospf"
)

// A Journal is safe for concurrent use.
type Journal struct {
	// Log lets each message through 500 times in ten seconds, and Warnings once a minute.
	Log, Warnings *zap.Logger
	now           func() time.Time

	mu      sync.Mutex
	streams map[chan Entry]struct{}
}

// New returns a journal that writes to log, and dates its entries by now.
func New(log *zap.Logger, now func() time.Time) *Journal {
	return &Journal{
		Log: limited(log, 10*time.Second, 500), Warnings: limited(log, time.Minute, 1),
		now: now, streams: map[chan Entry]struct{}{},
	}
}

// limited returns a log that writes each message at most so often in a period.
func limited(log *zap.Logger, period time.Duration, most int) *zap.Logger {
	return log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, period, most, 0)
	}))
}

// Warn logs an error, if there is one, at most once a minute for each message.
func (j *Journal) Warn(message string, err error) {
	if err != nil {
		j.Warnings.Warn(message, zap.Error(err))
	}
}

// Announce logs an event, and gives it to the subscribers.
func (j *Journal) Announce(e ospf.Event) {
	j.publish(Entry{j.now(), e})
	level, message := zap.InfoLevel, string(e.Kind)
	switch e.Kind {
	case ospf.EventDrop:
		level, message = zap.WarnLevel, "refused"
	case ospf.EventNeighbor:
		if e.From != "Full" && e.To != "Full" && e.To != "Down" {
			level = zap.DebugLevel
		}
	}
	entry := j.Log.Check(level, message)
	if entry == nil {
		return
	}
	var fields []zap.Field
	add := func(set bool, key, value string) {
		if set {
			fields = append(fields, zap.String(key, value))
		}
	}
	add(e.Interface != "", "interface", e.Interface)
	add(e.Neighbor != 0, "neighbor", e.Neighbor.String())
	add(e.Address.IsValid(), "address", e.Address.String())
	add(e.From != "", "from", e.From)
	add(e.To != "", "to", e.To)
	add(e.Detail != "", "detail", e.Detail)
	entry.Write(fields...)
}
