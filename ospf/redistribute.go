package ospf

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// An External is a route from outside OSPF that we announce.
type External struct {
	Prefix netip.Prefix
	// Metric is below 16,777,215. Type2 makes it outweigh any path inside the AS.
	Metric uint32
	Type2  bool
	Tag    uint32
	// Gateway, if it lies on a network that runs OSPF, becomes the forwarding
	// address, so that others send to it directly.
	Gateway netip.Addr
}

// Redistribute announces an external route, or changes it (§12.4.4).
func (r *Router) Redistribute(now time.Duration, e External) error {
	if !e.Prefix.IsValid() || !e.Prefix.Addr().Is4() {
		return fmt.Errorf("%v is not an IPv4 prefix", e.Prefix)
	}
	if e.Metric >= codec.LSInfinity {
		return fmt.Errorf("%v: metric %d is not below %d", e.Prefix, e.Metric, codec.LSInfinity)
	}
	r.advance(now)
	p, first := lsdb.FromNetip(e.Prefix), r.advert.Imports() == 0
	if !r.advert.Import(p, codec.External{Mask: p.Mask(), Metric: e.Metric, Type2: e.Type2, Forward: codec.IDOf(e.Gateway), Tag: e.Tag}, r.cfg.MaxLSAs) {
		return fmt.Errorf("%v: more than the limit of %d external routes", e.Prefix, r.cfg.MaxLSAs)
	}
	r.undescribed = r.undescribed || first || r.cfg.XL.CutVertex // we become an ASBR, or a kept link may hide the route
	return nil
}

// Withdraw stops announcing an external route.
func (r *Router) Withdraw(now time.Duration, prefix netip.Prefix) {
	if !prefix.IsValid() || !prefix.Addr().Is4() {
		return
	}
	r.advance(now)
	r.advert.Withdraw(lsdb.FromNetip(prefix))
	r.undescribed = r.undescribed || r.advert.Imports() == 0
}
