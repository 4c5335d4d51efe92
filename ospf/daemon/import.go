package daemon

import (
	"io"
	"net/netip"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/frr"
)

// An ImportNote tells of a line that was not carried over, or of something to check.
type ImportNote struct {
	// Line is zero for a note about the whole file.
	Line int
	// Text is the line, without any secret.
	Text   string
	Reason string
}

// ImportFRR turns the OSPF part of an FRR config into a config file. FRR's network
// statements select interfaces by address, so addresses, by interface name,
// supplies those that the text does not set. If the result is not valid, it is
// returned with the error.
func ImportFRR(r io.Reader, addresses map[string][]netip.Prefix) (config []byte, notes []ImportNote, err error) {
	config, found, err := importer.Import(frr.Convert, r, addresses)
	for _, n := range found {
		notes = append(notes, ImportNote(n))
	}
	return config, notes, err
}
