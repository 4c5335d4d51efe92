package manual

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ospfxl/ospfxl/interop/internal/labtest"
	"github.com/ospfxl/ospfxl/interop/internal/livenet"
)

func TestMain(m *testing.M) { labtest.Main(m) }

const (
	prompt = "lab> "
	// limit ends a command that hangs.
	limit = 5 * time.Minute
)

// A command is a line to type, and what the page shows of its output.
type command struct {
	line  string
	shown []string
	// typed is what is then typed at the lab's prompt.
	typed []*command
}

var saveAs = regexp.MustCompile("save this as `([^`]+)`:$")

// prepare saves a page's files in a new directory, and returns its commands: each line of
// an sh block, and each line of a console block that begins with "$ " or the lab's prompt.
func prepare(t *testing.T, page string) (dir string, commands []*command) {
	dir = t.TempDir()
	_, blocks := read(t, page)
	var last *command
	for _, b := range blocks {
		if m := saveAs.FindStringSubmatch(b.lead); m != nil {
			must(t, os.WriteFile(filepath.Join(dir, m[1]), []byte(strings.Join(b.lines, "\n")+"\n"), 0o666))
			continue
		}
		if b.language != "sh" && b.language != "console" {
			t.Fatalf("the block after %q is neither commands nor a file to save", b.lead)
		}
		for _, line := range b.lines {
			switch {
			case b.language == "sh" || strings.HasPrefix(line, "$ "):
				last = &command{line: strings.TrimPrefix(line, "$ ")}
				commands = append(commands, last)
			case last == nil:
				t.Fatalf("%q comes before any command", line)
			case strings.HasPrefix(line, prompt):
				last = &command{line: strings.TrimPrefix(line, prompt)}
				lab := commands[len(commands)-1]
				lab.typed = append(lab.typed, last)
			default:
				last.shown = append(last.shown, line)
			}
		}
	}
	if len(commands) == 0 {
		t.Fatalf("%s has no commands", page)
	}
	return dir, commands
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var (
	figure  = regexp.MustCompile(`\d|^-$`)
	address = regexp.MustCompile(`^\d+(\.\d+){3}`)
)

// shape drops a line's spacing and, if it is from live routers, the figures that vary.
func shape(line string, live bool) string {
	words := strings.Fields(line)
	for i, word := range words {
		if live && figure.MatchString(word) && !address.MatchString(word) {
			words[i] = "#"
		}
	}
	return strings.Join(words, " ")
}

// matches checks that the lines shown are in the output, in order. A line may end in "…".
func (c *command) matches(output string, live bool) error {
	rest := strings.Split(output, "\n")
	for _, line := range c.shown {
		start, cut := strings.CutSuffix(line, "…")
		want := shape(start, live)
		for found := want == ""; !found; rest = rest[1:] {
			if len(rest) == 0 {
				return fmt.Errorf("%s: the page shows %q, but it printed:\n%s", c.line, line, output)
			}
			got := shape(rest[0], live)
			found = got == want || cut && strings.HasPrefix(got, want)
		}
	}
	return nil
}

// shell returns a shell's arguments for the command. The test is root already.
func (c *command) shell(dir string) []string {
	return []string{"-c", `cd "$0" && exec ` + strings.TrimSuffix(strings.TrimPrefix(c.line, "sudo "), "&"), dir}
}

// goTool stands in for the two uses of the go command.
func (c *command) goTool(t *testing.T, dir string) {
	if c.line == "go build ./cmd/ospfxl" { // which is how labtest makes it
		must(t, os.Symlink(labtest.Binary(t), filepath.Join(dir, "ospfxl")))
		return
	}
	args, ok := strings.CutPrefix(c.line, "go test ")
	if !ok {
		t.Fatalf("this test cannot run %q", c.line)
	}
	// That would run this test again. The flags and packages can still be checked, by a dry run.
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"test", "-n"}, strings.Fields(args)...)...)
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", c.line, err, out[max(0, len(out)-2000):])
	}
}

// run runs a command that leaves the host's network alone, as the lab does in namespaces of its own.
func (c *command) run(t *testing.T, dir string) {
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	var complaint strings.Builder
	cmd := exec.CommandContext(ctx, "sh", c.shell(dir)...)
	cmd.Stderr = &complaint
	in, err := cmd.StdinPipe()
	must(t, err)
	pipe, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	out := bufio.NewReader(pipe)
	output := untilPrompt(out)
	for _, typed := range c.typed {
		if err := typed.enter(in, out); err != nil {
			t.Error(err)
			cancel()
			break
		}
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%s: %v\n%s%s", c.line, err, output, &complaint)
	}
	must(t, c.matches(output, c.needsRoot()))
}

func (c *command) needsRoot() bool { return strings.HasPrefix(c.line, "sudo ") }

// untilPrompt reads up to the lab's next prompt, or the end.
func untilPrompt(out *bufio.Reader) string {
	var text strings.Builder
	for !strings.HasSuffix(text.String(), prompt) {
		b, err := out.ReadByte()
		if err != nil {
			break
		}
		text.WriteByte(b)
	}
	return strings.TrimSuffix(text.String(), prompt)
}

// enter types at the prompt. It repeats a look at a router until that shows what
// the page does, since a reader is slower than a test.
func (c *command) enter(in io.Writer, out *bufio.Reader) error {
	for began := time.Now(); ; time.Sleep(500 * time.Millisecond) {
		if _, err := fmt.Fprintln(in, c.line); err != nil {
			return fmt.Errorf("%s: %w", c.line, err)
		}
		output := untilPrompt(out)
		if strings.Contains(output, "error:") {
			return fmt.Errorf("%s: %s", c.line, output)
		}
		if err := c.matches(output, true); err == nil || !strings.HasPrefix(c.line, "enter ") || time.Since(began) > labtest.Patience {
			return err
		}
	}
}

// The commands with sudo run on a host whose eth0 leads to FRR, set up as the README says.
func TestReadme(t *testing.T) {
	t.Parallel()
	l := labtest.New(t, "host frr")
	toHost := l.Port("frr", "host")
	toHost.Hello, toHost.Dead = 10*time.Second, 40*time.Second // FRR's defaults
	l.Start()
	host := l.R("host")
	dir, commands := prepare(t, "README.md")
	for _, c := range commands {
		switch {
		case strings.HasPrefix(c.line, "go "):
			c.goTool(t, dir)
		case !c.needsRoot():
			c.run(t, dir)
		case strings.HasSuffix(c.line, "&"):
			l.Must(host.Spawn("sh", c.shell(dir)...))
			l.Await(l.Route("frr", l.Loopback("host"), "host"), l.Route("host", l.Loopback("frr"), "frr"))
		default:
			output, err := host.Run(t.Context(), "sh", c.shell(dir)...)
			l.Must(err)
			l.Must(c.matches(output, true))
		}
	}
}

// After the build the commands run side by side, since the labs mostly wait.
func TestTutorial(t *testing.T) {
	t.Parallel()
	labtest.Require(t, livenet.FRR)
	dir, commands := prepare(t, "docs/tutorial.md")
	var running sync.WaitGroup
	defer running.Wait()
	for i, c := range commands {
		switch {
		case strings.HasPrefix(c.line, "go "):
			c.goTool(t, dir)
		case c.needsRoot() && !strings.HasPrefix(c.line, "sudo ./ospfxl lab "):
			t.Errorf("%q could touch the host's network", c.line)
		default:
			running.Go(func() { t.Run(fmt.Sprint("command", i+1), func(t *testing.T) { c.run(t, dir) }) })
		}
	}
}
