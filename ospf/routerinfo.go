package ospf

import (
	"encoding/binary"
	"math"

	"github.com/ospfxl/ospfxl/codec"
)

// The XL TLV of the link-scoped Router Information LSA. Its format is in
// docs/xl.md.
const (
	tlvCapabilities = 1     // RFC 7770 §2.4
	tlvXL           = 32768 // the first of the experimental range
	xlVersion       = 1
	xlTLVLen        = 8
	epsilonUnit     = 1e-6

	xlModeStrict, xlModeLean      = 1, 2
	xlFlagAdaptive, xlFlagCutLeaf = 0x01, 0x02
	xlFlagPrompt, xlFlagMultipath = 0x04, 0x08

	capableOfRestart, capableOfHelping, capableOfStubRouter = 0x80, 0x40, 0x20
)

var routerInfoID = codec.OpaqueID(codec.OpaqueRouterInfo, 0)

// PeerXL is what a neighbour says of its own XL settings.
type PeerXL struct {
	Version   int     `json:"version"`
	Mode      Mode    `json:"mode"`
	Epsilon   float64 `json:"epsilon"`
	Adaptive  bool    `json:"adaptive"`
	CutVertex bool    `json:"cut_vertex"`
	Multipath bool    `json:"multipath"`
}

type xlTLV struct {
	PeerXL
	// prompt is set if it accepts a run of instances of one LSA within MinLSArrival.
	prompt bool
}

// describeXL keeps the LSA while the link is down, so that a flap costs no new instance.
func (i *iface) describeXL() {
	r := i.router
	cfg, key := r.cfg.XL, r.ownKey(codec.TypeOpaqueLink, routerInfoID)
	if cfg.Mode == Off || i.cfg.Passive || i.link.Loopback || i.virtual != nil {
		r.withdraw(&i.local, key)
		return
	}
	capabilities := []byte{capableOfRestart | capableOfStubRouter, 0, 0, 0}
	if r.cfg.RestartHelper {
		capabilities[0] |= capableOfHelping
	}
	value := binary.BigEndian.AppendUint32([]byte{xlVersion, xlModeStrict, xlFlagPrompt, 0}, uint32(math.Round(cfg.Epsilon/epsilonUnit)))
	if cfg.Mode == Lean {
		value[1] = xlModeLean
	}
	if cfg.Adaptive {
		value[2] |= xlFlagAdaptive
	}
	if cfg.CutVertex {
		value[2] |= xlFlagCutLeaf
	}
	if cfg.Multipath {
		value[2] |= xlFlagMultipath
	}
	body := codec.EncodeTLVs(codec.TLV{Type: tlvCapabilities, Value: capabilities}, codec.TLV{Type: tlvXL, Value: value})
	r.originate(&i.local, key, contents{body: body})
}

// peerXL reports false for a neighbour that does not say that it runs XL.
func (n *neighbor) peerXL() (xlTLV, bool) {
	in := n.iface.local.db.Get(codec.LSAKey{Type: codec.TypeOpaqueLink, ID: routerInfoID, AdvRouter: n.id})
	// Only a database exchange shows the O bit, and two DROthers have none.
	if !in.Live() || n.state >= stateExchange && !n.understands(codec.TypeOpaqueLink) {
		return xlTLV{}, false
	}
	for tlv := range in.TLVs() {
		v := tlv.Value
		if tlv.Type != tlvXL || len(v) < xlTLVLen || v[0] < xlVersion || v[1] != xlModeStrict && v[1] != xlModeLean {
			continue
		}
		peer := PeerXL{
			Version: int(v[0]), Mode: Strict, Epsilon: float64(binary.BigEndian.Uint32(v[4:])) / (1 / epsilonUnit),
			Adaptive: v[2]&xlFlagAdaptive != 0, CutVertex: v[2]&xlFlagCutLeaf != 0,
			Multipath: v[2]&xlFlagMultipath != 0,
		}
		if v[1] == xlModeLean {
			peer.Mode = Lean
		}
		return xlTLV{peer, v[2]&xlFlagPrompt != 0}, true
	}
	return xlTLV{}, false
}
