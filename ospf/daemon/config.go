package daemon

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"path/filepath"
	"strconv"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/codec/text"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgp"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

// Limits on the size of files.
const (
	maxConfigSize = 4 << 20
	maxSecretSize = 4 << 10
)

// A Config is a valid config file, as docs/configuration.md describes it.
type Config struct {
	// Router holds the settings of the protocol.
	Router ospf.Config

	path string
	// untyped holds the names of the interface tables that leave the type to the device.
	untyped     map[string]bool
	routeMetric uint32
	grace       time.Duration
	graceOnStop bool
	imports     importPolicy
	metricsAddr string
	bfd         map[string]bfdTimers // by the name of the interface table
	bgp         *bgp.Config          // nil without [bgp]
}

// LoadConfig reads a config file. An error names the file, the line and the key.
func LoadConfig(path string) (*Config, error) {
	data, err := text.ReadFile(path, maxConfigSize)
	if err != nil {
		return nil, err
	}
	return parseConfig(path, data)
}

// ReadConfig is [LoadConfig] for text from r. Errors, secret files and reloads
// treat it as the file at path.
func ReadConfig(r io.Reader, path string) (*Config, error) {
	data, err := text.Read(r, maxConfigSize)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return parseConfig(path, data)
}

func parseConfig(path string, data []byte) (*Config, error) {
	f, err := settings.Parse(path, data)
	if err != nil {
		return nil, err
	}
	c := &Config{Router: ospf.DefaultConfig(), path: path, untyped: map[string]bool{}, routeMetric: 110, grace: 2 * time.Minute}
	c.readRouter(f.Table)
	c.readRestart(f.Section("graceful-restart"))
	c.readMetrics(f.Section("metrics"))
	c.imports.read(f.Table)
	settings.Range(f.Section("kernel"), "metric", &c.routeMetric, 1, math.MaxUint32)
	c.readBGP(f.Table)
	if err := f.Err(); err != nil {
		return nil, err
	}
	if fault, ok := errors.AsType[*ospf.ConfigError](c.Router.Validate()); ok {
		return nil, f.Fault(fault.Key, fault.Reason)
	}
	return c, nil
}

func (c *Config) readRouter(t *settings.Table) {
	r := &c.Router
	t.ID("router-id", &r.RouterID)

	xl := t.Section("xl")
	settings.Choice(xl, "mode", &r.XL.Mode, ospf.Off, ospf.Strict, ospf.Lean)
	xl.Float("epsilon", &r.XL.Epsilon)
	xl.Bool("adaptive", &r.XL.Adaptive)
	xl.Duration("hold-limit", &r.XL.HoldLimit)
	xl.Prefixes("lazy-prefixes", &r.XL.LazyPrefixes)
	xl.Bool("cut-vertex", &r.XL.CutVertex)
	r.XL.Multipath = r.XL.Mode != ospf.Lean
	xl.Bool("multipath", &r.XL.Multipath)

	r.RefreshReduction = r.XL.Mode != ospf.Off
	t.Bool("refresh-reduction", &r.RefreshReduction)
	t.Duration("refresh-interval", &r.RefreshInterval)
	t.Duration("min-ls-interval", &r.MinLSInterval)
	t.Bool("rfc1583", &r.RFC1583)
	t.Bool("stub-router", &r.StubRouter)
	t.Duration("stub-on-startup", &r.StubOnStartup)
	t.Int("reference-bandwidth", &r.ReferenceBandwidth)

	spf := t.Section("spf")
	spf.Duration("initial-delay", &r.SPF.Initial)
	spf.Duration("short-delay", &r.SPF.Short)
	spf.Duration("long-delay", &r.SPF.Long)
	spf.Duration("time-to-learn", &r.SPF.Learn)
	spf.Duration("hold-down", &r.SPF.HoldDown)

	limits := t.Section("limits")
	limits.Int("lsas", &r.MaxLSAs)
	limits.Int("neighbors", &r.MaxNeighbors)

	for _, t := range t.Sections("area") {
		r.Areas = append(r.Areas, readArea(t))
	}
	for _, t := range t.Sections("interface") {
		r.Interfaces = append(r.Interfaces, c.readInterface(t))
	}
	for _, t := range t.Sections("virtual-link") {
		v := ospf.VirtualLinkConfig{Timers: readTimers(t), Keys: c.readKeys(t)}
		t.Require("peer", "transit-area")
		t.ID("peer", &v.Peer)
		t.ID("transit-area", &v.TransitArea)
		r.VirtualLinks = append(r.VirtualLinks, v)
	}
}

