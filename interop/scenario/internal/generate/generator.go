package generate

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// A generator writes a random script.
type generator struct {
	*rand.Rand
	strings.Builder
	// plain keeps to strict and stock routers, link failures and cost changes.
	plain bool
	// exact keeps to the settings that promise plain OSPF's tables.
	exact bool
	// stock lists the shares of stock routers that an area may have.
	stock []float64
	// addressed gives every link an announced address, as a virtual link needs (RFC 2328 §15).
	addressed bool
	routers   int
	links     []generatedLink
	// undo holds the statements that end the faults now in force, by what they concern.
	undo    map[string]string
	pending []string
}

type generatedLink struct {
	ends []int
	lan  bool
}

func (g *generator) say(format string, args ...any) { fmt.Fprintf(g, format+"\n", args...) }

func (g *generator) chance(p float64) bool { return g.Float64() < p }

func (g *generator) pick[T any](choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) maybe(p float64, word string) string {
	if g.chance(p) {
		return " " + word
	}
	return ""
}

func newGenerator(seed uint64) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 1)), stock: []float64{0, 0, 0.2, 0.5}, undo: map[string]string{}}
	g.say("seed %d", seed)
	return g
}

// sound returns the script of a seed. A quarter each are plain, and have several areas.
func sound(seed uint64) string {
	g := newGenerator(seed)
	g.plain = seed%4 == 0
	return g.describe(seed%4 == 1)
}

// exact returns a script at ε = 0. Half have several areas.
func exact(seed uint64) string {
	g := newGenerator(seed)
	g.exact = true
	g.say("exact")
	return g.describe(seed%2 == 1)
}

// brief returns a script of single events, whose outages are bounded. Half
// have stock routers, which can make a new instance wait for MinLSArrival.
func brief(seed uint64) string {
	g, margin := newGenerator(seed), "1200ms"
	if g.stock = []float64{0.2, 0.5}; seed%2 == 0 {
		g.stock, margin = []float64{0}, "100ms"
	}
	g.say("brief %s", margin)
	g.describeArea(0, nil, 4+g.IntN(11))
	g.say("wait 10s") // for the MinLSInterval of the first convergence
	for range 30 {
		n := g.IntN(len(g.links))
		name, down := fmt.Sprint("l", n), slices.Clone(g.pending)
		switch {
		case len(down) > 0 && g.chance(0.25*float64(len(down))):
			name = g.pick(down...)
			g.toggle(name, "", "")
		case g.chance(0.2):
			g.say("cost %s r%d %d", name, g.pick(g.links[n].ends...), 1+g.IntN(30))
		case g.chance(0.2) && !slices.Contains(down, name):
			end := fmt.Sprint(name, " r", g.pick(g.links[n].ends...))
			g.toggle(name, "unplug "+end, "plug "+end)
		default:
			g.toggle(name, "down "+name, "up "+name)
		}
		g.say("wait %s", g.pick("70s", "70s", "4m"))
		if seed%2 == 1 && len(g.pending) < len(down) && g.linkNamed(name).lan {
			g.say("mark 5s") // a stock DR does not wait for an exchange that takes a round longer
		} else {
			g.say("mark")
		}
	}
	return g.String()
}

func (g *generator) linkNamed(name string) generatedLink {
	n, _ := strconv.Atoi(name[1:])
	return g.links[n]
}

func (g *generator) describe(areas bool) string {
	if areas {
		g.describeAreas()
	} else {
		g.describeArea(0, nil, 4+g.IntN(11))
	}
	if !g.plain {
		g.describeDestinations()
	}
	g.describeEvents()
	return g.String()
}

func (g *generator) settings(stock, epsilon float64, options bool) string {
	switch {
	case g.chance(stock):
		return "mode=off"
	case g.plain:
		return fmt.Sprint("mode=strict epsilon=", epsilon)
	case g.exact:
		// XL changes the default of transit-prefix, and with it the routes to link addresses.
		return fmt.Sprint(g.pick("mode=strict", "mode=strict", "mode=lean multipath=true"), " epsilon=0 transit-prefix=", g.pick("subnet", "host"))
	}
	s := fmt.Sprint("mode=", g.pick("strict", "lean", "lean"), " epsilon=", g.pick(epsilon, epsilon, epsilon/2, 0))
	s += g.maybe(0.3, g.pick("multipath=true", "multipath=false"))
	if options {
		s += g.maybe(0.2, "adaptive") + g.maybe(0.7, "cut-vertex") + g.maybe(0.1, "hold-limit=5m") + g.maybe(0.1, "flood-all")
	}
	return s
}

