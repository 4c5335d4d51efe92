package daemon

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

// The keys of the public types are held in cmd/ospfxl, with all other JSON.
func TestPromisedAPI(t *testing.T) {
	offered := slices.Collect(maps.Keys(newDaemon(Options{}).routes()))
	for name, body := range map[string]reflect.Type{
		"answer of flush": reflect.TypeFor[flushAnswer](), "refusal": reflect.TypeFor[control.Refusal](),
		"request of epsilon": reflect.TypeFor[epsilonRequest](), "request of restart": reflect.TypeFor[restartRequest](),
	} {
		for field := range body.Fields() {
			offered = append(offered, name+": "+field.Tag.Get("json"))
		}
	}
	expect.Promises(t, "../../testdata/promises/api.txt", offered)
}
