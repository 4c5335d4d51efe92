package daemon

import (
	"errors"
	"fmt"
	"iter"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
)

// routesPerTurn is how much of the routing table the loop describes at a time.
const routesPerTurn = 1024

// serve answers the control API until the loop ends.
func (d *daemon) serve(listener net.Listener) {
	routes := control.Routes{}
	routes["GET /v1/status"] = report(d, d.status)
	routes["GET /v1/neighbors"] = report(d, d.router.Neighbors)
	routes["GET /v1/interfaces"] = report(d, d.interfaces)
	routes["GET /v1/xl"] = report(d, d.router.XL)
	// A table can be large, so one copy at a time is in memory.
	turn := make(chan struct{}, 1)
	routes["GET /v1/database"] = control.InTurn(turn, d.getDatabase)
	routes["GET /v1/routes"] = control.InTurn(turn, d.getRoutes)
	routes["GET /v1/topology"] = control.Endpoint(d.getTopology)
	routes["GET /v1/explain"] = control.Endpoint(d.getExplain)
	routes["GET /v1/events"] = control.Endpoint(d.getEvents)
	routes["POST /v1/flush"] = report(d, func() flushAnswer { return flushAnswer{d.router.Flush(d.now)} })
	routes["POST /v1/epsilon"] = control.Endpoint(d.postEpsilon)
	routes["POST /v1/reload"] = control.Endpoint(d.postReload)
	routes["POST /v1/restart"] = control.Endpoint(d.postRestart)
	for s := range servicesThat[reporter](d) {
		s.addEndpoints(routes)
	}
	control.Serve(listener, routes, d.journal, d.inbox.closed)
}

// report answers with what a function returns on the loop.
func report[T any](d *daemon, f func() T) control.Endpoint {
	return func(w http.ResponseWriter, r *http.Request) error {
		answer, err := ask(r.Context(), d, f)
		return control.Reply(w, answer, err)
	}
}

func (d *daemon) phase() string {
	switch {
	case d.ending != notEnding:
		return "stopping"
	case d.restarting:
		return "restarting"
	}
	return "running"
}

func (d *daemon) status() Status {
	cfg, fib := &d.config.Load().Router, d.fib.Stats()
	s := Status{
		RouterID: cfg.RouterID, State: d.phase(), Started: d.started.Round(0), PID: os.Getpid(),
		Mode: cfg.XL.Mode, Epsilon: cfg.XL.Epsilon, Redistributed: len(d.announced),
		Routes: fib.Routes, PendingRoutes: fib.Pending, RefusedRoutes: fib.Refused, Counters: d.router.Counters(),
	}
	for _, n := range d.router.Neighbors() {
		if s.Neighbors++; n.State == "Full" {
			s.FullNeighbors++
		}
	}
	for _, count := range d.router.DatabaseSize() {
		s.LSAs += count
	}
	return s
}

func (d *daemon) getDatabase(w http.ResponseWriter, r *http.Request) error {
	var types []codec.LSType
	for _, text := range r.URL.Query()["type"] {
		n, err := strconv.ParseUint(text, 10, 8)
		if err != nil || !codec.LSType(n).Known() {
			return fmt.Errorf("type %q is not one of 1 to 5, 7 and 9 to 11", text)
		}
		types = append(types, codec.LSType(n))
	}
	slices.Sort(types)
	entries, err := ask(r.Context(), d, func() iter.Seq[ospf.DatabaseEntry] { return d.router.DatabaseSnapshot(slices.Compact(types)...) })
	if err == nil {
		control.ReplyList(w, entries, describeLSA)
	}
	return err
}

func (d *daemon) getRoutes(w http.ResponseWriter, r *http.Request) error {
	prefixes, err := ask(r.Context(), d, d.router.RoutePrefixes)
	if err != nil {
		return err
	}
	routes := func(yield func(ospf.Route) bool) {
		for page := range slices.Chunk(slices.Collect(prefixes), routesPerTurn) {
			found, err := ask(r.Context(), d, func() (found []ospf.Route) {
				for _, p := range page {
					if route, ok := d.router.Route(p); ok {
						found = append(found, route)
					}
				}
				return found
			})
			if err != nil {
				panic(http.ErrAbortHandler) // part of the table must not pass for all of it
			}
			for _, route := range found {
				if !yield(route) {
					return
				}
			}
		}
	}
	control.ReplyList(w, routes, func(route ospf.Route) ospf.Route { return route })
	return nil
}

func (d *daemon) getTopology(w http.ResponseWriter, r *http.Request) error {
	entries, err := ask(r.Context(), d, func() []ospf.DatabaseEntry { return d.router.Database(codec.TypeRouter, codec.TypeNetwork) })
	return control.Reply(w, topologyOf(d.config.Load().Router.RouterID, entries), err)
}

func (d *daemon) getExplain(w http.ResponseWriter, r *http.Request) error {
	var target netip.Prefix
	if text := r.URL.Query().Get("target"); text != "" {
		full := text
		if !strings.Contains(text, "/") {
			full += "/32"
		}
		if target, _ = netip.ParsePrefix(full); !target.Addr().Is4() {
			return fmt.Errorf("target %q is not a router ID, an IPv4 address or a prefix", text)
		}
	}
	return report(d, func() []ospf.Explanation { return append([]ospf.Explanation{}, d.router.Explain(target)...) })(w, r)
}

func (d *daemon) getEvents(w http.ResponseWriter, r *http.Request) error {
	events, unsubscribe := d.journal.Subscribe()
	defer unsubscribe()
	w.Header().Set("Content-Type", "application/x-ndjson")
	stream := http.NewResponseController(w)
	patience := func() { _ = stream.SetWriteDeadline(time.Now().Add(control.Patience)) }
	defer patience()
	for stream.Flush() == nil {
		select {
		case e, ok := <-events:
			if patience(); !ok {
				return control.Reply(w, Event{time.Now(), ospf.Event{Kind: ospf.EventNotice, Detail: "this stream fell behind, and ends here"}}, nil)
			}
			_ = control.Reply(w, Event(e), nil)
		case <-d.inbox.closed:
			if len(events) == 0 {
				return nil
			}
		case <-r.Context().Done():
			return nil
		}
	}
	return nil
}

func (d *daemon) postEpsilon(w http.ResponseWriter, r *http.Request) error {
	request, err := control.ReadRequest[epsilonRequest](w, r)
	if err != nil {
		return err
	}
	if request.Epsilon == nil {
		return errors.New(`the request needs a body such as {"epsilon": 0.5}`)
	}
	return control.Reply(w, request, d.tryOnLoop(r.Context(), func() error {
		cfg := *d.config.Load()
		cfg.Router.XL.Epsilon = *request.Epsilon
		if err := d.router.Reconfigure(d.now, d.withTunnels(&cfg)); err != nil {
			return err
		}
		d.config.Store(&cfg)
		d.journal.Announce(ospf.Event{Kind: ospf.EventNotice, Detail: fmt.Sprintf("epsilon is now %v", *request.Epsilon)})
		return nil
	}))
}

func (d *daemon) postReload(w http.ResponseWriter, _ *http.Request) error {
	return control.Reply(w, struct{}{}, d.reload())
}

func (d *daemon) postRestart(w http.ResponseWriter, r *http.Request) error {
	request, err := control.ReadRequest[restartRequest](w, r)
	if err != nil {
		return err
	}
	how := endRestart
	if request.Exit {
		how = endLeave
	}
	return control.Reply(w, struct{}{}, d.restart(how))
}
