package bird

import (
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

// deepestRun bounds the nesting of calls, statements and operators.
const deepestRun = 1000

// A routine is a filter or a function.
type routine struct {
	parameters []string
	steps      []step
}

// A step is a statement of a routine. A block has no head.
type step struct {
	head statement
	// then and otherwise are the branches of "if". A block has the first, and "case" the second.
	then, otherwise []step
	arms            []arm
}

// An arm is one choice of "case".
type arm struct {
	labels []token
	steps  []step
}

var types = []string{"int", "bool", "ip", "prefix", "string", "pair", "quad", "ec", "lc", "rd", "enum", "bgppath", "bgpmask", "clist", "eclist", "lclist"}

// newRoutine reads what follows a routine's name, which ends with its block.
func (c *config) newRoutine(s statement) *routine {
	f := &routine{}
	if s[0].is("(") {
		for _, parameter := range split(s[0].inner, ";", ",") {
			if len(parameter) > 0 {
				f.parameters = append(f.parameters, parameter[len(parameter)-1].text)
			}
		}
	}
	for _, declaration := range statements(s[:len(s)-1]) {
		c.variables[declaration[len(declaration)-1].text] = true
	}
	for _, name := range f.parameters {
		c.variables[name] = true
	}
	f.steps = parseSteps(s[len(s)-1].inner, 0)
	return f
}

func parseSteps(tokens []token, depth int) (steps []step) {
	for len(tokens) > 0 {
		var s step
		s, tokens = parseStep(tokens, depth)
		steps = append(steps, s)
	}
	return steps
}

func parseStep(tokens statement, depth int) (s step, rest statement) {
	s.head, rest = cut(tokens)
	then := slices.IndexFunc(s.head, func(t token) bool { return t.is("then") })
	switch {
	case depth > deepestRun:
		return step{head: tokens[:min(len(tokens), 1)]}, nil
	case tokens.starts("{"):
		return step{then: parseSteps(tokens[0].inner, depth+1)}, rest
	case tokens.starts("if") && then > 0:
		s.head, s.then = tokens[:then+1], make([]step, 1)
		if s.then[0], rest = parseStep(tokens[then+1:], depth+1); rest.starts("else") && !rest.starts("else :") {
			s.otherwise = make([]step, 1)
			s.otherwise[0], rest = parseStep(rest[1:], depth+1)
		}
	case tokens.starts("case") && s.head[len(s.head)-1].is("{"):
		s.parseArms(s.head[len(s.head)-1].inner, depth+1)
	}
	return s, rest
}

func (s *step) parseArms(tokens statement, depth int) {
	steps := new([]step)
	for len(tokens) > 0 {
		first, _ := cut(tokens)
		switch colon := slices.IndexFunc(first, func(t token) bool { return t.is(":") }); {
		case tokens.starts("else :"):
			steps, tokens = &s.otherwise, tokens[2:]
		case colon >= 0:
			s.arms = append(s.arms, arm{labels: tokens[:colon]})
			steps, tokens = &s.arms[len(s.arms)-1].steps, tokens[colon+1:]
		default:
			var next step
			next, tokens = parseStep(tokens, depth)
			*steps = append(*steps, next)
		}
	}
}

// state is what a program can change.
type state struct {
	metric1, metric2, tag optional
	preferredSource       netip.Addr
	variables             *binding
}

type optional struct {
	number uint32
	set    bool
}

type binding struct {
	name  string
	value value
	outer *binding
}

func (s *state) attribute(name string) *optional {
	return map[string]*optional{"ospf_metric1": &s.metric1, "ospf_metric2": &s.metric2, "ospf_tag": &s.tag}[name]
}

func (s state) get(name string) (value, bool) {
	if a := s.attribute(name); a != nil && a.set {
		return integerOf(a.number), true
	}
	return value{}, false
}

type routes = prefixes.Class[state]

// A run takes routes through programs. Without a source it has none, and evaluates constants.
type run struct {
	*config
	// source and protocol are the attributes of those names.
	source, protocol string

	accepted []routes
	returned []result
	// undecided holds the routes that came to a statement which we cannot follow.
	undecided []routes
	at        statement
	depth     int
}

// giveUp returns no results.
func (r *run) giveUp(in routes) []result {
	if r.undecided = append(r.undecided, in); r.at != nil {
		r.list(r.at, unreadable)
	}
	return nil
}

func (r *run) descend(in routes) bool {
	if r.depth == deepestRun || !r.budget.Spend() {
		r.giveUp(in)
		return false
	}
	r.depth++
	return true
}

func (r *run) ascend() { r.depth-- }

// filter returns the routes that a channel's import or export statement accepts.
func (r *run) filter(s statement, in []routes) []routes {
	r.at, r.accepted = s, nil
	switch how := s[1:]; {
	case how.starts("all"):
		return in
	case how.starts("none"):
	case how.starts("where"):
		accepted, _ := r.branch(how[1:], in)
		r.accepted = append(r.accepted, accepted...)
	case len(how) == 2 && how[1].is("{"):
		r.steps(parseSteps(how[1].inner, 0), in)
	case len(how) == 2 && r.routines[how[1].text] != nil:
		r.steps(r.routines[how[1].text].steps, in)
	default:
		for _, each := range in {
			r.giveUp(each)
		}
	}
	for i := range r.accepted {
		r.accepted[i].Attributes.variables = nil
	}
	return prefixes.Merge(r.accepted)
}

// steps returns the routes that are left after some steps have accepted, rejected or returned the others.
func (r *run) steps(steps []step, in []routes) []routes {
	for _, s := range steps {
		if in = prefixes.Merge(in); len(in) == 0 || !r.budget.Spend() {
			return nil
		}
		in = r.step(s, in)
	}
	return in
}

func (r *run) step(s step, in []routes) (out []routes) {
	if len(s.head) == 0 {
		return r.steps(s.then, in)
	}
	switch r.at = s.head; {
	case s.then != nil:
		yes, no := r.branch(s.head[1:len(s.head)-1], in)
		return append(r.steps(s.then, yes), r.steps(s.otherwise, no)...)
	case s.arms != nil || s.otherwise != nil:
		return r.choose(s, in)
	case s.head.starts("accept"):
		r.accepted = append(r.accepted, in...)
	case s.head.starts("reject"), s.head.starts("error"):
	case s.head.starts("print"), s.head.starts("printn"):
		return in
	case s.head.starts("return"):
		for _, each := range in {
			results := r.eval(s.head[1:], each)
			r.returned = append(r.returned, results...)
		}
	case slices.ContainsFunc(types, s.head[0].is):
		return r.declareVariable(s.head, in)
	case s.head[1:].starts("=") || s.head[1:].starts("."):
		return r.assign(s.head, in)
	default:
		for _, each := range in {
			for _, called := range r.eval(s.head, each) {
				out = append(out, called.routes)
			}
		}
	}
	return out
}

func (r *run) branch(condition statement, in []routes) (yes, no []routes) {
	for _, each := range in {
		for _, result := range r.eval(condition, each) {
			switch {
			case result.value.kind != boolean:
				r.giveUp(result.routes)
			case result.value.number != 0:
				yes = append(yes, result.routes)
			default:
				no = append(no, result.routes)
			}
		}
	}
	return yes, no
}

func (r *run) choose(s step, in []routes) (out []routes) {
	subject := token{text: "(", inner: s.head[1 : len(s.head)-1]}
	for _, a := range s.arms {
		var chosen []routes
		r.at = s.head
		chosen, in = r.branch(statement{subject, {text: "~"}, {text: "[", inner: a.labels}}, in)
		out = append(out, r.steps(a.steps, chosen)...)
	}
	return append(out, r.steps(s.otherwise, in)...)
}

func (r *run) declareVariable(s statement, in []routes) []routes {
	equals := slices.IndexFunc(s, func(t token) bool { return t.is("=") })
	if equals < 0 {
		r.variables[s[len(s)-1].text] = true
		return in
	}
	r.variables[s[equals-1].text] = true
	return r.assign(s[equals-1:], in)
}

func (r *run) assign(s statement, in []routes) (out []routes) {
	name := s[0].text
	if known := r.variables[name] || name == "krt_prefsrc" || new(state).attribute(name) != nil; !known || !s[1].is("=") {
		r.list(s, importer.Unsupported)
		return in
	}
	for _, each := range in {
		for _, result := range r.eval(s[2:], each) {
			switch v, to := result.value, &result.Attributes; {
			case r.variables[name]:
				to.variables = &binding{name, v, to.variables}
			case name == "krt_prefsrc" && v.kind == address:
				to.preferredSource = v.prefix.Addr()
			case name != "krt_prefsrc" && v.kind == integer:
				*to.attribute(name) = optional{v.number, true}
			default:
				r.giveUp(result.routes)
				continue
			}
			out = append(out, result.routes)
		}
	}
	return out
}

// call returns what a function returns, for the routes that it neither accepts nor rejects.
func (r *run) call(f *routine, arguments []statement, in routes) []result {
	if len(arguments) != len(f.parameters) {
		return r.giveUp(in)
	}
	callers := in.Attributes.variables
	entering := []routes{in}
	entering[0].Attributes.variables = nil
	for i, name := range f.parameters {
		var bound []routes
		for _, each := range entering {
			own := each.Attributes.variables
			each.Attributes.variables = callers
			for _, argument := range r.eval(arguments[i], each) {
				argument.Attributes.variables = &binding{name, argument.value, own}
				bound = append(bound, argument.routes)
			}
		}
		entering = bound
	}
	at, outer := r.at, r.returned
	r.returned = nil
	left := r.steps(f.steps, entering)
	results := r.returned
	r.at, r.returned = at, outer
	for _, each := range left {
		results = append(results, result{routes: each})
	}
	for i := range results {
		results[i].Attributes.variables = callers
	}
	return results
}
