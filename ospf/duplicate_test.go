package ospf_test

import (
	"fmt"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func (r *router) duplicates() uint64 { return r.Counters().Drops[ospf.DropRouterID] }

func TestDuplicateRouterID_IsReportedFromAfar(t *testing.T) {
	for _, mode := range []ospf.Mode{ospf.Off, ospf.Strict, ospf.Lean} {
		for _, hops := range []int{2, 3, 6} {
			t.Run(fmt.Sprint(mode, " ", hops), func(t *testing.T) {
				w, xl := newWorld(t), func(c *ospf.Config) { c.XL.Mode, c.RefreshReduction = mode, mode != ospf.Off }
				line := []*router{w.router(1, xl)}
				for n := 2; n <= hops; n++ {
					line = append(line, w.router(n, xl))
					wire(n, line[n-2], line[n-1])
				}
				w.settle()
				twin := w.router(9, xl, func(c *ospf.Config) { c.RouterID = id(1) })
				wire(9, line[hops-1], twin)
				w.run(minute)
				for _, r := range []*router{line[0], twin} {
					expect.Equal(t, fmt.Sprint("reports by router ", r.n), r.logged("duplicate-router-id 1.1.1.1: a router beyond"), 1)
				}
			})
		}
	}
}

func TestDuplicateAddress_IsNotTakenForADuplicateRouterID(t *testing.T) {
	w := newWorld(t)
	other, dr, far := w.router(1), w.router(2), w.router(3)
	join("lan", "10.0.0.x/24", nil, other, dr)
	wire(1, other, far)
	far.attach("stray", "10.0.0.2/24")
	w.settle()
	expect.Equal(t, "reports", dr.logged("duplicate-address 10.0.0.2: a router beyond"), 1)
	expect.Equal(t, "reports of its ID", dr.duplicates(), 0)
}

// Under XL, neighbours hold different instances from before the restart.
func TestDuplicateRouterID_NotForOldInstancesThatComeInTurn(t *testing.T) {
	r := newWorld(t).router(5)
	for n := 1; n <= 4; n++ {
		link := fmt.Sprint("w", n)
		p, old := r.attach(link, fmt.Sprintf("10.0.%d.5/24", n), p2p).peer(link, n), routerLSA(5, 0).seq(100*n)
		p.exchange(old)
		p.flood(old)
		r.rest()
	}
	expect.Equal(t, "reclaimed", r.Counters().Reclaimed, 4)
	expect.Equal(t, "reports", r.duplicates(), 0)
}

// RFC 1793 §2.5 has other routers do that whenever one without the DC bit appears.
func TestDuplicateRouterID_NotForAFlushNowAndThen(t *testing.T) {
	r, a, _ := pair(t)
	for range 4 {
		a.flood(copyOf(r.from(5, codec.TypeRouter)[0]).flushed())
		r.run(5 * minute)
	}
	expect.Equal(t, "reclaimed", r.Counters().Reclaimed, 4)
	expect.Equal(t, "reports", r.duplicates(), 0)
}

// FRR floods nothing from one neighbour to another with the same ID.
func TestDuplicateRouterID_IsReadFromAStockNeighborsLSAs(t *testing.T) {
	for name, lsas := range map[string]func(*peer) []lsa{
		"a second link": func(a *peer) []lsa { return []lsa{a.routerLSA(0, toRouter(5, 10))} },
		"another LAN": func(a *peer) []lsa {
			return []lsa{a.routerLSA(0, toNetwork("10.0.9.2", "10.0.9.2", 10)), networkLSA("10.0.9.2/24", 2, 5)}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r, a, _ := pair(t)
			r.settle()
			a.flood(lsas(a)...)
			r.run(45 * second) // in which it may only have missed that a link of ours failed
			r.wantDrop("a", "")
			r.run(30 * second)
			r.wantDrop("a", "duplicate-router-id 5.5.5.5: this neighbour has it on a link where we are not")
		})
	}
}

func TestDuplicateRouterID_NotForParallelLinks(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2)
	wire(1, r1, r2)
	wire(2, r1, r2)
	join("lan", "10.0.3.x/24", nil, r1, r2)
	for _, link := range []string{"w2", "lan"} {
		w.run(5 * minute)
		r1.relink(link, down) // which router 2 does not see
	}
	w.run(5 * minute)
	expect.Equal(t, "reports", r1.duplicates()+r2.duplicates(), 0)
}
