// Package labpage is the page of "ospfxl lab --web": two networks side by side,
// which get the same failures. It keeps the score, and knows nothing of how the
// networks are run. The browser's half is in static/.
package labpage

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/web"
	"github.com/ospfxl/ospfxl/interop/topo"
)

//go:embed static
var files embed.FS

// The two networks, as indexes.
const (
	Flooding = iota
	XL
)

const (
	maxChanges = 100
	// aftermath is the silence that ends the flooding which a change is blamed for.
	aftermath = time.Minute
)

// A Lab describes both networks.
type Lab struct {
	Topology *topo.Topology
	// Kinds says what each router runs: xl, off, frr or bird.
	Kinds [2][]string
	// Areas has the area of each link.
	Areas []int
	// Notes are what a reader needs to judge the figures.
	Notes []string
	// Apply plays an event on both networks, and tells [Page.Changed].
	Apply func(context.Context, events.Event) error
}

// Copies counts the LSA copies that each end of each link has sent.
type Copies [][]int64

// A Verdict is the forwarding check of a network. The zero Verdict is not in yet.
type Verdict struct {
	Done  bool   `json:"done"`
	Fault string `json:"fault"`
	// Pairs counts the routers that a path joins. Without a Fault, any that are Lost are across a split backbone.
	Pairs   int     `json:"pairs"`
	Lost    int     `json:"lost"`
	Stretch float64 `json:"stretch"`
}

// A Door is a way into a router from a terminal.
type Door struct {
	Enter string `json:"enter"`
	// Socket is set for ospfxl.
	Socket string `json:"socket"`
}

type (
	state struct {
		Network network   `json:"network"`
		Doors   [2][]Door `json:"doors"`
		// Ready is set once both networks have converged, and counting has begun.
		Ready    bool        `json:"ready"`
		Cut      []bool      `json:"cut"`
		Stopped  []bool      `json:"stopped"`
		Sent     [2]Copies   `json:"sent"`
		Verdicts [2]Verdict  `json:"verdicts"`
		History  web.History `json:"history"`
		// Changes has the newest first, and Lately is its copies by link.
		Changes []change   `json:"changes"`
		Lately  [2][]int64 `json:"lately"`
	}
	network struct {
		Name    string   `json:"name"`
		Notes   []string `json:"notes"`
		Routers []router `json:"routers"`
		// Links holds the routers on each, and Areas the area of each.
		Links [][]int `json:"links"`
		Areas []int   `json:"areas"`
	}
	router struct {
		Name  string    `json:"name"`
		Kinds [2]string `json:"kinds"`
		X     float64   `json:"x"`
		Y     float64   `json:"y"`
	}
	// An order is an event as the page words it.
	order struct {
		Verb   string `json:"verb"`
		Link   *int   `json:"link,omitempty"`
		Router *int   `json:"router,omitempty"`
	}
	// A change is an event and the copies that followed it. Copies that followed none have no verb.
	change struct {
		order
		Cost int `json:"cost,omitempty"`
		// Prefixes counts announcements and withdrawals in a row, which share one change.
		Prefixes int      `json:"prefixes,omitempty"`
		Time     int64    `json:"time"`
		Copies   [2]int64 `json:"copies"`
	}
)

// A Page is told what happens in a lab, from any goroutine.
type Page struct {
	lab   Lab
	board web.Board

	mu     sync.Mutex
	state  state
	totals [2]int64
	// active is the time of the last change or copy.
	active time.Time
}

// New returns the page of a lab that is starting.
func New(lab Lab) *Page {
	t := lab.Topology
	p := &Page{lab: lab}
	p.update(func(s *state) {
		s.Network = network{Name: filepath.Base(t.Name), Areas: lab.Areas, Notes: lab.Notes}
		for k, at := range t.Layout() {
			s.Network.Routers = append(s.Network.Routers, router{t.Routers[k], [2]string{lab.Kinds[Flooding][k], lab.Kinds[XL][k]}, at.X, at.Y})
		}
		for _, link := range t.Links {
			var ends []int
			for _, end := range link.Ends {
				ends = append(ends, end.Router)
			}
			s.Network.Links = append(s.Network.Links, ends)
		}
		s.Cut, s.Stopped, s.Changes = make([]bool, len(t.Links)), make([]bool, len(t.Routers)), []change{}
		for side := range s.Sent {
			s.Sent[side], s.Lately[side] = NewCopies(t), make([]int64, len(t.Links))
		}
	})
	return p
}

