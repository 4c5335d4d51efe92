package process

import (
	"fmt"
	"os"
	"strings"
	"unsafe"

	"github.com/google/gopacket/layers"
	"golang.org/x/sys/unix"
)

// shed gives back the memory that package initializers took for the program's other
// commands. The process cannot decode captured frames afterwards.
func shed() {
	// These are 5 MB of pointers, which each collection would also follow.
	erase(layers.EthernetTypeMetadata[:])
	erase(layers.PPPTypeMetadata[:])
	// The file's pages stay in the kernel's cache, and those that a router uses come back from there.
	if smaps, err := os.ReadFile("/proc/self/smaps"); err == nil {
		for _, s := range pristine(string(smaps)) {
			s.drop()
		}
	}
}

// A span is a range of addresses.
type span struct{ start, end uintptr }

// drop frees the whole pages of a span, if the kernel will. They then read as their file does, or as zero.
func (s span) drop() {
	mask := uintptr(os.Getpagesize() - 1)
	if start, end := (s.start+mask)&^mask, s.end&^mask; start < end {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_DONTNEED)
	}
}

// erase zeroes a table outside the heap, and frees its memory.
func erase(table []layers.EnumMetadata) {
	clear(table)
	start := uintptr(unsafe.Pointer(&table[0]))
	span{start, start + uintptr(len(table))*unsafe.Sizeof(table[0])}.drop()
}

// pristine returns the read-only mappings of files in which every page is the file's
// own. That leaves out those which a loader has relocated or a debugger has patched.
func pristine(smaps string) (all []span) {
	var candidate span
	for line := range strings.Lines(smaps) {
		switch fields := strings.Fields(line); {
		case len(fields) < 2:
		case !strings.HasSuffix(fields[0], ":"): // addresses, permissions, offset, device, inode and path
			candidate = span{}
			if len(fields) > 5 && fields[4] != "0" && (fields[1] == "r--p" || fields[1] == "r-xp") {
				_, _ = fmt.Sscanf(fields[0], "%x-%x", &candidate.start, &candidate.end)
			}
		case (fields[0] == "Anonymous:" || fields[0] == "Swap:") && fields[1] != "0":
			candidate = span{}
		case fields[0] == "VmFlags:" && candidate.end != 0: // a mapping's last line
			all = append(all, candidate)
		}
	}
	return all
}
