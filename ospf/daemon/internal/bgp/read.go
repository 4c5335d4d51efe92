package bgp

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/filter"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

const (
	defaultPort = 179
	// defaultCrossing caps the routes redistributed in each direction, and
	// defaultReceived those that one neighbour may send.
	defaultCrossing, defaultReceived = 1000, 100_000
	maxPrefixLimit                   = 10_000_000
	// maxPasswordLen is the kernel's limit on a TCP MD5 key.
	maxPasswordLen = 80
)

// Read reads [bgp], and returns nil without it. It gives BGP's tag to the policy's
// rules for BGP. ospfMetric is that of OSPF's routes in the kernel.
func Read(top *settings.Table, routerID codec.ID, ospfMetric uint32, policy *redistribute.Policy) *Config {
	t := top.Section("bgp")
	b := &Config{RouterID: routerID, Listen: readListen(t)}
	t.Range("as", &b.AS, 1, math.MaxUint32)
	b.Tag = b.AS
	t.Range("tag", &b.Tag, 1, math.MaxUint32)
	var instance uint32
	t.Uint32("instance-id", &instance)
	b.InstanceID = uint64(instance)

	b.Import.MaxPrefixes, b.Export.MaxPrefixes = defaultCrossing, defaultCrossing
	t.Range("import-limit", &b.Import.MaxPrefixes, 1, maxPrefixLimit)
	t.Range("export-limit", &b.Export.MaxPrefixes, 1, maxPrefixLimit)
	b.Import.Permit = adopt(policy.Rules, b.Tag)
	export := t.Section("export")
	export.Bool("external", &b.Export.External)
	if f := filter.Read(export); len(f) > 0 {
		b.Export.Permit = f.Permits
	} else if t.Has("export") {
		export.Refuse("filter", filterRequired)
	}

	for _, t := range t.Sections("neighbor") {
		b.Neighbors = append(b.Neighbors, readNeighbor(t, b))
	}
	if !top.Has("bgp") {
		return nil
	}
	t.Require("as")
	unicast := slices.ContainsFunc(b.Neighbors, func(n Neighbor) bool { return n.Unicast })
	switch {
	case len(b.Neighbors) == 0:
		t.Refuse("neighbor", "at least one [[bgp.neighbor]] is required")
	case !unicast && (b.Import.Permit != nil || b.Export.Permit != nil):
		t.Refuse("neighbor", `redistribution needs a neighbor with the family "ipv4-unicast"`)
	case b.Import.Permit != nil && ospfMetric <= kernel.BGPMetric:
		top.Refuse("kernel.metric", fmt.Sprintf("it must be above %d, the metric of routes from BGP, "+
			"or two routers that take one prefix from BGP would send its packets to each other", kernel.BGPMetric))
	}
	return b
}

const filterRequired = "routes cross between BGP and OSPF only through a filter, " +
	`such as filter = [{permit = "192.0.2.0/24", max-length = 28}]`

// CheckRule checks a [[redistribute]] table, if its source is BGP.
func CheckRule(top, t *settings.Table, rule redistribute.Rule) {
	switch {
	case rule.Source != redistribute.BGP:
	case !top.Has("bgp"):
		t.Refuse("source", "it needs a [bgp] section")
	case len(rule.Filter) == 0:
		t.Refuse("filter", filterRequired)
	case t.Has("tag"):
		t.Refuse("tag", "routes from BGP all carry the tag that is set under [bgp], which prevents loops")
	}
}

// adopt gives the rules for BGP their tag, and returns what they permit, or nil if there are none.
func adopt(rules []redistribute.Rule, tag uint32) func(netip.Prefix) bool {
	var filters []filter.Filter
	for k, rule := range rules {
		if rule.Source == redistribute.BGP {
			rules[k].As.Tag, filters = tag, append(filters, rule.Filter)
		}
	}
	if len(filters) == 0 {
		return nil
	}
	return func(prefix netip.Prefix) bool {
		return !filter.NeverRouted(prefix) && slices.ContainsFunc(filters, func(f filter.Filter) bool { return f.Permits(prefix) })
	}
}

func readListen(t *settings.Table) netip.AddrPort {
	text := netip.AddrPortFrom(netip.IPv4Unspecified(), defaultPort).String()
	if t.String("listen", &text); text == "off" {
		return netip.AddrPort{}
	}
	listen, err := netip.ParseAddrPort(text)
	if err != nil || !listen.Addr().Is4() || listen.Port() == 0 {
		t.Refuse("listen", fmt.Sprintf(`%q is neither "off" nor an IPv4 address and port such as "192.0.2.1:179"`, text))
	}
	return listen
}

func readNeighbor(t *settings.Table, b *Config) Neighbor {
	n := Neighbor{HoldTime: 90 * time.Second, MaxPrefixes: defaultReceived}
	var address netip.Addr
	var port uint16 = defaultPort
	t.Require("address", "as", "families")
	t.Addr("address", &address)
	t.Range("port", &port, 1, math.MaxUint16)
	n.Address = netip.AddrPortFrom(address, port)
	t.Range("as", &n.AS, 1, math.MaxUint32)
	t.Addr("source", &n.Source)
	n.Password = t.Secret("password")
	t.Bool("passive", &n.Passive)
	t.Range("multihop", &n.Multihop, 1, math.MaxUint8)
	t.Duration("hold-time", &n.HoldTime)
	t.Range("max-prefixes", &n.MaxPrefixes, 1, maxPrefixLimit)
	families := t.Strings("families")
	n.LinkState, n.Unicast = slices.Contains(families, "link-state"), slices.Contains(families, "ipv4-unicast")
	switch {
	case len(families) == 0 || slices.ContainsFunc(families, func(f string) bool { return f != "link-state" && f != "ipv4-unicast" }):
		t.Refuse("families", fmt.Sprintf(`%q is not a list of "link-state", "ipv4-unicast" or both`, families))
	case !address.Is4() || address.IsUnspecified() || address.IsMulticast():
		t.Refuse("address", fmt.Sprintf("%v is not an IPv4 unicast address", address))
	case slices.ContainsFunc(b.Neighbors, func(other Neighbor) bool { return other.Address.Addr() == address }):
		t.Refuse("address", fmt.Sprintf("%v is listed twice", address))
	case n.Source.IsValid() && !n.Source.Is4():
		t.Refuse("source", fmt.Sprintf("%v is not an IPv4 address", n.Source))
	case n.HoldTime < 3*time.Second || n.HoldTime > math.MaxUint16*time.Second || n.HoldTime%time.Second != 0:
		t.Refuse("hold-time", fmt.Sprintf("%v is not a whole number of seconds from 3 to 65535", n.HoldTime))
	case len(n.Password) > maxPasswordLen:
		t.Refuse("password", fmt.Sprintf("it is longer than %d bytes", maxPasswordLen))
	case len(n.Password) == 0 && (t.Has("password") || t.Has("password-file")):
		t.Refuse("password", "it is empty")
	case n.Passive && !b.Listen.IsValid():
		t.Refuse("passive", `with listen = "off" the session could never start`)
	}
	return n
}
