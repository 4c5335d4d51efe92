package xl

import "github.com/ospfxl/ospfxl/lsdb"

// Bad news spreads from a link in all directions, so two neighbours often have it at
// about the same time, and their copies cross. With Config.Patience the one that is
// further from the link leaves it to the other. That only delays what S1 asks for.

// awaits reports whether the LSA of x should for now be left for the neighbour to send.
// That is so if it is our next hop toward every link that the LSA makes dearer. It then
// has no path over them through us, and hears of them from its own next hops.
func (r *review) awaits(x lsdb.Vertex) bool {
	v, a := r.view, r.view.area
	until := a.graph.Source(x).Arrived + a.cfg.Patience
	if until <= r.now || a.cfg.Lean || a.graph.Name(v.peer).Network {
		return false
	}
	for _, e := range r.theirs[x].Edges {
		near := x
		if r.dist(e.To) < r.dist(x) {
			near = e.To
		}
		if r.cheaper(edge{x, e.To}) && !r.nextHopTo(near) {
			return false
		}
	}
	v.retry, v.awaiting = min(v.retry, until), true
	return true
}

// Awaiting reports whether bad news is being left for a neighbour to send. Until that
// ends, in a review that [Area.Deadline] asks for, the views may not satisfy the rules.
func (a *Area) Awaiting() bool { return a.awaiting }
