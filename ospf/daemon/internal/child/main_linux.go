package child

import (
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"runtime"

	"golang.org/x/sys/unix"
)

const (
	// program stays the file that is running, whatever becomes of its name.
	program = "/proc/self/exe"

	// stageVariable is set in the environment of a child, whose name is its only argument.
	stageVariable = "OSPFXL_CHILD_STAGE"
	stageFresh    = "fresh"
	stageConfined = "confined"

	// The files that a child inherits.
	parentFD, networkFD = 3, 4

	// failurePrefix starts the line with which a child reports the error that ends it.
	failurePrefix = "failed: "
)

// A Main is the main function of a child. It must return when parent has nothing more to read.
type Main func(parent net.Conn, log *slog.Logger) error

// Register must be called from an init function, which keeps it on the main
// thread. In the child of that name it runs main and exits. Elsewhere it does nothing.
func Register(name string, main Main) {
	if len(os.Args) != 1 || os.Args[0] != name {
		return
	}
	var err error
	switch os.Getenv(stageVariable) {
	case stageFresh:
		err = runConfined()
	case stageConfined:
		err = run(name, main)
	default:
		return
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s%v\n", failurePrefix, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// runConfined returns only after an error.
func runConfined() error {
	// When memory runs out, the kernel should end us and not the parent.
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("1000"), 0) // not ours to write with file capabilities
	if err := joinNetwork(); err != nil {
		return fmt.Errorf("joining the network namespace: %w", err)
	}
	if err := confineThread(); err != nil {
		return fmt.Errorf("giving up capabilities: %w", err)
	}
	if err := os.Setenv(stageVariable, stageConfined); err != nil {
		return err
	}
	return os.NewSyscallError("exec", unix.Exec(program, os.Args, os.Environ()))
}

func joinNetwork() error {
	defer unix.Close(networkFD)
	var want, have unix.Stat_t
	if unix.Fstat(networkFD, &want) == nil && unix.Stat(networkPath, &have) == nil && want.Ino == have.Ino {
		return nil // and setns would need CAP_SYS_ADMIN
	}
	return unix.Setns(networkFD, unix.CLONE_NEWNET)
}

func run(name string, main Main) error {
	_ = os.WriteFile("/proc/self/comm", []byte(name), 0) // else ps shows "exe"
	signal.Ignore(unix.SIGHUP, unix.SIGUSR2)             // pkill sends us the parent's too
	runtime.GOMAXPROCS(min(runtime.GOMAXPROCS(0), 2))
	parent, err := connect(os.NewFile(parentFD, "parent"))
	if err != nil {
		return err
	}
	return main(parent, slog.New(slog.NewJSONHandler(os.Stderr, nil)))
}

// connect turns one end of a socket pair into a connection, and closes the file.
func connect(end *os.File) (*net.UnixConn, error) {
	defer end.Close()
	conn, err := net.FileConn(end)
	if err != nil {
		return nil, err
	}
	if pair, ok := conn.(*net.UnixConn); ok {
		return pair, nil
	}
	return nil, fmt.Errorf("%s: %w", end.Name(), unix.EPROTOTYPE)
}
