package kernel

import (
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// An Inspector asks what the kernel does with packets, in the namespace where it was opened.
type Inspector struct {
	requests *socket
	// counters is nil without /proc.
	counters *os.File
}

// OpenInspector returns an Inspector for the calling thread's namespace, which must be closed.
func OpenInspector() (*Inspector, error) {
	requests, err := openSocket(0)
	if err != nil {
		return nil, err
	}
	counters, _ := os.Open("/proc/thread-self/net/netstat")
	return &Inspector{requests, counters}, nil
}

// Close releases the inspector.
func (i *Inspector) Close() {
	i.requests.close()
	_ = i.counters.Close()
}

// StrictFilter is the value of rp_filter that wants the way back to lead over the same link.
const StrictFilter = 1

// Sysctls holds the values in force on a link.
type Sysctls struct {
	Forwarding bool
	RPFilter   int
}

// Sysctls returns those of each link, by its index.
func (i *Inspector) Sysctls() (map[int]Sysctls, error) {
	// From linux/netconf.h.
	const headerLen, attrIndex, attrForwarding, attrRPFilter, allLinks = 4, 1, 2, 3, -1
	links := map[int]Sysctls{}
	request := nl.NewRtGenMsg()
	request.Family = unix.AF_INET
	err := i.requests.dump(unix.RTM_GETNETCONF, func(m message) {
		var index int
		var s Sysctls
		for kind, value := range attributes(m.body[headerLen:]) {
			switch number := int(int32(native.Uint32(value))); kind {
			case attrIndex:
				index = number
			case attrForwarding:
				s.Forwarding = number != 0
			case attrRPFilter:
				s.RPFilter = number
			}
		}
		links[index] = s
	}, request)
	for index, s := range links {
		s.RPFilter = max(s.RPFilter, links[allLinks].RPFilter)
		links[index] = s
	}
	return links, err
}

// Filtered returns how many packets rp_filter has dropped, or zero if that is unknown.
func (i *Inspector) Filtered() uint64 {
	if i.counters == nil {
		return 0
	}
	text, _ := io.ReadAll(io.NewSectionReader(i.counters, 0, math.MaxInt32))
	var names []string // a line of them comes before each line of values
	for line := range strings.Lines(string(text)) {
		words := strings.Fields(line)
		if k := slices.Index(names, "IPReversePathFilter"); k >= 0 && k < len(words) {
			count, _ := strconv.ParseUint(words[k], 10, 64)
			return count
		}
		names = words
	}
	return 0
}

// Stranded returns those of the wanted prefixes that the kernel sends to a link although it has no carrier.
func (i *Inspector) Stranded(link int, wanted func(lsdb.Prefix) bool) (prefixes []lsdb.Prefix, err error) {
	var r route
	err = i.requests.dump(unix.RTM_GETROUTE, func(m message) {
		if r.parse(m) && r.Condition == Stranded && wanted(r.prefix) {
			prefixes = append(prefixes, r.prefix)
		}
	}, &nl.RtMsg{Family: unix.AF_INET}, nl.NewRtAttr(unix.RTA_OIF, nl.Uint32Attr(uint32(link))))
	// Only a lookup knows the rules and the other routes. One address of the two may be ours.
	return slices.DeleteFunc(prefixes, func(p lsdb.Prefix) bool {
		hosts := ^p.Mask()
		return !i.strands(p, p.Addr()|hosts/3) && !i.strands(p, p.Addr()|(hosts-hosts/3))
	}), err
}

// strands reports whether the kernel's route for an address is a stranded one to the prefix.
func (i *Inspector) strands(p lsdb.Prefix, address codec.ID) (stranded bool) {
	request := nl.NewNetlinkRequest(unix.RTM_GETROUTE, 0)
	request.AddData(&nl.RtMsg{Family: unix.AF_INET, Dst_len: 32, Flags: unix.RTM_F_FIB_MATCH})
	request.AddData(nl.NewRtAttr(unix.RTA_DST, address.Addr().AsSlice()))
	if _, err := unix.Write(i.requests.fd, request.Serialize()); err != nil {
		return false
	}
	var r route
	err := i.requests.receive(func(m message) { stranded = r.parse(m) && r.prefix == p && r.Condition == Stranded })
	return err == nil && stranded
}
