package generate

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// MaxSteps is the most steps of a script from [Steered].
const MaxSteps = 24

// An operator writes a short script about a small network, whose settings keep changing.
type operator struct {
	*generator
	// types holds each area's type, and is empty for a network of the backbone alone.
	types []string
	// transit lists the routers of area 1, if that may carry virtual links. It then keeps its links and its type.
	transit []int
	pinned  []bool // by link
	nbma    []bool // by link, at the start
	slow    bool   // Hellos are rare, so that long waits are cheap
}

// config returns a script of a few random steps.
func config(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 2))
	steps := make([]byte, 4+random.IntN(8))
	for n := range steps {
		steps[n] = byte(random.Uint32())
	}
	return Steered(seed, steps)
}

// Steered returns a script of the kind "config" for a fuzzer. The seed gives the network. Each
// step depends on its byte and the one before, so that a mutation leaves the rest of the script alone.
func Steered(seed uint64, steps []byte) string {
	o := &operator{generator: newGenerator(seed)}
	o.describeNetwork()
	var window uint16
	for _, b := range steps[:min(len(steps), MaxSteps)] {
		window = window<<8 | uint16(b)
		o.Rand = rand.New(rand.NewPCG(seed, 1<<16+uint64(window)))
		o.step()
	}
	return o.String()
}

// describeNetwork has areas only with the settings that promise plain OSPF's tables,
// since with ranges and filters little else can be said of them.
func (o *operator) describeNetwork() {
	if o.exact = o.chance(0.65); o.exact {
		o.say("exact\nafresh")
	}
	if o.slow = o.chance(0.25); o.slow {
		o.say("hello 2m")
	}
	if o.exact && o.chance(0.75) {
		o.addressed = o.chance(0.3)
		o.types = []string{"normal", "normal", o.areaType()}
		if !o.addressed {
			o.types[1] = o.areaType()
		}
		o.say("area 1 %s\narea 2 %s", o.types[1], o.types[2])
	}
	o.routers = 3 + o.IntN(4)
	stock, epsilon, options := o.pick(o.stock...), o.pick(0, 0.5, 2), o.chance(0.5)
	for k := range o.routers {
		settings := o.settings(stock, epsilon, options)
		if settings == "mode=off" && o.exact {
			settings += " epsilon=0 transit-prefix=subnet" // for when it turns to XL
		}
		o.say("router r%d %s area=%d%s%s%s", k, settings, o.area(), o.maybe(0.2, "ageing"), o.maybe(0.05, "stub-on-startup=20s"), o.maybe(0.1, "stub-on-shutdown=5s"))
	}
	for k := 1; k < o.routers; k++ {
		o.join(k, o.IntN(k))
	}
	for range 1 + o.IntN(3) {
		o.join(o.Perm(o.routers)[:o.pick(2, 2, 3, min(4, o.routers))]...)
	}
	for range o.IntN(3) {
		o.say("external %s r%d metric=%d%s", o.pick(externals...), o.IntN(o.routers), 1+o.IntN(3), o.maybe(0.5, "type2"))
	}
	o.say("faults %s", o.pick("", "", "", "loss=0.1", "loss=0.1 duplication=0.1 jitter=200ms"))
}

func (o *operator) area() int { return o.IntN(max(len(o.types), 1)) }

func (o *operator) areaType() string { return o.pick("normal", "stub", "nssa", "nssa") }

func (o *operator) join(ends ...int) {
	text, area, lan := fmt.Sprint("link l", len(o.links)), o.area(), len(ends) > 2 || o.chance(0.15)
	for _, k := range ends {
		text += fmt.Sprintf(" r%d:%d", k, 1+o.IntN(4))
	}
	if lan {
		text += o.pick(" lan", " lan", " nbma", " p2mp")
	} else if o.addressed || o.chance(0.5) {
		text += o.pick(" p2p30", " p2p31")
	}
	o.say("%s area=%d", text, area)
	o.nbma = append(o.nbma, strings.HasSuffix(text, "nbma"))
	pinned := o.addressed && area == 1
	if o.links, o.pinned = append(o.links, generatedLink{ends, lan}), append(o.pinned, pinned); pinned {
		o.transit = slices.Compact(slices.Sorted(slices.Values(append(o.transit, ends...))))
	}
}

