package ospf_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

func TestStatus_JSON(t *testing.T) {
	r := lan(t, keys(key(3, codec.MD5)))
	p := r.peer("lan", 2).claim(2, 0).full()
	p.flood(
		routerLSA(2, codec.FlagE, toNetwork("10.0.0.2", "10.0.0.2", 1)), networkLSA("10.0.0.2/24", 2, 5),
		externalLSA(2, target, codec.External{Metric: 7, Type2: true, Tag: 9}),
	)
	r.run(12 * second)
	p.says.DeadInterval = 4
	p.hello()
	r.run(3 * second)
	r.step()
	const drop = `"last_drop":{"reason":"dead-interval","theirs":"4s","ours":"40s","source":"10.0.0.2","router_id":"2.2.2.2","seconds_ago":3}`
	expect.Equal(t, "interfaces", string(expect.Must(json.Marshal(r.Interfaces()))),
		`[{"name":"lan","index":1,"area":"0.0.0.0","type":"broadcast","state":"Backup","address":"10.0.0.5/24","cost":10,"mtu":1500,`+
			`"priority":1,"dr":"10.0.0.2","bdr":"10.0.0.5","hello_seconds":10,"dead_seconds":40,"neighbors":1,"full_neighbors":1,`+
			`"authentication":"md5","key_id":3,`+drop+`}]`)
	expect.Equal(t, "neighbours", string(expect.Must(json.Marshal(r.Neighbors()))),
		`[{"router_id":"2.2.2.2","address":"10.0.0.2","interface":"lan","index":1,"local":"10.0.0.5","area":"0.0.0.0","state":"Full",`+
			`"role":"DR","priority":1,"state_seconds":15,"dead_seconds":35,"requests":0,"unacknowledged":0,`+drop+`}]`)
	expect.Equal(t, "routes", string(expect.Must(json.Marshal(r.Routes()))),
		`[{"prefix":"10.0.0.0/24","type":"intra-area","area":"0.0.0.0","cost":10,"next_hops":[{"interface":"lan","index":1}],"connected":true},`+
			`{"prefix":"20.0.0.0/24","type":"external-2","area":"0.0.0.0","cost":10,"type2_cost":7,"adv_router":"2.2.2.2","tag":9,`+
			`"next_hops":[{"interface":"lan","index":1,"gateway":"10.0.0.2"}]}]`)
	expect.Equal(t, "database", fmt.Sprint(r.DatabaseSize()), "map[router:2 network:1 external:1]")
	expect.Equal(t, "age", r.Database(codec.TypeExternal)[0].LSA.Header().Age, 16)
}

func TestStatus_WhyAnInterfaceIsDown(t *testing.T) {
	r := lan(t)
	r.relink("lan", func(l *ospf.Link) { l.Addrs = nil })
	expect.Equal(t, "problem", r.iface("lan").Problem, "no IPv4 address")
	r.relink("lan", down)
	expect.Equal(t, "problem", r.iface("lan").Problem, "the link is down")
}

func TestStatus_CountersAgreeWithTheWire(t *testing.T) {
	w := newWorld(t)
	r1, r2 := w.router(1), w.router(2)
	wire(1, r1, r2)
	w.run(95 * second)
	var packets [codec.PacketAck + 1]uint64
	var copies uint64
	for _, p := range r2.sent {
		packets[p.Type]++
		copies += uint64(len(p.LSAs))
	}
	want := ospf.PacketCounts{Hello: packets[1], DD: packets[2], Request: packets[3], Update: packets[4], Ack: packets[5]}
	expect.Equal(t, "sent", r2.Counters().Sent, want)
	expect.Equal(t, "received", r1.Counters().Received, want)
	expect.Equal(t, "copies", r2.Counters().LSACopies, copies)
}

func TestOutput_Quiet(t *testing.T) {
	r, a, b := pair(t)
	expect.Equal(t, "at rest", r.Step(r.now).Quiet, true)
	b.acks = false
	a.flood(news)
	expect.Equal(t, "while an acknowledgment is awaited", r.Step(r.now).Quiet, false)
	b.ack(news)
	expect.Equal(t, "after it", r.Step(r.now).Quiet, true)
}

func TestStep_AllocatesNothingAtRest(t *testing.T) {
	r, a, _ := pair(t, withXL, withDoNotAge)
	hello, now := a.encode(a.helloPacket()), r.now
	expect.Equal(t, "allocations", testing.AllocsPerRun(100, func() {
		now += 100 * ms
		r.Receive(now, 1, a.addr, a.to, hello)
		r.Step(now)
	}), 0)
}

