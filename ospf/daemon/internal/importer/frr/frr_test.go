package frr_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/frr"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/importtest"
)

func TestFile(t *testing.T) {
	importtest.File(t, frr.Convert, "testdata/frr.conf", "testdata/frr.toml")
}

// check runs cases whose lines are parted by semicolons, after a start that has opened "router ospf".
func check(t testing.TB, cases map[string][]string) {
	t.Helper()
	for text, want := range cases {
		importtest.Cases(t, frr.Convert, map[string][]string{strings.ReplaceAll("router ospf; router-id 1.1.1.1;"+text, ";", "\n"): want})
	}
}

func TestShell(t *testing.T) { shellCases(t) }

func shellCases(t testing.TB) {
	check(t, map[string][]string{
		"int e0; ip ospf area 0; int e1; ip o a 1; ip o c 5": {`name = "e0" area = "0.0.0.0" [[interface]] name = "e1" area = "0.0.0.1" cost = 5`},
		"int e0; i o a 1":                                          {"(FRR refuses it: the abbreviation is ambiguous)", "!e0\""},
		"int e0; redistribute static":                              {":4: redistribute static (not a command that import knows here)"},
		"frobnicate; redistribute static":                          {":3: frobnicate (", `source = "static"`},
		"ip prefix-list A permit any; red static":                  {"![[redistribute]]", ":4: red static ("},
		"end; redistribute static":                                 {`source = "static"`},
		"exit; exit; router ospf; red static":                      {"![[redistribute]]", "has left the configuration"},
		"exit; exit; conf t; router ospf; red s":                   {`source = "static"`},
		"router bgp 1; vni 1; exit; exit; router ospf; red static": {`source = "static"`},
		"router ospf vrf red; router-id 2.2.2.2; red static":       {`router-id = "1.1.1.1"`, "![[redistribute]]", ":5: red static (only one"},
		"no router-id; exit; mpls ldp; router-id 2.2.2.2":          {`router-id = "10.255.0.1"`},
		"no router-id; vrf a; ip router-id 2.2.2.2; exit-vrf; ip router-id 3.3.3.3; vrf a; ip protocol ospf route-map M": {`router-id = "3.3.3.3"`, "![kernel]"},
		"red static; no router ospf; router ospf; router-id 4.4.4.4":                                                     {`router-id = "4.4.4.4"`, "![[redistribute]]"},
		"no router ospf": {`there is no "router ospf"`},
		"no router ospf; router ospf 2; router-id 2.2.2.2; int e0; ip ospf 2 area 1; int e1; ip ospf area 1": {`name = "e0"`, `!name = "e1"`},
		"int e0; ip ospf 2 area 0": {"![[interface]]", "ip ospf 2 a", "only one OSPF instance"},
	})
}

func TestSettings(t *testing.T) { settingsCases(t) }

func settingsCases(t testing.TB) {
	check(t, map[string][]string{
		"timers lsa min-arrival 50; max-metric router-lsa on-shutdown 9":             {`stub-on-shutdown = "9s" min-ls-arrival = "50ms"`},
		"graceful-restart helper enable; ospf abr-type standard":                     {"!helper", "!abr-type"},
		"passive-interface default; no passive-interface default; net 0.0.0.0/0 a 0": {`networks = ["0.0.0.0/0"]`, "!passive"},
		"passive-interface default; no passive-interface e0; net 10.0.0.0/8 a 0": {
			`name = "e0" networks = ["10.0.0.0/8"] area = "0.0.0.0" [[interface]] networks = ["10.0.0.0/8"] area = "0.0.0.0" passive = true`,
		},
		"net 10.1.0.0/16 a 1; net 10.0.0.0/8 a 0":                                           {":4: net 10.0.0.0/8 a ... (it yields to the more specific line 3"},
		"net 10.0.0.0/8 a 0; int e0; ip ospf cost 3 10.0.0.1; ospf cost 45":                 {`networks = ["10.0.0.1/32"] area = "0.0.0.0" cost = 3`, `networks = ["10.0.0.0/8"] area = "0.0.0.0" cost = 45`},
		"net 10.0.0.1/32 a 0; int e0; ip address 10.0.0.1 peer 10.0.0.2/32":                 {"whose peer is outside it"},
		"net 10.0.0.0/8 a 0; area 0 authentication message-digest":                          {"passive = true"},
		"int e0; ip ospf area 0; ip ospf hello-interval 3; no ip ospf dead-interval":        {`hello-interval = "3s" dead-interval = "40s"`},
		"int e0; ip ospf area 0; ip ospf network point-to-point; ip ospf network broadcast": {`type = "broadcast"`, "!transit-prefix"},
		"int e0; ip ospf area 0; ip ospf bfd; ip ospf bfd profile P; bfd; profile P; detect-multiplier 5; receive-interval 50; transmit-interval 50": {
			`bfd-interval = "50ms" bfd-multiplier = 5`, "!# ",
		},
		"area 1 nssa default-information-originate metric-type 1; net 10.0.0.0/8 a 1; net 11.0.0.0/8 a 0": {"type7-default = { metric = 1, metric-type = 1 }", "![default-route]"},
		"area 1 nssa default-information-originate; net 10.0.0.0/8 a 1":                                   {`[default-route] originate = "if-present" metric = 1`},
		"area 0 stub":                   {"(FRR refuses it: the backbone", "!error"},
		"timers throttle spf 0 0 99999": {"the result needs an edit"},
	})
}

func TestPolicy(t *testing.T) { policyCases(t) }

