package bird_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/bird"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/importtest"
)

func TestFile(t *testing.T) {
	importtest.File(t, bird.Convert, "testdata/bird.conf", "testdata/bird.toml")
}

func TestRecognizes(t *testing.T) {
	for text, want := range map[string]bool{
		expect.File(t, "testdata/bird.conf"):       true,
		expect.File(t, "../frr/testdata/frr.conf"): false,
		"log stderr all; protocol ospf\n{\n}":      true,
		`include "rest.conf";`:                     true,
		"! protocol ospf {\nrouter ospf":           false,
		"ip protocol ospf route-map A":             false,
	} {
		if bird.Recognizes(text) != want {
			t.Errorf("%.50q should be %v", text, want)
		}
	}
}

const installs = "router id 1.1.1.1; protocol kernel { learn; ipv4 { export all; }; }\n"

func TestProtocols(t *testing.T) { protocolsCases(t) }

func protocolsCases(t testing.TB) {
	importtest.Cases(t, bird.Convert, map[string][]string{
		"protocol ospf v3 {} protocol ospf { disabled; }": {"there is no enabled"},
		"protocol ospf {}":                                                         {`router-id = "10.1.0.1"`, `{ deny = "0.0.0.0/0", max-length = 32 }`, "no kernel protocol"},
		`router id from "wl*"; protocol ospf {}`:                                   {`router-id = "192.168.1.1"`},
		installs + "protocol ospf a { router id 2; } protocol ospf b {}":           {`router-id = "0.0.0.2"`, "protocol ospf b {...} (only one"},
		installs + "protocol ospf { ipv4 { table other; export all; }; }":          {"![[redistribute]]"},
		installs + "protocol ospf { graceful restart off; stub router; ecmp no; }": {"stub-router = true", "helper = false", "ecmp no ("},
		installs + "protocol ospf { area 0 {}; area 1 { nssa; summary; }; }":       {"which BIRD did not give it"},
		installs + `protocol direct { ipv4; } protocol ospf { ipv4 { export where ifname ~ "wl*"; }; }`: {
			`source = "connected" metric = 10000 filter = [ { permit = "192.168.1.0/24" }, ]`,
		},
		installs + "protocol bgp { ipv4; } protocol ospf { ipv4 { export where source = RTS_BGP; }; }": {"OSPF announced its routes"},
		"router id 1; template kernel k { kernel table 9; ipv4 { export none; }; }" +
			"protocol kernel from k { ipv4 { export where source = RTS_OSPF; }; } protocol ospf {}": {"[kernel] table = 9", "by prefix alone"},
	})
}

func TestInterfaces(t *testing.T) { interfacesCases(t) }

func interfacesCases(t testing.TB) {
	for text, want := range map[string][]string{
		`interface "*" { cost 5; };`:                                                     {`name = "lo" area = "0.0.0.0" passive = true [[interface]] name = "*" area = "0.0.0.0" cost = 5`},
		`interface "e*" { cost 5; }; interface "eth0";`:                                  {`!name = "eth0"`, "earlier statements take all"},
		`interface "e*" { cost 5; }; interface 10.0.0.0/8;`:                              {`name = "e*" networks = ["10.0.0.0/8"] area = "0.0.0.0" cost = 5`},
		`interface -"eth0", "eth*";`:                                                     {`name = "eth1"`, `!name = "eth0"`, `!name = "eth*"`, "cannot exclude"},
		`interface -"eth0", "eth*"; interface "eth0" { stub; };`:                         {`name = "eth0" area = "0.0.0.0" passive = true`, `name = "eth*"`, "!# "},
		`interface "e*"; interface "*0" 10.0.0.0/8;`:                                     {"crosses an earlier one"},
		`interface "a[1]" { cost UNDEFINED; };`:                                          {`name = "a\\[1]"`, "cost UNDEFINED (import cannot"},
		`interface "e" { authentication cryptographic; };`:                               {"has no password", "needs an edit"},
		`interface "e" { password "hunter2"; };`:                                         {"leaves it unused", "!hunter2"},
		`interface "e" { authentication simple; password 68:75:6e:74:65:72:32:21:21; };`: {`secret = "hunter2!"`},
		"interface \"\x1b[2J\" { tx \"\x1b\"; };":                                        {`name = "\U0000001B\\[2J"`, `tx "\x1b" (`},
	} {
		importtest.Cases(t, bird.Convert, map[string][]string{installs + "protocol ospf { area 0 {" + text + "}; }": want})
	}
}

