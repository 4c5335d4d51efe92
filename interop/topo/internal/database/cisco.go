package database

import (
	"cmp"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
)

type ciscoReader struct {
	textReader
	// The type of this section's LSAs serves for one that does not give its own.
	section, kind codec.LSType
	vrf           string
	version3      bool
}

// readCisco reads "show ip ospf database router" and "network".
func (db *database) readCisco(text string) error {
	r := ciscoReader{database: db, section: codec.TypeRouter}
	for number, line := range lines(text) {
		r.heading(line)
		if r.version3 {
			continue
		}
		r.lsaHeader(number, line)
		if err := r.lsaBody(number, line); err != nil {
			return err
		}
	}
	return nil
}

func (r *ciscoReader) heading(line string) {
	if name, ok := after(line, "vrf name:"); ok {
		r.vrf = "vrf " + string(name)
	}
	if before, rest, ok := strings.Cut(line, "router with id"); ok {
		_, process, _ := strings.Cut(rest, ")")
		r.endLSA()
		r.version3, r.header.instance = strings.Contains(before, "ospfv3"), cmp.Or(strings.Trim(process, " ()"), r.vrf)
	}
	before, rest, ok := strings.Cut(line, "link states")
	if !ok && (strings.HasPrefix(line, "router (area ") || strings.HasPrefix(line, "network (area ")) {
		before, rest, ok = strings.Cut(line, " ") // Dell's
	}
	if ok {
		r.endLSA()
		r.section, r.kind = ciscoType(before), 0
		if rest, ok := after(rest, "area"); ok {
			r.header.area, _ = rest.area()
		}
	}
}

// ciscoType returns TypeSummary for all the types that we have no use for.
func ciscoType(words string) codec.LSType {
	switch p := phrase(words); {
	case p.has("summary"):
	case p.has("router"):
		return codec.TypeRouter
	case p.has("net"):
		return codec.TypeNetwork
	}
	return codec.TypeSummary
}

func (r *ciscoReader) lsaHeader(number int, line string) {
	// Authors trim what they paste, so any of these may be an LSA's first line.
	begins := func(words string) (phrase, bool) {
		rest, ok := after(line, words)
		if ok && (r.named || r.open != nil) {
			r.endLSA()
		}
		return rest, ok
	}
	if age, ok := begins("ls age:"); ok {
		r.header.flushed = age.flushed()
	}
	if kind, ok := begins("ls type:"); ok {
		r.kind = ciscoType(string(kind))
	}
	if rest, ok := begins("link state id:"); ok {
		kind := cmp.Or(r.kind, r.section)
		id, valid := rest.id()
		r.header.line, r.header.router, r.named, r.kind = number, id, valid && kind != codec.TypeSummary, 0
		if kind == codec.TypeNetwork {
			r.header.network = id.String()
		}
	}
	if rest, ok := after(line, "advertising router:"); ok && r.header.network != "" {
		r.header.router, _ = rest.id()
	}
	if rest, ok := after(line, "ls seq number:"); ok {
		r.header.sequence = rest.sequence()
	}
	if rest, ok := after(line, "length:"); ok {
		r.setLength(rest)
	}
}

func (r *ciscoReader) lsaBody(number int, line string) error {
	if rest, ok := after(line, "number of links:"); ok {
		r.body().declared, _ = rest.number()
	} else if rest, ok := after(line, "link connected to:"); ok {
		return r.beginLink(number, rest)
	} else if rest, ok := after(line, "(link id)"); ok {
		if id, ok := rest.id(); ok {
			r.setLinkID(id)
		}
	} else if rest, ok := after(line, "(link data)"); ok && r.link != nil {
		r.link.data, _ = rest.id()
	} else if rest, ok := after(line, "tos 0 metric"); ok {
		r.endLink(rest)
	} else if rest, ok := after(line, "attached router:"); ok {
		r.attach(rest)
	}
	return nil
}
