package filter

import (
	"net/netip"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/settings"
)

func TestPrefixFilter(t *testing.T) {
	file, err := settings.Parse("c", []byte(`
filter = [
  { deny = "10.1.0.0/16" },
  { permit = "10.0.0.0/8", min-length = 16, max-length = 24 },
  { permit = "172.16.0.0/12", min-length = 30 },
  { permit = "192.168.0.0/16", max-length = 17 },
]`))
	expect.NoError(t, err)
	f := Read(file.Table)
	expect.NoError(t, file.Err())
	for prefix, want := range map[string]bool{
		"10.1.0.0/16": false, "10.1.0.0/17": true, "10.0.0.0/8": false, "10.2.0.0/24": true, "10.2.0.0/25": false,
		"172.16.0.1/32": true, "172.16.0.0/29": false, "192.168.0.0/16": true, "192.168.0.0/15": false, "11.0.0.0/16": false,
	} {
		if got := f.Permits(netip.MustParsePrefix(prefix)); got != want {
			t.Errorf("%s is permitted: %v", prefix, got)
		}
	}
}
