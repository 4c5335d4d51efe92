package relay

import (
	"encoding/binary"
	"iter"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

const (
	tlvSignal = 32768 // the first for private use (RFC 5613 §2.6)
	// enterprise must open a private TLV. This is the number set aside for examples.
	enterprise = 32473
	signalLen  = 12

	// A digest goes in repeats Hellos after each change, and otherwise once in seldom.
	repeats = 2
	seldom  = 30 * time.Minute
	// coincidence is how long a neighbour's digest is taken to be its present one.
	coincidence = 500 * time.Millisecond
)

// A signal is what a Hello says beyond RFC 2328.
type signal struct {
	digest Digest
	adrift bool
	at     time.Duration
}

// SilentUntil returns until when Hellos need no LLS block, on the present terms.
func (l *Link) SilentUntil() time.Duration {
	switch t := &l.terms; {
	case t.Agreed && (l.untold > 0 || t.Adrift):
		return 0
	case t.Agreed && t.Digest != 0:
		return l.toldAt + seldom
	}
	return lsdb.Never
}

// Tell returns the TLVs for the LLS block of a Hello that is about to be sent. Most have none.
func (l *Link) Tell(now time.Duration) []codec.TLV {
	t := &l.terms
	l.hurried = false
	if now < l.SilentUntil() {
		return nil
	}
	l.untold, l.toldAt = max(l.untold-1, 0), now
	word := uint64(t.Digest)
	if t.Adrift {
		word |= 1
	}
	return []codec.TLV{{Type: tlvSignal, Value: binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(nil, enterprise), word)}}
}

// Hello notes each of the neighbour's Hellos, which come at the given interval.
func (l *Link) Hello(now, interval time.Duration) {
	l.overdueAt, l.heard.adrift = now+patience(interval), false
}

// Hear takes in the LLS block of that Hello.
func (l *Link) Hear(now time.Duration, tlvs iter.Seq[codec.TLV]) {
	for tlv := range tlvs {
		if v := tlv.Value; tlv.Type == tlvSignal && len(v) >= signalLen && binary.BigEndian.Uint32(v) == enterprise {
			word := binary.BigEndian.Uint64(v[4:])
			l.heard, l.unread = signal{Digest(word &^ 1), word&1 != 0, now}, true
		}
	}
}
