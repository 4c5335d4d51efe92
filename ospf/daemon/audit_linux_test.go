package daemon

import (
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/audit"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/journal"
)

// wantNoWarning fails if an audit that begins before the traffic and ends after it names a sysctl.
func (h *host) wantNoWarning(traffic func()) {
	h.t.Helper()
	var log transcript
	var auditor *audit.Auditor
	var err error
	h.inside(func() { auditor, err = audit.Open(journal.New(log.logger(), h.daemon.options.wallClock)) })
	expect.NoError(h.t, err)
	defer auditor.Close()
	if traffic != nil {
		traffic()
	}
	if auditor.Round(h.daemon.loop); log.String() != "" {
		h.t.Errorf("%s warns: %s", h.id, log.String())
	}
}

func TestWarningOfForwarding(t *testing.T) {
	hosts := newHosts(t, 3)
	a, b, c := hosts[0], hosts[1], hosts[2]
	join(a, b, "eth0", "eth1")
	join(b, c, "eth2")
	for _, h := range hosts {
		h.sysctl("ip_forward=0")
	}
	c.ip("route add blackhole 203.0.113.0/24")
	a.start(p2p)
	b.start("stub-router = true" + p2p)
	c.start(p2p)
	a.awaitFull(2)
	b.awaitFull(3)
	for _, h := range hosts {
		h.wantNoWarning(nil)
	}

	a.uplink("lan0", "198.51.100.1/24")
	a.reload(p2p + "[[interface]]\nname = 'lan0'\npassive = true")
	b.reload(p2p)
	c.reload(static + p2p)
	for _, h := range hosts {
		h.awaitLog("set net.ipv4.ip_forward=1")
		h.sysctl("ip_forward=1")
		h.wantNoWarning(nil)
	}
}

func TestWarningOfDroppedHellos(t *testing.T) {
	a, b := pair(t)
	a.sysctl("conf/all/rp_filter=2")
	a.start(p2p)
	a.wantNoWarning(nil)
	b.start(p2p)
	a.awaitLog(`net.ipv4.conf.all.rp_filter=0, and the same for each interface	{"interfaces": ["eth0"]`)
	a.sysctl("conf/all/rp_filter=0")
	a.awaitRoute(b.id)
}

func TestWarningOfAsymmetricPaths(t *testing.T) {
	a, b := pair(t)
	join(a, b, "eth1")
	a.start(p2p)
	b.start(p2p + strings.Replace(p2p, "eth*", "eth0", 1) + "cost = 100")
	a.awaitRoute(b.id, "dev eth0", "dev eth1")
	b.awaitFull(2)
	b.awaitRoute(a.id, "10.255.0.1 via 10.255.0.1 dev eth1")
	a.sysctl("conf/eth1/rp_filter=1")
	a.wantNoWarning(func() { b.send(1, b.id, a.id) })

	a.reload(p2p + strings.Replace(p2p, "eth*", "eth1", 1) + "cost = 100")
	a.awaitLog(`net.ipv4.conf.all.rp_filter=0, and the same for each interface	{"interfaces": ["eth1"]`)
}

func TestWarningOfAHiddenDetour(t *testing.T) {
	a, b := pair(t)
	carrier := a.uplink("lan0", "198.51.100.1/24")
	a.uplink("idle0", "203.0.113.1/24")(false)
	b.uplink("lan0", "198.51.100.2/24")
	const lan = "[[interface]]\nname = 'lan0'\npassive = true"
	a.start(p2p + lan)
	b.start(p2p + lan)
	a.awaitRoute(b.id)
	a.wantNoWarning(nil)

	carrier(false)
	a.awaitLog(`set net.ipv4.conf.all.ignore_routes_with_linkdown=1	{"interface": "lan0", "prefix": "198.51.100.0/24"}`)
	a.sysctl("conf/all/ignore_routes_with_linkdown=1")
	expect.Text(t, a.ip("route get 198.51.100.2"), "dev eth0")
	a.wantNoWarning(nil)
}
