package frr

import (
	"cmp"
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
)

// A link is what FRR calls an interface.
type link struct {
	name string
	// params are for all addresses, unless those by address differ.
	params
	byAddress catalog[netip.Addr, params]
	kind      ospf.NetworkType
	bandwidth int64
	// bfd is the line that turned it on, or that named its profile.
	bfd *line
	// addresses are those that the file sets, each with its peer or itself.
	addresses map[netip.Prefix]netip.Prefix
}

// params are the settings that an address can have for itself. Zero values are not set.
type params struct {
	area *codec.ID
	// numbers is by keyword.
	numbers map[string]int64
	// deadIsSet keeps the dead interval from following the Hello interval.
	deadIsSet             bool
	passive               *bool
	mtuIgnore, hidePrefix bool
	auth                  auth
	// lines matter only if OSPF runs here.
	lines []*line
}

var timers = []string{"hello-interval", "dead-interval", "retransmit-interval", "transmit-delay"}

const networkType = "<broadcast|non-broadcast|point-to-multipoint|point-to-point>"

// Quagga's forms, without "ip", still work for most.
var interfaceCommands = []command{
	{measured, "ip ospf [(1-65535)] area AREA [ADDRESS]", (*config).setArea},
	{measured, "no ip ospf [(1-65535)] area [AREA [ADDRESS]]", (*config).setArea},
	{measured, "[ip] ospf <<cost|retransmit-interval|transmit-delay> (1-65535)|priority (0-255)> [ADDRESS]", onAddress((*params).setNamed)},
	{measured, "no [ip] ospf <<cost|retransmit-interval|transmit-delay> [(1-65535)] [ADDRESS]|priority [(0-255) [ADDRESS]]>", onAddress((*params).setNamed)},
	{measured, "<[ip] ospf hello-interval (1-65535) [ADDRESS]|no [ip] ospf hello-interval [(1-65535) [ADDRESS]]>", onAddress((*params).setHello)},
	{measured, "[ip] ospf dead-interval (1-65535) [ADDRESS]", onAddress((*params).setDead)},
	{measured, "no [ip] ospf dead-interval [<(1-65535)|minimal hello-multiplier (1-20)> [ADDRESS]]", onAddress((*params).setDead)},
	{measured, "[no] ip ospf passive [ADDRESS]", onAddress((*params).setPassive)},
	{measured, "[no] ip ospf mtu-ignore [ADDRESS]", onAddress(func(p *params, l *line) { p.mtuIgnore = !l.no() })},
	{later, "[no] ip ospf prefix-suppression [ADDRESS]", onAddress(func(p *params, l *line) { p.hidePrefix = !l.no() })},
	{measured, "<[ip] ospf network " + networkType + "|no [ip] ospf network [" + networkType + "]>", onLink((*link).setKind)},
	{measured, "ip ospf network point-to-point dmvpn", onLink((*link).setKind)},
	{later, "[no] ip ospf network point-to-multipoint {non-broadcast|delay-reflood}", onLink((*link).setKind)},
	{measured, "<ip ospf bfd [profile NAME|(2-255) (50-60000) (50-60000)]|no ip ospf bfd [profile [NAME]]>", onLink((*link).setBFD)},
	{measured, "<bandwidth (1-1000000)|no bandwidth [(1-1000000)]>", onLink(func(k *link, l *line) { k.bandwidth = setting(l, l.Last().Number(), 0) })},
	{measured, "[no] ip address <PREFIX [label NAME]|ADDRESS peer PREFIX>", (*config).setAddress},

	{measured, "ip ospf dead-interval minimal hello-multiplier (1-20) [ADDRESS]", unsupported},
	{measured, "[no] ip ospf mpls ldp-sync ...", unsupported},
	{vague, "[no] ip ospf WORD ...", unsupported},
	{measured, "[no] <description ...|shutdown|link-detect|multicast>", notOSPF},
	{vague, "[no] <ip|ipv6|isis|babel|openfabric|vrrp|evpn|mpls|pbr-policy> WORD ...", notOSPF},
	// These make "i" too short for "ip", and "o" for "ospf".
	{measured, "[no] openfabric <<csnp-interval|hello-interval> [(1-600)]|psnp-interval [(1-120)]>", notOSPF},
	{measured, "[no] ipv6 ospf6 <area [AREA]|<cost|hello-interval|dead-interval|retransmit-interval|transmit-delay> [(1-65535)]|priority [(0-255)]>", notOSPF},
	{measured, "[no] ipv6 ospf6 <passive|mtu-ignore|network [broadcast|point-to-point]|bfd [profile NAME]>", notOSPF},
}

func (c *config) openInterface(l *line) {
	if l.inOtherVRF() {
		c.enterVoid(interfaceNode, l, otherOSPF)
		return
	}
	c.enter(interfaceNode)
	c.link = c.namedLink(l)
}

func (c *config) namedLink(l *line) *link {
	k := c.links.at(l.Get("LINK").Text)
	k.name = l.Get("LINK").Text
	return k
}

func onLink(set func(*link, *line)) action {
	return func(c *config, l *line) {
		c.link.lines = append(c.link.lines, l)
		set(c.link, l)
	}
}

func onAddress(set func(*params, *line)) action {
	return func(c *config, l *line) { c.link.change(l, set) }
}

// change sets the params of the line's address, or the link's if it names none.
func (k *link) change(l *line, set func(*params, *line)) {
	p, address := &k.params, l.Get("ADDRESS").Address()
	if address.IsValid() {
		if l.no() && k.byAddress[address] == nil {
			return
		}
		p = k.byAddress.at(address)
	}
	p.lines = append(p.lines, l)
	if set(p, l); address.IsValid() && p.empty() {
		delete(k.byAddress, address)
	}
}

