package daemon

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vishvananda/netns"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/expect"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/kernel"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/loop"
)

// patience is long, for busy machines. A test that passes does not wait it out.
const patience = 40 * time.Second

var scratch string

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "12") // the tests mostly wait for timers
	var err error
	if scratch, err = os.MkdirTemp("", "ospfxl"); err != nil {
		panic(err)
	}
	code := m.Run()
	_ = os.RemoveAll(scratch)
	if stacks := leakedGoroutines(); code == 0 && stacks != "" {
		fmt.Println("goroutines outlived their daemon:\n" + stacks)
		code = 1
	}
	os.Exit(code)
}

func leakedGoroutines() (stacks string) {
	for range 100 {
		all := make([]byte, 1<<20)
		_, stacks, _ = strings.Cut(string(all[:runtime.Stack(all, true)]), "\n\n") // the first is this one
		if !strings.Contains(stacks, "ospf/daemon") && !strings.Contains(stacks, "net/http") {
			return ""
		}
		time.Sleep(50 * time.Millisecond)
	}
	return stacks
}

func lacking(t *testing.T, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("this test needs %s", what)
	}
	t.Skipf("this test needs %s", what)
}

func needTool(t *testing.T, name string) {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		lacking(t, name)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// A transcript collects output from several goroutines.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (s *transcript) Write(b []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(b)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

func (s *transcript) logger() *zap.Logger {
	return zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig()), zapcore.AddSync(s), zap.InfoLevel))
}

// A host is a network namespace, and the router that runs in it.
type host struct {
	Client
	t   *testing.T
	ns  netns.NsHandle
	id  string // also the address of its loopback
	dir string
	log transcript
	// clock, if set, is the router's wall clock.
	clock func() time.Time

	daemon  *daemon
	stop    func()
	process *exec.Cmd
}

// newHosts makes hosts with the IDs 10.255.0.1 and up, for a parallel test.
func newHosts(t *testing.T, count int) (all []*host) {
	t.Helper()
	if os.Geteuid() != 0 {
		lacking(t, "root")
	}
	needTool(t, "ip")
	program(t) // before any timer runs
	t.Parallel()
	for i := range count {
		dir, err := os.MkdirTemp(scratch, "") //nolint:usetesting // a socket's path must be short, and open to other users
		expect.NoError(t, err)
		h := &host{t: t, id: fmt.Sprintf("10.255.0.%d", i+1), dir: dir, Socket: filepath.Join(dir, "control")}
		onOwnThread(func() { h.ns, err = netns.New() })
		if err != nil {
			lacking(t, "network namespaces: "+err.Error())
		}
		t.Cleanup(func() {
			_ = h.ns.Close()
			if t.Failed() {
				t.Logf("log of %s:\n%s", h.id, h.log.String())
			}
		})
		h.sysctl("ip_forward=1", "conf/all/rp_filter=0", "conf/default/rp_filter=0")
		h.ip("link set lo up", "address add "+h.id+"/32 dev lo")
		all = append(all, h)
	}
	return all
}

// onOwnThread runs f on a thread that ends with it.
func onOwnThread(f func()) {
	var wg sync.WaitGroup
	wg.Go(func() {
		runtime.LockOSThread()
		f()
	})
	wg.Wait()
}

func (h *host) inside(f func()) {
	onOwnThread(func() {
		if err := netns.Set(h.ns); err != nil {
			panic(err) // f must not run anywhere else
		}
		f()
	})
}

func (h *host) ip(commands ...string) string {
	h.t.Helper()
	cmd := exec.Command("ip", "-4", "-oneline", "-batch", "-")
	cmd.Stdin = strings.NewReader(strings.Join(commands, "\n") + "\n")
	var out []byte
	var err error
	if h.inside(func() { out, err = cmd.CombinedOutput() }); err != nil {
		h.t.Fatalf("ip %s: %v: %s", commands[0], err, out)
	}
	return string(out)
}

// run runs a command whose words are parted by spaces.
func (h *host) run(command string) string {
	h.t.Helper()
	words := strings.Fields(command)
	var out []byte
	var err error
	if h.inside(func() { out, err = exec.Command(words[0], words[1:]...).CombinedOutput() }); err != nil {
		h.t.Fatalf("%s: %v: %s", command, err, out)
	}
	return string(out)
}

