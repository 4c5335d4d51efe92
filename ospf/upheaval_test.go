package ospf_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

// upset does one of the things that an operator or a failure might do to a router.
func (r *router) upset(random *rand.Rand) {
	names := slices.Sorted(maps.Keys(r.links))
	name, area := names[random.IntN(len(names))], codec.ID(random.IntN(4))
	reconfigure := func(change setting) func() {
		return func() {
			cfg := r.cfg
			cfg.Interfaces, cfg.Areas, cfg.VirtualLinks = slices.Clone(cfg.Interfaces), slices.Clone(cfg.Areas), slices.Clone(cfg.VirtualLinks)
			if change(&cfg); r.Reconfigure(r.now, cfg) == nil {
				r.cfg = cfg
			}
		}
	}
	upsets := []func(){
		func() { r.relink(name, func(l *ospf.Link) { l.Up = !l.Up }) },
		func() { r.RemoveLink(r.now, r.links[name].Index) },
		func() { r.boot(ospf.Boot{Seed: random.Uint64()}) },
		func() { r.PrepareRestart(r.now, minute) },
		func() { r.Stop(r.now) },
		func() { r.redistribute("40.0.0.0/8", 1, gateway("192.1.6.99")) },
		reconfigure(on(name, inArea(area))),
		reconfigure(on(name, []option{p2p, multipoint, passive, priority(0), cost(1 + random.IntN(20))}[random.IntN(5)])),
		reconfigure(withArea(area, []ospf.AreaType{ospf.Normal, ospf.Stub, ospf.NSSA}[random.IntN(3)])),
		reconfigure(virtualLink(1+random.IntN(12), area)),
		reconfigure(func(c *ospf.Config) { c.VirtualLinks = nil }),
		reconfigure(func(c *ospf.Config) { c.RefreshReduction = !c.RefreshReduction }),
		reconfigure(func(c *ospf.Config) {
			c.XL.Mode, c.XL.CutVertex = []ospf.Mode{ospf.Off, ospf.Strict, ospf.Lean}[random.IntN(3)], random.IntN(2) == 0
		}),
	}
	upsets[random.IntN(len(upsets))]()
	r.step()
}

// FuzzUpheaval changes the links, the settings and the lives of Figure 6's routers
// at random. With all put back, every routing table must be as it was.
func FuzzUpheaval(f *testing.F) {
	for seed := range uint64(8) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		random := rand.New(rand.NewPCG(seed, 0))
		all := sample(t, true, withXL, withDoNotAge, func(c *ospf.Config) { c.XL.Epsilon = 0 })
		rt, w := all[1:], all[1].world
		var restore, check []func()
		for _, r := range rt {
			cfg, links, imports, routes := r.cfg, maps.Clone(r.links), r.from(r.n, codec.TypeExternal), fmt.Sprint(r.Routes())
			restore = append(restore, func() {
				r.cfg, r.links = cfg, links
				r.configure()
				r.withdraw("40.0.0.0/8")
				for _, name := range slices.Sorted(maps.Keys(links)) {
					r.relink(name, up)
				}
				for _, l := range imports {
					r.redistribute(l.Key().ID.String()+"/24", l.External().Metric)
				}
			})
			check = append(check, func() {
				r.checkForwarding()
				expect.Equal(t, fmt.Sprintf("router %d's routes", r.n), fmt.Sprint(r.Routes()), routes)
			})
		}
		revive := func() {
			for _, r := range rt {
				if r.done {
					clear(r.fib)
					r.boot(ospf.Boot{Seed: random.Uint64(), Grace: time.Duration(random.IntN(2)) * minute})
				}
			}
		}
		for range 30 {
			rt[random.IntN(len(rt))].upset(random)
			w.run(time.Duration(1<<random.IntN(16)) * ms)
			revive()
		}
		w.run(10 * second)
		revive()
		for _, do := range restore {
			do()
		}
		w.run(5 * minute)
		for _, do := range check {
			do()
		}
	})
}
