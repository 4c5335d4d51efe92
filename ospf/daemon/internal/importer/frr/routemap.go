package frr

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

type routeMap struct{ clauses catalog[int64, clause] }

type clause struct {
	permit bool
	// matches and sets hold the last line of each kind.
	matches, sets map[string]*line
	call, onMatch reference
	definition
}

const (
	setMetric = "metric <(0-4294967295)|rtt|+rtt|-rtt>"
	protocols = "kernel|connected|static|rip|ospf|isis|bgp|eigrp|nhrp|table|vnc|babel|openfabric"
)

var routeMapCommands = []command{
	{measured, "<match ip address [prefix-list] NAME|no match ip address [prefix-list] [NAME]>", inClause((*clause).setMatch)},
	{measured, "<match ip address prefix-len (0-32)|no match ip address prefix-len [(0-32)]>", inClause((*clause).setMatch)},
	{measured, "<match <interface NAME|tag (1-4294967295)>|no match <interface [NAME]|tag [(1-4294967295)]>>", inClause((*clause).setMatch)},
	{measured, "<match source-protocol <" + protocols + ">|no match source-protocol [" + protocols + "]>", inClause((*clause).setMatch)},
	{measured, "[no] match ipv6 address [prefix-list] [NAME]", inClause((*clause).setMatch)},
	{vague, "[no] match WORD ...", inClause((*clause).setMatch)},
	{measured, "set <" + setMetric + "|metric-type <type-1|type-2>|tag (1-4294967295)|src ADDRESS>", inClause((*clause).setAction)},
	{measured, "no set <metric [WORD]|metric-type [type-1|type-2]|tag [(1-4294967295)]|src [ADDRESS]>", inClause((*clause).setAction)},
	{later, "set <metric|min-metric|max-metric> WORD", inClause((*clause).setAction)},
	{measured, "<set table (1-4294967295)|no set table>", notOSPF},
	{vague, "[no] set WORD ...", unsupported},
	{measured, "<call NAME|no call [NAME]>", inClause(func(c *clause, l *line) { c.call.set(l) })},
	{measured, "<on-match next|<on-match goto|continue> (1-65535)>", inClause((*clause).setOnMatch)},
	{measured, "no <on-match <next|goto>|continue [(1-65535)]>", inClause(func(c *clause, l *line) { c.onMatch.set(l) })},
	{measured, "<description WORD ...|no description>", inClause(func(*clause, *line) {})},
}

func (c *config) openClause(l *line) {
	c.enter(routeMapNode)
	c.clause = c.routeMaps.at(l.Get("NAME").Text).clauses.at(l.Last().Number())
	if c.clause.add(l); c.clause.matches == nil {
		c.clause.matches, c.clause.sets = map[string]*line{}, map[string]*line{}
	}
	c.clause.permit = l.Has("permit")
}

func (c *config) removeClause(l *line) {
	name := l.Get("NAME").Text
	m := c.routeMaps.at(name)
	if delete(m.clauses, l.Get("(1-65535)").Number()); !l.Has("(1-65535)") {
		delete(c.routeMaps, name)
	}
}

func inClause(set func(*clause, *line)) action {
	return func(c *config, l *line) {
		c.clause.add(l)
		set(c.clause, l)
	}
}

// kindOfMatch returns the keywords that tell a condition from the clause's others.
func kindOfMatch(l *line) string {
	for _, keyword := range []string{"ipv6", "prefix-list", "prefix-len", "address", "interface", "tag", "source-protocol"} {
		if l.Has(keyword) {
			return keyword
		}
	}
	return "other " + strings.Join(l.fields[setting(l, 1, 2):], " ")
}

func (c *clause) setMatch(l *line) { replace(c.matches, kindOfMatch(l), l) }

func (c *clause) setAction(l *line) { replace(c.sets, l.After("set").Term, l) }

func (c *clause) setOnMatch(l *line) {
	if !c.permit {
		l.refuse("a clause that denies cannot go on" + withNeighbors)
		return
	}
	c.onMatch.set(l)
}

func replace(lines map[string]*line, kind string, l *line) {
	if lines[kind] = l; l.no() {
		delete(lines, kind)
	}
}

// attributes are what a route map can set.
type attributes struct {
	draft.External
	source netip.Addr
}

type routes = prefixes.Class[attributes]

// A walk takes the routes of one protocol through route maps.
type walk struct {
	*config
	protocol string
	// tagged is set if the routes' tags are known.
	tagged bool
	// undecided holds the routes whose fate hangs on a line that we cannot follow, and blocker the first such line.
	undecided []routes
	blocker   *line
}

func undecided(blocker *line, fate string) string {
	return fmt.Sprintf("the routes that depend on line %d %s", blocker.number, fate)
}

