package replay

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
	"github.com/ospfxl/ospfxl/interop/topo"
	"github.com/ospfxl/ospfxl/ospf"
)

// finds requires the findings to be of just these kinds, and the first to have a text.
func finds(t *testing.T, file []byte, kinds, text string) Summary {
	t.Helper()
	s := read(t, file).Summary()
	var got []string
	for _, f := range s.Findings {
		if got = append(got, f.Kind); f.Frame < 1 || f.Frame > s.Frames || f.Count < 1 {
			t.Errorf("%+v, in %d frames", f, s.Frames)
		}
	}
	if strings.Join(slices.Compact(got), " ") != kinds || kinds != "" && !strings.Contains(s.Findings[0].Detail, text) {
		t.Errorf("got %+v, want %q with %q", s.Findings, kinds, text)
	}
	return s
}

func newLSA(t testing.TB, key codec.LSAKey, sequence codec.Sequence, body []byte) codec.LSA {
	t.Helper()
	lsa, err := codec.NewLSA(codec.LSAHeader{LSAKey: key, Sequence: sequence, Options: codec.OptionE}, body)
	must(t, err)
	return lsa
}

// injectPacket adds to the capture, but not to the network, a packet from the first router of link 0.
func (r *recorder) injectPacket(p codec.Packet) {
	port := r.Plan.ByLink[0][0]
	p.RouterID, p.AreaID = plan.RouterID(port.Router), r.Router(port.Router).Interfaces()[0].Area
	data, err := p.Append(nil)
	must(r.t, err)
	r.packets = append(r.packets, recorded{ospf.Packet{Source: port.Address.Addr(), Destination: ospf.AllSPFRouters, Data: data}, r.Now(), 0})
}

func (r *recorder) inject(lsas ...codec.LSA) {
	r.injectPacket(codec.Packet{Type: codec.PacketUpdate, LSAs: lsas})
}

// amend injects a later instance of a router's LSA in area 0.
func (r *recorder) amend(router int, edit func(*codec.Router)) {
	in := read(r.t, r.file()).db[routerSlot(0, plan.RouterID(router))]
	body := in.Router()
	edit(&body)
	r.inject(newLSA(r.t, in.Key(), in.Header().Sequence+1, body.Encode()))
}

// drop takes packets out of the capture.
func (r *recorder) drop(unwanted func(recorded, codec.PacketType) bool) {
	r.packets = slices.DeleteFunc(r.packets, func(p recorded) bool { return unwanted(p, codec.PacketType(p.Data[1])) })
}

// chain joins routers in a line. The links that are listed are LANs.
func chain(routers int, lans ...int) *topo.Topology {
	t := &topo.Topology{Routers: strings.Split("abcdefgh"[:routers], "")}
	for k := range routers - 1 {
		t.Join(k, k+1, 10)
		t.Links[k].LAN = slices.Contains(lans, k)
	}
	return t
}

func TestCapturesOfFRRAndBIRD(t *testing.T) {
	for name, want := range map[string][2]string{
		"type-frr":         {findingNetworkType, "point-to-point at 10.255.0.2, broadcast at 10.255.0.1"},
		"type-far-bird":    {findingNetworkType, "10.255.0.2 (10.0.0.9) announces a point-to-point link where 10.255.0.3"},
		"type-three-frr":   {findingNetworkType, "more routers are on it"},
		"twin-hub-frr":     {findingRouterID, "10.255.0.4: 10.255.0.2 lists 2 links"},
		"twin-far-frr":     {findingRouterID, "10.255.0.5: its router-LSA alternates"},
		"twin-chain-bird":  {findingRouterID, "10.255.0.6: one keeps repeating"},
		"twin-area-bird":   {findingFlushWar, "the ID 10.255.0.4"},
		"address-far-bird": {findingAddress, "10.255.0.2 and 10.255.0.5 both have the address 10.0.0.2"},
		"address-far-frr":  {findingAddress, "10.255.0.2 and 10.255.0.5 both have the address 10.0.0.2"},
		"healthy-frr":      {},
		"healthy-bird":     {},
	} {
		t.Run(name, func(t *testing.T) {
			s := finds(t, contents(t, "../../testdata/captures/faults/"+name+".pcap.gz"), want[0], want[1])
			if want[0] == findingRouterID && len(s.Flaps) > 0 {
				t.Errorf("no link failed, but got %+v", s.Flaps)
			}
		})
	}
}

