// Package routing is the routing calculation (RFC 2328 §16, RFC 3101). It reads
// a site's databases and ports, and gives a table, its changes, and what follows
// from it for a border router. It knows nothing of neighbours or packets.
//
//	table.go      the order of a calculation; intra- and inter-area routes (§16.1 to §16.3)
//	patch.go      the same routes after a small change, for less work
//	nexthop.go    from first hops in the graph to interfaces and gateways (§16.1.1)
//	routes.go     the sorted list that holds routes
//	external.go   external routes (§16.4), a prefix at a time
//	exit.go       the places where they leave the AS
//	virtual.go    the paths of virtual links (§15, §16.7)
//	summarize.go  what to summarize into each area (§12.4.3)
//	nssa.go       what to translate out of an NSSA (RFC 3101 §3)
//	backoff.go    when a calculation is due (RFC 8405)
//	lookup.go     questions about the table
package routing
