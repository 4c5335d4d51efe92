package show

import (
	"cmp"
	"fmt"
	"io"
	"strconv"

	"github.com/ospfxl/ospfxl/cmd/ospfxl/internal/render"
	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/lsdb"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

// Database lists LSAs, each with a summary of its contents.
func Database(w io.Writer, lsas []daemon.LSA) error {
	rows := [][]string{{"SCOPE", "TYPE", "ID", "ROUTER", "SEQUENCE", "AGE", "CHECKSUM", "CONTENTS"}}
	for _, l := range lsas {
		scope, age := "AS", strconv.Itoa(l.Age)
		if l.Area != nil {
			scope = cmp.Or(l.Interface, l.Area.String())
		}
		if l.DoNotAge {
			age += " DNA"
		}
		rows = append(rows, []string{
			scope, l.Type.String(), l.ID.String(), l.AdvRouter.String(), l.Sequence.String(), age, fmt.Sprintf("%#04x", l.Checksum), lsaContents(l),
		})
	}
	return render.Table(w, rows)
}

func lsaContents(l daemon.LSA) string {
	prefix := func(mask codec.ID) string {
		if p, ok := lsdb.MaskedPrefix(l.ID, mask); ok {
			return p.String()
		}
		return "mask " + mask.String()
	}
	switch {
	case l.Router != nil:
		return render.Quantity(len(l.Router.Links), "link")
	case l.Network != nil:
		return prefix(l.Network.Mask) + ", " + render.Quantity(len(l.Network.Routers), "router")
	case l.Summary != nil && l.Type == codec.TypeASBRSummary:
		return fmt.Sprintf("metric %d", l.Summary.Metric)
	case l.Summary != nil:
		return fmt.Sprintf("%s metric %d", prefix(l.Summary.Mask), l.Summary.Metric)
	case l.External == nil:
		return render.Quantity(len(l.Opaque)/2, "byte")
	}
	e, metricType := l.External, 1
	if e.Type2 {
		metricType = 2
	}
	s := fmt.Sprintf("%s metric %d type %d", prefix(e.Mask), e.Metric, metricType)
	if e.Forward != 0 {
		s += " via " + e.Forward.String()
	}
	if e.Tag != 0 {
		s += fmt.Sprintf(" tag %d", e.Tag)
	}
	return s
}

// Topology lists each direction of each link.
func Topology(w io.Writer, t daemon.Topology) error {
	rows := [][]string{{"AREA", "FROM", "TO", "COST", "USE"}}
	for _, l := range t.Links {
		use := "two-way"
		if !l.TwoWay {
			use = "unused: no link back"
		}
		if l.Virtual {
			use += ", virtual"
		}
		rows = append(rows, []string{l.Area.String(), l.From, l.To, strconv.Itoa(l.Cost), use})
	}
	return render.Table(w, rows)
}
