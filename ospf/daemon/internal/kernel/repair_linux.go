package kernel

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/lsdb"
)

// readEvents takes in what other programs have done to the tables.
func (f *FIB) readEvents() {
	for range 1024 { // then let the queue have a turn
		err := f.events.receive(f.notified)
		if errors.Is(err, unix.ENOBUFS) {
			f.events.discard()
			f.blind = true
			f.change(func() {
				f.stats.Overruns++
				f.scanIn(scanDelay)
			})
		}
		if err != nil {
			break
		}
	}
	f.removeSurplus()
	f.foreign.flush(f.report)
}

func (f *FIB) marks(r *route) bool { return r.Protocol == f.protocol && r.Metric == f.metric }

func (f *FIB) notified(m message) {
	r := &f.parsed
	if !r.parse(m) {
		if f.foreign.disturbedBy(m.kind) {
			f.Rescan()
		}
		return
	}
	how, ours := editOf(m), f.marks(r)
	if ours && how == replaced || !ours && !f.foreign.update(r, how) {
		f.Rescan()
	}
	if r.table == f.table && r.Metric == f.metric {
		f.contest(r.prefix, how, ours)
	}
}

// contest handles another program's change to a prefix at our metric.
//
// Ours never stays beside another route of that metric: a request to replace
// it would replace whichever comes first.
func (f *FIB) contest(p lsdb.Prefix, how edit, ours bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	s := f.slots.Get(p)
	if s == (slot{}) {
		return
	}
	// The news may be older than our last request, so this makes sure that our route has gone.
	displaced := s.installed && (how == joined || !ours && how != removed)
	if displaced {
		f.surplus = append(f.surplus, place{f.table, p})
	}
	if ours || displaced {
		s.installed = ours && how != removed
		f.stats.Repairs++
	}
	if f.slots.Set(p, s); s.inherited {
		return
	}
	// The short wait keeps two programs that want the same route from spinning.
	if f.refused[p] = struct{}{}; until(f.retryAt) > scanDelay {
		f.retryAt = time.Now().Add(scanDelay)
	}
}

// scan compares the kernel's tables with what we want, and queues the
// differences. Routes of ours that we know nothing of are inherited or removed.
func (f *FIB) scan(inherit bool) error {
	foreign, leaving, err := f.beginScan()
	if err != nil {
		return err
	}
	filter := &nl.RtMsg{Family: unix.AF_INET}
	if len(foreign.scope) == 0 && !f.blind {
		filter.Protocol = uint8(f.protocol)
	}
	var contested []lsdb.Prefix
	err = f.requests.dump(unix.RTM_GETROUTE, func(m message) {
		switch r := &f.parsed; {
		case !r.parse(m):
		case !f.marks(r):
			if foreign.dumped(r); r.table == f.table && r.Metric == f.metric {
				contested = append(contested, r.prefix)
			}
		case r.table == f.table:
			f.compare(r, inherit)
		case slices.Contains(leaving, r.table):
			f.surplus = append(f.surplus, r.place)
		}
	}, filter)
	if errors.Is(err, errInterrupted) {
		err = nil // what changed meanwhile is in the notifications
	}
	f.endScan(contested, leaving, err == nil)
	if f.removeSurplus(); err != nil {
		return fmt.Errorf("listing routes: %w", err)
	}
	foreign.succeed(f.foreign)
	f.foreign, f.blind = foreign, false
	f.foreign.flush(f.report)
	return nil
}

// beginScan puts the latest settings in force. It returns an empty table for
// other programs' routes, and the tables that ours are now to leave.
func (f *FIB) beginScan() (foreign *foreignTable, leaving []uint32, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.scanAt = time.Time{}
	if f.policy.Table != f.table {
		f.move()
	} else if f.swept {
		leaving = f.former
	}
	tables := slices.AppendSeq([]uint32{f.table}, maps.Keys(f.scope))
	return newForeignTable(f.scope), leaving, f.events.sift(f.requests.port, tables)
}

// move queues every route for the policy's table. The scan that follows the queue empties the old one.
func (f *FIB) move() {
	f.former = slices.DeleteFunc(append(f.former, f.table), func(table uint32) bool { return table == f.policy.Table })
	f.table, f.blind = f.policy.Table, true
	for p, s := range f.slots.All {
		s.installed, s.inherited = false, false
		f.enqueue(p, s)
	}
	f.scanIn(0)
}

// compare handles one route of ours in a dump.
func (f *FIB) compare(r *route, inherit bool) {
	f.encoded = appendWay(f.encoded[:0], r.hops)
	f.mu.Lock()
	defer f.mu.Unlock()
	s := f.slots.Get(r.prefix)
	twin, want := s.seen, f.requestFor(r.prefix, s)
	if twin {
		f.surplus = append(f.surplus, r.place)
	}
	s.installed, s.seen, s.inherited = true, true, s.inherited || inherit
	if s.inherited || !twin && want.way != nil && *want.way == way(f.encoded) && want.source == r.source {
		f.slots.Set(r.prefix, s)
	} else {
		f.enqueue(r.prefix, s)
	}
}

// endScan gives way to other routes at our metric, and queues those of ours that a whole dump lacked.
func (f *FIB) endScan(contested []lsdb.Prefix, left []uint32, whole bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, p := range contested {
		if s := f.slots.Get(p); s.seen {
			s.seen = false
			f.slots.Set(p, s)
			f.surplus = append(f.surplus, place{f.table, p})
		}
	}
	for p, s := range f.slots.All {
		if s.seen {
			s.seen = false
			f.slots.Set(p, s)
		} else if s.installed && whole {
			if s.installed, s.inherited = false, false; s.meant() {
				f.stats.Repairs++
			}
			f.enqueue(p, s)
		}
	}
	if whole && left != nil {
		f.former = nil
	}
}
