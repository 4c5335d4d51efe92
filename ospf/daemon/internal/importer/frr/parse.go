package frr

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
)

// Reasons for leaving a line out.
const (
	notOSPF     = "not part of OSPFv2"
	unsupported = "ospfxl has no such setting"
	otherVRF    = "only one OSPF instance, in the default VRF, is carried over"
	unused      = "nothing that was carried over uses it"
)

// config is what has been read.
type config struct {
	lines []*line
	notes []importer.Note
	// block reads the lines of the current block, and is nil at the top level.
	block   func(*line)
	foreign bool // the block is another daemon's

	hasRouter          bool
	routerID, zebraID  codec.ID
	top, spf, restart  table
	passiveByDefault   bool
	helper             bool
	referenceBandwidth int64
	interfaces         catalog[string, iface]
	areas              catalog[codec.ID, area]
	virtualLinks       catalog[[2]codec.ID, virtualLink]
	networks           []network
	neighbors          []neighbor
	keyChains          catalog[string, keyChain]
	policy
}

type iface struct {
	settings  table
	area      *codec.ID
	passive   *bool
	kind      string
	bandwidth int64
	addresses []netip.Prefix
	auth
	lines []*line // those that matter only if OSPF runs here
}

type area struct {
	kind                   string
	settings               table
	type7Default           bool
	ranges, externalRanges catalog[netip.Prefix, table]
	authType               string
}

type virtualLink struct {
	timers table
	auth
}

// auth holds a link's secrets. Which count depends on its type of authentication, or its area's.
type auth struct {
	authType, password, chain string
	md5                       catalog[int64, string]
}

type network struct {
	prefix netip.Prefix
	area   codec.ID
	line   *line
}

type neighbor struct {
	address netip.Addr
	options map[string]string
	line    *line
}

type keyChain struct {
	keys  catalog[int64, chainKey]
	lines []*line
}

type chainKey struct{ secret, algorithm string }

func newConfig() *config { return &config{referenceBandwidth: 100_000} }

func skipping(reason string) func(*line) { return func(l *line) { l.skipped = reason } }

// otherBlocks start blocks that hold nothing for OSPF.
var otherBlocks = []string{"router ...", "vrf WORD", "line vty", "bfd", "mpls ldp", "segment-routing", "nexthop-group WORD", "pbr-map ...", "l2vpn ...", "rpki"}

func (c *config) parse(l *line) {
	enter := func(block func(*line), foreign bool) { c.block, c.foreign = block, foreign }
	leave := func(reason string) {
		l.skipped = reason
		enter(skipping(reason), true)
	}
	switch {
	case l.is("frr version ..."), l.is("frr defaults ..."), l.is("exit") && l.indented: // no settings
	case l.is("exit"), l.is("end"), l.is("exit-vrf"):
		enter(nil, false)
	case c.foreign && l.indented:
		c.block(l)
	case l.is("interface WORD"), l.is("interface WORD vrf default"):
		i := c.interfaces.at(l.args[0])
		enter(i.parse, false)
	case (l.is("router ospf") || l.is("router ospf vrf default")) || l.is("router ospf N") && !c.hasRouter:
		c.hasRouter = true
		enter(c.parseRouter, false)
	case l.is("router ospf ..."), l.is("interface WORD vrf WORD"):
		leave(otherVRF)
	case l.is("key chain WORD"):
		enter(c.keyChains.at(l.args[0]).parser(l), false)
	case l.is("route-map WORD WORD N"):
		enter(c.parseClause(l), false)
	case slices.ContainsFunc(otherBlocks, l.is):
		leave(notOSPF)
	case c.parseList(l):
	case l.is("ip router-id ID"), l.is("router-id ID") && c.block == nil:
		c.zebraID = id(l.args[0])
	case l.is("ip route ..."):
		l.skipped = `ospfxl installs no static routes; add it with "ip route add"`
	case c.block != nil:
		c.block(l)
	default:
		l.skipped = notOSPF
	}
}