func TestNetworkTypesDiffer(t *testing.T) {
	for _, pointToPoint := range []int{1, 2} {
		r := record(t, chain(3, 1), plan.Slash30, func(k int, _ []plan.Port, cfg *ospf.Config) {
			if k == pointToPoint {
				cfg.Interfaces[2-k].Type = ospf.PointToPoint
			}
		})
		r.Run(time.Minute)
		finds(t, r.file(0), findingNetworkType, "announces a point-to-point link")
		finds(t, r.file(), findingNetworkType, "only one of them elects")
		if s := finds(t, r.clip(100*time.Second, r.Now()).file(1), findingNetworkType, "only one"); s.Packets != int64(s.ByType.Hello) {
			t.Errorf("the test wants only Hellos, not %+v", s.ByType)
		}
	}
}

func TestHellosWithPriorityZero(t *testing.T) {
	for want, network := range map[string]*topo.Topology{findingNoDR: chain(2, 0), "": chain(2)} {
		r := record(t, network, plan.Slash30, func(_ int, _ []plan.Port, cfg *ospf.Config) { cfg.Interfaces[0].Priority = 0 })
		r.rewrite(codec.PacketHello, func(_ *recorded, p *codec.Packet) { p.Hello.Priority = 0 })
		finds(t, r.clip(time.Minute, r.Now()).file(), want, "priority 0")
	}
}

func TestTwoRoutersWithOneID(t *testing.T) {
	star := chain(3)
	star.Routers = append(star.Routers, "d")
	star.Join(1, 3, 10)
	for name, network := range map[string]*topo.Topology{"star": star, "chain": chain(6), "LANs": chain(6, 1, 4)} {
		for _, addressing := range []plan.Addressing{plan.Unnumbered, plan.Slash30} {
			for _, mode := range []ospf.Mode{ospf.Off, ospf.Strict} {
				link := 0
				if mode == ospf.Strict && (name == "LANs" || name == "chain" && addressing == plan.Unnumbered) {
					link = 1 // the nearer of the two wins, and its neighbour holds its repeats
				}
				t.Run(fmt.Sprintln(name, addressing, mode), func(t *testing.T) {
					r := record(t, network, addressing, func(k int, _ []plan.Port, cfg *ospf.Config) {
						if cfg.XL.Mode, cfg.RefreshReduction = mode, mode != ospf.Off; k == len(network.Routers)-1 {
							cfg.RouterID = plan.RouterID(2)
						}
					})
					r.Run(3 * time.Minute)
					for _, from := range []time.Duration{0, 2 * time.Minute} {
						if s := finds(t, r.clip(from, r.Now()).file(link), findingRouterID, "the ID 10.255.0.3"); len(s.Flaps) > 0 {
							t.Errorf("no link failed, but got %+v", s.Flaps)
						}
						if name == "LANs" && link != 0 { // the flushes of its network-LSA cannot be held
							finds(t, r.clip(from, r.Now()).file(0), findingFlushWar, "the ID 10.255.0.3")
						}
					}
				})
			}
		}
	}
}

