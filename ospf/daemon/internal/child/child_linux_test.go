package child

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

const floodLines = 20 * lineBurst

func init() {
	Register("polite", func(parent net.Conn, _ *slog.Logger) error {
		_, err := io.Copy(io.Discard, parent)
		return err
	})
	Register("failing", func(net.Conn, *slog.Logger) error { return errors.New("no \x1b[2J luck") })
	Register("flooding", func(_ net.Conn, log *slog.Logger) error {
		log.Warn("a \x1b[2J peer", "Key", "\u009b", "Count", 7)
		fmt.Fprintln(os.Stderr, `{"level": "FATAL", "msg": "not for the parent"}`)
		fmt.Fprintln(os.Stderr, strings.Repeat("x", 1<<20))
		for i := range floodLines {
			log.Info(fmt.Sprint("line ", i))
		}
		panic("at last")
	})
}

// outcome runs a child to its end.
func outcome(t *testing.T, name string, log *zap.Logger) string {
	network, err := Network()
	expect.NoError(t, err)
	defer network.Close()
	p, err := Start(name, network, log)
	expect.NoError(t, err)
	return p.End(time.Minute)
}

func TestEndSaysWhy(t *testing.T) {
	for name, want := range map[string]string{"polite": "exit status 0", "failing": `no \x1b[2J luck`} {
		if got := outcome(t, name, zap.NewNop()); got != want {
			t.Errorf("the %s child ended with %q, want %q", name, got, want)
		}
	}
}

func TestLogIsTamed(t *testing.T) {
	core, seen := observer.New(zap.InfoLevel)
	expect.Text(t, outcome(t, "flooding", zap.New(core)), "panic: at last")
	all := seen.All()
	if len(all) < lineBurst || len(all) > floodLines/2 {
		t.Fatalf("%d of %d lines were logged", len(all), floodLines)
	}
	for i, want := range []string{`warn a \x1b[2J peer map[count:7 key:\u009b]`, "error not for the parent map[]", "error xxx"} {
		if got := fmt.Sprintf("%v %s %v", all[i].Level, all[i].Message, all[i].ContextMap()); !strings.HasPrefix(got, want) || len(got) > maxLineLen {
			t.Errorf("line %d is %.100q, of %d bytes; want %q", i, got, len(got), want)
		}
	}
}
