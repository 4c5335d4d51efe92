package daemon

import (
	"net"
	"strings"
	"syscall"
	"testing"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

// viaB ends a route to the second host of a pair, as "ip route show" prints it.
const viaB = " via 10.255.0.2 dev eth0 "

func TestKernelSourceAndFilter(t *testing.T) {
	a, b := pair(t)
	a.ip("address add 198.51.100.1/32 dev lo")
	b.ip("address add 192.0.2.1/32 dev lo", "route add blackhole 172.16.0.0/16", "route add blackhole 172.16.1.0/24", "route add blackhole 172.16.1.0/25")
	a.start("[kernel]\nsource = '198.51.100.1'\nmetric = 77" + p2p)
	b.start(static + p2p)
	all := func(source string) (lines []string) {
		for _, prefix := range []string{b.id, "172.16.0.0/16", "172.16.1.0/25", "172.16.1.0/24", "192.0.2.1"} {
			lines = append(lines, prefix+viaB+source+"metric 77 onlink")
		}
		return lines
	}
	a.awaitKernel("proto ospf", all("src 198.51.100.1 ")...)

	a.ip("address del 198.51.100.1/32 dev lo")
	a.awaitKernel("proto ospf", all("")...)
	a.awaitLog("no link has [198.51.100.1]")
	a.ip("address add 198.51.100.1/32 dev lo")
	a.awaitKernel("proto ospf", all("src 198.51.100.1 ")...)

	a.reload(`[kernel]
metric = 77
source = "10.255.0.1"
filter = [
  { deny = "192.0.2.1/32" },
  { permit = "172.16.0.0/12", min-length = 17, max-length = 24, source = "198.51.100.1" },
  { permit = "0.0.0.0/0", min-length = 32 },
]` + p2p)
	a.awaitKernel("proto ospf", b.id+viaB+"src 10.255.0.1 metric 77 onlink", "172.16.1.0/24"+viaB+"src 198.51.100.1 metric 77 onlink")
	if routes := a.status().Routes; routes != 2 {
		t.Errorf("%d routes are meant for the kernel, want 2", routes)
	}
	a.reload("kernel.metric = 77" + p2p)
	a.awaitKernel("proto ospf", all("")...)
	a.wantSteady()
}

func TestKernelTable(t *testing.T) {
	a, b := pair(t)
	awaitTable := func(table string) {
		t.Helper()
		a.awaitKernel("table all proto ospf", b.id+viaB+table+"metric 110 onlink")
	}
	a.ip("route add blackhole 192.0.2.1 proto ospf metric 110") // of a run that left no state file
	a.spawn("kernel.table = 1000" + p2p)
	b.start(p2p)
	awaitTable("table 1000 ")
	a.ip("route flush table 1000")
	awaitTable("table 1000 ")
	a.reload(p2p)
	awaitTable("")
	a.reload("kernel.table = 7" + p2p)
	awaitTable("table 7 ")

	a.stop() // kill -9
	a.spawn("kernel.table = 8" + p2p)
	awaitTable("table 8 ")
	a.configure("kernel.table = 9" + p2p)
	a.output("restart")
	awaitTable("table 9 ")
	a.signal(syscall.SIGTERM)
	expect.NoError(t, a.process.Wait())
	a.awaitKernel("table all proto ospf")
}

func TestAnotherRouteAtOurMetric(t *testing.T) {
	a, b := pair(t)
	join(a, b, "eth1")
	const theirs = "blackhole 10.255.0.2 metric 110"
	a.start(p2p)
	b.start(p2p)
	for _, verb := range []string{"prepend", "append"} {
		b.ip("link set eth0 up")
		a.awaitRoute(b.id, "dev eth0", "dev eth1")
		a.ip("route " + verb + " " + theirs)
		a.awaitKernel(b.id, theirs)
		b.ip("link set eth0 down")
		a.awaitFull(1)
		a.awaitKernel(b.id, theirs)
		a.ip("route del " + theirs)
		a.awaitKernel(b.id, "10.255.0.2 via 10.255.0.2 dev eth1 proto ospf metric 110 onlink")
	}
}

func TestTwinsOfAnEarlierRunGo(t *testing.T) {
	a, b := pair(t)
	for _, prefix := range []string{b.id, "192.0.2.1"} {
		a.ip("route add "+prefix+" dev eth0 proto ospf metric 110", "route append blackhole "+prefix+" proto ospf metric 110")
	}
	a.ip("route prepend prohibit 192.0.2.1 metric 110")
	a.start(p2p)
	b.start(p2p)
	a.awaitKernel("", b.id+viaB+"proto ospf metric 110 onlink", "prohibit 192.0.2.1 metric 110")
}

// tellOfMaster sends the notification of a working link with a master of some kind,
// or with none. It stands in for kernels that cannot make VRF devices.
func (h *host) tellOfMaster(name, kind string) {
	h.t.Helper()
	link := nl.NewIfInfomsg(unix.AF_UNSPEC)
	link.Index, link.Flags = int32(h.link(name)), unix.IFF_UP|unix.IFF_RUNNING|unix.IFF_LOWER_UP
	info := nl.NewRtAttr(unix.IFLA_LINKINFO, nil)
	if info.AddRtAttr(unix.IFLA_INFO_KIND, nl.ZeroTerminated("veth")); kind != "" {
		info.AddRtAttr(unix.IFLA_INFO_SLAVE_KIND, nl.ZeroTerminated(kind))
	}
	notice := nl.NetlinkRequest{Type: unix.RTM_NEWLINK, Data: []nl.NetlinkRequestData{link, info}}
	var fd int
	var err error
	h.inside(func() { fd, err = unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE) })
	expect.NoError(h.t, err)
	defer unix.Close(fd)
	expect.NoError(h.t, unix.Sendto(fd, notice.Serialize(), 0, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_LINK}))
}

