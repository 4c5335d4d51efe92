package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

const hmacKey = "[[interface.key]]\nid = 1\nalgorithm = 'hmac-sha-256'\nsecret = 'hunter2'\n"

func TestReload(t *testing.T) {
	a, b := pair(t)
	var taken net.Listener
	var err error
	a.inside(func() { taken, err = net.Listen("tcp", "127.0.0.1:9189") })
	expect.NoError(t, err)
	defer taken.Close()
	a.spawn(p2p)
	b.start(p2p)
	a.awaitRoute(b.id)

	for fault, config := range map[string]string{
		`ospfxl.toml:11: interface[0].prioritty: unknown key; did you mean "priority"?`: p2p + "cost = 7\nprioritty = 2",
		"metrics.listen: listen tcp 127.0.0.1:9189":                                     p2p + "cost = 7\n[metrics]\nlisten = '127.0.0.1:9189'",
		"kernel.metric: to change it, stop the router":                                  p2p + "cost = 7\n[kernel]\nmetric = 9",
	} {
		a.configure(config)
		out, err := a.command("reload")
		if expect.Text(t, out, fault); err == nil || a.iface("eth0").Cost != 10 {
			t.Errorf("a bad config gave %v, and the cost %d", err, a.iface("eth0").Cost)
		}
	}
	a.configure(p2p + "prioritty = 2")
	if out, err := a.command("restart"); err == nil {
		t.Errorf("a restart with a bad config gave %s", out)
	}
	a.configure(p2p + "cost = 7")
	a.signal(syscall.SIGHUP)
	eventually(t, "the new cost", func() bool { return a.iface("eth0").Cost == 7 })
	a.wantSteady()
}

func TestGracefulRestartLosesNoPacket(t *testing.T) {
	hosts := newHosts(t, 3)
	a, b, c := hosts[0], hosts[1], hosts[2]
	join(a, b, "eth0")
	join(b, c, "eth1")
	a.start(p2p + hmacKey)
	b.spawn(p2p + hmacKey)
	c.start(p2p + hmacKey)
	a.awaitRoute(c.id)
	b.awaitRoute(c.id)
	c.awaitRoute(a.id)

	var from, to net.Conn
	var errFrom, errTo error
	c.inside(func() { to, errTo = net.ListenUDP("udp", &net.UDPAddr{IP: net.ParseIP(c.id), Port: 9}) })
	a.inside(func() { from, errFrom = net.Dial("udp", c.id+":9") })
	expect.NoError(t, errors.Join(errFrom, errTo))
	defer from.Close()
	defer to.Close()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	outcome := make(chan error, 1)
	var crossed atomic.Int64
	go func() {
		var err error
		for packet := make([]byte, 1); err == nil && ctx.Err() == nil; time.Sleep(2 * time.Millisecond) {
			if _, err = from.Write(packet); err == nil {
				_ = to.SetReadDeadline(time.Now().Add(5 * time.Second))
				_, err = to.Read(packet)
			}
			crossed.Add(1)
		}
		outcome <- err
	}()

	// A neighbour that still owes the router a changed LSA refuses to help (RFC 3623 §3.1).
	a.awaitAcknowledged()
	c.awaitAcknowledged()
	first := b.status()
	expect.Text(t, b.output("restart"), "Restarted, with 2 neighbours Full; 2 were before.")
	if second := b.status(); second.PID != first.PID || !second.Started.After(first.Started) {
		t.Errorf("the first run was %+v, and the second %+v", first, second)
	}
	for _, helper := range []*host{a, c} {
		eventually(t, "the help to end", func() bool { return !strings.Contains(helper.output("show", "neighbors"), "restarting") })
	}

	expect.Text(t, b.output("restart", "--exit"), "The router has exited.")
	expect.NoError(t, b.process.Wait())
	b.ip("route add blackhole 192.0.2.1 proto ospf metric 110")
	release := c.hold() // which keeps the restart from completing
	b.spawn(p2p + hmacKey)
	if state := b.status().State; state != "restarting" || b.route("192.0.2.1") == "" {
		t.Errorf("the router is %s, and the route of its last run is %q", state, b.route("192.0.2.1"))
	}
	release()
	b.awaitNoRoute("192.0.2.1")
	time.Sleep(2 * time.Second) // for the LSAs that follow a restart

	stop()
	if err := <-outcome; err != nil || crossed.Load() < 10 {
		t.Errorf("after %d packets: %v", crossed.Load(), err)
	}
	if all := a.log.String() + b.log.String() + c.log.String(); strings.Contains(all, "replay") || strings.Contains(all, "hunter2") {
		t.Error("a sequence number went back, or the secret was logged")
	}
}

