package process

import (
	"fmt"
	"slices"
	"testing"
)

func TestOnlyPristineMappingsAreDropped(t *testing.T) {
	mapping := func(head string, anonymous, swap int) string {
		return fmt.Sprintf("%s\nRss: 64 kB\nAnonymous: %d kB\nSwap: %d kB\nVmFlags: rd mr\n", head, anonymous, swap)
	}
	got := pristine(mapping("1000-2000 r-xp 00000000 fe:00 77 /opt/my router (deleted)", 0, 0) +
		mapping("2000-3000 r--p 00001000 fe:00 77 /relocated", 4, 0) +
		mapping("3000-4000 r--p 00002000 fe:00 77 /relocated and swapped out", 0, 4) +
		mapping("4000-5000 rw-p 00003000 fe:00 77 /writable", 0, 0) +
		mapping("5000-6000 r--p 00000000 00:00 0", 0, 0) +
		mapping("6000-7000 r-xp 00000000 00:00 0 [vdso]", 0, 0) +
		mapping("a000-f000 r--p 00004000 fe:00 77 /constants", 0, 0))
	if want := []span{{0x1000, 0x2000}, {0xa000, 0xf000}}; !slices.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}
