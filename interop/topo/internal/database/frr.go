package database

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/interop/topo/internal/draft"
)

type frrLSA struct {
	LSAAge, LSASeqNumber, NumOfLinks draft.Value
	LinkStateID, AdvertisingRouter   codec.ID
	RouterLinks                      map[string]frrLink
	AttachedRouters                  map[codec.ID]struct{}
	Misspelt                         map[codec.ID]struct{} `json:"attchedRouters"`
}

type frrLink struct {
	LinkType, TOS0Metric                                      draft.Value
	NeighborRouterID, DesignatedRouterAddress, NetworkAddress codec.ID
	RouterInterfaceAddress, NetworkMask                       codec.ID
}

// readFRR reads the output of "show ip ospf database router json" and "network json", one after the other.
func (db *database) readFRR(text string) error {
	for offset := 0; ; {
		value, end, err := db.DecodeJSON[json.RawMessage](text, offset)
		if errors.Is(err, draft.ErrNoJSON) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := db.walkFRR(value, frrScope{}); err != nil {
			return err
		}
		offset = end
	}
}

// An frrScope is what the objects around an LSA say of it.
type frrScope struct {
	area  *codec.ID
	vrf   string
	depth int
}

// walkFRR finds LSAs at any depth, which varies with the command and the release.
func (db *database) walkFRR(value json.RawMessage, s frrScope) error {
	const maxDepth = 8
	var object map[string]json.RawMessage
	var list []json.RawMessage
	if s.depth++; s.depth > maxDepth || json.Unmarshal(value, &object) != nil && json.Unmarshal(value, &list) != nil {
		return nil
	}
	if object["routerLinks"] != nil || object["numOfLinks"] != nil || object["attchedRouters"] != nil || object["attachedRouters"] != nil {
		return db.addFRR(value, s)
	}
	if name := object["vrfName"]; name != nil {
		s.vrf = "vrf " + strings.Trim(string(name), `"`)
	}
	for _, name := range slices.Sorted(maps.Keys(object)) {
		inner := s
		if area, ok := phrase(name).id(); ok && s.area == nil {
			inner.area = &area
		}
		if err := db.walkFRR(object[name], inner); err != nil {
			return err
		}
	}
	for _, item := range list {
		if err := db.walkFRR(item, s); err != nil {
			return err
		}
	}
	return nil
}

func (db *database) addFRR(value json.RawMessage, s frrScope) error {
	var in frrLSA
	if err := json.Unmarshal(value, &in); err != nil {
		return db.Errorf(0, "an LSA is not as FRR prints one: %w", err)
	}
	l := db.begin(lsa{
		area: *cmp.Or(s.area, new(codec.ID)), router: cmp.Or(in.AdvertisingRouter, in.LinkStateID), instance: s.vrf,
		sequence: phrase(in.LSASeqNumber).sequence(), flushed: phrase(in.LSAAge).flushed(),
	})
	if in.AttachedRouters != nil || in.Misspelt != nil {
		l.network = in.LinkStateID.String()
		l.routers = slices.Concat(slices.Sorted(maps.Keys(in.AttachedRouters)), slices.Sorted(maps.Keys(in.Misspelt)))
	}
	l.declared, _ = phrase(in.NumOfLinks).number()
	// The links are named link0, link1 and so on.
	for _, name := range slices.SortedFunc(maps.Keys(in.RouterLinks), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) }) {
		in := in.RouterLinks[name]
		id := cmp.Or(in.NeighborRouterID, in.DesignatedRouterAddress, in.NetworkAddress)
		kind, known := phrase(strings.ToLower(string(in.LinkType))).linkKind()
		cost, priced := phrase(in.TOS0Metric).number()
		if !known || !priced || id == 0 && kind != codec.LinkStub {
			return db.Errorf(0, "%.20q of router %v lacks its linkType, its tos0Metric or its far end", name, l.router)
		}
		l.links = append(l.links, link{kind: kind, id: id, data: cmp.Or(in.RouterInterfaceAddress, in.NetworkMask), network: id.String(), cost: cost})
	}
	return nil
}
