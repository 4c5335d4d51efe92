package peering

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
)

// second returns a port's address in the second subnet of its link.
func second(p *livenet.Port) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{172, 16, byte(p.Link), byte(p.Router + 1)}), 24)
}

// number gives a router's port toward another these subnets of its link, 1 or 2, in order.
func (l lab) number(router, toward string, subnets ...int) {
	p := l.Port(router, toward)
	l.Run(router, "ip -4 address flush dev %s", p.Name)
	for _, n := range subnets {
		l.Run(router, "ip address add %v dev %s", []netip.Prefix{1: p.Address, 2: second(p)}[n], p.Name)
	}
}

// secondInArea1 puts the second subnet of a port of ospfxl or FRR in area 1.
func (l lab) secondInArea1(router, toward string) {
	r, p := l.R(router), l.Port(router, toward)
	if r.Kind == frr {
		p.Extra += fmt.Sprintf("ip ospf area 1 %v\n", second(p).Addr())
		return
	}
	r.Extra += fmt.Sprintf("[[interface]]\nname = %q\nnetworks = ['%v']\narea = 1\ntype = %q\ncost = 10\nhello-interval = '1s'\ndead-interval = '%v'\n",
		p.Name, second(p).Masked(), p.Type, p.Dead)
}

// steady checks that the conditions hold, and then go on holding without a new database exchange.
func (l lab) steady(conditions ...labtest.Condition) {
	l.T.Helper()
	l.Await(conditions...)
	since := l.mark()
	l.Hold(5*time.Second, conditions...)
	l.wantFrames(false, "a new database exchange", since, "ospf.msg == 2")
}

// leads makes a router the only one that can be DR of the first link.
func (l lab) leads(router string) {
	for _, p := range l.Links[0] {
		p.Priority = 0
	}
	l.R(router).Ports[0].Priority = 1
}

func TestTwoSubnetsOnALAN(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl1 frr bird xl2 xl3 lan")
	l.leads("xl1")
	l.number("xl1", "frr", 1, 2)
	l.number("frr", "xl1", 2, 1)
	l.number("bird", "xl1", 1, 2)
	l.number("xl3", "xl1", 2)
	port := l.Port("xl1", "frr")
	primary, secondary := second(port), netip.MustParsePrefix("172.16.0.100/24")
	l.Run("xl1", "sysctl net.ipv4.conf.%s.promote_secondaries=1", port.Name)
	l.Run("xl1", "ip address add %v dev %s", secondary, port.Name)
	l.Start()
	all := []labtest.Condition{l.full("xl1", "frr", 2), l.full("xl1", "bird", 2), l.full("xl1", "xl2", 1), l.full("xl1", "xl3", 1), l.Probes}
	l.Await(append(all, l.Route("xl3", l.Loopback("xl1"), primary.Addr().String()), l.Route("xl2", l.Loopback("xl1"), "xl1"))...)

	since := l.mark()
	l.Run("xl1", "ip address delete %v dev %s", primary, port.Name)
	l.Await(append(all, l.Route("xl3", l.Loopback("xl1"), secondary.Addr().String()))...)
	l.wantFrames(false, "a new exchange on the other subnet", since, "ospf.msg == 2", "ip.src == "+port.Address.Masked().String())
}

func TestTwoAreasOnALAN(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl frr bird0 bird1 lan")
	l.leads("xl")
	for router, toward := range map[string]string{"xl": "frr", "frr": "xl"} {
		l.number(router, toward, 1, 2)
		l.secondInArea1(router, toward)
	}
	l.R("frr").OSPF = "max-metric router-lsa administrative" // which leaves the way between the areas to us
	l.number("bird1", "xl", 2)
	l.R("bird1").LoopbackArea, l.Port("bird1", "xl").Area = 1, 1
	l.Start()
	l.Await(l.full("xl", "frr", 2), l.Probes,
		l.sees(l.Loopback("bird1"), path{kind: inter, cost: 20}, "bird0"), l.Route("bird0", l.Loopback("bird1"), "xl"),
		l.sees(l.Loopback("bird0"), path{kind: inter, cost: 20}, "bird1"))
}

