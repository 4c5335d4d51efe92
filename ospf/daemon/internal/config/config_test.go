package config

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/testdata/fuzzing"
)

func configOf(t *testing.T, text string) *Config {
	t.Helper()
	c, err := Read(strings.NewReader(text), "testdata/c.toml")
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEveryRouterSetting(t *testing.T) {
	const s = time.Second
	day := func(d int) time.Time { return time.Date(2030, 1, d, 0, 0, 0, 0, time.UTC) }
	prefix := netip.MustParsePrefix
	want := ospf.Config{
		RouterID: 0x0aff0001, RefreshInterval: 600 * s, RefreshReduction: false, MinLSInterval: 2 * s,
		RFC1583: true, StubRouter: true, StubOnStartup: 90 * s, ReferenceBandwidth: 400_000, MaxLSAs: 5000, MaxNeighbors: 50,
		XL: ospf.XLConfig{
			Mode: ospf.Lean, Epsilon: 1, Multipath: true, Adaptive: true, HoldLimit: 300 * s, CutVertex: true,
			LazyPrefixes: []netip.Prefix{prefix("10.0.0.0/16")},
		},
		MinLSArrival: 3 * s, ABRType: ospf.ABRIBM, StubOnShutdown: 5 * s,
		SPF: ospf.Backoff{Initial: 1 * s, Short: 2 * s, Long: 3 * s, Learn: 4 * s, HoldDown: 5 * s},
		Areas: []ospf.AreaConfig{{
			ID: 2, Type: ospf.NSSA, NoSummary: true, DefaultCost: 9, SummaryDefault: true, AlwaysTranslate: true,
			Ranges:         []ospf.Range{{Prefix: prefix("10.2.0.0/16"), Cost: 7}},
			ExternalRanges: []ospf.Range{{Prefix: prefix("172.16.0.0/12"), Hide: true, Tag: 1 << 31}},
			ImportFilter:   ospf.Filter{{Prefix: prefix("10.3.0.0/16"), MinLength: 16, MaxLength: 24}},
			ExportFilter:   ospf.Filter{{Permit: true, Prefix: prefix("10.2.0.0/16"), MinLength: 20, MaxLength: 32}},
			Type7Default:   &ospf.Type7Default{Metric: 4},
		}},
		Interfaces: []ospf.InterfaceConfig{{
			Name: "eth*", Area: 1, Type: ospf.NBMA, Passive: true, Cost: 33, Priority: 0, MTUIgnore: true,
			TransitPrefix: ospf.TransitHide, FloodAll: true, PollInterval: 30 * s, Networks: []netip.Prefix{prefix("10.1.0.0/16")},
			Timers:    ospf.Timers{HelloInterval: 2 * s, DeadInterval: 7 * s, RetransmitInterval: 3 * s, TransmitDelay: 4 * s},
			Neighbors: []ospf.StaticNeighbor{{Address: netip.MustParseAddr("10.1.0.2"), Eligible: true}, {Address: netip.MustParseAddr("10.1.0.3")}},
			Keys: []ospf.Key{{
				Key:      codec.Key{ID: 300, Algorithm: codec.HMACSHA256, Secret: codec.Secret("from a file"), Extended: true},
				SendFrom: day(2), SendUntil: day(3), AcceptFrom: day(1), AcceptUntil: day(4),
			}},
		}},
		VirtualLinks: []ospf.VirtualLinkConfig{{
			Peer: 0x0aff0009, TransitArea: 1,
			Timers: ospf.Timers{HelloInterval: 5 * s, DeadInterval: 20 * s, RetransmitInterval: 5 * s, TransmitDelay: s},
			Keys:   []ospf.Key{{Key: codec.Key{Algorithm: codec.Simple, Secret: codec.Secret("hunter2")}}},
		}},
	}
	text := expect.File(t, "testdata/full.toml")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for form, text := range map[string]string{"plain": text, "BOM and CRLF": "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), "UTF-16": utf16} {
		if got := configOf(t, text).Router; !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\n got %+v\nwant %+v", form, got, want)
		}
	}
}

func TestRefreshReductionFollowsXL(t *testing.T) {
	for text, want := range map[string]bool{
		"": true, "xl.mode = 'lean'": true, "xl.mode = 'off'": false, "refresh-reduction = true\nxl.mode = 'off'": true,
	} {
		if got := configOf(t, "router-id = 1\n"+text).Router.RefreshReduction; got != want {
			t.Errorf("with %q it is %v", text, got)
		}
	}
}

