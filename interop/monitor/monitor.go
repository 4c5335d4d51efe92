// Package monitor is the page of "ospfxl web". It asks a router through its control
// socket, as any client may, and never changes it.
//
//	monitor.go  following the router, also while it is away
//	graph.go    the network as the router knows it, and what changes in it
//	layout.go   where its nodes are drawn
//	static/     the browser's half
package monitor

import (
	"context"
	"embed"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/web"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

//go:embed static
var files embed.FS

const (
	pollPeriod = time.Second
	// restFactor keeps the polls to a tenth of the time of a router that is slow to answer.
	restFactor = 9
	patience   = 10 * time.Second
	maxEvents  = 200
)

type state struct {
	// Absent says why the router does not answer. The rest is then as it was last seen.
	Absent    string                `json:"absent"`
	Status    daemon.Status         `json:"status"`
	XL        ospf.XLStatus         `json:"xl"`
	Neighbors []ospf.NeighborStatus `json:"neighbors"`
	Graph     graph                 `json:"graph"`
	History   web.History           `json:"history"`
	// Saving is on the router's own links.
	Saving ospf.Saving `json:"saving"`
	// Events has the newest first.
	Events []event `json:"events"`
}

type event struct {
	Time int64  `json:"time"`
	Text string `json:"text"`
}

// Wording lets the page read and write as the command line does. Every field is needed.
type Wording struct {
	// Target reads what a user has asked to have explained.
	Target func(string) (netip.Prefix, error)
	// Event writes a line that begins with the time.
	Event        func(io.Writer, daemon.Event) error
	Explanations func(io.Writer, []ospf.Explanation) error
	// Headline returns the saving that the page leads with.
	Headline func(ospf.XLStatus) ospf.Saving
}

// A follower follows one router.
type follower struct {
	router daemon.Client
	words  Wording
	board  web.Board
	// explaining admits one request at a time, since the router works for each.
	explaining sync.Mutex
	// atlas is the polling goroutine's own.
	atlas atlas

	mu    sync.Mutex
	state state
}

// Serve shows a router at an address until ctx ends, and writes the page's URL to out.
// The router must answer at first; later it may come and go.
func Serve(ctx context.Context, router daemon.Client, words Wording, address string, out io.Writer) error {
	f := &follower{router: router, words: words}
	if err := f.poll(ctx); err != nil {
		return err
	}
	server, err := web.Listen(address)
	if err != nil {
		return err
	}
	defer server.Close()
	var loops sync.WaitGroup
	defer loops.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	loops.Go(func() { f.keepPolling(ctx) })
	loops.Go(func() { f.keepWatching(ctx) })
	fmt.Fprintln(out, server.Invitation())
	return server.Serve(ctx, web.Page{Files: files, Board: &f.board, Actions: map[string]web.Action{"explain": web.NewAction(f.explain)}})
}

func (f *follower) update(change func(*state)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change(&f.state)
	f.board.Publish(&f.state)
}

func (s *state) note(at time.Time, text string) {
	s.Events = slices.Insert(s.Events[:min(len(s.Events), maxEvents-1)], 0, event{at.UnixMilli(), text})
}

// rest reports whether ctx outlasts a pause.
func rest(ctx context.Context, pause time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pause):
		return true
	}
}

func (f *follower) keepPolling(ctx context.Context) {
	for pause := pollPeriod; rest(ctx, pause); {
		began := time.Now()
		err := f.poll(ctx)
		if pause = min(max(pollPeriod, restFactor*time.Since(began)), patience); err == nil || ctx.Err() != nil {
			continue
		}
		f.update(func(s *state) {
			if s.Absent == "" {
				s.note(time.Now(), "The router stopped answering")
			}
			s.Absent = err.Error()
		})
	}
}

func (f *follower) poll(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, patience, fmt.Errorf("the router gave no answer in %v", patience))
	defer cancel()
	status, err := f.router.Status(ctx)
	if err != nil {
		return err
	}
	xl, err := f.router.XL(ctx)
	if err != nil {
		return err
	}
	neighbors, err := f.router.Neighbors(ctx)
	if err != nil {
		return err
	}
	was := f.state.Status // which only this goroutine writes
	restarted := !status.Started.Equal(was.Started)
	var news []string
	if restarted || status.Counters.Generation != was.Counters.Generation {
		topology, err := f.router.Topology(ctx)
		if err != nil {
			return err
		}
		news = f.atlas.learn(time.Now(), topology)
	}
	now := time.Now()
	graph := f.atlas.graph(now)
	f.update(func(s *state) {
		switch {
		case restarted && !was.Started.IsZero():
			s.note(now, "The router has restarted, and counts from zero")
			s.History, news = nil, nil
		case s.Absent != "":
			s.note(now, "The router answers again")
		}
		for _, text := range news {
			s.note(now, text)
		}
		s.Absent, s.Status, s.XL, s.Neighbors, s.Graph = "", status, xl, neighbors, graph
		s.Saving = f.words.Headline(xl)
		s.History.Add(now, int64(s.Saving.Flooding), int64(s.Saving.Sent))
	})
	return nil
}

// keepWatching gathers events. The next poll publishes them, however fast they come.
func (f *follower) keepWatching(ctx context.Context) {
	for again := true; again; again = rest(ctx, pollPeriod/4) {
		_ = f.router.Watch(ctx, func(e daemon.Event) error { // the polls say why a router is away
			var line strings.Builder
			err := f.words.Event(&line, e)
			f.mu.Lock()
			defer f.mu.Unlock()
			f.state.note(e.Time, strings.Join(strings.Fields(line.String())[1:], " ")) // without the time
			return err
		})
	}
}

type question struct {
	// Target is an address or a prefix, or empty for all that is held.
	Target string `json:"target"`
}

type answer struct {
	Explanations []ospf.Explanation `json:"explanations"`
	// Text is what "ospfxl explain" prints.
	Text string `json:"text"`
}

func (f *follower) explain(ctx context.Context, q question) (a answer, err error) {
	var target netip.Prefix
	if q.Target != "" {
		if target, err = f.words.Target(q.Target); err != nil {
			return a, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	f.explaining.Lock()
	defer f.explaining.Unlock()
	if a.Explanations, err = f.router.Explain(ctx, target); err != nil {
		return a, err
	}
	if len(a.Explanations) == 0 && target.IsValid() {
		return a, fmt.Errorf("no LSA has the ID %s, and no route leads there", q.Target)
	}
	var text strings.Builder
	err = f.words.Explanations(&text, a.Explanations)
	a.Text = text.String()
	return a, err
}
