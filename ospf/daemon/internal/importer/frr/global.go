package frr

import (
	"cmp"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
)

var globalCommands = []command{
	{measured, "frr <version|defaults> WORD ...", noEffect},
	{measured, "[no] router ospf [(1-65535)] [vrf NAME]", (*config).openRouter},
	{measured, "interface LINK [vrf NAME]", (*config).openInterface},
	{measured, "no interface LINK [vrf NAME]", listed("FRR keeps the settings of a link that exists, and so did import")},
	{measured, "route-map NAME <permit|deny> (1-65535)", (*config).openClause},
	{measured, "no route-map NAME [<permit|deny> (1-65535)]", (*config).removeClause},
	{measured, "[no] route-map NAME optimization", noEffect},
	{measured, "[no] key chain NAME", (*config).openKeyChain},
	{measured, "[ip] router-id ADDRESS [vrf NAME]", (*config).setZebraID},
	{measured, "no [ip] router-id [ADDRESS [vrf NAME]]", (*config).setZebraID},
	{measured, "bfd", func(c *config, _ *line) { c.enter(bfdNode) }},
	{measured, "no bfd", func(c *config, _ *line) { c.profiles = nil }},

	{measured, "vrf NAME", opens(vrfNode)},
	{measured, "mpls ldp", opens(ldpNode)},
	{measured, "router <bgp|rip|babel> ...", (*config).openProtocol},
	{measured, "router <isis|eigrp|openfabric> WORD ...", (*config).openProtocol},
	{measured, "router <ospf6|ripng> [vrf NAME]", opens(foreignNode)},
	{measured, "<line vty|segment-routing|rpki|nexthop-group NAME|pseudowire NAME|l2vpn NAME type vpls|pbr-map NAME seq (1-1000)>", opens(foreignNode)},
	{vague, "router WORD ...", opens(foreignNode)},

	// These close an open block, as any command of the top level does.
	{measured, "[no] <hostname|domainname|password> WORD", notOSPF},
	{measured, "[no] <ip|ipv6> forwarding", notOSPF},
	{measured, "[no] log <file|syslog|stdout|timestamp|facility|commands|record-priority> ...", notOSPF},
	{measured, "[no] service <integrated-vtysh-config|password-encryption|advanced-vty>", notOSPF},
}

// The blocks of other daemons are known only as far as their commands could pass for those of the top level.
var (
	vrfCommands = []command{
		{measured, "exit-vrf", (*config).exit},
		{measured, "[no] ip <route|protocol|router-id> WORD ...", notOSPF},
		{measured, "[no] router-id ADDRESS", notOSPF},
	}
	ldpCommands = []command{
		{measured, "[no] router-id ADDRESS", notOSPF},
		{measured, "address-family <ipv4|ipv6>", opens(ldpFamilyNode)},
	}
	ldpFamilyCommands = []command{
		{measured, "interface LINK", opens(ldpInterfaceNode)},
		{measured, "exit-address-family", opens(ldpNode)},
	}
)

func opens(n node) action {
	return func(c *config, l *line) { c.enterVoid(n, l, importer.NotOSPF) }
}

func (c *config) openProtocol(l *line) {
	c.installsRoutes = true
	c.enterVoid(foreignNode, l, importer.NotOSPF)
}

func (l *line) inOtherVRF() bool { return l.Has("vrf") && l.After("vrf").Text != "default" }

func (c *config) setZebraID(l *line) {
	if l.inOtherVRF() {
		l.listed = otherOSPF
		return
	}
	c.zebraID = setting(l, l.Get("ADDRESS").ID(), 0)
}

// draftRouterID falls back, as zebra does, on the highest address of the loopback, or else of any link.
func (c *config) draftRouterID(d *draft.Config) {
	if d.Router.RouterID = cmp.Or(d.Router.RouterID, c.zebraID); d.Router.RouterID != 0 {
		return
	}
	var loopback, other codec.ID
	for name, p := range c.addresses().Addresses() {
		if name == importer.Loopback {
			loopback = max(loopback, codec.IDOf(p.Addr()))
		} else {
			other = max(other, codec.IDOf(p.Addr()))
		}
	}
	d.Router.RouterID = cmp.Or(loopback, other)
	c.note(importer.Guessed)
}
