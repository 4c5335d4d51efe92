package livenet

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/interop/events"
)

const (
	// streamPort is the first of the flows' ports, and the one that all are sent to.
	streamPort = 9000
	// streamGrace is the least time that a probe has to arrive.
	streamGrace = 250 * time.Millisecond
	// streamBurst is how many probes a socket is sent before it is read. The
	// kernel's default buffer holds some 250.
	streamBurst = 64
	// A probe holds the serial number of its volley, and then its source.
	serialLen = 8
	probeLen  = serialLen + 4
	maxTTL    = 255
)

// A Stream sends a UDP probe between the loopbacks of every ordered pair of routers
// that a path joins, once in each interval, from its first event until it is stopped.
// It measures outages in probes and not by the clock, so its own stalls are no loss.
type Stream struct {
	net      *Network
	interval time.Duration
	// sockets is by router and flow.
	sockets [][]int
	stop    chan struct{}
	sender  sync.WaitGroup

	mu sync.Mutex
	// parts has the same number for routers that a path joins.
	parts  []int
	event  int
	ledger *ledger
	// flying holds the volleys that may still arrive, and landed counts those before.
	flying []volley
	landed uint64
}

// NewStream returns a stream that waits for its first event. While it exists, events
// must go through [Stream.Apply]. It must be stopped before the network is closed.
func (n *Network) NewStream(interval time.Duration) (*Stream, error) {
	s := &Stream{
		net: n, interval: interval, sockets: make([][]int, len(n.Routers)),
		stop: make(chan struct{}), ledger: newLedger(len(n.Routers)),
	}
	for _, r := range n.Routers {
		if err := r.Do(func() error { return s.open(r) }); err != nil {
			s.close()
			return nil, fmt.Errorf("open the probe sockets of %s: %w", r.Name, err)
		}
	}
	s.sender.Go(s.run)
	return s, nil
}

func (s *Stream) open(r *Router) error {
	for flow := range flows {
		socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		s.sockets[r.Index] = append(s.sockets[r.Index], socket)
		if err := errors.Join(
			// This is enough for any path, and spares the processors when there is a loop.
			unix.SetsockoptInt(socket, unix.IPPROTO_IP, unix.IP_TTL, min(len(s.net.Routers), maxTTL)),
			unix.Bind(socket, &unix.SockaddrInet4{Addr: r.ID.As4(), Port: streamPort + flow}),
		); err != nil {
			return err
		}
	}
	return nil
}

func (s *Stream) close() {
	for _, socket := range slices.Concat(s.sockets...) {
		unix.Close(socket)
	}
}

// Apply is [Network.Apply]. Outages that begin from now on are put down to this event.
func (s *Stream) Apply(ctx context.Context, e events.Event) error {
	// Pairs are excused from before a failure parts them until after a repair joins them.
	if e.Kind == events.LinkDown || e.Kind == events.RouterDown {
		s.net.Truth.Apply(e)
	}
	before := parts(s.net.Truth)
	s.mu.Lock()
	s.parts, s.event = before, s.ledger.addEvent()
	s.mu.Unlock()

	err := s.net.Apply(ctx, e)

	after := parts(s.net.Truth)
	s.mu.Lock()
	s.parts = after
	s.mu.Unlock()
	return err
}

// parts numbers each router with the lowest index that a path joins it to, or its own.
func parts(truth *events.State) []int {
	parts := make([]int, truth.Routers())
	for k := range parts {
		parts[k] = k
	}
	for k := range parts {
		if parts[k] < k {
			continue
		}
		for other, distance := range truth.DistancesTo(k) {
			if distance != events.Unreachable {
				parts[other] = k
			}
		}
	}
	return parts
}

// Stop ends the stream, waits for the last probes, and returns what it saw.
func (s *Stream) Stop() Losses {
	close(s.stop)
	s.sender.Wait()
	time.Sleep(streamGrace)
	s.land(0)
	s.close()
	return s.ledger.Losses
}

func (s *Stream) run() {
	began, tick := time.Now(), time.Tick(s.interval)
	for last, rounds, stopped := 0, 0, false; !stopped; {
		select {
		case <-s.stop:
			stopped = true // after a last round, which accounts for any stall before it
		case <-tick:
		}
		slot := int(time.Since(began) / s.interval)
		if slot == last {
			continue
		}
		for target := range s.net.Routers {
			s.send(target, slot, rounds%flows, slot-last-1)
		}
		last, rounds = slot, rounds+1
	}
}

// send sends a volley, which stands in for some that were overslept as well.
func (s *Stream) send(target, slot, flow, overslept int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.parts == nil {
		return
	}
	serial := s.landed + uint64(len(s.flying))
	v := volley{target: target, slot: slot, event: s.event, fates: make([]fate, len(s.parts))}
	s.flying = append(s.flying, v)
	to := &unix.SockaddrInet4{Addr: s.net.Routers[target].ID.As4(), Port: streamPort}
	var probe [probeLen]byte
	binary.BigEndian.PutUint64(probe[:], serial)
	for source, part := range s.parts {
		if source%streamBurst == streamBurst-1 {
			s.receive(target)
		}
		if source == target || part != s.parts[target] {
			continue
		}
		s.ledger.Skipped += int64(overslept)
		binary.BigEndian.PutUint32(probe[serialLen:], uint32(source))
		// Any error but a want of room comes from the routes, and is a loss.
		v.fates[source] = missing
		if err := unix.Sendto(s.sockets[source][flow], probe[:], 0, to); errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.ENOBUFS) {
			v.fates[source] = skipped
		}
	}
	// The grace is counted in rounds, so that a stall does not use it up.
	s.land((int(streamGrace/s.interval) + 1) * len(s.parts))
	s.receive(target)
}

// land enters the oldest volleys in the ledger, until only so many are flying.
func (s *Stream) land(flying int) {
	for len(s.flying) > flying {
		v := s.flying[0]
		if slices.Contains(v.fates, missing) {
			s.receive(v.target)
		}
		s.ledger.enter(v)
		s.flying, s.landed = s.flying[1:], s.landed+1
	}
}

// receive marks the probes that wait at a router, unless they are too late.
func (s *Stream) receive(target int) {
	var probe [probeLen]byte
	for {
		size, err := unix.Read(s.sockets[target][0], probe[:])
		if err != nil {
			return
		}
		place, source := binary.BigEndian.Uint64(probe[:])-s.landed, binary.BigEndian.Uint32(probe[serialLen:])
		if size == probeLen && place < uint64(len(s.flying)) && source < uint32(len(s.parts)) {
			s.flying[place].fates[source] = arrived
		}
	}
}
