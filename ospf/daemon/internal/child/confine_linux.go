package child

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// nobody is the user and group of a child of root, which owns too much even without capabilities.
const nobody = 65534

// Sets of capabilities. All that matter here are among the first 32.
const (
	capBind       = 1 << unix.CAP_NET_BIND_SERVICE
	capKill       = 1 << unix.CAP_KILL
	capBound      = 1 << unix.CAP_SETPCAP
	capChangeUser = 1<<unix.CAP_SETUID | 1<<unix.CAP_SETGID
)

// permitted returns the capabilities that the calling thread may use.
func permitted() uint32 {
	var sets [2]unix.CapUserData
	_ = unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]) // it cannot fail with these arguments
	return sets[0].Permitted
}

func setCapabilities(usable, inheritable uint32) error {
	sets := [2]unix.CapUserData{{Effective: usable, Permitted: usable, Inheritable: inheritable}}
	return os.NewSyscallError("capset", unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]))
}

// confineThread leaves the calling thread, and whatever it runs, only what
// is needed until [Renounce]. The ambient set shrinks with the others.
func confineThread() error {
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return os.NewSyscallError("prctl", err)
	}
	held := permitted()
	keep := held & capBind
	if os.Geteuid() == 0 && held&capKill != 0 { // without it the parent could not end another user's process
		keep |= held & capChangeUser
	}
	if held&capBound != 0 && !hasFileCapabilities() {
		// Root's capabilities pass through exec if they are inheritable, and can become so only while in bounds.
		if err := setCapabilities(held, keep); err != nil {
			return err
		}
		if err := emptyBoundingSet(); err != nil {
			return err
		}
	}
	return setCapabilities(keep, keep)
}

// hasFileCapabilities reports whether the program was given to setcap. The kernel
// refuses to run it if they are out of bounds, though no_new_privs withholds them.
func hasFileCapabilities() bool {
	_, err := unix.Getxattr(program, "security.capability", nil)
	return err == nil
}

func emptyBoundingSet() error {
	for capability := uintptr(0); ; capability++ {
		if err := unix.Prctl(unix.PR_CAPBSET_DROP, capability, 0, 0, 0); errors.Is(err, unix.EINVAL) {
			return nil // past the last that this kernel has
		} else if err != nil {
			return os.NewSyscallError("prctl", err)
		}
	}
}

// Renounce gives up a child's last privileges, and must be called by its [Main]
// itself. With cgo only a change of user reaches all threads, so a child that
// cannot make one keeps what the first stage left it.
func Renounce() error {
	if permitted()&capChangeUser == capChangeUser {
		err := errors.Join(syscall.Setgroups(nil), syscall.Setgid(nobody), syscall.Setuid(nobody))
		if err != nil && !errors.Is(err, unix.EINVAL) { // a user namespace may have no other user
			return fmt.Errorf("changing user: %w", err)
		}
	}
	header, none := &unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, new([2]unix.CapUserData)
	_, _, errno := syscall.AllThreadsSyscall(unix.SYS_CAPSET, uintptr(unsafe.Pointer(header)), uintptr(unsafe.Pointer(none)), 0)
	if errno != 0 && errno != unix.ENOTSUP {
		return os.NewSyscallError("capset", errno)
	}
	// A change of user clears this.
	return os.NewSyscallError("prctl", unix.Prctl(unix.PR_SET_PDEATHSIG, uintptr(unix.SIGKILL), 0, 0, 0))
}
