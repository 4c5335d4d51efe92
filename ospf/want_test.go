package ospf_test

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

// describe gives, for example, "external 20.0.0.0 #2 flushed".
func describe(h codec.LSAHeader) string {
	s := fmt.Sprintf("%v %v #%d", h.Type, h.ID, uint32(h.Sequence-codec.InitialSequence)+1)
	if h.Sequence == codec.MaxSequence {
		s = fmt.Sprintf("%v %v #max", h.Type, h.ID)
	}
	if h.Seconds() == codec.MaxAge {
		s += " flushed"
	}
	return s
}

// String gives, for example, "a>all lsu external 20.0.0.0 #1".
func (p packet) String() string {
	var items []string
	for _, h := range p.Headers {
		items = append(items, describe(h))
	}
	for _, lsa := range p.LSAs {
		items = append(items, describe(lsa.Header()))
	}
	for _, k := range p.Requests {
		items = append(items, fmt.Sprint(k.Type, " ", k.ID))
	}
	to := cmp.Or(map[netip.Addr]string{ospf.AllSPFRouters: "all", ospf.AllDRouters: "drs"}[p.destination], p.destination.String())
	return strings.TrimSpace(fmt.Sprintf("%s>%s %v %s", p.link, to, p.Type, strings.Join(items, ", ")))
}

func (r *router) forget() { r.sent, r.events, r.changes = nil, nil, 0 }

// take returns the packets of the given types that were sent, and forgets all.
func (r *router) take(types ...codec.PacketType) []packet {
	taken := slices.DeleteFunc(r.sent, func(p packet) bool { return !slices.Contains(types, p.Type) })
	r.sent = nil
	return taken
}

func lines[T fmt.Stringer](items []T) (all []string) {
	for _, item := range items {
		all = append(all, item.String())
	}
	return all
}

// wantSent checks what was sent since the last check, Hellos aside.
func (r *router) wantSent(want ...string) {
	r.t.Helper()
	expect.Lines(r.t, "sent", lines(r.take(codec.PacketDD, codec.PacketRequest, codec.PacketUpdate, codec.PacketAck)), want...)
}

func (r *router) last(t codec.PacketType) packet {
	r.t.Helper()
	for _, p := range slices.Backward(r.sent) {
		if p.Type == t {
			return p
		}
	}
	r.t.Fatalf("no %v was sent", t)
	return packet{}
}

func (r *router) neighbor(n int) ospf.NeighborStatus {
	for _, s := range r.Neighbors() {
		if s.RouterID == id(n) {
			return s
		}
	}
	return ospf.NeighborStatus{State: "Down"}
}

func (r *router) wantState(n int, want string) {
	r.t.Helper()
	expect.Equal(r.t, fmt.Sprintf("router %d's neighbour %d", r.n, n), r.neighbor(n).State, want)
}

func (r *router) iface(name string) ospf.InterfaceStatus {
	r.t.Helper()
	all := r.Interfaces()
	k := slices.IndexFunc(all, func(s ospf.InterfaceStatus) bool { return s.Name == name })
	if k < 0 {
		r.t.Fatalf("no interface %s", name)
	}
	return all[k]
}

func (r *router) wantDrop(name, want string) {
	r.t.Helper()
	got := ""
	if d := r.iface(name).LastDrop; d != nil {
		got = d.String()
	}
	expect.Equal(r.t, "last drop", got, want)
}

// wantUndisturbed checks that no state and no route has changed since forget.
func (r *router) wantUndisturbed() {
	r.t.Helper()
	for _, e := range r.events {
		if e.Kind == ospf.EventNeighbor || e.Kind == ospf.EventInterface {
			r.t.Errorf("router %d: %+v", r.n, e)
		}
	}
	expect.Equal(r.t, fmt.Sprintf("router %d's route changes", r.n), r.changes, 0)
}

func (r *router) logged(text string) (count int) {
	for _, e := range r.events {
		if strings.Contains(e.Detail, text) {
			count++
		}
	}
	return count
}

