package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/control"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

// fetch gets a path from the host's metrics address.
func (h *host) fetch(path string) string {
	h.t.Helper()
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true, DialContext: func(_ context.Context, network, address string) (conn net.Conn, err error) {
		h.inside(func() { conn, err = net.Dial(network, address) })
		return conn, err
	}}}
	response, err := client.Get("http://127.0.0.1:9189" + path)
	expect.NoError(h.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	expect.NoError(h.t, err)
	return response.Status + "\n" + string(body)
}

func TestMetrics(t *testing.T) {
	a, b := pair(t)
	needTool(t, "promtool")
	a.start("[metrics]\nlisten = '127.0.0.1:9189'\n" + p2p)
	b.start(p2p)
	a.awaitRoute(b.id)
	expect.NoError(t, b.tap("eth0").send([]byte("junk")))
	a.awaitLog("malformed")

	expect.Text(t, a.fetch("/health"), "200 OK", `{"state":"running"}`)
	_, page, _ := strings.Cut(a.fetch("/metrics"), "\n")
	expect.Text(t, page,
		`ospfxl_neighbor_state{address="10.255.0.2",interface="eth0",neighbor="10.255.0.2"} 8`,
		`ospfxl_lsas{type="router"} 2`, `ospfxl_drops_total{reason="malformed"} 1`, "ospfxl_kernel_routes 1\n",
		`ospfxl_xl_epsilon{area="0.0.0.0"} 0.5`, `ospfxl_xl_sent_total{interface="eth0",rule=`)
	check := exec.Command("promtool", "check", "metrics")
	check.Stdin = strings.NewReader(page)
	if out, err := check.CombinedOutput(); err != nil {
		t.Errorf("promtool: %v: %s", err, out)
	}
	manual, err := os.ReadFile("../../docs/metrics.md")
	expect.NoError(t, err)
	for line := range strings.Lines(page) {
		if name, ok := strings.CutPrefix(line, "# TYPE ospfxl_"); ok && !strings.Contains(string(manual), "`ospfxl_"+strings.Fields(name)[0]+"`") {
			t.Errorf("the manual lacks %s", line)
		}
	}

	release := a.hold()
	expect.Text(t, a.fetch("/health"), "503")
	release()
}

// A link gets dearer and then cheaper, which matters to no route of the far router.
func TestExplainFlushAndEpsilon(t *testing.T) {
	hosts := newHosts(t, 3)
	a, b, c := hosts[0], hosts[1], hosts[2]
	join(a, b, "eth0")
	join(b, c, "eth1")
	for _, h := range hosts {
		h.start(p2p + hmacKey)
	}
	a.awaitRoute(c.id)
	setCost := func(cost string) {
		c.configure(p2p + "cost = " + cost + "\n" + hmacKey)
		expect.NoError(t, c.Reload(t.Context()))
	}
	awaitHeld := func(want bool) {
		t.Helper()
		eventually(t, "XL to hold or release", func() bool {
			all, err := b.Explain(t.Context(), netip.Prefix{})
			return err == nil && len(all) > 0 == want
		})
	}
	hold := func() {
		t.Helper()
		for _, cost := range []int{12, 10} {
			b.awaitAcknowledged()
			setCost(strconv.Itoa(cost))
			eventually(t, "the new cost", func() bool {
				graph, err := b.Topology(t.Context())
				return err == nil && slices.ContainsFunc(graph.Links, func(l TopologyLink) bool { return l.From == c.id && l.Cost == cost })
			})
		}
		awaitHeld(true)
	}
	hold()
	expect.Text(t, b.output("explain", c.id), "Our LSA of router 10.255.0.3 in area 0.0.0.0 is 0x8", "10.255.0.1 on eth0: behind",
		"link to 10.255.0.2: theirs cost 12, ours cost 10", "by rule C1", "10.255.0.3 on eth1: up to date")
	t.Log(b.output("explain"))
	expect.Text(t, b.output("show", "xl"), "XL is strict, with epsilon 0.5.", "C1")
	expect.Text(t, b.output("flush"), "Released 1 held LSA.")
	expect.Text(t, b.output("explain"), "Nothing is held")

	expect.Text(t, b.output("epsilon", "0.25"), "Epsilon is 0.25")
	eventually(t, "the neighbour to learn of epsilon", func() bool { return strings.Contains(a.output("show", "neighbors"), "XL strict, epsilon 0.25") })
	out, _ := b.command("epsilon", "101")
	expect.Text(t, out, "xl.epsilon: 101 is not from 0 to 100")
	out, _ = b.command("explain", "192.0.2.1")
	expect.Text(t, out, "no route leads there")

	for what, want := range map[string]string{
		"status": "strict, epsilon 0.25", "interfaces": "hmac-sha-256 key 1", "routes": "10.255.0.3 on eth1",
		"database": "0.0.0.0  router", "topology": "two-way", "neighbors": "Full", "xl": "eth0",
	} {
		text, data := b.output("show", what), b.output("show", what, "--json")
		if expect.Text(t, text, want); !json.Valid([]byte(data)) || strings.Contains(text+data, "hunter2") {
			t.Errorf("show %s --json is not JSON, or has the secret:\n%s", what, data)
		}
	}
	expect.Text(t, b.output("show", "topology", "--dot"), `"10.255.0.1" -> "10.255.0.2" [label="10", dir=none];`)
}

func TestRefusedHelloIsShownAndStreamed(t *testing.T) {
	a, b := pair(t)
	a.start(p2p)
	var seen transcript
	ended := make(chan error, 1)
	go func() {
		ended <- a.Watch(t.Context(), func(e Event) error { return json.NewEncoder(&seen).Encode(e) })
	}()
	eventually(t, "the stream", func() bool { return a.Reload(t.Context()) == nil && strings.Contains(seen.String(), "reloaded") })
	b.start(strings.Replace(p2p, "8s", "9s", 1))
	eventually(t, "the event", func() bool { return strings.Contains(seen.String(), `"kind":"drop","interface":"eth0"`) })
	for _, what := range []string{"neighbors", "interfaces"} {
		expect.Text(t, a.output("show", what), "eth0: refused 10.255.0.2 (router 10.255.0.2)", "dead-interval 9s, ours 8s")
	}
	a.stop()
	expect.NoError(t, <-ended)
}

func TestBadRequests(t *testing.T) {
	h := newHosts(t, 1)[0]
	h.start("")
	for _, c := range []struct{ method, path, body, want string }{
		{"GET", "database?type=6", "", `type "6" is not one of`},
		{"GET", "explain?target=::1", "", "is not a router ID"},
		{"GET", "flush", "", "405"},
		{"POST", "epsilon", "", "needs a body"},
		{"POST", "epsilon", `{"epsilom": 1}`, "unknown field"},
		{"POST", "restart", strings.Repeat(" ", 2*control.MaxRequestSize), "too large"},
	} {
		err := control.Exchange(t.Context(), h.Socket, c.method, c.path, []byte(c.body), func(*json.Decoder) error { return nil })
		expect.Text(t, fmt.Sprint(err), c.want)
	}
}
