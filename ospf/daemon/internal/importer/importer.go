// Package importer turns another router's config into ours. Each config
// language is a [Dialect], in a package below this one.
package importer

import (
	"fmt"
	"io"
	"net/netip"

	"github.com/ospfxl/ospfxl/codec/text"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
)

// A Note tells of a line that was not carried over, or of something to check.
type Note struct {
	// Line is zero for a note about the whole file.
	Line int
	// Text is the line, without any secret.
	Text   string
	Reason string
}

// A Dialect returns the config that a text amounts to, or an error if the text has
// no OSPF. The addresses, by interface name, stand in for those that the text lacks.
type Dialect func(text string, addresses map[string][]netip.Prefix) ([]byte, []Note, error)

// Import converts a config and checks the result. If that is not valid, it is returned with the error.
func Import(convert Dialect, r io.Reader, addresses map[string][]netip.Prefix) ([]byte, []Note, error) {
	data, err := text.Read(r, config.MaxSize)
	if err != nil {
		return nil, nil, err
	}
	converted, notes, err := convert(string(data), addresses)
	if err != nil {
		return nil, nil, err
	}
	if _, err := config.Parse("the new config", converted); err != nil {
		return converted, notes, fmt.Errorf("the result needs an edit: %w", err)
	}
	return converted, notes, nil
}
