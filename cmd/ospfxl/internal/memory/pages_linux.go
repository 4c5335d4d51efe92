package memory

import (
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// useHugePages asks for the next bytes of heap to lie in huge pages, which most systems give
// only on request. A large simulation jumps between routers, and otherwise spends a sixth of
// its time on page tables. The runtime keeps its addresses for good, so this has it map
// them now, without touching them, and leaves the advice on them.
func useHugePages(bytes int64) {
	const piece = 32 * mib // one that has been in use gets cleared, and so touched
	var held [][]byte
	for ; bytes >= 4*piece || held != nil && bytes > 0; bytes -= piece {
		held = append(held, make([]byte, piece))
		if unix.Madvise(held[len(held)-1], unix.MADV_HUGEPAGE) != nil {
			break // the kernel has none
		}
	}
	if runtime.KeepAlive(held); held != nil {
		debug.FreeOSMemory()
	}
}