func TestLinksInAVRFAreLeftOut(t *testing.T) {
	a, b := pair(t)
	a.uplink("out0", "198.51.100.1/24")
	a.uplink("out1", "203.0.113.1/24")
	a.start(connected + strings.Replace(p2p, "eth*", "eth0", 1))
	b.start(p2p)
	b.awaitExternals("198.51.100.0/24", "203.0.113.0/24")
	a.tellOfMaster("out1", "bond")
	a.tellOfMaster("out0", "vrf")
	b.awaitExternals("203.0.113.0/24")

	a.tellOfMaster("eth0", "vrf")
	a.awaitNoRoute(b.id)
	a.awaitLog("OSPF does not run on a link in a VRF")
	expect.Text(t, a.iface("eth0").Problem, "in a VRF")
	a.tellOfMaster("eth0", "")
	a.tellOfMaster("out0", "")
	a.awaitRoute(b.id)
	b.awaitExternals("198.51.100.0/24", "203.0.113.0/24")
}

// send sends UDP datagrams of 1,000 bytes from one of the host's addresses.
func (h *host) send(count int, from, to string) {
	h.t.Helper()
	var conn *net.UDPConn
	var err error
	h.inside(func() { conn, err = net.ListenUDP("udp4", &net.UDPAddr{IP: net.ParseIP(from)}) })
	expect.NoError(h.t, err)
	defer conn.Close()
	expect.NoError(h.t, conn.SetWriteBuffer(1<<20))
	for range count {
		_, err = conn.WriteToUDP(make([]byte, 1000), &net.UDPAddr{IP: net.ParseIP(to), Port: 9})
		expect.NoError(h.t, err)
	}
}

func TestOSPFOvertakesAFullQueue(t *testing.T) {
	needTool(t, "tc")
	a, b := pair(t)
	a.ip("route add 192.0.2.1 dev eth0", "neighbour add 192.0.2.1 lladdr 02:00:00:00:00:01 dev eth0")
	a.run("tc qdisc add dev eth0 root handle 1: tbf rate 16kbit burst 1600 limit 1600")
	a.run("tc qdisc add dev eth0 parent 1:1 pfifo_fast")
	a.send(120, a.id, "192.0.2.1") // a minute's worth
	a.start(p2p)
	b.start(p2p)
	b.awaitRoute(a.id)
	if queue := a.run("tc -s qdisc show dev eth0"); strings.Contains(queue, "backlog 0b") {
		t.Errorf("the link is not congested:\n%s", queue)
	}
}
