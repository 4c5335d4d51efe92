package frr

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
)

// A table is TOML keys with their encoded values, in order.
type table []setting

type setting struct{ key, value string }

func (t *table) set(key, value string) {
	*t = append(slices.DeleteFunc(*t, func(s setting) bool { return s.key == key }), setting{key, value})
}

func (t *table) has(key string) bool {
	return slices.ContainsFunc(*t, func(s setting) bool { return s.key == key })
}

func (t *table) number(key string, n int64)   { t.set(key, strconv.FormatInt(n, 10)) }
func (t *table) flag(key string, value bool)  { t.set(key, strconv.FormatBool(value)) }
func (t *table) duration(key, n, unit string) { t.text(key, n+unit) }

// text encodes a TOML string, whose escapes are not all Go's.
func (t *table) text(key, value string) {
	var b strings.Builder
	for _, r := range value {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case !unicode.IsPrint(r):
			fmt.Fprintf(&b, `\U%08X`, r)
		default:
			b.WriteRune(r)
		}
	}
	t.set(key, `"`+b.String()+`"`)
}

func named(key, name string) (t table) {
	t.text(key, name)
	return t
}

type writer struct {
	*config
	bytes.Buffer
}

func (w *writer) table(header string, parts ...table) {
	if header != "" {
		fmt.Fprintf(w, "\n%s\n", header)
	}
	for _, s := range slices.Concat(parts...) {
		fmt.Fprintf(w, "%s = %s\n", s.key, s.value)
	}
}

func (c *config) note(reason string) { c.notes = append(c.notes, importer.Note{Reason: reason}) }

func carried(lines []*line) {
	for _, l := range lines {
		l.skipped = ""
	}
}

func (c *config) write(addresses map[string][]netip.Prefix) []byte {
	if !c.hasRouter {
		return nil
	}
	borrowed := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(addresses)) {
		if i := c.interfaces.at(name); len(i.addresses) == 0 {
			i.addresses, borrowed[name] = addresses[name], true
		}
	}
	w := &writer{config: c}
	w.table("", named("router-id", c.chooseRouterID().String()), c.top)
	if len(c.spf) > 0 {
		w.table("[spf]", c.spf)
	}
	c.restart.flag("helper", c.helper)
	w.table("[graceful-restart]", c.restart)
	for _, id := range c.areas.names {
		w.area(id, c.areas.at(id))
	}
	for _, name := range c.interfaces.names {
		w.iface(name, c.interfaces.at(name), borrowed[name])
	}
	for _, ends := range c.virtualLinks.names {
		v := c.virtualLinks.at(ends)
		if v.timers.has("hello-interval") && !v.timers.has("dead-interval") {
			v.timers.duration("dead-interval", "40", "s") // here FRR's does not follow the Hello interval
		}
		w.table("[[virtual-link]]", named("peer", ends[1].String()), named("transit-area", ends[0].String()), v.timers)
		w.keys("virtual-link", "virtual link to "+ends[1].String(), &v.auth, 0)
	}
	w.redistribution()
	return w.Bytes()
}

// chooseRouterID falls back, as zebra does, on the highest address of the loopback, or else of any interface.
func (c *config) chooseRouterID() codec.ID {
	if id := cmp.Or(c.routerID, c.zebraID); id != 0 {
		return id
	}
	var loopback, other codec.ID
	for name, i := range c.interfaces.items {
		for _, p := range i.addresses {
			switch id := codec.IDOf(p.Addr()); {
			case p.Addr().IsLoopback():
			case name == "lo":
				loopback = max(loopback, id)
			default:
				other = max(other, id)
			}
		}
	}
	c.note("the file sets no router ID, so the highest known address stands in; check it")
	return cmp.Or(loopback, other)
}

func (w *writer) area(id codec.ID, a *area) {
	var kind table
	if a.kind != "" {
		kind.text("type", a.kind)
	}
	if a.kind == "nssa" && !a.type7Default {
		kind.flag("summary-default", true)
	}
	if len(kind)+len(a.settings)+len(a.ranges.names)+len(a.externalRanges.names) == 0 {
		return
	}
	w.table("[[area]]", named("id", id.String()), kind, a.settings)
	for _, p := range a.ranges.names {
		w.table("[[area.range]]", named("prefix", p.String()), *a.ranges.at(p))
	}
	for _, p := range a.externalRanges.names {
		w.table("[[area.external-range]]", named("prefix", p.String()), *a.externalRanges.at(p))
	}
}

// areaOf returns the area of an interface's first address that a network statement covers.
func (c *config) areaOf(name string, i *iface) (area *codec.ID) {
	var strays []string
	for _, address := range i.addresses {
		if address.Addr().IsLoopback() || !address.Addr().Is4() {
			continue
		}
		var best *network // the most specific
		for k, n := range c.networks {
			if n.prefix.Contains(address.Addr()) && (best == nil || n.prefix.Bits() > best.prefix.Bits()) {
				best = &c.networks[k]
			}
		}
		if best == nil || area != nil && *area != best.area {
			strays = append(strays, address.String())
			continue
		}
		area, best.line.skipped = &best.area, ""
	}
	if area != nil && len(strays) > 0 {
		c.note(fmt.Sprintf("%q: an interface's addresses are announced together, so %s will be in area %v too", name, strings.Join(strays, ", "), area))
	}
	return area
}

