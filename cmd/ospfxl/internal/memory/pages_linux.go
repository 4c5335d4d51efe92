package memory

import (
	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

// useHugePages asks for the heap to be kept in huge pages, which most systems give only
// on request. A large simulation jumps between routers, and otherwise spends a fifth of its
// time on page tables. It is only advice, so a refusal does not matter.
func useHugePages() {
	self, err := procfs.Self()
	if err != nil {
		return
	}
	mappings, _ := self.ProcMaps()
	for _, m := range mappings {
		if size := m.EndAddr - m.StartAddr; m.Inode == 0 && m.Perms.Write && size >= hugeFrom/2 {
			for _, advice := range []uintptr{unix.MADV_HUGEPAGE, unix.MADV_COLLAPSE} {
				_, _, _ = unix.Syscall(unix.SYS_MADVISE, m.StartAddr, size, advice)
			}
		}
	}
}
