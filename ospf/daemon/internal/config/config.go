// Package config reads the config file, as docs/configuration.md describes it.
// BFD, BGP, the kernel and redistribution read their own keys; this package puts the parts together.
//
//	config.go  the whole, and the keys of the daemon itself
//	router.go  the keys of the protocol
package config

import (
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/netip"
	"strconv"
	"time"

	"github.com/ospfxl/ospfxl/codec/text"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/redistribute"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

// MaxSize is the most bytes that a config file may have.
const MaxSize = 4 << 20

// A Config is a valid config file. Once it is in force, nothing changes it.
type Config struct {
	Path   string
	Router ospf.Config
	// RouteMetric is that of our routes in the kernel.
	RouteMetric uint32
	Kernel      kernel.Policy
	// Grace is the period of a graceful restart, which GraceOnStop makes of every stop.
	Grace        time.Duration
	GraceOnStop  bool
	Redistribute redistribute.Policy
	// MetricsAddress is empty without metrics.
	MetricsAddress string
	// BFD is by the [selector] of the interface table, and holds only those with bfd = true.
	BFD map[string]bfd.Timers
	// BGP is nil without [bgp].
	BGP *bgp.Config
}

// Load reads a config file. An error names the file, the line and the key.
func Load(path string) (*Config, error) {
	data, err := text.ReadFile(path, MaxSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Read is [Load] for text from r, which stands for the file at path.
func Read(r io.Reader, path string) (*Config, error) {
	data, err := text.Read(r, MaxSize)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return Parse(path, data)
}

// Parse is [Load] for UTF-8 text, which stands for the file at path.
func Parse(path string, data []byte) (*Config, error) {
	f, err := settings.Parse(path, data)
	if err != nil {
		return nil, err
	}
	c := &Config{
		Path: path, Router: ospf.DefaultConfig(), RouteMetric: 110, Grace: 2 * time.Minute,
		BFD: map[string]bfd.Timers{},
	}
	c.readRouter(f.Table)
	c.readRestart(f.Section("graceful-restart"))
	c.readMetrics(f.Section("metrics"))
	c.Redistribute = redistribute.Read(f.Table, bgp.CheckRule)
	c.readKernel(f.Section("kernel"))
	c.BGP = bgp.Read(f.Table, c.Router.RouterID, c.RouteMetric, &c.Redistribute)
	if c.BGP != nil && c.BGP.Export.Permit != nil { // announce no route that we do not forward by
		permit := c.BGP.Export.Permit
		c.BGP.Export.Permit = func(p netip.Prefix) bool { return permit(p) && c.Kernel.Installs(p) }
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	if fault, ok := errors.AsType[*ospf.ConfigError](c.Router.Validate()); ok {
		return nil, f.Fault(fault.Key, fault.Reason)
	}
	return c, nil
}

func (c *Config) readKernel(t *settings.Table) {
	t.Range("metric", &c.RouteMetric, 1, math.MaxUint32)
	c.Kernel = kernel.ReadPolicy(t)
}

func (c *Config) readRestart(t *settings.Table) {
	t.Bool("helper", &c.Router.RestartHelper)
	t.Bool("on-stop", &c.GraceOnStop)
	if t.Duration("period", &c.Grace); c.Grace < time.Second || c.Grace > ospf.MaxGrace {
		t.Refuse("period", fmt.Sprintf("%v is not from 1s to %v", c.Grace, ospf.MaxGrace))
	}
}

func (c *Config) readMetrics(t *settings.Table) {
	if t.String("listen", &c.MetricsAddress); !t.Has("listen") {
		return
	}
	_, port, _ := net.SplitHostPort(c.MetricsAddress) // the port is empty after an error
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		t.Refuse("listen", fmt.Sprintf(`%q is not an address and port such as "127.0.0.1:9189"`, c.MetricsAddress))
	}
}

// Successor reads the file again, and refuses what cannot change while routes are installed.
func (c *Config) Successor() (*Config, error) {
	next, err := Load(c.Path)
	switch {
	case err != nil:
		return nil, err
	case next.Router.RouterID != c.Router.RouterID:
		return nil, fmt.Errorf("%s: router-id: to change it, stop the router and start it again", c.Path)
	case next.RouteMetric != c.RouteMetric:
		return nil, fmt.Errorf("%s: kernel.metric: to change it, stop the router and start it again", c.Path)
	}
	return next, nil
}

// BFDOn returns the BFD settings for one address of a link, if it has any.
func (c *Config) BFDOn(link ospf.Link, local netip.Addr) (bfd.Link, bool) {
	k := c.Router.Select(link, local)
	if k < 0 {
		return bfd.Link{}, false
	}
	table := &c.Router.Interfaces[k]
	timers, on := c.BFD[selector(table)]
	return bfd.Link{Name: link.Name, Timers: timers, PointToPoint: table.Type == ospf.PointToPoint || table.TypeByLink && link.PointToPoint}, on
}

// selector tells an interface table from the others, wherever a program moves it among them.
func selector(table *ospf.InterfaceConfig) string { return fmt.Sprint(table.Name, table.Networks) }
