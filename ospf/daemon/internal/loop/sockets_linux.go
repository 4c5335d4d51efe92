package loop

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/wire"
)

// read takes in the news of links, and then the packets, from the descriptors that are ready.
func (c *Core) read(ready []int) {
	if slices.Contains(ready, c.watcher.FD()) {
		c.readLinks()
	}
	c.sockets.Receive(ready, c.receive)
}

func (c *Core) receive(index int, source, destination netip.Addr, payload []byte) {
	c.Router.Receive(c.Now, index, source, destination, payload)
}

// socket returns a link's socket, which it opens if need be, or nil.
func (c *Core) socket(index int) *wire.Socket {
	link, exists := c.Links[index]
	if !exists {
		return nil
	}
	s, err := c.sockets.Get(index)
	if err != nil {
		c.networkFailed("cannot open a socket; trying again", fmt.Errorf("%s: %w", link.Name, err))
	}
	return s
}

// syncSockets gives each interface the socket and the groups that its state calls for.
func (c *Core) syncSockets() {
	c.socketsStale = false
	keep, designated := map[int]bool{}, map[int]bool{}
	for _, i := range c.Router.Interfaces() {
		if c.Links[i.Index].Name != i.Name || i.State == "Passive" || i.State == "Loopback" {
			continue // a virtual link uses the socket of a real one
		}
		if keep[i.Index] = true; i.State != "Down" {
			designated[i.Index] = designated[i.Index] || i.State == "DR" || i.State == "Backup" // on any of its subnets
		}
	}
	for index, is := range designated {
		if s := c.socket(index); s != nil {
			if err := s.SetDesignated(is); err != nil {
				c.networkFailed("cannot join or leave AllDRouters; trying again", fmt.Errorf("%s: %w", c.Links[index].Name, err))
			}
		}
	}
	c.sockets.Keep(keep)
}

// send sends packets. OSPF itself makes up for those that the kernel refuses.
func (c *Core) send(packets []ospf.Packet) {
	for len(packets) > 0 {
		first, sent := packets[0], 1
		if s := c.socket(first.Index); s != nil {
			var err error
			if sent, err = c.sockets.Send(s, packets); err != nil {
				c.sendErrors++
				c.journal.Warn("cannot send a packet", fmt.Errorf("to %v on %s: %w", first.Destination, c.Links[first.Index].Name, err))
			}
		}
		packets = packets[sent:]
	}
}