// sysctl makes settings under net/ipv4.
func (h *host) sysctl(settings ...string) {
	h.t.Helper()
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		var err error
		h.inside(func() { err = os.WriteFile("/proc/sys/net/ipv4/"+name, []byte(value), 0) })
		expect.NoError(h.t, err)
	}
}

// veth returns the command that makes a link to another host.
func veth(name string, to *host) string {
	return fmt.Sprintf("link add name %s type veth peer name %[1]s netns /proc/%d/fd/%d", name, os.Getpid(), to.ns)
}

// join links two hosts with unnumbered links of the given names.
func join(a, b *host, names ...string) {
	a.t.Helper()
	var links []string
	for _, name := range names {
		links = append(links, veth(name, b))
	}
	a.ip(links...)
	for _, h := range []*host{a, b} {
		var commands []string
		for _, name := range names {
			commands = append(commands, "address add "+h.id+"/32 dev "+name, "link set "+name+" up")
		}
		h.ip(commands...)
	}
}

// p2p is the usual config of a host's links. Keys may follow it.
const p2p = `
[[interface]]
name = "eth*"
type = "point-to-point"
hello-interval = "1s"
dead-interval = "8s"
retransmit-interval = "1s"
`

func (h *host) configure(config string) string {
	path := filepath.Join(h.dir, "ospfxl.toml")
	text := fmt.Sprintf("router-id = %q\nmin-ls-interval = \"1s\"\n%s\n[[interface]]\nname = \"lo\"\n", h.id, config)
	expect.NoError(h.t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

// start runs a router in this process.
func (h *host) start(text string) {
	h.t.Helper()
	cfg, err := config.Load(h.configure(text))
	expect.NoError(h.t, err)
	d := newDaemon(Options{Socket: h.Socket, Log: h.log.logger(), wallClock: h.clock})
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	wg.Go(func() {
		h.inside(func() {
			if err := d.run(ctx, cfg); err != nil {
				h.t.Error(err)
			}
		})
	})
	h.daemon, h.stop = d, func() { cancel(); wg.Wait() }
	h.t.Cleanup(h.stop)
	h.awaitAnswer()
}

func (h *host) reload(config string) {
	h.t.Helper()
	h.configure(config)
	expect.NoError(h.t, h.Reload(h.t.Context()))
}

var buildProgram = sync.OnceValues(func() (string, error) {
	path := filepath.Join(scratch, "ospfxl")
	if out, err := exec.Command("go", "build", "-o", path, "github.com/ospfxl/ospfxl/cmd/ospfxl").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return path, os.Chmod(scratch, 0o755)
})

func program(t *testing.T) string {
	t.Helper()
	path, err := buildProgram()
	expect.NoError(t, err)
	return path
}

// spawn runs a router as a process, perhaps through a wrapper command.
func (h *host) spawn(config string, wrapper ...string) {
	h.t.Helper()
	args := slices.Concat(wrapper, []string{program(h.t), "run", "--config", h.configure(config), "--socket", h.Socket})
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stderr = &h.log
	var err error
	h.inside(func() { err = cmd.Start() })
	expect.NoError(h.t, err)
	h.process, h.stop = cmd, sync.OnceFunc(func() { _ = cmd.Process.Kill(); _ = cmd.Wait() })
	h.t.Cleanup(h.stop)
	h.awaitAnswer()
}

func (h *host) signal(s os.Signal) { expect.NoError(h.t, h.process.Process.Signal(s)) }

// command runs the program in the host, with its control socket.
func (h *host) command(args ...string) (string, error) {
	cmd := exec.Command(program(h.t), append(args, "--socket", h.Socket)...)
	var out []byte
	var err error
	h.inside(func() { out, err = cmd.CombinedOutput() })
	return string(out), err
}

func (h *host) output(args ...string) string {
	h.t.Helper()
	out, err := h.command(args...)
	if err != nil {
		h.t.Fatalf("%v: %v: %s", args, err, out)
	}
	return out
}

func (h *host) awaitAnswer() {
	h.t.Helper()
	eventually(h.t, h.id+" to answer", func() bool { _, err := h.Status(h.t.Context()); return err == nil })
}

func (h *host) status() Status {
	h.t.Helper()
	s, err := h.Status(h.t.Context())
	expect.NoError(h.t, err)
	return s
}

func (h *host) awaitFull(count int) {
	h.t.Helper()
	eventually(h.t, fmt.Sprintf("%d full neighbours of %s", count, h.id), func() bool { return h.status().FullNeighbors == count })
}

func (h *host) awaitAcknowledged() {
	h.t.Helper()
	eventually(h.t, "acknowledgments to "+h.id, func() bool {
		all, err := h.Neighbors(h.t.Context())
		return err == nil && !slices.ContainsFunc(all, func(n ospf.NeighborStatus) bool { return n.Unacknowledged > 0 })
	})
}

func (h *host) awaitLog(text string) {
	h.t.Helper()
	eventually(h.t, h.id+" to log "+text, func() bool { return strings.Contains(h.log.String(), text) })
}

// awaitRoute waits until our kernel route to a prefix reads as the parts say.
func (h *host) awaitRoute(prefix string, parts ...string) {
	h.t.Helper()
	eventually(h.t, fmt.Sprintf("a route to %s on %s with %q", prefix, h.id, parts), func() bool {
		route := h.route(prefix)
		return route != "" && !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(route, part) })
	})
}

