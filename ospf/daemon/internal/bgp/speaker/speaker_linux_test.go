package speaker

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/child"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

// The impostor sends the parent's own words back.
func init() {
	child.Register("impostor", func(parent net.Conn, _ *slog.Logger) error {
		words, err := io.ReadAll(parent)
		if err == nil {
			_, err = parent.Write(words)
		}
		return err
	})
}

func network(t *testing.T) *os.File {
	here, err := child.Network()
	expect.NoError(t, err)
	t.Cleanup(func() { here.Close() })
	return here
}

func start(t *testing.T) *Speaker {
	t.Parallel()
	s, err := Start(Identity{AS: 65001, RouterID: 1}, network(t), zap.NewNop())
	expect.NoError(t, err)
	t.Cleanup(s.Stop)
	return s
}

// wantFailure receives until that fails, and checks the reason and that the process is gone.
func wantFailure(t *testing.T, s *Speaker, reason string) {
	t.Helper()
	for range 30 {
		if _, _, err := s.Receive(); err != nil {
			expect.Text(t, s.Kill(err).Error(), reason)
			if unix.Kill(s.PID(), 0) == nil {
				t.Error("the process lives on")
			}
			return
		}
	}
	t.Errorf("it did not fail with %q", reason)
}

func TestSilentChildIsKilled(t *testing.T) {
	s := start(t)
	expect.NoError(t, unix.Kill(s.PID(), unix.SIGSTOP))
	s.patience = 100 * time.Millisecond
	wantFailure(t, s, "it did not respond for 100ms")
}

func TestChildThatTakesNoOrdersIsKilled(t *testing.T) {
	s := start(t)
	expect.NoError(t, unix.Kill(s.PID(), unix.SIGSTOP))
	s.patience = 100 * time.Millisecond
	s.AnnounceObject(strings.Repeat("x", 8<<20), "")
	if err := s.Flush(); err == nil {
		t.Error("a stopped child took the order")
	} else {
		expect.Text(t, s.Kill(err).Error(), "it did not respond for 100ms")
	}
}

func TestChildOverItsMemoryIsKilled(t *testing.T) {
	s := start(t)
	s.room.Store(1 << 20 / pathMemory)
	wantFailure(t, s, "MiB of memory, and may use 1")
}

func TestChildIsNotBelieved(t *testing.T) {
	flood := report{Best: map[netip.Prefix]*Path{}}
	for a := netip.MustParseAddr("10.0.0.0"); len(flood.Best) <= sparePaths; a = a.Next() {
		flood.Best[netip.PrefixFrom(a, 32)] = &Path{}
	}
	tooMany, err := json.Marshal(flood)
	expect.NoError(t, err)
	for reason, words := range map[string]string{
		"more routes than max-prefixes allows": string(tooMany),
		"a report without an end":              strings.Repeat(" ", maxReportLen),
		"a malformed report":                   "\x1b[2J",
		"a malformed route to ::/0":            `{"Best": {"::/0": {}}}`,
		"a malformed route to 10.0.0.1/8":      `{"Best": {"10.0.0.1/8": {}}}`,
		"a malformed route to 10.0.0.0/8":      fmt.Sprintf(`{"Best": {"10.0.0.0/8": {"Tags": [%s1]}}}`, strings.Repeat("1,", maxTags)),
	} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			process, err := child.Start("impostor", network(t), zap.NewNop())
			expect.NoError(t, err)
			_, err = fmt.Fprintln(process.Conn, words)
			expect.NoError(t, err)
			expect.NoError(t, process.Conn.CloseWrite())
			wantFailure(t, newSpeaker(process), reason)
		})
	}
}
