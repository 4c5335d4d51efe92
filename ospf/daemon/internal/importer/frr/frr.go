// Package frr turns the OSPF part of an FRR config into ours.
//
// An FRR config is a script for a shell, so it is run as one: each line changes a
// model of FRR's state, and only the final state is converted. Where FRR refuses a
// line, so does the model. FRR 8.4 is the measure, with the commands that later
// releases have added for settings that we have.
//
// Each subject has a file with its commands, their state, and what becomes of it.
//
//	frr.go           the whole
//	shell.go         finding a line's command among nested blocks
//	global.go        the top level, and other daemons' blocks
//	router.go        router ospf
//	area.go          areas and virtual links
//	interface.go     the settings of a link
//	network.go       where OSPF runs
//	auth.go          passwords, keys and key chains
//	bfd.go           BFD profiles
//	list.go          prefix lists and access lists
//	routemap.go      route maps
//	redistribute.go  routes into OSPF, and from it into the kernel
package frr

import (
	"cmp"
	"errors"
	"iter"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

// Convert is the [importer.Dialect] of FRR. Of several instances of OSPF it takes the one without a number, or else the first.
func Convert(source importer.Source) (*draft.Config, []importer.Note, error) {
	c := run(source, 0)
	if c.router == nil && c.otherInstance != 0 {
		c = run(source, c.otherInstance)
	}
	if c.router == nil {
		return nil, nil, errors.New(`there is no "router ospf" for the default VRF`)
	}
	d := c.router.draft
	c.draftRouterID(d)
	if err := c.draftInterfaces(d); err != nil {
		return nil, nil, err
	}
	c.draftRedistribution(d)
	c.draftAreas(d)
	if c.draftKernel(d); c.budget.Exhausted() {
		return nil, nil, importer.ErrFilters
	}
	for _, l := range c.lines {
		if l.listed != "" {
			c.notes = append(c.notes, importer.Note{Line: l.number, Text: importer.Show(l.fields), Reason: l.listed})
		}
	}
	return d, c.notes, nil
}

// config is FRR's state.
type config struct {
	shell
	host   importer.Host
	lines  []*line
	notes  []importer.Note
	budget prefixes.Budget

	// instance is the one of OSPF that is carried over, and otherInstance the first of the others.
	instance, otherInstance int64

	router  *router // nil without "router ospf"
	zebraID codec.ID
	links   catalog[string, link]
	// linksInAreas counts the "ip ospf area" in force.
	linksInAreas int
	keyChains    catalog[string, keyChain]
	profiles     catalog[string, profile]
	lists        catalog[listName, list]
	routeMaps    catalog[string, routeMap]
	others
}

func run(source importer.Source, instance int64) *config {
	c := &config{host: source.Host, instance: instance}
	for i, text := range strings.Split(source.Text, "\n") {
		if fields := strings.Fields(text); len(fields) > 0 && fields[0][0] != '!' && fields[0][0] != '#' {
			l := &line{number: i + 1, fields: fields}
			c.lines = append(c.lines, l)
			c.execute(l)
		}
	}
	return c
}

func (c *config) note(n importer.Note) {
	if !slices.Contains(c.notes, n) {
		c.notes = append(c.notes, n)
	}
}

// A catalog holds things that come to exist by being named. The zero value is empty.
type catalog[K comparable, V any] map[K]*V

func (c *catalog[K, V]) at(name K) *V {
	if *c == nil {
		*c = catalog[K, V]{}
	}
	if (*c)[name] == nil {
		(*c)[name] = new(V)
	}
	return (*c)[name]
}

// inOrder yields a map's entries by key, so that the order of lines does not show in the result.
func inOrder[K comparable, V any](m map[K]V, compare func(a, b K) int) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for _, key := range slices.SortedFunc(maps.Keys(m), compare) {
			if !yield(key, m[key]) {
				return
			}
		}
	}
}

func sorted[K cmp.Ordered, V any](m map[K]V) iter.Seq2[K, V] { return inOrder(m, cmp.Compare[K]) }

func byPrefix[V any](m map[netip.Prefix]V) iter.Seq2[netip.Prefix, V] {
	return inOrder(m, netip.Prefix.Compare)
}
