// Package importer turns another router's config into ours. Each config language
// is a [Dialect], in a package below this one. Two more serve them all: draft holds
// and writes the new config, and prefixes finds the rules that do what a filter did.
//
// Where the other router's defaults differ from ours, they are written out. Whatever
// would make the new router behave differently gets a [Note].
//
//	importer.go  the way from text to text
//	note.go      notes, and showing users' text in them
//	host.go      the router's addresses
package importer

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/ospfxl/ospfxl/codec/text"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
)

// The limits of an import. MaxSize is in bytes, and counts included files.
const (
	MaxSize       = config.MaxSize
	MaxLines      = 200_000
	MaxInterfaces = 2000
)

// The errors of a config that is too much.
var (
	ErrInterfaces = fmt.Errorf("it would take more than %d [[interface]] tables", MaxInterfaces)
	ErrFilters    = errors.New("its filters take more than a million steps, or fewer on long lists")
)

// A Source is a config to import.
type Source struct {
	Text string
	// Path is where included files are looked for. It may be empty.
	Path string
	// Host stands in for the addresses that the text lacks.
	Host Host
}

// A Dialect returns the config that a source amounts to, or an error if it has no OSPF.
type Dialect func(Source) (*draft.Config, []Note, error)

// Import converts a config and checks the result. If that is not valid, it is returned with the error.
func Import(convert Dialect, r io.Reader, path string, host Host) ([]byte, []Note, error) {
	data, err := text.Read(r, MaxSize)
	if err != nil {
		return nil, nil, err
	}
	if bytes.Count(data, []byte("\n")) > MaxLines {
		return nil, nil, fmt.Errorf("longer than the limit of %d lines", MaxLines)
	}
	drafted, notes, err := convert(Source{string(data), path, host})
	if err != nil {
		return nil, notes, err
	}
	converted, err := drafted.Marshal(config.MaxSize)
	if err != nil {
		return nil, notes, err
	}
	if _, err := config.Parse("the new config", converted); err != nil {
		return converted, notes, fmt.Errorf("the result needs an edit: %w", err)
	}
	return converted, notes, nil
}
