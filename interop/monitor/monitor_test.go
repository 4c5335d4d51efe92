package monitor

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/web/webtest"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

const markup = `<b id="intruder">`

// A standIn answers on a control socket as a router would. The lab's tests show a real one.
type standIn struct {
	daemon.Client
	events chan daemon.Event

	mu       sync.Mutex
	status   daemon.Status
	xl       ospf.XLStatus
	database *database
}

// campus has a hundred routers: a backbone ring with chords, and three areas of four LANs.
func campus() *database {
	d := newDatabase()
	for k := range 16 {
		d.join(0, id(k+1), id((k+1)%16+1))
	}
	d.join(0, id(1), id(9)).join(0, id(5), id(13))
	for area := range 3 {
		for lan := range 4 {
			members := []string{id(1 + 5*area + lan%2)}
			for k := range 7 {
				members = append(members, id(17+28*area+7*lan+k))
			}
			d.join(codec.ID(area+1), fmt.Sprintf("net:10.%d.%d.1", area+1, lan), members...)
		}
	}
	return d
}

func answerWith[T any](s *standIn, value func() T) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		_ = json.NewEncoder(w).Encode(value()) // the page may have hung up
	}
}

// run starts the router afresh, and returns a function that stops it.
func (s *standIn) run(t *testing.T, saving ospf.Saving) (stop func()) {
	view := ospf.ViewID{Interface: markup, Neighbors: []codec.ID{2}, Active: true}
	s.change(func() {
		s.status.RouterID, s.status.Started, s.database = 1, time.Now(), campus()
		s.xl = ospf.XLStatus{Mode: ospf.Strict, Epsilon: 0.5, Saving: ospf.Saving{Sent: saving.Sent, Flooding: saving.Flooding + 7}, SparedBeyond: 7, Views: []ospf.ViewStatus{{ViewID: view, Holding: 3, Saving: saving}}}
	})
	lsa := codec.LSAKey{Type: codec.TypeRouter, ID: 9, AdvRouter: 9}
	mux := http.NewServeMux()
	mux.Handle("GET /v1/status", answerWith(s, func() daemon.Status { return s.status }))
	mux.Handle("GET /v1/xl", answerWith(s, func() ospf.XLStatus { return s.xl }))
	mux.Handle("GET /v1/topology", answerWith(s, func() daemon.Topology { return s.database.Topology }))
	mux.Handle("GET /v1/neighbors", answerWith(s, func() []ospf.NeighborStatus {
		return []ospf.NeighborStatus{{RouterID: 2, Interface: markup, State: "Full", XL: &ospf.PeerXL{}}, {RouterID: 16, Interface: "eth1", State: "ExStart"}}
	}))
	mux.Handle("GET /v1/explain", answerWith(s, func() []ospf.Explanation {
		held := ospf.ViewExplanation{ViewID: view, TheirDistance: new(uint32(30)), OurDistance: new(uint32(20)), Held: []ospf.HeldLSA{{LSA: lsa, Rule: "C1"}}}
		return []ospf.Explanation{{LSA: lsa, Views: []ospf.ViewExplanation{held}}}
	}))
	mux.HandleFunc("GET /v1/events", func(w http.ResponseWriter, r *http.Request) {
		for http.NewResponseController(w).Flush() == nil {
			select {
			case e := <-s.events:
				_ = json.NewEncoder(w).Encode(e) // Flush will tell
			case <-r.Context().Done():
				return
			}
		}
	})
	listener, err := net.Listen("unix", s.Socket)
	if err != nil {
		t.Fatal(err)
	}
	server := &http.Server{Handler: mux}
	go func() { _ = server.Serve(listener) }() // until it is closed
	stop = func() { server.Close() }
	t.Cleanup(stop)
	return stop
}

func (s *standIn) change(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
	s.status.Counters.Generation++
}

