package daemon

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/wire"
)

// network holds the links and their sockets.
type network struct {
	watcher *kernel.Links
	links   map[int]kernel.Link
	batch   *wire.Batch
	// sockets is by link index, and byFD by descriptor.
	sockets, byFD map[int]*wire.Socket
	// socketsStale is set when an interface may need a socket or a group that it lacks.
	socketsStale bool
	// retryAt is when to list the links and open the sockets, after a failure.
	retryAt time.Duration
}

func (d *daemon) openNetwork() (err error) {
	d.network = network{links: map[int]kernel.Link{}, sockets: map[int]*wire.Socket{}, byFD: map[int]*wire.Socket{}}
	if d.batch, err = wire.NewBatch(); err != nil {
		return err
	}
	if d.watcher, err = kernel.WatchLinks(); err != nil {
		d.batch.Close()
		return err
	}
	if err = d.poller.Add(d.watcher.FD()); err != nil {
		d.closeNetwork()
	}
	return err
}

func (d *daemon) closeNetwork() {
	for index := range d.sockets {
		d.closeSocket(index)
	}
	d.watcher.Close()
	d.batch.Close()
}

func (d *daemon) retryNetwork() {
	if d.retryAt <= d.now {
		d.retryAt, d.socketsStale = lsdb.Never, true
		d.readLinks()
	}
}

func (d *daemon) networkFailed(message string, err error) {
	d.journal.Warn(message, err)
	d.retryAt = min(d.retryAt, d.now+time.Second)
}

// read takes one batch from each ready socket, so that no link starves another.
func (d *daemon) read(ready []int) {
	if slices.Contains(ready, d.watcher.FD()) {
		d.readLinks()
	}
	for _, fd := range ready {
		if s := d.byFD[fd]; s != nil {
			d.batch.Receive(s, d.receive)
		}
	}
}

func (d *daemon) receive(index int, source, destination netip.Addr, payload []byte) {
	d.router.Receive(d.now, index, source, destination, payload)
}

func (d *daemon) readLinks() {
	changes, err := d.watcher.Read()
	if err != nil {
		d.networkFailed("cannot follow the links; trying again", err)
	}
	cfg := d.config.Load()
	for _, c := range changes {
		old := d.links[c.Index]
		// Whether another program's route is usable changes with its link's carrier.
		if c.RoutesLost || c.Up != old.Up && scope(cfg) != kernel.NoRoutes {
			d.fib.Rescan()
		}
		if c.Removed {
			delete(d.links, c.Index)
			d.closeSocket(c.Index)
			if d.router.RemoveLink(d.now, c.Index); isTunnel(cfg, old) {
				d.retypeTunnels()
			}
			continue
		}
		d.links[c.Index] = c.Link
		if c.Name != old.Name && (isTunnel(cfg, c.Link) || isTunnel(cfg, old)) {
			d.retypeTunnels()
		}
		d.router.SetLink(d.now, c.Link.Link)
	}
	if len(changes) > 0 {
		d.offerConnected()
		for s := range servicesThat[linkObserver](d) {
			s.observeLinks(changes)
		}
	}
}

func (d *daemon) retypeTunnels() {
	d.journal.Warn("cannot set the type of a tunnel", d.router.Reconfigure(d.now, d.withTunnels(d.config.Load())))
}

// withTunnels returns the router's settings with a point-to-point entry for each tunnel.
func (d *daemon) withTunnels(cfg *config.Config) ospf.Config {
	r := cfg.Router
	r.Interfaces = slices.Clone(r.Interfaces)
	for _, index := range slices.Sorted(maps.Keys(d.links)) {
		link := d.links[index]
		if !isTunnel(cfg, link) || strings.ContainsAny(link.Name, `[\`) {
			continue
		}
		i := r.Match(link.Name)
		if r.Interfaces[i].Name != link.Name {
			r.Interfaces = append(r.Interfaces, r.Interfaces[i])
			i = len(r.Interfaces) - 1
		}
		r.Interfaces[i].Name, r.Interfaces[i].Type = link.Name, ospf.PointToPoint
	}
	return r
}

// interfaces describes the interfaces, without the patterns that only tunnels match.
func (d *daemon) interfaces() []ospf.InterfaceStatus {
	cfg, matched := d.config.Load(), map[string]bool{}
	for _, link := range d.links {
		if isTunnel(cfg, link) {
			matched[cfg.Router.Interfaces[cfg.Router.Match(link.Name)].Name] = true
		}
	}
	return slices.DeleteFunc(d.router.Interfaces(), func(i ospf.InterfaceStatus) bool { return i.Index == 0 && matched[i.Name] })
}

// socket returns a link's socket, which it opens if need be, or nil.
func (d *daemon) socket(index int) *wire.Socket {
	link, exists := d.links[index]
	if s := d.sockets[index]; s != nil || !exists {
		return s
	}
	s, err := wire.Open(index)
	if err == nil {
		if err = d.poller.Add(s.FD()); err != nil {
			s.Close()
		}
	}
	if err != nil {
		d.networkFailed("cannot open a socket; trying again", fmt.Errorf("%s: %w", link.Name, err))
		return nil
	}
	d.sockets[index], d.byFD[s.FD()] = s, s
	return s
}

func (d *daemon) closeSocket(index int) {
	if s := d.sockets[index]; s != nil {
		delete(d.sockets, index)
		delete(d.byFD, s.FD())
		s.Close()
	}
}

// syncSockets gives each interface the socket and the groups that its state calls for.
func (d *daemon) syncSockets() {
	d.socketsStale = false
	keep := map[int]bool{}
	for _, i := range d.router.Interfaces() {
		if d.links[i.Index].Name != i.Name || i.State == "Passive" || i.State == "Loopback" {
			continue // a virtual link uses the socket of a real one
		}
		if keep[i.Index] = true; i.State == "Down" {
			continue
		}
		if s := d.socket(i.Index); s != nil {
			if err := s.SetDesignated(i.State == "DR" || i.State == "Backup"); err != nil {
				d.networkFailed("cannot join or leave AllDRouters; trying again", fmt.Errorf("%s: %w", i.Name, err))
			}
		}
	}
	for index := range d.sockets {
		if !keep[index] {
			d.closeSocket(index)
		}
	}
}

// send sends packets. OSPF itself makes up for those that the kernel refuses.
func (d *daemon) send(packets []ospf.Packet) {
	for len(packets) > 0 {
		first, sent := packets[0], 1
		if s := d.socket(first.Index); s != nil {
			var err error
			if sent, err = d.batch.Send(s, packets); err != nil {
				d.stats.sendErrors++
				d.journal.Warn("cannot send a packet", fmt.Errorf("to %v on %s: %w", first.Destination, d.links[first.Index].Name, err))
			}
		}
		packets = packets[sent:]
	}
}

// isTunnel reports whether a link is point-to-point by its device, and not by a setting.
func isTunnel(cfg *config.Config, link kernel.Link) bool {
	return link.PointToPoint && cfg.Untyped(link.Name)
}
