package journal

import (
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/ospf"
)

func TestSlowWatcherIsCutOff(t *testing.T) {
	j := New(zap.NewNop(), time.Now)
	events, unsubscribe := j.Subscribe()
	defer unsubscribe()
	for range backlog + 2 {
		j.Announce(ospf.Event{Kind: ospf.EventNotice})
	}
	count := 0
	for range events {
		count++
	}
	if count != backlog {
		t.Errorf("%d events came before the end", count)
	}
}
