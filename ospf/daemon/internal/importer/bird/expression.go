package bird

import (
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

// A result is the value of an expression for some routes.
type result struct {
	routes
	value value
}

// operators are by precedence, the loosest first. To BIRD, && binds no tighter than ||.
var operators = [][]string{{"&&", "||"}, {"=", "!=", "<", "<=", ">", ">=", "~", "!~"}, {"+", "-"}, {"*", "/"}}

// opposites holds the comparisons that are the negation of another.
var opposites = map[string]string{"!=": "=", "!~": "~", ">=": "<", "<=": ">"}

// constant returns the value of an expression that needs no route.
func (c *config) constant(s statement) (value, bool) {
	r := run{config: c}
	if results := r.eval(s, routes{Set: prefixes.All()}); len(results) == 1 && len(r.undecided) == 0 {
		return results[0].value, true
	}
	return value{}, false
}

// eval divides routes by the value that an expression has for them.
func (r *run) eval(s statement, in routes) []result { return r.evalFrom(0, s, in) }

// evalFrom is eval for an expression without operators looser than some level.
func (r *run) evalFrom(level int, s statement, in routes) (results []result) {
	if in.Empty() || !r.descend(in) {
		return nil
	}
	defer r.ascend()
	for ; level < len(operators); level++ {
		for i, t := range slices.Backward(s) {
			if !slices.ContainsFunc(operators[level], t.is) {
				continue
			}
			for _, left := range r.evalFrom(level, s[:i], in) {
				results = append(results, r.operate(t.text, left, level, s[i+1:])...)
			}
			return results
		}
	}
	return r.operand(s, in)
}

func (r *run) operate(op string, left result, level int, right statement) (results []result) {
	if op == "&&" || op == "||" {
		switch {
		case left.value.kind != boolean:
			return r.giveUp(left.routes)
		case (left.value.number != 0) == (op == "||"):
			return []result{left}
		}
		return r.evalFrom(level+1, right, left.routes)
	}
	for _, b := range r.evalFrom(level+1, right, left.routes) {
		if level == 1 {
			results = append(results, r.test(op, left.value, b.value, b.routes)...)
		} else if v, ok := calculate(op, left.value, b.value); ok {
			results = append(results, result{b.routes, v})
		} else {
			r.giveUp(b.routes)
		}
	}
	return results
}

// test divides routes by a comparison.
func (r *run) test(op string, a, b value, in routes) (results []result) {
	plain, negated := opposites[op]
	if !negated {
		plain = op
	}
	by, ok := r.compare(plain, a, b)
	if !ok || !r.budget.Spend(by, in.Set) {
		return r.giveUp(in)
	}
	inside, outside := in.Split(by)
	return slices.DeleteFunc([]result{{inside, truth(!negated)}, {outside, truth(negated)}}, func(r result) bool { return r.Empty() })
}

// compare returns the prefixes of the routes for which a comparison holds.
func (r *run) compare(op string, a, b value) (s prefixes.Set, ok bool) {
	for range len(b.members) / 10 {
		r.budget.Spend()
	}
	switch {
	case a.kind == routeLength:
		for length := range 33 {
			var yes bool
			if yes, ok = holds(op, integerOf(uint32(length)), b); yes {
				s = s.Or(prefixes.Range(prefixes.Every, length, length))
			}
		}
		return s, ok
	case a.kind == routeLink:
		s = r.host.Connected(func(link string, _ netip.Prefix) (yes bool) {
			yes, ok = holds(op, value{kind: characters, text: link}, b)
			return yes
		})
		r.note(importer.ByAddresses)
		return s, ok && !s.Empty()
	case a.kind >= routePrefix || b.kind >= routePrefix:
		return matching(op, a, b)
	}
	yes, ok := holds(op, a, b)
	if yes {
		s = prefixes.All()
	}
	return s, ok
}

func (r *run) operand(s statement, in routes) (results []result) {
	switch {
	case s.starts("!"):
		for _, operand := range r.evalFrom(len(operators), s[1:], in) {
			if operand.value.kind == boolean {
				results = append(results, result{operand.routes, truth(operand.value.number == 0)})
			} else {
				r.giveUp(operand.routes)
			}
		}
		return results
	case len(s) == 1 && s[0].is("("):
		return r.eval(s[0].inner, in)
	case len(s) == 2 && s[1].is("(") && r.routines[s[0].text] != nil:
		return r.call(r.routines[s[0].text], split(s[1].inner, ","), in)
	}
	if v, ok := r.simple(s, in.Attributes); ok {
		return []result{{in, v}}
	}
	return r.giveUp(in)
}

// simple returns the value of a name, a literal or a set.
func (r *run) simple(s statement, of state) (v value, ok bool) {
	switch {
	case len(s) == 3 && s.starts("net .") && r.source != "":
		v, ok = map[string]value{"len": {kind: routeLength}, "ip": {kind: routeAddress}, "type": {kind: enum, text: "NET_IP4"}}[s[2].text]
		return v, ok
	case len(s) != 1:
		return v, false
	case s[0].is("["):
		return r.set(s[0].inner)
	}
	if v, ok = literal(s[0]); ok {
		return v, true
	}
	for b := of.variables; b != nil && r.budget.Spend(); b = b.outer {
		if b.name == s[0].text {
			return b.value, true
		}
	}
	if v, ok = r.constants[s[0].text]; ok || r.source == "" {
		return v, ok
	}
	return r.attribute(s[0].text, of)
}

func (r *run) attribute(name string, of state) (v value, ok bool) {
	switch name {
	case "net":
		return value{kind: routePrefix}, true
	case "source":
		return value{kind: enum, text: r.source}, true
	case "proto":
		return value{kind: characters, text: r.protocol}, true
	case "ifname":
		return value{kind: routeLink}, r.source == fromDevice
	}
	return of.get(name)
}

func (c *config) set(inner []token) (v value, ok bool) {
	if len(inner) == 0 {
		return value{kind: set}, true
	}
	if v, known := c.sets[&inner[0]]; known {
		return v, v.kind != void
	}
	c.sets[&inner[0]] = value{}
	var sets []prefixes.Set
	v.kind = set
	for _, item := range split(inner, ",") {
		if s, isPattern := c.prefixPattern(item); isPattern {
			sets = append(sets, s)
			continue
		}
		ends := split(item, "..")
		if len(ends) == 0 {
			return v, false
		}
		low, lowOK := c.constant(ends[0])
		high, highOK := c.constant(ends[len(ends)-1])
		if v.members = append(v.members, span{low, high}); !lowOK || !highOK || low.kind > enum {
			return v, false
		}
	}
	if len(sets) > 0 {
		v = value{kind: prefixSet, prefixes: prefixes.Union(sets)}
	}
	c.sets[&inner[0]] = v
	return v, true
}

// prefixPattern reads a prefix, with perhaps +, - or {low,high} after it.
func (c *config) prefixPattern(item statement) (s prefixes.Set, ok bool) {
	if len(item) == 0 {
		return s, false
	}
	last := item[len(item)-1]
	if last.is("+") || last.is("-") || last.is("{") {
		item = item[:len(item)-1]
	}
	v, ok := c.constant(item)
	if !ok || v.kind != prefix {
		return s, ok && v.kind == ipv6
	}
	low, high := v.prefix.Bits(), v.prefix.Bits()
	switch {
	case last.is("+"):
		high = 32
	case last.is("-"):
		low = 0
	case last.is("{"):
		ends := split(last.inner, ",")
		ok = len(ends) == 2 && number(c, &low)(ends[0]) && number(c, &high)(ends[1])
	}
	return prefixes.Range(v.prefix, low, high), ok
}
