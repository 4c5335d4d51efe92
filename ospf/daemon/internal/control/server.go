package control

import (
	"context"
	"errors"
	"net"
	"net/http"
	"time"

	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
)

const (
	// MaxRequestSize is the most bytes in the body of a request.
	MaxRequestSize = 4 << 10
	// requestPatience is how long a client may take to ask.
	requestPatience = 10 * time.Second
	// Patience is how long it may take to read a table.
	Patience = time.Minute
)

// Routes holds handlers by the patterns of [http.ServeMux].
type Routes map[string]http.Handler

// Serve answers until stop is closed, and gives requests a moment to finish.
func Serve(listener net.Listener, routes Routes, j *journal.Journal, stop <-chan struct{}) {
	mux := http.NewServeMux()
	for pattern, handler := range routes {
		mux.Handle(pattern, handler)
	}
	server := &http.Server{
		Handler: mux, ErrorLog: zap.NewStdLog(j.Warnings), MaxHeaderBytes: 4 * MaxRequestSize,
		ReadTimeout: requestPatience, WriteTimeout: Patience, IdleTimeout: Patience, ConnState: new(room).track,
	}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			j.Warn("a listener failed", err)
		}
	}()
	select {
	case <-ended:
	case <-stop:
		ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
		defer cancel()
		_ = server.Shutdown(ctx) // Close deals with the rest
		<-ended
	}
	_ = server.Close()
}
