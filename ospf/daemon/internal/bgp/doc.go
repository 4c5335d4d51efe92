// Package bgp connects an OSPF router to BGP peers through an embedded GoBGP:
// it exports the topology as BGP-LS (RFC 9552), and redistributes IPv4 routes
// in both directions. It never passes one peer's routes on to another, and never
// opens GoBGP's gRPC port. Section numbers are those of RFC 9552.
//
//	config.go, status.go  settings, and what is reported
//	read.go               [bgp] in the config file
//	topology.go           nodes, links and prefixes from a link state database
//	linkstate.go          their encoding
//	redistribute.go       which routes cross between the protocols
//	feed_linux.go         which objects to announce and withdraw
//	bridge_linux.go       the daemon's side: reloads, views, and imported routes in the kernel
//	service_linux.go      the goroutine that keeps BGP in step with the router
//	speaker_linux.go      GoBGP: peers, policy and paths
//	logger_linux.go       GoBGP's log, through zap
package bgp
