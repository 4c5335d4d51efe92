// Package xl decides which router-LSAs and network-LSAs a neighbour must be
// sent, and why. It is the XL algorithm (Levchenko et al., SIGCOMM 2008) on
// whole LSAs; docs/xl.md has the rules and the argument for them.
//
// An [Area] watches one area's graph. It keeps a [View] for each neighbour or
// LAN: the graph as that neighbour knows it, stored as the few nodes that differ.
// The router tells it of each LSA that it installs ([Area.Observe]) and offers
// that to each view ([View.Offer]), which either wants it sent at once or holds
// it. [Area.Review] then releases what the rules require.
//
//	rule.go     the reasons for a decision, and their counters
//	area.go     settings, and the life of views
//	update.go   what is sent whatever the distances
//	view.go     one neighbour's differences
//	review.go   comparing a view with the database, and mending it edge by edge
//	focus.go    where a review need look
//	badnews.go  S1, strict and lean
//	goodnews.go S2, C1 and M1
//	damage.go   the destinations at which C1 and M1 can be broken
//	ahead.go    what is sent early, so that outages are short
//	joined.go   whether a view has a way round a link
//	await.go    what is sent late, so that copies do not cross
//	floor.go    the lower bound on distances that C1 needs
//	churn.go    adaptive ε
//	explain.go  what is held, and what would release it
package xl
