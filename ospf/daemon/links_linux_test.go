package daemon

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/loop"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/wire"
)

func (h *host) link(name string) int {
	h.t.Helper()
	var i *net.Interface
	var err error
	h.inside(func() { i, err = net.InterfaceByName(name) })
	expect.NoError(h.t, err)
	return i.Index
}

func (h *host) iface(name string) ospf.InterfaceStatus {
	h.t.Helper()
	all, err := h.Interfaces(h.t.Context())
	expect.NoError(h.t, err)
	if i := slices.IndexFunc(all, func(i ospf.InterfaceStatus) bool { return i.Name == name }); i >= 0 {
		return all[i]
	}
	return ospf.InterfaceStatus{}
}

// A tap sends and receives OSPF on a host's link, beside its router.
type tap struct {
	*wire.Batch
	socket *wire.Socket
	packet ospf.Packet
}

func (h *host) tap(name string) *tap {
	h.t.Helper()
	batch, err := wire.NewBatch()
	expect.NoError(h.t, err)
	p := &tap{Batch: batch, packet: ospf.Packet{Index: h.link(name), Source: netip.MustParseAddr(h.id), Destination: ospf.AllSPFRouters}}
	h.inside(func() { p.socket, err = wire.Open(p.packet.Index) })
	expect.NoError(h.t, err)
	h.t.Cleanup(func() { p.socket.Close(); batch.Close() })
	return p
}

func (p *tap) send(data []byte) error {
	packet := p.packet
	packet.Data = data
	_, err := p.Send(p.socket, []ospf.Packet{packet})
	return err
}

// latest returns the last waiting packet that is wanted, or nil.
func (p *tap) latest(wanted func([]byte) bool) (last []byte) {
	for more := true; more; {
		more = p.Receive(p.socket, func(_ int, _, _ netip.Addr, data []byte) {
			if wanted(data) {
				last = bytes.Clone(data)
			}
		}) > 0
	}
	return last
}

func isHello(data []byte) bool { return data[1] == byte(codec.PacketHello) }

func TestBroadcastNetwork(t *testing.T) {
	hosts := newHosts(t, 4)
	hub, routers := hosts[3], hosts[:3]
	hub.ip("link add name lan up type bridge mcast_snooping 0")
	for i, h := range routers {
		name := fmt.Sprint("eth", i)
		h.ip(veth(name, hub), fmt.Sprintf("address add 10.0.0.%d/24 dev %s", i+1, name), "link set "+name+" up")
		hub.ip("link set " + name + " master lan up")
	}
	for i, h := range routers {
		h.start(fmt.Sprintf("reference-bandwidth = 40000\n[[interface]]\nname = 'eth*'\nhello-interval = '1s'\npriority = %d", i))
	}
	routers[0].awaitRoute(routers[1].id, "via 10.0.0.2 dev eth0")
	for i, h := range routers {
		name := fmt.Sprint("eth", i)
		h.awaitFull(2)
		if joined := strings.Contains(h.ip("maddress show dev "+name), "224.0.0.6"); joined != (i > 0) {
			t.Errorf("%s is %s, and in AllDRouters: %v", h.id, h.iface(name).State, joined)
		}
	}
	if cost := routers[0].iface("eth0").Cost; cost != 4 {
		t.Errorf("a link of 10 Gbit/s costs %d at a reference of 40", cost)
	}
}