func policyCases(t testing.TB) {
	const lists = "; ip prefix-list A permit 10.0.0.0/8 le 32; ip prefix-list B deny 10.1.0.0/16; ip prefix-list B permit any;"
	const static = "redistribute static route-map M" + lists
	check(t, map[string][]string{
		"redistribute static":             {`source = "static" protocols = [196] metric = 20`},
		"redistribute bgp metric 3":       {`source = "kernel" protocols = ["bgp"] metric = 3`, "keep zebra"},
		"red table 7; ip import-table 7":  {`source = "kernel" table = 7`},
		"red table 7":                     {"![[redistribute]]", "only after"},
		"redistribute static route-map M": {"![[redistribute]]", "not defined"},
		"default-information originate":   {`originate = "if-present" metric = 10`},
		"red s; distribute-list L out static; access-list L permit ip any any":         {"![[redistribute]]", "line 5 are left out"},
		"red s; distribute-list L out static; access-list L permit 10.0.0.0 0.0.0.255": {`{ permit = "10.0.0.0/24", max-length = 32 }`, `{ permit = "10.0.0.0/8" }`},

		static + "route-map M permit 1; match ip address prefix-list A; route-map M permit 1; set metric 5": {
			`metric = 5 filter = [ { permit = "10.0.0.0/8", max-length = 32 }, ]`,
		},
		static + "route-map M deny 1; match ip address prefix-list B; route-map M permit 2": {`filter = [ { permit = "10.1.0.0/16" }, ]`},
		static + "route-map M permit 1; set tag 4; on-match goto 3; route-map M deny 2; route-map M permit 3; call N; route-map N permit 1; match ip address prefix-list A; set metric 2": {
			`metric = 2 tag = 4 filter = [ { permit = "10.0.0.0/8", max-length = 32 }, ]`,
		},
		static + "route-map M deny 1; match ip address prefix-list A; match metric 3; route-map M permit 2": {
			`filter = [ { deny = "10.0.0.0/8", max-length = 32 }, { permit = "0.0.0.0/0", max-length = 32 }, ]`, "line 9 are left out",
		},
		static + "ip route 10.5.0.0/16 Null0 tag 9; ip route 10.6.0.0/16 Null0; route-map M permit 1; match tag 9":   {`tag = 9 filter = [ { permit = "10.5.0.0/16" }, ]`},
		"red connected route-map M; route-map M permit 1; match interface lo":                                        {`filter = [ { permit = "10.255.0.1/32" }, ]`},
		"red connected route-map M; route-map M permit 1; match interface e9":                                        {"![[redistribute]]", "no address is known"},
		"default-information originate always route-map M; route-map M permit 1; set metric 7":                       {`originate = "always" metric = 7`},
		"default-information originate route-map M" + lists + "route-map M permit 1; match ip address prefix-list A": {"![default-route]", "depend on other routes"},

		"ip protocol ospf route-map M; route-map M permit 1; set src 10.0.0.1": {`[kernel] source = "10.0.0.1"`, "!filter"},
		"ip protocol any route-map M; route-map M deny 1":                      {`filter = [ { deny = "0.0.0.0/0", max-length = 32 }, ]`},
		"ip protocol ospf route-map M" + lists + "route-map M permit 1; match ip address prefix-list A; set src 10.0.0.1; route-map M permit 2": {
			`filter = [ { permit = "10.0.0.0/8", max-length = 32, source = "10.0.0.1" }, { permit = "0.0.0.0/0", max-length = 32 }, ]`,
		},
	})
}

func TestTextStaysText(t *testing.T) { textCases(t) }

func textCases(t testing.TB) {
	const simple = "int e0; ip ospf area 0; ip ospf authentication; ip ospf authentication-k "
	check(t, map[string][]string{
		`interface a"b*; ip ospf area 7`:   {`name = "a\"b\\*"`, "!error"},
		simple + "\"\x1b\u202e":            {`secret = "\"\U0000001B\U0000202E"`},
		simple + "caf\xe9":                 {"secret-file", "needs an edit"},
		"\x1b[2J":                          {`\x1b[2J (`},
		"router bgp 1; nei a pas hunter2":  {"!hunter2"},
		"int e9; ip o me 1 m hunter2":      {"in no area", "!hunter2"},
		"int e9; IP OSPF AUTH-KEY hunter2": {"!hunter2"},
	})
}

func TestLimits(t *testing.T) {
	repeat := func(count int, format string) string {
		var b strings.Builder
		for i := range count {
			fmt.Fprintf(&b, format, i+1, i>>8, i&255)
		}
		return b.String()
	}
	check(t, map[string][]string{
		repeat(2001, "int e%[1]d; ip ospf area 0;"): {"more than 2000 [[interface]]"},
		"red s route-map M;" + repeat(20, "route-map M permit %[1]d; call N; on-match next; route-map N permit %[1]d; call O; on-match next;"+
			"route-map O permit %[1]d; call P; on-match next; route-map P permit %[1]d; call Q; on-match next; route-map Q permit %[1]d; on-match next;"): {"million steps"},
		"red s; distribute-list L out static;" + repeat(10_000, "access-list L seq %d permit 10.%d.%d.0/25;"): {`permit = "10.39.15.0/25"`, "!error"},
		strings.Repeat(";", 200_000): {"longer than the limit"},
		strings.Repeat("!", 4<<20):   {"larger than the limit"},
	})
}

func FuzzImport(f *testing.F) {
	f.Add(expect.File(f, "testdata/frr.conf"))
	shellCases(f)
	settingsCases(f)
	policyCases(f)
	textCases(f)
	importtest.Fuzz(f, frr.Convert)
}
