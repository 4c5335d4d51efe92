package elect_test

import (
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/elect"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

// router has the address n, and an ID in the opposite order.
func router(n codec.ID, priority uint8, dr, bdr codec.ID) elect.Candidate {
	return elect.Candidate{Priority: priority, DR: dr, BDR: bdr, ID: 100 - n, Addr: n}
}

func TestSection9_4(t *testing.T) {
	type lan = []elect.Candidate
	for name, c := range map[string]struct {
		routers lan // we are the first
		dr, bdr codec.ID
	}{
		"alone":                              {lan{router(1, 1, 0, 0)}, 1, 0},
		"nobody is eligible":                 {lan{router(1, 0, 0, 0), router(2, 0, 2, 0)}, 0, 0},
		"step 2: priority comes first":       {lan{router(1, 1, 4, 0), router(2, 2, 4, 0), router(4, 1, 4, 0)}, 4, 2},
		"step 2: then the router ID":         {lan{router(3, 1, 4, 0), router(2, 1, 4, 0), router(4, 1, 4, 0)}, 4, 2},
		"step 2: a Backup keeps its place":   {lan{router(1, 9, 0, 0), router(2, 1, 3, 2), router(3, 1, 3, 2)}, 3, 2},
		"step 2: hearsay does not count":     {lan{router(1, 1, 4, 0), router(2, 1, 4, 3), router(3, 1, 4, 0), router(4, 1, 4, 0)}, 4, 1},
		"step 3: the better of two DRs":      {lan{router(1, 0, 0, 0), router(2, 1, 2, 0), router(3, 2, 3, 0)}, 3, 0},
		"step 3: another's Backup is its DR": {lan{router(3, 1, 4, 2), router(2, 1, 4, 2)}, 2, 2},
		"step 4: we do not take both roles":  {lan{router(2, 1, 4, 2), router(3, 1, 4, 2)}, 2, 3},
		"step 4: deposed, we may be Backup":  {lan{router(1, 1, 1, 0), router(2, 2, 2, 0)}, 2, 1},
	} {
		self := c.routers[0]
		expect.Equal(t, name, elect.Run(self, c.routers[1:]), elect.Claim{Priority: self.Priority, DR: c.dr, BDR: c.bdr})
	}
}

func TestSection10_5_NeighborChange(t *testing.T) {
	was := elect.Claim{Priority: 1, DR: 2, BDR: 3}
	for name, c := range map[string]struct {
		is   elect.Claim
		want bool
	}{
		"its priority":          {elect.Claim{Priority: 2, DR: 2, BDR: 3}, true},
		"it is now DR":          {elect.Claim{Priority: 1, DR: 1, BDR: 3}, true},
		"it is now Backup":      {elect.Claim{Priority: 1, DR: 2, BDR: 1}, true},
		"its word about others": {elect.Claim{Priority: 1, DR: 3, BDR: 4}, false},
	} {
		expect.Equal(t, name, c.is.Differs(was, 1), c.want)
		expect.Equal(t, name+", and back", was.Differs(c.is, 1), c.want)
	}
}
