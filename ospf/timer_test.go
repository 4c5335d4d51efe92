package ospf_test

import (
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/internal/expect"
)

// Each test starts a timer, and changes its setting while it runs.

func intervals(hello, dead time.Duration) option {
	return func(c *ospf.InterfaceConfig) { c.HelloInterval, c.DeadInterval = hello, dead }
}

func TestRunningTimer_Dead(t *testing.T) {
	for _, c := range []struct{ from, to time.Duration }{{240 * second, 8 * second}, {8 * second, 240 * second}} {
		r, p := lone(t, 2, intervals(2*second, c.from))
		p.full().alive = false
		r.configure(on("a", intervals(2*second, c.to)))
		r.run(c.to - ms)
		r.wantState(2, "Full")
		r.run(ms)
		r.wantState(2, "Down")
	}
}

func TestRunningTimer_Wait(t *testing.T) {
	r := lan(t, intervals(2*second, 240*second))
	r.configure(on("lan", intervals(2*second, 8*second)))
	r.run(8*second - ms)
	expect.Equal(t, "state", r.iface("lan").State, "Waiting")
	r.run(ms)
	expect.Equal(t, "state", r.iface("lan").State, "DR")
}

func TestRunningTimer_Hello(t *testing.T) {
	r, _ := lone(t, 2, intervals(minute, 4*minute))
	r.rest()
	r.configure(on("a", intervals(2*second, 8*second)))
	r.run(5 * second)
	r.wantHellosTo(map[string]int{"224.0.0.5": 3})
}

func TestRunningTimer_Retransmit(t *testing.T) {
	every := func(d time.Duration) setting {
		return on("b", func(c *ospf.InterfaceConfig) { c.RetransmitInterval = d })
	}
	r, a, b := pair(t, on("b", p2p), every(minute))
	b.acks = false
	a.flood(news)
	r.run(30 * second)
	expect.Equal(t, "retransmissions", r.Counters().Retransmissions, 0)
	r.configure(every(2 * second))
	r.run(5 * second)
	expect.Equal(t, "retransmissions", r.Counters().Retransmissions, 2)
}

func TestRunningTimer_Poll(t *testing.T) {
	every := func(d time.Duration) option { return func(c *ospf.InterfaceConfig) { c.PollInterval = d } }
	r := lan(t, multipoint, static(true, "10.0.0.2"), every(hour))
	r.settle()
	r.forget()
	r.settle()
	r.wantHellosTo(nil)
	r.configure(on("lan", every(20*second)))
	r.run(65 * second)
	r.wantHellosTo(map[string]int{"10.0.0.2": 3})
}

func TestRunningTimer_Refresh(t *testing.T) {
	r, _ := lone(t, 2)
	r.run(10 * minute)
	before := r.Counters().Originated
	r.configure(func(c *ospf.Config) { c.RefreshInterval = minute })
	r.run(150 * second)
	expect.Equal(t, "refreshes", r.Counters().Originated-before, 3)
}

func TestRunningTimer_MinLSInterval(t *testing.T) {
	r, _, _ := pair(t)
	r.redistribute(target, 1)
	r.redistribute(target, 2)
	r.run(2 * second)
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.0.0/24 1")
	r.configure(func(c *ospf.Config) { c.MinLSInterval = second })
	r.wantPrefixLSAs(5, codec.TypeExternal, "20.0.0.0/24 2")
}

func TestRunningTimer_SPF(t *testing.T) {
	r, a, _ := pair(t)
	r.configure(func(c *ospf.Config) {
		c.SPF = ospf.Backoff{Initial: minute, Short: minute, Long: minute, HoldDown: hour}
	})
	a.flood(summaryLSA(2, target, 1))
	r.run(10 * second)
	r.wantRoute(target, "")
	r.configure(func(c *ospf.Config) { c.SPF = ospf.Backoff{Long: second, HoldDown: 2 * second} })
	r.run(second)
	r.wantRoute(target, "inter-area 11"+viaA)
}

func TestRunningTimer_OfAVirtualLink(t *testing.T) {
	r := figure17(t)[1]
	hellos := func(interval time.Duration) (count int) {
		r.forget()
		r.configure(func(c *ospf.Config) {
			v := c.VirtualLinks[0]
			v.HelloInterval, v.DeadInterval = interval, 4*interval
			c.VirtualLinks = []ospf.VirtualLinkConfig{v}
		})
		r.run(15 * second)
		for _, p := range r.take(codec.PacketHello) {
			if p.routed {
				count++
			}
		}
		return count
	}
	expect.Equal(t, "Hellos an hour apart", hellos(hour), 1)
	expect.Equal(t, "Hellos 2 s apart", hellos(2*second), 8)
}
