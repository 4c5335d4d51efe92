package kernel

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/lsdb"
)

const (
	// A batch is small enough that an error for each of its requests fits in the
	// smallest receive queue.
	batchRequests = 128
	batchBytes    = 32 << 10
	// Refused routes are tried again after a wait that doubles.
	firstRetry, lastRetry = 250 * time.Millisecond, 8 * time.Second
)

// permitted sends a request that cannot succeed. The kernel checks privileges first.
func (f *FIB) permitted() (err error) {
	const tooLong = lsdb.Prefix(33)
	f.batch = append(f.batch[:0], request{place: place{f.table, tooLong}})
	f.send(func(_ request, refusal error) {
		if errors.Is(refusal, unix.EPERM) {
			err = fmt.Errorf("changing routes: %w", refusal)
		}
	})
	return err
}

// requestFor returns the request that makes the kernel agree with a slot.
func (f *FIB) requestFor(p lsdb.Prefix, s slot) request {
	r := request{place: place{f.table, p}, replace: s.installed}
	if s.meant() {
		if r.way = s.way; *s.way != discard {
			r.source = f.policy.source(p)
		}
	}
	return r
}

// writeBatch sends the head of the queue, and reports whether there was any.
func (f *FIB) writeBatch() bool {
	f.mu.Lock()
	f.batch = f.batch[:0]
	f.slots.Warm(f.queue[:min(len(f.queue), batchRequests)])
	taken := 0
	for size := 0; taken < min(len(f.queue), batchRequests) && size < batchBytes; taken++ {
		p := f.queue[taken]
		s := f.slots.Get(p)
		delete(f.refused, p)
		if s.meant() || s.installed {
			f.batch = append(f.batch, f.requestFor(p, s))
		}
		if s.way == nil {
			f.slots.Delete(p)
		} else {
			f.slots.Set(p, slot{way: s.way, barred: s.barred, installed: !s.barred})
			size += len(*s.way)
		}
	}
	if f.queue = f.queue[taken:]; len(f.queue) == 0 {
		f.queue = nil
	}
	f.mu.Unlock()
	if len(f.batch) > 0 {
		f.send(f.noteRefusal)
	}
	return taken > 0
}

// send makes the batch's requests in one system call. The kernel answers only those that fail.
func (f *FIB) send(refused func(request, error)) {
	f.encoded = f.encoded[:0]
	for i, r := range f.batch {
		f.encoded = r.append(f.encoded, uint32(i), f.protocol, f.metric)
	}
	if _, err := unix.Write(f.requests.fd, f.encoded); err != nil {
		for _, r := range f.batch {
			refused(r, err)
		}
	}
	for {
		err := f.requests.receive(func(m message) {
			if m.kind == unix.NLMSG_ERROR && int(m.sequence) < len(f.batch) {
				refused(f.batch[m.sequence], m.refusal())
			}
		})
		if errors.Is(err, unix.ENOBUFS) {
			f.Rescan()
		} else if err != nil {
			return
		}
	}
}

func (f *FIB) noteRefusal(r request, err error) {
	if r.way == nil && errors.Is(err, unix.ESRCH) {
		return // it went with its link
	}
	f.mu.Lock()
	s := f.slots.Get(r.prefix)
	s.installed = r.replace
	f.slots.Set(r.prefix, s)
	f.refused[r.prefix] = struct{}{}
	f.stats.Errors++
	f.mu.Unlock()
	if f.retryAt.IsZero() {
		f.retryAt = time.Now().Add(f.retryDelay)
	}
	f.warn(fmt.Errorf("the kernel refused the route to %v: %w", r.prefix, err))
}

func (f *FIB) retry() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.refused) == 0 {
		f.retryAt, f.retryDelay = time.Time{}, firstRetry
		return
	}
	for p := range f.refused {
		f.enqueue(p, f.slots.Get(p))
	}
	f.retryDelay = min(2*f.retryDelay, lastRetry)
	f.retryAt = time.Now().Add(f.retryDelay)
}

// removeSurplus removes one route of ours at each of the surplus places.
func (f *FIB) removeSurplus() {
	for places := range slices.Chunk(f.surplus, batchRequests) {
		f.batch = f.batch[:0]
		for _, at := range places {
			f.batch = append(f.batch, request{place: at})
		}
		f.send(func(r request, err error) {
			if !errors.Is(err, unix.ESRCH) {
				f.warn(fmt.Errorf("the kernel kept our route to %v in table %d: %w", r.prefix, r.table, err))
			}
		})
	}
	f.surplus = nil
}
