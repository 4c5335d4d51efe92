package database

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
)

type birdReader struct {
	*database
	area   codec.ID
	inArea bool
	open   *lsa
	// pending is a line "router ID". Only the next line tells whether it
	// begins a router or is one of a network's, since a paste may lose its tabs.
	pending *lsa
}

// readBIRD reads "show ospf state" or "show ospf topology".
func (db *database) readBIRD(text string) error {
	r := birdReader{database: db}
	for number, line := range lines(text) {
		if err := r.line(number, strings.Fields(line)); err != nil {
			return err
		}
	}
	r.settle(false)
	return nil
}

// birdWords begin the lines that matter. Those left out are routes from other areas or from outside.
var birdWords = []string{"area", "other", "router", "network", "stubnet", "vlink", "dr", "distance", "unreachable"}

func (r *birdReader) line(number int, words []string) error {
	if !slices.Contains(birdWords, words[0]) {
		return nil
	}
	hasMetric := len(words) >= 3 && words[2] == "metric"
	r.settle(hasMetric || words[0] == "distance" || words[0] == "unreachable")
	var id codec.ID
	isID := false
	if len(words) == 2 {
		id, isID = parseID(words[1])
	}
	switch {
	case words[0] == "area" && isID:
		r.area, r.inArea, r.open = id, true, nil
	case words[0] == "other": // ASBRs, of areas that the router is not in
		r.inArea, r.open = false, nil
	case !r.inArea:
	case words[0] == "router" && isID:
		r.pending = &lsa{line: number, area: r.area, router: id}
	case words[0] == "network" && len(words) == 2:
		r.open = r.begin(lsa{line: number, area: r.area, network: words[1]})
	case r.open == nil:
	case words[0] == "dr" && isID:
		r.open.router = id
	case hasMetric:
		return r.link(number, words)
	}
	return nil
}

func (r *birdReader) settle(beginsRouter bool) {
	switch {
	case r.pending == nil:
	case beginsRouter:
		r.open = r.begin(*r.pending)
	case r.open != nil && r.open.network != "":
		r.open.routers = append(r.open.routers, r.pending.router)
	}
	r.pending = nil
}

var birdLinks = map[string]codec.LinkType{
	"router": codec.LinkPointToPoint, "network": codec.LinkTransit, "stubnet": codec.LinkStub, "vlink": codec.LinkVirtual,
}

// link reads "KIND TARGET metric COST".
func (r *birdReader) link(number int, words []string) error {
	l := link{line: number, kind: birdLinks[words[0]], network: words[1]}
	cost, err := strconv.Atoi(words[min(3, len(words)-1)])
	valid := err == nil
	switch l.cost = cost; l.kind {
	case codec.LinkStub:
		if subnet, err := netip.ParsePrefix(words[1]); err == nil && subnet.Addr().Is4() {
			l.id, l.data = codec.IDOf(subnet.Addr()), codec.MaskOf(subnet.Bits())
		}
	case codec.LinkPointToPoint, codec.LinkVirtual:
		id, isID := parseID(words[1])
		l.id, valid = id, valid && isID
	}
	if !valid {
		return r.Errorf(number, `want "%s ID metric COST": is the text cut off?`, words[0])
	}
	r.open.links = append(r.open.links, l)
	return nil
}