// describeArea adds routers, and links that join them to each other and to the given ones.
func (g *generator) describeArea(area int, members []int, count int) []int {
	stock, epsilon := g.pick(g.stock...), g.pick(0, 0.2, 0.5, 0.5, 2)
	options, lazy, ageing := g.chance(0.5), !g.plain && !g.exact && !g.addressed && g.chance(0.2), g.chance(0.3)
	for range count {
		s := g.settings(stock, epsilon, options)
		if lazy {
			s += g.maybe(0.8, "lazy") + g.maybe(0.5, g.pick("transit-prefix=subnet", "transit-prefix=hide"))
		}
		if ageing {
			s += " ageing"
		}
		g.say("router r%d %s area=%d", g.routers, s, area)
		members = append(members, g.routers)
		g.routers++
	}
	spread, numbered := g.pick(1, 3, 30), g.pick(0, 0.3, 1)
	if g.addressed {
		numbered = 1
	}
	if g.exact {
		spread = g.pick(1, 2, 3) // so that many paths cost the same
	}
	join := func(kind string, ends ...int) {
		text := fmt.Sprint("link l", len(g.links))
		for _, k := range ends {
			text += fmt.Sprintf(" r%d:%d", k, 1+g.IntN(spread))
		}
		g.links = append(g.links, generatedLink{ends, kind != ""})
		if kind == "" {
			kind = g.maybe(numbered, g.pick("p2p30", "p2p31"))
		}
		g.say("%s%s area=%d", text, kind, area)
	}
	for n := 1; n < len(members); n++ {
		join("", members[n], members[max(n-1-g.IntN(3), 0)])
	}
	for range 1 + g.IntN(len(members)) {
		some := slices.Clone(members)
		g.Shuffle(len(some), func(i, j int) { some[i], some[j] = some[j], some[i] })
		if g.chance(0.25) {
			join(g.pick(" lan", " lan", " lan", " nbma", " p2mp"), some[:min(2+g.IntN(4), len(some))]...)
		} else {
			join("", some[0], some[1])
		}
	}
	return members
}

func (g *generator) describeAreas() {
	g.addressed = g.chance(0.5)
	backbone := g.describeArea(0, nil, 3+g.IntN(4))
	for area := 1; area <= 2; area++ {
		kind := g.pick("normal", "normal", "stub", "stub no-summary", "nssa")
		g.say("area %d %s", area, kind)
		first := g.IntN(len(backbone) - 1)
		members := g.describeArea(area, slices.Clone(backbone[first:first+1+g.IntN(2)]), 2+g.IntN(4))
		if kind == "normal" && g.addressed {
			far := members[len(members)-1]
			g.say("virtual r%d r%d area=%d", members[0], far, area)
			g.describeArea(area+10, []int{far}, 2)
		}
	}
}

func (g *generator) describeDestinations() {
	for n := range g.IntN(3) {
		order := g.Perm(g.routers)
		g.say("prefix 192.0.%d.0/24 r%d:%d r%d:%d", n, order[0], 1+g.IntN(20), order[1], 1+g.IntN(20))
	}
	for _, prefix := range []string{"0.0.0.0/0", "20.0.0.0/8", "20.1.0.0/16"} {
		for _, k := range g.Perm(g.routers)[:g.IntN(3)] {
			g.say("external %s r%d metric=%d%s", prefix, k, 1+g.IntN(3), g.maybe(0.5, "type2"))
		}
	}
}

// toggle starts a fault, or ends the one that its subject already has.
func (g *generator) toggle(subject, start, end string) {
	if undo, ok := g.undo[subject]; ok {
		g.say("%s", undo)
		delete(g.undo, subject)
		g.pending = slices.DeleteFunc(g.pending, func(s string) bool { return s == subject })
		return
	}
	g.say("%s", start)
	g.undo[subject], g.pending = end, append(g.pending, subject)
}

func (g *generator) describeEvents() {
	if g.plain {
		g.say("faults loss=0.1")
	} else {
		g.say("faults %s", g.pick("", "", "loss=0.1", "loss=0.1 duplication=0.1 jitter=200ms"))
	}
	for range 40 {
		if len(g.pending) > 0 && g.chance(0.15+0.1*float64(len(g.pending))) {
			g.toggle(g.pick(g.pending...), "", "")
		} else {
			g.describeEvent()
		}
		g.say("%s", g.pick("settle", "settle", "settle", "wait 2ms", "wait 700ms", "wait 6s", "wait 1m", "wait 12m", "wait 25m"))
	}
	for len(g.pending) > 0 {
		g.toggle(g.pending[0], "", "")
	}
	g.say("wait 1h")
}

func (g *generator) describeEvent() {
	n := g.IntN(len(g.links))
	link, name := g.links[n], fmt.Sprint("l", n)
	end, router := fmt.Sprint(name, " r", g.pick(link.ends...)), fmt.Sprint("r", g.IntN(g.routers))
	_, stopped := g.undo[router]
	switch roll := g.IntN(20); {
	case roll < 4:
		g.say("cost %s %d", end, 1+g.IntN(g.pick(3, 30)))
	case roll < 7 && link.lan:
		g.toggle(name, "unplug "+end, "plug "+end)
	case roll < 13 || g.plain:
		g.toggle(name, "down "+name, "up "+name)
	case roll < 15 && !link.lan:
		g.toggle(name, "mute "+end, "unmute "+end)
	case roll < 17 || stopped:
		g.toggle(router, g.pick("kill ", "kill ", "stop ")+router, "start "+router)
	case roll < 18:
		g.say("%s", g.pick("restart "+router, "pause "+router+" 50s"))
	case g.exact:
		g.say("flush %s", router)
	default:
		g.say("%s", g.pick("flush "+router, "set "+router+" epsilon=0", "set "+router+" mode="+g.pick("off", "strict", "lean")))
	}
}
