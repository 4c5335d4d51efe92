package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// asProgram makes the test binary be the command.
const asProgram = "OSPFXL_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

// program runs a command line in a process of its own, after a line of shell.
func program(t *testing.T, before, line string) *exec.Cmd {
	self, err := os.Executable()
	noError(t, err)
	cmd := exec.CommandContext(t.Context(), "sh", "-c", before+`; exec "$0" `+line, self)
	cmd.Env, cmd.Dir = append(os.Environ(), asProgram+"=1"), t.TempDir()
	return cmd
}

func TestSignalEndsALargeSimulation(t *testing.T) {
	t.Parallel()
	cmd := program(t, "true", "sim --topology grid:20x20 --duration 366d --save a.json")
	stderr, err := cmd.StderrPipe()
	noError(t, err)
	noError(t, cmd.Start())
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if line := lines.Text(); strings.HasSuffix(line, " left") || strings.HasSuffix(line, " so far") {
			break
		}
	}
	noError(t, cmd.Process.Signal(syscall.SIGTERM))
	rest, _ := io.ReadAll(stderr)
	err = cmd.Wait()
	if left, _ := os.ReadDir(cmd.Dir); cmd.ProcessState.ExitCode() != 143 || !strings.HasSuffix(string(rest), "ospfxl: interrupted\n") || len(left) > 0 {
		t.Errorf("got %v and %q, with the files %v", err, rest, left)
	}
}

func TestSignalEndsACommandThatWaitsForInput(t *testing.T) {
	t.Parallel()
	for _, line := range []string{"import in", "check in", "merge in", "replay in", "sim --topology ring:3 --script in"} {
		cmd := program(t, "true", line)
		noError(t, syscall.Mkfifo(cmd.Dir+"/in", 0o600))
		var said strings.Builder
		cmd.Stderr = &said
		noError(t, cmd.Start())
		in, err := os.OpenFile(cmd.Dir+"/in", os.O_WRONLY, 0) // which waits for the command to open it
		noError(t, err)
		noError(t, cmd.Process.Signal(os.Interrupt))
		if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 130 || !strings.HasSuffix(said.String(), "ospfxl: interrupted\n") {
			t.Errorf("%s: got %v and %q", line, err, &said)
		}
		in.Close()
	}
}

func TestWhatCannotFitIsRefused(t *testing.T) {
	t.Parallel()
	const lan = "echo lan: $(seq 3000) >lan.txt"
	for _, c := range [][3]string{
		{"ulimit -v 4000000", "sim --topology grid:63x63 --addressing p2p30", "ulimit -v"},
		{"ulimit -v 4000000; " + lan, "sim --topology lan.txt", "ulimit -v"},
		{"ulimit -d 500000", "compare --topology grid:31x31", "ulimit -d"},
		{"export GOMEMLIMIT=200MiB", "sim --topology grid:20x20 --duration 366d", "GOMEMLIMIT"},
	} {
		if out, err := program(t, c[0], c[1]).CombinedOutput(); err == nil || !strings.Contains(string(out), "this needs about ") || !strings.Contains(string(out), c[2]) {
			t.Errorf("%s: got %v and\n%s", c[1], err, out)
		}
	}
}
