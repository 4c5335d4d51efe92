package frr

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
)

// maxRules bounds the filter rules that route maps may multiply into.
const maxRules = 50_000

// policy is what decides redistribution.
type policy struct {
	redistributed catalog[string, redistribution]
	defaultRoute  *redistribution
	defaultMetric string
	// lists is by kind and name, such as "prefix-list LAN".
	lists     catalog[string, list]
	routeMaps catalog[string, []*clause]
}

type redistribution struct {
	options map[string]string
	// distributeList names an access list.
	distributeList string
	lines          []*line
}

type list struct {
	rules  []rule
	broken bool
	lines  []*line
}

type rule struct {
	sequence          int64
	permit            bool
	within            netip.Prefix
	shortest, longest int
}

var permitAll = rule{permit: true, within: netip.MustParsePrefix("0.0.0.0/0"), longest: 32}

// A clause is one entry of a route map.
type clause struct {
	sequence int64
	permit   bool
	match    string // a list, or "" for all
	sets     map[string]string
	broken   bool
	lines    []*line
}

func (p *policy) parseRedistribution(l *line) bool {
	known := []string{"metric N", "metric-type N", "route-map WORD"}
	switch {
	case l.is("default-metric N"):
		p.defaultMetric = l.args[0]
	case l.is("default-information originate ..."):
		found, ok := options(l.args, "always", "metric N", "metric-type N")
		if ok {
			p.defaultRoute = &redistribution{options: found}
		}
		return ok
	case l.is("redistribute connected ..."), l.is("redistribute static ..."), l.is("redistribute kernel ..."):
		found, ok := options(l.args, known...)
		if ok {
			r := p.redistributed.at(l.words[1])
			r.options, r.lines = found, append(r.lines, l)
		}
		return ok
	case l.is("distribute-list WORD out WORD"):
		r := p.redistributed.at(l.args[1])
		r.distributeList, r.lines = "access-list "+l.args[0], append(r.lines, l)
	case l.is("redistribute WORD ..."):
		l.skipped = "only connected, static and kernel routes are carried over"
	default:
		return false
	}
	return true
}

// parseList reads a line of a prefix list or an access list.
func (p *policy) parseList(l *line) bool {
	kind := "access-list"
	if l.is("ip prefix-list WORD ...") {
		kind = "prefix-list"
	} else if !l.is("access-list WORD ...") {
		return false
	}
	into, rest := p.lists.at(kind+" "+l.args[0]), &line{words: l.args[1:]}
	l.skipped, into.lines = unused, append(into.lines, l)
	r := rule{sequence: 5}
	if len(into.rules) > 0 {
		r.sequence += into.rules[len(into.rules)-1].sequence / 5 * 5
	}
	if rest.is("seq N ...") {
		r.sequence, rest = number(rest.args[0]), &line{words: rest.args[1:]}
	}
	if rest.is("description ...") || rest.is("remark ...") {
		return true
	}
	if !r.parse(rest, kind == "access-list") {
		into.broken = true
		return true
	}
	at, exists := slices.BinarySearchFunc(into.rules, r, func(a, b rule) int { return cmp.Compare(a.sequence, b.sequence) })
	if exists {
		into.rules[at] = r
	} else {
		into.rules = slices.Insert(into.rules, at, r)
	}
	return true
}

func (r *rule) parse(l *line, access bool) bool {
	if r.permit = l.is("permit ..."); !r.permit && !l.is("deny ...") {
		return false
	}
	if l.is("WORD any") {
		r.within, r.longest = permitAll.within, 32
		return true
	}
	if !l.is("WORD PREFIX ...") {
		return false
	}
	r.within = prefix(l.args[1]).Masked()
	r.shortest, r.longest = r.within.Bits(), r.within.Bits()
	if access {
		found, ok := options(l.args[2:], "exact-match")
		if len(found) == 0 {
			r.longest = 32
		}
		return ok
	}
	found, ok := options(l.args[2:], "ge N", "le N")
	if found["ge"] != "" {
		r.shortest, r.longest = max(r.shortest, int(min(number(found["ge"]), 33))), 32
	}
	if found["le"] != "" {
		r.longest = int(min(number(found["le"]), 33))
	}
	return ok && r.shortest <= r.longest && r.longest <= 32
}

func (p *policy) parseClause(first *line) func(*line) {
	c := &clause{sequence: number(first.args[2]), permit: first.args[1] == "permit", sets: map[string]string{}, lines: []*line{first}}
	clauses := p.routeMaps.at(first.args[0])
	*clauses, first.skipped = append(*clauses, c), unused
	return func(l *line) {
		switch {
		case l.is("match ip address prefix-list WORD") && c.match == "":
			c.match = "prefix-list " + l.args[0]
		case l.is("match ip address WORD") && c.match == "":
			c.match = "access-list " + l.args[0]
		case l.is("set metric N"), l.is("set tag N"):
			c.sets[l.words[1]] = l.args[0]
		case l.is("set metric-type type-1"), l.is("set metric-type type-2"):
			c.sets["metric-type"] = strings.TrimPrefix(l.words[2], "type-")
		case l.is("description ..."):
		case slices.Contains([]string{"match", "set", "call", "on-match", "continue"}, l.words[0]):
			c.broken, l.skipped = true, unsupported
			return
		default:
			l.skipped = notOSPF
			return
		}
		l.skipped, c.lines = unused, append(c.lines, l)
	}
}

// An export is one [[redistribute]] table.
type export struct {
	options map[string]string
	rules   []rule
}

// exports turns a redistribution into tables that have its effect, and returns the lines that they stand for.
func (p *policy) exports(r *redistribution) (all []export, used []*line, err error) {
	name := r.options["route-map"]
	clauses := []*clause{{permit: true, match: r.distributeList}}
	switch {
	case r.options == nil:
		return nil, nil, errors.New(unused)
	case name != "" && r.distributeList != "":
		return nil, nil, errors.New("a route map and a distribute-list cannot be combined")
	case name != "" && p.routeMaps.items[name] == nil:
		return nil, nil, errors.New("its route map is not defined")
	case name != "":
		clauses = slices.SortedStableFunc(slices.Values(*p.routeMaps.at(name)), func(a, b *clause) int { return cmp.Compare(a.sequence, b.sequence) })
	}
	var denied []rule // by earlier clauses
	total := 0
	for _, c := range clauses {
		rules := []rule{permitAll}
		if l := p.lists.items[c.match]; c.match != "" && (l == nil || l.broken || len(l.rules) == 0) {
			return nil, nil, errors.New("one of its lists is missing, or has a rule that cannot be carried over")
		} else if l != nil {
			rules, used = l.rules, append(used, l.lines...)
		}
		used = append(used, c.lines...)
		switch total += len(denied) + len(rules); {
		case c.broken:
			return nil, nil, errors.New("its route map has a line that cannot be carried over")
		case total > maxRules:
			return nil, nil, fmt.Errorf("it would take more than %d filter rules", maxRules)
		case c.permit:
			e := export{maps.Clone(r.options), slices.Concat(denied, rules)}
			maps.Copy(e.options, c.sets)
			all = append(all, e)
			continue
		}
		for _, r := range rules {
			if !r.permit {
				return nil, nil, errors.New("its route map denies by a list that itself denies")
			}
			r.permit = false
			denied = append(denied, r)
		}
	}
	return all, used, nil
}
