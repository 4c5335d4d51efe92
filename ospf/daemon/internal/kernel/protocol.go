package kernel

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A Protocol is the number with which a program marks its routes.
type Protocol uint8

// The protocols that redistribution tells apart.
const (
	ProtocolKernel  Protocol = 2
	ProtocolBoot    Protocol = 3 // as "ip route add" makes them
	ProtocolStatic  Protocol = 4
	ProtocolBGP     Protocol = 186
	ProtocolOSPF    Protocol = 188
	ProtocolStaticd Protocol = 196 // FRR's static routes
)

// protocolNames are those of iproute2. They are built in, so that a config means the same on every host.
var protocolNames = map[string]Protocol{
	"unspec": 0, "redirect": 1, "kernel": ProtocolKernel, "boot": ProtocolBoot, "static": ProtocolStatic,
	"gated": 8, "ra": 9, "mrt": 10, "zebra": 11, "bird": 12, "dnrouted": 13, "xorp": 14, "ntk": 15, "dhcp": 16,
	"keepalived": 18, "babel": 42, "openr": 99, "bgp": ProtocolBGP, "isis": 187, "ospf": ProtocolOSPF, "rip": 189, "eigrp": 192,
}

// ParseProtocol reads a name or a number.
func ParseProtocol(text string) (Protocol, error) {
	if p, ok := protocolNames[text]; ok {
		return p, nil
	}
	number, err := strconv.ParseUint(text, 10, 8)
	if err != nil {
		return 0, fmt.Errorf("%q is neither a number from 0 to 255 nor one of %s", text, strings.Join(slices.Sorted(maps.Keys(protocolNames)), ", "))
	}
	return Protocol(number), nil
}

// Protocols is a set of protocols. The zero value is empty.
type Protocols [4]uint64

// ProtocolsOf returns the set that holds the given protocols.
func ProtocolsOf(list ...Protocol) (set Protocols) {
	for _, p := range list {
		set[p/64] |= 1 << (p % 64)
	}
	return set
}

// Has reports whether a protocol is in the set.
func (s Protocols) Has(p Protocol) bool { return s[p/64]&(1<<(p%64)) != 0 }

// Union returns the protocols that are in either set.
func (s Protocols) Union(other Protocols) Protocols {
	return Protocols{s[0] | other[0], s[1] | other[1], s[2] | other[2], s[3] | other[3]}
}

// Complement returns the protocols that are not in the set.
func (s Protocols) Complement() Protocols { return Protocols{^s[0], ^s[1], ^s[2], ^s[3]} }
