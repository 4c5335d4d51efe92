package audit

import (
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/loop"
)

// A view is what a round needs of the router.
type view struct {
	ports []port
	// transit is clear for a stub router.
	transit bool
	// redistributes is set if we announce an external route that leads off this host.
	redistributes bool
	noCarrier     []ospf.Link
	fib           *kernel.FIB
}

// A port is a working link that OSPF runs on, other than the loopback.
type port struct {
	name       string
	index      int
	unnumbered bool
	passive    bool
	// heard is set if it has any neighbour, and adjacent lists those that are Full.
	heard    bool
	adjacent []codec.ID
}

func viewOf(c *loop.Core) *view {
	v := &view{transit: !c.Config().Router.StubRouter, fib: c.FIB}
	adjacent := map[string][]codec.ID{}
	for _, n := range c.Router.Neighbors() {
		if n.State == "Full" {
			adjacent[n.Interface] = append(adjacent[n.Interface], n.RouterID)
		}
	}
	for _, i := range c.Router.Interfaces() {
		if link := c.Links[i.Index]; link.Name == i.Name && !link.Loopback && i.State != "Down" {
			v.ports = append(v.ports, port{i.Name, i.Index, i.Address.IsSingleIP(), i.State == "Passive", i.Neighbors > 0, adjacent[i.Name]})
		}
	}
	own := map[lsdb.Prefix]bool{}
	for _, link := range c.Links {
		if link.NoCarrier() && len(link.Addrs) > 0 {
			v.noCarrier = append(v.noCarrier, link.Link)
		}
		for _, address := range link.Addrs {
			if !link.Loopback {
				address = netip.PrefixFrom(address.Addr(), 32)
			}
			own[lsdb.FromNetip(address)] = true
		}
	}
	for p := range c.Redistributed() {
		if v.redistributes = !own[p]; v.redistributes {
			break
		}
	}
	return v
}

// notForwarding names the links that do not forward, although we offer their neighbours a way to somewhere else.
func (v *view) notForwarding(sysctls map[int]kernel.Sysctls) (links []string) {
	for _, in := range v.ports {
		if s, known := sysctls[in.index]; known && !s.Forwarding && len(in.adjacent) > 0 && v.leadsOn(in) {
			links = append(links, in.name)
		}
	}
	return links
}

func (v *view) leadsOn(in port) bool {
	stranger := func(id codec.ID) bool { return !slices.Contains(in.adjacent, id) }
	return v.redistributes || slices.ContainsFunc(v.ports, func(out port) bool {
		stubNetwork := len(out.adjacent) == 0 && !out.unnumbered
		return stubNetwork || v.transit && slices.ContainsFunc(out.adjacent, stranger)
	})
}

// filtering names the links on which OSPF gives rp_filter cause to drop packets. A
// first Hello on an unnumbered link comes from an address with no route, and
// of several links the way back need not be the one that a packet came by.
func (v *view) filtering(sysctls map[int]kernel.Sysctls) (links []string) {
	inUse := 0
	for _, p := range v.ports {
		inUse += min(len(p.adjacent), 1)
	}
	for _, p := range v.ports {
		mode := sysctls[p.index].RPFilter
		deaf := mode != 0 && p.unnumbered && !p.passive && !p.heard
		if deaf || mode == kernel.StrictFilter && len(p.adjacent) > 0 && inUse > 1 {
			links = append(links, p.name)
		}
	}
	return links
}
