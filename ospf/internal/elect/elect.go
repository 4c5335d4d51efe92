// Package elect chooses a LAN's Designated Router and its Backup (RFC 2328 §9.4).
package elect

import (
	"cmp"

	"github.com/ospfxl/ospfxl/codec"
)

// A Claim is what a router says in its Hellos about the election. DR and BDR are
// interface addresses.
type Claim struct {
	Priority uint8
	DR, BDR  codec.ID
}

// A Candidate is a router on the LAN.
type Candidate struct {
	Claim
	ID, Addr codec.ID
}

// Differs reports whether a router's claim changes in a way that calls for an
// election (§10.5).
func (c Claim) Differs(other Claim, addr codec.ID) bool {
	return c.Priority != other.Priority || (c.DR == addr) != (other.DR == addr) || (c.BDR == addr) != (other.BDR == addr)
}

func (c Candidate) beats(other Candidate) bool {
	return cmp.Or(cmp.Compare(c.Priority, other.Priority), cmp.Compare(c.ID, other.ID)) > 0
}

// Run is steps 1 to 4, among ourselves and the neighbours that hear us. It returns
// our new claim.
func Run(self Candidate, neighbors []Candidate) Claim {
	next := choose(self, neighbors)
	if next.Differs(self.Claim, self.Addr) { // step 4
		self.Claim = next
		next = choose(self, neighbors)
	}
	return next
}

// choose is steps 2 and 3.
func choose(self Candidate, neighbors []Candidate) Claim {
	var claimsDR, claimsBDR, other Candidate
	consider := func(c Candidate) {
		best := &other
		switch c.Addr {
		case c.DR:
			best = &claimsDR
		case c.BDR:
			best = &claimsBDR
		}
		if c.Priority > 0 && c.beats(*best) {
			*best = c
		}
	}
	consider(self)
	for _, c := range neighbors {
		consider(c)
	}
	bdr := cmp.Or(claimsBDR.Addr, other.Addr)
	return Claim{self.Priority, cmp.Or(claimsDR.Addr, bdr), bdr}
}
