package daemon

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/codec/text"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
)

const (
	stateVersion = 1
	// sequenceReserve is how many cryptographic sequence numbers one write
	// claims. The next write starts when half are used.
	sequenceReserve = 1 << 16
	stateRetry      = 5 * time.Second
)

// state is what one run tells the next.
type state struct {
	Version   int    `json:"version"`
	BootCount uint32 `json:"boot_count"`
	// AuthSequence is at least every sequence number sent.
	AuthSequence uint32       `json:"auth_sequence"`
	Grace        *gracePeriod `json:"grace,omitempty"`
}

// A gracePeriod is measured in uptime, which is never stepped. A reboot ends it, as it does the routes.
type gracePeriod struct {
	RouterID codec.ID `json:"router_id"`
	BootID   string   `json:"boot_id"`
	Until    float64  `json:"until_uptime_seconds"`
}

func uptime() float64 {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &t) // it cannot fail with these arguments
	return time.Duration(t.Nano()).Seconds()
}

func bootID() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // without /proc, uptime alone decides
	return strings.TrimSpace(string(id))
}

// A stateFile is written only when there is something to remember.
type stateFile struct {
	path     string
	routerID codec.ID
	warn     func(string, error)
	// renewAfter is the sequence number past which more must be reserved.
	renewAfter atomic.Uint32
	writing    atomic.Bool
	writer     sync.WaitGroup
	finished   chan struct{}

	mu      sync.Mutex
	state   state
	written bool
}

// openState begins a run. Counters start no lower than Unix time, in case the file was lost.
func openState(path string, cfg *config.Config, now time.Time, warn func(string, error)) (*stateFile, ospf.Boot) {
	old, err := readState(path)
	if !errors.Is(err, fs.ErrNotExist) {
		warn("ignoring the state file", err)
	}
	floor := uint32(min(max(now.Unix(), 0), math.MaxUint32))
	boot := ospf.Boot{Epoch: now, Count: max(old.BootCount+1, floor), AuthSequence: max(old.AuthSequence, floor)}
	if g := old.Grace; g != nil && g.RouterID == cfg.Router.RouterID && g.BootID == bootID() {
		boot.Grace = min(max(time.Duration((g.Until-uptime())*float64(time.Second)), 0), ospf.MaxGrace)
	}
	f := &stateFile{path: path, routerID: cfg.Router.RouterID, warn: warn, finished: make(chan struct{})}
	f.state = state{Version: stateVersion, BootCount: boot.Count, AuthSequence: boot.AuthSequence}
	f.renewAfter.Store(boot.AuthSequence)
	if old.Grace != nil || hasKeys(&cfg.Router) {
		f.renew(boot.AuthSequence)
	}
	return f, boot
}

func readState(path string) (s state, err error) {
	data, err := text.ReadFile(path, 4<<10)
	if err != nil {
		return state{}, err
	}
	if err := json.Unmarshal(data, &s); err != nil {
		return state{}, fmt.Errorf("%s: %w", path, err)
	}
	if s.Version != stateVersion {
		return state{}, fmt.Errorf("%s: version %d, but this program reads version %d", path, s.Version, stateVersion)
	}
	return s, nil
}

// update changes the state if the file can be written.
func (f *stateFile) update(change func(*state)) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	next := f.state
	change(&next)
	data, err := json.Marshal(next)
	if err == nil {
		err = replaceFile(f.path, append(data, '\n'))
	}
	if err == nil {
		f.state, f.written = next, true
	}
	return err
}

// reserve keeps the file ahead of the sequence numbers in use. It does not wait for the disk.
func (f *stateFile) reserve(used uint32) {
	if used <= f.renewAfter.Load() || f.writing.Swap(true) {
		return
	}
	f.writer.Go(func() {
		defer f.writing.Store(false)
		if !f.renew(used) {
			select {
			case <-time.After(stateRetry):
			case <-f.finished:
			}
		}
	})
}

func (f *stateFile) renew(used uint32) bool {
	ahead := func(n uint64) uint32 { return uint32(min(uint64(used)+n, math.MaxUint32)) }
	if err := f.update(func(s *state) { s.AuthSequence = ahead(sequenceReserve) }); err != nil {
		f.warn("cannot write the state file; routing goes on", err)
		return false
	}
	f.renewAfter.Store(ahead(sequenceReserve / 2))
	return true
}

func (f *stateFile) setGrace(period time.Duration) error {
	return f.update(func(s *state) { s.Grace = &gracePeriod{f.routerID, bootID(), uptime() + period.Seconds()} })
}

// finish gives back the sequence numbers that were not used.
func (f *stateFile) finish(used uint32, graceful bool) {
	close(f.finished)
	f.writer.Wait()
	f.mu.Lock()
	needed := f.written || used > f.state.AuthSequence
	f.mu.Unlock()
	if needed {
		f.warn("cannot write the state file", f.update(func(s *state) {
			if s.AuthSequence = used; !graceful {
				s.Grace = nil
			}
		}))
	}
}

// replaceFile leaves the old contents or the new, whatever fails and whenever.
func replaceFile(path string, data []byte) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	f, err := os.CreateTemp(dir, filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	parent, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(parent.Sync(), parent.Close())
}

func hasKeys(c *ospf.Config) bool {
	return slices.ContainsFunc(c.Interfaces, func(i ospf.InterfaceConfig) bool { return len(i.Keys) > 0 }) ||
		slices.ContainsFunc(c.VirtualLinks, func(v ospf.VirtualLinkConfig) bool { return len(v.Keys) > 0 })
}
