// Package draft holds a config in the making, and writes it as a file.
//
//	draft.go  the settings
//	write.go  which keys say them
//	toml.go   how keys and values are spelt
package draft

import (
	"net/netip"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/prefixes"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
)

// A Config starts from [New]. What is left at its default is not written.
type Config struct {
	// Router has no interfaces.
	Router     ospf.Config
	Interfaces []Interface
	// Grace is zero for the default period.
	Grace        time.Duration
	Redistribute []Redistribution
	// DefaultRoute is nil unless one is originated.
	DefaultRoute *DefaultRoute
	Kernel       Kernel
}

// New returns the defaults.
func New() *Config {
	return &Config{Router: ospf.DefaultConfig(), Kernel: Kernel{Install: []prefixes.Class[netip.Addr]{{Set: prefixes.All()}}}}
}

// An Interface is one [[interface]] table.
type Interface struct {
	ospf.InterfaceConfig
	// BFD is nil while it is off. Zero timers are the defaults.
	BFD *bfd.Timers
}

// NewInterface returns the defaults for the links that a pattern matches.
func NewInterface(pattern string) Interface {
	i := ospf.DefaultInterface(pattern)
	i.TypeByLink = true
	return Interface{InterfaceConfig: i}
}

// Literal returns the pattern that matches just one name.
var Literal = strings.NewReplacer(`\`, `\\`, `*`, `\*`, `?`, `\?`, `[`, `\[`).Replace

// NewKey cuts a secret to the length that its algorithm takes, as FRR and BIRD do.
// If TOML cannot hold what is left, the key has no secret, and ok is false.
func NewKey(id uint32, algorithm codec.Algorithm, secret string) (key ospf.Key, ok bool) {
	if most, limited := map[codec.Algorithm]int{codec.Simple: 8, codec.MD5: 16}[algorithm]; limited {
		secret = secret[:min(len(secret), most)]
	}
	key.ID, key.Algorithm = id, algorithm
	if ok = utf8.ValidString(secret); ok {
		key.Secret = []byte(secret)
	}
	return key, ok
}

// An External is how a route is announced.
type External struct {
	Metric, Tag uint32
	Type1       bool
}

// An Origin selects routes from outside OSPF.
type Origin struct {
	Source redistribute.Source
	// Table is zero for the main one.
	Table uint32
	// Protocols holds names and numbers, or nothing for all of the source's.
	Protocols []string
}

// A Redistribution is one [[redistribute]] table.
type Redistribution struct {
	Origin
	External
	Filter ospf.Filter
}

// Announce adds the tables that announce some routes, but for the default route, which they cannot.
func (c *Config) Announce(from Origin, routes []prefixes.Class[External]) {
	for _, class := range prefixes.Merge(routes) {
		without, with := class.Without(prefixes.Only(prefixes.Every)), class.Or(prefixes.Only(prefixes.Every))
		if without.Empty() {
			continue
		}
		filter := without.Filter()
		if other := with.Filter(); len(other) <= len(filter) {
			filter = other
		}
		c.Redistribute = append(c.Redistribute, Redistribution{from, class.Attributes, filter})
	}
}

// A DefaultRoute is the [default-route] table.
type DefaultRoute struct {
	Always bool
	External
}

// Kernel is the [kernel] table.
type Kernel struct {
	// Table and Metric are zero for the defaults.
	Table, Metric uint32
	// Install holds the routes to install, with their preferred source if they have one.
	Install []prefixes.Class[netip.Addr]
}
