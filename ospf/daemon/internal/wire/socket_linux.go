package wire

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/ospf"
)

const (
	protocol = 89
	// internetworkControl is the IP precedence of RFC 2328 A.1.
	internetworkControl = 0xc0
	// controlPriority is TC_PRIO_CONTROL. Linux makes nothing of the precedence, and
	// would queue our packets behind a link's ordinary traffic.
	controlPriority = 7
	// bufferSize is a limit, not an allocation. It holds a few thousand full packets.
	bufferSize = 8 << 20
)

// A Socket carries the OSPF packets of one link.
type Socket struct {
	fd, index  int
	designated bool
}

// Permitted returns an error if this process may not open raw sockets.
func Permitted() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, protocol)
	if err != nil {
		return fmt.Errorf("opening a raw socket: %w", err)
	}
	return unix.Close(fd)
}

// Open returns a socket for the link with the given index, in AllSPFRouters.
func Open(index int) (*Socket, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, protocol)
	if err != nil {
		return nil, fmt.Errorf("opening a raw socket: %w", err)
	}
	s := &Socket{fd: fd, index: index}
	if err := s.prepare(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Socket) prepare() error {
	// Going past the system's limit takes privileges that a user namespace lacks.
	for _, option := range [][2]int{{unix.SO_RCVBUFFORCE, unix.SO_RCVBUF}, {unix.SO_SNDBUFFORCE, unix.SO_SNDBUF}} {
		if unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, option[0], bufferSize) != nil {
			_ = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, option[1], bufferSize) // the default will do
		}
	}
	err := errors.Join(
		unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_BINDTOIFINDEX, s.index),
		unix.SetsockoptInt(s.fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0),
		unix.SetsockoptInt(s.fd, unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT),
	)
	if err != nil {
		return fmt.Errorf("binding a raw socket: %w", err)
	}
	// Until it was bound, the socket took packets from every link.
	for {
		if _, err := unix.Read(s.fd, make([]byte, 1)); err != nil {
			break
		}
	}
	return s.configure(func(c *ipv4.PacketConn) error {
		return errors.Join(
			c.SetTOS(internetworkControl),
			unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_PRIORITY, controlPriority), // second, since the TOS resets it
			c.SetTTL(1), c.SetMulticastTTL(1), c.SetMulticastLoopback(false),
			c.JoinGroup(&net.Interface{Index: s.index}, group(ospf.AllSPFRouters)),
		)
	})
}

func group(addr netip.Addr) net.Addr { return &net.IPAddr{IP: addr.AsSlice()} }

// configure lends a copy of the socket to package ipv4. The copy is closed
// again, or the runtime's poller would wake a second thread for every packet.
func (s *Socket) configure(set func(*ipv4.PacketConn) error) error {
	fd, err := unix.FcntlInt(uintptr(s.fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("fcntl", err)
	}
	file := os.NewFile(uintptr(fd), "ospf")
	defer file.Close()
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return err
	}
	defer conn.Close()
	return set(ipv4.NewPacketConn(conn))
}

// SetDesignated joins AllDRouters, or leaves it.
func (s *Socket) SetDesignated(designated bool) error {
	if designated == s.designated {
		return nil
	}
	err := s.configure(func(c *ipv4.PacketConn) error {
		if designated {
			return c.JoinGroup(&net.Interface{Index: s.index}, group(ospf.AllDRouters))
		}
		return c.LeaveGroup(&net.Interface{Index: s.index}, group(ospf.AllDRouters))
	})
	if err == nil || !designated {
		s.designated = designated
	}
	return err
}

// Close closes the socket, which also takes it out of a [Poller].
func (s *Socket) Close() { _ = unix.Close(s.fd) }