func TestGracefulRestartOnStop(t *testing.T) {
	a, b := pair(t)
	config := strings.Replace(p2p, "8s", "4s", 1)
	a.spawn("[graceful-restart]\non-stop = true\nperiod = '9s'" + config)
	b.start(config)
	a.awaitRoute(b.id)
	b.awaitRoute(a.id)
	b.awaitAcknowledged()
	stopped := time.Now()
	a.signal(syscall.SIGTERM)
	expect.NoError(t, a.process.Wait())
	expect.Text(t, a.route(b.id), "dev eth0")
	b.awaitNoRoute(a.id) // sooner than the default period allows
	if helped := time.Since(stopped); helped < 7*time.Second {
		t.Errorf("the neighbour gave up after %v", helped)
	}
}

func TestRecordedHelloIsRefusedButARestartIsNot(t *testing.T) {
	a, b := pair(t)
	config := strings.Replace(p2p, "8s", "4s", 1) + "[[interface.key]]\nid = 1\nalgorithm = 'hmac-sha-256'\nextended = true\n"
	expect.NoError(t, os.WriteFile(filepath.Join(b.dir, "secret"), []byte("hunter2\n"), 0o600))
	ours, theirs := config+"secret = 'hunter2'", config+"secret-file = 'secret'"
	in, out := a.tap("eth0"), b.tap("eth0")
	a.start(ours)
	b.spawn(theirs)
	a.awaitRoute(b.id)
	hello := in.latest(isHello)
	b.stop()
	a.await("0", func() string { return fmt.Sprint(a.status().Neighbors) })

	a.reload(ours)
	expect.NoError(t, out.send(hello))
	a.awaitLog("replay")
	if neighbors := a.status().Neighbors; neighbors != 0 {
		t.Errorf("a recording made %d neighbours", neighbors)
	}

	b.spawn(theirs)
	a.awaitRoute(b.id)
	b.stop()
	a.awaitNoRoute(b.id)
	expect.NoError(t, os.Remove(b.Socket+".state"))
	b.spawn(theirs)
	a.awaitRoute(b.id)
}

func TestFullDisk(t *testing.T) {
	a, b := pair(t)
	needTool(t, "unshare")
	disk := filepath.Join(a.dir, "disk")
	expect.NoError(t, os.Mkdir(disk, 0o755))
	a.spawn(p2p+hmacKey, "unshare", "--mount", "sh", "-c",
		`mount -t tmpfs -o size=4k tmpfs "$0" && echo >"$0/filler" && exec "$@" --state "$0/state"`, disk)
	b.start(p2p + hmacKey)
	a.awaitRoute(b.id)
	out, err := a.command("restart")
	if expect.Text(t, out, "the next run would not know of the restart", "no space left"); err == nil {
		t.Error("the router restarted without its state")
	}
	if count := strings.Count(a.log.String(), "cannot write the state file"); count != 1 {
		t.Errorf("the full disk was logged %d times", count)
	}

	disk = fmt.Sprintf("/proc/%d/root%s", a.process.Process.Pid, disk)
	expect.NoError(t, os.Remove(disk+"/filler"))
	eventually(t, "the state file", func() bool {
		data, err := os.ReadFile(disk + "/state")
		var saved struct{ Version int }
		return err == nil && json.Unmarshal(data, &saved) == nil && saved.Version == 1
	})
	a.wantSteady()
}

