package wire

import (
	"net/netip"

	"github.com/ospfxl/ospfxl/ospf"
)

// Sockets holds at most one socket for each link, and has a [Poller] watch them.
type Sockets struct {
	poller       *Poller
	batch        *Batch
	byLink, byFD map[int]*Socket
}

// NewSockets returns an empty set, which must be closed.
func NewSockets(poller *Poller) (*Sockets, error) {
	batch, err := NewBatch()
	if err != nil {
		return nil, err
	}
	return &Sockets{poller: poller, batch: batch, byLink: map[int]*Socket{}, byFD: map[int]*Socket{}}, nil
}

// Get returns the socket of the link with the given index, which it opens if need be.
func (ss *Sockets) Get(index int) (*Socket, error) {
	if s := ss.byLink[index]; s != nil {
		return s, nil
	}
	s, err := Open(index)
	if err != nil {
		return nil, err
	}
	if err := ss.poller.Add(s.fd); err != nil {
		s.Close()
		return nil, err
	}
	ss.byLink[index], ss.byFD[s.fd] = s, s
	return s, nil
}

// Receive takes one batch from each socket among the ready descriptors, so that no link starves another.
func (ss *Sockets) Receive(ready []int, take func(index int, source, destination netip.Addr, payload []byte)) {
	for _, fd := range ready {
		if s := ss.byFD[fd]; s != nil {
			ss.batch.Receive(s, take)
		}
	}
}

// Send is [Batch.Send].
func (ss *Sockets) Send(s *Socket, packets []ospf.Packet) (int, error) {
	return ss.batch.Send(s, packets)
}

// Drop closes a link's socket, if it has one.
func (ss *Sockets) Drop(index int) {
	if s := ss.byLink[index]; s != nil {
		delete(ss.byLink, index)
		delete(ss.byFD, s.fd)
		s.Close()
	}
}

// Keep closes the sockets of all links but these.
func (ss *Sockets) Keep(links map[int]bool) {
	for index := range ss.byLink {
		if !links[index] {
			ss.Drop(index)
		}
	}
}

// Close closes every socket, but not the poller.
func (ss *Sockets) Close() {
	ss.Keep(nil)
	ss.batch.Close()
}
