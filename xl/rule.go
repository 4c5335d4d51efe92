package xl

import (
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
)

// A Rule is the reason why an LSA was sent or held.
type Rule uint8

// The first four send when they are broken, and hold when they are not.
const (
	M1 Rule = iota // we are one of the neighbour's equal-cost next hops

	S1 // bad news
	S2 // the neighbour is a next hop
	C1 // good news

	OwnLink        // our link to this neighbour changed
	Age            // the neighbour's copy is getting old
	Refresh        // the originator repeated it
	NewLSA         // the neighbour has no instance
	NewEdge        // an edge is new, or under its floor
	Prefixes       // prefixes, flags or options changed
	MaxAge         // it is being flushed
	OtherType      // it is neither a router-LSA nor a network-LSA
	Unacknowledged // it replaces an instance that is still being retransmitted
	Restart        // it may date from before its originator restarted
	Asked          // the neighbour requested it, or sent an older instance
	Resync         // the view was closed, by a database exchange or a new setting
	HoldLimit      // it was held for the configured time
	Operator       // the operator released it

	Same // held: it describes the same edges as the neighbour's copy
	Leaf // held: the neighbour has no other way out

	ruleCount
	noRule = ruleCount
)

var ruleNames = [ruleCount]string{
	M1: "M1", S1: "S1", S2: "S2", C1: "C1", OwnLink: "own-link", Age: "age", Refresh: "refresh", NewLSA: "new-lsa",
	NewEdge: "new-edge", Prefixes: "prefixes", MaxAge: "max-age", OtherType: "other-type",
	Unacknowledged: "unacknowledged", Restart: "restart", Asked: "asked", Resync: "resync",
	HoldLimit: "hold-limit", Operator: "flush", Same: "same", Leaf: "leaf",
}

func (r Rule) String() string { return ruleNames[r] }

// A Tally counts the decisions that one rule made for one neighbour.
type Tally struct {
	Sent, Held uint64
	// LSA and Destination describe the latest decision. The destination is the
	// one whose path was at stake, or else the LSA's own vertex.
	LSA         codec.LSAKey
	Destination lsdb.Name
}

// Tallies is indexed by [Rule]. An LSA that is held and later released counts as both.
type Tallies [ruleCount]Tally

func (t *Tallies) note(rule Rule, key codec.LSAKey, destination lsdb.Name) *Tally {
	t[rule].LSA, t[rule].Destination = key, destination
	return &t[rule]
}

func nameOf(key codec.LSAKey) lsdb.Name {
	return lsdb.Name{ID: key.ID, Network: key.Type == codec.TypeNetwork}
}