func (i *iface) parse(l *line) {
	switch {
	case l.is("ip address PREFIX ..."), l.is("ip address ID peer PREFIX") && strings.Contains(l.args[0], "."):
		if !strings.Contains(l.args[0], "/") {
			l.args[0] += "/32"
		}
		i.addresses = append(i.addresses, prefix(l.args[0]))
		l.skipped = `ospfxl sets no addresses; add it with "ip address add"`
		return
	case l.is("bandwidth N"):
		i.bandwidth = number(l.args[0])
	case l.is("ip ospf area ID"):
		i.area = new(id(l.args[0]))
	case l.is("ip ospf N area ID"):
		i.area = new(id(l.args[1]))
	case l.is("ip ospf network broadcast"), l.is("ip ospf network point-to-point"), l.is("ip ospf network point-to-multipoint"):
		i.kind = l.words[3]
	case l.is("ip ospf network point-to-multipoint non-broadcast"):
		i.kind = l.words[3]
	case l.is("ip ospf network non-broadcast"):
		i.kind = "nbma"
	case l.is("ip ospf cost N"), l.is("ip ospf priority N"):
		i.settings.number(l.words[2], number(l.args[0]))
	case l.is("ip ospf hello-interval N"), l.is("ip ospf dead-interval N"), l.is("ip ospf retransmit-interval N"), l.is("ip ospf transmit-delay N"):
		i.settings.duration(l.words[2], l.args[0], "s")
	case l.is("ip ospf mtu-ignore"):
		i.settings.flag("mtu-ignore", true)
	case l.is("ip ospf prefix-suppression"):
		i.settings.text("transit-prefix", "hide")
	case l.is("ip ospf passive"), l.is("no ip ospf passive"):
		i.passive = new(l.words[0] != "no")
	case l.is("ip ospf ...") && i.auth.parse(&line{words: l.args}):
	case l.is("ip ospf bfd"):
		i.settings.flag("bfd", true)
	case l.is("ip ospf bfd ..."):
		i.settings.flag("bfd", true)
		l.skipped = "BFD is on, but with default timers"
		return
	case l.is("ip ospf ..."):
		l.skipped = unsupported
		return
	default:
		l.skipped = notOSPF
		return
	}
	i.lines = append(i.lines, l)
}

func (a *auth) parse(l *line) bool {
	switch {
	case l.is("authentication"):
		a.authType = "simple"
	case l.is("authentication message-digest"), l.is("authentication null"):
		a.authType = l.words[1]
	case l.is("authentication key-chain WORD"):
		a.authType, a.chain = "key-chain", l.args[0]
	case l.is("authentication-key WORD"):
		a.password = l.args[0]
	case l.is("message-digest-key N md5 WORD"):
		*a.md5.at(number(l.args[0])) = l.args[1]
	default:
		return false
	}
	return true
}

func (k *keyChain) parser(first *line) func(*line) {
	key := new(chainKey)
	first.skipped, k.lines = unused, append(k.lines, first)
	return func(l *line) {
		switch {
		case l.is("key N"):
			key = k.keys.at(number(l.args[0]))
		case l.is("key-string ..."):
			key.secret = strings.Join(l.args, " ")
		case l.is("cryptographic-algorithm WORD"):
			key.algorithm = l.args[0]
		default:
			l.skipped = "key lifetimes are in local time; write them as send-from, accept-until and so on"
			return
		}
		l.skipped, k.lines = unused, append(k.lines, l)
	}
}

