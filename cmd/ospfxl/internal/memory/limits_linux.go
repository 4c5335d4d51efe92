package memory

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/procfs"
)

func systemLimits() []limit { return limitsUnder("/") }

// limitsUnder reads /proc and /sys below a root. What cannot be read sets no limit.
func limitsUnder(root string) (limits []limit) {
	fs, err := procfs.NewFS(filepath.Join(root, "proc"))
	if err != nil {
		return nil
	}
	if info, err := fs.Meminfo(); err == nil && info.MemAvailableBytes != nil {
		limits = append(limits, limit{int64(*info.MemAvailableBytes), "is available", true})
	}
	self, err := fs.Self()
	if err != nil {
		return limits
	}
	return slices.Concat(limits, ulimits(self), groupLimits(root, self))
}

// ulimits count address space, of which Go has reserved far more than it uses before
// it starts. It never gives any back, so a tenth is allowed for gaps in the heap.
func ulimits(self procfs.Proc) (limits []limit) {
	set, errLimits := self.Limits()
	status, errStatus := self.NewStatus()
	if errLimits != nil || errStatus != nil {
		return nil
	}
	add := func(most, used uint64, flag string) {
		if most < math.MaxInt64 {
			limits = append(limits, limit{room: (int64(most) - int64(used)) / 10 * 9, source: "is left under ulimit " + flag})
		}
	}
	add(set.AddressSpace, status.VmSize, "-v")
	add(set.DataSize, status.VmData, "-d")
	return limits
}

// A controller names the files of one version of control groups.
type controller struct {
	limits []string
	usage  string
	// cache has the keys in memory.stat of the usage that the kernel can take back.
	cache []string
}

var (
	version1 = controller{[]string{"memory.limit_in_bytes"}, "memory.usage_in_bytes", []string{"total_inactive_file", "total_active_file"}}
	version2 = controller{[]string{"memory.max", "memory.high"}, "memory.current", []string{"inactive_file", "active_file"}}
)

// groupLimits has those of our control group and the ones above it, where Slurm and systemd set theirs.
func groupLimits(root string, self procfs.Proc) (limits []limit) {
	groups, _ := self.Cgroups()
	mounts, _ := self.MountInfo()
	for _, group := range groups {
		for _, mount := range mounts {
			c := version2
			if _, hasMemory := mount.SuperOptions["memory"]; mount.FSType == "cgroup" && hasMemory && slices.Contains(group.Controllers, "memory") {
				c = version1
			} else if mount.FSType != "cgroup2" || group.HierarchyID != 0 {
				continue
			}
			path, err := filepath.Rel(mount.Root, group.Path)
			if err != nil || !filepath.IsLocal(path) {
				continue
			}
			for ; ; path = filepath.Dir(path) {
				if limits = append(limits, c.read(filepath.Join(root, mount.MountPoint, path))...); path == "." {
					break
				}
			}
		}
	}
	return limits
}

func (c controller) read(dir string) (limits []limit) {
	text := func(name string) string {
		data, _ := os.ReadFile(filepath.Join(dir, name))
		return strings.TrimSpace(string(data))
	}
	used, _ := strconv.ParseInt(text(c.usage), 10, 64)
	for line := range strings.SplitSeq(text("memory.stat"), "\n") {
		if key, value, _ := strings.Cut(line, " "); slices.Contains(c.cache, key) {
			cached, _ := strconv.ParseInt(value, 10, 64)
			used -= cached
		}
	}
	const unlimited = 1 << 62 // version 1 gives a number even then
	for _, name := range c.limits {
		if most, err := strconv.ParseInt(text(name), 10, 64); err == nil && most < unlimited {
			limits = append(limits, limit{room: most - max(used, 0), source: "is left under the control group's limit"})
		}
	}
	return limits
}
