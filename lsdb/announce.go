package lsdb

import (
	"cmp"
	"slices"
)

// An Announcement is a stub with its vertex.
type Announcement struct {
	Prefix Prefix
	Cost   uint32
	Vertex Vertex
}

func (a Announcement) compare(other Announcement) int {
	if a.Prefix != other.Prefix {
		return cmp.Compare(a.Prefix, other.Prefix)
	}
	return cmp.Compare(a.Vertex, other.Vertex)
}

// mostEdits bounds the changes to the announcements between two readings. Past it they are sorted anew.
const mostEdits = 64

// Announcements returns the stubs of all nodes in order of prefix, and the routers
// that have a flag. Both are valid until the next Update.
func (g *Graph) Announcements() (stubs []Announcement, flagged []Vertex) {
	if g.edits = 0; !g.indexed {
		g.announcements, g.flagged, g.indexed = g.announcements[:0], g.flagged[:0], true
		for v, n := range g.nodes {
			if n == nil {
				continue
			}
			if n.Flags != 0 {
				g.flagged = append(g.flagged, Vertex(v))
			}
			for _, s := range n.Stubs {
				g.announcements = append(g.announcements, Announcement{s.Prefix, s.Cost, Vertex(v)})
			}
		}
		slices.SortFunc(g.announcements, Announcement.compare)
	}
	return g.announcements, g.flagged
}

// reannounce keeps the announcements in step with a vertex's node.
func (g *Graph) reannounce(v Vertex, was, is *Node) {
	var none Node
	was, is = cmp.Or(was, &none), cmp.Or(is, &none)
	g.indexed = g.indexed && (was.Flags == 0) == (is.Flags == 0)
	for old, now := was.Stubs, is.Stubs; g.indexed && len(old)+len(now) > 0; g.indexed = g.edits <= mostEdits {
		switch {
		case len(old) > 0 && len(now) > 0 && old[0] == now[0]:
			old, now = old[1:], now[1:]
		case len(now) == 0 || len(old) > 0 && old[0].Prefix <= now[0].Prefix:
			at, _ := slices.BinarySearchFunc(g.announcements, Announcement{old[0].Prefix, 0, v}, Announcement.compare)
			g.announcements, old = slices.Delete(g.announcements, at, at+1), old[1:]
			g.edits++
		default:
			a := Announcement{now[0].Prefix, now[0].Cost, v}
			at, _ := slices.BinarySearchFunc(g.announcements, a, Announcement.compare)
			g.announcements, now = slices.Insert(g.announcements, at, a), now[1:]
			g.edits++
		}
	}
}
