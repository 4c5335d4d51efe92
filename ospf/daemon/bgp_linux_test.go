package daemon

import (
	"debug/buildinfo"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bgptest"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
)

const (
	bgpSection = "\n[bgp]\nas = 65001\n"
	// callingPeer is the table of a neighbour that calls us. Keys may follow it.
	callingPeer = "\n[[bgp.neighbor]]\naddress = '192.0.2.2'\nas = 65002\nfamilies = ['ipv4-unicast']\npassive = true\n"
	fromBGP     = "\n[[redistribute]]\nsource = 'bgp'\nfilter = [{permit = '10.0.0.0/8', max-length = 16}]\n"
	withMetrics = "\n[metrics]\nlisten = '127.0.0.1:9189'\n"
)

// bgpPair returns two hosts with eth0 for OSPF, and another link on which they are 192.0.2.1 and 192.0.2.2.
func bgpPair(t *testing.T) (a, b *host) {
	a, b = pair(t)
	a.ip(veth("wan", b), "address add 192.0.2.1/24 dev wan", "link set wan up")
	b.ip("address add 192.0.2.2/24 dev wan", "link set wan up")
	return a, b
}

func (h *host) listen(address string) *net.TCPListener {
	h.t.Helper()
	var listener net.Listener
	var err error
	h.inside(func() { listener, err = net.Listen("tcp4", address) })
	expect.NoError(h.t, err)
	h.t.Cleanup(func() { listener.Close() })
	return listener.(*net.TCPListener)
}

// dial connects to an address, and signs with the password unless that is empty.
func (h *host) dial(address, password string, timeout time.Duration) (conn net.Conn, err error) {
	dialer := net.Dialer{Timeout: timeout, Control: func(_, _ string, raw syscall.RawConn) (err error) {
		if password == "" {
			return nil
		}
		key := unix.TCPMD5Sig{Flags: unix.TCP_MD5SIG_FLAG_PREFIX, Keylen: uint16(len(password))} // for 0.0.0.0/0
		key.Addr.Family = unix.AF_INET
		copy(key.Key[:], password)
		return errors.Join(raw.Control(func(fd uintptr) { err = unix.SetsockoptTCPMD5Sig(int(fd), unix.IPPROTO_TCP, unix.TCP_MD5SIG_EXT, &key) }), err)
	}}
	h.inside(func() { conn, err = dialer.Dial("tcp4", address) })
	return conn, err
}

// call opens a session as AS 65002. A connection that comes before its neighbour is set up is closed, so it tries again.
func (h *host) call(address, password string) *bgptest.Peer {
	h.t.Helper()
	var conn net.Conn
	eventually(h.t, "an OPEN from "+address, func() bool {
		var err error
		if conn, err = h.dial(address, password, time.Second); err != nil {
			return false
		}
		raw, err := conn.(*net.TCPConn).SyscallConn()
		expect.NoError(h.t, errors.Join(err, conn.SetDeadline(time.Now().Add(patience))))
		var waiting int
		_ = raw.Read(func(fd uintptr) bool {
			waiting, _, err = unix.Recvfrom(int(fd), make([]byte, 1), unix.MSG_PEEK)
			return !errors.Is(err, unix.EAGAIN)
		})
		if waiting < 1 {
			conn.Close()
		}
		return waiting == 1
	})
	return bgptest.Greet(h.t, conn, 65002)
}

func (h *host) awaitBGP(what string, holds func(BGPStatus) bool) (status BGPStatus) {
	h.t.Helper()
	eventually(h.t, what, func() bool {
		var err error
		status, err = h.BGP(h.t.Context())
		return err == nil && holds(status)
	})
	return status
}

func (h *host) bgpProcess() int {
	h.t.Helper()
	return h.awaitBGP("the BGP process", func(s BGPStatus) bool { return s.PID != 0 }).PID
}

// copyProgram returns a copy of the program, and a wrapper for [host.spawn] that runs it.
func (h *host) copyProgram() (path string, wrapper []string) {
	path = filepath.Join(h.dir, "ospfxl")
	expect.NoError(h.t, exec.Command("cp", program(h.t), path).Run())
	return path, []string{"sh", "-c", `shift; exec "$0" "$@"`, path}
}

func awaitEnd(t *testing.T, pid int) {
	t.Helper()
	eventually(t, "the BGP process to end", func() bool {
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		return err != nil || strings.Contains(string(status), "(zombie)")
	})
}

// announceWithAS4PathFirst announces 10.1.0.0/16 in a legal UPDATE that panics GoBGP v3.37.0.
func announceWithAS4PathFirst(t *testing.T, peer *bgptest.Peer) {
	update, err := hex.DecodeString(strings.Repeat("ff", 16) + "003b02" + "0000" + "0021" +
		"40010100" + // ORIGIN
		"400304c0000202" + // NEXT_HOP 192.0.2.2
		"c0110a02020000fdea00010000" + // AS4_PATH 65002 65536
		"4002060202fdea5ba0" + // AS_PATH 65002 AS_TRANS
		"100a01")
	expect.NoError(t, err)
	peer.Write(update)
}

