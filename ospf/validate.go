package ospf

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"path"
	"slices"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf/internal/site"
)

// A ConfigError is a setting that cannot work.
type ConfigError struct {
	// Key names the setting as a config file does, such as "interface[0].cost".
	Key    string
	Reason string
}

func (e *ConfigError) Error() string { return e.Key + ": " + e.Reason }

// A checker remembers the first fault.
type checker struct{ fault *ConfigError }

func (c *checker) fail(key, reason string) {
	if c.fault == nil {
		c.fault = &ConfigError{key, reason}
	}
}

func (c *checker) require(ok bool, key, reason string) {
	if !ok {
		c.fail(key, reason)
	}
}

func (c *checker) within[T int | float64 | time.Duration](key string, value, low, high T) {
	if inside := value >= low && value <= high; !inside { // as NaN is not
		c.fail(key, fmt.Sprintf("%v is not from %v to %v", value, low, high))
	}
}

func (c *checker) oneOf[T ~string](key string, value T, choices ...T) {
	if !slices.Contains(choices, value) {
		c.fail(key, fmt.Sprintf("%q is not one of %q", value, choices))
	}
}

func (c *checker) seconds(key string, d, most time.Duration) {
	if c.within(key, d, time.Second, most); d%time.Second != 0 {
		c.fail(key, fmt.Sprintf("%v is not a whole number of seconds", d))
	}
}

func (c *checker) prefix(key string, p netip.Prefix) {
	if !p.IsValid() || !p.Addr().Is4() {
		c.fail(key, fmt.Sprintf("%v is not an IPv4 prefix", p))
	} else if p != p.Masked() {
		c.fail(key, fmt.Sprintf("%v has host bits set; the prefix is %v", p, p.Masked()))
	}
}

func element(table string, i int) string { return fmt.Sprintf("%s[%d].", table, i) }

// Validate returns a *ConfigError for the first setting that cannot work.
func (c *Config) Validate() error {
	var ch checker
	ch.require(c.RouterID != 0, "router-id", "it is required, and cannot be 0.0.0.0")
	ch.oneOf("xl.mode", c.XL.Mode, Off, Strict, Lean)
	ch.within("xl.epsilon", c.XL.Epsilon, 0, 100)
	ch.within("xl.hold-limit", c.XL.HoldLimit, 0, 24*time.Hour)
	for _, p := range c.XL.LazyPrefixes {
		ch.prefix("xl.lazy-prefixes", p)
	}
	// The top leaves five minutes for a refresh to arrive before MaxAge.
	ch.within("refresh-interval", c.RefreshInterval, 10*time.Second, 55*time.Minute)
	ch.within("min-ls-interval", c.MinLSInterval, 0, 10*time.Second)
	ch.within("min-ls-arrival", c.MinLSArrival, 0, 10*time.Minute)
	ch.within("stub-on-shutdown", c.StubOnShutdown, 0, 100*time.Second)
	ch.oneOf("abr-type", cmp.Or(c.ABRType, ABRStandard), ABRStandard, ABRCisco, ABRIBM)
	ch.within("spf.initial-delay", c.SPF.Initial, 0, time.Minute)
	ch.within("spf.short-delay", c.SPF.Short, 0, time.Minute)
	ch.within("spf.long-delay", c.SPF.Long, 0, time.Minute)
	ch.within("spf.time-to-learn", c.SPF.Learn, 0, time.Minute)
	ch.within("spf.hold-down", c.SPF.HoldDown, 0, time.Hour)
	ch.require(c.SPF.HoldDown > c.SPF.Learn, "spf.hold-down", fmt.Sprintf("it must be longer than time-to-learn, %v", c.SPF.Learn))
	ch.within("stub-on-startup", c.StubOnStartup, 0, 24*time.Hour)
	ch.within("reference-bandwidth", c.ReferenceBandwidth, 1, math.MaxInt32)
	ch.within("limits.lsas", c.MaxLSAs, 1, 100_000_000)
	ch.within("limits.neighbors", c.MaxNeighbors, 1, 10_000)
	for i := range c.Areas {
		c.checkArea(&ch, i)
	}
	for i := range c.Interfaces {
		c.checkInterface(&ch, i)
	}
	for i := range c.VirtualLinks {
		c.checkVirtualLink(&ch, i)
	}
	if ch.fault != nil {
		return ch.fault
	}
	return nil
}

func (c *Config) checkArea(ch *checker, i int) {
	a, at := c.Areas[i], element("area", i)
	ch.require(!slices.ContainsFunc(c.Areas[:i], func(b AreaConfig) bool { return b.ID == a.ID }),
		at+"id", fmt.Sprintf("area %v is listed twice", a.ID))
	ch.oneOf(at+"type", a.Type, Normal, Stub, NSSA)
	ch.require(a.ID != site.Backbone || a.Type == Normal, at+"type", "the backbone cannot be a stub area or an NSSA")
	ch.require(!a.NoSummary || a.Type != Normal, at+"no-summary", "it needs a stub area or an NSSA")
	ch.require(!a.SummaryDefault || a.Type == NSSA, at+"summary-default", "it needs an NSSA")
	ch.require(!a.AlwaysTranslate || a.Type == NSSA, at+"always-translate", "it needs an NSSA")
	ch.require(len(a.ExternalRanges) == 0 || a.Type == NSSA, at+"external-range", "it needs an NSSA")
	ch.within(at+"default-cost", a.DefaultCost, 0, codec.LSInfinity-1)
	if d := a.Type7Default; d != nil {
		ch.require(a.Type == NSSA, at+"type7-default", "it needs an NSSA")
		ch.within(at+"type7-default.metric", d.Metric, 0, codec.LSInfinity-1)
	}
	for _, rule := range slices.Concat(a.ImportFilter, a.ExportFilter) {
		ch.prefix(at+"filter", rule.Prefix)
		ch.within(at+"filter", rule.MaxLength, max(rule.MinLength, rule.Prefix.Bits()), 32)
	}
	ch.ranges(at+"range", a.Ranges)
	ch.ranges(at+"external-range", a.ExternalRanges)
}

