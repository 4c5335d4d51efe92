package web

import (
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"
)

// A site is a server on loopback whose one action doubles a number.
type site struct {
	*Server
	t       *testing.T
	board   Board
	actions atomic.Int32
}

func newSite(t *testing.T, adjust ...func(*Server)) *site {
	server, err := Listen("0")
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range adjust {
		f(server)
	}
	s, ended := &site{Server: server, t: t}, make(chan error)
	double := NewAction(func(_ context.Context, request struct{ N int }) (int, error) {
		s.actions.Add(1)
		return 2 * request.N, nil
	})
	files := fstest.MapFS{"static/index.html": {Data: []byte("the page")}}
	go func() { ended <- server.Serve(t.Context(), Page{files, &s.board, map[string]Action{"double": double}}) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return s
}

type request struct{ method, path, host, token, body string }

func (s *site) open(r request) (status int, body io.ReadCloser) {
	s.t.Helper()
	q, err := http.NewRequestWithContext(s.t.Context(), r.method, "http://"+s.listener.Addr().String()+r.path, strings.NewReader(r.body))
	if err != nil {
		s.t.Fatal(err)
	}
	if q.Host = r.host; r.token != "" {
		q.Header.Set("Authorization", "Bearer "+r.token)
	}
	response, err := http.DefaultTransport.RoundTrip(q)
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { response.Body.Close() })
	return response.StatusCode, response.Body
}

func (s *site) expect(r request, wantStatus int, wantText string) {
	s.t.Helper()
	status, body := s.open(r)
	if status != wantStatus {
		s.t.Fatalf("%+v: status %d, want %d", r, status, wantStatus)
	}
	if text, _ := io.ReadAll(body); !strings.Contains(string(text), wantText) {
		s.t.Errorf("%+v: %q, want %q", r, text, wantText)
	}
}

func TestListen(t *testing.T) {
	s := newSite(t)
	if want := "http://" + s.listener.Addr().String() + "/#token=" + s.token; !s.private() || !strings.Contains(s.Invitation(), want) {
		t.Errorf("a port alone gives %q, want loopback and %s", s.Invitation(), want)
	}
	if other := newSite(t); other.token == s.token {
		t.Error("two servers share a token")
	}
	for address, want := range map[string]string{s.listener.Addr().String(): "--listen", "localhost": "want a port", "": "want a port", "99999": "invalid port"} {
		if _, err := Listen(address); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", address, err, want)
		}
	}
}

func TestHostHeader(t *testing.T) {
	s := newSite(t, func(s *Server) { s.host = "router.test" })
	for _, host := range []string{"", "localhost", "LocalHost:9000", "127.0.0.1:9000", "[::1]:9000", "router.test:80"} {
		s.expect(request{path: "/", host: host}, http.StatusOK, "the page")
	}
	for _, host := range []string{"other.test", "localhost.other.test", "127.0.0.1.other.test:80", "192.0.2.1", ":80"} {
		s.expect(request{path: "/", host: host}, http.StatusForbidden, "localhost")
		s.expect(request{path: "/state", host: host}, http.StatusForbidden, "localhost")
		s.expect(request{"POST", "/action/double", host, s.token, "{}"}, http.StatusForbidden, "localhost")
	}
}

func TestActions(t *testing.T) {
	s := newSite(t)
	for _, token := range []string{"", "wrong", s.token[1:], s.token + "A"} {
		for range actionBurst { // which must not use up the owner's allowance
			s.expect(request{"POST", "/action/double", "", token, `{"N": 2}`}, http.StatusForbidden, "token")
		}
	}
	s.expect(request{"GET", "/action/double", "", s.token, ""}, http.StatusNotFound, "")
	for body, want := range map[string]string{"": "cannot read", `{"M": 2}`: `"M"`, strings.Repeat(" ", maxActionSize) + "{}": "too large"} {
		s.expect(request{"POST", "/action/double", "", s.token, body}, http.StatusBadRequest, want)
	}
	if n := s.actions.Load(); n != 0 {
		t.Errorf("%d refused actions were carried out", n)
	}
	s.expect(request{"POST", "/action/double", "", s.token, `{"N": 21}`}, http.StatusOK, "42")
}

func TestActionsAreLimited(t *testing.T) {
	began := time.Now()
	s := newSite(t)
	for range 100 {
		s.open(request{"POST", "/action/double", "", s.token, "{}"})
	}
	if n, most := s.actions.Load(), actionBurst+actionRate*time.Since(began).Seconds(); n < actionBurst || float64(n) > most {
		t.Errorf("%d actions were carried out, want from %d to %.0f", n, actionBurst, most)
	}
}

func TestLookingNeedsTheTokenOffLoopback(t *testing.T) {
	s := newSite(t, func(s *Server) { s.bound = netip.AddrPortFrom(netip.IPv4Unspecified(), s.bound.Port()) })
	s.expect(request{path: "/state"}, http.StatusForbidden, "token")
	if status, _ := s.open(request{path: "/state", token: s.token}); status != http.StatusOK || !strings.Contains(s.Invitation(), "encrypted") {
		t.Errorf("with the token the status is %d, and the invitation %q", status, s.Invitation())
	}
}

func TestStreamSendsWhatIsNew(t *testing.T) {
	type state struct{ A, B int }
	s := newSite(t)
	s.board.Publish(state{1, 2})
	_, body := s.open(request{path: "/state"})
	stream := json.NewDecoder(body)
	expect := func(want map[string]int64) {
		t.Helper()
		var frame map[string]int64
		for len(frame) < 2 { // a heartbeat
			if err := stream.Decode(&frame); err != nil {
				t.Fatal(err)
			}
		}
		if want["now"] = frame["now"]; !maps.Equal(frame, want) {
			t.Errorf("got %v, want %v", frame, want)
		}
	}
	expect(map[string]int64{"A": 1, "B": 2})
	s.board.Publish(state{1, 3})
	expect(map[string]int64{"B": 3})
}

func TestViewersAreLimited(t *testing.T) {
	s := newSite(t)
	var last io.Closer
	for range maxViewers {
		_, last = s.open(request{path: "/state"})
	}
	s.expect(request{path: "/state"}, http.StatusServiceUnavailable, "limit")
	last.Close()
	for range 1000 {
		if status, _ := s.open(request{path: "/state"}); status == http.StatusOK {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Error("a viewer who left kept the seat")
}

func TestHistoryKeepsItsShape(t *testing.T) {
	var h History
	var total int64
	const leapAt, leap, end = 700, 5000, 4 * maxSamples
	for second := range int64(end + 1) {
		if total++; second == leapAt {
			total += leap
		}
		h.Add(time.Unix(second, 0), total, total/2)
		h.Add(time.Unix(second, 5e8), total, total/2)
	}
	leapt := slices.IndexFunc(h, func(s Sample) bool { return s.Flooding > leap })
	if len(h) != maxSamples || h[0] != (Sample{0, 1, 0}) || h[leapt].Time != 1000*leapAt || h[len(h)-1] != (Sample{1000 * end, total, total / 2}) {
		t.Errorf("%d samples, from %v over %v to %v", len(h), h[0], h[leapt], h[len(h)-1])
	}
}
