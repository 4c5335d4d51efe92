package control

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
)

// serve starts a server, and returns a function that opens a connection and writes to it.
func serve(t *testing.T, routes Routes) (say func(string) net.Conn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	expect.NoError(t, err)
	var serving sync.WaitGroup
	serving.Go(func() { Serve(listener, routes, journal.New(zap.NewNop(), time.Now), t.Context().Done()) })
	t.Cleanup(serving.Wait)
	return func(text string) net.Conn {
		conn, err := net.Dial("tcp", listener.Addr().String())
		expect.NoError(t, err)
		t.Cleanup(func() { conn.Close() })
		expect.NoError(t, conn.SetDeadline(time.Now().Add(requestPatience-time.Second))) // so no timeout of the server helps
		_, err = io.WriteString(conn, text)
		expect.NoError(t, err)
		return conn
	}
}

func get(path string) string { return "GET " + path + " HTTP/1.1\r\nHost: a\r\n\r\n" }

func awaitLine(t *testing.T, conn net.Conn, want string) {
	t.Helper()
	lines := bufio.NewScanner(conn)
	for lines.Scan() {
		if lines.Text() == want {
			return
		}
	}
	t.Fatalf("%q did not come: %v", want, lines.Err())
}

func answer(w http.ResponseWriter, _ *http.Request) error { return Reply(w, "well", nil) }

// stream begins an answer, and ends it when told to.
func stream(end <-chan struct{}) Endpoint {
	return func(w http.ResponseWriter, r *http.Request) error {
		_ = http.NewResponseController(w).Flush()
		select {
		case <-end:
		case <-r.Context().Done():
		}
		return answer(w, r)
	}
}

func TestStalledClientsKeepNobodyOut(t *testing.T) {
	for name, stall := range map[string]string{
		"silent":         "",
		"in the header":  "GET /health HTTP/1.1\r\n",
		"in the body":    "GET /health HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n",
		"idle":           get("/health"),
		"being answered": get("/stream"),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			say := serve(t, Routes{"/health": Endpoint(answer), "/stream": stream(nil)})
			first := say(stall)
			for range 2 * maxConnections {
				say(stall)
			}
			awaitLine(t, say(get("/health")), `"well"`)
			if _, err := io.ReadAll(first); err != nil {
				t.Errorf("the oldest connection was not closed: %v", err)
			}
		})
	}
}

func TestSilentClientsDoNotEndAStream(t *testing.T) {
	t.Parallel()
	end := make(chan struct{})
	say := serve(t, Routes{"/health": Endpoint(answer), "/stream": stream(end)})
	watcher := say(get("/stream"))
	awaitLine(t, watcher, "")
	for range 2 * maxConnections {
		say("")
	}
	awaitLine(t, say(get("/health")), `"well"`)
	close(end)
	awaitLine(t, watcher, `"well"`)
}
