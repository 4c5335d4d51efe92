// Package advertise decides what a router's own LSAs should say (RFC 2328
// §12.4.1 to §12.4.4, RFC 3101), from its site and its routing table. It tells an
// [origin.Originator], which decides when.
//
//	advertise.go  the state, and summary-LSAs (§12.4.3)
//	topology.go   router-LSAs and network-LSAs (§12.4.1, §12.4.2)
//	external.go   AS-external-LSAs and type-7 LSAs (§12.4.4, RFC 3101 §2.3)
//	leaf.go       failed links that stay announced: cut-vertex partitioning
package advertise

import (
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/internal/ageing"
	"github.com/ospfxl/ospfxl/ospf/internal/origin"
	"github.com/ospfxl/ospfxl/ospf/internal/routing"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// An Advertiser keeps one router's wishes up to date.
type Advertiser struct {
	site  *site.Site
	table *routing.Table
	own   *origin.Originator
	areas []*area

	// imported routes have their gateway as Forward; translated ones are from type-7 LSAs.
	imported, translated map[lsdb.Prefix]codec.External
	type5                *origin.Prefixes
	// stale is set when forwarding addresses or the choice of LSA types may have changed.
	stale bool
}

// An area holds the LSAs that we have asked for in one of the site's.
type area struct {
	*site.Area
	networks, asbrs  []codec.LSAKey
	summaries, type7 *origin.Prefixes
	// forward is the forwarding address of our type-7 LSAs, or zero.
	forward codec.ID
}

// New returns an Advertiser with no external routes. [Advertiser.Configure] must follow.
func New(s *site.Site, table *routing.Table, own *origin.Originator) *Advertiser {
	return &Advertiser{site: s, table: table, own: own, type5: own.Prefixes(&s.AS, codec.TypeExternal)}
}

// Configure takes in the site's current list of areas.
func (v *Advertiser) Configure() {
	v.stale = true
	v.areas = v.site.Follow(v.areas, func(a *area) *site.Area { return a.Area }, func(a *site.Area) *area {
		return &area{Area: a, summaries: v.own.Prefixes(&a.Scope, codec.TypeSummary), type7: v.own.Prefixes(&a.Scope, codec.TypeNSSA)}
	})
}

func summary(p lsdb.Prefix, cost uint64) origin.Contents {
	return origin.Contents{Body: codec.Summary{Mask: p.Mask(), Metric: uint32(min(cost, codec.LSInfinity-1))}.Encode()}
}

// Summarize is §12.4.3, after a calculation.
func (v *Advertiser) Summarize() {
	for _, a := range v.areas {
		var networks map[lsdb.Prefix]origin.Contents
		var asbrs []codec.LSAKey
		if v.site.Border && a.Active() {
			networks, asbrs = map[lsdb.Prefix]origin.Contents{}, v.summarizeASBRs(a)
			for p, cost := range v.table.Summaries(a.Area) {
				networks[p] = summary(p, cost)
			}
		}
		a.summaries.Replace(networks)
		a.asbrs = v.own.WithdrawOthers(&a.Scope, a.asbrs, asbrs)
	}
}

func (v *Advertiser) summarizeASBRs(into *area) (keys []codec.LSAKey) {
	if into.Type != site.Normal {
		return nil
	}
	announce := func(id codec.ID, want origin.Contents) {
		key := v.site.Key(codec.TypeASBRSummary, id)
		v.own.Want(&into.Scope, key, want)
		keys = append(keys, key)
	}
	for id, cost := range v.table.ASBRs(into.Area) {
		announce(id, summary(0, cost))
	}
	if v.own.Rules.DC && ageing.NeedsIndication(v.site, into.Area) {
		announce(v.site.ID, origin.Contents{Body: codec.Summary{Metric: codec.LSInfinity}.Encode(), Plain: true})
	}
	return keys
}
