package bgp

import (
	"encoding/binary"
	"iter"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
)

// The objects are encoded here and handed to the speaker as bytes, so that
// no code of GoBGP runs in this process.

// The NLRI types (§5.2) and the TLVs (§5.2.1 to §5.3.3) in use.
const (
	nlriNode   = 1
	nlriLink   = 2
	nlriPrefix = 3

	tlvLocalNode        = 256
	tlvRemoteNode       = 257
	tlvLinkIdentifiers  = 258
	tlvInterfaceAddress = 259
	tlvNeighborAddress  = 260
	tlvRouteType        = 264
	tlvReachability     = 265
	tlvAS               = 512
	tlvIdentifier       = 513
	tlvArea             = 514
	tlvRouterID         = 515
	tlvNodeFlags        = 1024
	tlvLinkMetric       = 1095
	tlvPrefixFlags      = 1152
	tlvRouteTag         = 1153
	tlvPrefixMetric     = 1155
	tlvForwardAddress   = 1156

	protocolOSPFv2 = 3

	tlvHeaderLen = 4
	// nlriHeaderLen includes the protocol and the instance.
	nlriHeaderLen = tlvHeaderLen + 1 + 8

	nodeFlagExternal    = 0x20
	nodeFlagBorder      = 0x10
	prefixFlagPropagate = 0x10
)

// A routeType is the value of the OSPF Route Type TLV (§5.2.3.1).
type routeType byte

const (
	intraArea routeType = iota + 1
	interArea
	external1
	external2
	nssa1
	nssa2
)

// A node is a router in an area, or the pseudonode of a LAN.
type node struct {
	// area is nil for the originator of an LSA of AS scope.
	area   *codec.ID
	router codec.ID
	// lan is the Designated Router's address, for a pseudonode.
	lan codec.ID
}

// objects maps each encoded NLRI to the value of its BGP-LS attribute.
type objects map[string]string

// An encoder collects the objects of one OSPF domain.
type encoder struct {
	as       uint32
	instance uint64
	objects  objects
}

func tlv(kind uint16, parts ...[]byte) []byte {
	value := slices.Concat(parts...)
	b := binary.BigEndian.AppendUint16(make([]byte, 0, tlvHeaderLen+len(value)), kind)
	return append(binary.BigEndian.AppendUint16(b, uint16(len(value))), value...)
}

// tlvs yields each TLV of our own encoding whole, with its type.
func tlvs(encoded string) iter.Seq2[uint16, string] {
	return func(yield func(uint16, string) bool) {
		for rest := encoded; rest != ""; {
			header := []byte(rest[:tlvHeaderLen])
			end := tlvHeaderLen + int(binary.BigEndian.Uint16(header[2:]))
			if !yield(binary.BigEndian.Uint16(header), rest[:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}

func word[T ~uint32](v T) []byte { return binary.BigEndian.AppendUint32(nil, uint32(v)) }

// describe encodes node descriptors (§5.2.1.4).
//
// GoBGP, as sender and as receiver, tells nodes apart without their area, but
// with their BGP-LS Identifier. Repeating the area there keeps an area border
// router's nodes distinct, and gives the backbone the recommended value, zero.
func (e *encoder) describe(kind uint16, n node) []byte {
	scope := tlv(tlvIdentifier, word(codec.ID(0)))
	if n.area != nil {
		scope = append(tlv(tlvIdentifier, word(*n.area)), tlv(tlvArea, word(*n.area))...)
	}
	id := word(n.router)
	if n.lan != 0 {
		id = append(id, word(n.lan)...)
	}
	return tlv(kind, tlv(tlvAS, word(e.as)), scope, tlv(tlvRouterID, id))
}

// add keeps the cheapest of a repeated link or stub, whose attribute is only its metric.
func (e *encoder) add(kind uint16, local node, descriptors, attribute []byte) {
	header := binary.BigEndian.AppendUint64([]byte{protocolOSPFv2}, e.instance)
	nlri := string(tlv(kind, header, e.describe(tlvLocalNode, local), descriptors))
	if old, ok := e.objects[nlri]; !ok || string(attribute) < old {
		e.objects[nlri] = string(attribute)
	}
}

func (e *encoder) node(n node, flags codec.RouterFlags) {
	var bits byte
	if flags&codec.FlagE != 0 {
		bits |= nodeFlagExternal
	}
	if flags&codec.FlagB != 0 {
		bits |= nodeFlagBorder
	}
	e.add(nlriNode, n, nil, tlv(tlvNodeFlags, []byte{bits}))
}

// isIndex reports whether Link Data is an interface index: no address lies in 0.0.0.0/8.
func isIndex(data codec.ID) bool { return data < 1<<24 }

// link adds one direction of a link. Its ends are given as Link Data, or zero if unknown.
func (e *encoder) link(from, to node, local, remote codec.ID, metric uint16) {
	descriptors := e.describe(tlvRemoteNode, to)
	switch {
	case local == 0:
	case isIndex(local):
		// OSPF does not say which of the neighbour's indexes belongs to this link.
		descriptors = append(descriptors, tlv(tlvLinkIdentifiers, word(local), word(codec.ID(0)))...)
	default:
		descriptors = append(descriptors, tlv(tlvInterfaceAddress, word(local))...)
	}
	if remote != 0 {
		descriptors = append(descriptors, tlv(tlvNeighborAddress, word(remote))...)
	}
	e.add(nlriLink, from, descriptors, tlv(tlvLinkMetric, binary.BigEndian.AppendUint16(nil, metric)))
}

// prefix adds a prefix with the TLVs of its attribute.
func (e *encoder) prefix(owner node, kind routeType, address, mask codec.ID, attribute ...[]byte) {
	length, ok := mask.MaskLen()
	if !ok {
		return
	}
	network := netip.PrefixFrom(address.Addr(), length).Masked().Addr().AsSlice()
	descriptors := slices.Concat(tlv(tlvRouteType, []byte{byte(kind)}), tlv(tlvReachability, []byte{byte(length)}, network[:(length+7)/8]))
	e.add(nlriPrefix, owner, descriptors, slices.Concat(attribute...))
}

func prefixMetric(metric uint32) []byte { return tlv(tlvPrefixMetric, word(metric)) }

// external adds the prefix of an LSA of type 5 or 7.
func (e *encoder) external(owner node, lsa codec.LSA) {
	route, header := lsa.External(), lsa.Header()
	if route.Metric == codec.LSInfinity {
		return
	}
	kind, kindIfType2 := external1, external2
	var flags, tag, forward []byte
	if header.Type == codec.TypeNSSA {
		kind, kindIfType2 = nssa1, nssa2
		if header.Options&codec.OptionNP != 0 {
			flags = tlv(tlvPrefixFlags, []byte{prefixFlagPropagate})
		}
	}
	if route.Type2 {
		kind = kindIfType2
	}
	if route.Tag != 0 {
		tag = tlv(tlvRouteTag, word(route.Tag))
	}
	if route.Forward != 0 {
		forward = tlv(tlvForwardAddress, word(route.Forward))
	}
	e.prefix(owner, kind, header.ID, route.Mask, flags, tag, prefixMetric(route.Metric), forward)
}
