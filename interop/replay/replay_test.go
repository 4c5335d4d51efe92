package replay

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
)

func TestDamageIsAFinding(t *testing.T) {
	firstUpdate := func(edit func(data []byte) []byte) func(*recorder) []byte {
		return func(r *recorder) []byte {
			p := &r.packets[slices.IndexFunc(r.packets, func(p recorded) bool { return codec.PacketType(p.Data[1]) == codec.PacketUpdate })]
			p.Data = edit(p.Data)
			return r.file()
		}
	}
	for kind, damage := range map[string]func(*recorder) []byte{
		findingChecksum:  firstUpdate(func(b []byte) []byte { b[12]++; return b }),
		findingMalformed: firstUpdate(func(b []byte) []byte { return b[:len(b)-4] }),
		findingLSAChecksum: firstUpdate(func(b []byte) []byte {
			var p codec.Packet
			b[len(b)-1]++
			must(t, p.Decode(b))
			b, _ = p.Append(nil)
			return b
		}),
		findingCutOff:      func(r *recorder) []byte { b := r.file(); return b[:len(b)-9] },
		findingDamagedFile: func(r *recorder) []byte { return append(r.file(), make([]byte, 100)...) },
	} {
		c := read(t, damage(record(t, twoRouters(), plan.Unnumbered, nil)))
		if got := c.Summary().Findings; len(got) != 1 || got[0].Kind != kind || got[0].Count != 1 || got[0].Frame < 2 || len(c.Database()) != 3 {
			t.Errorf("%s: %+v, and %d LSAs", kind, got, len(c.Database()))
		}
	}
}

func TestWhyThereAreNoPackets(t *testing.T) {
	ip := func(protocol byte, payload string) string {
		return string([]byte{0x45, 0, 0, byte(20 + len(payload)), 0, 0, 0, 0, 1, protocol, 0, 0, 10, 0, 0, 1, 224, 0, 0, 5}) + payload
	}
	version3 := "\x60\x00\x00\x00\x00\x04\x59\x01" + strings.Repeat("\x00", 32) + "\x03\x01\x00\x24"
	for want, frames := range map[string][]string{
		"has no frames":                          nil,
		"but 2 frames of OSPFv3":                 {version3, ip(6, "tcp"), version3},
		"not read; and 1 frame of encrypted":     {ip(50, "esp"), version3},
		"(IP protocol 89) in its 1 frame;":       {ip(6, "tcp")},
		"only the IP header":                     {ip(89, "\x02\x01")[:20]},
		"10.0.0.1 is not of OSPF version 2 or 3": {ip(89, "\x01\x01")},
	} {
		var file bytes.Buffer
		w := pcapgo.NewWriter(&file)
		must(t, w.WriteFileHeader(1500, layers.LinkTypeRaw))
		for _, frame := range frames {
			must(t, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, []byte(frame)))
		}
		c := read(t, file.Bytes())
		found := c.Summary().Findings
		if len(found) == 0 || found[len(found)-1].Kind != findingNoOSPF || !strings.Contains(found[len(found)-1].Detail, want) {
			t.Errorf("got %+v, want %q", found, want)
		}
		if _, err := c.Scenario("", nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWhatIsNoCapture(t *testing.T) {
	for _, file := range []string{"", "\x1f\x8b", "a b 10\nb c 10\nc d 10\nd a 10\n"} {
		if _, err := Read(t.Context(), strings.NewReader(file)); err == nil || !strings.Contains(err.Error(), "not a pcap") {
			t.Errorf("%q: %v", file, err)
		}
	}
}

func TestReadStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, bytes.NewReader(record(t, twoRouters(), plan.Unnumbered, nil).file())); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestDatabaseFollowsFlushesAndAges(t *testing.T) {
	at := slot{key: codec.LSAKey{Type: codec.TypeSummary, ID: 1, AdvRouter: 1}}
	db := database{}
	for _, step := range []struct {
		now      time.Duration
		sequence codec.Sequence
		age      uint16
		want     codec.Sequence // or zero, for none
	}{
		{0, 5, 0, 5},
		{time.Second, 4, 0, 5},
		{2 * time.Second, 5, codec.MaxAge, 0},
		{2*time.Second + time.Millisecond, 5, 2, 0}, // it crossed the flush
		{9 * time.Second, 1, 0, 1},                  // the originator starts again
		{2 * time.Hour, 1, codec.MaxAge, 0},
		{3 * time.Hour, 2, codec.DoNotAge, 2},
		{9 * time.Hour, 1, 0, 2},
	} {
		lsa, err := codec.NewLSA(codec.LSAHeader{LSAKey: at.key, Sequence: step.sequence, Age: step.age}, codec.Summary{}.Encode())
		must(t, err)
		db.install(at, lsa, step.now)
		var got codec.Sequence
		if len(db.live(step.now)) > 0 {
			got = db[at].Header().Sequence
		}
		if got != step.want {
			t.Errorf("at %v: instance %d, want %d", step.now, got, step.want)
		}
	}
}

func TestMadeUpRoutersAreBounded(t *testing.T) {
	r := record(t, twoRouters(), plan.Unnumbered, nil)
	for id := range codec.ID(2 * maxPerSegment) {
		p := r.packets[0]
		p.Data, _ = (&codec.Packet{Type: codec.PacketHello, RouterID: id}).Append(nil)
		r.packets = append(r.packets, p)
	}
	c := read(t, r.file())
	if s := c.Summary(); c.speakers.count != maxPerSegment || s.Findings[0].Kind != findingLimit || s.Packets != int64(len(r.packets)) {
		t.Errorf("%d speakers, %d packets, %+v", c.speakers.count, s.Packets, s.Findings)
	}
}

func TestKeyErrorsKeepTheSecret(t *testing.T) {
	for _, spec := range []string{"hush", "hush:md5:1", "1:hush", "1:hush:md5", "md5:hush", "1:md5:hush-hush-hush-hush", "simple:hush-hush", "1:md5:", "300:md5:hush"} {
		if _, err := ParseKey(spec); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: %v", spec, err)
		}
	}
	path := filepath.Join(t.TempDir(), "keys")
	must(t, os.WriteFile(path, []byte("\ufeff# ours\r\n1:md5:a#b\r\n\r\nsimple:c\r\n"), 0o600))
	if keys, err := LoadKeys(path); err != nil || len(keys) != 2 || string(keys[0].Secret) != "a#b" {
		t.Errorf("%v, %v", keys, err)
	}
	must(t, os.WriteFile(path, []byte("simple:c\nhush\n"), 0o600))
	if _, err := LoadKeys(path); err == nil || !strings.Contains(err.Error(), "keys:2: ") || strings.Contains(err.Error(), "hush") {
		t.Error(err)
	}
}

// busyCapture is an hour of every link of a small network whose links flap.
func busyCapture(b *testing.B) []byte {
	network := campus()
	r := record(b, network, plan.Slash30, nil)
	for r.Now() < time.Hour {
		r.play(network, troubles+"\n170s up b h")
	}
	return r.file()
}

// BenchmarkRead also saves its capture in the file that OSPFXL_CAPTURE names, to time other readers on.
func BenchmarkRead(b *testing.B) {
	file := busyCapture(b)
	if path := os.Getenv("OSPFXL_CAPTURE"); path != "" {
		must(b, os.WriteFile(path, file, 0o666))
	}
	b.SetBytes(int64(len(file)))
	for b.Loop() {
		read(b, file)
	}
}