func TestLinksComeLateAndChange(t *testing.T) {
	hosts := newHosts(t, 2)
	a, b := hosts[0], hosts[1]
	a.start(p2p)
	b.start(p2p)
	if problem := a.iface("eth*").Problem; problem != "no such link" {
		t.Errorf("the problem is %q", problem)
	}
	join(a, b, "eth0")
	a.awaitRoute(b.id, "dev eth0")

	// What tcpdump does, and other news that changes nothing.
	a.ip("link set eth0 promisc on", "link set eth0 promisc off", "link set eth0 alias uplink", "address add 192.0.2.1/32 dev eth0")
	b.awaitRoute("192.0.2.1")
	a.wantSteady()

	a.ip("link set eth0 down", "link set eth0 name other", "link set other up")
	a.awaitNoRoute(b.id)
	a.ip("link set other down", "link set other name eth7", "link set eth7 up")
	a.awaitRoute(b.id, "dev eth7")

	release := a.hold()
	a.ip("link del eth7")
	join(a, b, "eth7")
	release()
	a.awaitRoute(b.id, "dev eth7")
	b.awaitRoute(a.id, "dev eth7")
}

func (h *host) tun(name string) *os.File {
	h.t.Helper()
	request, err := unix.NewIfreq(name)
	expect.NoError(h.t, err)
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	var fd int
	h.inside(func() {
		if fd, err = unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0); err == nil {
			err = unix.IoctlIfreq(fd, unix.TUNSETIFF, request)
		}
	})
	if err != nil {
		lacking(h.t, "tun devices: "+err.Error())
	}
	return os.NewFile(uintptr(fd), name)
}

func TestTunnel(t *testing.T) {
	hosts := newHosts(t, 2)
	a, b := hosts[0], hosts[1]
	const config = "[[interface]]\nname = 'tun*'\nhello-interval = '1s'\ndead-interval = '8s'\nretransmit-interval = '1s'"
	a.start(config)
	b.start(strings.Replace(config, "name = 'tun*'", "networks = ['10.8.0.1/32']", 1)) // its peer
	ends := []*os.File{a.tun("tun0"), b.tun("tun0")}
	var relays sync.WaitGroup
	defer relays.Wait()
	for i, end := range ends {
		defer end.Close()
		relays.Go(func() {
			for packet := make([]byte, 2000); ; {
				n, err := end.Read(packet)
				if err != nil {
					return
				}
				_, _ = ends[1-i].Write(packet[:n]) // the far end may be down
			}
		})
	}
	a.ip("address add 10.8.0.1 peer 10.8.0.2 dev tun0", "link set tun0 mtu 1400 up")
	b.ip("address add 10.8.0.2 peer 10.8.0.1 dev tun0", "link set tun0 up")
	a.awaitLog("mtu 1500, ours 1400")
	expect.Text(t, a.output("show", "neighbors"), "tun0: refused 10.8.0.2 (router 10.255.0.2)", "mtu 1500, ours 1400")

	b.ip("link set tun0 mtu 1400")
	a.awaitRoute(b.id, "via 10.8.0.2 dev tun0")
	if i := a.iface("tun0"); i.Type != ospf.PointToPoint || i.MTU != 1400 || a.iface("tun*").Name != "" {
		t.Errorf("the tunnel is %+v, and its pattern %+v", i, a.iface("tun*"))
	}
	if i := b.iface("tun0"); i.Type != ospf.PointToPoint {
		t.Errorf("the tunnel that a network selects is %+v", i)
	}
}

// Cloud providers number their tunnels so.
func TestLinkScopeServesWhereThereIsNothingElse(t *testing.T) {
	hosts := newHosts(t, 2)
	a, b := hosts[0], hosts[1]
	a.ip(veth("eth0", b))
	for i, h := range hosts {
		h.ip(fmt.Sprintf("address add 169.254.7.%d/16 scope link dev eth0", i+1), "link set eth0 up")
		h.start(p2p)
	}
	a.await("no IPv4 address", func() string { return a.iface("eth0").Problem })
	for i, h := range hosts {
		h.ip(fmt.Sprintf("address add 169.254.10.%d/30 scope link dev eth0", i+1))
	}
	a.awaitRoute(b.id, "via 169.254.10.2 dev eth0")
}

