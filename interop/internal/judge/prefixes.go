package judge

import (
	"net/netip"
	"slices"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/forward"
)

// A roster says which prefixes to check. A state gets those that have changed,
// and a share of the rest in turn, so that its cost does not grow with their number.
type roster struct {
	// all holds every prefix that has been announced, and next is the one whose turn it is.
	all             []netip.Prefix
	next            int
	listed, changed map[netip.Prefix]bool
}

// Note tells of an event that has been played.
func (j *Judge) Note(e events.Event) {
	if j.follower != nil {
		j.follower.note(e)
	}
	if r := &j.prefixes; e.Prefix.IsValid() {
		if r.changed[e.Prefix] = true; !r.listed[e.Prefix] {
			r.listed[e.Prefix], r.all = true, append(r.all, e.Prefix)
		}
	}
}

// Recall makes every prefix due at the next check, and reports whether there are any.
func (j *Judge) Recall() bool {
	for _, prefix := range j.prefixes.all {
		j.prefixes.changed[prefix] = true
	}
	return len(j.prefixes.all) > 0
}

func (r *roster) due(share int) (prefixes []netip.Prefix) {
	for range min(share, len(r.all)) {
		r.changed[r.all[r.next]], r.next = true, (r.next+1)%len(r.all)
	}
	for prefix := range r.changed {
		prefixes = append(prefixes, prefix)
	}
	r.changed = map[netip.Prefix]bool{}
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return prefixes
}

func (h *hearing) checkPrefix(prefix netip.Prefix, hops func(router int) []forward.Hop) {
	homes := slices.DeleteFunc(h.truth.Announcers(prefix), func(k int) bool { return !h.truth.Running(k) })
	h.follow(prefix.String(), homes, hops, func(int, forward.Fate) {})
}
