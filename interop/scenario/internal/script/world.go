package script

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/outage"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/internal/vnet"
	"github.com/ospfxl/ospfxl/interop/traffic"
	"github.com/ospfxl/ospfxl/ospf"
)

const settleLimit = 30 * time.Minute

// A world is one network that plays a script.
type world struct {
	*description
	*vnet.Network
	role
	meter    *traffic.Meter
	outages  *outage.Meter // nil unless the script bounds them
	watch    func(router int, e ospf.Event)
	leeway   leeway
	checks   int
	readings []reading // by router
	// spread is how long the last such statement's news took to reach each router.
	spread []time.Duration
	// mismatched is set while routers' settings disagree, and divided once a link has changed its area.
	mismatched, divided bool
	// sharedAddress is set once two routers have had one address.
	sharedAddress bool
	// repelsUntil is when each router ends the stub-router time of its start or stop.
	repelsUntil []time.Duration

	// The rest counts from the last mark.
	copies      int64
	moves, gaps int
}

// A role is what a world is for.
type role struct {
	// flooding turns XL off whatever the script says.
	flooding bool
	// counting keeps the counts that only "expect" reads.
	counting bool
	// timeless lets no time pass between the steps of a change.
	timeless bool
	// longWay takes no short cuts. The transcript, unless nil, gets every packet with its time.
	longWay           bool
	trace, transcript io.Writer
}

// newWorld returns a world at time zero.
func newWorld(d *description, as role) *world {
	w := &world{description: d, role: as, meter: traffic.NewMeter(len(d.routers), len(d.links))}
	w.readings, w.repelsUntil = make([]reading, len(d.routers)), make([]time.Duration, len(d.routers))
	ports := plan.New(&d.topology, d.addressing).ByLink
	opts := vnet.Options{
		Seed: d.seed, Addressing: d.addressing, Settled: w.check, LongWay: w.longWay,
		Started: func(k int, r *ospf.Router, now time.Duration) {
			w.repelsUntil[k] = now + r.Config().StubOnStartup
			d.started(k, r, now)
		},
		Configure: func(k int, own []plan.Port, cfg *ospf.Config) {
			d.configure(k, own, cfg, ports)
			w.admit(cfg)
		},
		Logged: func(now time.Duration, router int, e ospf.Event) {
			if w.trace != nil {
				fmt.Fprintf(w.trace, "%v %s %+v\n", now, d.topology.Routers[router], e)
			}
			if w.watch != nil {
				w.watch(router, e)
			}
		},
	}
	if w.counting {
		w.meter.Start(0, time.Hour)
		opts.Tap = func(now time.Duration, link, router int, p ospf.Packet) { w.meter.Observe(now, link, router, p.Data) }
	}
	if count := opts.Tap; w.transcript != nil {
		opts.Tap = func(now time.Duration, link, router int, p ospf.Packet) {
			must(w.transcript.Write(append(binary.AppendVarint(nil, int64(now)), p.Data...)))
			if count != nil {
				count(now, link, router, p)
			}
		}
	}
	if w.counting || d.brief > 0 {
		w.followRoutes(&opts)
	}
	w.Network = must(vnet.New(&d.topology, opts))
	return w
}

// followRoutes counts moves and gaps, and measures outages.
func (w *world) followRoutes(opts *vnet.Options) {
	touched := false
	opts.Rerouted = func(_, target int) {
		if w.moves, touched = w.moves+1, true; w.outages != nil {
			w.outages.Touch(target)
		}
	}
	opts.Passing = func(from, to time.Duration) {
		if w.outages != nil {
			w.outages.Pass(w.Truth, w.Tables, from, to)
		}
		if touched && w.counting && w.anyRouteMissing() {
			w.gaps++
		}
		touched = false
	}
}

// converge plays the first convergence.
func (w *world) converge() *world {
	w.settle()
	w.mark()
	return w
}

// admit notes what a router's settings allow the network to do.
func (w *world) admit(cfg *ospf.Config) {
	if w.flooding {
		cfg.XL = ospf.XLConfig{Mode: ospf.Off}
	}
	w.leeway.allow(cfg)
}

func (w *world) anyRouteMissing() bool {
	for a := range w.routers {
		for b := range w.routers {
			if a != b && w.Truth.Running(a) && w.Truth.Running(b) && len(w.Tables(a, b)) == 0 {
				return true
			}
		}
	}
	return false
}

