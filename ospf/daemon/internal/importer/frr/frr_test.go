package frr_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/frr"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

var machineAddresses = map[string][]netip.Prefix{
	"lo":   {netip.MustParsePrefix("127.0.0.1/8"), netip.MustParsePrefix("10.255.0.1/32")},
	"eth0": {netip.MustParsePrefix("172.16.0.1/24")}, // the file knows better
	"eth1": {netip.MustParsePrefix("10.1.0.1/24"), netip.MustParsePrefix("192.168.0.1/24")},
	"wlan": {netip.MustParsePrefix("192.168.1.1/24")},
}

func TestImport(t *testing.T) {
	converted, notes, err := importer.Import(frr.Convert, strings.NewReader(expect.File(t, "testdata/frr.conf")), machineAddresses)
	if err != nil {
		t.Fatal(err)
	}
	got := string(converted) + "\n"
	for _, n := range notes {
		got += fmt.Sprintf("# %d: %s (%s)\n", n.Line, n.Text, n.Reason)
		if strings.Contains(n.Text+n.Reason, "hunter2") {
			t.Errorf("a note has a secret: %v", n)
		}
	}
	if want := expect.File(t, "testdata/frr.toml"); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestImportCases(t *testing.T) {
	const router = "router ospf\n router-id 1.1.1.1\n"
	for text, want := range map[string]string{
		"router bgp 1":          `there is no "router ospf"`,
		"router ospf":           `router-id = "10.255.0.1"`,
		router + " area 0 stub": "the result needs an edit",
		router + " area 1 nssa default-information-originate":                                                       "type = \"nssa\"\n <nil>",
		router + " default-information originate":                                                                   "originate = \"if-present\"\nmetric = 10",
		router + " graceful-restart helper enable":                                                                  "helper = true",
		router + " passive-interface default\n no passive-interface lo\n network 0.0.0.0/0 area 0":                  "name = \"lo\"\narea = \"0.0.0.0\"\n\n[[interface]]\nname = \"eth0\"\narea = \"0.0.0.0\"\npassive = true",
		router + " redistribute static\n distribute-list A out static\naccess-list A permit 10.0.0.0/8 exact-match": `{ permit = "10.0.0.0/8" }`,
		router + " redistribute static route-map NONE":                                                              "helper = false\n <nil>",
		router + " redistribute static\n distribute-list A out static\naccess-list A permit ip any any":             "helper = false\n <nil>",
		"router ospf\nrouter-id 1.1.1.1\ninterface a\"b\nip ospf area 7\nip ospf prefix-suppression":                "name = \"a\\\"b\"\narea = \"0.0.0.7\"\ntransit-prefix = \"hide\"",
	} {
		converted, _, err := importer.Import(frr.Convert, strings.NewReader(text), machineAddresses)
		if got := fmt.Sprint(string(converted), " ", err); !strings.Contains(got, want) {
			t.Errorf("%q gave\n%s\nwithout\n%s", text, got, want)
		}
	}
}

// Whatever the input, the result is TOML with known keys, though a value may be out of range.
func FuzzImport(f *testing.F) {
	f.Add(expect.File(f, "testdata/frr.conf"))
	f.Fuzz(func(t *testing.T, text string) {
		converted, _, _ := importer.Import(frr.Convert, strings.NewReader(text), machineAddresses)
		if _, err := settings.Parse("c", converted); err != nil {
			t.Fatalf("%v in\n%s", err, converted)
		}
		if _, err := config.Parse("c", converted); strings.Contains(fmt.Sprint(err), ": unknown key;") {
			t.Errorf("%v in\n%s", err, converted)
		}
	})
}
