// Package lsdb stores LSAs and computes shortest paths over them. It knows
// nothing of neighbours or packets, and takes the time as an argument: a
// duration since any fixed moment.
//
//	instance.go  an immutable LSA with the time it arrived, and its age
//	db.go        the LSAs of one flooding scope, and when they expire
//	graph.go     an area's router- and network-LSAs as vertices and edges
//	announce.go  the stubs of all vertices, in order
//	paths.go     Dijkstra's algorithm, with equal-cost first hops
//	mend.go      the same result after a change, for less work
//	map.go       a hash table with keys of one word
//	prefix.go    an IPv4 prefix in one word
package lsdb
