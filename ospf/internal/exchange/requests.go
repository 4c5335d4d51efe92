package exchange

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// Requests is the Link state request list.
type Requests struct {
	// wanted has a table for each type, up to the highest that was added.
	wanted []lsdb.Map[uint64, codec.LSAHeader]
	count  int
	// complete is set once the neighbour has described everything.
	complete bool
	// queue orders the keys not yet asked for, and asked holds the outstanding packet.
	queue, asked []codec.LSAKey
	askedAt      time.Duration
}

func word(key codec.LSAKey) uint64 { return uint64(key.ID)<<32 | uint64(key.AdvRouter) }

func (l *Requests) add(h codec.LSAHeader) {
	for len(l.wanted) <= int(h.Type) {
		l.wanted = append(l.wanted, lsdb.Map[uint64, codec.LSAHeader]{})
	}
	if old := l.wanted[h.Type].Set(word(h.LSAKey), h); old.Type == 0 {
		l.queue, l.count = append(l.queue, h.LSAKey), l.count+1
	}
}

// finish is ExchangeDone.
func (l *Requests) finish() {
	l.complete = true
	l.release()
}

// release frees a list that has no further use.
func (l *Requests) release() {
	if l.complete && l.count == 0 {
		*l = Requests{}
	}
}

// Len returns the number of LSAs that are still wanted.
func (l *Requests) Len() int { return l.count }

// Has reports whether an LSA is wanted.
func (l *Requests) Has(key codec.LSAKey) bool {
	return int(key.Type) < len(l.wanted) && l.wanted[key.Type].Get(word(key)).Type != 0
}

// Reconcile is §13.3 step 1b. It reports whether the neighbour may lack the instance.
func (l *Requests) Reconcile(h codec.LSAHeader) bool {
	if !l.Has(h.LSAKey) {
		return true
	}
	wanted := &l.wanted[h.Type]
	recency := h.Recency(wanted.Get(word(h.LSAKey)))
	if recency >= 0 {
		wanted.Delete(word(h.LSAKey))
		l.count--
		l.release()
	}
	return recency > 0
}

// Next is §10.9, for a list that is not empty. It returns the keys to ask for now,
// if the last packet has been answered or has timed out, and when to look again.
func (l *Requests) Next(now, interval time.Duration, most int) (keys []codec.LSAKey, again time.Duration) {
	l.asked = slices.DeleteFunc(l.asked, func(key codec.LSAKey) bool { return !l.Has(key) })
	if len(l.asked) == 0 || l.askedAt+interval <= now {
		for ; len(l.queue) > 0 && len(l.asked) < most; l.queue = l.queue[1:] {
			if l.Has(l.queue[0]) {
				l.asked = append(l.asked, l.queue[0])
			}
		}
		keys, l.askedAt = l.asked, now
	}
	return keys, l.askedAt + interval
}