func TestTwoHundredLinks(t *testing.T) {
	hosts := newHosts(t, 2)
	a, b := hosts[0], hosts[1]
	var names []string
	for i := range 200 {
		names = append(names, fmt.Sprint("eth", i))
	}
	join(a, b, names...)
	config := strings.NewReplacer(`"8s"`, `"40s"`, `"1s"`, `"3s"`).Replace(p2p)
	a.spawn(config)
	b.spawn(config)
	a.awaitFull(200)
	b.awaitFull(200)
	eventually(t, "a wide route", func() bool { return strings.Count(a.route(b.id), "nexthop") > 100 })
}

func TestFloodStarvesNoOtherLink(t *testing.T) {
	a, b := pair(t)
	join(a, b, "eth1")
	config := strings.Replace(p2p, "8s", "60s", 1)
	a.start(config)
	b.start(strings.Replace(config, "eth*", "eth0", 1))
	a.awaitFull(1)
	noise, before := b.tap("eth1"), a.status().Counters.Received.Hello

	// The flood fills its queue while the router is busy, and a Hello arrives behind it.
	release, hellos := a.hold(), a.tap("eth0")
	for range 12000 {
		expect.NoError(t, noise.send(make([]byte, 1000)))
	}
	hellos.latest(func([]byte) bool { return false })
	eventually(t, "a Hello", func() bool { return hellos.latest(isHello) != nil })
	progress := make(chan ospf.Counters, 1)
	var look func(*loop.Core)
	look = func(core *loop.Core) {
		if c := core.Router.Counters(); c.Drops[ospf.DropMalformed] > 0 {
			progress <- c
		} else {
			time.Sleep(loop.TurnLength) // end this turn
			a.daemon.loop.Post(look)
		}
	}
	a.daemon.loop.Post(look)
	release()
	if c := <-progress; c.Received.Hello == before {
		t.Errorf("%d packets of the flood were read, but no Hello", c.Drops[ospf.DropMalformed])
	}
	eventually(t, "the flood to be read", func() bool { return a.status().Counters.Drops[ospf.DropMalformed] > 1000 })
	a.awaitLog("refused") // which comes at the end of the turn that counted it
	if count := strings.Count(a.log.String(), "refused"); count != 1 {
		t.Errorf("the flood was logged %d times", count)
	}
	a.wantSteady()
}

func TestLargestPackets(t *testing.T) {
	a, b := pair(t)
	from, to, largest := a.tap("eth0"), b.tap("eth0"), bytes.Repeat([]byte("OSPF!"), (65535-20)/5)
	eventually(t, "65,535 bytes to cross", func() bool {
		expect.NoError(t, from.send(largest))
		return to.latest(func(data []byte) bool { return bytes.Equal(data, largest) }) != nil
	})

	a.ip(numbered(2000, "address add %v/32 dev lo")...)
	a.start(p2p)
	b.start(p2p)
	eventually(t, "the routes of a 24 kB router-LSA", func() bool { return b.status().Routes == 2001 })
}

func TestPauseKillsNoNeighbor(t *testing.T) {
	a, b := pair(t)
	config := strings.Replace(p2p, "8s", "4s", 1)
	a.start(config)
	b.start(config)
	a.awaitRoute(b.id)
	in, out := a.tap("eth0"), b.tap("eth0")
	var hello []byte
	eventually(t, "a Hello", func() bool {
		hello = in.latest(isHello)
		return hello != nil
	})

	// The neighbour would give up on us, so it is held too, and we speak for it.
	b.hold()
	time.Sleep(200 * time.Millisecond) // for what it has sent to be read
	release := a.hold()
	for range 10 * wire.BatchLen {
		expect.NoError(t, out.send([]byte("other packets come first")))
	}
	time.Sleep(4500 * time.Millisecond)
	expect.NoError(t, out.send(hello))
	release()
	eventually(t, "the queue to be read", func() bool { return a.status().Counters.Drops[ospf.DropMalformed] == 10*wire.BatchLen })
	a.wantSteady()
}
