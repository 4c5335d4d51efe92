package bfd

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

const (
	// The ports of RFC 5881 §4.
	controlPort     = 3784
	firstSourcePort = 49152
	sourcePorts     = 65536 - firstSourcePort

	tosNetworkControl = 0xc0
	// priorityControl is TC_PRIO_CONTROL, which pfifo_fast and prio send first. That TOS alone gets no priority.
	priorityControl = 7
	// batch is the most packets read between two looks at the timers.
	batch = 1024
)

// A service runs sessions on a goroutine of its own, so that a long route
// calculation delays no packet. Its methods are safe for concurrent use.
type service struct {
	conn    *net.UDPConn
	raw     syscall.RawConn
	start   time.Time
	changed func()
	done    chan struct{}

	mu      sync.Mutex
	table   *table
	senders map[path]*sender
	closed  bool
}

// startService listens for BFD packets. It calls changed, which must not block, when
// [service.changes] has something to return.
func startService(changed func()) (*service, error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{Port: controlPort})
	if err != nil {
		return nil, fmt.Errorf("BFD: %w", err)
	}
	raw, err := conn.SyscallConn()
	if err == nil {
		err = ipv4.NewPacketConn(conn).SetControlMessage(ipv4.FlagTTL|ipv4.FlagInterface, true)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("BFD: %w", err), conn.Close())
	}
	s := &service{
		conn: conn, raw: raw, start: time.Now(), changed: changed, done: make(chan struct{}),
		table: newTable(rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))), senders: map[path]*sender{},
	}
	go s.run()
	return s, nil
}

// watch makes peers the ones with sessions. Other sessions end with AdminDown.
func (s *service) watch(peers []Peer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.table.watch(s.now(), peers)
	_ = s.conn.SetReadDeadline(time.Now()) // wakes run; fails only after close
}

// changes returns the changes of state since the last call.
func (s *service) changes() []Change {
	s.mu.Lock()
	defer s.mu.Unlock()
	changes := s.table.changes
	s.table.changes = nil
	return changes
}

func (s *service) status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	status := s.table.status(s.now())
	for k, session := range status.Sessions {
		if out := s.senders[s.table.byDiscriminator[session.Discriminator].peer.path()]; out != nil && out.err != nil {
			status.Sessions[k].Problem = out.err.Error()
		}
	}
	return status
}

// close stops, as [Monitor.Stop] describes.
func (s *service) close(grace time.Duration) {
	s.mu.Lock()
	s.closed = true
	s.table.leave(s.now(), grace, s.send)
	for _, out := range s.senders {
		out.close()
	}
	s.mu.Unlock()
	_ = s.conn.Close()
	<-s.done
}

func (s *service) now() time.Duration { return time.Since(s.start) }

func (s *service) run() {
	defer close(s.done)
	data, control := make([]byte, 256), ipv4.NewControlMessage(ipv4.FlagTTL|ipv4.FlagInterface)
	for s.step(data, control) {
		// Wait for a packet, the deadline or close. The next step tells which it was.
		_ = s.raw.Read(func(fd uintptr) bool {
			_, _, err := unix.Recvfrom(int(fd), data, unix.MSG_PEEK)
			return !errors.Is(err, unix.EAGAIN)
		})
	}
}

// step reads what has arrived before it looks at the timers, so that a stall of
// this process is not taken for the neighbour's silence.
func (s *service) step(data, control []byte) (open bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return false
	}
	now := s.now()
	_ = s.raw.Control(func(fd uintptr) { s.read(int(fd), data, control) }) // fails only after close
	var deadline time.Time
	if next := s.table.step(now, s.send); next != never {
		deadline = s.start.Add(next)
	}
	_ = s.conn.SetReadDeadline(deadline)
	for p, out := range s.senders {
		if s.table.byPath[p] == nil {
			out.close()
			delete(s.senders, p)
		}
	}
	if len(s.table.changes) > 0 {
		s.changed()
	}
	return true
}

func (s *service) read(fd int, data, control []byte) {
	for range batch {
		n, controlLen, _, from, err := unix.Recvmsg(fd, data, control, 0)
		if err != nil {
			return
		}
		var header ipv4.ControlMessage
		if source, ok := from.(*unix.SockaddrInet4); ok && header.Parse(control[:controlLen]) == nil {
			s.table.receive(s.now(), path{header.IfIndex, netip.AddrFrom4(source.Addr)}, header.TTL, data[:n])
		}
	}
}

func (s *service) send(peer Peer, p packet) {
	out := s.senders[peer.path()]
	if out == nil {
		out = &sender{fd: -1}
		s.senders[peer.path()] = out
	}
	out.err = out.send(peer, p.encode())
}

// A sender is the socket of one session, which keeps its source port.
type sender struct {
	fd  int
	err error
}

func (o *sender) send(peer Peer, data []byte) error {
	if o.fd < 0 {
		if err := o.open(); err != nil {
			o.close()
			return err
		}
	}
	// MSG_DONTROUTE keeps the packet on this link, whatever the routing table
	// says of the address, and if it says nothing, as on an unnumbered link.
	via := ipv4.ControlMessage{IfIndex: peer.Index, Src: peer.Local.AsSlice()}
	return unix.Sendmsg(o.fd, data, via.Marshal(), &unix.SockaddrInet4{Port: controlPort, Addr: peer.Address.As4()}, unix.MSG_DONTROUTE)
}

func (o *sender) open() (err error) {
	if o.fd, err = unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0); err != nil {
		return err
	}
	err = errors.Join(
		unix.SetsockoptInt(o.fd, unix.IPPROTO_IP, unix.IP_TTL, onlyTTL),
		unix.SetsockoptInt(o.fd, unix.IPPROTO_IP, unix.IP_TOS, tosNetworkControl),
		unix.SetsockoptInt(o.fd, unix.SOL_SOCKET, unix.SO_PRIORITY, priorityControl), // after the TOS, which resets it
		unix.SetsockoptInt(o.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 0),                 // it is never read
	)
	if err != nil {
		return err
	}
	first := rand.IntN(sourcePorts)
	for k := range sourcePorts {
		if err = unix.Bind(o.fd, &unix.SockaddrInet4{Port: firstSourcePort + (first+k)%sourcePorts}); !errors.Is(err, unix.EADDRINUSE) {
			break
		}
	}
	return err
}

func (o *sender) close() {
	if o.fd >= 0 {
		_ = unix.Close(o.fd)
	}
	o.fd = -1
}