func TestFilters(t *testing.T) { filtersCases(t) }

func filtersCases(t testing.TB) {
	const ten = `filter = [ { permit = "10.0.0.0/8", max-length = 32 }, ]`
	for text, want := range map[string][]string{
		"filter f { if net ~ 10.0.0.0/8 then accept; }":                                        {ten, "![default-route]"},
		"filter f { if true || false && false then accept; }":                                  {"![[redistribute]]"},
		"filter f { if net ~ [ 10.1.0.0/16{15,16} ] then accept; }":                            {`{ permit = "10.1.0.0/16" }, { permit = "10.0.0.0/15" }`},
		"filter f { if net.len = 0 then { ospf_metric1 = 0x10; accept; } }":                    {`[default-route] originate = "if-present" metric = 16 metric-type = 1`},
		"filter f { ospf_metric2 = 3; ospf_metric1 = ospf_metric2 + 1; accept; }":              {"metric = 4", "!metric-type"},
		"filter f prefix set s; { s = [ 10.0.0.0/8+ ]; if net !~ s then reject; accept; }":     {ten},
		"function g(prefix p) { if net ~ p then accept; } filter f { g(10.0.0.0/8); reject; }": {ten},
		"filter f { if net !~ 10.0.0.0/8 && gw = 1.1.1.1 then reject; accept; }":               {ten, "gw = 1.1.1.1 then (import cannot", "are left out"},
		"function g() { return g(); } filter f { if g() then accept; }":                        {"![[redistribute]]", "are left out"},
	} {
		importtest.Cases(t, bird.Convert, map[string][]string{installs + text + "protocol ospf { ipv4 { export filter f; }; }": want})
	}
}

func TestText(t *testing.T) { textCases(t) }

func textCases(t testing.TB) {
	importtest.Cases(t, bird.Convert, map[string][]string{
		"\nprotocol ospf {":       {"line 2: this { is never closed"},
		"/*\n*/ ]":                {"line 2: this ] closes nothing"},
		"/* protocol ospf {}":     {"this /* is never closed"},
		"password \"hunter2;":     {`this " is never closed`, "!hunter2"},
		"interface \u201ce\u201d": {`'\u201c' can stand only in a string`},
		strings.Repeat("(", 101):  {"nested more than 100 deep"},

		installs + `include "testdata/none"; protocol ospf {}`: {"no such file", "!error"},
	})
}

func TestStepLimit(t *testing.T) {
	const text = "function g(int n) { if n > 0 then { g(n - 1); g(n - 1); } } filter f { g(40); } protocol ospf { ipv4 { export filter f; }; }"
	importtest.Cases(t, bird.Convert, map[string][]string{installs + text: {"million steps"}})
}

func TestIncludeLimits(t *testing.T) {
	path := filepath.Join(t.TempDir(), "self.conf")
	for content, want := range map[string]string{
		`include "self.conf";`: "more than 8 deep",
		"#" + strings.Repeat(" ", 1<<20) + "\n" + `include "self.conf";`: "together are larger than the limit",
	} {
		expect.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		expect.Text(t, importtest.Transcript(bird.Convert, content, path), want)
	}
}

func FuzzImport(f *testing.F) {
	f.Add(strings.Replace(expect.File(f, "testdata/bird.conf"), `include "bird.d/*.conf";`, expect.File(f, "testdata/bird.d/filters.conf"), 1))
	protocolsCases(f)
	interfacesCases(f)
	filtersCases(f)
	textCases(f)
	importtest.Fuzz(f, bird.Convert)
}
