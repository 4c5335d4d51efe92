package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

var native = binary.NativeEndian

const (
	// queueSize limits the notifications that wait for us.
	queueSize = 4 << 20
	// maxDatagram is more than the kernel puts in one datagram.
	maxDatagram = 64 << 10
)

// A socket is a netlink socket that never blocks: the kernel answers a request
// before the call that sent it returns.
type socket struct {
	fd     int
	port   uint32
	buffer []byte
}

func openSocket(groups uint32) (*socket, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("opening a netlink socket: %w", err)
	}
	// These only make things better, and user namespaces or old kernels refuse some.
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, queueSize) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, queueSize)
	}
	for _, option := range []int{unix.NETLINK_CAP_ACK, unix.NETLINK_EXT_ACK, unix.NETLINK_GET_STRICT_CHK} {
		_ = unix.SetsockoptInt(fd, unix.SOL_NETLINK, option, 1)
	}
	var name unix.Sockaddr
	if err = unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}); err == nil {
		name, err = unix.Getsockname(fd)
	}
	if err != nil {
		_ = unix.Close(fd)
		return nil, fmt.Errorf("binding a netlink socket: %w", err)
	}
	return &socket{fd: fd, port: name.(*unix.SockaddrNetlink).Pid, buffer: make([]byte, maxDatagram)}, nil
}

func (s *socket) close() { _ = unix.Close(s.fd) }

// A message points into its socket's buffer.
type message struct {
	kind, flags uint16
	sequence    uint32
	body        []byte
}

func align(n int) int { return (n + 3) &^ 3 }

// receive hands over the messages of one datagram. It returns EAGAIN if none
// waits, and ENOBUFS if some were lost.
func (s *socket) receive(take func(message)) error {
	n, err := unix.Read(s.fd, s.buffer)
	if err != nil {
		return err
	}
	for b := s.buffer[:n]; len(b) >= unix.SizeofNlMsghdr; {
		length := int(native.Uint32(b))
		if length < unix.SizeofNlMsghdr || length > len(b) {
			return unix.ENOBUFS
		}
		take(message{native.Uint16(b[4:]), native.Uint16(b[6:]), native.Uint32(b[8:]), b[unix.SizeofNlMsghdr:length]})
		b = b[min(align(length), len(b)):]
	}
	return nil
}

// discard empties the queue. After an overrun the kernel sends nothing new until then.
func (s *socket) discard() {
	for {
		if _, err := unix.Read(s.fd, s.buffer[:1]); err != nil && !errors.Is(err, unix.ENOBUFS) {
			return
		}
	}
}

var errInterrupted = errors.New("the kernel's table changed during the dump")

// dump hands over every object of a kind.
func (s *socket) dump(kind int, take func(message), filter ...nl.NetlinkRequestData) error {
	request := nl.NewNetlinkRequest(kind, unix.NLM_F_DUMP)
	request.Data = filter
	if _, err := unix.Write(s.fd, request.Serialize()); err != nil {
		return err
	}
	var fault error
	for done := false; !done; {
		err := s.receive(func(m message) {
			if m.flags&unix.NLM_F_DUMP_INTR != 0 {
				fault = errInterrupted
			}
			if done = m.kind == unix.NLMSG_DONE || m.kind == unix.NLMSG_ERROR; !done {
				take(m)
			} else if errno := m.errno(); errno != 0 {
				fault = errno
			}
		})
		if err != nil {
			return err
		}
	}
	return fault
}

func (m message) errno() unix.Errno { return unix.Errno(-int32(native.Uint32(m.body))) }

// refusal returns the error in an NLMSG_ERROR, with the kernel's own words if it gave any.
func (m message) refusal() error {
	if m.flags&unix.NLM_F_ACK_TLVS != 0 && m.flags&unix.NLM_F_CAPPED != 0 {
		for kind, value := range attributes(m.body[unix.SizeofNlMsgerr:]) {
			if kind == unix.NLMSGERR_ATTR_MSG {
				return fmt.Errorf("%w: %s", m.errno(), unix.ByteSliceToString(value))
			}
		}
	}
	return m.errno()
}

// attributes is nl.ParseRouteAttr without allocation, for dumps of a million routes.
func attributes(b []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(b) >= unix.SizeofRtAttr {
			length := int(native.Uint16(b))
			if length < unix.SizeofRtAttr || length > len(b) || !yield(native.Uint16(b[2:])&nl.NLA_TYPE_MASK, b[unix.SizeofRtAttr:length]) {
				return
			}
			b = b[min(align(length), len(b)):]
		}
	}
}
