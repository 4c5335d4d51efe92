package redistribute

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/filter"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
)

// Default is the prefix of the default route.
const Default lsdb.Prefix = 0

// Local stands for a link in [Offers.SetConnected], if the prefix is the host's own and needs no route.
const Local = 0

// Offers holds each source's routes, whether or not a rule wants them. The zero value is empty.
type Offers struct {
	// BGPTable is where the routes from BGP are installed.
	BGPTable uint32

	exits     map[uint32]map[lsdb.Prefix]kernel.Exit // by table
	connected map[lsdb.Prefix][]int
	bgp       map[lsdb.Prefix]netip.Addr
}

// put sets a key, or deletes it for the zero value, and reports whether that is news.
func put[V comparable](m *map[lsdb.Prefix]V, p lsdb.Prefix, value V) bool {
	var none V
	switch {
	case (*m)[p] == value:
		return false
	case value == none:
		delete(*m, p)
	case *m == nil:
		*m = map[lsdb.Prefix]V{p: value}
	default:
		(*m)[p] = value
	}
	return true
}

// SetExit records how a kernel table forwards a prefix, and reports whether that is news.
func (o *Offers) SetExit(f kernel.Foreign) bool {
	if o.exits == nil {
		o.exits = map[uint32]map[lsdb.Prefix]kernel.Exit{}
	}
	table := o.exits[f.Table]
	news := put(&table, f.Prefix, f.Exit)
	o.exits[f.Table] = table
	return news
}

// SetBGP records the gateway of BGP's route to a prefix, which is not valid if there is none.
func (o *Offers) SetBGP(p lsdb.Prefix, gateway netip.Addr) { put(&o.bgp, p, gateway) }

// SetConnected replaces the connected prefixes, each with its links in order, and returns those that changed.
func (o *Offers) SetConnected(connected map[lsdb.Prefix][]int) (changed []lsdb.Prefix) {
	for p := range o.connected {
		if connected[p] == nil {
			changed = append(changed, p)
		}
	}
	for p, links := range connected {
		if !slices.Equal(links, o.connected[p]) {
			changed = append(changed, p)
		}
	}
	o.connected = connected
	return changed
}

// Candidates returns, in order, every prefix that some policy could announce.
func (o *Offers) Candidates() []lsdb.Prefix {
	prefixes := slices.AppendSeq(slices.AppendSeq([]lsdb.Prefix{Default}, maps.Keys(o.connected)), maps.Keys(o.bgp))
	for _, table := range o.exits {
		prefixes = slices.AppendSeq(prefixes, maps.Keys(table))
	}
	slices.Sort(prefixes)
	return slices.Compact(prefixes)
}

// A Choice is an announcement, and what stands behind it.
type Choice struct {
	ospf.External
	// From is empty for a default route that is announced without one to forward by.
	From Source
}

// Choose returns the announcement of a prefix, if the policy wants one. The first rule that takes it decides.
func (o *Offers) Choose(policy *Policy, p lsdb.Prefix) (c Choice, wanted bool) {
	if p == Default { // never by accident, so never by [[redistribute]]
		return o.chooseDefault(policy)
	}
	prefix := p.Netip()
	if filter.NeverRouted(prefix) {
		return c, false
	}
	for i := range policy.Rules {
		rule := &policy.Rules[i]
		if gateway, ok := o.offered(rule, p); ok && rule.Filter.Permits(prefix) {
			c = Choice{rule.As, rule.Source}
			c.Prefix, c.Gateway = prefix, gateway
			// While a route from BGP is on its way into the kernel, no later rule may keep it out.
			return c, rule.Source != BGP || o.exits[o.BGPTable][p].BGP
		}
	}
	return c, false
}

// offered returns the gateway of a rule's route to a prefix, if that is the one that the kernel would forward by.
func (o *Offers) offered(rule *Rule, p lsdb.Prefix) (gateway netip.Addr, ok bool) {
	exit := o.exits[rule.table][p]
	works := exit.Condition == kernel.Working
	switch rule.Source {
	case BGP:
		rival := o.exits[o.BGPTable][p]
		gateway, ok = o.bgp[p]
		return gateway, ok && (rival.Condition == kernel.Absent || rival.Metric > kernel.BGPMetric)
	case Connected:
		links := o.connected[p]
		return gateway, slices.Contains(links, Local) || works && exit.Direct && slices.Contains(links, int(exit.Link))
	}
	if exit.Gateway != 0 {
		gateway = exit.Gateway.Addr()
	}
	return gateway, works && rule.protocols.Has(exit.Protocol)
}

func (o *Offers) chooseDefault(policy *Policy) (c Choice, wanted bool) {
	if policy.defaultRoute == nil {
		return c, false
	}
	c.External = *policy.defaultRoute
	c.Prefix = Default.Netip()
	if o.bgp[Default].IsValid() && o.exits[o.BGPTable][Default].BGP {
		c.From = BGP
	} else if _, ok := o.offered(&Rule{Source: Kernel, table: kernel.MainTable, protocols: protocolsOf[Kernel]}, Default); ok {
		c.From = Kernel
	}
	return c, c.From != "" || policy.defaultAlways
}

// YieldsTo reports whether every router prefers a route of OSPF's to the
// announcement, so that packets which we send along it cannot come back.
func (c Choice) YieldsTo(r ospf.Route) bool {
	switch r.Type {
	case "external-2":
		return c.Type2 && r.Type2Cost < c.Metric
	case "external-1":
		return c.Type2 || r.Cost < uint64(c.Metric)
	}
	return true
}