// externals overlap, and some compete for a Link State ID (Appendix E).
var externals = []string{"0.0.0.0/0", "20.0.0.0/8", "20.0.0.0/16", "20.0.0.0/24", "20.0.0.255/32", "20.1.0.0/16"}

func (o *operator) step() {
	switch roll := o.IntN(20); {
	case len(o.pending) > 0 && o.chance(0.25):
		o.toggle(o.pick(o.pending...), "", "")
	case roll < 3:
		o.describeEvent()
	case roll < 6:
		o.redistribute()
	case roll < 8:
		o.say("set r%d %s", o.IntN(o.routers), o.routerChange())
	case roll < 10:
		o.upset()
	case roll < 11:
		o.say("try %s %s", o.pick("3ms", "2s", "15s", "50s"), o.mistake())
	case roll < 15 || o.types == nil:
		o.changeLink()
	default:
		o.changeAreas()
	}
	switch {
	case o.slow && o.chance(0.2):
		o.say("wait %s", o.pick("12m", "35m", "65m"))
	case o.chance(0.05):
		o.say("settle")
	default:
		o.say("wait %s", o.pick("0s", "2ms", "10ms", "700ms", "2s", "6s", "15s", "1m"))
	}
}

func (o *operator) lag() string {
	return o.maybe(0.6, "lag="+o.pick("2ms", "1s", "6s", "12s", "45s"))
}

func (o *operator) redistribute() {
	n := o.IntN(len(o.links))
	router, prefix, via := o.pick(o.links[n].ends...), o.pick(externals...), ""
	if o.links[n].lan && o.chance(0.5) {
		prefix, via = "30.0.0.0/16", fmt.Sprint(" via=l", n)
	}
	announce := fmt.Sprintf("announce r%d %s metric=%d%s%s%s", router, prefix, 1+o.IntN(3), o.maybe(0.5, "type2"), o.maybe(0.2, "tag=7"), via)
	if o.chance(0.3) {
		o.say("%s", announce)
	} else {
		o.toggle(fmt.Sprint(router, prefix), announce, fmt.Sprintf("withdraw r%d %s", router, prefix))
	}
}

func (o *operator) routerChange() string {
	on := o.pick("true", "false")
	repel := "stub-router=true"
	if o.addressed { // a stub router's costs would be too much for its end of a virtual link (§15), and the other would never rest
		repel = "stub-router=false"
	}
	return o.pick(repel, repel, "stub-router=false", "do-not-age="+on, "tree="+on, "helper="+on, "rfc1583="+on,
		"abr-type="+o.pick("standard", "cisco", "ibm"), "refresh="+o.pick("2m", "10m", "30m"), "min-interval="+o.pick("1s", "10s"),
		"mode=off", "mode=strict", "mode=lean multipath=true")
}

// upset does something that changes no setting.
func (o *operator) upset() {
	n, router := o.IntN(len(o.links)), fmt.Sprint("r", o.IntN(o.routers))
	end := fmt.Sprintf("l%d r%d", n, o.pick(o.links[n].ends...))
	restart := fmt.Sprintf("restart %s away=%s grace=%s", router, o.pick("10ms", "5s", "50s"), o.pick("3s", "20s", "2m"))
	if _, stopped := o.undo[router]; stopped {
		restart = "recreate " + end
	}
	o.say("%s", o.pick(restart, restart, "wrap "+router, "wrap "+router, "show "+router, "recreate "+end, "lose "+end))
}

// mistake returns a change that neighbours cannot live with.
func (o *operator) mistake() string {
	n := o.IntN(len(o.links))
	router := fmt.Sprint("r", o.pick(o.links[n].ends...))
	if o.chance(0.3) {
		return fmt.Sprint("set ", router, o.pick(" max-lsas=1", " max-lsas=3", " max-lsas=6", " max-neighbors=1"))
	}
	changes := []string{"passive=true", "hello=3s", "dead=10m", "key=" + o.key(9), "priority=0", "type=point-to-point"}
	if !o.pinned[n] {
		changes = append(changes, "area=7")
	}
	return fmt.Sprintf("port l%d %s %s", n, router, o.pick(changes...))
}

func (o *operator) key(id int) string {
	return fmt.Sprint(id, o.pick(":simple", ":md5", ":md5", ":hmac-sha-1", ":hmac-sha-256:extended", ":hmac-sha-512:extended"))
}

