package systemd

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// Ready tells that a start or a reload is over.
func Ready() { notify("READY=1") }

// Reloading tells that a reload or a graceful restart has begun.
func Reloading() {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &t) // it cannot fail with these arguments
	notify(fmt.Sprintf("RELOADING=1\nMONOTONIC_USEC=%d", t.Nano()/1000))
}

// Stopping tells that the process is about to exit.
func Stopping() { notify("STOPPING=1") }

func notify(state string) {
	path := os.Getenv("NOTIFY_SOCKET")
	if path == "" {
		return
	}
	if fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0); err == nil {
		_ = unix.Sendto(fd, []byte(state), 0, &unix.SockaddrUnix{Name: path})
		_ = unix.Close(fd)
	}
}