func (p *params) empty() bool {
	return p.area == nil && len(p.numbers) == 0 && p.passive == nil && !p.mtuIgnore && !p.hidePrefix && p.auth.empty()
}

func (p *params) put(keyword string, n int64) {
	if p.numbers == nil {
		p.numbers = map[string]int64{}
	}
	p.numbers[keyword] = n
}

func (p *params) setNumber(keyword string, l *line) {
	if p.put(keyword, l.After(keyword).Number()); l.no() {
		delete(p.numbers, keyword)
	}
}

func (p *params) setNamed(l *line) { p.setNumber(l.After("ospf").Term, l) }

func (p *params) setHello(l *line) {
	before := p.timers().HelloInterval
	switch p.setNamed(l); {
	case p.deadIsSet:
	case l.no():
		delete(p.numbers, "dead-interval")
	case p.timers().HelloInterval != before:
		p.put("dead-interval", 4*p.numbers["hello-interval"])
	}
}

func (p *params) setDead(l *line) {
	p.setNamed(l)
	p.deadIsSet = !l.no()
}

// setPassive follows FRR, in which either form only takes back the other if that is in force.
func (p *params) setPassive(l *line) {
	if p.passive == nil {
		p.passive = new(!l.no())
	} else if *p.passive == l.no() {
		p.passive = nil
	}
}

func (k *link) setKind(l *line) {
	if k.name == importer.Loopback && !l.no() {
		l.refuse("a loopback has no network type")
		return
	}
	if k.kind = setting(l, ospf.NetworkType(l.After("network").Term), ""); k.kind == "non-broadcast" {
		k.kind = ospf.NBMA
	}
	if l.Has("dmvpn") || l.Has("delay-reflood") {
		l.listed = "the type is carried over, but ospfxl has no such option"
	}
}

func (c *config) setAddress(l *line) {
	own := l.Get("PREFIX").Prefix()
	far := own
	if l.Has("peer") {
		own = netip.PrefixFrom(l.Get("ADDRESS").Address(), 32)
	}
	if l.no() {
		delete(c.link.addresses, own)
		return
	}
	if c.link.addresses == nil {
		c.link.addresses = map[netip.Prefix]netip.Prefix{}
	}
	c.link.addresses[own], l.listed = far, `ospfxl sets no addresses; add it with "ip address add"`
}

// addressesOf returns those that the file gives a link, or else the host's.
func (c *config) addressesOf(name string) []netip.Prefix {
	if k := c.links[name]; k != nil && len(k.addresses) > 0 {
		return slices.SortedFunc(maps.Keys(k.addresses), netip.Prefix.Compare)
	}
	return c.host[name]
}

func (c *config) addresses() importer.Host {
	all := importer.Host{}
	maps.Copy(all, c.host)
	for name := range c.links {
		all[name] = c.addressesOf(name)
	}
	return all
}

// over returns an address's params, with its link's for those that it does not set.
func (p *params) over(link *params) *params {
	numbers := map[string]int64{}
	maps.Copy(numbers, link.numbers)
	maps.Copy(numbers, p.numbers)
	return &params{
		area: cmp.Or(p.area, link.area), numbers: numbers, passive: cmp.Or(p.passive, link.passive),
		mtuIgnore: p.mtuIgnore || link.mtuIgnore, hidePrefix: p.hidePrefix || link.hidePrefix,
		auth: p.auth.over(link.auth), lines: p.lines,
	}
}

func (p *params) timers() ospf.Timers {
	usual := ospf.DefaultTimers()
	return ospf.Timers{
		HelloInterval:      cmp.Or(seconds(p.numbers["hello-interval"]), usual.HelloInterval),
		DeadInterval:       cmp.Or(seconds(p.numbers["dead-interval"]), usual.DeadInterval),
		RetransmitInterval: cmp.Or(seconds(p.numbers["retransmit-interval"]), usual.RetransmitInterval),
		TransmitDelay:      cmp.Or(seconds(p.numbers["transmit-delay"]), usual.TransmitDelay),
	}
}

// table returns the settings of a link in an area, without a name.
func (c *config) table(k *link, p *params, area codec.ID) draft.Interface {
	i := draft.NewInterface("")
	i.Area, i.Cost = area, int(p.numbers["cost"])
	if i.Passive = c.router.passiveByDefault; p.passive != nil {
		i.Passive = *p.passive
	}
	if k.name == importer.Loopback {
		return i
	}
	if reference := int64(c.router.draft.Router.ReferenceBandwidth); i.Cost == 0 && k.bandwidth > 0 {
		i.Cost = int(min(max((reference+k.bandwidth/2)/k.bandwidth, 1), math.MaxUint16))
	}
	if k.kind != "" {
		i.Type, i.TypeByLink = k.kind, false
	}
	if priority, set := p.numbers["priority"]; set {
		i.Priority = int(priority)
	}
	if p.hidePrefix {
		i.TransitPrefix = ospf.TransitHide
	}
	i.Timers, i.MTUIgnore, i.BFD = p.timers(), p.mtuIgnore, c.bfdTimers(k.bfd)
	if !i.Passive {
		if i.Keys, i.Passive = c.keys(p.auth, area); i.Passive {
			c.note(keyless)
		}
	}
	return i
}

var keyless = importer.Note{Reason: "an interface that needs authentication and has no key is passive"}
