package frr

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
)

// A network is a statement that puts addresses in an area.
type network struct {
	area codec.ID
	line *line
}

type neighbor struct {
	priority, poll int64
	definition
}

var networkCommands = []command{
	{measured, "[no] network PREFIX area AREA", (*config).setNetwork},
	{measured, "[no] passive-interface default", func(c *config, l *line) { c.router.passiveByDefault = !l.no() }},
	{measured, "[no] passive-interface LINK [ADDRESS]", func(c *config, l *line) { c.namedLink(l).change(l, (*params).setPassive) }},
	{measured, "[no] neighbor ADDRESS [{priority (0-255)|poll-interval (1-65535)}]", (*config).setNeighbor},
}

func (c *config) setNetwork(l *line) {
	p, area := l.Get("PREFIX").Prefix().Masked(), l.Get("AREA").ID()
	switch old, exists := c.router.networks[p]; {
	case c.instance != 0:
		l.refuse("a numbered instance has no network statements")
	case l.no() && exists && old.area == area:
		delete(c.router.networks, p)
	case l.no():
		l.refuse("there is no such network statement")
	case c.linksInAreas > 0:
		l.refuse(`network statements cannot be mixed with "ip ospf area"`)
	case exists && old.area != area:
		l.refuse("the network is in another area")
	default:
		c.router.networks[p] = network{area, l}
	}
}

func (c *config) setArea(l *line) {
	if l.Get("(1-65535)").Number() != c.instance {
		if l.listed = otherOSPF; !l.no() {
			c.release(c.link)
		}
		return
	}
	area, ofLink := l.Get("AREA").ID(), c.link.area
	c.link.change(l, func(p *params, l *line) {
		switch {
		case l.no() && p.area == nil:
			l.refuse("the interface is in no area")
		case l.no():
			p.area = nil
			c.linksInAreas--
		case c.router != nil && len(c.router.networks) > 0:
			l.refuse(`"ip ospf area" cannot be mixed with network statements`)
		case ofLink != nil && *ofLink != area, p.area != nil && *p.area != area:
			l.refuse("the interface is in another area")
		case p.area == nil:
			p.area = &area
			c.linksInAreas++
		}
	})
}

// release takes a link and its addresses out of their areas, as FRR does when another instance claims it.
func (c *config) release(k *link) {
	for _, p := range append(slices.Collect(maps.Values(k.byAddress)), &k.params) {
		if p.area != nil {
			p.area = nil
			c.linksInAreas--
		}
	}
}

func (c *config) setNeighbor(l *line) {
	address := l.Get("ADDRESS").Address()
	n := c.router.neighbors.at(address)
	if l.no() {
		n.use()
		delete(c.router.neighbors, address)
		return
	}
	if n.add(l); l.Has("priority") {
		n.priority = l.After("priority").Number()
	}
	n.poll = cmp.Or(l.After("poll-interval").Number(), n.poll)
}

// covering returns the most specific network statement that holds a prefix.
func (r *router) covering(p netip.Prefix) (n network, within netip.Prefix, ok bool) {
	for bits := p.Bits(); bits >= 0 && !ok; bits-- {
		within = netip.PrefixFrom(p.Addr(), bits).Masked()
		n, ok = r.networks[within]
	}
	return n, within, ok
}

func single(a netip.Addr) netip.Prefix { return netip.PrefixFrom(a, 32) }

// draftInterfaces writes tables for the addresses and links that have settings, and then for all others.
func (c *config) draftInterfaces(d *draft.Config) error {
	if len(c.router.networks) > importer.MaxInterfaces {
		return importer.ErrInterfaces
	}
	networks := map[codec.ID][]netip.Prefix{}
	for p, n := range byPrefix(c.router.networks) {
		networks[n.area] = append(networks[n.area], p)
		c.checkOrder(p, n)
	}
	for name, k := range sorted(c.links) {
		for _, i := range c.linkTables(k, networks) {
			i.Name = draft.Literal(name)
			d.Interfaces = append(d.Interfaces, i)
		}
		if len(d.Interfaces) > importer.MaxInterfaces {
			return importer.ErrInterfaces
		}
	}
	for area, within := range sorted(networks) {
		i := c.table(&link{}, &params{}, area)
		i.Name, i.Networks = "*", within
		d.Interfaces = append(d.Interfaces, i)
	}
	if d.Router.ReferenceBandwidth != usual.ReferenceBandwidth {
		c.note(unknownSpeed)
	}
	c.checkSharedLinks()
	return c.draftNeighbors(d)
}

// checkSharedLinks notes a link with subnets in two areas. FRR takes a summary of one into the other for a loop.
func (c *config) checkSharedLinks() {
	first := map[string]codec.ID{}
	for name, p := range c.addresses().Addresses() {
		area := c.areaOf(c.links.at(name), p.Addr())
		if area == nil {
			continue
		}
		if other, known := first[name]; known && other != *area {
			c.note(importer.Note{Reason: "the subnets of a link in two areas are summarized from each into the other, which FRR did not do"})
		}
		first[name] = *area
	}
}

// areaOf returns the area of an address, or nil.
func (c *config) areaOf(k *link, address netip.Addr) *codec.ID {
	if own := k.byAddress[address]; own != nil && own.area != nil {
		return own.area
	}
	if n, _, covered := c.router.covering(single(address)); covered {
		return &n.area
	}
	return k.area
}

