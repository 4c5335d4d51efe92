package kernel

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"
	"unsafe"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/ospf"
)

// A Link is a network interface.
type Link struct {
	ospf.Link
	// InVRF is set for a VRF device and the links enslaved to one, whose routes are in a table of its own.
	InVRF bool

	enabled   bool // administratively
	addresses []address
}

// NoCarrier reports whether the link is switched on, but does not work.
func (l *Link) NoCarrier() bool { return l.enabled && !l.Up }

// Has reports whether an address is one of the link's own.
func (l *Link) Has(local netip.Addr) bool {
	return slices.ContainsFunc(l.addresses, func(a address) bool { return a.local == local })
}

type address struct {
	local netip.Addr
	// subnet is that of the peer, if there is one.
	subnet    netip.Prefix
	secondary bool
	// linkScope is set for one that is not meant to be seen beyond the link.
	linkScope bool
}

// own returns the address with the length of its subnet. With a peer elsewhere, the link is unnumbered.
func (a address) own() netip.Prefix {
	if a.subnet.Contains(a.local) {
		return netip.PrefixFrom(a.local, a.subnet.Bits())
	}
	return netip.PrefixFrom(a.local, 32)
}

// zeroconf reports whether a host would give itself this address for want of another (RFC 3927).
func (a address) zeroconf() bool { return a.local.IsLinkLocalUnicast() && a.subnet.Bits() <= 16 }

// Connected yields each address, as in Addrs, with the prefix that it puts on the link.
func (l *Link) Connected(yield func(own, prefix netip.Prefix) bool) {
	for _, a := range l.addresses {
		if !a.local.IsLoopback() && !yield(a.own(), a.subnet) {
			return
		}
	}
}

// A LinkChange is the new state of a link.
type LinkChange struct {
	Link
	Removed bool
	// RoutesLost is set if the kernel may have removed routes, which it does without a word.
	RoutesLost bool
}

// Links follows the links of the network namespace.
type Links struct {
	events, requests *socket
	links            map[int]Link
	changes          []LinkChange
	// grew is the link to which the latest change added an address, or zero.
	grew int
	// behind is set while notifications are missing.
	behind bool
	// Overruns counts the times that notifications were lost.
	Overruns uint64
}

// WatchLinks subscribes to changes. The first Read reports every link.
func WatchLinks() (*Links, error) {
	events, err := openSocket(unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR)
	if err != nil {
		return nil, err
	}
	requests, err := openSocket(0)
	if err != nil {
		events.close()
		return nil, err
	}
	return &Links{events: events, requests: requests, links: map[int]Link{}, behind: true}, nil
}

// FD returns the descriptor that is readable when Read has work.
func (w *Links) FD() int { return w.events.fd }

// Close ends the subscription.
func (w *Links) Close() {
	w.events.close()
	w.requests.close()
}

// Read returns what has changed, in order, without waiting. After an error it
// should be called again soon.
func (w *Links) Read() ([]LinkChange, error) {
	w.changes, w.grew = nil, 0
	for range 256 { // then let packets have a turn
		err := w.events.receive(w.notified)
		if errors.Is(err, unix.ENOBUFS) {
			w.Overruns++
			w.behind = true
		}
		if err != nil {
			break
		}
	}
	if w.behind {
		if err := w.catchUp(); err != nil {
			return w.changes, fmt.Errorf("listing links: %w", err)
		}
	}
	return w.changes, nil
}

func (w *Links) notified(m message) {
	if link, ok := updated(w.links, m); ok && !w.behind {
		if m.kind == unix.RTM_DELLINK {
			w.remove(link.Index)
		} else {
			w.set(link, m.kind == unix.RTM_DELADDR)
		}
		// Of a run of new addresses, the last change says all.
		if n := len(w.changes); m.kind == unix.RTM_NEWADDR && w.grew == link.Index && n > 1 {
			w.changes = slices.Delete(w.changes, n-2, n-1)
		}
		if w.grew = 0; m.kind == unix.RTM_NEWADDR {
			w.grew = link.Index
		}
	}
}

// catchUp compares a dump with what we knew.
func (w *Links) catchUp() (err error) {
	links := map[int]Link{}
	take := func(m message) {
		if link, ok := updated(links, m); ok {
			links[link.Index] = link
		}
	}
	for range 5 {
		w.events.discard()
		clear(links)
		if err = w.requests.dump(unix.RTM_GETLINK, take, nl.NewIfInfomsg(unix.AF_UNSPEC)); err == nil {
			err = w.requests.dump(unix.RTM_GETADDR, take, nl.NewIfAddrmsg(unix.AF_INET))
		}
		if !errors.Is(err, errInterrupted) {
			break
		}
	}
	if err != nil {
		return err
	}
	for _, index := range slices.Sorted(maps.Keys(w.links)) {
		if _, ok := links[index]; !ok {
			w.remove(index)
		}
	}
	for _, index := range slices.Sorted(maps.Keys(links)) {
		_, known := w.links[index]
		w.set(links[index], known)
	}
	w.behind = false
	return nil
}

