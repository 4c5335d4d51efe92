package peering

import (
	"flag"
	"net/netip"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/topo"
)

var neighbors = flag.Int("neighbors", 500, "neighbours of the router in BenchmarkNeighbors")

// hubPatience allows for a hub that needs many rounds of retransmissions.
const hubPatience = 5 * time.Minute

// A hub is a router with a link to each member of a crowd.
type hub struct {
	measured
	router *livenet.Router
	crowd  *crowd
	size   int
}

func newHub(tb testing.TB, kind livenet.Kind, size int, hello, dead time.Duration) *hub {
	star := &topo.Topology{Routers: []string{"hub", "crowd"}}
	for range size {
		star.Join(0, 1, topo.DefaultCost)
	}
	m := newMeasured(tb, star, livenet.Options{
		Kinds: []livenet.Kind{kind, livenet.Host}, Hello: hello, Dead: dead, Addressing: func(int) plan.Addressing { return plan.Slash30 },
	})
	return &hub{measured: m, router: m.Routers[0], size: size}
}

// form starts the hub and then its neighbours.
func (h *hub) form(withXL bool) {
	h.must(h.Start(h.b.Context()))
	h.crowd = h.newCrowd(h.Routers[1], withXL)
	h.converge(h.size, h.size)
}

// announce has a fifth of the neighbours announce a further address.
func (h *hub) announce() {
	h.crowd.addAddresses(h.size / 5)
	h.converge(h.size, h.size+h.size/5)
}

// cut then takes the carrier from another fifth.
func (h *hub) cut() {
	left := h.size - h.size/5
	for link := left; link < h.size; link++ {
		h.must(h.Apply(h.b.Context(), events.Event{Kind: events.LinkDown, Link: link}))
	}
	h.converge(left, h.size)
}

// converge waits until the hub's kernel and the first neighbours have routes to so many of the crowd's addresses.
func (h *hub) converge(members, addresses int) {
	for end := time.Now().Add(hubPatience); ; time.Sleep(100 * time.Millisecond) {
		busy, wrong := h.crowd.lagging(members, addresses)
		if busy+wrong == 0 {
			break
		}
		if h.must(h.Alive()); time.Now().After(end) {
			h.b.Fatalf("of %d neighbours, %d are busy and %d do not reach %d addresses; the hub has used %v and %.0f MiB",
				members, busy, wrong, addresses, h.cpu(h.router), h.mebibytes(h.router, "VmHWM"))
		}
	}
	h.await("the hub's routes", func() bool {
		count := 0
		h.must(h.router.Do(func() error {
			return netlink.RouteListFilteredIter(netlink.FAMILY_V4, &netlink.Route{}, 0, func(r netlink.Route) bool {
				if r.Dst != nil && crowdAddresses.Contains(netip.AddrFrom4([4]byte(r.Dst.IP.To4()))) {
					count++
				}
				return true
			})
		}))
		return count == addresses
	})
}

// The hub's router-LSA takes several fragments, and it has more links than one socket may join groups on by default.
func TestManyNeighbors(t *testing.T) {
	t.Parallel()
	h := newHub(t, xl, 150, time.Second, 20*time.Second)
	h.form(true)
	h.announce()
	h.cut()
}

// BenchmarkNeighbors puts each kind of router among plain OSPF routers, and then
// ospfxl among its like. The timers are the RFC's.
func BenchmarkNeighbors(b *testing.B) {
	const hello, dead = 10 * time.Second, 40 * time.Second
	measure := func(b *testing.B, kind livenet.Kind, withXL bool) {
		h := newHub(b, kind, *neighbors, hello, dead)
		cost := func(work func()) time.Duration {
			before := h.cpu(h.router)
			work()
			return h.cpu(h.router) - before
		}
		change := func(unit string, work func()) {
			b.ReportMetric(cost(func() { work(); time.Sleep(hello) }).Seconds(), unit) // with what was put off
		}
		change("form-CPU-s", func() { h.form(withXL) })
		b.ReportMetric(cost(func() { time.Sleep(2 * hello) }).Seconds()*1000/(2*hello).Seconds(), "idle-CPU-ms/s")
		change("announce-CPU-s", h.announce)
		change("cut-CPU-s", h.cut)
		b.ReportMetric(h.mebibytes(h.router, "VmHWM"), "peak-MiB")
		b.ReportMetric(0, "ns/op")
	}
	for _, kind := range allKinds {
		b.Run(string(kind), func(b *testing.B) { measure(b, kind, false) })
	}
	b.Run("all-XL", func(b *testing.B) { measure(b, xl, true) })
}
