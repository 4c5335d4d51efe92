package ospf_test

// The tests drive routers through the public API in virtual time. Routers that
// have a link of the same name are wired together, and peer_test.go has
// neighbours that follow a test's script. Router n has the ID n.n.n.n, and n as
// the last byte of its addresses.

import (
	"bytes"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

const (
	ms     = time.Millisecond
	second = time.Second
	minute = time.Minute
	hour   = time.Hour
)

var (
	addr   = netip.MustParseAddr
	prefix = netip.MustParsePrefix
	epoch  = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
)

func id(n int) codec.ID      { return codec.ID(n) * 0x01010101 }
func quad(s string) codec.ID { return codec.IDOf(addr(s)) }

type world struct {
	t       testing.TB
	now     time.Duration
	routers []*router
	peers   []*peer
	flying  []delivery
}

type delivery struct {
	at time.Duration
	do func()
}

func newWorld(t testing.TB) *world { return &world{t: t} }

func (w *world) soon(do func()) { w.flying = append(w.flying, delivery{w.now + ms, do}) }

// run lets time pass. It fails if a router keeps asking to be stepped at the same instant.
func (w *world) run(d time.Duration) {
	w.t.Helper()
	for end, spins := w.now+d, 0; ; spins++ {
		next := delivery{at: end + 1}
		for _, r := range w.routers {
			if r.deadline < next.at {
				next = delivery{r.deadline, r.step}
			}
		}
		for _, p := range w.peers {
			if p.alive && p.helloAt < next.at {
				next = delivery{p.helloAt, p.hello}
			}
		}
		if len(w.flying) > 0 && w.flying[0].at <= min(next.at, end) {
			next, w.flying, spins = w.flying[0], w.flying[1:], 0
		}
		switch {
		case next.do == nil:
			w.now = end
			return
		case next.at > w.now:
			w.now, spins = next.at, 0
		case spins > 20*(len(w.routers)+len(w.peers)):
			w.t.Fatalf("time stands still at %v", w.now)
		}
		next.do()
	}
}

// settle leaves time for elections, exchanges and several rounds of origination.
func (w *world) settle() { w.t.Helper(); w.run(90 * second) }

type router struct {
	*ospf.Router
	*world
	n        int
	cfg      ospf.Config
	links    map[string]ospf.Link
	deadline time.Duration
	done     bool

	// forgetful keeps no record of packets and routes, for tests of memory.
	forgetful bool
	sent      []packet
	events    []ospf.Event
	fib       map[netip.Prefix]string
	changes   int
}

type packet struct {
	codec.Packet
	link                string
	source, destination netip.Addr
	routed              bool
	at                  time.Duration
	data                []byte
}

type setting = func(*ospf.Config)

func withXL(c *ospf.Config)       { c.XL.Mode = ospf.Strict }
func withDoNotAge(c *ospf.Config) { c.RefreshReduction = true }

func withArea(n codec.ID, t ospf.AreaType, edits ...func(*ospf.AreaConfig)) setting {
	return func(c *ospf.Config) {
		a := ospf.DefaultArea(n)
		a.Type = t
		for _, edit := range edits {
			edit(&a)
		}
		c.Areas = append(slices.DeleteFunc(c.Areas, func(b ospf.AreaConfig) bool { return b.ID == n }), a)
	}
}

// router adds a router that does as RFC 2328 says, unless the settings say otherwise.
func (w *world) router(n int, settings ...setting) *router {
	r := &router{world: w, n: n, cfg: ospf.DefaultConfig(), links: map[string]ospf.Link{}, fib: map[netip.Prefix]string{}}
	r.cfg.RouterID, r.cfg.XL.Mode, r.cfg.RefreshReduction = id(n), ospf.Off, false
	for _, set := range settings {
		set(&r.cfg)
	}
	r.boot(ospf.Boot{})
	return r
}

// boot starts the router afresh, with the links that it had.
func (r *router) boot(b ospf.Boot) {
	r.crash()
	b.Epoch = epoch
	r.Router, r.deadline, r.done = expect.Must(ospf.New(r.now, r.cfg, b)), r.now, false
	r.routers = append(r.routers, r)
	if b.Grace == 0 {
		clear(r.fib)
	}
	for _, name := range slices.Sorted(maps.Keys(r.links)) {
		r.SetLink(r.now, r.links[name])
	}
}

func (r *router) crash() {
	r.routers = slices.DeleteFunc(r.routers, func(other *router) bool { return other == r })
}

func (r *router) configure(settings ...setting) {
	r.t.Helper()
	r.cfg.Interfaces, r.cfg.Areas = slices.Clone(r.cfg.Interfaces), slices.Clone(r.cfg.Areas)
	for _, set := range settings {
		set(&r.cfg)
	}
	if err := r.Reconfigure(r.now, r.cfg); err != nil {
		r.t.Fatal(err)
	}
	r.step()
}

type option = func(*ospf.InterfaceConfig)

func p2p(c *ospf.InterfaceConfig)        { c.Type = ospf.PointToPoint }
func nbma(c *ospf.InterfaceConfig)       { c.Type = ospf.NBMA }
func multipoint(c *ospf.InterfaceConfig) { c.Type = ospf.PointToMultipoint }
func passive(c *ospf.InterfaceConfig)    { c.Passive = true }
func cost(n int) option                  { return func(c *ospf.InterfaceConfig) { c.Cost = n } }
func priority(n int) option              { return func(c *ospf.InterfaceConfig) { c.Priority = n } }
func inArea(n codec.ID) option           { return func(c *ospf.InterfaceConfig) { c.Area = n } }
func keys(k ...ospf.Key) option          { return func(c *ospf.InterfaceConfig) { c.Keys = k } }

func transitPrefix(style ospf.TransitPrefix) option {
	return func(c *ospf.InterfaceConfig) { c.TransitPrefix = style }
}

func on(name string, options ...option) setting {
	return func(c *ospf.Config) {
		if c.Match(name) < 0 {
			c.Interfaces = append(c.Interfaces, ospf.DefaultInterface(name))
		}
		for _, apply := range options {
			apply(&c.Interfaces[c.Match(name)])
		}
	}
}

// attach gives the router a link. An x in the address stands for the router's number.
func (r *router) attach(name, address string, options ...option) *router {
	r.t.Helper()
	r.configure(on(name, options...))
	return r.plug(name, address)
}

// plug gives a link these addresses, and makes the link if need be, but no settings for it.
func (r *router) plug(name string, addresses ...string) *router {
	if _, exists := r.links[name]; !exists {
		r.links[name] = ospf.Link{Name: name, Index: len(r.links) + 1, Up: true, MTU: 1500, Loopback: name == "lo"}
	}
	r.relink(name, func(l *ospf.Link) {
		l.Addrs = nil
		for _, address := range addresses {
			l.Addrs = append(l.Addrs, prefix(strings.ReplaceAll(address, "x", fmt.Sprint(r.n))))
		}
	})
	return r
}

// join attaches several routers to one link.
func join(name, address string, options []option, routers ...*router) {
	for _, r := range routers {
		r.attach(name, address, options...)
	}
}

// wire makes the point-to-point link 10.0.n.0/24.
func wire(n int, a, b *router, options ...option) {
	join(fmt.Sprint("w", n), fmt.Sprintf("10.0.%d.x/24", n), append(options, p2p), a, b)
}

func (r *router) relink(name string, edit func(*ospf.Link)) {
	link := r.links[name]
	edit(&link)
	delete(r.links, name)
	r.links[link.Name] = link
	r.SetLink(r.now, link)
	r.step()
}

func down(l *ospf.Link) { l.Up = false }
func up(l *ospf.Link)   { l.Up = true }

func (r *router) redistribute(p string, metric uint32, edits ...func(*ospf.External)) {
	r.t.Helper()
	e := ospf.External{Prefix: prefix(p), Metric: metric}
	for _, edit := range edits {
		edit(&e)
	}
	if err := r.Redistribute(r.now, e); err != nil {
		r.t.Fatal(err)
	}
	r.step()
}

func type2(e *ospf.External) { e.Type2 = true }

func gateway(a string) func(*ospf.External) { return func(e *ospf.External) { e.Gateway = addr(a) } }

func (r *router) withdraw(p string) {
	r.Withdraw(r.now, prefix(p))
	r.step()
}

func (r *router) step() {
	out := r.Step(r.now)
	r.deadline, r.events = out.Deadline, append(r.events, out.Events...)
	for _, c := range out.Routes {
		switch r.changes++; {
		case r.forgetful:
		case len(c.NextHops) > 0 || c.Discard:
			r.fib[c.Prefix] = via(c.NextHops)
		default:
			delete(r.fib, c.Prefix)
		}
	}
	for _, p := range out.Packets {
		r.transmit(p)
	}
	if r.done = out.Done; r.done {
		r.crash()
	}
}

func (r *router) transmit(out ospf.Packet) {
	p := packet{source: out.Source, destination: out.Destination, routed: out.Routed, at: r.now, data: bytes.Clone(out.Data)}
	if err := p.Decode(p.data); err != nil || !p.ChecksumOK() {
		r.t.Fatalf("sent a bad packet (%v): %x", err, p.data)
	}
	for name, link := range r.links {
		if link.Index == out.Index {
			p.link = name
		}
	}
	if !r.forgetful {
		r.sent = append(r.sent, p)
	}
	for _, peer := range r.peers {
		if peer.r == r && peer.link == p.link && (p.destination.IsMulticast() || p.destination == peer.addr) {
			peer.hear(&p.Packet)
		}
	}
	for _, other := range r.routers {
		for name, link := range other.links {
			addressed := slices.ContainsFunc(link.Addrs, func(own netip.Prefix) bool { return own.Addr() == p.destination })
			if other != r && (name == p.link && (addressed || p.destination.IsMulticast()) || p.routed && addressed) {
				r.soon(func() {
					if slices.Contains(r.routers, other) {
						other.Receive(r.now, link.Index, out.Source, p.destination, p.data)
						other.step()
					}
				})
			}
		}
	}
}
