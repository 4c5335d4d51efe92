// Package kernel follows the links and routes of Linux, and installs ours.
//
// Notifications are only hints. When some are lost, or the kernel acts without
// sending any, the whole state is dumped and compared.
//
//	socket_linux.go   netlink sockets that report an overrun and carry on
//	sift_linux.go     dropping notifications before they reach us
//	links_linux.go    links and their addresses
//	route_linux.go    route messages, both ways
//	protocol.go       the numbers that mark each program's routes
//	metric.go         the metric of ours from BGP
//	policy.go         [kernel]: the table, the filter and the preferred source
//	fib_linux.go      our routes: what is wanted, and the queue
//	write_linux.go    batches of requests, and retries
//	repair_linux.go   noticing what others did to our routes
//	foreign.go        how a table would forward without us
//	foreign_linux.go  following other programs' routes
//	inspect_linux.go  sysctls, and what they do to packets
package kernel
