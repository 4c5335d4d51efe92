// Package loop joins an [ospf.Router] to the kernel, on one goroutine. It waits
// for packets, link changes and the router's deadline in one system call, and
// sends what the router returns. Nothing slow happens on it: routes, the state
// file and JSON are written elsewhere.
//
// A [Loop] is what other goroutines hold. They hand it functions to run, and only
// those are given the [Core], which has the router. The loop knows nothing of
// BFD, BGP or the control API: its owner joins them to it through [Hooks].
//
//	loop_linux.go          opening, the order of a turn, and closing
//	inbox_linux.go         functions from other goroutines
//	core_linux.go          what they may read and change, and a step of the router
//	links_linux.go         following the links, and telling tunnels by their device
//	sockets_linux.go       which links need a socket, and sending
//	routes_linux.go        our routes in the kernel: their table and their source
//	redistribute_linux.go  routes from outside OSPF, and keeping ours out of their way
package loop