// terse stands in for the command line's wording.
var terse = Wording{
	Target: func(text string) (netip.Prefix, error) {
		address, err := netip.ParseAddr(text)
		if err != nil {
			return netip.Prefix{}, fmt.Errorf("%q is not a router ID", text)
		}
		return address.Prefix(32)
	},
	Event: func(w io.Writer, e daemon.Event) error {
		_, err := fmt.Fprintln(w, e.Time.Unix(), e.Kind, e.Detail)
		return err
	},
	Explanations: func(w io.Writer, all []ospf.Explanation) error {
		_, err := fmt.Fprintln(w, "by rule", all[0].Views[0].Held[0].Rule)
		return err
	},
	Headline: func(s ospf.XLStatus) ospf.Saving {
		return ospf.Saving{Sent: s.Saving.Sent, Flooding: s.Saving.Flooding - uint64(s.SparedBeyond)}
	},
}

func TestAWrongSocketIsAnError(t *testing.T) {
	err := Serve(t.Context(), daemon.Client{Socket: filepath.Join(t.TempDir(), "s")}, terse, "0", io.Discard)
	if err == nil || !strings.Contains(err.Error(), "is --socket right?") {
		t.Errorf("got %v", err)
	}
}

func TestInABrowser(t *testing.T) {
	router := &standIn{Socket: filepath.Join(t.TempDir(), "s"), events: make(chan daemon.Event, 1)}
	stop := router.run(t, ospf.Saving{Sent: 400, Flooding: 1000})
	url := webtest.Serve(t, func(ctx context.Context, out io.Writer) error { return Serve(ctx, router.Client, terse, "0", out) })
	b := webtest.Start(t)
	b.Open(url)
	b.Await("h1", "0.0.0.1 has sent 60% fewer")
	b.Await("#size", "^100 routers and 12 LANs")
	b.Await("#areas button", "^Area 0\nArea 1\nArea 2\nArea 3$")
	b.Await("#neighbors td", "^0.0.0.2 "+markup+"\n\n400\n600\n3\n0.0.0.16 \\(ExStart, no XL\\) eth1")

	stop()
	b.Await("#warning", "The router is away.*no router answers")
	router.run(t, ospf.Saving{Sent: 10, Flooding: 10})
	b.Await("h1", "as many updates as")
	b.Await("#warning", "^$")
	b.Await("#events", "has restarted.*stopped answering")

	router.events <- daemon.Event{Time: time.Now(), Kind: ospf.EventNotice, Detail: markup}
	router.change(func() {
		router.database.Links, router.xl.Saving = router.database.Links[2:], ospf.Saving{Sent: 15, Flooding: 30 + 7}
	})
	b.Await("#events", "notice "+markup)
	b.Await("#events", "Link 0.0.0.1 – 0.0.0.2 is down")
	b.Await("#chart .name", "^Plain OSPF 20\nThis router 5$")

	b.Type("#target", "r9\r")
	b.Await("#toast", `"r9" is not a router ID`)
	b.Click(`.node[data-id="0.0.0.9"] .halo`)
	b.Await("#answer li", "0.0.0.2 on "+markup+" was spared its latest update. Its distance is 30 without it, and 20 with it.")
	b.Await("#answer pre", "by rule C1")
	for selector, want := range map[string]int{"#intruder": 0, ".map .link.down": 1, ".map .node.held.chosen": 1, ".map .dim": 0} {
		if got := b.Count(selector); got != want {
			t.Errorf("%d of %s, want %d", got, selector, want)
		}
	}
	b.Click(`#areas [value="0.0.0.2"]`)
	if got, want := b.Count(".map .node:not(.dim)"), 2+4+28; got != want {
		t.Errorf("area 2 shows %d nodes, want %d", got, want)
	}
	b.Click(`#areas [value="0.0.0.2"]`)
	const names = ".map .node text:not(.unplaced)"
	before := b.Count(names)
	b.Click(".zoom button")
	if after := b.Count(names); before == 0 || after <= before || b.Count(".map .dim") > 0 {
		t.Errorf("zooming in on the whole network takes it from %d names to %d", before, after)
	}
}
