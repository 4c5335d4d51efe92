package daemon

import (
	"fmt"
	"net"
	"os/exec"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

// wantMetrics checks that the host's metrics have these parts.
func (h *host) wantMetrics(parts ...string) {
	h.t.Helper()
	expect.Text(h.t, h.fetch("/metrics"), parts...)
}

func TestRestartNeedsItsPorts(t *testing.T) {
	h := newHosts(t, 1)[0]
	taken := []*net.TCPListener{h.listen("127.0.0.1:9190"), h.listen("127.0.0.1:1179")}
	var bfd net.PacketConn
	var err error
	h.inside(func() { bfd, err = net.ListenPacket("udp4", ":3784") })
	expect.NoError(t, err)
	defer bfd.Close()
	h.spawn(withMetrics + bgpSection + callingPeer)
	started := h.status().Started
	metricsAt := func(address string) string { return strings.Replace(withMetrics, "127.0.0.1:9189", address, 1) }
	blockedBGP := bgpSection + "listen = '127.0.0.1:1179'" + callingPeer
	for fault, config := range map[string]string{
		"metrics.listen: listen tcp 127.0.0.1:9190": metricsAt("127.0.0.1:9190"),
		"bgp.listen: listen tcp4 127.0.0.1:1179":    blockedBGP,
		"cannot assign requested address":           bgpSection + "listen = '192.0.2.1:179'" + callingPeer,
		"BFD: listen udp4 :3784":                    p2p + "bfd = true",
	} {
		h.configure(config)
		out, err := h.command("restart")
		if expect.Text(t, out, fault); err == nil || !h.status().Started.Equal(started) {
			t.Fatalf("the router restarted in spite of %q", fault)
		}
		expect.Text(t, h.fetch("/health"), "200 OK")
	}

	// The ports that it has itself are no obstacle.
	h.configure(metricsAt("0.0.0.0:9189") + bgpSection + "listen = '127.0.0.1:179'" + callingPeer)
	expect.Text(t, h.output("restart"), "Restarted")
	h.bgpProcess()

	// If a port is taken after the check, OSPF returns all the same.
	h.output("restart", "--exit")
	expect.NoError(t, h.process.Wait())
	h.spawn(withMetrics + blockedBGP + p2p + "bfd = true")
	h.awaitLog("the restart goes on without a service")
	h.awaitBGP("the failure", func(s BGPStatus) bool { return s.Failures > 0 })
	expect.Text(t, h.output("show", "bgp"), "process: down, and will be started again: listen tcp4 127.0.0.1:1179: bind: address already in use")
	h.wantMetrics("ospfxl_bgp_up 0\n", `ospfxl_bgp_neighbor_state{address="192.0.2.2"} 1`)
	expect.NoError(t, taken[1].Close())
	h.bgpProcess()
}

func TestTakenBGPPortRefusesAReload(t *testing.T) {
	h := newHosts(t, 1)[0]
	h.listen("0.0.0.0:179")
	h.spawn("")
	h.configure(bgpSection + callingPeer)
	expect.Text(t, fmt.Sprint(h.Reload(t.Context())), "BGP: listen tcp4 0.0.0.0:179: bind: address already in use")
}

func TestMetricsFollowReloads(t *testing.T) {
	h := newHosts(t, 1)[0]
	h.spawn("")
	for _, open := range []string{"127.0.0.1:9189", "127.0.0.2:9190", ""} {
		if open == "" {
			h.reload("")
		} else {
			h.reload("metrics.listen = '" + open + "'")
		}
		for _, address := range []string{"127.0.0.1:9189", "127.0.0.2:9189", "127.0.0.2:9190"} {
			conn, err := h.dial(address, "", patience)
			if err == nil {
				conn.Close()
			}
			if (err == nil) != (address == open) {
				t.Errorf("with listen = %q, a call to %s gave %v", open, address, err)
			}
		}
	}
}

func TestBFDPassesAFullQueue(t *testing.T) {
	a, b := pair(t)
	needTool(t, "tc")
	tc := func(command string) string {
		var out []byte
		var err error
		if a.inside(func() { out, err = exec.Command("tc", strings.Fields(command)...).CombinedOutput() }); err != nil {
			t.Fatalf("tc %s: %v: %s", command, err, out)
		}
		return string(out)
	}
	config := strings.Replace(p2p, "8s", "120s", 1) + "bfd = true\n"
	a.spawn(config + "bfd-interval = '100ms'\nbfd-multiplier = 80")
	b.spawn(config + "bfd-interval = '50ms'\nbfd-multiplier = 90" + withMetrics)
	// The slower interval counts, with the sender's multiplier.
	heard := func(h *host, detectMillis int64) (packets uint64) {
		eventually(t, "a BFD session", func() bool {
			status, err := h.BFD(t.Context())
			if err != nil || len(status.Sessions) != 1 {
				return false
			}
			s := status.Sessions[0]
			packets = s.Received
			return s.State == "Up" && s.DetectMillis == detectMillis
		})
		return packets
	}
	heard(a, 9000)
	heard(b, 8000)
	a.awaitRoute(b.id)

	// These packets take a minute and a half to leave.
	tc("qdisc add dev eth0 root handle 1: tbf rate 100kbit burst 2k limit 2m")
	tc("qdisc add dev eth0 parent 1:1 pfifo_fast")
	for range 100 {
		var conn net.Conn
		var err error
		a.inside(func() { conn, err = net.Dial("udp4", b.id+":9") })
		expect.NoError(t, err)
		for range 11 { // which its buffer holds
			_, _ = conn.Write(make([]byte, 1100)) // the queue refuses the last ones
		}
		conn.Close()
	}
	before := heard(b, 8000)
	eventually(t, "BFD's packets to overtake", func() bool { return heard(b, 8000) >= before+10 })
	if queue := tc("-s qdisc show dev eth0 parent 1:1"); strings.Contains(queue, "backlog 0b") || strings.Contains(queue, "dropped 0,") {
		t.Errorf("the queue was not full:\n%s", queue)
	}
	const session = `{address="10.255.0.1",interface="eth0"} `
	b.wantMetrics("ospfxl_bfd_session_state"+session+"3", "ospfxl_bfd_session_failures_total"+session+"0", "ospfxl_bfd_packets_received_total"+session)
}