// checkOrder lists a statement that came after a more specific one. FRR lets it win for a while.
func (c *config) checkOrder(p netip.Prefix, n network) {
	for p.Bits() > 0 {
		wider, within, ok := c.router.covering(netip.PrefixFrom(p.Addr(), p.Bits()-1))
		if !ok {
			return
		}
		if p = within; wider.area != n.area && wider.line.number > n.line.number {
			wider.line.listed = fmt.Sprintf("it yields to the more specific line %d, which in FRR it did only once a link had changed", n.line.number)
		}
	}
}

func (c *config) linkTables(k *link, networks map[codec.ID][]netip.Prefix) (tables []draft.Interface) {
	add := func(p *params, area codec.ID, within ...netip.Prefix) {
		i := c.table(k, p, area)
		i.Networks = within
		tables = append(tables, i)
	}
	special := map[netip.Prefix]bool{}
	for address, own := range inOrder(k.byAddress, netip.Addr.Compare) {
		p, otherwise := own.over(&k.params), c.areaOf(&link{params: k.params}, address)
		switch area := c.areaOf(k, address); {
		case area == nil:
			idle(own)
		case otherwise == nil || !reflect.DeepEqual(c.table(k, p, *area), c.table(k, &k.params, *otherwise)):
			add(p, *area, single(address))
			special[single(address)] = true
		}
	}
	if k.area != nil {
		add(&k.params, *k.area)
		return tables
	}
	// A table with a name hides all without one, so the link needs one for every area or for none.
	plain, before := true, len(tables)
	for area, within := range sorted(networks) {
		if within = c.networksOf(k, within, special); len(within) > 0 {
			plain = plain && reflect.DeepEqual(c.table(k, &k.params, area), c.table(&link{}, &params{}, area))
			add(&k.params, area, within...)
		}
	}
	if len(tables) == 0 {
		idle(&k.params)
	}
	if plain {
		return tables[:before]
	}
	return tables
}

func idle(p *params) {
	for _, l := range p.lines {
		if !l.no() {
			l.listed = cmp.Or(l.listed, "the interface is in no area")
		}
	}
}

// networksOf returns those of some networks that a link's own table should have, where others have the special ones.
func (c *config) networksOf(k *link, all []netip.Prefix, special map[netip.Prefix]bool) []netip.Prefix {
	if len(k.addresses) == 0 && len(special) == 0 {
		return all
	}
	// Where the file gives the link's addresses, the other networks would be clutter.
	used := map[netip.Prefix]bool{}
	for _, p := range c.host[k.name] {
		_, within, covered := c.router.covering(single(p.Addr()))
		used[within] = used[within] || covered
	}
	for own, far := range k.addresses {
		_, within, covered := c.router.covering(single(far.Addr()))
		if n, _, near := c.router.covering(single(own.Addr())); near && !covered {
			n.line.listed = "it also selects an address whose peer is outside it, which FRR did not"
		}
		used[within] = used[within] || covered
	}
	return slices.DeleteFunc(slices.Clone(all), func(p netip.Prefix) bool {
		return len(k.addresses) > 0 && !used[p] || special[p]
	})
}

// draftNeighbors gives each neighbour to the table that reaches it.
func (c *config) draftNeighbors(d *draft.Config) error {
	addresses := c.addresses()
	var takers []*draft.Interface
	for k := range d.Interfaces {
		if i := &d.Interfaces[k]; i.Type == ospf.NBMA || i.Type == ospf.PointToMultipoint {
			takers = append(takers, i)
		}
	}
	for address, n := range inOrder(c.router.neighbors, netip.Addr.Compare) {
		reaching := slices.DeleteFunc(slices.Clone(takers), func(i *draft.Interface) bool {
			return !c.budget.Spend() || !mayReach(i, addresses[i.Name], address)
		})
		if c.budget.Exhausted() {
			return importer.ErrFilters
		}
		if len(reaching) == 0 || slices.ContainsFunc(reaching, func(i *draft.Interface) bool { return i.Name != reaching[0].Name }) {
			for _, l := range n.lines {
				l.listed = "no one NBMA or point-to-multipoint interface is known to reach it"
			}
			continue
		}
		for _, i := range reaching {
			c.addNeighbor(i, address, n)
		}
	}
	return nil
}

// mayReach reports whether an address may be on the subnet of a table, whose link has some known addresses.
func mayReach(i *draft.Interface, known []netip.Prefix, address netip.Addr) bool {
	selects := func(a netip.Addr) bool {
		return len(i.Networks) == 0 || slices.ContainsFunc(i.Networks, func(n netip.Prefix) bool { return n.Contains(a) })
	}
	if len(known) == 0 {
		return selects(address)
	}
	return slices.ContainsFunc(known, func(own netip.Prefix) bool { return own.Contains(address) && selects(own.Addr()) })
}

func (c *config) addNeighbor(i *draft.Interface, address netip.Addr, n *neighbor) {
	poll := cmp.Or(seconds(n.poll), time.Minute)
	if len(i.Neighbors) > 0 && poll != i.PollInterval {
		c.note(importer.Note{Reason: "the neighbours of an interface share the shortest of their poll intervals"})
		poll = min(poll, i.PollInterval)
	}
	i.Neighbors, i.PollInterval = append(i.Neighbors, ospf.StaticNeighbor{Address: address, Eligible: n.priority > 0}), poll
	n.use()
}
