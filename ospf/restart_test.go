package ospf_test

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func graceLSA(from int, seconds uint32, tlvs ...codec.TLV) lsa {
	tlvs = append(tlvs, codec.TLV{Type: 1, Value: binary.BigEndian.AppendUint32(nil, seconds)}, codec.TLV{Type: 2, Value: []byte{1}})
	return newLSA(codec.TypeOpaqueLink, codec.OpaqueID(codec.OpaqueGrace, 0), from, codec.EncodeTLVs(tlvs...))
}

func TestRFC3623_3_TheHelperKeepsTheLinkForTheGracePeriod(t *testing.T) {
	r, a, _ := pair(t)
	a.flood(news)
	r.rest()
	a.flood(graceLSA(2, 120).age(20))
	a.alive = false
	r.run(50 * second)
	a.oneWayHello()
	r.run(50*second - ms)
	r.wantRoute(target, "external-1 11"+viaA)
	r.run(ms)
	r.wantRoute(target, "")
}

func TestRFC3623_3_1_WhenToHelp(t *testing.T) {
	for name, c := range map[string]struct {
		before func(r *router, a, b *peer)
		age    uint16
		want   bool
	}{
		"all is well": {func(*router, *peer, *peer) {}, 1, true},
		"1 not Full":  {func(_ *router, a, _ *peer) { a.oneWayHello(); a.exchange(news) }, 1, false},
		"2 a change is unacknowledged": {func(_ *router, a, b *peer) {
			a.acks = false
			b.announce(0)
		}, 1, false},
		"2 a refresh is unacknowledged": {func(_ *router, a, b *peer) {
			a.acks = false
			b.announce(codec.FlagB | codec.FlagE)
		}, 1, true},
		"3 too late": {func(*router, *peer, *peer) {}, 120, false},
		"4 policy":   {func(r *router, _, _ *peer) { r.configure(func(c *ospf.Config) { c.RestartHelper = false }) }, 1, false},
	} {
		r, a, b := pair(t)
		c.before(r, a, b)
		a.flood(graceLSA(2, 120).age(c.age))
		expect.Equal(t, name, r.neighbor(2).Restarting, c.want)
	}
}

func TestRFC3623_3_2_WhenToStopHelping(t *testing.T) {
	for name, c := range map[string]struct {
		then func(a, b *peer)
		want bool
	}{
		"the grace-LSA is flushed":  {func(a, _ *peer) { a.flood(graceLSA(2, 120).flushed()) }, false},
		"the grace-LSA is renewed":  {func(a, _ *peer) { a.flood(graceLSA(2, 250).seq(2)); a.r.run(200 * second) }, true},
		"the topology changes":      {func(_, b *peer) { b.announce(0, stub(target, 1)) }, false},
		"an LSA is refreshed":       {func(_, b *peer) { b.announce(codec.FlagB | codec.FlagE) }, true},
		"a change it would not see": {func(_, b *peer) { b.flood(externalLSA(3, target, codec.External{})) }, true},
	} {
		r, a, b := pair(t, withArea(1, ospf.Stub), on("a", inArea(1)))
		a.flood(graceLSA(2, 120))
		r.run(2 * second)
		c.then(a, b)
		r.run(2 * second)
		expect.Equal(t, name, r.neighbor(2).Restarting, c.want)
	}
}

func TestRFC3623_3_TheRestartingRouterStaysDR(t *testing.T) {
	r, peers := electedLAN(t, 1, 5)
	peers[1].flood(graceLSA(1, 120, codec.TLV{Type: 3, Value: peers[1].addr.AsSlice()}))
	peers[1].says.Neighbors = nil
	peers[1].claim(0, 0)
	r.run(minute)
	r.wantRoles("Backup", 1, 5)
	r.wantLinks("transit 10.0.0.1 10.0.0.5 10")
}

// restartGracefully leaves the router just started again.
func (r *router) restartGracefully() {
	r.t.Helper()
	r.PrepareRestart(r.now, 2*minute)
	r.step()
	r.run(10 * second)
	expect.Equal(r.t, "done", r.done, true)
	r.forget()
	r.boot(ospf.Boot{Grace: 110 * second})
}

func (r *router) wantRestarted(why string) {
	r.t.Helper()
	got := ""
	if k := slices.IndexFunc(r.events, func(e ospf.Event) bool { return e.Kind == ospf.EventRestarted }); k >= 0 {
		got = r.events[k].Detail
	}
	expect.Equal(r.t, fmt.Sprintf("the end of router %d's restart", r.n), got, why)
}