func (c *config) parseRouter(l *line) {
	switch {
	case l.is("ospf router-id ID"), l.is("router-id ID"):
		c.routerID = id(l.args[0])
	case l.is("network PREFIX area ID"):
		c.networks = append(c.networks, network{prefix(l.args[0]).Masked(), id(l.args[1]), l})
		l.skipped = "no interface is known to have an address in it"
	case l.is("passive-interface default"):
		c.passiveByDefault = true
	case l.is("passive-interface WORD"), l.is("no passive-interface WORD"):
		c.interfaces.at(l.args[0]).passive = new(l.words[0] != "no")
	case l.is("auto-cost reference-bandwidth N"):
		c.referenceBandwidth = number(l.args[0])
		c.top.number("reference-bandwidth", c.referenceBandwidth)
	case l.is("compatible rfc1583"), l.is("ospf rfc1583compatibility"):
		c.top.flag("rfc1583", true)
	case l.is("max-metric router-lsa administrative"):
		c.top.flag("stub-router", true)
	case l.is("max-metric router-lsa on-startup N"):
		c.top.duration("stub-on-startup", l.args[0], "s")
	case l.is("timers throttle lsa all N"):
		c.top.duration("min-ls-interval", l.args[0], "ms")
	case l.is("timers throttle spf N N N"):
		for k, key := range []string{"initial-delay", "short-delay", "long-delay"} {
			c.spf.duration(key, l.args[k], "ms")
		}
	case l.is("graceful-restart"):
	case l.is("graceful-restart grace-period N"):
		c.restart.duration("period", l.args[0], "s")
	case l.is("graceful-restart helper enable"):
		c.helper = true
	case l.is("capability opaque"), l.is("ospf opaque-lsa"), l.is("log-adjacency-changes ..."): // always so
	case l.is("neighbor ID ..."):
		if found, ok := options(l.args[1:], "priority N", "poll-interval N"); ok {
			c.neighbors = append(c.neighbors, neighbor{id(l.args[0]).Addr(), found, l})
		}
		l.skipped = "no NBMA or point-to-multipoint interface is known to reach it"
	case l.is("area ID ...") && c.parseArea(id(l.args[0]), &line{words: l.args[1:]}):
	case c.parseRedistribution(l):
	default:
		l.skipped = unsupported
	}
}

// parseArea reads what follows "area ID".
func (c *config) parseArea(areaID codec.ID, l *line) bool {
	a := c.areas.at(areaID)
	switch {
	case l.is("stub"), l.is("stub no-summary"):
		if a.kind = "stub"; len(l.words) == 2 {
			a.settings.flag("no-summary", true)
		}
	case l.is("range PREFIX ..."):
		return parseRange(&a.ranges, l.args)
	case l.is("nssa range PREFIX ..."):
		return parseRange(&a.externalRanges, l.args)
	case l.is("nssa ..."):
		a.kind = "nssa" // even with an unknown option, or no adjacency would form
		found, ok := options(l.args, "no-summary", "translate-always", "translate-candidate", "default-information-originate")
		if found["no-summary"] != "" {
			a.settings.flag("no-summary", true)
		}
		if found["translate-always"] != "" {
			a.settings.flag("always-translate", true)
		}
		a.type7Default = a.type7Default || found["default-information-originate"] != ""
		return ok
	case l.is("default-cost N"):
		a.settings.number("default-cost", number(l.args[0]))
	case l.is("authentication"):
		a.authType = "simple"
	case l.is("authentication message-digest"):
		a.authType = "message-digest"
	case l.is("virtual-link ID ..."):
		return c.virtualLinks.at([2]codec.ID{areaID, id(l.args[0])}).parse(l.args[1:])
	default:
		return false
	}
	return true
}

func parseRange(ranges *catalog[netip.Prefix, table], args []string) bool {
	found, ok := options(args[1:], "advertise", "not-advertise", "cost N")
	if !ok {
		return false
	}
	r := ranges.at(prefix(args[0]).Masked())
	if found["not-advertise"] != "" {
		r.flag("hide", true)
	}
	if found["cost"] != "" {
		r.number("cost", number(found["cost"]))
	}
	return true
}

func (v *virtualLink) parse(words []string) bool {
	timers := []string{"hello-interval", "dead-interval", "retransmit-interval", "transmit-delay"}
	for len(words) > 0 {
		if len(words) > 1 && slices.Contains(timers, words[0]) && fits("N", words[1]) {
			v.timers.duration(words[0], words[1], "s")
			words = words[2:]
			continue
		}
		n := min(len(words), 4) // the longest phrase that fits
		for n > 0 && !v.auth.parse(&line{words: words[:n]}) {
			n--
		}
		if n == 0 {
			return false
		}
		words = words[n:]
	}
	return true
}
