package daemon

import (
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
)

func TestTopologyDrawing(t *testing.T) {
	var entries []ospf.DatabaseEntry
	add := func(kind codec.LSType, id codec.ID, age uint16, body []byte) {
		lsa, err := codec.NewLSA(codec.LSAHeader{Type: kind, ID: id, AdvRouter: id, Age: age}, body)
		if err != nil {
			t.Fatal(err)
		}
		entries = append(entries, ospf.DatabaseEntry{Area: new(codec.ID), LSA: lsa})
	}
	links := func(all ...codec.Link) []byte { return codec.Router{Links: all}.Encode() }
	to := func(id codec.ID, cost uint16) codec.Link {
		return codec.Link{Type: codec.LinkPointToPoint, ID: id, Metric: cost}
	}
	const dr = 0x0a000001
	add(codec.TypeRouter, 1, 0, links(to(2, 5), to(3, 6), codec.Link{Type: codec.LinkTransit, ID: dr, Metric: 9}))
	add(codec.TypeRouter, 2, 0, links(to(1, 7)))
	add(codec.TypeRouter, 3, codec.MaxAge, links(to(1, 6)))
	add(codec.TypeNetwork, dr, 0, codec.Network{Mask: codec.MaskOf(24), Routers: []codec.ID{1}}.Encode())

	const want = `digraph ospf {
  node [shape=box, style=rounded];
  "0.0.0.1" [penwidth=3];
  "0.0.0.2";
  "net:10.0.0.1" [shape=ellipse, label="10.0.0.0/24"];
  "0.0.0.1" -> "0.0.0.2" [label="5"];
  "0.0.0.1" -> "0.0.0.3" [label="6", style=dashed];
  "0.0.0.1" -> "net:10.0.0.1" [label="9", dir=none];
  "0.0.0.2" -> "0.0.0.1" [label="7"];
}
`
	var got strings.Builder
	topology := topologyOf(1, entries)
	if err := topology.WriteDOT(&got); err != nil || got.String() != want {
		t.Errorf("got %v and\n%s", err, &got)
	}
}