func TestBGPFailsAlone(t *testing.T) {
	a, b := bgpPair(t)
	path, wrapper := a.copyProgram()
	a.spawn(p2p+withMetrics+bgpSection+"export.filter = [{permit = '10.255.0.2/32'}]"+callingPeer+fromBGP, wrapper...)
	b.start(p2p)
	exchangeRoutes := func() *bgptest.Peer {
		t.Helper()
		peer := b.call("192.0.2.1:179", "")
		announceWithAS4PathFirst(t, peer)
		b.awaitRoute("10.1.0.0/16")
		peer.Await("10.255.0.2/32")
		return peer
	}
	first := a.bgpProcess()
	exchangeRoutes()
	a.awaitBGP("the counts", func(s BGPStatus) bool { return s.Neighbors[0].Received == 1 && s.Export.Routes == 1 })
	a.wantMetrics("ospfxl_bgp_up 1\n", "ospfxl_bgp_failures_total 0\n", `ospfxl_bgp_neighbor_state{address="192.0.2.2"} 6`,
		`ospfxl_bgp_neighbor_received_routes{address="192.0.2.2"} 1`, `ospfxl_bgp_redistributed_routes{direction="import"} 1`)

	// The next process is the running program, whatever is on disk.
	expect.NoError(t, errors.Join(os.Remove(path), os.WriteFile(path, []byte("half an upgrade"), 0o755)))
	expect.NoError(t, unix.Kill(first, unix.SIGKILL))
	b.awaitNoRoute("10.1.0.0/16")
	eventually(t, "the kernel's route to go", func() bool { return a.ip("route show proto bgp") == "" })
	a.awaitLog(`the BGP process is down, and its routes are withdrawn {"error": "signal: killed", "retry-in": "1s"}`)
	peer, second := exchangeRoutes(), a.bgpProcess()
	expect.Text(t, a.output("show", "bgp"), fmt.Sprintf("up, with PID %d, after 1 failure; the last was: signal: killed", second))
	a.wantSteady()
	b.wantSteady()

	// A restart ends the process in good order, and survives a program file that does not run.
	expect.Text(t, a.output("restart"), "Restarted")
	a.awaitLog("the old program completes the restart")
	peer.AwaitCease()
	awaitEnd(t, second)

	// Even a process that reads nothing more dies with its parent.
	third := a.bgpProcess()
	expect.NoError(t, unix.Kill(third, unix.SIGSTOP))
	a.stop()
	awaitEnd(t, third)
}

func TestBGPProcessHasNoPrivileges(t *testing.T) {
	const three = "net_admin,+net_raw,+net_bind_service"
	user := []string{"setpriv", "--reuid=1234", "--regid=1234", "--clear-groups"}
	for name, c := range map[string]struct {
		wrapper []string
		setcap  string
		// uid and bounding are those of the child, if known. withCgo are the capabilities that cgo leaves it.
		uid, bounding string
		withCgo       int
	}{
		"embedded":            {uid: "65534", bounding: "0000000000000000"},
		"root":                {wrapper: []string{"env"}, uid: "65534", bounding: "0000000000000000"},
		"root after setcap":   {wrapper: []string{"env"}, setcap: "cap_net_raw,cap_net_admin=ep", uid: "65534"},
		"user after setcap":   {wrapper: user, setcap: "cap_net_raw,cap_net_admin,cap_net_bind_service=ep", uid: "1234", withCgo: 0x400},
		"user with ambient":   {wrapper: slices.Concat(user, []string{"--inh-caps=+" + three, "--ambient-caps=+" + three}), uid: "1234", withCgo: 0x400},
		"root of a container": {wrapper: []string{"setpriv", "--bounding-set=-all,+" + three}, uid: "0", withCgo: 0x400},
		"user namespace":      {wrapper: []string{"unshare", "-Urn"}, uid: "0", bounding: "0000000000000000", withCgo: 0x4c0},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHosts(t, 1)[0]
			expect.NoError(t, os.Chmod(h.dir, 0o777))
			switch config := bgpSection + callingPeer; {
			case c.wrapper == nil:
				h.start(config)
			case c.setcap != "":
				needTool(t, "setcap")
				path, wrapper := h.copyProgram()
				expect.NoError(t, exec.Command("setcap", c.setcap, path).Run())
				h.spawn(config, slices.Concat(c.wrapper, wrapper)...)
			default:
				needTool(t, c.wrapper[0])
				h.spawn(config, c.wrapper...)
			}
			proc, left := fmt.Sprintf("/proc/%d/", h.bgpProcess()), 0
			if slices.Contains(buildOf(t).Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"}) {
				left = c.withCgo
			}
			threads, err := filepath.Glob(proc + "task/*/status")
			if len(threads) < 2 {
				t.Fatalf("the threads are %q (%v)", threads, err)
			}
			for _, thread := range threads {
				expect.Text(t, expect.File(t, thread), fmt.Sprintf("CapPrm:\t%016x", left), fmt.Sprintf("CapEff:\t%016x", left),
					"CapBnd:\t"+c.bounding, "NoNewPrivs:\t1", "Uid:"+strings.Repeat("\t"+c.uid, 4))
			}
			expect.Text(t, expect.File(t, proc+"net/tcp"), "00000000:00B3 00000000:0000 0A") // it listens on port 179
			expect.Text(t, expect.File(t, proc+"comm"), "ospfxl-bgp")
			if c.setcap == "" {
				expect.Text(t, expect.File(t, proc+"oom_score_adj"), "1000")
			}
		})
	}
}

