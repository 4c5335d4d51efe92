package ospf_test

import (
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func doesNotAge(l codec.LSA) bool { return l.Header().Age&codec.DoNotAge != 0 }

func TestRFC4136_RefreshesAreTwelveHoursApart(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1, withDoNotAge), w.router(2, withDoNotAge)
	wire(1, r1, r2)
	r2.redistribute(target, 1)
	w.settle()
	r2.forget()
	w.run(11 * hour)
	r2.wantSent()
	h := r1.from(2, codec.TypeExternal)[0].Header()
	expect.Equal(t, "age", h.Age, codec.DoNotAge+1)
	expect.Equal(t, "options", h.Options, codec.OptionE|codec.OptionDC)
	w.run(hour)
	expect.Equal(t, "sequence", r1.from(2, codec.TypeExternal)[0].Header().Sequence, h.Sequence+1)

	r2.withdraw(target)
	expect.Equal(t, "age of a flush (RFC 1793 §2.2)", r2.last(codec.PacketUpdate).LSAs[0].Header().Age, codec.MaxAge)
}

func TestRFC1793_2_3_LSAsOfRoutersLongGoneAreFlushed(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1, withDoNotAge), w.router(2, withDoNotAge)
	wire(1, r1, r2)
	r2.redistribute(target, 1)
	w.run(2 * hour)
	r2.crash()
	w.run(hour)
	expect.Equal(t, "LSAs after an hour", len(r1.Database()), 3)
	w.run(15 * minute)
	expect.Equal(t, "LSAs", len(r1.Database()), 1)
}

func TestRFC1793_2_5_ALegacyRouterEndsDoNotAgeWithoutLosingARoute(t *testing.T) {
	w := newWorld(t)
	r1, r2, r3 := w.router(1, withDoNotAge), w.router(2, withDoNotAge), w.router(3, withDoNotAge)
	wire(1, r1, r2)
	wire(2, r2, r3)
	r3.redistribute(target, 1)
	r1.attach("old", "10.0.9.x/24", p2p)
	w.settle()
	expect.Equal(t, "DoNotAge", doesNotAge(r1.routerLSA(3)), true)
	r1.forget()
	r2.forget()

	legacy := w.router(9).attach("old", "10.0.9.x/24", p2p)
	w.settle()
	r2.wantUndisturbed()
	legacy.wantRoute(target, "external-1 31 via 10.0.9.1")
	for _, e := range r1.Database() {
		expect.Equal(t, "DoNotAge in "+e.LSA.Key().String(), doesNotAge(e.LSA), false)
	}
	for _, p := range r1.sent {
		for _, l := range p.LSAs {
			expect.Equal(t, "DoNotAge in "+p.String(), p.link == "old" && doesNotAge(l), false)
		}
		for _, h := range p.Headers {
			expect.Equal(t, "DoNotAge in "+p.String(), p.link == "old" && h.Age&codec.DoNotAge != 0, false)
		}
	}

	legacy.Stop(w.now)
	legacy.step()
	w.run(10 * second)
	expect.Equal(t, "DoNotAge while it may only be replacing its LSA", doesNotAge(r1.routerLSA(3)), false)
	w.settle()
	expect.Equal(t, "DoNotAge once it has left", doesNotAge(r1.routerLSA(3)), true)
}

func TestRFC1793_2_5_ForbiddenLSAsAreFlushedAfterAGrace(t *testing.T) {
	r, a, _ := pair(t, withDoNotAge)
	a.flood(news.with(codec.OptionDC).age(codec.DoNotAge))
	r.run(29 * second)
	r.wantDatabase(codec.TypeExternal, "external 20.0.0.0 #1")
	r.run(33 * second)
	r.wantDatabase(codec.TypeExternal)
}

// The example of §2.5.1.1: routers 1, 2 and 3 join areas 1, 2 and 3 to the backbone.
func TestRFC1793_2_5_1_IndicationLSAs(t *testing.T) {
	w := newWorld(t)
	var borders, insiders []*router
	for n := 1; n <= 3; n++ {
		abr, inside := w.router(n, withDoNotAge).attach("backbone", "10.0.0.x/24"), w.router(10+n)
		wire(n, abr, inside, inArea(codec.ID(n)))
		borders, insiders = append(borders, abr), append(insiders, inside)
	}
	insiders[2].configure(withDoNotAge)
	quiet := w.router(14, withDoNotAge, withArea(4, ospf.Stub))
	borders[2].configure(withArea(4, ospf.Stub))
	wire(4, borders[2], quiet, inArea(4))
	w.settle()
	borders[0].wantPrefixLSAs(1, codec.TypeASBRSummary)
	borders[0].wantPrefixLSAs(2, codec.TypeASBRSummary, "2.2.2.2/0 16777215")
	borders[0].wantPrefixLSAs(3, codec.TypeASBRSummary)
	insiders[2].wantPrefixLSAs(3, codec.TypeASBRSummary, "3.3.3.3/0 16777215")
	expect.Equal(t, "DoNotAge in area 3", doesNotAge(insiders[2].routerLSA(13)), false)
	expect.Equal(t, "DoNotAge in a stub area", doesNotAge(quiet.routerLSA(14)), true)

	insiders[0].configure(withDoNotAge)
	insiders[1].configure(withDoNotAge)
	w.settle()
	for _, r := range w.routers {
		r.wantDatabase(codec.TypeASBRSummary)
		expect.Equal(t, "DoNotAge", doesNotAge(r.routerLSA(r.n)), true)
	}
}

func TestRequestsWaitUntilItIsKnownWhetherTheNeighborUnderstandsDoNotAge(t *testing.T) {
	for options, want := range map[codec.Options]bool{0: false, codec.OptionDC: true} {
		r, p := lone(t, 9)
		r.configure(withDoNotAge)
		r.run(30 * second)
		p.hello()
		p.dd(firstDD, 1)
		p.request(routerLSA(5, 0))
		expect.Equal(t, "answers", len(r.take(codec.PacketUpdate)), 0)
		p.dd(codec.DDMaster|codec.DDMore, 2, routerLSA(9, 0).with(options))
		expect.Equal(t, "DoNotAge", doesNotAge(r.last(codec.PacketUpdate).LSAs[0]), want)
	}
}

func TestRFC1793_2_3_TheHourStartsAgainWhenTheRouterReturns(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1, withDoNotAge), w.router(2, withDoNotAge)
	wire(1, r1, r2)
	r2.redistribute(target, 1)
	w.settle()
	for range 2 {
		r1.relink("w1", down)
		w.run(49 * minute)
		expect.Equal(t, "LSAs", len(r1.from(2, codec.TypeExternal)), 1)
		r1.relink("w1", up)
		w.run(20 * second)
	}
}
