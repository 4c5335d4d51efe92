package state

import (
	"cmp"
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
)

const (
	version = 1
	// sequenceReserve is how many cryptographic sequence numbers one write
	// claims. The next write starts when half are used.
	sequenceReserve = 1 << 16
	retryDelay      = 5 * time.Second
)

// A record is what one run tells the next.
type record struct {
	Version   int    `json:"version"`
	BootCount uint32 `json:"boot_count"`
	// AuthSequence is at least every sequence number sent.
	AuthSequence uint32       `json:"auth_sequence"`
	Grace        *gracePeriod `json:"grace,omitempty"`
	// Table is the kernel table of our routes, unless that is the main one.
	Table uint32 `json:"table,omitempty"`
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

// A File is written only when there is something to remember.
type File struct {
	path     string
	routerID codec.ID
	warn     func(string, error)
	// renewAfter is the sequence number past which more must be reserved.
	renewAfter atomic.Uint32
	writing    atomic.Bool
	writer     sync.WaitGroup
	finished   chan struct{}

	mu      sync.Mutex
	state   record
	written bool
}

// Open begins a run. Counters start no lower than Unix time, in case the file was lost.
// warn is given each outcome that does not stop routing, and must ignore a nil error.
func Open(path string, cfg *ospf.Config, now time.Time, warn func(string, error)) (*File, ospf.Boot) {
	old, err := read(path)
	if !errors.Is(err, fs.ErrNotExist) {
		warn("ignoring the state file", err)
	}
	floor := uint32(min(max(now.Unix(), 0), math.MaxUint32))
	boot := ospf.Boot{Epoch: now, Count: max(old.BootCount+1, floor), AuthSequence: max(old.AuthSequence, floor)}
	if g := old.Grace; g != nil && g.RouterID == cfg.RouterID && g.BootID == bootID() {
		boot.Grace = min(max(time.Duration((g.Until-uptime())*float64(time.Second)), 0), ospf.MaxGrace)
	}
	f := &File{path: path, routerID: cfg.RouterID, warn: warn, finished: make(chan struct{})}
	f.state = record{Version: version, BootCount: boot.Count, AuthSequence: boot.AuthSequence, Table: old.Table}
	f.renewAfter.Store(boot.AuthSequence)
	if old.Grace != nil || hasKeys(cfg) {
		f.renew(boot.AuthSequence)
	}
	return f, boot
}

func read(path string) (s record, err error) {
	data, err := text.ReadFile(path, 4<<10)
	if err != nil {
		return record{}, err
	}
	if err := json.Unmarshal(data, &s); err != nil {
		return record{}, fmt.Errorf("%s: %w", path, err)
	}
	if s.Version != version {
		return record{}, fmt.Errorf("%s: version %d, but this program reads version %d", path, s.Version, version)
	}
	return s, nil
}

// update changes the state if the file can be written.
func (f *File) update(change func(*record)) error {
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

// Reserve keeps the file ahead of the sequence numbers in use. It does not wait for the disk.
func (f *File) Reserve(used uint32) {
	if used <= f.renewAfter.Load() || f.writing.Swap(true) {
		return
	}
	f.writer.Go(func() {
		defer f.writing.Store(false)
		if !f.renew(used) {
			select {
			case <-time.After(retryDelay):
			case <-f.finished:
			}
		}
	})
}

func (f *File) renew(used uint32) bool {
	ahead := func(n uint64) uint32 { return uint32(min(uint64(used)+n, math.MaxUint32)) }
	if err := f.update(func(s *record) { s.AuthSequence = ahead(sequenceReserve) }); err != nil {
		f.warn("cannot write the state file; routing goes on", err)
		return false
	}
	f.renewAfter.Store(ahead(sequenceReserve / 2))
	return true
}

// SetGrace tells the next run that it has so long, from now, to complete a graceful restart.
func (f *File) SetGrace(period time.Duration) error {
	return f.update(func(s *record) { s.Grace = &gracePeriod{f.routerID, bootID(), uptime() + period.Seconds()} })
}

// Table returns the kernel table that the last call of [File.SetTable] named, in this run or an earlier one.
func (f *File) Table() uint32 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return cmp.Or(f.state.Table, unix.RT_TABLE_MAIN)
}

// SetTable tells the next run where to look for our routes.
func (f *File) SetTable(table uint32) {
	if table == f.Table() {
		return
	}
	if table == unix.RT_TABLE_MAIN {
		table = 0
	}
	f.warn("cannot write the state file; routing goes on", f.update(func(s *record) { s.Table = table }))
}

// Finish ends a run, and gives back the sequence numbers that were not used.
func (f *File) Finish(used uint32, graceful bool) {
	close(f.finished)
	f.writer.Wait()
	f.mu.Lock()
	needed := f.written || used > f.state.AuthSequence
	f.mu.Unlock()
	if needed {
		f.warn("cannot write the state file", f.update(func(s *record) {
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
