package memory

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestLimitsAreRead(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		rooms []int64
	}{
		"nothing": {},
		"free memory and ulimits": {map[string]string{
			"proc/meminfo":  "MemTotal: 9 kB\nMemAvailable: 2 kB\n",
			"proc/7/limits": "Limit  Soft Limit  Hard Limit  Units\nMax data size  unlimited  unlimited  bytes\nMax address space  3048  unlimited  bytes\n",
			"proc/7/status": "VmSize:\t2 kB\nVmData:\t1 kB\n",
		}, []int64{2048, 900}},
		"version 2, limited above our group": {map[string]string{
			"proc/7/cgroup":          "0::/job/step\n",
			"proc/7/mountinfo":       "30 20 0:26 / /cg rw - cgroup2 cgroup2 rw\n",
			"cg/job/step/memory.max": "max\n",
			"cg/job/memory.max":      "5000\n",
			"cg/job/memory.high":     "4500\n",
			"cg/job/memory.current":  "3000\n",
			"cg/job/memory.stat":     "anon 1000\ninactive_file 1500\nactive_file 500\n",
		}, []int64{4000, 3500}},
		"version 1, in a container": {map[string]string{
			"proc/7/cgroup":                       "5:cpu:/other\n4:memory:/pod/box\n0::/\n",
			"proc/7/mountinfo":                    "31 20 0:27 /pod /cg/memory rw - cgroup cgroup rw,memory\n32 20 0:28 / /cg/cpu rw - cgroup cgroup rw,cpu\n",
			"cg/memory/box/memory.limit_in_bytes": "9223372036854771712\n",
			"cg/memory/memory.limit_in_bytes":     "800\n",
			"cg/memory/memory.usage_in_bytes":     "300\n",
			"cg/memory/memory.stat":               "inactive_file 1\ntotal_inactive_file 100\n",
		}, []int64{600}},
	} {
		root := t.TempDir()
		err := errors.Join(os.MkdirAll(root+"/proc/7", 0o777), os.Symlink("7", root+"/proc/self"))
		for path, text := range c.files {
			path = filepath.Join(root, path)
			err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666))
		}
		var rooms []int64
		for _, l := range limitsUnder(root) {
			rooms = append(rooms, l.room)
		}
		if err != nil || !slices.Equal(rooms, c.rooms) {
			t.Errorf("%s: got %v and %v, want %v", name, rooms, err, c.rooms)
		}
	}
}