func (w *walk) giveUp(r routes, at *line) {
	if !r.Empty() {
		w.undecided, w.blocker, at.listed = append(w.undecided, r), cmp.Or(w.blocker, at), cmp.Or(at.listed, importer.Unsupported)
	}
}

// deepestCall is how far FRR follows "call".
const deepestCall = 10

// apply returns the routes that a map permits, as it leaves them.
func (w *walk) apply(m *routeMap, all []routes, depth int) (permitted []routes) {
	if depth > deepestCall {
		return nil
	}
	numbers := slices.Sorted(maps.Keys(m.clauses))
	waiting := make([][]routes, len(numbers)+1) // past the last clause are those that it did not match
	waiting[0] = all
	for i, number := range numbers {
		if !w.budget.Spend() {
			return nil
		}
		c := m.clauses[number]
		c.use()
		for _, r := range prefixes.Merge(waiting[i]) {
			matched, passed := w.match(c, r)
			if waiting[i+1] = append(waiting[i+1], passed); !c.permit || matched.Empty() {
				continue
			}
			next := len(numbers)
			if c.onMatch.line != nil {
				next, _ = slices.BinarySearch(numbers, max(number+1, c.onMatch.Last().Number()))
			}
			if changed := w.act(c, matched, depth); next < len(numbers) {
				waiting[next] = append(waiting[next], changed...)
			} else {
				permitted = append(permitted, changed...)
			}
		}
		waiting[i] = nil
	}
	return permitted
}

// match divides routes by whether they meet all of a clause's conditions.
func (w *walk) match(c *clause, r routes) (matched, passed routes) {
	var blocker *line
	meets := prefixes.All()
	for kind, l := range sorted(c.matches) {
		set, unknown := w.condition(kind, l, r.Attributes)
		if blocker = cmp.Or(blocker, unknown); unknown == nil && w.budget.Spend(meets, set) {
			meets = meets.And(set)
		}
	}
	if !w.budget.Spend(r.Set, meets) {
		return matched, passed
	}
	if matched, passed = r.Split(meets); blocker != nil {
		w.giveUp(matched, blocker)
		return routes{}, passed
	}
	return matched, passed
}

// condition returns the prefixes that meet one, or the line that keeps us from knowing.
func (w *walk) condition(kind string, l *line, a attributes) (meets prefixes.Set, blocker *line) {
	name, inZebra := l.Get("NAME").Text, w.protocol == "ospf"
	holds := false
	switch {
	case kind == "prefix-list":
		return w.matchList(listName{prefixLists, name}, l)
	case kind == "address":
		return w.matchList(listName{accessLists, name}, l)
	case kind == "prefix-len" && inZebra:
		return prefixes.Range(prefixes.Every, int(l.Last().Number()), int(l.Last().Number())), nil
	case kind == "interface" && w.protocol == "connected":
		return w.matchInterface(name, l)
	case kind == "source-protocol" && inZebra:
		holds = l.Last().Term == w.protocol
	case kind == "tag" && w.tagged:
		holds = l.Last().Number() == int64(a.Tag)
	default:
		return meets, l
	}
	if holds {
		meets = prefixes.All()
	}
	return meets, nil
}

func (w *walk) matchList(name listName, l *line) (prefixes.Set, *line) {
	if t := w.lists[name]; t != nil {
		return t.evaluate(name.kind)
	}
	l.listed = "the list is not defined, so it matches nothing, as in FRR"
	return prefixes.Set{}, nil
}

func (w *walk) matchInterface(name string, l *line) (prefixes.Set, *line) {
	connected := importer.Host{name: w.addressesOf(name)}.Connected(func(string, netip.Prefix) bool { return true })
	if connected.Empty() {
		l.listed = importer.NoAddresses
		return connected, l
	}
	w.note(importer.ByAddresses)
	return connected, nil
}

// act does what a clause does to the routes that it matches.
func (w *walk) act(c *clause, r routes, depth int) []routes {
	for kind, l := range sorted(c.sets) {
		switch value := l.Last(); {
		case kind == "metric" && value.Text == "0":
			l.listed = "a metric of 0 has no effect, as in FRR"
		case kind == "metric" && value.Term == "(0-4294967295)" && !strings.ContainsAny(value.Text, "+-"):
			r.Attributes.Metric = uint32(min(value.Number(), codec.LSInfinity-1))
		case kind == "metric-type":
			r.Attributes.Type1 = value.Term == "type-1"
		case kind == "tag":
			r.Attributes.Tag = uint32(value.Number())
		case kind == "src":
			r.Attributes.source = value.Address()
		default:
			l.listed = "a metric can only be set to a number"
		}
	}
	if c.call.line == nil {
		return []routes{r}
	}
	called := w.routeMaps[c.call.name()]
	if called == nil {
		c.call.listed = "the route map is not defined, so it is skipped, as in FRR"
		return []routes{r}
	}
	return w.apply(called, []routes{r}, depth+1)
}
