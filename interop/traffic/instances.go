package traffic

import (
	"hash/maphash"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// lingering is how long a flush may still be passed on after its LSA has come back.
const lingering = time.Minute

// maxAgeDiff is how much younger a copy must be to replace one of the same instance (RFC 2328 §13.1).
const maxAgeDiff = 15 * time.Minute

type lsaID struct {
	scope scope
	key   codec.LSAKey
}

// A history holds an LSA's instances since it last came into being. After a
// flush its sequence numbers may go on, or start again.
type history struct {
	id        lsaID
	instances map[codec.Sequence]instance
	// newest is the instance with the latest number, if it has been seen.
	newest  instance
	seen    bool
	began   time.Duration
	latest  codec.Sequence
	flushed bool
	// carried holds, by link, the contents of the last copy of a router-LSA or network-LSA that ages.
	carried []uint32
}

type instance struct {
	contents uint64
	checksum uint16
	refresh  bool
	// born and reborn are when its first copy, and its youngest, had age zero.
	born, reborn time.Duration
}

// recognize tells whether a copy in the current packet is a refresh, and whether it
// is the first of its instance. A refresh repeats the last instance that was on the wire,
// or renews it: that is, makes it younger.
func (m *Meter) recognize(now time.Duration, link int, id lsaID, lsa codec.LSA) (refresh, isNew bool) {
	h, past := lsa.Header(), m.historyOf(id)
	// Only the originator's own copies tell a new turn of events from stragglers of the last.
	firstHand, flush := m.packet.RouterID == h.AdvRouter, h.Seconds() == codec.MaxAge
	if past == nil || past.flushed && !flush && (firstHand || h.Sequence > past.latest) {
		past = &history{id: id, instances: map[codec.Sequence]instance{}, began: now, latest: h.Sequence}
		m.histories[id], *m.lateSlot(id) = past, past
	}
	if flush {
		isNew = !past.flushed && h.Sequence >= past.latest && (firstHand || now-past.began > lingering)
		past.flushed = past.flushed || isNew
		return false, isNew
	}
	in, known := past.get(h.Sequence)
	born, ages := now-time.Duration(h.Seconds())*time.Second, h.Age&codec.DoNotAge == 0
	if isNew = !known || in.checksum != h.Checksum; isNew {
		in = instance{contents: maphash.Bytes(m.seed, lsa.Body()) + uint64(h.Options), checksum: h.Checksum, born: born, reborn: born}
		before, ok := past.instances[min(h.Sequence-1, past.latest)]
		in.refresh = ok && before.contents == in.contents
		past.put(h.Sequence, in)
	}
	// XL may have held the contents from this link until now, and then they are news here.
	repeats := h.Type > codec.TypeNetwork || ages && past.carry(link, in.contents)
	if !ages || !repeats || born <= in.born+maxAgeDiff {
		return in.refresh, isNew
	}
	if isNew = born > in.reborn+maxAgeDiff; isNew {
		in.reborn = born
		past.put(h.Sequence, in)
	}
	return true, isNew
}

func (m *Meter) lateSlot(id lsaID) **history {
	return &m.lately[int(id.key.ID%codec.ID(len(m.lately)))]
}

func (m *Meter) historyOf(id lsaID) *history {
	slot := m.lateSlot(id)
	if *slot == nil || (*slot).id != id {
		*slot = m.histories[id]
	}
	return *slot
}

func (h *history) get(s codec.Sequence) (instance, bool) {
	if s == h.latest {
		return h.newest, h.seen
	}
	in, known := h.instances[s]
	return in, known
}

func (h *history) put(s codec.Sequence, in instance) {
	if h.instances[s] = in; s >= h.latest {
		h.latest, h.newest, h.seen = s, in, true
	}
}

// carry notes the contents that a link carries, and reports whether it did so last time.
func (h *history) carry(link int, contents uint64) (again bool) {
	if link >= len(h.carried) {
		h.carried = append(h.carried, make([]uint32, link+1-len(h.carried))...)
	}
	again, h.carried[link] = h.carried[link] == uint32(contents), uint32(contents)
	return again
}
