package kernel

import (
	"encoding/binary"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// sift has the kernel drop the notifications that the requests from a port
// cause, and those about the routes of other tables.
func (s *socket) sift(port uint32, tables []uint32) error {
	const kindOffset, portOffset, tableOffset = 4, 12, unix.SizeofNlMsghdr + 4
	load := func(size uint16, offset uint32) unix.SockFilter { // which reads in network order
		return unix.SockFilter{Code: unix.BPF_LD | size | unix.BPF_ABS, K: offset}
	}
	skip := func(value uint32, ifEqual, otherwise uint8) unix.SockFilter {
		return unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: value, Jt: ifEqual, Jf: otherwise}
	}
	kind := func(k uint16) uint32 { return uint32(binary.BigEndian.Uint16(native.AppendUint16(nil, k))) }
	drop, pass := unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}, unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K, K: math.MaxUint32}

	program := []unix.SockFilter{
		load(unix.BPF_W, portOffset), skip(binary.BigEndian.Uint32(native.AppendUint32(nil, port)), 0, 1), drop,
		load(unix.BPF_H, kindOffset), skip(kind(unix.RTM_NEWROUTE), 2, 0), skip(kind(unix.RTM_DELROUTE), 1, 0), pass,
		load(unix.BPF_B, tableOffset),
	}
	passed := map[uint32]bool{}
	for _, table := range tables {
		if table > math.MaxUint8 {
			table = unix.RT_TABLE_COMPAT // the header's name for them all
		}
		if !passed[table] {
			passed[table], program = true, append(program, skip(table, 0, 1), pass)
		}
	}
	program = append(program, drop)
	return os.NewSyscallError("setsockopt",
		unix.SetsockoptSockFprog(s.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]}))
}