func (c *checker) ranges(table string, ranges []Range) {
	for i, r := range ranges {
		at := element(table, i)
		c.prefix(at+"prefix", r.Prefix)
		c.require(!slices.ContainsFunc(ranges[:i], func(other Range) bool { return other.Prefix == r.Prefix }),
			at+"prefix", fmt.Sprintf("%v is listed twice", r.Prefix))
		c.within(at+"cost", r.Cost, 0, codec.LSInfinity-1)
	}
}

func (c *Config) checkInterface(ch *checker, i int) {
	ic, at := c.Interfaces[i], element("interface", i)
	_, err := path.Match(ic.Name, "")
	ch.require(ic.Name != "", at+"name", "it is required")
	if err != nil {
		ch.fail(at+"name", fmt.Sprintf("%q is not a valid pattern", ic.Name))
	}
	for _, n := range ic.Networks {
		ch.prefix(at+"networks", n)
	}
	for _, other := range c.Interfaces[:i] {
		if other.Name == ic.Name {
			ch.require(len(other.Networks)+len(ic.Networks) > 0, at+"name", fmt.Sprintf("%q is listed twice", ic.Name))
			for _, n := range ic.Networks {
				ch.require(!slices.Contains(other.Networks, n), at+"networks", fmt.Sprintf("%v is listed twice", n))
			}
		}
	}
	ch.oneOf(at+"type", ic.Type, Broadcast, PointToPoint, NBMA, PointToMultipoint)
	ch.within(at+"cost", ic.Cost, 0, math.MaxUint16)
	ch.within(at+"priority", ic.Priority, 0, math.MaxUint8)
	ch.timers(at, ic.Timers)
	ch.keys(at, ic.Keys)
	if ic.TransitPrefix != "" {
		ch.oneOf(at+"transit-prefix", ic.TransitPrefix, TransitHost, TransitSubnet, TransitHide)
		ch.require(ic.TransitPrefix != TransitHost || ic.Type == PointToPoint || ic.Type == PointToMultipoint,
			at+"transit-prefix", `"host" needs a point-to-point or point-to-multipoint interface`)
	}
	ch.require(len(ic.Neighbors) == 0 || ic.Type == NBMA || ic.Type == PointToMultipoint,
		at+"neighbor", "it needs an nbma or point-to-multipoint interface")
	for j, n := range ic.Neighbors {
		ch.require(n.Address.Is4() && !n.Address.IsMulticast() && !n.Address.IsUnspecified(),
			at+element("neighbor", j)+"address", fmt.Sprintf("%v is not an IPv4 unicast address", n.Address))
	}
	ch.seconds(at+"poll-interval", ic.PollInterval, math.MaxUint16*time.Second)
}

func (c *Config) checkVirtualLink(ch *checker, i int) {
	v, at := c.VirtualLinks[i], element("virtual-link", i)
	ch.require(v.Peer != 0 && v.Peer != c.RouterID, at+"peer", "it must be another router's ID")
	ch.require(v.TransitArea != site.Backbone && c.area(v.TransitArea).Type == Normal,
		at+"transit-area", "it cannot be the backbone, a stub area or an NSSA")
	ch.require(slices.ContainsFunc(c.Interfaces, func(ic InterfaceConfig) bool { return ic.Area == v.TransitArea }),
		at+"transit-area", fmt.Sprintf("no interface is in area %v", v.TransitArea))
	ch.require(!slices.ContainsFunc(c.VirtualLinks[:i], func(w VirtualLinkConfig) bool {
		return w.Peer == v.Peer && w.TransitArea == v.TransitArea
	}), at+"peer", "this virtual link is listed twice")
	ch.timers(at, v.Timers)
	ch.keys(at, v.Keys)
}

func (c *checker) timers(at string, t Timers) {
	c.seconds(at+"hello-interval", t.HelloInterval, math.MaxUint16*time.Second)
	c.seconds(at+"dead-interval", t.DeadInterval, 4*math.MaxUint16*time.Second)
	if t.DeadInterval <= t.HelloInterval {
		c.fail(at+"dead-interval", fmt.Sprintf("%v must be longer than hello-interval, %v", t.DeadInterval, t.HelloInterval))
	}
	c.seconds(at+"retransmit-interval", t.RetransmitInterval, 5*time.Minute)
	// Each hop adds the delay to an LSA's age, and copies 15 minutes apart count as different.
	c.seconds(at+"transmit-delay", t.TransmitDelay, time.Minute)
}

func (c *checker) keys(at string, keys []Key) {
	for i, k := range keys {
		at := at + element("key", i)
		if err := k.Validate(); err != nil {
			c.fail(at[:len(at)-1], err.Error())
		}
		c.require(!slices.ContainsFunc(keys[:i], func(other Key) bool { return other.ID == k.ID }),
			at+"id", fmt.Sprintf("key %d is listed twice", k.ID))
		c.require(k.SendUntil.IsZero() || k.SendUntil.After(k.SendFrom), at+"send-until", "it must come after send-from")
		c.require(k.AcceptUntil.IsZero() || k.AcceptUntil.After(k.AcceptFrom), at+"accept-until", "it must come after accept-from")
	}
}
