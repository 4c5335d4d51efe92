package daemon

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

func TestChangesToRouterTakeEffect(t *testing.T) {
	c, err := ReadConfig(strings.NewReader("router-id = 1\nkernel.metric = 7"), "c")
	expect.NoError(t, err)
	c.Router.RouterID = 2
	if whole, err := c.whole(); err != nil || whole.Router.RouterID != 2 || whole.RouteMetric != 7 {
		t.Errorf("got %+v, %v", whole, err)
	}
	_, err = (&Config{Router: c.Router}).whole()
	expect.Text(t, fmt.Sprint(err), "must come from LoadConfig")
}