func buildOf(t *testing.T) *debug.BuildInfo {
	info, err := buildinfo.ReadFile(program(t))
	expect.NoError(t, err)
	return info
}

func TestProgramLinksOnlyGoBGPv4(t *testing.T) {
	modules := buildOf(t).String()
	if expect.Text(t, modules, "osrg/gobgp/v4"); strings.Contains(modules, "osrg/gobgp/v3") {
		t.Error("GoBGP v3 is in the program")
	}
}

func TestBGPPasswordFollowsReloads(t *testing.T) {
	a, b := bgpPair(t)
	const address, other = "192.0.2.1:179", "[[bgp.neighbor]]\naddress = '192.0.2.3'\nas = 65003\nfamilies = ['link-state']\npassive = true\n"
	expect.NoError(t, os.WriteFile(filepath.Join(a.dir, "key"), []byte("second-secret\n"), 0o600))
	wantOnly := func(password string) *bgptest.Peer {
		t.Helper()
		peer := b.call(address, password)
		for _, wrong := range []string{"", "first-secret", "second-secret"} {
			if wrong == password {
				continue
			}
			if conn, err := b.dial(address, wrong, 200*time.Millisecond); err == nil {
				conn.Close()
				t.Errorf("the listener takes %q as well as %q", wrong, password)
			}
		}
		a.awaitBGP("the session", func(s BGPStatus) bool { return s.Neighbors[0].State == "established" })
		return peer
	}
	a.start(bgpSection + callingPeer + "password = 'first-secret'")
	peer := wantOnly("first-secret")
	for _, step := range []struct{ setting, password string }{
		{"password-file = 'key'", "second-secret"}, {"", ""}, {"password = 'first-secret'", "first-secret"},
	} {
		a.reload(bgpSection + callingPeer + step.setting)
		peer.AwaitCease()
		peer = wantOnly(step.password)
	}
	// The key also goes with its neighbour.
	a.reload(bgpSection + other)
	peer.AwaitCease()
	a.reload(bgpSection + callingPeer)
	wantOnly("")
	if strings.Contains(a.log.String(), "-secret") {
		t.Error("a password is in the log")
	}
}

