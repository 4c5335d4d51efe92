// Package redistribute decides which routes from outside OSPF are announced in
// it, and how. It is pure: its caller brings the routes and tells the router.
//
// Two routers that announce one prefix must not send its packets to each other.
// So a route is announced only while the kernel forwards by it, and while it
// is announced, no route of ours may take its place.
//
//	policy.go  [[redistribute]] and [default-route]
//	offers.go  the routes that each source has, and what a policy makes of them
package redistribute

import (
	"fmt"
	"slices"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/filter"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

// A Source is where routes from outside OSPF come from.
type Source string

// The sources that a rule can name.
const (
	Connected Source = "connected"
	Static    Source = "static"
	Kernel    Source = "kernel"
	BGP       Source = "bgp"
)

var sources = []Source{Connected, Static, Kernel, BGP}

// protocolsOf holds the kernel routes that make up a source.
var protocolsOf = map[Source]kernel.Protocols{
	Static: kernel.ProtocolsOf(kernel.ProtocolBoot, kernel.ProtocolStatic, kernel.ProtocolStaticd),
	Kernel: kernel.ProtocolsOf(kernel.ProtocolKernel, kernel.ProtocolOSPF).Complement(),
}

// A Policy says which routes from outside OSPF we announce, and how.
type Policy struct {
	Rules []Rule
	// defaultRoute is nil unless we originate one.
	defaultRoute  *ospf.External
	defaultAlways bool
}

// A Rule is one [[redistribute]] table.
type Rule struct {
	Source Source
	Filter filter.Filter
	// table and protocols select the kernel routes of Static and Kernel.
	table     uint32
	protocols kernel.Protocols
	// As has no prefix and no gateway.
	As ospf.External
}

// Read reads [[redistribute]] and [default-route]. Each rule is shown to check
// with its table, for what only its source can judge.
func Read(top *settings.Table, check func(top, t *settings.Table, rule Rule)) (p Policy) {
	for _, t := range top.Sections("redistribute") {
		rule := Rule{As: readExternal(t, 20), Filter: filter.Read(t)}
		t.Require("source")
		t.Choice("source", &rule.Source, sources...)
		rule.table, rule.protocols = kernel.ReadTable(t), readProtocols(t, rule.Source)
		for _, key := range []string{"table", "protocols"} {
			if _, selects := protocolsOf[rule.Source]; !selects && t.Has(key) {
				t.Refuse(key, `it has no effect unless the source is "static" or "kernel"`)
			}
		}
		check(top, t, rule)
		p.Rules = append(p.Rules, rule)
	}
	t := top.Section("default-route")
	e, when := readExternal(t, 10), "never"
	if top.Has("default-route") {
		t.Require("originate")
	}
	if t.Choice("originate", &when, "always", "if-present", "never"); when != "never" {
		p.defaultRoute, p.defaultAlways = &e, when == "always"
	}
	return p
}

// readProtocols returns the source's protocols, or those of them that are listed.
func readProtocols(t *settings.Table, source Source) kernel.Protocols {
	all, selects := protocolsOf[source]
	words := t.Words("protocols")
	if !selects || !t.Has("protocols") {
		return all
	}
	if len(words) == 0 {
		t.Refuse("protocols", "an empty list takes no route")
	}
	var listed []kernel.Protocol
	for _, word := range words {
		p, err := kernel.ParseProtocol(word)
		if err != nil {
			t.Refuse("protocols", err.Error())
		} else if !all.Has(p) {
			t.Refuse("protocols", fmt.Sprintf("the source %q has no routes of protocol %s", source, word))
		}
		listed = append(listed, p)
	}
	return kernel.ProtocolsOf(listed...)
}

func readExternal(t *settings.Table, metric uint32) ospf.External {
	e, metricType := ospf.External{Metric: metric}, 2
	t.Range("metric", &e.Metric, 0, codec.LSInfinity-1)
	t.Range("metric-type", &metricType, 1, 2)
	t.Uint32("tag", &e.Tag)
	e.Type2 = metricType == 2
	return e
}

// Uses reports whether some rule takes routes from a source.
func (p *Policy) Uses(s Source) bool {
	return slices.ContainsFunc(p.Rules, func(r Rule) bool { return r.Source == s })
}

// Scope returns the kernel routes that the policy needs to know, if ours are in the given table.
func (p *Policy) Scope(ours uint32) kernel.Scope {
	scope := kernel.Scope{}
	if p.defaultRoute != nil {
		scope[kernel.MainTable] = kernel.Protocols{}
	}
	for _, r := range p.Rules {
		table := r.table
		if r.Source == BGP {
			table = ours
		}
		scope[table] = scope[table].Union(r.protocols)
	}
	return scope
}