func readArea(t *settings.Table) ospf.AreaConfig {
	a := ospf.DefaultArea(0)
	t.Require("id")
	t.ID("id", &a.ID)
	settings.Choice(t, "type", &a.Type, ospf.Normal, ospf.Stub, ospf.NSSA)
	t.Bool("no-summary", &a.NoSummary)
	t.Int("default-cost", &a.DefaultCost)
	t.Bool("summary-default", &a.SummaryDefault)
	t.Bool("always-translate", &a.AlwaysTranslate)
	for _, t := range t.Sections("range") {
		a.Ranges = append(a.Ranges, readRange(t))
	}
	for _, t := range t.Sections("external-range") {
		r := readRange(t)
		t.Uint32("tag", &r.Tag)
		a.ExternalRanges = append(a.ExternalRanges, r)
	}
	return a
}

func readRange(t *settings.Table) (r ospf.Range) {
	t.Require("prefix")
	t.Prefix("prefix", &r.Prefix)
	t.Bool("hide", &r.Hide)
	t.Int("cost", &r.Cost)
	return r
}

func (c *Config) readInterface(t *settings.Table) ospf.InterfaceConfig {
	i := ospf.DefaultInterface("")
	t.String("name", &i.Name)
	t.ID("area", &i.Area)
	settings.Choice(t, "type", &i.Type, ospf.Broadcast, ospf.PointToPoint, ospf.NBMA, ospf.PointToMultipoint)
	c.untyped[i.Name] = !t.Has("type")
	t.Bool("passive", &i.Passive)
	settings.Range(t, "cost", &i.Cost, 1, math.MaxUint16)
	t.Int("priority", &i.Priority)
	i.Timers, i.Keys = readTimers(t), c.readKeys(t)
	t.Bool("mtu-ignore", &i.MTUIgnore)
	settings.Choice(t, "transit-prefix", &i.TransitPrefix, ospf.TransitHost, ospf.TransitSubnet, ospf.TransitHide)
	t.Bool("flood-all", &i.FloodAll)
	c.readBFD(t, i.Name)
	t.Duration("poll-interval", &i.PollInterval)
	for _, t := range t.Sections("neighbor") {
		n := ospf.StaticNeighbor{Eligible: true}
		t.Require("address")
		t.Addr("address", &n.Address)
		t.Bool("eligible", &n.Eligible)
		i.Neighbors = append(i.Neighbors, n)
	}
	return i
}

func readTimers(t *settings.Table) ospf.Timers {
	timers := ospf.DefaultTimers()
	t.Duration("hello-interval", &timers.HelloInterval)
	timers.DeadInterval = 4 * timers.HelloInterval
	t.Duration("dead-interval", &timers.DeadInterval)
	t.Duration("retransmit-interval", &timers.RetransmitInterval)
	t.Duration("transmit-delay", &timers.TransmitDelay)
	return timers
}

func (c *Config) readKeys(t *settings.Table) (keys []ospf.Key) {
	for _, t := range t.Sections("key") {
		var k ospf.Key
		t.Require("algorithm")
		settings.Choice(t, "algorithm", &k.Algorithm,
			codec.Simple, codec.MD5, codec.HMACSHA1, codec.HMACSHA256, codec.HMACSHA384, codec.HMACSHA512)
		if k.Algorithm != codec.Simple {
			t.Require("id")
		}
		t.Uint32("id", &k.ID)
		k.Secret = c.readSecret(t, "secret")
		t.Bool("extended", &k.Extended)
		t.Time("send-from", &k.SendFrom)
		t.Time("send-until", &k.SendUntil)
		t.Time("accept-from", &k.AcceptFrom)
		t.Time("accept-until", &k.AcceptUntil)
		keys = append(keys, k)
	}
	return keys
}

// readSecret reads a secret that is either under key, or in the file that key-file names.
func (c *Config) readSecret(t *settings.Table, key string) codec.Secret {
	var secret, path string
	fileKey := key + "-file"
	t.String(key, &secret)
	if t.String(fileKey, &path); !t.Has(fileKey) {
		return codec.Secret(secret)
	}
	if t.Has(key) {
		t.Refuse(fileKey, fmt.Sprintf("give %s or %s, not both", key, fileKey))
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(c.path), path)
	}
	data, err := text.ReadFile(path, maxSecretSize)
	if err != nil {
		t.Refuse(fileKey, err.Error())
	}
	return bytes.TrimRight(data, "\n")
}

func (c *Config) readRestart(t *settings.Table) {
	t.Bool("helper", &c.Router.RestartHelper)
	t.Bool("on-stop", &c.graceOnStop)
	if t.Duration("period", &c.grace); c.grace < time.Second || c.grace > ospf.MaxGrace {
		t.Refuse("period", fmt.Sprintf("%v is not from 1s to %v", c.grace, ospf.MaxGrace))
	}
}

func (c *Config) readMetrics(t *settings.Table) {
	if t.String("listen", &c.metricsAddr); !t.Has("listen") {
		return
	}
	_, port, _ := net.SplitHostPort(c.metricsAddr) // the port is empty after an error
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		t.Refuse("listen", fmt.Sprintf(`%q is not an address and port such as "127.0.0.1:9189"`, c.metricsAddr))
	}
}
