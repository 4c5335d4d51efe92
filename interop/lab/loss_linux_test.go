package lab_test

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/lab"
	"github.com/ospfxl/ospfxl/interop/sim"
)

// In a ring of five, only r0 and r2 reach each other through r1. They do so until
// its last Hello, sent about a second before it stops at most, is a dead interval old.
func TestLossLastsTheDeadInterval(t *testing.T) {
	t.Parallel()
	const dead, pairs = 10, 4 * 3
	dir := t.TempDir()
	r := result[lab.Result](startScript(t, dir, "0s cost r3 r4 11\n1s stop r1\n", "--topology ring:5 --dead-interval 10s --report lab.html --save lab.csv"))
	for name, loss := range map[string]*sim.Loss{"baseline": r.Flooding.Loss, "XL": r.XL.Loss} {
		got, unseen := loss.Longest, float64(loss.Skipped)/pairs*loss.IntervalSeconds
		t.Logf("%s: %+v, with %.2f s unseen", name, got, unseen)
		if pair := got.From + got.To; got != loss.ByEvent[1] || got.Change != "stop r1" || pair != "r0r2" && pair != "r2r0" {
			t.Errorf("%s: the longest loss is not that through r1: %+v", name, loss)
		}
		if got.Seconds+unseen < dead/2 || got.Seconds > 2*dead {
			t.Errorf("%s: the longest loss is not about %d s", name, dead)
		}
	}
	for file, want := range map[string]string{"lab.html": "after event 2: stop r1.", "lab.csv": "1,total,0,ring:5,loss_event,2,2\n"} {
		if text, err := os.ReadFile(filepath.Join(dir, file)); !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %q: %v", file, want, err)
		}
	}
}

// With no link delay, the routers need nothing of the lab's own process.
func TestStalledLabLosesNothing(t *testing.T) {
	t.Parallel()
	s := startScript(t, t.TempDir(), "0s cost r0 r1 11\n2s cost r0 r1 12\n", "--topology ring:3 --link-delay 0 --dead-interval 20s")
	s.await("XL: event 2")
	must(t, s.Process.Signal(syscall.SIGSTOP))
	time.Sleep(2 * time.Second)
	must(t, s.Process.Signal(syscall.SIGCONT))
	r := result[lab.Result](s)
	if loss := r.XL.Loss; loss.Sent == 0 || loss.Skipped == 0 || loss.Lost > 0 || loss.Longest.Seconds > 0 {
		t.Errorf("the loss is %+v", loss)
	}
	if notes := strings.Join(r.Notes(), " "); !strings.Contains(notes, "too busy") {
		t.Errorf("the notes do not tell of the stall: %s", notes)
	}
}
