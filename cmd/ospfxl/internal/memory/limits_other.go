//go:build !linux

package memory

import (
	"runtime"

	"github.com/shirou/gopsutil/v4/mem"
)

func systemLimits() []limit {
	m, err := mem.VirtualMemory()
	if err != nil {
		return nil
	}
	room := m.Available
	if runtime.GOOS == "darwin" { // which keeps little free, and compresses other programs to make room
		room = max(room, m.Total/2)
	}
	return []limit{{int64(room), "is available", true}}
}
