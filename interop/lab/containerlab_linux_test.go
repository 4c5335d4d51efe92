package lab_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ospfxl/ospfxl/interop/events"
	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/ospf/daemon"
)

const awkwardNames = `"New York" ../ospfxl
../ospfxl new-york
lan: "New York" new-york "${HOME}"
`

func export(t *testing.T, topology, args string) string {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "topology"), []byte(topology), 0o644))
	must(t, start(t, dir, "lab --topology topology --containerlab out "+args).Wait())
	return filepath.Join(dir, "out")
}

func TestContainerlabFile(t *testing.T) {
	t.Parallel()
	out := export(t, awkwardNames, "")
	file, err := os.ReadFile(filepath.Join(out, "ospfxl.clab.yml"))
	must(t, err)
	const want = `  nodes:
    "new-york":
      binds: ["./new-york:/lab"]
    "ospfxl-router--2":
      binds: ["./ospfxl-router--2:/lab"]
    "new-york-router--3":
      binds: ["./new-york-router--3:/lab"]
    "home":
      binds: ["./home:/lab"]
    "lan--3":
      binds: ["./lan--3:/lab"]
  links:
    - endpoints: ["new-york:eth1", "ospfxl-router--2:eth1"]
    - endpoints: ["ospfxl-router--2:eth2", "new-york-router--3:eth1"]
    - endpoints: ["new-york:eth2", "lan--3:eth1"]
    - endpoints: ["new-york-router--3:eth2", "lan--3:eth2"]
    - endpoints: ["home:eth1", "lan--3:eth3"]
`
	if !strings.HasSuffix(string(file), want) {
		t.Errorf("the file is:\n%s", file)
	}
	again := start(t, out, "lab --containerlab .")
	if err := again.Wait(); err == nil || !strings.Contains(again.stderr.String(), "not empty") {
		t.Errorf("a second export over the first: %v", err)
	}
}

// Bare namespaces stand in for the containers.
func TestContainerlabScriptsRun(t *testing.T) {
	t.Parallel()
	labtest.Require(t, livenet.FRR, livenet.BIRD)
	out := export(t, "xl frr\nfrr bird\n", "--router frr=frr --router bird=bird --addressing p2p30 --externals 3")
	l := labtest.New(t, "xl frr", "frr bird")
	for _, r := range l.Routers {
		for k := range slices.Backward(r.Ports) {
			l.Run(r.Name, "ip address flush dev eth%d", k)
			l.Run(r.Name, "ip link set dev eth%d down", k)
			l.Run(r.Name, "ip link set dev eth%d name eth%d", k, k+1)
		}
		l.Must(r.Spawn("env", "PATH="+out+":/usr/sbin:"+os.Getenv("PATH"), "sh", filepath.Join(out, r.Name, "start.sh")))
		l.Truth.Apply(events.Event{Kind: events.RouterUp, Router: r.Index})
	}
	l.Await(l.Probes, l.Route("xl", l.Loopback("bird"), "frr"), l.Route("xl", "100.64.0.16/28", "frr"))
}

func TestContainerlabRenamesKindsOfLink(t *testing.T) {
	t.Parallel()
	file, err := os.ReadFile(filepath.Join(export(t, "macvlan Mgmt_Net\nmacvlan host\n", ""), "ospfxl.clab.yml"))
	must(t, err)
	for _, want := range []string{`["macvlan-router--1:eth1", "mgmt-net-router--2:eth1"]`, `"host-router--3:eth1"]`} {
		if !strings.Contains(string(file), want) {
			t.Errorf("no %s in:\n%s", want, file)
		}
	}
}

func TestContainerlabRelayTree(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]bool{"": true, "--relay-tree=false": false} {
		config, err := daemon.LoadConfig(filepath.Join(export(t, "a b\n", args), "a/router.conf"))
		if err != nil || config.Router.XL.RelayTree != want {
			t.Errorf("%q: got %+v, %v", args, config, err)
		}
	}
}

func TestContainerlabMultipath(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]bool{"": true, "--multipath=false": false, "--mode lean": false, "--mode lean --multipath": true} {
		config, err := daemon.LoadConfig(filepath.Join(export(t, "a b\n", args), "a/router.conf"))
		must(t, err)
		if got := config.Router.XL.Multipath; got != want {
			t.Errorf("%q: multipath is %t", args, got)
		}
	}
}
