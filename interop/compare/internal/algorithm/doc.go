// Package algorithm holds the routing algorithms of the XL, DUAL and DIV papers,
// each in a file of its own and each a network.Node.
//
// The link-state algorithms ([LS], [XL] and [LV]) keep a view: a cost and a time
// for each arc, and the tree of shortest paths that follows. The distance-vector
// algorithms ([DV], [DUAL] and [DIV]) keep a vector: what was last heard from and
// told to each neighbour. [DVP] stands between the two.
//
// Where a paper recomputes everything in each iteration, the code looks only at
// what has changed, with the same result.
//
// # Where the papers leave a choice
//
// In [DV] no route times out, so split horizon withdraws a route once from a new
// next hop, and poisoned reverse repeats that in every update. Infinity is by
// default [Bound].
//
// The XL paper only cites [DVP] and [LV]. They follow the usual accounts of them,
// not their own papers' listings.
//
// In [XL], lines 10 to 14 go through the edges in the order of the topology, and test
// the paper's formula for Hot afresh for each. The floor proxy is computed by a
// distance vector over the lowest costs ever seen, whose messages count. Cut vertex
// partitioning cuts off leaves only, as the paper's simulator did.
//
// In [DUAL], DIC is the less restrictive of the paper's two versions. [DIV] describes
// its own choices.
//
// [LS] sends each change to every neighbour not known to have it, and [FloodingLS] to
// all but one. They break ties in a fixed order, as do [LV], [XL] and [DVP]. The others
// keep the present next hop.
package algorithm

import "github.com/ospfxl/ospfxl/interop/compare/internal/graph"

const (
	infinity = graph.Infinity
	none     = graph.None
)
