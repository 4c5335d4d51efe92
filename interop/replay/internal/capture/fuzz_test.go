package capture

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/testdata/fuzzing"
)

// FuzzReader reads any file. What it finds must be sound, and the start of a file must give the start of that.
func FuzzReader(f *testing.F) {
	fuzzing.Tune(f)
	for _, e := range encapsulations() {
		f.Add(pcapFile(be, e.linkType, e.frame))
		f.Add(ngFile(e.linkType, e.frame))
	}
	fragments := ngFile(101, fragment(89, 1, 0x2000, payload[:16]), fragment(89, 1, 2, payload[16:]))
	f.Add(zipped(fragments))
	f.Add(slices.Concat(fragments, ngFile(101, ip(89, payload))))
	f.Fuzz(func(t *testing.T, file []byte) {
		var got []seen
		fuzzing.Bounded(t, len(file), func() { got, _, _ = readAll(file) })
		for _, d := range got {
			if !d.Source.Is4() || !d.Destination.Is4() || len(d.Data) > 65535 {
				t.Errorf("%d bytes from %v to %v", len(d.Data), d.Source, d.Destination)
			}
		}
		start, _, _ := readAll(file[:len(file)*2/3])
		if len(start) > len(got) || len(start) > 0 && !reflect.DeepEqual(start, got[:len(start)]) {
			t.Errorf("cut short it has %v, and whole %v", start, got)
		}
	})
}

// FuzzFrames puts any two frames into sound files, where changes of their lengths get
// further. Both containers must be read to the end, and give the same datagrams.
func FuzzFrames(f *testing.F) {
	fuzzing.Tune(f)
	for _, e := range encapsulations() {
		f.Add(e.linkType, e.frame, e.frame)
	}
	f.Add(uint16(101), fragment(89, 1, 2, payload[16:]), fragment(89, 1, 0x2000, payload[:16]))
	f.Fuzz(func(t *testing.T, linkType uint16, first, second []byte) {
		read := func(file []byte) (got []seen) {
			var err error
			if fuzzing.Bounded(t, len(file), func() { got, _, err = readAll(file) }); !errors.Is(err, io.EOF) {
				t.Errorf("it ends with %v", err)
			}
			return got
		}
		if len(first)+len(second) > maxFrame/2 {
			t.Skip("no such frame is believed")
		}
		old, ng := read(pcapFile(be, linkType, first, second)), read(ngFile(linkType, first, second))
		if !slices.EqualFunc(old, ng, func(a, b seen) bool { return a.Source == b.Source && bytes.Equal(a.Data, b.Data) }) {
			t.Errorf("pcap has %v, and pcapng %v", old, ng)
		}
	})
}