func via(hops []ospf.NextHop) string {
	var all []string
	for _, hop := range hops {
		if !hop.Gateway.IsValid() {
			return "connected"
		}
		all = append(all, hop.Gateway.String())
	}
	if len(all) == 0 {
		return "discard"
	}
	return "via " + strings.Join(all, " ")
}

// checkForwarding checks that the route changes so far add up to the routing table.
func (r *router) checkForwarding() {
	r.t.Helper()
	installed := 0
	for _, rt := range r.Routes() {
		if !rt.Connected {
			installed++
			expect.Equal(r.t, "forwarding of "+rt.Prefix.String(), r.fib[rt.Prefix], via(rt.NextHops))
		}
	}
	expect.Equal(r.t, "installed routes", len(r.fib), installed)
}

// wantRoute checks a route such as "external-2 10+20 via 10.0.1.2", or "" for none.
func (r *router) wantRoute(p, want string) {
	r.t.Helper()
	r.checkForwarding()
	got := ""
	for _, rt := range r.Routes() {
		if rt.Prefix == prefix(p) {
			got = fmt.Sprintf("%s %d %s", rt.Type, rt.Cost, via(rt.NextHops))
			if rt.Type == "external-2" {
				got = fmt.Sprintf("%s %d+%d %s", rt.Type, rt.Cost, rt.Type2Cost, via(rt.NextHops))
			}
		}
	}
	expect.Equal(r.t, fmt.Sprintf("router %d's route to %s", r.n, p), got, want)
}

// from returns the live LSAs of one type and one originator.
func (r *router) from(n int, t codec.LSType) (all []codec.LSA) {
	for _, e := range r.Database(t) {
		if h := e.LSA.Header(); h.AdvRouter == id(n) && h.Seconds() < codec.MaxAge {
			all = append(all, e.LSA)
		}
	}
	return all
}

func (r *router) routerLSA(n int) codec.LSA {
	r.t.Helper()
	all := r.from(n, codec.TypeRouter)
	if len(all) == 0 {
		r.t.Fatalf("router %d has no router-LSA of %d", r.n, n)
	}
	return all[0]
}

func (r *router) wantDatabase(t codec.LSType, want ...string) {
	r.t.Helper()
	var got []string
	for _, e := range r.Database(t) {
		got = append(got, describe(e.LSA.Header()))
	}
	expect.Lines(r.t, fmt.Sprintf("router %d's database", r.n), got, want...)
}

// wantPrefixLSAs checks what one originator says in LSAs of type 3, 4, 5 or 7.
func (r *router) wantPrefixLSAs(n int, t codec.LSType, want ...string) {
	r.t.Helper()
	var got []string
	for _, lsa := range r.from(n, t) {
		length, _ := lsa.Summary().Mask.MaskLen()
		s := fmt.Sprintf("%v/%d %d", lsa.Key().ID, length, lsa.Summary().Metric)
		if e := lsa.External(); t >= codec.TypeExternal {
			for _, part := range []struct {
				present bool
				text    string
			}{
				{e.Type2, " type2"}, {e.Forward != 0, " to " + e.Forward.String()}, {e.Tag != 0, fmt.Sprint(" tag ", e.Tag)},
				{lsa.Header().Options&codec.OptionNP != 0, " P"},
			} {
				if part.present {
					s += part.text
				}
			}
		}
		got = append(got, s)
	}
	expect.Lines(r.t, fmt.Sprintf("%v LSAs of %d at %d", t, n, r.n), got, want...)
}

// wantLinks checks the router's own router-LSA in its lowest area.
func (r *router) wantLinks(want ...string) {
	r.t.Helper()
	var got []string
	for l := range r.routerLSA(r.n).Links() {
		got = append(got, fmt.Sprint([]string{"", "router", "transit", "stub", "virtual"}[l.Type], " ", l.ID, " ", l.Data, " ", l.Metric))
	}
	expect.Lines(r.t, "links", got, want...)
}
