package labtest

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/ospfxl/ospfxl/interop/internal/livenet"
	"github.com/ospfxl/ospfxl/interop/internal/netns"
)

// concurrentLabs replaces -parallel, whose default of one test for each
// processor does not suit tests that mostly wait.
const concurrentLabs = "10"

var binaryDir string

// Main runs a package's tests.
func Main(m *testing.M) {
	flag.Parse()
	if err := flag.Set("test.parallel", concurrentLabs); err != nil {
		panic(err)
	}
	m.Run()
	os.RemoveAll(binaryDir)
}

var build = sync.OnceValue(func() (err error) {
	root, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}").Output()
	if err != nil {
		return fmt.Errorf("find the module: %w", err)
	}
	if binaryDir, err = os.MkdirTemp("", "ospfxl-test-"); err != nil {
		return err
	}
	cmd := exec.Command("go", "build", "-buildvcs=false", "-o", binaryDir, "./cmd/ospfxl")
	cmd.Dir = strings.TrimSpace(string(root))
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("build ospfxl: %w\n%s", err, out)
	}
	// Go keeps a test's result until a file that the test looked at changes.
	return filepath.WalkDir(cmd.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && entry.Name() == ".git" {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, ".go") {
			_, err = os.Stat(path)
		}
		return err
	})
})

// Binary returns the path of an ospfxl built from this tree.
func Binary(t testing.TB) string {
	t.Helper()
	if err := build(); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(binaryDir, "ospfxl")
}

// releasing is held while a release is looked for and built.
var releasing sync.Mutex

// Release returns the path of an ospfxl built, once, from an earlier commit.
func Release(t testing.TB, commit string) string {
	t.Helper()
	path := Binary(t) + "-" + commit
	releasing.Lock()
	defer releasing.Unlock()
	if _, err := os.Stat(path); err == nil {
		return path
	}
	dir := t.TempDir()
	const script = `git -C "$(git rev-parse --show-toplevel)" archive "$1" | tar -xC "$2"`
	if out, err := exec.Command("bash", "-o", "pipefail", "-c", script, "-", commit, dir).CombinedOutput(); err != nil {
		Unavailable(t, fmt.Sprintf("commit %s is not in this checkout: %s", commit, out))
	}
	cmd := exec.Command("go", "build", "-buildvcs=false", "-o", path, "./cmd/ospfxl")
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("build %s: %v\n%s", commit, err, out)
	}
	return path
}

// Unavailable skips a test that cannot run here, or fails it in CI.
func Unavailable(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Require lets a test go on only if it can run these kinds of router, and tshark.
func Require(t testing.TB, kinds ...livenet.Kind) {
	t.Helper()
	if testing.Short() {
		t.Skip("live routers take too long for -short")
	}
	if !netns.Permitted() {
		Unavailable(t, "live routers need root")
	}
	if _, err := exec.LookPath("tshark"); err != nil {
		Unavailable(t, "tshark is not installed")
	}
	for _, kind := range kinds {
		if err := kind.Usable(); err != nil {
			Unavailable(t, err.Error())
		}
	}
}

// Tshark returns a line for each packet of a capture that passes a display
// filter, with the given fields parted by tabs.
func Tshark(t testing.TB, capture, filter string, fields ...string) []string {
	t.Helper()
	args := []string{"-n", "-r", capture, "-Y", filter}
	if len(fields) > 0 {
		args = append(args, "-T", "fields")
	}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	var complaint strings.Builder
	cmd := exec.Command("tshark", args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark %q: %v\n%s", args, err, &complaint)
	}
	var lines []string
	for line := range strings.Lines(string(out)) {
		lines = append(lines, strings.TrimSuffix(line, "\n"))
	}
	return lines
}