func (o *operator) changeLink() {
	n := o.IntN(len(o.links))
	if o.chance(0.15) {
		first := 1 + o.IntN(2)
		o.say("renumber l%d 10.64.%d.%d/%d%s", n, n, first, o.pick(24, 28), o.lag())
		if o.links[n].lan && o.chance(0.5) { // a new DR may get the address of the last
			o.say("wait 50s\nrenumber l%d 10.64.%d.%d/24%s", n, n, 3-first, o.lag())
		}
		return
	}
	changes := []string{
		"key=" + o.pick("none", o.key(1), o.key(2)),
		"key=" + o.key(1) + o.pick("", "+"+o.key(2), "+"+o.key(2)) + o.maybe(0.7, "rollover="+o.pick("1s", "15s")),
		"mtu=" + o.pick("200", "200", "576", "9000", "200,1500 mtu-ignore=true"),
		"hello=" + o.pick("5s", "10s", "30s"),
		"retransmit=" + o.pick("1s", "2s,12s", "5s") + o.maybe(0.3, "transmit-delay=1s,20s"),
		"flood-all=" + o.pick("true,false", "false"),
	}
	switch {
	case o.slow:
		changes[3] = "hello=" + o.pick("1m", "3m")
	case o.nbma[n]: // all are eligible, or some would not be neighbours (§9.5.1), and the network would never rest
		changes = append(changes, "priority="+o.pick("3,2,1", "1,5"), "type="+o.pick("broadcast", "nbma", "point-to-multipoint"))
	case o.links[n].lan: // one end at most is not eligible, so that any two find a DR
		changes = append(changes, "priority="+o.pick("0,1,2,3", "3,2,1,0", "1,0,1,1", "5,1"), "type="+o.pick("broadcast", "point-to-multipoint"))
	}
	if styles := []string{"subnet", "hide", "subnet,hide"}; !o.addressed {
		if o.links[n].lan {
			styles = styles[:2] // or it would depend on who is DR
		}
		changes = append(changes, "transit-prefix="+o.pick(styles...))
	}
	o.say("port l%d %s%s", n, o.pick(changes...), o.lag())
}

func (o *operator) changeAreas() {
	n, area := o.IntN(len(o.links)), o.area()
	switch roll := o.IntN(10); {
	case roll < 4 && len(o.transit) > 0:
		ends := o.Perm(len(o.transit))[:2]
		slices.Sort(ends)
		link := fmt.Sprintf("virtual r%d r%d area=1", o.transit[ends[0]], o.transit[ends[1]])
		o.toggle(link, link+o.maybe(0.3, "key="+o.key(1))+o.lag(), "un"+link+o.lag())
	case roll < 3 && !o.pinned[n]:
		o.say("port l%d area=%d%s", n, area, o.lag())
	case roll < 5 && (area == 2 || area == 1 && !o.addressed):
		o.types[area] = o.areaType()
		o.say("area %d %s%s%s", area, o.types[area], o.borderOptions(area), o.lag())
	case roll < 7:
		o.say("area %d %s%s%s", area, o.types[area], o.borderOptions(area), o.maybe(0.3, "lag=2s"))
	default:
		o.say("border r%d area=%d%s", o.pick(o.links[n].ends...), area, o.borderOptions(area))
	}
}

func (o *operator) borderOptions(area int) string {
	inside := func() string {
		return o.pick("10.255.0.0/30", "10.255.0.4/30", "10.255.0.0/24", "10.0.0.0/24", "10.0.0.0/8")
	}
	how := func() string { return o.pick("", "", ":hide", ":5") }
	options := []string{o.maybe(0.5, "range="+inside()+how()), o.maybe(0.15, "deny-in="+inside()), o.maybe(0.15, "deny-out="+inside())}
	if o.types[area] != "normal" {
		options = append(options, o.maybe(0.3, "no-summary"), o.maybe(0.3, "default-cost="+o.pick("0", "4")))
	}
	if o.types[area] == "nssa" {
		options = append(options, o.maybe(0.2, "summary-default"), o.maybe(0.3, "always-translate"),
			o.maybe(0.5, "external-range="+o.pick("20.0.0.0/8", "20.0.0.0/16", "16.0.0.0/4")+how()), o.maybe(0.2, "type7-default=3"+o.maybe(0.5, "type2")))
	}
	return strings.Join(options, "")
}
