package bird

import (
	"cmp"
	"net/netip"
	"path"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

// BIRD gives an address to the first interface statement that selects it, and
// ospfxl to the most specific table. So wherever two patterns meet, their
// intersection gets a table of its own, with the settings of BIRD's choice.

// A region is the addresses within a prefix, on the links that match a pattern of ours.
type region struct {
	links  string
	within netip.Prefix
}

// A clause is one of the patterns in a statement.
type clause struct {
	region
	excludes bool
}

func addressOn(link string, p netip.Prefix) region {
	return region{draft.Literal(link), netip.PrefixFrom(p.Addr(), 32)}
}

func (c *config) clauses(patterns statement) (all []clause, ok bool) {
	for _, s := range split(patterns, ",") {
		cl := clause{region{"*", prefixes.Every}, s.starts("-")}
		if cl.excludes {
			s = s[1:]
		}
		if len(s) == 0 {
			return nil, false
		}
		if v, ok := c.constant(s[:1]); ok && v.kind == characters {
			cl.links, s = strings.ReplaceAll(v.text, "[", `\[`), s[1:]
		}
		switch v, ok := c.constant(s); {
		case len(s) == 0:
		case ok && (v.kind == prefix || v.kind == address):
			cl.within = v.prefix
		default:
			return nil, false
		}
		all = append(all, cl)
	}
	return all, len(all) > 0
}

// selects reports whether the first clause that covers a region takes it.
func selects(clauses []clause, r region) bool {
	i := slices.IndexFunc(clauses, func(cl clause) bool { return cl.covers(r) })
	return i >= 0 && !clauses[i].excludes
}

func (r region) covers(other region) bool {
	return r.within.Bits() <= other.within.Bits() && r.within.Contains(other.within.Addr()) && coversLinks(r.links, other.links)
}

func isName(pattern string) bool { return !strings.ContainsAny(pattern, `*?\`) }

// These make the shortest and the longest name of a pattern, of a character that no name has.
var (
	shortest = strings.NewReplacer("*", "", "?", "\x00", `\*`, "*", `\?`, "?", `\`, "")
	longest  = strings.NewReplacer("*", strings.Repeat("\x00", 16), "?", "\x00", `\*`, "*", `\?`, "?", `\`, "")
)

func coversLinks(pattern, other string) bool {
	if pattern == other || isName(pattern) {
		return pattern == other
	}
	short, _ := path.Match(pattern, shortest.Replace(other)) // a bad pattern matches nothing
	long, _ := path.Match(pattern, longest.Replace(other))
	return short && long
}

// meet returns the intersection of two regions, if it is one.
func (r region) meet(other region) (region, bool) {
	if !r.within.Overlaps(other.within) {
		return r, false
	}
	if other.within.Bits() > r.within.Bits() {
		r.within = other.within
	}
	if coversLinks(r.links, other.links) {
		r.links = other.links
	}
	return r, coversLinks(other.links, r.links)
}

// crosses reports whether two regions may share links though neither has all of the other's.
func (r region) crosses(other region) bool {
	if _, nested := r.meet(other); nested || isName(r.links) || isName(other.links) || !r.within.Overlaps(other.within) {
		return false
	}
	ends := func(pattern string) (string, string) {
		return pattern[:strings.IndexAny(pattern, `*?\`)], pattern[strings.LastIndexAny(pattern, `*?\`)+1:]
	}
	start, end := ends(r.links)
	otherStart, otherEnd := ends(other.links)
	return (strings.HasPrefix(start, otherStart) || strings.HasPrefix(otherStart, start)) && (strings.HasSuffix(end, otherEnd) || strings.HasSuffix(otherEnd, end))
}

// A table is a region with BIRD's choice for it.
type table struct {
	region
	// by is nil where OSPF does not run.
	by *selector
	// depth counts the regions that cover it.
	depth int
}

// compare orders tables as ospfxl prefers them, the least first.
func (t table) compare(other table) int {
	rank := func(t table) int {
		if isName(t.links) {
			return 33 + t.within.Bits()
		}
		return t.within.Bits()
	}
	return cmp.Or(cmp.Compare(rank(t), rank(other)), cmp.Compare(t.depth, other.depth))
}

// settings leaves the loopback at cost 0, as BIRD does.
func (t table) settings() draft.Interface {
	i := t.by.settings
	if t.links == importer.Loopback {
		i = draft.NewInterface("")
		i.Area, i.Passive = t.by.settings.Area, true
	}
	if i.Name = t.links; t.within != prefixes.Every {
		i.Networks = []netip.Prefix{t.within}
	}
	return i
}

func choose(selectors []*selector, r region) *selector {
	if i := slices.IndexFunc(selectors, func(s *selector) bool { return selects(s.clauses, r) }); i >= 0 {
		return selectors[i]
	}
	return nil
}

// tabulate returns a table for each region, and for each intersection of two.
func tabulate(selectors []*selector, seeds []region) (tables []table, err error) {
	if len(seeds) > importer.MaxInterfaces {
		return nil, importer.ErrInterfaces
	}
	seen := map[region]bool{}
	for i, a := range seeds {
		for _, b := range seeds[:i+1] {
			if r, ok := a.meet(b); ok && !seen[r] {
				seen[r], tables = true, append(tables, table{region: r, by: choose(selectors, r)})
			}
		}
		if len(tables) > importer.MaxInterfaces {
			return nil, importer.ErrInterfaces
		}
	}
	for i := range tables {
		for _, other := range tables {
			if other.covers(tables[i].region) {
				tables[i].depth++
			}
		}
	}
	return tables, nil
}

// withoutHoles drops the tables of regions in which OSPF does not run everywhere, since no table can exclude.
func withoutHoles(tables []table) (whole []table, holed []*selector) {
	holes := slices.DeleteFunc(slices.Clone(tables), func(t table) bool { return t.by != nil })
	for _, t := range tables {
		if !slices.ContainsFunc(holes, func(hole table) bool { return t.covers(hole.region) }) {
			whole = append(whole, t)
		} else if t.by != nil {
			holed = append(holed, t.by)
		}
	}
	return whole, holed
}

// needed drops the tables that say what ospfxl would find without them, and puts the most specific first.
func needed(tables []table) (kept []table) {
	slices.SortStableFunc(tables, func(a, b table) int { return cmp.Compare(a.depth, b.depth) })
	for _, t := range tables {
		var next table
		for _, k := range kept {
			if k.covers(t.region) && (next.by == nil || k.compare(next) > 0) {
				next = k
			}
		}
		if next.by != t.by || t.links == importer.Loopback && next.links != t.links {
			kept = append(kept, t)
		}
	}
	slices.SortStableFunc(kept, func(a, b table) int { return cmp.Compare(b.depth, a.depth) })
	return kept
}

func (c *config) draftInterfaces(selectors []*selector) error {
	var seeds []region
	for _, s := range selectors {
		for _, cl := range s.clauses {
			if len(seeds) <= importer.MaxInterfaces && slices.ContainsFunc(seeds, cl.crosses) {
				c.list(s.head, "its pattern crosses an earlier one; check which table a link that matches both gets")
			}
			seeds = append(seeds, cl.region)
		}
	}
	seeds = append(seeds, region{importer.Loopback, prefixes.Every})
	tables, err := tabulate(selectors, seeds)
	tables, holed := withoutHoles(tables)
	if len(holed) > 0 {
		for link, p := range c.host.Addresses() {
			seeds = append(seeds, region{draft.Literal(link), prefixes.Every}, addressOn(link, p))
		}
		tables, err = tabulate(selectors, seeds)
		tables, _ = withoutHoles(tables)
	}
	if err != nil {
		return err
	}
	for _, s := range holed {
		c.list(s.head, "ospfxl cannot exclude from a pattern, so only the interfaces that are known now are named")
	}
	tables = needed(tables)
	for _, t := range tables {
		c.draft.Interfaces = append(c.draft.Interfaces, t.settings())
	}
	for _, s := range selectors {
		if !slices.ContainsFunc(tables, func(t table) bool { return t.by == s }) {
			c.list(s.head, "earlier statements take all that it selects")
		}
	}
	c.checkAddresses(selectors)
	return nil
}

// checkAddresses notes the known addresses that BIRD announces otherwise than we do.
func (c *config) checkAddresses(selectors []*selector) {
	for link, p := range c.host.Addresses() {
		switch {
		case choose(selectors, addressOn(link, p)) == nil:
		case link == importer.Loopback && !p.IsSingleIP():
			c.note(importer.Note{Reason: "an address on the loopback is announced as a /32; BIRD announced its subnet"})
		case link != importer.Loopback && p.IsSingleIP():
			c.note(importer.Note{Reason: "BIRD announced a /32 at cost 0, and took a link with a peer address for point-to-point; check the links that have one"})
		}
	}
}
