package graph

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ospfxl/ospfxl/interop/topo/internal/draft"
	"github.com/ospfxl/ospfxl/interop/topo/internal/lazy"
)

type nodeLink struct {
	Directed bool
	Graph    draft.Value
	Nodes    []map[string]draft.Value
	// NetworkX has called them both.
	Links, Edges []map[string]draft.Value
}

// notFinite matches the numbers that Python writes and JSON lacks, or else a string.
var notFinite = lazy.Compile(`-?Infinity|NaN|"(?:[^"\\]|\\.)*"`)

// withoutNaN makes NaN null, as pandas means it, and quotes Infinity, which is no cost.
func withoutNaN(text string) string {
	if !strings.Contains(text, "NaN") && !strings.Contains(text, "Infinity") {
		return text
	}
	return notFinite().ReplaceAllStringFunc(text, func(s string) string {
		switch s[0] {
		case '"':
			return s
		case 'N':
			return "null"
		}
		return `"` + s + `"`
	})
}

// objectOf returns nil unless a value is an object.
func objectOf(v draft.Value) (object map[string]draft.Value) {
	if !strings.HasPrefix(string(v), "{") || json.Unmarshal([]byte(v), &object) != nil {
		return nil
	}
	return object
}

// liftAttributes takes a node's or a link's attributes out of the object that some programs keep them in.
func liftAttributes(attrs map[string]draft.Value) {
	for _, wrapper := range []string{"attributes", "properties", "data"} {
		if inner := objectOf(attrs[wrapper]); inner != nil {
			delete(attrs, wrapper)
			for name, value := range inner {
				attrs[name] = cmp.Or(attrs[name], value)
			}
		}
	}
}

func idOf(node map[string]draft.Value) draft.Value {
	return cmp.Or(node["id"], node["name"], node["label"], node["key"])
}

// takeEnds removes a link's ends from its attributes. Once D3 has drawn a link, they are whole nodes.
func takeEnds(link map[string]draft.Value) (ids [2]string) {
	keys := [2]string{"source", "target"}
	if link["target"] == "" {
		keys = [2]string{"from", "to"}
	}
	for i, key := range keys {
		ids[i] = string(cmp.Or(idOf(objectOf(link[key])), link[key]))
		delete(link, key)
	}
	return ids
}

// ReadNodeLink reads the JSON of NetworkX's node_link_data, which D3 and NetJSON share.
func ReadNodeLink(d *draft.Draft, text string) error {
	text = withoutNaN(text)
	g, end, err := d.DecodeJSON[nodeLink](text, 0)
	if err != nil {
		return err
	}
	if rest := strings.TrimSpace(text[end:]); rest != "" {
		return d.Errorf(0, "%.20q follows the graph: want one in a file", rest)
	}
	for i, attrs := range g.Nodes {
		id := idOf(attrs)
		liftAttributes(attrs)
		n := draft.Node{ID: string(cmp.Or(id, idOf(attrs), draft.Value(strconv.Itoa(i))))}
		if x, y, ok := strings.Cut(strings.Trim(string(attrs["pos"]), "[]"), ","); ok {
			n.Set("x", x)
			n.Set("y", y)
			northUp(n.Coordinates)
		}
		for _, name := range slices.Sorted(maps.Keys(attrs)) {
			n.Set(name, string(attrs[name]))
		}
		if err := d.AddNode(n); err != nil {
			return err
		}
	}
	byPlace := g.countsNodes(d)
	for i, attrs := range slices.Concat(g.Links, g.Edges) {
		liftAttributes(attrs)
		ends := takeEnds(attrs)
		e := draft.Between(0, ends[0], ends[1])
		e.Directed = g.Directed
		for k, end := range e.Ends {
			if end.ID == "" {
				return d.Errorf(0, `link %d lacks its "source" or its "target"`, i+1)
			}
			if place, err := strconv.Atoi(end.ID); byPlace && err == nil && place >= 0 && place < len(g.Nodes) {
				e.Ends[k].ID = d.Nodes[place].ID
			}
		}
		for _, name := range slices.Sorted(maps.Keys(attrs)) {
			d.Set(&e, name, string(attrs[name]))
		}
		add := d.AddEdge
		if g.Nodes == nil {
			add = d.Connect
		}
		if err := add(e); err != nil {
			return err
		}
	}
	return nil
}

// countsNodes reports whether links know nodes by their place in the list, as in
// D3 and in NetworkX 1, which wrote "graph" as a list.
func (g nodeLink) countsNodes(d *draft.Draft) bool {
	return strings.HasPrefix(string(g.Graph), "[") || !slices.ContainsFunc(d.Nodes, func(n draft.Node) bool { return draft.IsNumber(n.ID) })
}
