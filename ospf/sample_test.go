package ospf_test

import (
	"fmt"
	"testing"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

// The destinations of RFC 2328's sample Autonomous System.
var sampleNetworks = map[string]string{
	"N1": "192.1.1.0/24", "N2": "192.1.2.0/24", "N3": "192.1.3.0/24", "N4": "192.1.4.0/24",
	"N6": "192.1.6.0/24", "N7": "192.1.7.0/24", "N8": "192.1.8.0/24",
	"N9": "192.2.9.0/24", "N10": "192.2.10.0/24", "N11": "192.2.11.0/24", "H1": "192.2.12.1/32", "N9-N11,H1": "192.2.0.0/16",
	"Ia": "192.3.0.1/32", "Ib": "192.3.0.2/32", "Ia,Ib": "192.3.0.0/30",
	"N12": "20.0.12.0/24", "N13": "20.0.13.0/24", "N14": "20.0.14.0/24", "N15": "20.0.15.0/24",
}

func virtualLink(peer int, transit codec.ID) setting {
	return func(c *ospf.Config) {
		c.VirtualLinks = append(c.VirtualLinks, ospf.VirtualLinkConfig{Peer: id(peer), TransitArea: transit, Timers: ospf.DefaultTimers()})
	}
}

func ranges(all ...ospf.Range) func(*ospf.AreaConfig) {
	return func(a *ospf.AreaConfig) { a.Ranges = all }
}

// sample builds Figure 2 or, with areas, Figure 6. The result is indexed by router number.
func sample(t *testing.T, areas bool, settings ...setting) (rt [13]*router) {
	w := newWorld(t)
	for n := 1; n <= 12; n++ {
		rt[n] = w.router(n, settings...)
	}
	for _, n := range []struct {
		name  string
		area  codec.ID
		costs []int // pairs of a router and its cost
	}{
		{"N1", 1, []int{1, 3}}, {"N2", 1, []int{2, 3}}, {"N3", 1, []int{1, 1, 2, 1, 3, 1, 4, 1}}, {"N4", 1, []int{3, 2}},
		{"N6", 2, []int{7, 1, 8, 1, 10, 1}}, {"N7", 2, []int{8, 4}}, {"N8", 2, []int{10, 3, 11, 2}},
		{"N9", 3, []int{9, 1, 11, 1, 12, 1}}, {"N10", 3, []int{12, 2}}, {"N11", 3, []int{9, 3}}, {"H1", 3, []int{12, 10}},
		{"Ib", 0, []int{6, 7}}, {"Ia", 0, []int{10, 5}},
	} {
		if !areas {
			n.area = 0
		}
		for k := 0; k < len(n.costs); k += 2 {
			r, p := rt[n.costs[k]], prefix(sampleNetworks[n.name])
			address := p.String()
			if !p.IsSingleIP() {
				address = fmt.Sprint(codec.IDOf(p.Addr())+codec.ID(r.n), "/24")
			}
			r.attach(n.name, address, inArea(n.area), cost(n.costs[k+1]))
		}
	}
	for _, l := range [][4]int{{3, 8, 6, 6}, {4, 8, 5, 8}, {5, 7, 6, 6}, {5, 6, 7, 6}, {6, 7, 10, 5}} {
		rt[l[0]].attach(fmt.Sprint(l[0], "-", l[2]), "x.x.x.x/32", p2p, cost(l[1]))
		rt[l[2]].attach(fmt.Sprint(l[0], "-", l[2]), "x.x.x.x/32", p2p, cost(l[3]))
	}
	for _, name := range []string{"N12", "N13", "N14"} {
		rt[5].redistribute(sampleNetworks[name], 8)
	}
	rt[7].redistribute(sampleNetworks["N12"], 2)
	rt[7].redistribute(sampleNetworks["N15"], 9)
	if areas {
		rt[10].configure(virtualLink(11, 2))
		rt[11].configure(virtualLink(10, 2), withArea(3, ospf.Normal, ranges(ospf.Range{Prefix: prefix(sampleNetworks["N9-N11,H1"])})))
		for _, r := range rt[3:5] {
			r.configure(withArea(0, ospf.Normal, ranges(ospf.Range{Prefix: prefix(sampleNetworks["Ia,Ib"])})))
		}
	}
	w.run(2 * minute)
	return rt
}

func (r *router) wantTable(table map[string]string) {
	r.t.Helper()
	expect.Equal(r.t, "routes", len(r.Routes()), len(table))
	for name, want := range table {
		r.wantRoute(sampleNetworks[name], want)
	}
}

func withAndWithoutXL(t *testing.T, test func(*testing.T, ...setting)) {
	t.Run("flooding", func(t *testing.T) { test(t) })
	t.Run("xl", func(t *testing.T) { test(t, withXL, withDoNotAge) })
}

func TestSection11_2_Table12(t *testing.T) {
	const rt3, rt5, rt10 = " via 3.3.3.3", " via 5.5.5.5", " via 10.10.10.10"
	withAndWithoutXL(t, func(t *testing.T, settings ...setting) {
		sample(t, false, settings...)[6].wantTable(map[string]string{
			"N1": "intra-area 10" + rt3, "N2": "intra-area 10" + rt3, "N3": "intra-area 7" + rt3, "N4": "intra-area 8" + rt3,
			"Ib": "intra-area 7 connected", "Ia": "intra-area 12" + rt10,
			"N6": "intra-area 8" + rt10, "N7": "intra-area 12" + rt10, "N8": "intra-area 10" + rt10, "N9": "intra-area 11" + rt10,
			"N10": "intra-area 13" + rt10, "N11": "intra-area 14" + rt10, "H1": "intra-area 21" + rt10,
			"N12": "external-1 10" + rt10, "N13": "external-1 14" + rt5, "N14": "external-1 14" + rt5, "N15": "external-1 17" + rt10,
		})
	})
}

func TestSection11_3_Tables13And14(t *testing.T) {
	const rt3, rt5 = " via 192.1.3.3", " via 5.5.5.5"
	withAndWithoutXL(t, func(t *testing.T, settings ...setting) {
		rt := sample(t, true, settings...)
		table := map[string]string{
			"N1": "intra-area 4 via 192.1.3.1", "N2": "intra-area 4 via 192.1.3.2", "N3": "intra-area 1 connected", "N4": "intra-area 3" + rt3,
			"Ib": "intra-area 22" + rt5, "Ia": "intra-area 27" + rt5, "Ia,Ib": "range 27 discard",
			"N6": "inter-area 15" + rt5, "N7": "inter-area 19" + rt5, "N8": "inter-area 18" + rt5, "N9-N11,H1": "inter-area 36" + rt5,
			"N12": "external-1 16" + rt5, "N13": "external-1 16" + rt5, "N14": "external-1 16" + rt5, "N15": "external-1 23" + rt5,
		}
		rt[4].wantTable(table)

		rt[3].configure(virtualLink(4, 1))
		rt[4].configure(virtualLink(3, 1))
		rt[4].settle()
		table["Ib"], table["Ia"], table["N9-N11,H1"] = "intra-area 16"+rt3, "intra-area 21"+rt3, "inter-area 30"+rt3
		table["Ia,Ib"] = "range 21 discard"
		rt[4].wantTable(table)
	})
}

func TestSection12_4_3_Tables4And6(t *testing.T) {
	rt := sample(t, true)
	rt[6].wantPrefixLSAs(3, codec.TypeSummary, "192.1.1.0/24 4", "192.1.2.0/24 4", "192.1.3.0/24 1", "192.1.4.0/24 2")
	rt[6].wantPrefixLSAs(4, codec.TypeSummary, "192.1.1.0/24 4", "192.1.2.0/24 4", "192.1.3.0/24 1", "192.1.4.0/24 3")
	rt[1].wantPrefixLSAs(3, codec.TypeSummary, "192.1.6.0/24 16", "192.1.7.0/24 20", "192.1.8.0/24 18", "192.2.0.0/16 29", "192.3.0.0/30 20")
	rt[1].wantPrefixLSAs(4, codec.TypeSummary, "192.1.6.0/24 15", "192.1.7.0/24 19", "192.1.8.0/24 18", "192.2.0.0/16 36", "192.3.0.0/30 27")
	rt[1].wantPrefixLSAs(3, codec.TypeASBRSummary, "5.5.5.5/0 14", "7.7.7.7/0 20")
	rt[1].wantPrefixLSAs(4, codec.TypeASBRSummary, "5.5.5.5/0 8", "7.7.7.7/0 14")
}

func TestEqualInputsGiveEqualOutputs(t *testing.T) {
	transcript := func() (all []string) {
		rt := sample(t, true, withXL, withDoNotAge)
		rt[6].relink("6-10", down)
		rt[3].relink("N3", down)
		rt[6].settle()
		for _, r := range rt[1:] {
			all = append(all, fmt.Sprint(r.events))
			for _, p := range r.sent {
				all = append(all, fmt.Sprintf("%d %v %x", r.n, p.at, p.data))
			}
		}
		return all
	}
	want := fmt.Sprint(transcript())
	for range 3 {
		expect.Equal(t, "the same transcript", fmt.Sprint(transcript()) == want, true)
	}
}
