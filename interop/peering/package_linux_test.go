package peering

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/labtest"
)

// output runs a command in a directory, and returns its standard output.
func output(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	var complaint strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir, cmd.Stderr = dir, &complaint
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s%s", name, args, err, out, &complaint)
	}
	return string(out)
}

// unpack builds the Debian package, and returns a directory that holds its files.
func unpack(t *testing.T) (root string) {
	labtest.Require(t, frr)
	for _, tool := range []string{"dpkg-deb", "pgrep", "setpriv", "systemd-analyze"} {
		if _, err := exec.LookPath(tool); err != nil {
			labtest.Unavailable(t, tool+" is not installed")
		}
	}
	deb := output(t, "../..", "env", "VERSION=1.2.3", ".ci/package", t.TempDir())
	root = t.TempDir()
	output(t, root, "dpkg-deb", "--extract", strings.TrimSpace(deb), ".")
	if err := os.Chmod(filepath.Dir(root), 0o755); err != nil {
		t.Fatal(err)
	}
	return root
}

// No systemd runs in a lab, so the test plays its part, with the unit's own
// commands and capabilities.
func TestDebianPackage(t *testing.T) {
	t.Parallel()
	root := unpack(t)
	binary, asNobody := filepath.Join(root, "usr/bin/ospfxl"), []string{"--reuid=65534", "--regid=65534", "--clear-groups", "--no-new-privs"}
	for command, want := range map[string]string{
		"version":                               "ospfxl 1.2.3 ",
		"check --config etc/ospfxl/ospfxl.toml": "",
		"sim --topology ring:5 --model flapping --duration 1h --json": `"routers": 5`,
	} {
		if got := output(t, root, "setpriv", slices.Concat(asNobody, []string{binary}, strings.Fields(command))...); !strings.Contains(got, want) {
			t.Errorf("%s printed %q", command, got)
		}
	}
	for file, want := range map[string]string{
		"man/man1/ospfxl.1.gz":                  "ospfxl-run",
		"man/man1/ospfxl-run.1.gz":              "--config",
		"bash-completion/completions/ospfxl":    "__start_ospfxl",
		"zsh/vendor-completions/_ospfxl":        "#compdef ospfxl",
		"fish/vendor_completions.d/ospfxl.fish": "complete -c ospfxl",
		"doc/ospfxl/copyright":                  "github.com/osrg/gobgp",
	} {
		if !strings.Contains(output(t, root, "zcat", "--force", "usr/share/"+file), want) {
			t.Errorf("%s lacks %q", file, want)
		}
	}
	if !strings.Contains(output(t, ".", "go", "version", "-m", binary), "CGO_ENABLED=0") {
		t.Error("the binary was built with cgo")
	}

	unit := strings.ReplaceAll(output(t, root, "cat", "lib/systemd/system/ospfxl.service"), "/usr/bin/ospfxl", binary)
	setting := func(key string) string {
		return regexp.MustCompile(`(?m)^` + key + `=(.*)$`).FindStringSubmatch(unit)[1]
	}
	capabilities := func(key string) string {
		return "-all" + strings.ReplaceAll(strings.ToLower(" "+setting(key)), " cap_", ",+")
	}
	l := newLab(t, nil, "xl frr")
	l.Must(os.WriteFile(filepath.Join(root, "ospfxl.service"), []byte(unit), 0o644))
	if said := output(t, root, "sh", "-c", "systemd-analyze verify --man=no ./ospfxl.service 2>&1"); strings.Contains(said, "ospfxl") {
		t.Errorf("systemd-analyze: %s", said)
	}

	r := l.R("xl")
	l.enableBFD()
	config, notifyPath := filepath.Join(root, "etc/ospfxl/ospfxl.toml"), "@ospfxl-notify"
	l.Must(os.WriteFile(config, []byte(r.Config()), 0o644))
	l.Must(os.Chown(filepath.Join(r.Dir, "run", setting("RuntimeDirectory")), 65534, 65534))
	var notify net.PacketConn
	l.Must(r.Do(func() (err error) {
		notify, err = net.ListenPacket("unixgram", notifyPath)
		return err
	}))
	defer notify.Close()
	hear := func(want string) {
		t.Helper()
		message := make([]byte, 256)
		l.Must(notify.SetReadDeadline(time.Now().Add(labtest.Patience)))
		if n, _, err := notify.ReadFrom(message); !strings.HasPrefix(string(message[:max(n, 0)]), want) {
			t.Fatalf("heard %q (%v), want %s\n%s", message[:max(n, 0)], err, want, r.Log("setpriv"))
		}
	}
	service := func(key string, more ...string) []string {
		return slices.Concat(asNobody, []string{
			"--bounding-set=" + capabilities("CapabilityBoundingSet"), "--inh-caps=" + capabilities("AmbientCapabilities"),
			"--ambient-caps=" + capabilities("AmbientCapabilities"), "env", "NOTIFY_SOCKET=" + notifyPath,
		}, strings.Fields(setting(key)), more)
	}
	l.Start("frr")
	l.Must(r.Spawn("setpriv", service("ExecStart", "--config", config, "--state", "/run/ospfxl/state")...))
	hear("READY=1")
	l.Await(l.pings(l.R("frr").ID.String(), "xl"))
	status := output(t, root, "cat", fmt.Sprintf("/proc/%d/status", r.Process("setpriv").Pid))
	if !strings.Contains(status, "Uid:\t65534\t65534") || !strings.Contains(status, "CapEff:\t0000000000003400") {
		t.Errorf("not nobody with just the three capabilities:\n%s", status)
	}
	kib, err := strconv.Atoi(regexp.MustCompile(`RssAnon:\s*(\d+)`).FindStringSubmatch(status)[1])
	if t.Logf("%d KiB of private memory", kib); err != nil || kib >= 9<<10 {
		t.Error("without BGP it should stay below 9 MiB, apart from its program file")
	}

	r.Extra = l.idleBGP("frr", "xl")
	l.Must(os.WriteFile(config, []byte(r.Config()), 0o644))
	peered := []labtest.Condition{
		l.full("xl", "frr", 1), l.pings(l.R("frr").ID.String(), "xl"), l.bfdUp("xl", 1, bfdDetection), l.prints("xl", true, `:179 `, "ss", "-Hltn"),
	}
	_, err = r.Run(t.Context(), "setpriv", service("ExecReload")...)
	l.Must(err)
	hear("RELOADING=1")
	hear("READY=1")
	l.Await(peered...)
	l.Run("xl", "%s restart", binary) // as an upgrade does: the capabilities must survive the exec
	hear("RELOADING=1")
	hear("READY=1")
	l.Await(peered...)
	bgp := strings.TrimSpace(output(t, root, "pgrep", "--parent", strconv.Itoa(r.Process("setpriv").Pid), "ospfxl-bgp"))
	l.Await(l.prints("xl", true, `CapPrm:\t0+\n`, "cat", "/proc/"+bgp+"/status"))
	r.Stop(syscall.SIGTERM)
	hear("STOPPING=1")
	l.Must(l.NoRoute("xl", l.Loopback("frr"))())
}
