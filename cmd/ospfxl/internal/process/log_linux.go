package process

import (
	"bytes"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

func newLog(w *logQueue, level, format string) (*zap.Logger, error) {
	least, err := zapcore.ParseLevel(level)
	if err != nil {
		return nil, fmt.Errorf("--log-level %q: want debug, info, warn or error", level)
	}
	layout := zap.NewProductionEncoderConfig()
	layout.TimeKey, layout.EncodeTime, layout.ConsoleSeparator = "time", zapcore.ISO8601TimeEncoder, " "
	encoder := zapcore.NewConsoleEncoder(layout)
	if format == "json" {
		encoder = zapcore.NewJSONEncoder(layout)
	} else if format != "text" {
		return nil, fmt.Errorf("--log-format %q: want text or json", format)
	}
	direct := zap.New(zapcore.NewCore(encoder, zapcore.AddSync(w.out), least))
	go w.write(func(lines uint64) { direct.Error("the log was too slow", zap.Uint64("lines-lost", lines)) })
	return zap.New(zapcore.NewCore(encoder, zapcore.AddSync(w), least)), nil
}

// A logQueue keeps a stopped terminal or a full pipe from stopping the router.
type logQueue struct {
	out io.Writer
	// lines ends with nil.
	lines   chan []byte
	lost    atomic.Uint64
	drained chan struct{}
}

func newLogQueue(out io.Writer) *logQueue {
	return &logQueue{out: out, lines: make(chan []byte, 4096), drained: make(chan struct{})}
}

func (q *logQueue) Write(line []byte) (int, error) {
	select {
	case q.lines <- bytes.Clone(line):
	default:
		q.lost.Add(1)
	}
	return len(line), nil
}

func (q *logQueue) write(reportLoss func(lines uint64)) {
	defer close(q.drained)
	for line := <-q.lines; line != nil; line = <-q.lines {
		_, _ = q.out.Write(line) // there is nowhere to report it
		if len(q.lines) <= 1 && q.lost.Load() > 0 {
			reportLoss(q.lost.Swap(0))
		}
	}
}

// drain gives the waiting lines a moment to be written, and ends the log.
func (q *logQueue) drain() {
	patience := time.After(2 * time.Second)
	select {
	case q.lines <- nil:
	case <-patience:
		return
	}
	select {
	case <-q.drained:
	case <-patience:
	}
}
