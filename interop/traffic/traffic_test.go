package traffic

import (
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
)

// line returns a started meter that has heard from routers 0 to 3, with the IDs
// 1 to 4, on the links between them. The last link is in area 1.
func line(t *testing.T) *Meter {
	m := NewMeter(4, 3)
	for link := range 3 {
		send(t, m, link, link, codec.Packet{Type: codec.PacketDD})
		send(t, m, link, link+1, codec.Packet{Type: codec.PacketDD})
	}
	m.Start(0, time.Second)
	return m
}

func send(t *testing.T, m *Meter, link, router int, p codec.Packet) {
	t.Helper()
	p.RouterID, p.AreaID = codec.ID(router+1), codec.ID(link/2)
	data, err := p.Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	m.Observe(0, link, router, data)
}

// A sighting is a router's copy of router 0's LSA. Its contents never change.
type sighting struct {
	router   int
	sequence codec.Sequence
	flush    bool
}

func (s sighting) send(t *testing.T, m *Meter, of codec.LSType) {
	t.Helper()
	h := codec.LSAHeader{Type: of, ID: 9, AdvRouter: 1, Sequence: codec.InitialSequence + s.sequence}
	if s.flush {
		h.Age = codec.MaxAge
	}
	lsa, err := codec.NewLSA(h, make([]byte, 16))
	if err != nil {
		t.Fatal(err)
	}
	send(t, m, s.router, s.router, codec.Packet{Type: codec.PacketUpdate, LSAs: []codec.LSA{lsa}})
}

func TestFloorsFollowTheFloodingScope(t *testing.T) {
	area, everywhere, link := Class{2, 1, 2}, Class{2, 1, 3}, Class{2, 1, 1}
	for of, want := range map[codec.LSType]Classes{
		codec.TypeRouter:      {Topology: area},
		codec.TypeNetwork:     {Topology: area},
		codec.TypeASBRSummary: {Other: area, Summary: area},
		codec.TypeNSSA:        {Other: area, External: area},
		codec.TypeExternal:    {Other: everywhere, External: everywhere},
		codec.TypeOpaqueAS:    {Other: everywhere},
		codec.TypeOpaqueLink:  {Other: link, LinkScoped: link},
	} {
		m := line(t)
		sighting{}.send(t, m, of)
		if (sighting{}).send(t, m, of); m.Classes != want {
			t.Errorf("%v: got %+v, want %+v", of, m.Classes, want)
		}
	}
}

func TestAnLSAThatComesBackIsTriggered(t *testing.T) {
	const flush = true
	for name, c := range map[string]struct {
		sightings         []sighting
		external, refresh Class
	}{
		"no flush":      {[]sighting{{}, {0, 1, false}, {1, 1, false}}, Class{1, 1, 3}, Class{2, 1, 3}},
		"numbers go on": {[]sighting{{}, {0, 0, flush}, {1, 0, flush}, {0, 1, false}, {1, 1, false}}, Class{5, 3, 9}, Class{}},
		"start again":   {[]sighting{{}, {0, 0, flush}, {}, {0, 0, flush}, {}, {0, 1, false}}, Class{5, 5, 15}, Class{1, 1, 3}},
		"stragglers":    {[]sighting{{}, {0, 0, flush}, {1, 0, false}, {}, {1, 0, flush}}, Class{5, 3, 9}, Class{}},
	} {
		m := line(t)
		for _, s := range c.sightings {
			s.send(t, m, codec.TypeExternal)
		}
		if m.Classes.External != c.external || m.Classes.Refresh != c.refresh || m.Total.TriggeredCopies != c.external.Copies {
			t.Errorf("%s: %+v and %+v", name, m.Classes, m.Total)
		}
	}
}

func TestOnlyTheLLSBlockOfAHelloCounts(t *testing.T) {
	for _, key := range []*codec.Key{nil, {ID: 1, Algorithm: codec.MD5, Secret: []byte("k")}, {ID: 1, Algorithm: codec.HMACSHA256, Secret: []byte("k"), Extended: true}} {
		for options, want := range map[codec.Options]Counts{codec.OptionE: {}, codec.OptionL: {Bytes: 12, LLSBytes: 12}} {
			hello := &codec.Packet{Type: codec.PacketHello, Hello: codec.Hello{Options: options}}
			data, err := hello.Append(nil)
			if key != nil {
				data, err = key.Append(nil, hello, 1, 1)
			}
			m := line(t)
			if m.Observe(0, 0, 0, append(data, make([]byte, 12)...)); err != nil || m.Total != want || m.Breakdown.ByLink[0] != want {
				t.Errorf("key %v, options %v: got %+v, %v", key, options, m.Total, err)
			}
		}
	}
}