func TestTwoSubnetsOnPointToPointLinks(t *testing.T) {
	each(t, allKinds, func(t *testing.T, kind livenet.Kind) {
		l := newLab(t, roles{"first": kind, "second": kind, "both": kind}, "xl first", "xl second", "xl both")
		for peer, subnets := range map[string][]int{"first": {1}, "second": {2}, "both": {1, 2}} {
			l.number("xl", peer, 1, 2)
			l.number(peer, "xl", subnets...)
		}
		onBoth := 2
		if kind == xl { // where neither end speaks first on the second
			onBoth = 1
		}
		l.Start()
		l.steady(l.full("xl", "first", 1), l.full("xl", "second", 1), l.full("xl", "both", onBoth), l.Probes)
	})
}

func TestTwoAreasOnAPointToPointLink(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl1 frr", "xl1 xl2", "xl1 bird")
	for _, ends := range [][2]string{{"xl1", "frr"}, {"frr", "xl1"}, {"xl1", "xl2"}, {"xl2", "xl1"}, {"xl1", "bird"}} {
		l.number(ends[0], ends[1], 1, 2)
		l.secondInArea1(ends[0], ends[1])
	}
	l.number("bird", "xl1", 2)
	l.R("bird").LoopbackArea, l.Port("bird", "xl1").Area = 1, 1
	l.Start()
	l.steady(l.full("xl1", "frr", 2), l.full("xl1", "xl2", 2), l.full("xl1", "bird", 1), l.Probes)
}

func TestServicesOnTwoSubnets(t *testing.T) {
	t.Parallel()
	l := newLab(t, nil, "xl frr lan", "xl host")
	l.leads("xl")
	l.number("xl", "frr", 1, 2)
	l.number("frr", "xl", 1, 2)
	l.enableBFD()
	c := l.collect("xl", "host")
	l.R("xl").Extra += "\n[metrics]\nlisten = '127.0.0.1:9189'"
	l.Start()
	ours, theirs := l.Port("xl", "frr"), l.Port("frr", "xl")
	l.Await(l.full("xl", "frr", 2), l.bfdUp("xl", 2, bfdDetection),
		c.has("prefix lan(xl)@0", ours.Address.Masked().String()+" INTRA-AREA", second(ours).Masked().String()+" INTRA-AREA"),
		c.has("link", slices.Repeat([]string{"xl@0 lan(xl)@0 10", "lan(xl)@0 xl@0 0", "frr@0 lan(xl)@0 10", "lan(xl)@0 frr@0 0"}, 2)...))

	for text, parts := range map[string][]string{
		l.Run("xl", "ospfxl show interfaces"): {ours.Address.String(), second(ours).String()},
		l.Run("xl", "ospfxl show neighbors"):  {theirs.Address.Addr().String(), second(theirs).Addr().String()},
		l.metrics("xl"): {
			`ospfxl_interface_full_neighbors{area="0.0.0.0",interface="eth0"} 2`,
			fmt.Sprintf(`ospfxl_neighbor_state{address="%v",interface="eth0",neighbor="%v"} 8`, second(theirs).Addr(), l.R("frr").ID),
		},
	} {
		for _, part := range parts {
			if !strings.Contains(text, part) {
				t.Errorf("%q is missing from:\n%s", part, text)
			}
		}
	}

	l.Run("xl", "ip address delete %v dev eth0", second(ours))
	l.Await(l.full("xl", "frr", 1), l.bfdUp("xl", 1, bfdDetection), c.has("prefix lan(xl)@0", ours.Address.Masked().String()+" INTRA-AREA"))
}

// metrics returns the page that a router serves on port 9189 of its own loopback.
func (l lab) metrics(router string) string {
	l.T.Helper()
	client := http.Client{Timeout: labtest.Patience, Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(_ context.Context, network, address string) (conn net.Conn, err error) {
			err = l.R(router).Do(func() (err error) {
				conn, err = net.Dial(network, address)
				return err
			})
			return conn, err
		},
	}}
	response, err := client.Get("http://127.0.0.1:9189/metrics")
	l.Must(err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	l.Must(err)
	return string(page)
}
