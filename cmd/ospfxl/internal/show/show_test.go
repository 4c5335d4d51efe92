package show

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

func TestEventNamesWhatItHas(t *testing.T) {
	at, address := time.Date(2030, 1, 31, 12, 0, 0, 0, time.Local), netip.MustParseAddr("10.0.0.2")
	for want, e := range map[string]ospf.Event{
		"notice    reloaded":         {Kind: ospf.EventNotice, Detail: "reloaded"},
		"interface eth0: Down -> DR": {Kind: ospf.EventInterface, Interface: "eth0", From: "Down", To: "DR"},
		"neighbor  0.0.0.2 at 10.0.0.2 on eth0: Full -> Down, dead": {
			Kind: ospf.EventNeighbor, Neighbor: 2, Address: address, Interface: "eth0", From: "Full", To: "Down", Detail: "dead",
		},
	} {
		var got strings.Builder
		if err := Event(&got, daemon.Event{Time: at, Event: e}); err != nil || got.String() != "12:00:00.000 "+want+"\n" {
			t.Errorf("got %q and %v, want %q", &got, err, want)
		}
	}
}