// NewCopies returns zero for each end of each link.
func NewCopies(t *topo.Topology) Copies {
	c := make(Copies, len(t.Links))
	for l, link := range t.Links {
		c[l] = make([]int64, len(link.Ends))
	}
	return c
}

// Web returns what to serve.
func (p *Page) Web() web.Page {
	return web.Page{Files: files, Board: &p.board, Actions: map[string]web.Action{"event": web.NewAction(p.obey)}}
}

func (p *Page) update(f func(*state)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f(&p.state)
	p.board.Publish(&p.state)
}

// Ready starts the count, and lets the user act.
func (p *Page) Ready(now time.Time, doors [2][]Door) {
	p.update(func(s *state) {
		s.Ready, s.Doors = true, doors
		s.History.Add(now, 0, 0)
	})
}

// Changed notes an event that is about to be played.
func (p *Page) Changed(now time.Time, e events.Event) {
	p.update(func(s *state) {
		s.Verdicts, p.active = [2]Verdict{}, now
		c := change{Verb: e.Kind.String(), Link: &e.Link, Cost: e.Cost, Time: now.UnixMilli()}
		switch e.Kind {
		case events.LinkDown, events.LinkUp:
			s.Cut[e.Link] = e.Kind == events.LinkDown
		case events.RouterDown, events.RouterUp:
			s.Stopped[e.Router], c.Link, c.Router = e.Kind == events.RouterDown, nil, &e.Router
		case events.Announce, events.Withdraw:
			if len(s.Changes) > 0 && s.Changes[0].Prefixes > 0 {
				s.Changes[0].Prefixes++
				return
			}
			c.Link, c.Prefixes = nil, 1
		}
		s.begin(c)
	})
}

func (s *state) begin(c change) {
	s.Changes = slices.Insert(s.Changes[:min(len(s.Changes), maxChanges-1)], 0, c)
	clear(s.Lately[Flooding])
	clear(s.Lately[XL])
}

// Counted takes the copies sent since [Page.Ready], and keeps no part of them.
func (p *Page) Counted(now time.Time, sent [2]Copies) {
	p.update(func(s *state) {
		if now.Sub(p.active) > aftermath {
			s.begin(change{Time: now.UnixMilli()})
		}
		for side, links := range sent {
			for l, ends := range links {
				for end, copies := range ends {
					more := copies - s.Sent[side][l][end]
					s.Sent[side][l][end] = copies
					s.Lately[side][l] += more
					s.Changes[0].Copies[side] += more
					p.totals[side] += more
				}
			}
		}
		s.History.Add(now, p.totals[Flooding], p.totals[XL])
		p.active = now
	})
}

// Judged takes a network's forwarding check.
func (p *Page) Judged(side int, v Verdict) { p.update(func(s *state) { s.Verdicts[side] = v }) }

func (p *Page) obey(ctx context.Context, o order) (struct{}, error) {
	p.mu.Lock()
	ready := p.state.Ready
	p.mu.Unlock()
	if !ready {
		return struct{}{}, errors.New("the routers are still starting")
	}
	e, err := o.event(p.lab.Topology)
	if err != nil {
		return struct{}{}, err
	}
	return struct{}{}, p.lab.Apply(ctx, e)
}

func (o order) event(t *topo.Topology) (e events.Event, err error) {
	index := func(noun string, wanted, other *int, count int) (int, error) {
		if wanted == nil || other != nil || *wanted < 0 || *wanted >= count {
			return 0, fmt.Errorf("%s wants only a %s, from 0 to %d", o.Verb, noun, count-1)
		}
		return *wanted, nil
	}
	e.Kind = map[string]events.Kind{"down": events.LinkDown, "up": events.LinkUp, "stop": events.RouterDown, "start": events.RouterUp}[o.Verb]
	switch e.Kind {
	case events.LinkDown, events.LinkUp:
		e.Link, err = index("link", o.Link, o.Router, len(t.Links))
	case events.RouterDown, events.RouterUp:
		e.Router, err = index("router", o.Router, o.Link, len(t.Routers))
	default:
		err = fmt.Errorf("verb %q: want down, up, stop or start", o.Verb)
	}
	return e, err
}
