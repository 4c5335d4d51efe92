package control

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Listen makes the control socket, in place of one that a dead daemon left.
func Listen(path string) (*net.UnixListener, error) {
	if limit := len(unix.RawSockaddrUnix{}.Path) - 1; len(path) > limit {
		return nil, fmt.Errorf("the socket path %s is longer than %d bytes", path, limit)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, fmt.Errorf("%w; choose a place for the control socket with --socket", err)
	}
	// The lock keeps two daemons that start together from removing each other's socket.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		defer dir.Close()
		for try := 0; try < 100 && errors.Is(unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK); try++ {
			time.Sleep(10 * time.Millisecond)
		}
	}
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() != fs.ModeSocket {
		return nil, fmt.Errorf("%s exists and is not a socket", path)
	}
	if conn, err := net.Dial("unix", path); err == nil {
		_ = conn.Close()
		return nil, fmt.Errorf("another router is running at %s; stop it, or choose another --socket", path)
	} else if errors.Is(err, unix.ECONNREFUSED) {
		_ = os.Remove(path) // listening reports it if this fails
	}
	// The file takes its mode from the socket, so it is never open to others.
	private := net.ListenConfig{Control: func(_, _ string, c syscall.RawConn) error {
		return c.Control(func(fd uintptr) { _ = unix.Fchmod(int(fd), 0o600) })
	}}
	listener, err := private.Listen(context.Background(), "unix", path)
	if err != nil {
		return nil, fmt.Errorf("%w; choose a place for the control socket with --socket", err)
	}
	if err := os.Chmod(path, 0o660); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener.(*net.UnixListener), nil
}

// Occupy keeps the socket alive after its server has stopped, until release. So
// the next daemon cannot start while this one still writes routes or state.
func Occupy(listener *net.UnixListener) (release func(), err error) {
	duplicate, err := listener.File()
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	listener.SetUnlinkOnClose(false)
	return func() {
		_ = os.Remove(listener.Addr().String())
		_ = listener.Close()
		_ = duplicate.Close()
	}, nil
}
