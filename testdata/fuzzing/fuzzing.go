// Package fuzzing holds what the fuzz targets share.
package fuzzing

import (
	"flag"
	"runtime/debug"
	"runtime/metrics"
	"testing"
)

// Tune makes a target spend its time on new inputs. By default the fuzzer takes up to a minute
// to minimize each input that reaches a new branch, and ours reach one every few inputs, so it
// would do little else. An explicit -fuzzminimizetime still counts.
func Tune(f *testing.F) {
	const minimize = "test.fuzzminimizetime"
	given := false
	flag.Visit(func(set *flag.Flag) { given = given || set.Name == minimize })
	if !given {
		if err := flag.Set(minimize, "0s"); err != nil {
			f.Fatal(err)
		}
	}
	before := debug.SetGCPercent(1000) // an input keeps little, and makes much garbage
	f.Cleanup(func() { debug.SetGCPercent(before) })
}

// Bounded fails the test if a reader allocates out of proportion to the size of its input.
// Time needs no check here: the fuzzer fails any input that takes ten seconds.
func Bounded(t *testing.T, size int, read func()) {
	t.Helper()
	const base, perByte = 32 << 20, 4 << 10
	before := allocated()
	read()
	if took := allocated() - before; took > base+perByte*uint64(size) {
		t.Errorf("%d bytes of input took %d MiB", size, took>>20)
	}
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