func (w *writer) iface(name string, i *iface, borrowed bool) {
	if i.area == nil {
		if i.area = w.areaOf(name, i); i.area != nil && borrowed {
			w.note(fmt.Sprintf("%q: placed in area %v by its address on this machine", name, i.area))
		}
	}
	if i.area == nil {
		for _, l := range i.lines {
			l.skipped = "the interface is not known to be in any area"
		}
		return
	}
	t := append(named("name", name), named("area", i.area.String())...)
	if i.kind != "" {
		t.text("type", i.kind)
	}
	passive := i.passive != nil && *i.passive || i.passive == nil && w.passiveByDefault
	if passive {
		t.flag("passive", true)
	}
	if i.bandwidth > 0 && !i.settings.has("cost") {
		t.number("cost", min(max((w.referenceBandwidth+i.bandwidth/2)/i.bandwidth, 1), math.MaxUint16))
	}
	if i.kind == "point-to-point" && !i.settings.has("transit-prefix") {
		t.set("transit-prefix", `"subnet" # as FRR; on a numbered link, XL saves more without this line`)
	}
	var neighbors []table
	for _, n := range w.neighbors {
		reaches := slices.ContainsFunc(i.addresses, func(p netip.Prefix) bool { return p.Contains(n.address) })
		if !reaches || i.kind != "nbma" && i.kind != "point-to-multipoint" {
			continue
		}
		entry := named("address", n.address.String())
		entry.flag("eligible", number(n.options["priority"]) > 0)
		if poll := n.options["poll-interval"]; poll != "" {
			t.duration("poll-interval", poll, "s")
		}
		neighbors, n.line.skipped = append(neighbors, entry), ""
	}
	w.table("[[interface]]", t, i.settings)
	for _, n := range neighbors {
		w.table("[[interface.neighbor]]", n)
	}
	if !passive && name != "lo" {
		w.keys("interface", name, &i.auth, *i.area)
	}
}

func (w *writer) keys(parent, name string, a *auth, area codec.ID) {
	count := 0
	write := func(id int64, algorithm, secret string) {
		// FRR drops what does not fit.
		if most := map[string]int{"simple": 8, "md5": 16}[algorithm]; most > 0 {
			secret = secret[:min(len(secret), most)]
		}
		var t table
		if algorithm != "simple" {
			t.number("id", id)
		}
		w.table("[["+parent+".key]]", t, named("algorithm", algorithm), named("secret", secret))
		count++
	}
	kind := a.authType
	if found := w.areas.items[area]; found != nil {
		kind = cmp.Or(kind, found.authType)
	}
	switch chain := w.keyChains.items[a.chain]; {
	case kind == "" || kind == "null":
		return
	case kind == "simple" && a.password != "":
		write(0, "simple", a.password)
	case kind == "message-digest":
		for _, id := range a.md5.names {
			write(id, "md5", *a.md5.at(id))
		}
	case kind == "key-chain" && chain != nil:
		for _, id := range slices.Backward(slices.Sorted(slices.Values(chain.keys.names))) { // FRR sends with the lowest
			key := chain.keys.at(id)
			write(id, key.algorithm, key.secret)
		}
		carried(chain.lines)
	}
	if count == 0 {
		w.note(fmt.Sprintf("%q: authentication is on, but there is no key; add one, or it runs without", name))
	}
}

func metricSettings(options map[string]string, metric string) (t table) {
	t.number("metric", number(cmp.Or(options["metric"], metric)))
	for _, key := range []string{"metric-type", "tag"} {
		if options[key] != "" {
			t.number(key, number(options[key]))
		}
	}
	return t
}

func (w *writer) redistribution() {
	for _, source := range w.redistributed.names {
		r := w.redistributed.at(source)
		exports, used, err := w.exports(r)
		if err != nil {
			for _, l := range r.lines {
				l.skipped = err.Error()
			}
		}
		carried(used)
		for _, e := range exports {
			w.table("[[redistribute]]", named("source", source), metricSettings(e.options, cmp.Or(w.defaultMetric, "20")))
			w.filter(e.rules)
		}
	}
	if r := w.defaultRoute; r != nil {
		when, metric := "if-present", "10"
		if r.options["always"] != "" {
			when, metric = "always", "1"
		}
		w.table("[default-route]", named("originate", when), metricSettings(r.options, metric))
	}
}

func (w *writer) filter(rules []rule) {
	if len(rules) == 1 && rules[0] == permitAll {
		return
	}
	fmt.Fprintln(w, "filter = [")
	for _, r := range rules {
		fmt.Fprintf(w, "  { %s = %q", map[bool]string{true: "permit", false: "deny"}[r.permit], r.within)
		if r.shortest > r.within.Bits() {
			fmt.Fprintf(w, ", min-length = %d", r.shortest)
		}
		if r.longest > r.within.Bits() {
			fmt.Fprintf(w, ", max-length = %d", r.longest)
		}
		fmt.Fprintln(w, " },")
	}
	fmt.Fprintln(w, "]")
}
