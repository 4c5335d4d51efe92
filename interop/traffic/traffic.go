// Package traffic counts the flooding that OSPF packets carry. It looks only at
// the wire, so it counts every router's packets alike.
//
//	traffic.go    the counts, and the meter that takes them
//	classes.go    copies by class, and their floors
//	instances.go  telling new instances, refreshes and flushes apart
package traffic

import (
	"encoding/binary"
	"hash/maphash"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// Counts measure flooding. Hellos are left out, but for their LLS blocks.
type Counts struct {
	// A copy is one LSA in one LS Update sent on one link. It is a refresh copy if
	// its contents equal the instance that its originator made before it.
	TriggeredCopies int64 `json:"triggered_copies"`
	RefreshCopies   int64 `json:"refresh_copies"`
	Packets         int64 `json:"packets"`
	// Bytes counts IP payload.
	Bytes int64 `json:"bytes"`
	// LLSBytes is the part of Bytes that followed Hellos, as link-local signalling (RFC 5613).
	LLSBytes int64 `json:"lls_bytes"`
}

// Copies returns the number of LSA copies of both kinds.
func (c Counts) Copies() int64 { return c.TriggeredCopies + c.RefreshCopies }

func (c *Counts) add(other Counts) {
	c.TriggeredCopies += other.TriggeredCopies
	c.RefreshCopies += other.RefreshCopies
	c.Packets += other.Packets
	c.Bytes += other.Bytes
	c.LLSBytes += other.LLSBytes
}

// A Breakdown splits Counts by link, by sending router and by time.
type Breakdown struct {
	ByLink   []Counts `json:"by_link"`
	ByRouter []Counts `json:"by_router"`
	// ByTime has an entry for each IntervalSeconds from the start of counting.
	ByTime          []Counts `json:"by_time"`
	IntervalSeconds float64  `json:"interval_seconds"`
}

// A Meter counts packets from when it is started. It should see those before
// too, to learn which instances are refreshes.
type Meter struct {
	Total     Counts
	Classes   Classes
	Breakdown Breakdown

	counting        bool
	start, interval time.Duration
	packet          codec.Packet
	seed            maphash.Seed
	histories       map[lsaID]*history
	// lately holds the histories last used, since the copies of a few LSAs come together.
	lately   [16]*history
	audience audience
}

// NewMeter returns a Meter for a network of the given size.
func NewMeter(routers, links int) *Meter {
	return &Meter{
		Breakdown: Breakdown{ByLink: make([]Counts, links), ByRouter: make([]Counts, routers)},
		seed:      maphash.MakeSeed(), histories: map[lsaID]*history{},
		audience: audience{map[member]bool{}, map[scope]int64{}, make([][2]speaker, links)},
	}
}

// Start begins counting, with a time series of the given interval.
func (m *Meter) Start(now, interval time.Duration) {
	m.counting, m.start, m.interval = true, now, max(interval, time.Millisecond)
	m.Breakdown.IntervalSeconds = m.interval.Seconds()
}

// Observe takes in the OSPF packet that a router sent on a link.
func (m *Meter) Observe(now time.Duration, link, router int, data []byte) {
	if len(data) < codec.HeaderLen {
		return
	}
	counting := m.counting && now >= m.start
	var c Counts
	switch codec.PacketType(data[1]) {
	case codec.PacketHello:
		c.LLSBytes = llsBytes(data)
		c.Bytes = c.LLSBytes
	case codec.PacketUpdate:
		c = m.observeUpdate(now, link, data, counting)
		fallthrough
	default:
		c.Packets, c.Bytes = 1, int64(len(data))
		m.audience.join(link, codec.ID(binary.BigEndian.Uint32(data[areaOffset:])), router)
	}
	if !counting || c.Bytes == 0 {
		return
	}
	b, slot := &m.Breakdown, int((now-m.start)/m.interval)
	for len(b.ByTime) <= slot {
		b.ByTime = append(b.ByTime, Counts{})
	}
	for _, total := range [...]*Counts{&m.Total, &b.ByLink[link], &b.ByRouter[router], &b.ByTime[slot]} {
		total.add(c)
	}
}

func (m *Meter) observeUpdate(now time.Duration, link int, data []byte, counting bool) (c Counts) {
	_ = m.packet.Decode(data) // a damaged update still holds its whole LSAs
	for _, lsa := range m.packet.LSAs {
		h := lsa.Header()
		id := lsaID{scopeOf(h.Type, link, m.packet.AreaID), h.LSAKey}
		refresh, isNew := m.recognize(now, link, id, lsa)
		if refresh {
			c.RefreshCopies++
		} else {
			c.TriggeredCopies++
		}
		one := Class{Copies: 1}
		if isNew {
			one.Instances, one.Floor = 1, max(0, m.audience.sizes[id.scope]-1)
		}
		if counting {
			m.Classes.add(h.Type, refresh, one)
		}
	}
	return c
}

// Where a packet has its fields (RFC 2328 A.3.1, A.3.2 and D.3). Most packets are
// Hellos, which are not worth decoding.
const (
	lengthOffset       = 2
	areaOffset         = 8
	authTypeOffset     = 15
	digestLengthOffset = 19
	helloOptionsOffset = codec.HeaderLen + 6
)

// llsBytes returns the size of what follows a Hello and its digest, if it has the L bit.
func llsBytes(hello []byte) int64 {
	if len(hello) <= helloOptionsOffset || codec.Options(hello[helloOptionsOffset])&codec.OptionL == 0 {
		return 0
	}
	end := int(binary.BigEndian.Uint16(hello[lengthOffset:]))
	if codec.AuthType(hello[authTypeOffset]) >= codec.AuthDigest {
		end += int(hello[digestLengthOffset])
	}
	return int64(max(0, len(hello)-end))
}
