package generate

import (
	"hash/crc32"
	"testing"
)

// A failure is reported by its seed, and a campaign by its range of seeds.
func TestSeedsKeepTheirScripts(t *testing.T) {
	want := map[string]uint32{"sound": 0x814229ee, "exact": 0xc53ef479, "brief": 0x739f06e9, "tree": 0xe29d8be0, "news": 0xf938de99}
	for _, kind := range Kinds {
		sum := crc32.NewIEEE()
		for seed := range uint64(200) {
			sum.Write([]byte(kind.Script(seed + 1)))
		}
		if want, ok := want[kind.Name]; ok && sum.Sum32() != want {
			t.Errorf("%s: the scripts' checksum is %#x, want %#x", kind.Name, sum.Sum32(), want)
		}
	}
}
