package metrics

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

func exposition(t *testing.T, s *Sample) string {
	answer := httptest.NewRecorder()
	handler := NewServer(Source{Sample: func(context.Context) (*Sample, error) { return s, nil }}, nil).routes()["GET /metrics"]
	handler.ServeHTTP(answer, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil))
	return answer.Body.String()
}

func TestSavingByAdjacency(t *testing.T) {
	view := func(name string, neighbor codec.ID, sent, flooding uint64) ospf.ViewStatus {
		return ospf.ViewStatus{Interface: name, Neighbors: []codec.ID{neighbor}, Saving: ospf.Saving{Sent: sent, Flooding: flooding}}
	}
	text := exposition(t, &Sample{
		interfaces: []ospf.InterfaceStatus{{Name: "hub", Type: ospf.PointToMultipoint}, {Name: "eth0", Type: ospf.PointToPoint}},
		xl: ospf.XLStatus{
			Views:  []ospf.ViewStatus{view("hub", 2, 1, 5), view("hub", 3, 2, 6), view("eth0", 4, 3, 7)},
			Saving: ospf.Saving{Sent: 6, Flooding: 4}, SparedBeyond: -14, Copies: ospf.ClassCounts{Other: 6}, Installed: ospf.ClassCounts{Refresh: 8},
		},
	})
	for _, series := range []string{
		`ospfxl_xl_adjacency_copies_total{interface="hub",neighbor="0.0.0.3"} 2`, `ospfxl_xl_adjacency_flooding_copies{interface="eth0",neighbor=""} 7`,
		"ospfxl_xl_saved_copies -2", "ospfxl_xl_spared_beyond_copies -14",
		`ospfxl_lsa_class_copies_total{class="other"} 6`, `ospfxl_lsas_installed_total{class="refresh"} 8`,
	} {
		expect.Text(t, text, series+"\n")
	}
}

func TestTree(t *testing.T) {
	relay := &ospf.RelayStatus{Refreshes: true, Owed: 3, CaughtUp: 4}
	text := exposition(t, &Sample{xl: ospf.XLStatus{
		Areas: []ospf.AreaXL{{Tree: &ospf.TreeStatus{Root: 1, Parent: 2, Adrift: "our parent is adrift"}}},
		Views: []ospf.ViewStatus{
			{Interface: "eth0", Neighbors: []codec.ID{2}, Relay: relay},
			{Interface: "down", Relay: relay},
		},
	}})
	for _, series := range []string{
		`ospfxl_relay_tree_info{area="0.0.0.0",parent="0.0.0.2",root="0.0.0.1"} 1`, `ospfxl_relay_tree_adrift{area="0.0.0.0"} 1`,
		`ospfxl_relay_sends_refreshes{interface="eth0",neighbor=""} 1`, `ospfxl_relay_sends_refreshes{interface="down",neighbor=""} 0`,
		`ospfxl_relay_sends_news{interface="eth0",neighbor=""} 0`, `ospfxl_relay_owed_lsas{interface="eth0",neighbor=""} 3`,
	} {
		expect.Text(t, text, series+"\n")
	}
}
