package advertise

import (
	"math"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/origin"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// Describe brings our LSAs up to date with the site's ports, and notes each area's
// connected prefixes. It reports whether those changed. With repel, our links
// have the highest cost (RFC 6987).
func (v *Advertiser) Describe(repel bool) (changed bool) {
	for _, a := range v.areas {
		connected := v.describeRouter(a, repel)
		if !slices.Equal(connected, a.Connected) {
			a.Connected, v.stale, changed = connected, true, true
		}
		v.describeNetworks(a)
	}
	v.refreshImports()
	return changed
}

// describeRouter is §12.4.1.
func (v *Advertiser) describeRouter(a *area, repel bool) (connected []site.Connected) {
	body := codec.Router{Flags: v.routerFlags(a)}
	for k := range a.Ports {
		transit := transitLinks(&a.Ports[k])
		for _, link := range transit {
			if repel {
				link.Metric = math.MaxUint16
			}
			body.Links = append(body.Links, link)
		}
		for _, c := range prefixes(&a.Ports[k]) {
			link := codec.Link{Type: codec.LinkStub, ID: c.Prefix.Addr(), Data: c.Prefix.Mask(), Metric: c.Cost}
			if connected = append(connected, c); !slices.Contains(body.Links, link) {
				body.Links = append(body.Links, link)
			}
		}
	}
	v.own.Want(&a.Scope, v.site.Key(codec.TypeRouter, v.site.ID), origin.Contents{Body: body.Encode()})
	return connected
}

func (v *Advertiser) routerFlags(a *area) (flags codec.RouterFlags) {
	border := v.site.Border
	if border {
		flags |= codec.FlagB
	}
	if a.Type != site.Stub && (len(v.imported) > 0 || border && v.site.AttachedTo(site.NSSA)) { // RFC 3101 §3.1
		flags |= codec.FlagE
	}
	if border && a.AlwaysTranslate {
		flags |= codec.FlagNt
	}
	for p := range v.site.Ports {
		if p.Kind == site.Virtual && p.Transit == a.ID && len(p.Adjacent) > 0 {
			flags |= codec.FlagV
		}
	}
	return flags
}

// transitLinks returns a port's links to routers and transit networks.
func transitLinks(p *site.Port) (links []codec.Link) {
	link := codec.Link{Type: codec.LinkPointToPoint, Data: p.Address(), Metric: p.Cost}
	switch {
	case p.Joined(): // §12.4.1.2
		link.Type, link.ID = codec.LinkTransit, p.DR
		return []codec.Link{link}
	case p.Kind == site.LAN:
		return nil
	case p.Kind == site.Virtual:
		link.Type = codec.LinkVirtual
	case p.Unnumbered():
		link.Data = codec.ID(p.Index)
	}
	if p.Kept != nil {
		link.ID = p.Kept.Peer
		return []codec.Link{link}
	}
	for _, n := range p.Adjacent {
		link.ID = n.ID
		links = append(links, link)
	}
	slices.SortFunc(links, func(a, b codec.Link) int { return a.ID.Addr().Compare(b.ID.Addr()) })
	return links
}

// prefixes returns a port's stub links.
func prefixes(port *site.Port) (all []site.Connected) {
	add := func(p netip.Prefix, length int, cost uint16) {
		all = append(all, site.Connected{Prefix: lsdb.PrefixOf(codec.IDOf(p.Addr()), length), Cost: cost, Name: port.Name, Index: port.Index})
	}
	for _, p := range port.Addrs {
		switch {
		case port.Kind == site.Loopback:
			if port.Up {
				add(p, 32, port.Cost)
			}
		case p != port.Addr || port.Kind == site.Passive: // a secondary address, or a stub network
			if port.Up && (p == port.Addr || p.Masked() != port.Addr.Masked()) {
				add(p, p.Bits(), port.Cost)
			}
			for _, peer := range port.Peers[p.Addr()] {
				if port.Up && port.Kind == site.Passive { // §12.4.1.1, option 1
					add(peer, peer.Bits(), port.Cost)
				}
			}
		case port.Unnumbered(), port.Joined(), port.Style == site.Hide && port.Kind != site.LAN:
		case port.Style == site.Host, port.Up && port.Kind == site.Multipoint: // §12.4.1.4
			add(p, 32, 0)
		case port.Up:
			add(p, p.Bits(), port.Cost)
		}
	}
	return all
}

// describeNetworks is §12.4.2.
func (v *Advertiser) describeNetworks(a *area) {
	var keys []codec.LSAKey
	for k := range a.Ports {
		p := &a.Ports[k]
		if !p.Designated() || !p.Joined() {
			continue
		}
		body := codec.Network{Mask: codec.MaskOf(p.Addr.Bits()), Routers: []codec.ID{v.site.ID}}
		if p.Style == site.Hide { // RFC 6860 §2.2.2.1
			body.Mask = codec.MaskOf(32)
		}
		for _, n := range p.Adjacent {
			body.Routers = append(body.Routers, n.ID)
		}
		slices.Sort(body.Routers)
		key := v.site.Key(codec.TypeNetwork, p.Address())
		v.own.Want(&a.Scope, key, origin.Contents{Body: body.Encode()})
		keys = append(keys, key)
	}
	a.networks = v.own.WithdrawOthers(&a.Scope, a.networks, keys)
}