func TestBGPSessionKeys(t *testing.T) {
	a, b := bgpPair(t)
	a.ip("address add 192.0.2.11/24 dev wan")
	b.ip("address add 192.0.2.3/24 dev wan", "address add 192.0.2.4/24 dev wan")
	var tcp net.PacketConn
	var err error
	b.inside(func() { tcp, err = net.ListenPacket("ip4:tcp", "0.0.0.0") })
	expect.NoError(t, err)
	defer tcp.Close()
	plain, tuned := b.listen("192.0.2.3:179"), b.listen("192.0.2.4:2179")
	a.start(bgpSection + "listen = '192.0.2.1:1179'" + callingPeer + `max-prefixes = 2
		[[bgp.neighbor]]
		address = '192.0.2.3'
		as = 65003
		families = ['ipv4-unicast']
		[[bgp.neighbor]]
		address = '192.0.2.4'
		as = 65004
		families = ['link-state']
		port = 2179
		source = '192.0.2.11'
		multihop = 7
		hold-time = '150s'`)

	describe := func(peer *bgptest.Peer) string {
		text := fmt.Sprintf("AS %d, ID %v, hold %d,", peer.Open.MyAS, peer.Open.ID, peer.Open.HoldTime)
		for _, capability := range peer.Open.OptParams[0].(*bgp.OptionParameterCapability).Capability {
			if family, ok := capability.(*bgp.CapMultiProtocol); ok {
				text += " " + family.CapValue.String()
			}
		}
		return text + "."
	}
	expect.Text(t, describe(bgptest.Accept(t, plain, 65003)), "AS 65001, ID 10.255.0.1, hold 90, ipv4-unicast.")
	expect.Text(t, describe(bgptest.Accept(t, tuned, 65099)), "AS 65001, ID 10.255.0.1, hold 150, ls.")
	a.awaitBGP("one session", func(s BGPStatus) bool { return s.Neighbors[1].State == "established" })

	// What has come so far holds the first segment to each neighbour that is not passive.
	raw, err := ipv4.NewRawConn(tcp)
	expect.NoError(t, errors.Join(err, tcp.SetDeadline(time.Now().Add(time.Second))))
	first := map[string]string{}
	for {
		h, _, _, err := raw.ReadFrom(make([]byte, 1500))
		if err != nil {
			break
		}
		if to := h.Dst.String(); first[to] == "" {
			first[to] = fmt.Sprintf("from %v, TTL %d, TOS %#x", h.Src, h.TTL, h.TOS)
		}
	}
	if want := "map[192.0.2.3:from 192.0.2.1, TTL 1, TOS 0xc0 192.0.2.4:from 192.0.2.11, TTL 7, TOS 0xc0]"; fmt.Sprint(first) != want {
		t.Errorf("got %v, want %s", first, want)
	}

	for _, closed := range []string{"192.0.2.1:179", "192.0.2.11:1179"} {
		if _, err := b.dial(closed, "", patience); !errors.Is(err, unix.ECONNREFUSED) {
			t.Errorf("a call to %s gave %v", closed, err)
		}
	}
	peer := b.call("192.0.2.1:1179", "")
	peer.Announce("10.1.0.0/16", "10.2.0.0/16")
	a.awaitBGP("two routes", func(s BGPStatus) bool { return s.Neighbors[0].Received == 2 })
	peer.Announce("10.3.0.0/16")
	status := a.awaitBGP("the limit", func(s BGPStatus) bool { return s.Neighbors[0].State == "prefix-limit" })
	if status.Neighbors[2].State == "established" {
		t.Error("a peer of the wrong AS has a session")
	}
}

func TestBGPListenOff(t *testing.T) {
	h := newHosts(t, 1)[0]
	h.start(bgpSection + "listen = 'off'" + strings.Replace(callingPeer, "passive = true", "", 1))
	if sockets := expect.File(t, fmt.Sprintf("/proc/%d/net/tcp", h.bgpProcess())); strings.Contains(sockets, " 0A ") {
		t.Errorf("something listens:\n%s", sockets)
	}
}

func TestBGPRouteKeys(t *testing.T) {
	a, b := bgpPair(t)
	config := func(keys string) string {
		return p2p + bgpSection + keys + "\nexport.filter = [{permit = '10.255.0.2/32'}, {permit = '0.0.0.0/0'}]" + callingPeer + fromBGP
	}
	a.start(config(""))
	b.start(p2p + "[default-route]\noriginate = 'always'")
	peer := b.call("192.0.2.1:179", "")
	wantTag := func(tag uint32) {
		t.Helper()
		expect.Text(t, fmt.Sprint(peer.Held["10.255.0.2/32"]), fmt.Sprintf("65001:89:%d", tag))
		eventually(t, "the tag in OSPF", func() bool {
			routes, err := b.Routes(t.Context())
			return err == nil && slices.ContainsFunc(routes, func(r ospf.Route) bool { return r.Prefix.String() == "10.1.0.0/16" && r.Tag == tag })
		})
	}
	peer.Announce("10.1.0.0/16", "10.2.0.0/16", "172.16.0.0/16")
	a.awaitRoute("0.0.0.0/0")
	b.awaitRoute("10.2.0.0/16")
	peer.Await("10.255.0.2/32")
	wantTag(65001)

	a.reload(config("export.external = true\nexport-limit = 1\nimport-limit = 1\ntag = 7"))
	a.awaitBGP("both limits", func(s BGPStatus) bool { return s.Import == s.Export && s.Export.Routes == 1 && s.Export.OverLimit == 1 })
	b.awaitNoRoute("10.2.0.0/16")
	a.reload(config("export.external = true\ntag = 7"))
	peer.Await("10.255.0.2/32", "0.0.0.0/0")
	wantTag(7)

	a.reload(bgpSection + "instance-id = 42" + strings.Replace(callingPeer, "ipv4-unicast", "link-state", 1))
	peer.AwaitCease()
	peer = b.call("192.0.2.1:179", "")
	peer.Name = func(nlri bgp.AddrPrefixInterface) string {
		encoded, err := nlri.Serialize()
		expect.NoError(t, err)
		return fmt.Sprintf("instance %x", encoded[5:13])
	}
	peer.Await("instance 000000000000002a")
}