// holding returns a router that holds from neighbour 3 that the link from 2 to 7 now costs 11, not 12.
func holding(t *testing.T, settings ...setting) (r *router, b *peer) {
	r, a, b := pair(t, append(settings, withXL)...)
	a.flood(routerLSA(7, 0, toRouter(2, 1), stub(target, 1)))
	for _, metric := range []uint16{10, 12, 11} {
		r.rest()
		a.announce(0, toRouter(7, metric))
	}
	r.run(2 * second)
	return r, b
}

func TestExplain(t *testing.T) {
	r, _ := holding(t)
	r.step()
	for _, asked := range []string{"7.7.7.7/32", target, "20.0.0.9/32"} {
		all := r.Explain(prefix(asked))
		if len(all) != 1 || len(all[0].Views) != 2 || len(all[0].Views[1].Held) != 1 {
			t.Fatalf("%s: %+v", asked, all)
		}
		expect.Equal(t, "LSA", all[0].LSA.ID, id(7))
		expect.Equal(t, "next hop through 2", all[0].Views[0].NextHop, true)
		view := all[0].Views[1]
		expect.Equal(t, "distances", fmt.Sprint(view.Neighbors, *view.TheirDistance, *view.OurDistance), "[3.3.3.3] 32 31")
		held := view.Held[0]
		expect.Equal(t, "held", fmt.Sprint(held.LSA.ID, " ", held.Ours-held.Theirs, " ", held.Rule, held.Differences),
			"2.2.2.2 0x00000001 C1[link to 7.7.7.7: theirs cost 12, ours cost 11]")
		expect.Equal(t, "held for", held.HeldSeconds, 2)
	}
	expect.Equal(t, "all that is held", r.Explain(netip.Prefix{})[0].LSA.ID, id(2))
	expect.Equal(t, "no route", len(r.Explain(prefix("99.0.0.0/8"))), 0)
	expect.Equal(t, "IPv6", len(r.Explain(prefix("::/0"))), 0)
	expect.Equal(t, "holding", r.XL().Views[1].Holding, 1)
}

func TestHeldLSAsAreReleased(t *testing.T) {
	for name, release := range map[string]func(*router, *peer){
		"by Flush":          func(r *router, _ *peer) { expect.Equal(t, "released", r.Flush(r.now), 1); r.step() },
		"by turning XL off": func(r *router, _ *peer) { r.configure(func(c *ospf.Config) { c.XL.Mode = ospf.Off }) },
		"by a lower ε":      func(r *router, _ *peer) { r.configure(func(c *ospf.Config) { c.XL.Epsilon = 0 }) },
		"by a hold limit":   func(r *router, _ *peer) { r.configure(func(c *ospf.Config) { c.XL.HoldLimit = second }) },
		"by FloodAll":       func(r *router, _ *peer) { r.configure(on("b", func(c *ospf.InterfaceConfig) { c.FloodAll = true })) },
		"by a request":      func(_ *router, b *peer) { b.request(routerLSA(2, 0)) },
		"by an older copy":  func(_ *router, b *peer) { b.flood(routerLSA(2, 0)) },
	} {
		t.Run(name, func(t *testing.T) {
			r, b := holding(t)
			r.wantSent("a>all lsack router 2.2.2.2 #4")
			release(r, b)
			sent := r.last(codec.PacketUpdate)
			expect.Equal(t, sent.String(), sent.link == "b" && strings.Contains(sent.String(), "router 2.2.2.2 #4"), true)
		})
	}
}

func TestExplain_PrefixesFromBeyondTheArea(t *testing.T) {
	r, a, _ := pair(t, withXL)
	a.flood(summaryLSA(3, "21.0.0.0/8", 1), asbrLSA(2, 7, 1), externalLSA(7, "22.0.0.0/8", codec.External{}), externalLSA(3, "23.0.0.0/8", codec.External{}))
	r.rest()
	for p, want := range map[string]int{"21.0.0.0/8": 3, "22.0.0.0/8": 2, "23.0.0.0/8": 3} {
		all := r.Explain(prefix(p))
		expect.Equal(t, p, fmt.Sprint(len(all), all[0].LSA.ID, all[0].Prefix), fmt.Sprint(1, id(want), prefix(p)))
	}
}