func (w *world) mark() {
	if w.copies, w.moves, w.gaps = w.copiesSent(), 0, 0; w.brief > 0 {
		w.outages = outage.NewMeter(len(w.routers))
	}
}

func (w *world) settle() {
	if !w.Settle(settleLimit) {
		panic(fmt.Sprintf("not at rest after %v", settleLimit))
	}
	w.Run(time.Nanosecond) // a state is checked when time moves on
}

// wait looks at ages often enough that none can pass from acceptable to MaxAge unseen.
func (w *world) wait(d time.Duration) {
	const look = 4 * time.Minute
	for end := w.Now() + d; w.Now() < end; {
		if w.Run(min(look, end-w.Now())); w.Settle(0) {
			w.checkAges()
		}
	}
}

func (w *world) do(l line) {
	verb, args := l.words[0], l.words[1:]
	if w.outages != nil {
		w.outages.TouchAll() // before time next passes
	}
	switch verb {
	case "down":
		w.Apply(events.Event{Kind: events.LinkDown, Link: w.link(args[0])})
	case "up":
		w.Apply(events.Event{Kind: events.LinkUp, Link: w.link(args[0])})
	case "cost":
		w.Apply(events.Event{Kind: events.SetCost, Link: w.link(args[0]), Router: w.router(args[1]), Cost: must(strconv.Atoi(args[2]))})
	case "mute", "unmute":
		w.Mute(w.link(args[0]), w.router(args[1]), verb == "mute")
	case "plug", "unplug":
		w.Plug(w.link(args[0]), w.router(args[1]), verb == "plug")
	case "faults":
		w.Faults = vnet.Faults{Loss: l.number64("loss"), Duplication: l.number64("duplication"), Jitter: l.duration("jitter")}
	case "wait":
		w.wait(must(time.ParseDuration(args[0])))
	case "settle":
		w.settle()
	case "mark":
		w.mark()
	case "expect":
		if !w.flooding {
			w.expect(args[0], args[1:])
		}
	case "port":
		w.changePorts(l)
	case "renumber":
		w.renumber(l)
	case "area":
		w.changeArea(l)
	case "virtual", "unvirtual":
		w.changeVirtualLink(l)
	case "try":
		w.try(l)
	case "recreate":
		w.recreate(w.link(args[0]), w.router(args[1]))
	case "lose":
		w.loseNeighbors(w.link(args[0]), w.router(args[1]))
	default:
		w.doToRouter(l, w.router(args[0]))
	}
}

func (w *world) doToRouter(l line, k int) {
	switch l.words[0] {
	case "kill":
		w.Apply(events.Event{Kind: events.RouterDown, Router: k})
	case "kill-when":
		w.killWhen(k, l.words[2])
	case "stop":
		if w.Config(k).StubOnShutdown > 0 {
			w.repelsUntil[k] = math.MaxInt64
		}
		w.Stop(k)
		w.repelsUntil[k] = 0
	case "start":
		w.Apply(events.Event{Kind: events.RouterUp, Router: k})
	case "restart":
		w.RestartGracefully(k, cmp.Or(l.duration("away"), 5*time.Second), cmp.Or(l.duration("grace"), 2*time.Minute))
	case "pause":
		w.Pause(k, must(time.ParseDuration(l.words[2])))
	case "announce", "withdraw":
		e := l.external(l.words[2], k)
		if link, ok := l.options["via"]; ok {
			e.Gateway = host(w.Plan.ByLink[w.link(link)][0].Address)
		}
		w.redistribute(e, l.words[0] == "announce")
	case "spread":
		w.timeNews(l.external(l.words[2], k))
	case "flush":
		w.Do(k, func(r *ospf.Router, now time.Duration) { r.Flush(now) })
	case "set":
		w.edit(k, func(cfg *ospf.Config) { applySettings(l, cfg) })
	case "border":
		w.edit(k, func(cfg *ospf.Config) { applyBorder(l, areaIn(cfg, l.area())) })
	case "wrap":
		w.wrap(k)
	case "show":
		w.show(k)
	default:
		panic("unknown statement")
	}
}

func (w *world) killWhen(k int, state string) {
	reached := false
	w.watch = func(router int, e ospf.Event) {
		reached = reached || router == k && e.Kind == ospf.EventNeighbor && e.To == state
	}
	for end := w.Now() + 2*time.Minute; !reached; w.Run(200 * time.Microsecond) {
		if w.Now() > end {
			panic("no neighbour reached " + state)
		}
	}
	w.watch = nil
	w.Apply(events.Event{Kind: events.RouterDown, Router: k})
}
