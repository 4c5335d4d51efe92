package child

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/time/rate"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/printable"
)

const (
	maxLineLen = 4 << 10
	// A child may log a burst of lines, which a stack trace needs, and then so many in a second.
	lineBurst, linesPerSecond = 500, 20
	// byteTime is the rest after each byte read, which bounds the time that a child can take from us.
	byteTime = 200 * time.Nanosecond
)

// A relay passes what a child writes to standard error on to the log, within limits.
type relay struct {
	to      *zap.Logger
	limit   *rate.Limiter
	partial []byte
	lost    int
	// complaint is the child's error, or the first line of its crash.
	complaint string
}

func newRelay(to *zap.Logger) *relay {
	return &relay{to: to, limit: rate.NewLimiter(linesPerSecond, lineBurst)}
}

func (r *relay) Write(data []byte) (int, error) {
	for line := range bytes.Lines(data) {
		r.partial = append(r.partial, line[:min(len(line), maxLineLen-len(r.partial))]...)
		if bytes.HasSuffix(line, []byte("\n")) {
			r.take(strings.TrimSpace(string(r.partial)))
			r.partial = r.partial[:0]
		}
	}
	time.Sleep(time.Duration(len(data)) * byteTime)
	return len(data), nil
}

func (r *relay) take(line string) {
	if failure, ok := strings.CutPrefix(line, failurePrefix); ok {
		r.complaint = printable.Line(failure)
		return
	}
	if r.complaint == "" && (strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ")) {
		r.complaint = printable.Line(line)
	}
	switch {
	case line == "":
	case !r.limit.Allow():
		r.lost++
	default:
		level, message, fields := parseRecord(line)
		if r.lost > 0 {
			fields, r.lost = append(fields, zap.Int("lines-lost", r.lost)), 0
		}
		r.to.Log(level, printable.Line(message), fields...)
	}
}

// parseRecord reads a line of [slog.JSONHandler]. Any other line is an error's message.
func parseRecord(line string) (level zapcore.Level, message string, fields []zap.Field) {
	var record map[string]json.RawMessage
	if json.Unmarshal([]byte(line), &record) != nil {
		return zap.ErrorLevel, line, nil
	}
	for _, key := range slices.Sorted(maps.Keys(record)) {
		value := string(record[key])
		_ = json.Unmarshal(record[key], &value) // what is not a string stays JSON
		switch key {
		case slog.TimeKey:
		case slog.MessageKey:
			message = value
		case slog.LevelKey:
			level, _ = zapcore.ParseLevel(value) // or else info
		default:
			fields = append(fields, zap.String(printable.Line(strings.ToLower(key)), printable.Line(value)))
		}
	}
	return min(level, zap.ErrorLevel), message, fields // a higher level would end this process
}
