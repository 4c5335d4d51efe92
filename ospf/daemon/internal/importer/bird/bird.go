// Package bird turns the OSPFv2 part of a BIRD 2 config into ours.
//
// BIRD's routes pass through tables and filter programs, where ours pass from
// the kernel through lists of prefixes. So the programs are run, on all prefixes
// at once, for each protocol that brings routes to OSPF's table.
//
//	bird.go        the whole, and the top level
//	token.go       text and included files, as a tree of tokens
//	option.go      statements that set something
//	protocol.go    protocols, templates and channels
//	ospf.go        protocol ospf, and its areas
//	interface.go   the options of an interface, and passwords
//	pattern.go     which interface statement an address falls to
//	routes.go      routes into OSPF, and from it into the kernel
//	program.go     the statements of filters and functions
//	expression.go  their expressions
//	value.go       and their values
package bird

import (
	"cmp"
	"errors"
	"regexp"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

var telltale = regexp.MustCompile(`(?m)^(?:[^#!\n]*[;}])?\s*(?:protocol\s+\w+[\w\s']*(?:#.*\s*)?\{|router\s+id\s.*;|include\s+")`)

// Recognizes reports whether a text is in BIRD's language.
func Recognizes(text string) bool { return telltale.MatchString(text) }

// Convert is the [importer.Dialect] of BIRD. Of several OSPFv2 protocols it takes the first that is enabled.
func Convert(source importer.Source) (*draft.Config, []importer.Note, error) {
	c := &config{
		host: source.Host, draft: draft.New(), listed: map[place]importer.Note{},
		constants: map[string]value{}, routines: map[string]*routine{}, variables: map[string]bool{}, sets: map[*token]value{},
		named: map[string]*protocol{}, unnamed: map[string]int{},
	}
	tokens, err := c.read(source)
	if err != nil {
		return nil, nil, err
	}
	c.topLevel(tokens)
	p := c.chooseOSPF()
	if p == nil {
		return nil, c.allNotes(), errors.New(`there is no enabled "protocol ospf" for OSPFv2`)
	}
	if err := c.draftOSPF(p); err != nil {
		return nil, nil, err
	}
	c.draftRouterID()
	if c.draftRoutes(p); c.budget.Exhausted() {
		return nil, nil, importer.ErrFilters
	}
	return c.draft, c.allNotes(), nil
}

type config struct {
	host   importer.Host
	draft  *draft.Config
	notes  []importer.Note
	listed map[place]importer.Note
	budget prefixes.Budget
	// current is the statement whose option is being read.
	current statement

	constants map[string]value
	routines  map[string]*routine
	// variables holds the names that any routine declares.
	variables map[string]bool
	// sets holds the value of each set that has been evaluated, by its first token.
	sets map[*token]value

	protocols []*protocol
	// named also holds templates, and unnamed counts the protocols of each kind that got a number for a name.
	named   map[string]*protocol
	unnamed map[string]int
	// routerIDFrom holds the addresses that may stand in for a router ID.
	routerIDFrom []clause
}

// list says why a statement is not carried over. The first reason stays.
func (c *config) list(s statement, reason string) {
	if _, done := c.listed[s[0].place]; !done {
		c.listed[s[0].place] = importer.Note{File: s[0].file, Line: s[0].line, Text: importer.Show(s.words()), Reason: reason}
	}
}

func (c *config) note(n importer.Note) {
	if !slices.Contains(c.notes, n) {
		c.notes = append(c.notes, n)
	}
}

func (c *config) allNotes() []importer.Note {
	var places []place
	for at := range c.listed {
		places = append(places, at)
	}
	slices.SortFunc(places, func(a, b place) int { return cmp.Compare(a.serial, b.serial) })
	notes := c.notes
	for _, at := range places {
		notes = append(notes, c.listed[at])
	}
	return notes
}

func (c *config) topLevel(tokens []token) {
	for len(tokens) > 0 {
		var s statement
		if tokens[0].is("filter") || tokens[0].is("function") {
			// Their variables come before the body, each with its semicolon.
			end := slices.IndexFunc(tokens, func(t token) bool { return t.is("{") })
			if s, tokens = tokens[:cmp.Or(end+1, len(tokens))], tokens[cmp.Or(end+1, len(tokens)):]; end < 2 {
				c.list(s, unreadable)
			} else {
				c.routines[s[1].text] = c.newRoutine(s[2:])
			}
			continue
		}
		if s, tokens = cut(tokens); len(s) > 0 {
			c.declare(s)
		}
	}
}

func (c *config) declare(s statement) {
	switch {
	case s.starts("protocol"), s.starts("template"):
		c.addProtocol(s)
	case s.starts("define") && len(s) > 3 && s[2].is("="):
		// One that is beyond us is listed where it is used.
		if v, ok := c.constant(s[3:]); ok {
			c.constants[s[1].text] = v
		}
	case s.starts("router id"):
		c.apply([]statement{s}, options{
			"router id":      c.id(&c.draft.Router.RouterID),
			"router id from": func(rest statement) (ok bool) { c.routerIDFrom, ok = c.clauses(rest); return ok },
		})
	case s.starts("ipv4 table") && len(s) > 2:
	default:
		c.list(s, importer.NotOSPF)
	}
}

// draftRouterID falls back, as BIRD does, on the lowest address.
func (c *config) draftRouterID() {
	id := &c.draft.Router.RouterID
	if *id != 0 {
		return
	}
	for link, p := range c.host.Addresses() {
		eligible := link != importer.Loopback
		if c.routerIDFrom != nil {
			eligible = selects(c.routerIDFrom, addressOn(link, p))
		}
		if own := codec.IDOf(p.Addr()); eligible && (*id == 0 || own < *id) {
			*id = own
		}
	}
	c.note(importer.Guessed)
}
