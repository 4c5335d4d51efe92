// Package bgp connects an OSPF router to BGP peers: it exports the topology as
// BGP-LS (RFC 9552), and redistributes IPv4 routes in both directions. It decides
// what crosses. Package speaker has the sessions, in a process that may fail at any
// time without harm to OSPF. Section numbers are those of RFC 9552.
//
//	config.go, status.go  settings, and what is reported
//	read.go               [bgp] in the config file
//	topology.go           nodes, links and prefixes from a link state database
//	linkstate.go          their encoding
//	redistribute.go       which routes cross between the protocols
//	feed_linux.go         which objects to announce and withdraw
//	bridge_linux.go       the daemon's side: reloads, views, and imported routes in the kernel
//	service_linux.go      keeping a speaker running
//	exchange_linux.go     keeping it in step with the router
package bgp
