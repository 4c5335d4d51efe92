package state

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

var keyed = ospf.Config{RouterID: 1, Interfaces: []ospf.InterfaceConfig{{Keys: make([]ospf.Key, 1)}}}

func TestState(t *testing.T) {
	path, now := filepath.Join(t.TempDir(), "lib", "state.json"), time.Unix(2_000_000_000, 0)
	var warnings strings.Builder
	open := func() (*File, ospf.Boot) {
		return Open(path, &keyed, now, func(message string, err error) {
			if err != nil {
				fmt.Fprintf(&warnings, "%s: %v\n", message, err)
			}
		})
	}

	f, first := open()
	if first.AuthSequence != 2_000_000_000 || first.Count != 2_000_000_000 || first.Grace != 0 {
		t.Errorf("without a file, the boot is %+v", first)
	}
	used := first.AuthSequence
	for range 10 {
		used += sequenceReserve/2 - 1
		f.Reserve(used)
		f.writer.Wait()
		if saved, err := read(path); err != nil || saved.AuthSequence < used {
			t.Fatalf("at %d the file has %+v, %v", used, saved, err)
		}
	}

	now = now.Add(-time.Hour) // after a crash, and a step of the clock
	f, second := open()
	if second.AuthSequence < used || second.Count != first.Count+1 {
		t.Errorf("after %d of run %d, the boot is %+v", used, first.Count, second)
	}
	expect.NoError(t, f.SetGrace(time.Minute))
	f.Finish(second.AuthSequence+5, true)
	_, third := open()
	if third.AuthSequence != second.AuthSequence+5 || third.Grace < 30*time.Second || third.Grace > time.Minute {
		t.Errorf("after a graceful exit, the boot is %+v", third)
	}
	f, fourth := open()
	if fourth.Grace != 0 {
		t.Error("one grace period served two restarts")
	}
	expect.NoError(t, f.update(func(s *record) { s.Grace = &gracePeriod{1, "another boot", uptime() + 60} }))
	if _, boot := open(); boot.Grace != 0 || warnings.String() != "" {
		t.Errorf("after a reboot, the boot is %+v, with the warnings %q", boot, warnings.String())
	}

	for _, damaged := range []string{`{"version": 2}`, `{"vers`, ""} {
		expect.NoError(t, os.WriteFile(path, []byte(damaged), 0o600))
		if _, boot := open(); int64(boot.AuthSequence) != now.Unix() {
			t.Errorf("from %q, the boot is %+v", damaged, boot)
		}
	}
	if got := warnings.String(); strings.Count(got, "ignoring the state file") != 3 || !strings.Contains(got, "version 2") {
		t.Errorf("the warnings are %q", got)
	}
}

func TestFilesOfReleasesAreReadWhole(t *testing.T) {
	paths, _ := filepath.Glob("../../../../testdata/releases/*/state.json")
	if len(paths) == 0 {
		t.Fatal("no release has left a state file")
	}
	for _, released := range paths {
		old, err := read(released)
		expect.NoError(t, err)
		again, err := json.Marshal(old)
		expect.NoError(t, err)
		expect.Text(t, string(again), strings.FieldsFunc(expect.File(t, released), func(r rune) bool { return strings.ContainsRune("{,}\n", r) })...)

		// Its grace period is moved to this boot, and the clock set back so that only the file can give the counters.
		path, cfg := filepath.Join(t.TempDir(), "state.json"), keyed
		cfg.RouterID = old.Grace.RouterID
		moved := strings.NewReplacer(old.Grace.BootID, bootID(), fmt.Sprint(old.Grace.Until), fmt.Sprint(uptime()+60)).Replace(expect.File(t, released))
		expect.NoError(t, os.WriteFile(path, []byte(moved), 0o600))
		_, boot := Open(path, &cfg, time.Unix(0, 0), func(_ string, err error) { expect.NoError(t, err) })
		if old.BootCount == 0 || boot.Count != old.BootCount+1 || boot.AuthSequence != old.AuthSequence || boot.Grace < 30*time.Second {
			t.Errorf("%s gave the boot %+v", released, boot)
		}
	}
}
