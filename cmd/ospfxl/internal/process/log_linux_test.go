package process

import (
	"bufio"
	"encoding/json"
	"io"
	"testing"
)

func TestStalledLogLosesLinesButNoTime(t *testing.T) {
	const count = 5000
	reader, writer := io.Pipe()
	queue := newLogQueue(writer)
	log, err := newLog(queue, "info", "json")
	if err != nil {
		t.Fatal(err)
	}
	for range count {
		log.Info("nobody reads yet")
	}
	accounted := 0
	for lines := bufio.NewScanner(reader); accounted < count && lines.Scan(); {
		var line struct {
			Lost int `json:"lines-lost"`
		}
		if err := json.Unmarshal(lines.Bytes(), &line); err != nil {
			t.Fatal(err)
		}
		accounted += max(line.Lost, 1)
	}
	if queue.drain(); accounted != count {
		t.Errorf("%d of %d lines were written or counted", accounted, count)
	}
}
