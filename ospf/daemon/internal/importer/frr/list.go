package frr

import (
	"cmp"
	"net/netip"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

// A listKind is the keyword of a kind of list.
type listKind string

const (
	prefixLists listKind = "prefix-list"
	accessLists listKind = "access-list"
)

type listName struct {
	kind listKind
	name string
}

type list struct {
	rules map[int64]rule
	// sequences is the inverse of rules.
	sequences map[rule]int64
	// highest is not below any sequence number.
	highest   int64
	described bool
	definition

	// permitted and blocker are what [list.evaluate] found.
	permitted *prefixes.Set
	blocker   *line
}

// A rule is as it was written, since that is how FRR tells whether two are the same.
type rule struct {
	permit, exact, all bool
	// prefix is matched by address alone if byAddress is set.
	prefix    netip.Prefix
	byAddress bool
	ge, le    int
	// opaque is the line of a rule that is no set of prefixes to us.
	opaque *line
}

const (
	sequence   = "[seq (1-4294967295)] <permit|deny> "
	prefixRule = sequence + "<any|PREFIX [{ge (0-32)|le (0-32)}]>"
)

var listCommands = []command{
	{measured, "[no] ip prefix-list NAME " + prefixRule, (*config).setRule},
	{measured, "[no] access-list NAME " + sequence + "<any|PREFIX [exact-match]|[host] ADDRESS|ADDRESS ADDRESS|ip WORD WORD ...>", (*config).setRule},
	{measured, "no ip prefix-list NAME seq (1-4294967295)", (*config).setRule},
	{measured, "no <ip prefix-list|access-list> NAME", func(c *config, l *line) { delete(c.lists, listNameOf(l)) }},
	{measured, "<ip prefix-list NAME description|access-list NAME remark> WORD ...", (*config).describeList},
	{measured, "no <ip prefix-list NAME description|access-list NAME remark> ...", (*config).describeList},
	{measured, "[no] ipv6 prefix-list NAME [seq (1-4294967295)] [<permit|deny> <any|WORD ...>|description WORD ...]", notOSPF},
	{measured, "[no] ipv6 access-list NAME WORD ...", notOSPF},
}

func listNameOf(l *line) listName {
	if l.Has(string(prefixLists)) {
		return listName{prefixLists, l.Get("NAME").Text}
	}
	return listName{accessLists, l.Get("NAME").Text}
}

// changeList changes a line's list, which exists only while it holds something.
func (c *config) changeList(l *line, change func(*list)) {
	name := listNameOf(l)
	t := c.lists.at(name)
	if t.rules == nil {
		t.rules, t.sequences = map[int64]rule{}, map[rule]int64{}
	}
	t.add(l)
	if change(t); len(t.rules) == 0 && !t.described {
		delete(c.lists, name)
	}
}

func (c *config) describeList(l *line) { c.changeList(l, func(t *list) { t.described = !l.no() }) }

func (c *config) setRule(l *line) {
	c.changeList(l, func(t *list) {
		r, number := ruleOf(l), l.After("seq").Number()
		twin, repeated := t.find(r)
		old, replaces := t.rules[number]
		switch bits := r.prefix.Bits(); {
		case l.no() && number == 0 && !repeated:
			l.refuse("the list has no such rule")
		case l.no():
			t.remove(cmp.Or(number, twin))
		case r.ge != 0 && r.ge < bits, r.le != 0 && r.le < max(bits, r.ge):
			l.refuse("ge and le must not be below the prefix's length, nor le below ge" + withNeighbors)
		case !repeated && replaces && l.Has("access-list") && (old.all != r.all || old.byAddress != r.byAddress):
			l.refuse("a rule cannot replace one of another form" + withNeighbors)
		case !repeated:
			if number == 0 {
				number = c.lastOf(t) + 5
			}
			t.remove(number)
			t.rules[number], t.sequences[r], t.highest = r, number, max(t.highest, number)
		}
	})
}

// find returns the number of the rule that FRR takes for the same, which may have an "exact-match" that r lacks.
func (t *list) find(r rule) (number int64, found bool) {
	if number, found = t.sequences[r]; !found {
		r.exact = true
		number, found = t.sequences[r]
	}
	return number, found
}

func (t *list) remove(number int64) {
	delete(t.sequences, t.rules[number])
	delete(t.rules, number)
}

// lastOf returns a list's highest sequence number, or zero.
func (c *config) lastOf(t *list) int64 {
	if _, current := t.rules[t.highest]; !current && !c.budget.Exhausted() {
		t.highest = 0
		for number := range t.rules {
			c.budget.Spend()
			t.highest = max(t.highest, number)
		}
	}
	return t.highest
}

func ruleOf(l *line) rule {
	r := rule{
		permit: l.Has("permit"), exact: l.Has("exact-match"), all: l.Has("any"), prefix: l.Get("PREFIX").Prefix().Masked(),
		ge: int(l.After("ge").Number()), le: int(l.After("le").Number()),
	}
	if address := l.Get("ADDRESS"); address.Found() {
		bits, contiguous := (^l.After("ADDRESS").ID()).MaskLen()
		if r.prefix, r.byAddress = netip.PrefixFrom(address.Address(), bits).Masked(), true; !contiguous {
			r.opaque = l
		}
	}
	if l.Has("WORD") {
		r.opaque = l
	}
	return r
}

func (r rule) matches(kind listKind) prefixes.Set {
	switch {
	case r.all:
		return prefixes.All()
	case r.byAddress:
		return prefixes.Addressed(r.prefix)
	case kind == accessLists && !r.exact:
		return prefixes.Within(r.prefix)
	case r.ge == 0 && r.le == 0:
		return prefixes.Only(r.prefix)
	}
	return prefixes.Range(r.prefix, max(r.ge, r.prefix.Bits()), cmp.Or(r.le, 32))
}

// evaluate returns what the list permits, unless it has a rule that we cannot follow.
func (t *list) evaluate(kind listKind) (permitted prefixes.Set, blocker *line) {
	if t.permitted != nil {
		return *t.permitted, t.blocker
	}
	t.use()
	var entries []prefixes.Entry
	for _, r := range sorted(t.rules) {
		if r.opaque != nil {
			r.opaque.listed, t.blocker = "only rules for a prefix, or for an address with a contiguous wildcard, are carried over", r.opaque
			continue
		}
		entries = append(entries, prefixes.Entry{Matches: r.matches(kind), Permit: r.permit})
	}
	if t.permitted = new(prefixes.Permitted(entries)); len(t.rules) == 0 && kind == prefixLists {
		t.permitted = new(prefixes.All())
	}
	return *t.permitted, t.blocker
}

// A reference is the line that names a list or a route map, if there is one.
type reference struct{ *line }

func (r *reference) set(l *line) { r.line = setting(l, l, nil) }

// setIfNamed is set, but a "no" with another name changes nothing.
func (r *reference) setIfNamed(l *line) {
	if !l.no() || !l.Has("NAME") || r.line != nil && r.name() == l.Get("NAME").Text {
		r.set(l)
	}
}

func (r reference) name() string { return r.Get("NAME").Text }

// passes returns what a list lets through as a filter of its own.
func (c *config) passes(r reference, kind listKind) prefixes.Set {
	if r.line == nil {
		return prefixes.All()
	}
	t := c.lists[listName{kind, r.name()}]
	if t == nil {
		r.listed = "the list is not defined, so it permits all, as in FRR"
		return prefixes.All()
	}
	permitted, blocker := t.evaluate(kind)
	if blocker != nil {
		r.listed = undecided(blocker, "are left out")
		return prefixes.Set{}
	}
	return permitted
}
