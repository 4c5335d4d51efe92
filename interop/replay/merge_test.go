package replay

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/internal/plan"
)

func merged(t testing.TB, files ...[]byte) (*Capture, error) {
	var sources []Source
	for i, file := range files {
		sources = append(sources, Source{fmt.Sprint("file", i), func() (io.Reader, error) { return bytes.NewReader(file), nil }})
	}
	return Merge(t.Context(), sources)
}

// essence leaves out the names of links, and the order in which they appear.
func essence(c *Capture) string {
	s := c.Summary()
	var adjacencies []string
	for _, a := range s.Adjacencies {
		adjacencies = append(adjacencies, fmt.Sprintln(a.Routers, a.State, a.Exchanges))
	}
	slices.Sort(adjacencies)
	return fmt.Sprintf("%+v\n%+v\n%+v\n%v\n%v", s.ByType, s.Flooding, s.Findings, adjacencies, c.Instances())
}

func TestMergedPartsAreTheWhole(t *testing.T) {
	for _, addressing := range []plan.Addressing{plan.Unnumbered, plan.Slash30} {
		network := campus()
		r := record(t, network, addressing, nil)
		r.play(network, troubles)
		whole, end := read(t, r.file()), r.Now()+1
		var byLink [][]byte
		for l := range network.Links {
			byLink = append(byLink, r.file(l))
		}
		late := r.clip(0, end)
		for i := range late.packets {
			late.packets[i].at += 90 * time.Second
		}
		cases := map[string][][]byte{
			"one after another, in any order": {r.clip(150*time.Second, end).file(), r.clip(0, 150*time.Second).file()},
			"overlapping":                     {r.clip(0, 250*time.Second).file(), r.clip(100*time.Second, end).file()},
			"from both ends of some links":    {r.file(0, 1, 2, 3), r.file(0, 3, 4, 5, 6), r.file(0)},
			"with a clock that is wrong":      {r.file(0, 1, 2, 3), late.file(3, 4, 5, 6)},
		}
		if addressing != plan.Unnumbered { // without Ethernet addresses, nothing tells parallel links apart
			cases["link by link"] = byLink
			sent, received := r.clip(0, end), r.clip(0, end)
			fromE := func(p recorded) bool { return p.link == 3 && p.Source == r.Plan.ByLink[3][0].Address.Addr() }
			sent.drop(func(p recorded, _ codec.PacketType) bool { return !fromE(p) })
			received.drop(func(p recorded, _ codec.PacketType) bool { return fromE(p) })
			cases["each direction of a tap"] = [][]byte{sent.file(), received.file()}
		}
		for name, files := range cases {
			c, err := merged(t, files...)
			if must(t, err); essence(c) != essence(whole) {
				t.Errorf("%s, %s:\n%s\nwant\n%s", addressing, name, essence(c), essence(whole))
			}
			if s, err := c.StandIn(t.Context(), nil, plan.RouterID(5)); err != nil || s.Failure() != nil || s.Matched == 0 {
				t.Errorf("%s, %s: stand-in %+v, %v", addressing, name, s, err)
			}
			if second := c.Summary().Merged[1]; strings.Contains(name, "clock") && (second.ShiftSeconds != -90 || second.Repeated == 0) {
				t.Errorf("%s: %+v", name, second)
			}
		}
	}
}

func TestMergeNamesTheFileAtFault(t *testing.T) {
	file := record(t, twoRouters(), plan.Unnumbered, nil).file()
	if _, err := merged(t, file, []byte("a b 10")); err == nil || !strings.HasPrefix(err.Error(), "file1: not a pcap") {
		t.Error(err)
	}
	c, err := merged(t, file[:len(file)/2+1], file)
	must(t, err)
	if s := c.Summary(); len(s.Findings) != 1 || s.Findings[0].Kind != findingCutOff || s.Findings[0].File != "file0" || s.Packets != read(t, file).Summary().Packets {
		t.Errorf("%+v", s)
	}
}
