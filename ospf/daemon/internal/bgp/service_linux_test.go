package bgp

import (
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"go.uber.org/zap"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgptest"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

// listen returns a listener at 127.0.0.host, and the settings to call it with.
func listen(t *testing.T, host byte, as uint32) (*net.TCPListener, Neighbor) {
	listener, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, host)})
	expect.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener, Neighbor{Address: netip.MustParseAddrPort(listener.Addr().String()), AS: as, HoldTime: 3 * bgptest.Patience}
}

func start(t *testing.T, cfg *Config) *Service {
	s, err := Start(cfg, zap.NewNop(), func() {})
	expect.NoError(t, err)
	t.Cleanup(s.Close)
	return s
}

// await waits until the service imports so many routes, and its neighbours are in these states.
func await(t *testing.T, s *Service, imports int, states ...string) {
	t.Helper()
	inState := func(n NeighborStatus, state string) bool { return n.State == state }
	for began := time.Now(); len(s.Imports()) != imports || !slices.EqualFunc(s.Status().Neighbors, states, inState); {
		if time.Sleep(20 * time.Millisecond); time.Since(began) > bgptest.Patience {
			t.Fatalf("got %+v, want %d imports and %q", s.Status(), imports, states)
		}
	}
}

var onPeersLink = []ospf.Link{{Index: 1, Up: true, Addrs: []netip.Prefix{prefix("192.0.2.1/24")}}}

func TestAreasThatShareAKeyLoseNothingTrue(t *testing.T) {
	t.Parallel()
	listener, neighbor := listen(t, 1, 65001)
	neighbor.LinkState = true
	cfg := testConfig
	cfg.Neighbors = []Neighbor{neighbor}
	s := start(t, &cfg)
	borders := []ospf.DatabaseEntry{router(0, 1), router(1, 1), router(2, 1), external(codec.TypeExternal, 1, "0.0.0.0/0", codec.External{})}
	announce := func(database ...ospf.DatabaseEntry) { s.Update(&cfg, View{Database: database}) }
	announce(append(borders, summary(2, 1, "10.0.0.0", 1))...)

	c := bgptest.Accept(t, listener, 65001)
	c.Name = func(nlri bgp.AddrPrefixInterface) string {
		b, err := nlri.Serialize()
		expect.NoError(t, err)
		return describe(t, string(b))
	}
	c.Await("node 1@0", "node 1@1", "node 1@2", "prefix 1@2 10.0.0.0/24 type 2")

	// The same summary appears in area 1. The second prefix shows when that has been dealt with.
	announce(append(borders, summary(1, 1, "10.0.0.0", 1), summary(2, 1, "10.0.0.0", 1), summary(2, 1, "10.9.0.0", 1))...)
	if gone := c.Await("node 1@0", "node 1@1", "node 1@2", "prefix 1@2 10.0.0.0/24 type 2", "prefix 1@2 10.9.0.0/24 type 2"); len(gone) > 0 {
		t.Errorf("withdrew %q", gone)
	}

	// We leave area 2.
	announce(router(0, 1), router(1, 1), summary(1, 1, "10.0.0.0", 1))
	gone := c.Await("node 1@0", "node 1@1", "prefix 1@1 10.0.0.0/24 type 2")
	if want := []string{"prefix 1@2 10.9.0.0/24 type 2", "prefix 1@2 10.0.0.0/24 type 2", "node 1@2"}; !slices.Equal(gone, want) {
		t.Errorf("withdrew %q, want %q", gone, want)
	}
}

func TestPeersRoutesAreLimitedAndNotPassedOn(t *testing.T) {
	t.Parallel()
	atSource, first := listen(t, 1, 65002)
	atOther, second := listen(t, 2, 65003)
	first.Unicast, first.MaxPrefixes, second.Unicast = true, 1, true
	cfg := testConfig
	cfg.Neighbors, cfg.Import, cfg.Export.Selection = []Neighbor{first, second}, within("10.0.0.0/8"), within("10.0.0.0/8")
	s := start(t, &cfg)
	view := View{Links: onPeersLink}
	s.Update(&cfg, view)
	source, other := bgptest.Accept(t, atSource, 65002), bgptest.Accept(t, atOther, 65003)
	source.Announce("10.1.0.0/16")
	await(t, s, 1, "established", "established")

	view.Routes = []ospf.Route{{Prefix: prefix("10.9.0.0/16"), Type: "intra-area"}}
	s.Update(&cfg, view)
	other.Await("10.9.0.0/16")
	view.Routes = []ospf.Route{view.Routes[0], {Prefix: prefix("10.8.0.0/16"), Type: "intra-area"}}
	s.Update(&cfg, view)
	other.Await("10.8.0.0/16", "10.9.0.0/16")

	source.Announce("10.2.0.0/16")
	await(t, s, 0, "prefix-limit", "established")
}

func TestTableOfManyReportsArrivesWhole(t *testing.T) {
	t.Parallel()
	listener, neighbor := listen(t, 1, 65002)
	var table []string
	for a := netip.MustParseAddr("10.0.0.0"); len(table) < 10_000; a = a.Next() {
		table = append(table, a.String()+"/32")
	}
	neighbor.Unicast, neighbor.MaxPrefixes = true, len(table)
	cfg := testConfig
	cfg.Neighbors, cfg.Import = []Neighbor{neighbor}, within("10.0.0.0/8")
	cfg.Import.MaxPrefixes = len(table)
	s := start(t, &cfg)
	s.Update(&cfg, View{Links: onPeersLink})
	bgptest.Accept(t, listener, 65002).Announce(table...)
	await(t, s, len(table), "established")
}

func TestRetriesSlowDownUntilARunLasts(t *testing.T) {
	var delay time.Duration
	for i, seconds := range []time.Duration{1, 2, 4, 8, 16, 32, 60, 60} {
		if delay = nextRetry(delay, steadyRun-1); delay != seconds*time.Second {
			t.Errorf("retry %d comes after %v", i, delay)
		}
	}
	if delay = nextRetry(delay, steadyRun); delay != firstRetry {
		t.Errorf("after a steady run it comes after %v", delay)
	}
}

func TestNamesCollideWhenGoBGPsDo(t *testing.T) {
	var database []ospf.DatabaseEntry
	for area := range codec.ID(2) {
		database = append(database,
			router(area, 1, p2p(2, "10.0.0.1"), p2p(2, "0.0.0.7")), router(area, 2, p2p(1, "10.0.0.2"), p2p(1, "0.0.0.7")),
			summary(area, 1, "10.1.0.0", 1), summary(area, 2, "10.1.0.0", 1), summary(area, 1, "10.2.0.0", 1))
	}
	ours, theirs, all := map[string]string{}, map[string]string{}, topology(&testConfig, database)
	for nlri := range all {
		var decoded bgp.LsAddrPrefix
		expect.NoError(t, decoded.DecodeFromBytes([]byte(nlri)))
		name, _ := nameOf(nlri)
		if other, ok := theirs[name]; ok && other != decoded.String() {
			t.Errorf("%s has the name of %s", &decoded, other)
		}
		ours[decoded.String()], theirs[name] = name, decoded.String()
	}
	if len(ours) != len(theirs) || len(ours) == len(all) {
		t.Errorf("%d objects have %d names here, and %d in GoBGP", len(all), len(theirs), len(ours))
	}
}