func TestConfigFaults(t *testing.T) {
	const (
		id    = "router-id = '1.1.1.1'\n"
		iface = id + "[[interface]]\nname = 'a'\n[[interface]]\nname = 'b'\n"
		key   = iface + "[[interface.key]]\nid = 1\nalgorithm = 'md5'\n"
		rule  = id + "[[redistribute]]\nsource = 'static'\nfilter = [\n{ permit = '10.0.0.0/8' },\n"
	)
	for text, want := range map[string]string{
		"":                                                "c: router-id: it is required",
		"router_id = '1.1.1.1'":                           `c:1: router_id: unknown key; did you mean "router-id"?`,
		"router-id = '1.1.1'":                             `c:1: router-id: "1.1.1" is not a dotted quad`,
		id + "[xl]\nmode = 'strcit'":                      `c:3: xl.mode: "strcit" is not one of ["off" "strict" "lean"]; did you mean "strict"?`,
		id + "[xl]\nepsilon = nan":                        "c:3: xl.epsilon: NaN is not from 0 to 100",
		id + "[xl]\nstub-router = true":                   "c:3: xl.stub-router: unknown key; it belongs at the top",
		id + "epsilon = 1":                                "c:2: epsilon: unknown key; it belongs under [xl]",
		id + "[spf]\nzzz = 1":                             "c:3: spf.zzz: unknown key; the keys here are initial-delay, short-delay",
		id + "[interface]\nname = 'a'":                    "c:2: interface: it must be a list of tables, each written [[interface]]",
		id + "[[interfaces]]\nname = 'a'":                 `c:2: interfaces: unknown key; did you mean "interface"?`,
		id + "[[interface]]\ncost = 1":                    "c:2: interface[0].name: it is required",
		id + "[xl":                                        "c:2: ",
		id + id:                                           "c:2: ",
		iface + "hello = '1s'":                            `c:6: interface[1].hello: unknown key; did you mean "hello-interval"?`,
		iface + "hello-interval = 1":                      `c:6: interface[1].hello-interval: it must be a duration with its unit, such as "10s"`,
		iface + "dead-interval = '10s'":                   "c:6: interface[1].dead-interval: 10s must be longer than hello-interval, 10s",
		iface + "transmit-delay = '15m'":                  "c:6: interface[1].transmit-delay: 15m0s is not from 1s to 1m0s",
		iface + "cost = 0":                                "c:6: interface[1].cost: 0 is not from 1 to 65535",
		iface + "passive = 'yes'":                         "c:6: interface[1].passive: it must be true or false",
		key:                                               "c:6: interface[1].key[0]: the secret is empty",
		key + "secret = hunter2":                          "c:9: this line is not valid TOML",
		key + "secret = 12hunter2":                        "c:9: this line is not valid TOML",
		key + "secret = 'hunter2 is too long'":            "c:6: interface[1].key[0]: an MD5 secret has at most 16 bytes",
		key + "secret-file = 'missing'":                   "c:9: interface[1].key[0].secret-file: open missing",
		key + "send-from = 2030-01-01":                    "c:9: interface[1].key[0].send-from: it must be a time with its zone",
		rule + "{ deny = '10.0.0.1/8' }]":                 "c:6: redistribute[0].filter[1].deny: 10.0.0.1/8 has host bits set; the prefix is 10.0.0.0/8",
		rule + "{ max-length = 9 }]":                      "c:6: redistribute[0].filter[1].permit: a rule needs either permit or deny",
		rule + "{ deny = '10.0.0.0/8', max-length = 7 }]": "c:6: redistribute[0].filter[1].max-length: 7 is not from 8 to 32",
		id + "[default-route]":                            "c:2: default-route.originate: it is required",
		id + "[metrics]\nlisten = '9189'":                 `c:3: metrics.listen: "9189" is not an address and port`,
		id + "[graceful-restart]\nperiod = '1h'":          "c:3: graceful-restart.period: 1h0m0s is not from 1s to 30m0s",
		strings.Repeat("#", MaxSize+1):                    "c: larger than the limit",
	} {
		_, err := Read(strings.NewReader(text), "c")
		if got := fmt.Sprint(err); !strings.HasPrefix(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%.200q:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestManualsExamplesAreValid(t *testing.T) {
	for _, page := range []string{"configuration.md", "metrics.md"} {
		examples := regexp.MustCompile("(?s)```toml\n(router-id.*?)```").FindAllStringSubmatch(expect.File(t, filepath.Join("../../../../docs", page)), -1)
		if len(examples) == 0 {
			t.Errorf("%s has no example", page)
		}
		for _, example := range examples {
			configOf(t, example[1])
		}
	}
}

var namesAFile = regexp.MustCompile(`-file|\\`)

func FuzzConfig(f *testing.F) {
	fuzzing.Tune(f)
	f.Add(strings.Replace(expect.File(f, "testdata/full.toml"), "secret-file", "secret", 1))
	f.Add("router-id = 1\ninterface = [{ name = 'a', key = [{ id = 1 }] }]\n[a.b]\nc.d = [[{ e = 1 }]]")
	f.Fuzz(func(t *testing.T, text string) {
		if namesAFile.MatchString(text) {
			t.Skip("it could make us read any file")
		}
		c, err := Parse("c", []byte(text))
		if err == nil {
			_, err = ospf.New(0, c.Router, ospf.Boot{})
		} else if strings.HasPrefix(err.Error(), "c:") {
			return
		}
		if err != nil {
			t.Errorf("a fault without its place: %v", err)
		}
	})
}