func (h *host) awaitNoRoute(prefix string) {
	h.t.Helper()
	eventually(h.t, fmt.Sprintf("the route to %s on %s to go", prefix, h.id), func() bool { return h.route(prefix) == "" })
}

func (h *host) route(prefix string) string {
	return h.ip("route show exact " + prefix + " proto ospf metric 110")
}

// await waits until something that is read again and again is as wanted.
func (h *host) await(want string, read func() string) {
	h.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		got := read()
		if got == want {
			return
		}
		if time.Now().After(deadline) {
			h.t.Fatalf("%s has\n%s\nwant\n%s", h.id, got, want)
		}
	}
}

// awaitKernel waits until "ip route show" prints exactly these lines for a selector.
func (h *host) awaitKernel(selector string, lines ...string) {
	h.t.Helper()
	h.await(strings.Join(lines, "\n"), func() string {
		return strings.ReplaceAll(strings.TrimSpace(h.ip("route show "+selector)), " \n", "\n")
	})
}

// awaitExternals waits until the host's OSPF has external routes to exactly these prefixes.
func (h *host) awaitExternals(prefixes ...string) {
	h.t.Helper()
	h.await(strings.Join(prefixes, " "), func() string {
		all, err := h.Routes(h.t.Context())
		expect.NoError(h.t, err)
		var got []string
		for _, r := range all {
			if r.AdvRouter != 0 {
				got = append(got, r.Prefix.String())
			}
		}
		return strings.Join(got, " ")
	})
}

// uplink gives the host a link that OSPF does not run on, and returns a switch for its carrier.
func (h *host) uplink(name, address string) (carrier func(bool)) {
	h.t.Helper()
	h.ip("link add name "+name+" type veth peer name far-"+name, "link set "+name+" up", "link set far-"+name+" up", "address add "+address+" dev "+name)
	return func(on bool) { h.ip("link set far-" + name + map[bool]string{true: " up", false: " down"}[on]) }
}

// wantSteady fails if the host has lost an adjacency.
func (h *host) wantSteady() {
	h.t.Helper()
	if strings.Contains(h.log.String(), `"from": "Full"`) {
		h.t.Errorf("%s lost an adjacency", h.id)
	}
}

// hold stops the host's loop until the result is called.
func (h *host) hold() (release func()) {
	held, released := make(chan struct{}), make(chan struct{})
	h.daemon.loop.Post(func(*loop.Core) { close(held); <-released })
	<-held
	release = sync.OnceFunc(func() { close(released) })
	h.t.Cleanup(release)
	return release
}

// fib returns the router's routes in the kernel.
func (h *host) fib() *kernel.FIB {
	h.t.Helper()
	fib, err := ask(h.t.Context(), h.daemon, func(c *loop.Core) *kernel.FIB { return c.FIB })
	expect.NoError(h.t, err)
	return fib
}

// pair returns two hosts on one unnumbered link, eth0.
func pair(t *testing.T) (a, b *host) {
	t.Helper()
	hosts := newHosts(t, 2)
	join(hosts[0], hosts[1], "eth0")
	return hosts[0], hosts[1]
}

// numbered returns a line for each of the first addresses from 20.0.0.0 up.
func numbered(count int, format string) (lines []string) {
	for a := netip.MustParseAddr("20.0.0.0"); len(lines) < count; a = a.Next() {
		lines = append(lines, fmt.Sprintf(format, a))
	}
	return lines
}
