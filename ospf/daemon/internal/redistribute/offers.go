package redistribute

import (
	"iter"
	"maps"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
)

// Default is the prefix of the default route.
const Default lsdb.Prefix = 0

// Offers holds each source's routes with their gateways, whether or not a rule
// wants them. The zero value is empty.
type Offers struct {
	bySource map[Source]map[lsdb.Prefix]netip.Addr
}

// Add records a source's route to a prefix, and reports whether that is news.
// The gateway need not be valid.
func (o *Offers) Add(from Source, p lsdb.Prefix, gateway netip.Addr) bool {
	if o.bySource == nil {
		o.bySource = map[Source]map[lsdb.Prefix]netip.Addr{}
	}
	if o.bySource[from] == nil {
		o.bySource[from] = map[lsdb.Prefix]netip.Addr{}
	}
	old, had := o.bySource[from][p]
	o.bySource[from][p] = gateway
	return !had || old != gateway
}

// Remove records that a source has no route to a prefix, and reports whether that is news.
func (o *Offers) Remove(from Source, p lsdb.Prefix) bool {
	_, had := o.bySource[from][p]
	delete(o.bySource[from], p)
	return had
}

// From returns the prefixes that a source offers. They may be removed meanwhile.
func (o *Offers) From(s Source) iter.Seq[lsdb.Prefix] { return maps.Keys(o.bySource[s]) }

// Candidates returns, in order, every prefix that some policy could announce.
func (o *Offers) Candidates() []lsdb.Prefix {
	prefixes := []lsdb.Prefix{Default}
	for s := range o.bySource {
		prefixes = slices.AppendSeq(prefixes, o.From(s))
	}
	slices.Sort(prefixes)
	return slices.Compact(prefixes)
}

// Choose returns the announcement of a prefix, if the policy wants one. The first rule that takes it decides.
func (o *Offers) Choose(policy *Policy, p lsdb.Prefix) (e ospf.External, wanted bool) {
	if p == Default { // never by accident, so never by [[redistribute]]
		present := slices.ContainsFunc(sources, func(s Source) bool { _, ok := o.bySource[s][p]; return ok })
		if policy.defaultRoute == nil || !policy.defaultAlways && !present {
			return e, false
		}
		e = *policy.defaultRoute
		e.Prefix = p.Netip()
		return e, true
	}
	for _, rule := range policy.Rules {
		if gateway, ok := o.bySource[rule.Source][p]; ok && rule.Filter.Permits(p.Netip()) {
			e = rule.As
			e.Prefix, e.Gateway = p.Netip(), gateway
			return e, true
		}
	}
	return e, false
}
