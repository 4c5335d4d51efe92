package daemon

import (
	"fmt"
	"io"
	"net/netip"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/bird"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/frr"
)

// ImportOptions say how to read another router's config.
type ImportOptions struct {
	// From is "frr" or "bird", or empty to tell from the text.
	From string
	// Path is the config's own, from which BIRD's includes are found. If it is
	// empty they are found from the working directory.
	Path string
	// Addresses, by interface name, stand in for those that the text does not set.
	// They serve for a missing router ID, and for what selects by interface where we select by prefix.
	Addresses map[string][]netip.Prefix
}

// An ImportNote tells of a line that was not carried over, or of something to check.
type ImportNote struct {
	// Line is zero for a note about the whole file.
	Line int
	// Text is the line, without any secret.
	Text   string
	Reason string
	// File is empty unless the line is in an included file.
	File string
}

var dialects = map[string]importer.Dialect{
	"frr":  frr.Convert,
	"bird": bird.Convert,
	"": func(source importer.Source) (*draft.Config, []importer.Note, error) {
		if bird.Recognizes(source.Text) {
			return bird.Convert(source)
		}
		return frr.Convert(source)
	},
}

// Import turns the OSPFv2 part of an FRR or BIRD 2 config into a config file. It
// reads any files that a BIRD config includes. If the result is not valid, it is
// returned with the error.
func Import(r io.Reader, opts ImportOptions) (config []byte, notes []ImportNote, err error) {
	dialect := dialects[opts.From]
	if dialect == nil {
		return nil, nil, fmt.Errorf(`cannot import from %q, only from "frr" or "bird"`, opts.From)
	}
	config, found, err := importer.Import(dialect, r, opts.Path, opts.Addresses)
	for _, n := range found {
		notes = append(notes, ImportNote(n))
	}
	return config, notes, err
}

// ImportFRR is [Import] from FRR.
func ImportFRR(r io.Reader, addresses map[string][]netip.Prefix) (config []byte, notes []ImportNote, err error) {
	return Import(r, ImportOptions{From: "frr", Addresses: addresses})
}
