package exchange

import (
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// Requests is the Link state request list.
type Requests struct {
	wanted map[codec.LSAKey]codec.LSAHeader
	// queue orders the keys not yet asked for, and asked holds the outstanding packet.
	queue, asked []codec.LSAKey
	askedAt      time.Duration
}

func (l *Requests) add(h codec.LSAHeader) {
	if l.wanted == nil {
		l.wanted = map[codec.LSAKey]codec.LSAHeader{}
	}
	if !l.Has(h.LSAKey) {
		l.queue = append(l.queue, h.LSAKey)
	}
	l.wanted[h.LSAKey] = h
}

// Len returns the number of LSAs that are still wanted.
func (l *Requests) Len() int { return len(l.wanted) }

// Has reports whether an LSA is wanted.
func (l *Requests) Has(key codec.LSAKey) bool {
	_, ok := l.wanted[key]
	return ok
}

// Reconcile is §13.3 step 1b. It reports whether the neighbour may lack the instance.
func (l *Requests) Reconcile(h codec.LSAHeader) bool {
	theirs, ok := l.wanted[h.LSAKey]
	if !ok {
		return true
	}
	recency := h.Recency(theirs)
	if recency >= 0 {
		delete(l.wanted, h.LSAKey)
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
