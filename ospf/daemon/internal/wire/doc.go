// Package wire sends and receives OSPF packets on Linux raw sockets, and waits
// for them.
//
// Each link has a socket of its own. So it has a receive queue of its own,
// which a flood on another link cannot fill, and stays far below the kernel's
// limit on multicast groups for a socket. Nothing here blocks but [Poller.Wait].
//
//	socket_linux.go   a link's socket
//	sockets_linux.go  those of all links
//	batch_linux.go    many packets in one system call
//	poller_linux.go   waiting for sockets, a deadline or another goroutine
package wire
