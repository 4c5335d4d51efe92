package kernel

import (
	"encoding/binary"
	"net/netip"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
)

// maxPaths is the most next hops of one route. The kernel cannot report a route
// that outgrows a page.
const maxPaths = 128

// attrNexthopID is RTA_NH_ID, which package unix lacks.
const attrNexthopID = 30

// appendWay appends the attributes that give a route its next hops.
func appendWay(b []byte, hops []ospf.NextHop) []byte {
	hops = hops[:min(len(hops), maxPaths)]
	if len(hops) == 0 {
		return b
	}
	// The kernel makes a plain route of a multipath route with one next hop.
	start := len(b)
	b = native.AppendUint16(append(b, 0, 0), unix.RTA_MULTIPATH)
	for _, hop := range hops {
		var flags byte
		if hop.OnLink {
			flags = unix.RTNH_F_ONLINK
		}
		at := len(b)
		b = native.AppendUint32(append(b, 0, 0, flags, 0), uint32(hop.Index))
		if hop.Gateway.Is4() {
			b = binary.BigEndian.AppendUint32(appendWordHeader(b, unix.RTA_GATEWAY), uint32(codec.IDOf(hop.Gateway)))
		}
		native.PutUint16(b[at:], uint16(len(b)-at))
	}
	native.PutUint16(b[start:], uint16(len(b)-start))
	return b
}

// appendWordHeader starts an attribute of four bytes.
func appendWordHeader(b []byte, kind uint16) []byte {
	return native.AppendUint16(native.AppendUint16(b, unix.SizeofRtAttr+4), kind)
}

// A request changes one of our routes.
type request struct {
	place
	// way is nil to remove the route.
	way *way
	// source is the preferred source address, or zero.
	source codec.ID
	// replace is set if the kernel has a route of ours there. Without it, a route
	// that someone else has at our metric makes the request fail, and stays.
	replace bool
}

func (r request) append(b []byte, sequence uint32, protocol Protocol, metric uint32) []byte {
	var kind, flags uint16 = unix.RTM_NEWROUTE, unix.NLM_F_CREATE | unix.NLM_F_EXCL
	var scope, routeType byte = unix.RT_SCOPE_UNIVERSE, unix.RTN_UNICAST
	switch {
	case r.way == nil:
		kind, flags, scope, routeType = unix.RTM_DELROUTE, 0, unix.RT_SCOPE_NOWHERE, unix.RTN_UNSPEC
	case r.replace:
		flags = unix.NLM_F_CREATE | unix.NLM_F_REPLACE
	}
	if r.way != nil && *r.way == discard {
		routeType = unix.RTN_BLACKHOLE
	}
	start := len(b)
	b = native.AppendUint16(native.AppendUint16(append(b, 0, 0, 0, 0), kind), flags|unix.NLM_F_REQUEST)
	b = native.AppendUint32(native.AppendUint32(b, sequence), 0)
	b = append(b, unix.AF_INET, byte(r.prefix.Len()), 0, 0, unix.RT_TABLE_UNSPEC, byte(protocol), scope, routeType, 0, 0, 0, 0)
	b = binary.BigEndian.AppendUint32(appendWordHeader(b, unix.RTA_DST), uint32(r.prefix.Addr()))
	b = native.AppendUint32(appendWordHeader(b, unix.RTA_PRIORITY), metric)
	b = native.AppendUint32(appendWordHeader(b, unix.RTA_TABLE), r.table)
	if r.source != 0 {
		b = binary.BigEndian.AppendUint32(appendWordHeader(b, unix.RTA_PREFSRC), uint32(r.source))
	}
	if r.way != nil {
		b = append(b, *r.way...)
	}
	native.PutUint32(b[start:], uint32(len(b)-start))
	return b
}

// An edit is what a notification says was done with a route.
type edit uint8

const (
	created  edit = iota // as the only one of its metric
	joined               // before or after others of its metric
	replaced             // the first of its metric
	removed
)

func editOf(m message) edit {
	switch {
	case m.kind == unix.RTM_DELROUTE:
		return removed
	case m.flags&unix.NLM_F_REPLACE != 0:
		return replaced
	case m.flags&unix.NLM_F_EXCL != 0:
		return created
	}
	return joined
}

// A route is an IPv4 route, as the kernel reports it.
type route struct {
	place
	Route
	source codec.ID
	hops   []ospf.NextHop
	// object is set if it has a nexthop object, and uncarried if some next hop has no carrier.
	object, uncarried bool
}

// parse reads a message, reusing r's memory. It reports false for any other kind of route.
func (r *route) parse(m message) bool {
	if m.kind != unix.RTM_NEWROUTE && m.kind != unix.RTM_DELROUTE {
		return false
	}
	info := nl.DeserializeRtMsg(m.body)
	if info.Family != unix.AF_INET || info.Tos != 0 || info.Flags&unix.RTM_F_CLONED != 0 {
		return false
	}
	*r = route{hops: r.hops[:0]}
	var destination codec.ID
	var index uint32
	attrs := m.body[unix.SizeofRtMsg:]
	for kind, value := range attributes(attrs) {
		switch kind {
		case unix.RTA_DST:
			destination = codec.ID(binary.BigEndian.Uint32(value))
		case unix.RTA_PREFSRC:
			r.source = codec.ID(binary.BigEndian.Uint32(value))
		case unix.RTA_TABLE:
			r.table = native.Uint32(value)
		case unix.RTA_PRIORITY:
			r.Metric = native.Uint32(value)
		case unix.RTA_OIF:
			index = native.Uint32(value)
		case attrNexthopID:
			r.object = true
		case unix.RTA_MULTIPATH:
			for len(value) >= unix.SizeofRtNexthop {
				length := min(max(int(native.Uint16(value)), unix.SizeofRtNexthop), len(value))
				r.addHop(native.Uint32(value[4:]), value[2], value[unix.SizeofRtNexthop:length])
				value = value[length:]
			}
		}
	}
	if index != 0 {
		r.addHop(index, byte(info.Flags), attrs)
	}
	r.prefix, r.Protocol = lsdb.PrefixOf(destination, int(info.Dst_len)), Protocol(info.Protocol)
	r.Direct = info.Type == unix.RTN_UNICAST && info.Scope == unix.RT_SCOPE_LINK
	if len(r.hops) == 1 {
		r.Gateway, r.Link = codec.IDOf(r.hops[0].Gateway), int32(r.hops[0].Index)
	}
	switch {
	case info.Type == unix.RTN_THROW:
		r.Condition = Thrown
	case len(r.hops) == 0:
		r.Condition = Working
	}
	return true
}

// addHop adds a next hop. A route is in the condition of its best one.
func (r *route) addHop(index uint32, flags byte, attrs []byte) {
	hop := ospf.NextHop{Index: int(index), OnLink: flags&unix.RTNH_F_ONLINK != 0}
	for kind, value := range attributes(attrs) {
		if kind == unix.RTA_GATEWAY {
			hop.Gateway, _ = netip.AddrFromSlice(value)
		}
	}
	r.hops, r.uncarried = append(r.hops, hop), r.uncarried || flags&unix.RTNH_F_LINKDOWN != 0
	switch {
	case flags&unix.RTNH_F_DEAD != 0: // also without carrier, under ignore_routes_with_linkdown
	case flags&unix.RTNH_F_LINKDOWN == 0:
		r.Condition = Working
	case r.Condition == Absent:
		r.Condition = Stranded
	}
}
