package peering

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/ospf"
)

const firstRelease = "e1d2cbdbca2f11fd4c3d7ecdf339d553285849c4"

// The first release applies MinLSArrival to everyone. xl2 takes a run of instances
// from xl1, and must pass them on to it a second apart.
func TestBesideTheFirstRelease(t *testing.T) {
	t.Parallel()
	labtest.Require(t)
	old := labtest.Release(t, firstRelease)
	l := newLab(t, nil, "xl1 xl2", "xl2 xl3", "xl3 xl4 lan", "xl4 xl5", "xl5 xl2")
	l.R("xl3").Binary, l.R("xl5").Binary = old, old
	l.R("xl1").OSPF = `min-ls-interval = "100ms"`
	l.Start()
	l.Await(l.Forwarding, l.Quiet(calm))
	for _, n := range show[[]ospf.NeighborStatus](l, "xl3", "neighbors") {
		if n.XL == nil || n.XL.Mode != ospf.Strict {
			t.Errorf("the first release shows %v with XL %+v", n.RouterID, n.XL)
		}
	}

	since := l.mark()
	for n := range 3 {
		l.Run("xl1", "ip address add 192.0.2.%d/32 dev lo", n)
		l.Await(l.Route("xl2", "192.0.2."+strconv.Itoa(n)+"/32", "xl1"))
	}
	l.Await(l.Route("xl3", "192.0.2.2/32", "xl2"), l.Route("xl5", "192.0.2.2/32", "xl2"))
	for _, up := range []bool{false, true} {
		l.SetLink("xl2", "xl3", up)
		l.Await(l.Forwarding, l.Quiet(calm))
	}

	sent := l.Tshark(strings.Join([]string{since, l.from("xl2"), `frame.interface_name == "xl5-xl2" && ospf.msg == 4`,
		"ospf.advrouter == " + l.R("xl1").ID.String()}, " && "), "frame.time_relative")
	if len(sent) < 2 {
		t.Fatalf("%d instances were sent to the first release", len(sent))
	}
	var last time.Duration
	for _, text := range sent {
		at, err := time.ParseDuration(text + "s")
		if l.Must(err); at-last < time.Second {
			t.Errorf("the first release was sent instances at %v and %v", last, at)
		}
		last = at
	}
}

// The first release speaks only from its first subnet, and on a point-to-point link takes packets from any.
func TestTwoSubnetsBesideTheFirstRelease(t *testing.T) {
	t.Parallel()
	labtest.Require(t)
	old := labtest.Release(t, firstRelease)
	l := newLab(t, nil, "xl1 xl2 xl3 lan", "xl1 xl2", "xl1 xl3")
	l.R("xl2").Binary, l.R("xl3").Binary = old, old
	for _, r := range l.Routers {
		for _, p := range r.Ports {
			if l.Run(r.Name, "ip address add %v dev %s", second(p), p.Name); r.Name == "xl3" { // which has them the other way round
				l.Run(r.Name, "ip address delete %v dev %s", p.Address, p.Name)
				l.Run(r.Name, "ip address add %v dev %s", p.Address, p.Name)
			}
		}
	}
	l.Start()
	l.steady(l.full("xl1", "xl2", 2), l.full("xl1", "xl3", 2), l.Probes)
}