func TestFaultsOnTheLink(t *testing.T) {
	second := func(p *codec.Packet) bool { return p.RouterID == plan.RouterID(1) }
	quiet := func(r *recorder) {
		r.drop(func(_ recorded, kind codec.PacketType) bool { return kind != codec.PacketHello })
	}
	summary := codec.LSAKey{Type: codec.TypeSummary, ID: 9, AdvRouter: 9}
	keepAsking := func(answer ...codec.LSA) func(*recorder) {
		return func(r *recorder) {
			for range 3 {
				r.Run(5 * time.Second)
				r.injectPacket(codec.Packet{Type: codec.PacketRequest, Requests: []codec.LSAKey{summary}})
				r.packets[len(r.packets)-1].Destination = netip.MustParseAddr("10.0.0.2")
				r.inject(answer...)
			}
		}
	}
	readdress := func(addr string) func(*recorder) {
		return func(r *recorder) {
			quiet(r)
			r.rewrite(codec.PacketHello, func(at *recorded, p *codec.Packet) {
				if p.Hello.Neighbors = slices.DeleteFunc(p.Hello.Neighbors, func(id codec.ID) bool { return id == plan.RouterID(1) }); second(p) {
					at.Source, p.Hello.Neighbors = netip.MustParseAddr(addr), nil
				}
			})
		}
	}
	for _, tc := range []struct {
		kinds, text string
		routers     int
		spoil       func(*recorder)
	}{
		{findingSubnet, "different subnets", 2, readdress("10.9.9.9")},
		{findingSubnet, "10.255.0.2 (10.9.9.9)", 3, readdress("10.9.9.9")},
		{findingAddress, "the same address", 2, readdress("10.0.0.1")},
		{findingTwoDRs, "DR 10.0.0.2 against 10.0.0.7", 2, func(r *recorder) {
			r.rewrite(codec.PacketHello, func(_ *recorded, p *codec.Packet) {
				if second(p) {
					p.Hello.DR = id("10.0.0.7")
				}
			})
		}},
		{findingUnanswered, "no answer from 10.0.0.2", 2, func(r *recorder) {
			quiet(r)
			r.drop(func(p recorded, _ codec.PacketType) bool { return p.Source.As4()[3] == 2 })
			r.rewrite(codec.PacketHello, func(at *recorded, p *codec.Packet) {
				at.Destination, p.Hello.Neighbors = netip.MustParseAddr("10.0.0.2"), nil
			})
		}},
		{findingExchange, "does not answer", 2, func(r *recorder) {
			quiet(r)
			for range 3 {
				r.injectPacket(codec.Packet{Type: codec.PacketDD, DD: codec.DD{Flags: codec.DDInit | codec.DDMore | codec.DDMaster}})
				r.Run(5 * time.Second)
			}
		}},
		{findingLoading, "1 requested LSA never came", 2, keepAsking()},
		{findingLoading, "though it is sent", 2, keepAsking(newLSA(t, summary, 1, codec.Summary{}.Encode()))},
		{findingRestarts, "keep starting", 2, func(r *recorder) {
			for range 5 { // an LSA that it lacks makes the neighbour start again
				r.Do(1, func(router *ospf.Router, now time.Duration) {
					request, _ := (&codec.Packet{Type: codec.PacketRequest, RouterID: plan.RouterID(0), Requests: []codec.LSAKey{{Type: codec.TypeSummary}}}).Append(nil)
					router.Receive(now, router.Interfaces()[0].Index, netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2"), request)
				})
				r.Run(12 * time.Second)
			}
		}},
		{findingUnacknowledged, "keeps sending summary 0.0.0.9", 2, func(r *recorder) {
			for range 10 {
				r.inject(newLSA(t, summary, 1, codec.Summary{}.Encode()))
				r.Run(5 * time.Second)
			}
		}},
		{findingScope, "offers nssa 0.0.0.9 from 0.0.0.9 in the normal area", 2, func(r *recorder) {
			r.inject(newLSA(t, codec.LSAKey{Type: codec.TypeNSSA, ID: 9, AdvRouter: 9}, 1, codec.External{}.Encode()))
		}},
		{findingWrap, "highest sequence number", 2, func(r *recorder) {
			r.inject(newLSA(t, summary, codec.MaxSequence, codec.Summary{}.Encode()))
		}},
		{findingAuthSequence, "went back from", 2, func(r *recorder) {
			quiet(r)
			r.rewrite(codec.PacketHello, func(at *recorded, p *codec.Packet) {
				if p.AuthType, p.Auth[6] = codec.AuthDigest, 1; second(p) && at.at > time.Minute {
					p.Auth[6] = 0
				}
			})
		}},
	} {
		t.Run(tc.kinds, func(t *testing.T) {
			r := record(t, &topo.Topology{Routers: chain(tc.routers).Routers, Links: []topo.Link{lan([]int{0, 1, 2}[:tc.routers]...)}}, plan.Slash30, nil)
			tc.spoil(r)
			finds(t, r.file(), tc.kinds, tc.text)
		})
	}
}

func TestFaultsInTheDatabase(t *testing.T) {
	const asbr, plain = 3, 2
	announce := func(kind codec.LSType, by int, body []byte) func(*recorder) {
		return func(r *recorder) {
			r.inject(newLSA(t, codec.LSAKey{Type: kind, ID: id("198.51.100.0"), AdvRouter: plan.RouterID(by)}, 1, body))
		}
	}
	external := func(by int, mask, forward string) func(*recorder) {
		return announce(codec.TypeExternal, by, codec.External{Mask: id(mask), Forward: id(forward)}.Encode())
	}
	for _, tc := range []struct {
		kinds, text string
		spoil       func(*recorder)
	}{
		{"", "", external(asbr, "255.255.255.0", "10.0.0.9")},
		{findingForward, "no OSPF route to the forwarding address 203.0.113.1", external(asbr, "255.255.255.0", "203.0.113.1")},
		{findingBadMask, "external 198.51.100.0", external(asbr, "255.0.255.0", "0.0.0.0")},
		{findingOriginator, "10.255.0.3 does not call it an AS boundary router", external(plain, "255.255.255.0", "0.0.0.0")},
		{findingOriginator, "does not call it a border router", announce(codec.TypeSummary, plain, codec.Summary{}.Encode())},
		{findingOriginator, "no path to the AS boundary router 10.255.0.4", func(r *recorder) { r.Apply(events.Event{Kind: events.LinkDown, Link: 2}) }},
		{findingOneWayLink, "10.255.0.2 lists 10.255.0.1, whose LSA was flushed", func(r *recorder) {
			r.inject(read(t, r.file()).db[routerSlot(0, plan.RouterID(0))].WithAge(codec.MaxAge))
		}},
		{findingOneWayLink, "10.255.0.4 lists 10.255.0.1, which does not list it", func(r *recorder) {
			r.amend(asbr, func(b *codec.Router) {
				b.Links = append(b.Links, codec.Link{Type: codec.LinkPointToPoint, ID: plan.RouterID(0), Data: 7, Metric: 1})
			})
		}},
		{findingAddress, "10.255.0.1 and 10.255.0.4 both announce an interface with the address 10.0.0.1", func(r *recorder) {
			r.amend(asbr, func(b *codec.Router) {
				b.Links[slices.IndexFunc(b.Links, func(l codec.Link) bool { return l.Type == codec.LinkPointToPoint })].Data = id("10.0.0.1")
				b.Links = append(b.Links, codec.Link{Type: codec.LinkStub, ID: id("10.0.0.0"), Data: codec.MaskOf(30)})
			})
		}},
		{findingSplitSubnet, "both have the subnet 10.9.0.0/24", func(r *recorder) {
			for _, k := range []int{plain, asbr} {
				dr := id("10.9.0.0") + codec.ID(k)
				r.amend(k, func(b *codec.Router) {
					b.Links = append(b.Links, codec.Link{Type: codec.LinkTransit, ID: dr, Data: dr})
				})
				body := codec.Network{Mask: codec.MaskOf(24), Routers: []codec.ID{plan.RouterID(k)}}
				r.inject(newLSA(t, codec.LSAKey{Type: codec.TypeNetwork, ID: dr, AdvRouter: plan.RouterID(k)}, 1, body.Encode()))
			}
		}},
	} {
		t.Run(tc.kinds, func(t *testing.T) {
			r := record(t, chain(4), plan.Slash30, nil)
			r.redistribute(asbr, ospf.External{Prefix: netip.MustParsePrefix("192.0.2.0/24"), Metric: 20})
			r.Run(time.Minute)
			tc.spoil(r)
			r.Run(80 * time.Second)
			finds(t, r.file(0), tc.kinds, tc.text)
		})
	}
}

func TestWhatACaptureMissedIsNoFault(t *testing.T) {
	r := record(t, chain(4), plan.Slash30, inAreas(0, 0, 1))
	r.redistribute(3, ospf.External{Prefix: netip.MustParsePrefix("192.0.2.0/24"), Metric: 20})
	r.Run(time.Minute)
	r.redistribute(3, ospf.External{Prefix: netip.MustParsePrefix("198.51.100.0/24"), Metric: 20})
	for k := range 3 { // so that the router-LSAs are captured, but not the summary that leads to d
		r.Apply(events.Event{Kind: events.SetCost, Link: min(k, 1), Router: k, Cost: 3})
	}
	r.Run(2 * time.Minute)
	finds(t, r.clip(160*time.Second, r.Now()).file(0), "", "")
}

func inAreas(byLink ...codec.ID) func(int, []plan.Port, *ospf.Config) {
	return func(_ int, ports []plan.Port, cfg *ospf.Config) {
		for i, p := range ports {
			cfg.Interfaces[i].Area = byLink[p.Link]
		}
		cfg.Interfaces[len(ports)].Area = cfg.Interfaces[0].Area
	}
}

func TestAnAreaThatMissesTheBackbone(t *testing.T) {
	finds(t, record(t, chain(4), plan.Slash30, inAreas(0, 1, 2)).file(), findingBackbone, "10.255.0.3")
	finds(t, record(t, chain(4), plan.Slash30, inAreas(0, 1, 0)).file(0, 1), findingBackbone, "10.255.0.3 is a border router of area 0.0.0.1")
	finds(t, record(t, chain(4), plan.Slash30, inAreas(1, 0, 2)).file(), "", "")
}

func TestAnNSSARouteThatCannotLeave(t *testing.T) {
	r := record(t, chain(2), plan.Slash30, func(k int, ports []plan.Port, cfg *ospf.Config) {
		inAreas(1)(k, ports, cfg)
		cfg.Areas = []ospf.AreaConfig{{ID: 1, Type: ospf.NSSA}}
	})
	h := codec.LSAHeader{Type: codec.TypeNSSA, AdvRouter: plan.RouterID(0), Options: codec.OptionNP}
	lsa, err := codec.NewLSA(h, codec.External{}.Encode())
	must(t, err)
	r.inject(lsa)
	r.Run(80 * time.Second)
	finds(t, r.file(), findingForward, "stays inside NSSA 0.0.0.1")
}

func TestFindingsOfOneKindAreBounded(t *testing.T) {
	var found findings
	for range 3 * maxAlike {
		found.report(findingMTU, position{}, 1, "")
	}
	if last := found[len(found)-1]; len(found) != maxAlike+1 || last.Kind != findingLimit || last.Count != 2*maxAlike {
		t.Errorf("%+v", found)
	}
}
