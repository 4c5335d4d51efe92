package frr

import (
	"cmp"
	"net/netip"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
)

// A router is an instance of OSPF.
type router struct {
	// draft has the settings that mean the same to FRR and to us.
	draft *draft.Config

	passiveByDefault bool
	networks         map[netip.Prefix]network
	neighbors        catalog[netip.Addr, neighbor]
	areas            catalog[codec.ID, area]
	redistribution
}

var usual = ospf.DefaultConfig()

var routerCommands = []command{
	{measured, "[ospf] router-id ADDRESS", (*config).setRouterID},
	{measured, "no [ospf] router-id [ADDRESS]", (*config).setRouterID},
	{measured, "[no] ospf abr-type <cisco|ibm|standard>", sets(func(r *ospf.Config, l *line) {
		if named := ospf.ABRType(l.Last().Term); !l.no() || r.ABRType == named {
			r.ABRType = setting(l, named, ospf.ABRCisco)
		}
	})},
	{measured, "[no] <compatible rfc1583|ospf rfc1583compatibility>", sets(func(r *ospf.Config, l *line) { r.RFC1583 = !l.no() })},
	{measured, "<auto-cost reference-bandwidth (1-4294967)|no auto-cost reference-bandwidth [(1-4294967)]>", sets(func(r *ospf.Config, l *line) {
		r.ReferenceBandwidth = setting(l, int(l.Last().Number()), usual.ReferenceBandwidth)
	})},
	{measured, "[no] max-metric router-lsa administrative", sets(func(r *ospf.Config, l *line) { r.StubRouter = !l.no() })},
	{measured, "<max-metric router-lsa on-startup (5-86400)|no max-metric router-lsa on-startup [(5-86400)]>", sets(func(r *ospf.Config, l *line) {
		r.StubOnStartup = setting(l, seconds(l.Last().Number()), 0)
	})},
	{measured, "<max-metric router-lsa on-shutdown (5-100)|no max-metric router-lsa on-shutdown [(5-100)]>", sets(func(r *ospf.Config, l *line) {
		r.StubOnShutdown = setting(l, seconds(l.Last().Number()), 0)
	})},
	{measured, "<timers lsa min-arrival (0-600000)|no timers lsa min-arrival [(0-600000)]>", sets(func(r *ospf.Config, l *line) {
		if named := milliseconds(l.Last().Number()); !l.no() || !l.Has("(0-600000)") || r.MinLSArrival == named {
			r.MinLSArrival = setting(l, named, usual.MinLSArrival)
		}
	})},
	{measured, "<timers throttle lsa all (0-5000)|no timers throttle lsa all [(0-5000)]>", sets(func(r *ospf.Config, l *line) {
		r.MinLSInterval = setting(l, milliseconds(l.Last().Number()), usual.MinLSInterval)
	})},
	{measured, "timers throttle spf (0-600000) (0-600000) (0-600000)", sets(func(r *ospf.Config, l *line) {
		delays := l.Words[3:]
		r.SPF.Initial, r.SPF.Short, r.SPF.Long = milliseconds(delays[0].Number()), milliseconds(delays[1].Number()), milliseconds(delays[2].Number())
	})},
	{measured, "no timers throttle spf [(0-600000) (0-600000) (0-600000)]", sets(func(r *ospf.Config, _ *line) { r.SPF = usual.SPF })},
	{measured, "[no] graceful-restart helper enable", sets(func(r *ospf.Config, l *line) { r.RestartHelper = !l.no() })},
	{measured, "[no] graceful-restart [grace-period (1-1800)]", func(c *config, l *line) {
		c.router.draft.Grace = setting(l, seconds(l.After("grace-period").Number()), 0)
	}},
	{measured, "[no] <capability opaque|ospf opaque-lsa|log-adjacency-changes [detail]>", noEffect},

	{measured, "[no] ospf <abr-type shortcut|send-extra-data zebra|write-multiplier (1-100)>", unsupported},
	{measured, "[no] graceful-restart helper <enable ADDRESS|planned-only|strict-lsa-checking|supported-grace-time (10-1800)>", unsupported},
	{measured, "<distance (1-255)|maximum-paths (1-256)|write-multiplier (1-100)|refresh timer (10-1800)|aggregation timer (5-1800)>", unsupported},
	{measured, "no <distance (1-255)|maximum-paths|write-multiplier (1-100)|refresh timer [(10-1800)]|aggregation timer|router-info>", unsupported},
	{measured, "[no] <distance ospf ...|summary-address PREFIX ...|fast-reroute ti-lfa ...|proactive-arp|mpls ldp-sync ...>", unsupported},
	{measured, "[no] <pce <address|domain|flag|neighbor|scope>|mpls-te <on|export|inter-as|router-address>> ...", unsupported},
	{measured, "[no] <router-info <as|area>|segment-routing <on|global-block|node-msd|prefix>> ...", unsupported},
}

func sets(set func(*ospf.Config, *line)) action {
	return func(c *config, l *line) { set(&c.router.draft.Router, l) }
}

func (c *config) openRouter(l *line) {
	instance := l.Get("(1-65535)").Number()
	if !l.inOtherVRF() {
		c.otherInstance = cmp.Or(c.otherInstance, instance)
	}
	switch ours := instance == c.instance && !l.inOtherVRF(); {
	case !ours && l.no():
		l.listed = otherOSPF
	case !ours:
		c.enterVoid(routerNode, l, otherOSPF)
	case l.no():
		c.router = nil
	default:
		if c.enter(routerNode); c.router == nil {
			c.router = &router{draft: draft.New(), networks: map[netip.Prefix]network{}}
			c.router.draft.Router.ABRType, c.router.draft.Router.RestartHelper = ospf.ABRCisco, false
		}
	}
}

func (c *config) setRouterID(l *line) {
	r, named := &c.router.draft.Router, l.Get("ADDRESS")
	if l.no() && named.Found() && named.ID() != r.RouterID {
		l.refuse("that is not the router ID")
		return
	}
	r.RouterID = setting(l, named.ID(), 0)
}

// unknownSpeed is the note for a reference bandwidth that is not the usual one.
var unknownSpeed = importer.Note{Reason: "a link without a cost whose speed is unknown costs 10; FRR took its speed for 10 Gbit/s"}
