package peering

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/ospf"
)

// A crowd is a router behind each port of a host. They all run in this process, on one socket.
type crowd struct {
	conn    *ipv4.PacketConn
	started time.Time

	mu      sync.Mutex
	members []*member
	byIndex map[int]*member
}

type member struct {
	*ospf.Router
	loopback ospf.Link
	due      time.Duration
	quiet    bool
	// routes holds the addresses of other members that it has a route to.
	routes map[codec.ID]bool
}

// crowdAddresses covers the members' loopbacks.
var crowdAddresses = netip.MustParsePrefix("172.16.0.0/12")

// memberAddress returns the nth address of a member's loopback.
func memberAddress(member, n int) netip.Prefix {
	return netip.PrefixFrom((codec.IDOf(crowdAddresses.Addr()) + codec.ID(n<<16+member+1)).Addr(), 32)
}

// newCrowd starts a crowd that lasts as long as the test. Without XL its members are plain RFC 2328 routers.
func (m measured) newCrowd(host *livenet.Router, withXL bool) *crowd {
	c := &crowd{started: time.Now(), byIndex: map[int]*member{}}
	m.must(host.Do(func() error {
		if err := c.listen(); err != nil {
			return err
		}
		links, err := net.Interfaces()
		indexes := map[string]int{}
		for _, link := range links {
			indexes[link.Name] = link.Index
		}
		for _, p := range host.Ports {
			err = errors.Join(err, c.add(p, indexes[p.Name], withXL))
		}
		return err
	}))
	var running sync.WaitGroup
	running.Go(c.receive)
	running.Go(func() {
		for ; m.b.Context().Err() == nil; time.Sleep(5 * time.Millisecond) {
			c.step()
		}
		c.conn.Close()
	})
	m.b.Cleanup(running.Wait)
	return c
}

func (c *crowd) listen() error {
	conn, err := net.ListenIP("ip4:89", nil)
	if err != nil {
		return err
	}
	c.conn = ipv4.NewPacketConn(conn)
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	var roomErr error
	err = raw.Control(func(fd uintptr) { roomErr = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 256<<20) })
	return errors.Join(err, roomErr, c.conn.SetControlMessage(ipv4.FlagInterface|ipv4.FlagDst, true), c.conn.SetMulticastLoopback(false))
}

func (c *crowd) add(p *livenet.Port, index int, withXL bool) error {
	address := memberAddress(len(c.members), 0)
	port, loopback := ospf.DefaultInterface(p.Name), ospf.DefaultInterface("lo")
	port.Type, port.HelloInterval, port.DeadInterval, loopback.Passive = p.Type, p.Hello, p.Dead, true
	cfg := ospf.DefaultConfig()
	cfg.RouterID, cfg.Interfaces = codec.IDOf(address.Addr()), []ospf.InterfaceConfig{port, loopback}
	cfg.SPF.Initial, cfg.SPF.Short, cfg.SPF.Long = time.Second, time.Second, time.Second // hundreds share one processor
	if !withXL {
		cfg.XL.Mode, cfg.RefreshReduction = ospf.Off, false
	}
	router, err := ospf.New(0, cfg, ospf.Boot{})
	if err != nil {
		return err
	}
	r := &member{
		Router: router, routes: map[codec.ID]bool{},
		loopback: ospf.Link{Name: "lo", Index: 1, Up: true, Loopback: true, Addrs: []netip.Prefix{address}},
	}
	r.SetLink(0, r.loopback)
	r.SetLink(0, ospf.Link{Name: p.Name, Index: index, Up: true, MTU: 1500, Addrs: []netip.Prefix{p.Address}})
	c.members, c.byIndex[index] = append(c.members, r), r
	return c.conn.JoinGroup(&net.Interface{Index: index}, &net.IPAddr{IP: ospf.AllSPFRouters.AsSlice()})
}

func (c *crowd) receive() {
	address := func(ip net.IP) netip.Addr { return netip.AddrFrom4([4]byte(ip.To4())) }
	for packet := make([]byte, 1<<16); ; {
		n, at, from, err := c.conn.ReadFrom(packet)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil || c.byIndex[at.IfIndex] == nil {
			continue
		}
		c.mu.Lock()
		r := c.byIndex[at.IfIndex]
		r.Receive(time.Since(c.started), at.IfIndex, address(from.(*net.IPAddr).IP), address(at.Dst), packet[:n])
		r.due = 0
		c.mu.Unlock()
	}
}

func (c *crowd) step() {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Since(c.started)
	for _, r := range c.members {
		if r.due > now {
			continue
		}
		out := r.Step(now)
		r.due, r.quiet = out.Deadline, out.Quiet
		for _, p := range out.Packets { // OSPF makes up for any that is lost
			_, _ = c.conn.WriteTo(p.Data, &ipv4.ControlMessage{IfIndex: p.Index, Src: p.Source.AsSlice()}, &net.IPAddr{IP: p.Destination.AsSlice()})
		}
		for _, change := range out.Routes {
			to := change.Prefix.Addr()
			if delete(r.routes, codec.IDOf(to)); len(change.NextHops) > 0 && crowdAddresses.Contains(to) {
				r.routes[codec.IDOf(to)] = true
			}
		}
	}
}

// addAddresses gives each of the first members a further address, all at once.
func (c *crowd) addAddresses(members int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for k, r := range c.members[:members] {
		r.loopback.Addrs, r.due = append(r.loopback.Addrs, memberAddress(k, len(r.loopback.Addrs))), 0
		r.SetLink(time.Since(c.started), r.loopback)
	}
}

// lagging counts those of the first members that are busy, and those that do not reach just so many addresses, their own included.
func (c *crowd) lagging(members, addresses int) (busy, wrong int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, r := range c.members[:members] {
		if !r.quiet {
			busy++
		}
		if len(r.routes)+len(r.loopback.Addrs) != addresses {
			wrong++
		}
	}
	return busy, wrong
}
