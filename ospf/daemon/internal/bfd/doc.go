// Package bfd detects the loss of directly connected IPv4 neighbours with
// Bidirectional Forwarding Detection in asynchronous mode (RFC 5880 and 5881).
// Section numbers are those of RFC 5880; docs/bfd.md lists what is left out.
//
// All but the last two files are pure, with the time as an argument.
//
//	config.go         the keys of [[interface]]
//	packet.go         the Control packet (§4.1)
//	session.go        one session's states and timers (§6.8)
//	table.go          which sessions exist, and which one a packet is for
//	restart.go        keeping sessions Up across a graceful restart
//	service_linux.go  sockets, and the goroutine that drives a table
//	monitor_linux.go  a session for each OSPF neighbour, and what its failure does
package bfd
