package bird

import (
	"net/netip"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
)

type kind int

const (
	void kind = iota
	boolean
	integer
	address
	prefix
	characters
	enum
	prefixSet
	// set holds anything but prefixes.
	set
	// ipv6 is an address or a prefix, which matches none of our routes.
	ipv6

	// The rest stand for what differs from route to route: net, net.len, net.ip and ifname.
	routePrefix
	routeLength
	routeAddress
	routeLink
)

type value struct {
	kind kind
	// number is of a boolean, an integer or an address.
	number uint32
	// prefix is also that of an address.
	prefix   netip.Prefix
	text     string
	prefixes prefixes.Set
	members  []span
}

type span struct{ low, high value }

func truth(b bool) value {
	if b {
		return value{kind: boolean, number: 1}
	}
	return value{kind: boolean}
}

func integerOf(n uint32) value { return value{kind: integer, number: n} }

func literal(t token) (v value, ok bool) {
	first, _, _ := strings.Cut(t.text, "/")
	a, err := netip.ParseAddr(first)
	switch {
	case t.quoted:
		return value{kind: characters, text: t.text}, true
	case t.is("true") || t.is("false"):
		return truth(t.is("true")), true
	case strings.HasPrefix(t.text, "RTS_") || strings.HasPrefix(t.text, "NET_"):
		return value{kind: enum, text: t.text}, true
	case err != nil:
		digits, base := t.text, 10
		if hexadecimal, ok := strings.CutPrefix(digits, "0x"); ok {
			digits, base = hexadecimal, 16
		}
		n, err := strconv.ParseUint(digits, base, 32)
		return integerOf(uint32(n)), err == nil
	case !a.Is4():
		return value{kind: ipv6}, true
	case first == t.text:
		return value{kind: address, number: uint32(codec.IDOf(a)), prefix: netip.PrefixFrom(a, 32)}, true
	}
	p, err := netip.ParsePrefix(t.text)
	return value{kind: prefix, prefix: p.Masked()}, err == nil
}

func calculate(op string, a, b value) (v value, ok bool) {
	switch {
	case op == "/" && a.kind == address && b.kind == integer && b.number <= 32:
		return value{kind: prefix, prefix: netip.PrefixFrom(a.prefix.Addr(), int(b.number)).Masked()}, true
	case a.kind != integer || b.kind != integer:
		return v, false
	case op == "+":
		return integerOf(a.number + b.number), true
	case op == "-":
		return integerOf(a.number - b.number), true
	case op == "*":
		return integerOf(a.number * b.number), true
	case b.number == 0:
		return v, false
	}
	return integerOf(a.number / b.number), true
}

// holds compares two values that are the same for all routes.
func holds(op string, a, b value) (result, ok bool) {
	ordered := a.kind == b.kind && (a.kind == integer || a.kind == address)
	switch op {
	case "=":
		return a.number == b.number && a.text == b.text && a.prefix == b.prefix, a.kind == b.kind && a.kind > void && a.kind <= enum
	case "<":
		return a.number < b.number, ordered
	case ">":
		return a.number > b.number, ordered
	}
	switch {
	case b.kind == set:
		return slices.ContainsFunc(b.members, func(s span) bool {
			return a.kind == s.low.kind && a.text == s.low.text && a.number >= s.low.number && a.number <= s.high.number
		}), a.kind > void && a.kind <= enum
	case a.kind == characters && b.kind == characters:
		matched, err := path.Match(strings.ReplaceAll(b.text, "[", `\[`), a.text)
		return matched, err == nil
	case (a.kind == address || a.kind == prefix) && b.kind == prefix:
		return b.prefix.Bits() <= a.prefix.Bits() && b.prefix.Contains(a.prefix.Addr()), true
	case a.kind == prefix && b.kind == prefixSet:
		return !b.prefixes.And(prefixes.Only(a.prefix)).Empty(), true
	}
	return false, false
}

// matching returns the prefixes of the routes for which a comparison with their prefix or address holds.
func matching(op string, a, b value) (s prefixes.Set, ok bool) {
	switch {
	case b.kind == ipv6, b.kind == set && len(b.members) == 0:
		return s, op == "=" || op == "~"
	case a.kind == routePrefix && b.kind == prefix && op == "=":
		return prefixes.Only(b.prefix), true
	case a.kind == routePrefix && b.kind == prefix && op == "~":
		return prefixes.Within(b.prefix), true
	case a.kind == routePrefix && b.kind == prefixSet && op == "~":
		return b.prefixes, true
	case a.kind == routeAddress && (b.kind == address && op == "=" || b.kind == prefix && op == "~"):
		return prefixes.Addressed(b.prefix), true
	case b.kind == routePrefix && (a.kind == address || a.kind == prefix) && op == "~":
		return prefixes.Range(a.prefix, 0, a.prefix.Bits()), true
	}
	return s, false
}
