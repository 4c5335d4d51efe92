package child

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"strconv"
	"syscall"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"
)

const networkPath = "/proc/thread-self/ns/net"

// Network opens the network namespace of the calling thread, for [Start].
func Network() (*os.File, error) { return os.Open(networkPath) }

// A Process is a child. It does not outlive this process.
type Process struct {
	// Conn leads to the child's [Main].
	Conn *net.UnixConn

	cmd   *exec.Cmd
	log   *relay
	ended chan struct{}
}

// Start starts the child that was registered under a name, in a network namespace.
func Start(name string, network *os.File, log *zap.Logger) (*Process, error) {
	if mode := buildMode(); mode != "exe" && mode != "pie" {
		return nil, fmt.Errorf("a library built with -buildmode=%s cannot run itself as a process", mode)
	}
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socketpair", err)
	}
	theirs := os.NewFile(uintptr(pair[0]), "parent")
	defer theirs.Close()
	p := &Process{log: newRelay(log), ended: make(chan struct{})}
	if p.Conn, err = connect(os.NewFile(uintptr(pair[1]), name)); err != nil {
		return nil, err
	}
	p.cmd = &exec.Cmd{
		Path: program, Args: []string{name}, Env: append(os.Environ(), stageVariable+"="+stageFresh),
		Stderr: p.log, ExtraFiles: []*os.File{theirs, network}, WaitDelay: time.Second,
		// In a group of its own it does not get the terminal's signals, and the parent ends it in good order.
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true, Pdeathsig: unix.SIGKILL},
	}
	started := make(chan error)
	go p.run(started)
	if err := <-started; err != nil {
		_ = p.Conn.Close()
		return nil, err
	}
	return p, nil
}

func buildMode() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "-buildmode" {
				return setting.Value
			}
		}
	}
	return "exe"
}

func (p *Process) run(started chan<- error) {
	// Pdeathsig comes when the thread that started the child ends, so nothing else may have that thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if permitted()&capBind != 0 && os.Geteuid() != 0 {
		p.cmd.SysProcAttr.AmbientCaps = []uintptr{unix.CAP_NET_BIND_SERVICE}
	}
	err := p.cmd.Start()
	if started <- err; err == nil {
		_ = p.cmd.Wait() // End reports the state
		close(p.ended)
	}
}

// PID returns the child's process ID.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Memory returns the bytes that the child has in memory, apart from files, or zero if /proc does not say.
func (p *Process) Memory() int64 {
	if self, _ := os.Readlink("/proc/self"); self != strconv.Itoa(os.Getpid()) {
		return 0 // it is of another PID namespace, where the child's number is a stranger's
	}
	var size, resident, shared int64
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", p.PID()))
	_, _ = fmt.Sscan(string(text), &size, &resident, &shared)
	return (resident - shared) * int64(os.Getpagesize())
}

// End tells the child that nothing more will come, kills it if it has not exited
// in time, and returns its last complaint, or else how it ended.
func (p *Process) End(patience time.Duration) string {
	_ = p.Conn.CloseWrite() // it may have gone already
	select {
	case <-p.ended:
	case <-time.After(patience):
		_ = p.cmd.Process.Kill()
		<-p.ended
	}
	_ = p.Conn.Close()
	return cmp.Or(p.log.complaint, p.cmd.ProcessState.String())
}
