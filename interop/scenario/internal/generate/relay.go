package generate

import (
	"fmt"
	"strings"
)

// tree returns a script in which prefixes come and go, routers change their
// kind, and there is time for LSAs to age out. An eighth have several areas, and a quarter
// of those are exact. Most have slow Hellos, which make them quick to play.
func tree(seed uint64) string {
	g := newGenerator(seed)
	g.stock, g.exact = []float64{0, 0.15, 0.15, 0.4}, seed%32 == 1
	g.say("hello %s", g.pick("10s", "1m", "1m", "1m", "1m", "2m", "2m", "2m", "2m", "2m"))
	changes := []string{"tree=false", "tree=true", "mode=off", "mode=strict"}
	if g.exact {
		g.say("exact")
		changes = changes[:3] // XL's defaults are not exact
	}
	if seed%8 == 1 {
		g.describeAreas()
	} else {
		g.describeArea(0, nil, 4+g.IntN(6))
	}
	g.say("faults %s", g.pick("", "", "loss=0.1", "loss=0.1 duplication=0.1 jitter=200ms"))
	for range 16 {
		router := g.IntN(g.routers)
		switch roll := g.IntN(10); {
		case len(g.pending) > 0 && g.chance(0.1+0.1*float64(len(g.pending))):
			g.toggle(g.pick(g.pending...), "", "")
		case roll < 2:
			g.say("set r%d %s", router, g.pick(changes...))
		case roll < 3:
			g.toggle("r0", "kill r0", "start r0") // the root
		default:
			g.describeEvent()
		}
		for range g.IntN(3) {
			g.say("%s", g.pick("wait 0s", "wait 3ms", "wait 1500ms"))
			g.say("%s r%d 20.%d.0.0/16 metric=%d", g.pick("announce", "announce", "withdraw"), g.IntN(3)*(g.routers-1)/2, g.IntN(3), 1+g.IntN(3))
		}
		g.say("%s", g.pick("settle", "settle", "wait 2ms", "wait 6s", "wait 1m", "wait 12m", "wait 25m"))
	}
	g.say("wait 50m")
	for len(g.pending) > 0 {
		g.toggle(g.pending[0], "", "")
	}
	g.say("wait 65m")
	return g.String()
}

// news returns a script that announces a prefix just as something breaks, and bounds its delay.
func news(seed uint64) string {
	g := newGenerator(seed)
	g.plain = true
	g.describeArea(0, nil, 5+g.IntN(10))
	g.say("wait 20s")
	for round := range 6 {
		source, margin := g.IntN(g.routers), "100ms"
		g.say("announce r%d 20.%d.0.0/16\nwait %dms", source, round, 20_000+g.IntN(10_000)) // it is an ASBR by then
		breaks := 1 + round%3
		if round < 3 && strings.Contains(g.String(), "mode=off") {
			breaks = 1 // a stock router cannot say that it is adrift, while MinLSInterval keeps a second failure quiet
		}
		for range breaks {
			n := g.IntN(len(g.links))
			name, router := fmt.Sprint("l", n), fmt.Sprint("r", g.IntN(g.routers))
			switch end := fmt.Sprint(name, " r", g.pick(g.links[n].ends...)); {
			case round < 3:
				g.toggle(name, "down "+name, "up "+name)
			case g.chance(0.5) && !g.links[n].lan:
				margin = "20s"
				g.toggle(name, "mute "+end, "unmute "+end)
			case router != fmt.Sprint("r", source):
				margin = "20s"
				g.toggle(router, "kill "+router, "start "+router)
			}
		}
		g.say("wait %s\nspread r%d 21.%d.0.0/16 %s", g.pick("0s", "2ms", "10ms", "1s"), source, round, margin)
		for len(g.pending) > 0 {
			g.toggle(g.pending[0], "", "")
		}
		g.say("settle")
	}
	return g.String()
}