// updated returns the link that a message is about, as the message leaves it.
func updated(links map[int]Link, m message) (Link, bool) {
	switch m.kind {
	case unix.RTM_NEWLINK, unix.RTM_DELLINK:
		info := nl.DeserializeIfInfomsg(m.body)
		link := links[int(info.Index)]
		link.describe(info, m.body[unix.SizeofIfInfomsg:])
		return link, info.Family == unix.AF_UNSPEC // a bridge tells of its ports in the same messages
	case unix.RTM_NEWADDR, unix.RTM_DELADDR:
		info := nl.DeserializeIfAddrmsg(m.body)
		link, ok := links[int(info.Index)]
		if !ok || info.Family != unix.AF_INET || info.Scope == unix.RT_SCOPE_HOST && !link.Loopback {
			return link, false
		}
		link.readdress(parseAddress(info, m.body[unix.SizeofIfAddrmsg:]), m.kind == unix.RTM_NEWADDR)
		return link, true
	}
	return Link{}, false
}

func (l *Link) describe(info *nl.IfInfomsg, attrs []byte) {
	const working = unix.IFF_UP | unix.IFF_RUNNING | unix.IFF_LOWER_UP
	l.Index, l.Up, l.enabled = int(info.Index), info.Flags&working == working, info.Flags&unix.IFF_UP != 0
	l.Loopback, l.PointToPoint = info.Flags&unix.IFF_LOOPBACK != 0, info.Flags&unix.IFF_POINTOPOINT != 0
	l.InVRF = false
	for kind, value := range attributes(attrs) {
		switch kind {
		case unix.IFLA_IFNAME:
			l.Name = unix.ByteSliceToString(value)
		case unix.IFLA_MTU:
			l.MTU = int(native.Uint32(value))
		case unix.IFLA_LINKINFO:
			l.InVRF = namesVRF(value)
		}
	}
}

// namesVRF reports whether a link or its master is of the kind "vrf".
func namesVRF(linkInfo []byte) bool {
	for kind, value := range attributes(linkInfo) {
		if (kind == unix.IFLA_INFO_KIND || kind == unix.IFLA_INFO_SLAVE_KIND) && unix.ByteSliceToString(value) == "vrf" {
			return true
		}
	}
	return false
}

func parseAddress(info *nl.IfAddrmsg, attrs []byte) address {
	a := address{secondary: info.Flags&unix.IFA_F_SECONDARY != 0, linkScope: info.Scope == unix.RT_SCOPE_LINK}
	for kind, value := range attributes(attrs) {
		switch addr, _ := netip.AddrFromSlice(value); kind {
		case unix.IFA_LOCAL:
			a.local = addr
		case unix.IFA_ADDRESS:
			a.subnet = netip.PrefixFrom(addr, int(info.Prefixlen)).Masked()
		}
	}
	return a
}

// readdress adds, changes or removes an address.
func (l *Link) readdress(a address, present bool) {
	switch i := slices.IndexFunc(l.addresses, func(b address) bool { return a.local == b.local && a.subnet == b.subnet }); {
	case present && i < 0:
		l.addresses = append(l.addresses, a)
	case present:
		l.addresses[i] = a
	case i >= 0:
		l.addresses = slices.Delete(l.addresses, i, i+1)
	}
}

func (w *Links) set(link Link, routesLost bool) {
	old := w.links[link.Index]
	link.Addrs, link.Peers = nil, map[netip.Addr][]netip.Prefix{}
	// Addresses of link scope serve only where there are no others, as on some tunnels.
	global := link.Loopback || slices.ContainsFunc(link.addresses, func(a address) bool { return !a.linkScope && !a.zeroconf() })
	for _, secondary := range []bool{false, true} {
		for _, a := range link.addresses {
			if a.secondary != secondary || a.local.IsLoopback() || a.zeroconf() || a.linkScope && global {
				continue
			}
			if link.Addrs = append(link.Addrs, a.own()); !a.subnet.Contains(a.local) {
				link.Peers[a.local] = append(link.Peers[a.local], a.subnet)
			}
		}
	}
	// A link without carrier has no speed. Keeping the last one keeps its cost.
	if link.Speed = old.Speed; link.Up {
		link.Speed = speed(w.requests.fd, link.Name)
	}
	w.links[link.Index] = link
	w.changes = append(w.changes, LinkChange{Link: link, RoutesLost: routesLost || old.enabled && !link.enabled || old.InVRF != link.InVRF})
}

func (w *Links) remove(index int) {
	if link, ok := w.links[index]; ok {
		delete(w.links, index)
		w.changes = append(w.changes, LinkChange{Link: link, Removed: true, RoutesLost: true})
	}
}

// speed returns a link's speed in Mbit/s, or zero. It asks through a socket,
// since /sys may belong to another namespace.
func speed(fd int, name string) int {
	settings := struct { // struct ethtool_cmd
		command uint32
		_       [8]byte
		low     uint16
		_       [14]byte
		high    uint16
		_       [14]byte
	}{command: unix.ETHTOOL_GSET}
	request := struct { // struct ifreq
		name [unix.IFNAMSIZ]byte
		data unsafe.Pointer
		_    [16]byte
	}{data: unsafe.Pointer(&settings)}
	copy(request.name[:], name)
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request)))
	if mbits := uint32(settings.high)<<16 | uint32(settings.low); errno == 0 && mbits <= math.MaxInt32 {
		return int(mbits)
	}
	return 0
}
