package metrics

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

// A stalledWriter is the way to a client that does not read.
type stalledWriter struct {
	http.ResponseWriter
	stall func()
}

func (w stalledWriter) Write(b []byte) (int, error) {
	w.stall()
	return len(b), nil
}

func TestClientsThatDoNotReadHoldUpNoScrape(t *testing.T) {
	handler := NewServer(Source{Sample: oneOfEach}, nil).routes()["GET /metrics"]
	request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil)
	var clients sync.WaitGroup
	t.Cleanup(clients.Wait)
	for range 64 {
		stalled := make(chan struct{})
		stall := sync.OnceFunc(func() { close(stalled); <-t.Context().Done() })
		clients.Go(func() { handler.ServeHTTP(stalledWriter{httptest.NewRecorder(), stall}, request) })
		<-stalled
	}
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, request)
	expect.Text(t, answer.Body.String(), "ospfxl_info{")
}

func TestManualNamesEverySeries(t *testing.T) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(oneOfEach))
	families, err := registry.Gather()
	expect.NoError(t, err)
	manual := expect.File(t, "../../../../docs/metrics.md")
	for _, family := range families {
		if !strings.Contains(manual, "`"+family.GetName()+"`") {
			t.Errorf("the manual lacks %s", family.GetName())
		}
	}
}
