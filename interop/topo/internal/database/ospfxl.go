package database

import (
	"strconv"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
)

// viewNote is true of whatever an ospfxl router prints.
const viewNote = "under XL a router may not know of links that it has no use for"

// An apiLSA is one of those in /v1/database.
type apiLSA struct {
	codec.LSAKey
	Area    codec.ID
	Age     int
	Router  *codec.Router
	Network *codec.Network
}

// readAPIDatabase reads "ospfxl show database --json".
func (db *database) readAPIDatabase(text string) error {
	all, _, err := db.DecodeJSON[[]apiLSA](text, 0)
	if err != nil {
		return err
	}
	for _, in := range all {
		l := lsa{area: in.Area, router: in.AdvRouter, flushed: in.Age >= codec.MaxAge}
		switch {
		case in.Network != nil:
			l.network, l.routers = in.ID.String(), in.Network.Routers
		case in.Router != nil:
			for _, in := range in.Router.Links {
				l.links = append(l.links, link{kind: in.Type, id: in.ID, data: in.Data, network: in.ID.String(), cost: int(in.Metric)})
			}
		default:
			continue
		}
		db.begin(l)
	}
	db.Notef(viewNote)
	return nil
}

// An apiLink is one direction of a link in /v1/topology.
type apiLink struct {
	Area     codec.ID
	From, To string
	Cost     *int
	Virtual  bool
	TwoWay   bool `json:"two_way"`

	line int
}

// readAPITopology reads "ospfxl show topology --json".
func (db *database) readAPITopology(text string) error {
	topology, _, err := db.DecodeJSON[struct{ Links []apiLink }](text, 0)
	if err != nil {
		return err
	}
	return db.addAPILinks(topology.Links)
}

// readTopologyTable reads "ospfxl show topology".
func (db *database) readTopologyTable(text string) error {
	var links []apiLink
	for number, line := range lines(text) {
		words := strings.Fields(line)
		area, isRow := parseID(words[0])
		if strings.HasSuffix(line, "area from to cost use") {
			links = nil // of several tables in a log, the last counts
		}
		if !isRow || len(words) < 3 || !isAPINode(words[1]) || !isAPINode(words[2]) {
			continue
		}
		cost, err := strconv.Atoi(words[min(3, len(words)-1)])
		if err != nil || len(words) < 5 {
			return db.Errorf(number, `want "AREA FROM TO COST USE": is the text cut off?`)
		}
		links = append(links, apiLink{area, words[1], words[2], &cost, strings.Contains(line, "virtual"), strings.Contains(line, "two-way"), number})
	}
	return db.addAPILinks(links)
}

// networkPrefix begins the name of a node that is no router.
const networkPrefix = "net:"

func isAPINode(name string) bool {
	_, ok := parseID(strings.TrimPrefix(name, networkPrefix))
	return ok
}

func (db *database) addAPILinks(links []apiLink) error {
	lsas := map[key]*lsa{}
	for _, in := range links {
		if !isAPINode(in.From) || !isAPINode(in.To) || in.Cost == nil {
			return db.Errorf(in.line, "the link from %.40q to %.40q: want two router IDs or networks, and a cost", in.From, in.To)
		}
		k := key{area: in.Area, network: in.From}
		if from, isRouter := parseID(in.From); isRouter {
			k = key{area: in.Area, router: from}
		}
		if lsas[k] == nil {
			lsas[k] = db.begin(lsa{line: in.line, key: k})
		}
		to, toRouter := parseID(in.To)
		l := link{line: in.line, kind: codec.LinkPointToPoint, id: to, network: in.To, cost: *in.Cost}
		switch {
		case !in.TwoWay:
			db.oneWay++
			continue
		case k.network != "":
			lsas[k].routers = append(lsas[k].routers, to)
			continue
		case in.Virtual:
			l.kind = codec.LinkVirtual
		case !toRouter:
			l.kind = codec.LinkTransit
		}
		lsas[k].links = append(lsas[k].links, l)
	}
	db.Notef(viewNote)
	return nil
}