func TestSteppedClockMovesKeysButNoTimer(t *testing.T) {
	a, b := pair(t)
	var step atomic.Int64
	a.clock = func() time.Time { return time.Now().Round(0).Add(time.Duration(step.Load())) }
	config := p2p + hmacKey + "[[interface.key]]\nid = 2\nalgorithm = 'md5'\nsecret = 'later'\nsend-from = " +
		time.Now().Add(time.Hour).UTC().Format(time.RFC3339)
	a.start(config)
	b.start(config)
	a.awaitRoute(b.id)
	for key, by := range []time.Duration{2 * time.Hour, -24 * 365 * time.Hour} {
		step.Store(int64(by))
		hellos := b.status().Counters.Received.Hello
		eventually(t, "more Hellos", func() bool { return b.status().Counters.Received.Hello > hellos+1 })
		if got := a.iface("eth0").KeyID; int(got) != 2-key {
			t.Errorf("after a step of %v the key is %d", by, got)
		}
	}
	a.wantSteady()
	b.wantSteady()
}

func TestPrivileges(t *testing.T) {
	h := newHosts(t, 1)[0]
	needTool(t, "setpriv")
	needTool(t, "unshare")
	expect.NoError(t, os.Chmod(h.dir, 0o777))
	nobody := []string{"setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"}
	for _, granted := range [][]string{nil, {"--inh-caps=+net_raw", "--ambient-caps=+net_raw"}} {
		args := append(append(nobody[1:len(nobody):len(nobody)], granted...), program(t), "run", "--config", h.configure(p2p), "--socket", h.Socket)
		var out []byte
		h.inside(func() { out, _ = exec.CommandContext(t.Context(), "setpriv", args...).CombinedOutput() })
		expect.Text(t, string(out), "Run it as root, or grant them", "setcap cap_net_raw,cap_net_admin=ep")
	}

	// In a user namespace, two routers need no privileges at all.
	if exec.Command("setpriv", append(nobody[1:], "unshare", "-Urn", "true")...).Run() != nil {
		t.Skip("this system allows no unprivileged user namespaces")
	}
	peer := &host{t: t, id: "10.255.0.2", dir: filepath.Join(h.dir, "peer")}
	expect.NoError(t, os.Mkdir(peer.dir, 0o755))
	const script = `
ip link add name eth0 type veth peer name eth1 && ip address add 10.0.0.1/30 dev eth0 && ip link set eth0 up
unshare -n setpriv --pdeathsig KILL sh -c 'until ip address add 10.0.0.2/30 dev eth1 2>/dev/null; do sleep 0.1; done
  ip link set lo up; ip link set eth1 up; ip address add 10.255.0.2/32 dev lo
  exec "$0" run --config "$1" --socket "$2.peer"' "$1" "$0" "$6" &
until [ "$(readlink /proc/$!/ns/net)" != "$(readlink /proc/$$/ns/net)" ] && grep -qa until /proc/$!/cmdline; do sleep 0.1; done
ip link set eth1 netns $! && exec "$@"`
	h.spawn(p2p, append(nobody, "unshare", "-Urn", "sh", "-c", script, peer.configure(p2p))...)
	eventually(t, "a route in the kernel", func() bool {
		table, _ := os.ReadFile(fmt.Sprintf("/proc/%d/net/fib_trie", h.process.Process.Pid))
		return strings.Contains(string(table), peer.id)
	})
}

func TestSystemdIsNotified(t *testing.T) {
	h := newHosts(t, 1)[0]
	path := filepath.Join(h.dir, "notify")
	manager, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	expect.NoError(t, err)
	defer manager.Close()
	expect.NoError(t, manager.SetReadDeadline(time.Now().Add(5*patience)))
	want := func(states ...string) {
		t.Helper()
		for _, state := range states {
			message := make([]byte, 100)
			n, err := manager.Read(message)
			expect.NoError(t, err)
			expect.Text(t, string(message[:n]), state)
		}
	}
	h.spawn("", "env", "NOTIFY_SOCKET="+path)
	want("READY=1")
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGUSR2} {
		h.signal(s)
		want("RELOADING=1\nMONOTONIC_USEC=", "READY=1")
	}
	h.signal(syscall.SIGTERM)
	want("STOPPING=1")
}

func TestStateFollowsTheSocket(t *testing.T) {
	for socket, want := range map[string]string{"": DefaultStateFile, DefaultSocket: DefaultStateFile, "/tmp/r1": "/tmp/r1.state"} {
		if got := newDaemon(Options{Socket: socket}).options.StateFile; got != want {
			t.Errorf("socket %q has the state file %s, want %s", socket, got, want)
		}
	}
}