// Between them, the routers of Figure 6 have every role.
func TestRFC3623_2_ARestartChangesNoRouteAnywhere(t *testing.T) {
	withAndWithoutXL(t, func(t *testing.T, settings ...setting) {
		rt := sample(t, true, settings...)
		for _, r := range rt[1:] {
			for _, other := range rt[1:] {
				other.forget()
			}
			imports, before := r.from(r.n, codec.TypeExternal), maps.Clone(r.fib)
			r.restartGracefully()
			clear(r.fib) // the end of the restart gives every route
			for _, l := range imports {
				r.redistribute(l.Key().ID.String()+"/24", l.External().Metric)
			}
			r.settle()
			r.wantRestarted("every adjacency is back")
			expect.Equal(t, fmt.Sprintf("router %d's routes", r.n), fmt.Sprint(r.fib), fmt.Sprint(before))
			expect.Equal(t, "its route changes", r.changes, len(before))
			for _, other := range rt[1:] {
				if other != r {
					expect.Equal(t, fmt.Sprintf("router %d's route changes as %d restarts", other.n, r.n), other.changes, 0)
				}
				expect.Equal(t, "still helping", other.neighbor(r.n).Restarting, false)
			}
		}
	})
}

func TestRFC3623_2_ADRWithoutABackupResumesAtOnce(t *testing.T) {
	r := lan(t)
	r.router(2).attach("lan", "10.0.0.x/24", priority(0))
	r.settle()
	r.restartGracefully()
	r.run(12 * second)
	r.wantRoles("DR", 5, 0)
	r.wantRestarted("every adjacency is back")
}

func TestRFC3623_2_2_ANeighborThatDoesNotHelp(t *testing.T) {
	w := newWorld(t)
	r, other := w.router(1), w.router(2, func(c *ospf.Config) { c.RestartHelper = false })
	wire(1, r, other)
	other.redistribute(target, 1)
	w.settle()
	r.restartGracefully()
	w.run(15 * second)
	r.wantRestarted("a neighbour no longer announces its link to us")
	w.settle()
	r.wantRoute(target, "external-1 11"+viaA)
}

func TestRFC3623_2_2_TheGracePeriodEnds(t *testing.T) {
	w := newWorld(t)
	r, helper, gone := w.router(1), w.router(2), w.router(3)
	wire(1, r, helper)
	wire(2, r, gone)
	helper.redistribute(target, 1)
	w.settle()
	r.restartGracefully()
	gone.crash()
	w.run(110*second - ms)
	expect.Equal(t, "LSAs originated (§2)", r.Counters().Originated, 0)
	expect.Equal(t, "route changes (§2)", r.changes, 0)
	w.run(ms)
	r.wantRestarted("the grace period ended")
	w.settle()
	r.wantRoute(target, "external-1 11"+viaA)
	helper.wantDatabase(codec.TypeOpaqueLink)
}

func TestStopTakesLeave(t *testing.T) {
	w := newWorld(t)
	r, other := w.router(1), w.router(2)
	wire(1, r, other)
	r.redistribute(target, 1)
	w.settle()
	r.Stop(w.now)
	r.step()
	w.run(2 * second)
	expect.Equal(t, "done", r.done, true)
	other.wantState(1, "Init")
	other.wantRoute(target, "")
	other.wantDatabase(codec.TypeExternal)
}

func TestStubOnShutdown(t *testing.T) {
	w, drain := newWorld(t), func(c *ospf.Config) { c.StubOnShutdown = 20 * second }
	r1, r2, r3 := w.router(1, drain), w.router(2, drain), w.router(3)
	wire(1, r1, r2)
	wire(2, r2, r3)
	wire(3, r1, r3, cost(100))
	r3.attach("lo", "3.3.3.3/32")
	w.settle()
	stop := func(r *router) {
		r.Stop(w.now)
		r.step()
	}
	stop(r2)
	w.run(20*second - ms)
	r1.wantRoute("3.3.3.3/32", "intra-area 100 via 10.0.3.3")
	r1.wantState(2, "Full")
	w.run(3 * second)
	expect.Equal(t, "done", r2.done, true)

	stop(r1)
	stop(r1)
	w.run(3 * second)
	expect.Equal(t, "done when told twice", r1.done, true)

	alone := w.router(4, drain).attach("a", "10.0.9.4/24")
	stop(alone)
	w.run(3 * second)
	expect.Equal(t, "done without neighbours", alone.done, true)
}
