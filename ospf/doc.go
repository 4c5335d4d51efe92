// Package ospf is an OSPFv2 router as a pure state machine. It has no
// goroutines, clocks or sockets: the daemon, the simulator and replay all feed
// it events and the time, and carry out what it returns.
//
// A driver makes a [Router] with [New], tells it of links ([Router.SetLink]) and
// packets ([Router.Receive]), and calls [Router.Step] after any batch of those
// and whenever the last [Output.Deadline] comes. Time is a duration since any
// fixed moment, and must not go back. Equal inputs give equal outputs. A Router
// is not safe for concurrent use.
//
// Section numbers are those of RFC 2328; docs/standards.md lists the departures.
//
//	config.go, validate.go  settings, their defaults and their limits
//	router.go               the inputs, and the order of work in a step
//	configure.go            areas and interfaces from settings and links
//	output.go, drop.go      what comes out, and why a packet was refused
//	allowance.go            limits on events, so that no neighbour can flood a log
//	packet.go, auth.go      sending and receiving (§8, Appendix D)
//	interface.go, elect.go  the interface state machine and DR election (§9)
//	neighbor.go, hello.go   the neighbour state machine and Hellos (§10)
//	exchange.go, request.go database exchange (§10.6 to §10.9)
//	update.go, ack.go       receiving updates; acknowledgments (§13, §13.5)
//	flood.go                installing and flooding, where XL has its say (§13.3)
//	outbox.go, retransmit.go  packing updates, and retransmission (§13.6)
//	pace.go                 MinLSArrival, at both ends of a link
//	age.go, donotage.go     ageing and flushing (§14); RFC 1793 and 4136
//	originate.go            sequence numbers and timers of our own LSAs (§12.4)
//	describe.go             router-LSAs and network-LSAs (§12.4.1, §12.4.2)
//	summarize.go            summary-LSAs (§12.4.3)
//	redistribute.go         AS-external-LSAs (§12.4.4)
//	prefixids.go            Link State IDs for prefixes (Appendix E)
//	nssa.go                 type-7 translation (RFC 3101)
//	table.go, nexthop.go    intra- and inter-area routes (§16.1 to §16.3)
//	routes.go               the sorted list that holds them
//	external.go             external routes (§16.4)
//	backoff.go              when to compute them (RFC 8405)
//	virtual.go              virtual links (§15)
//	restart.go, helper.go   graceful restart (RFC 3623), and stopping
//	leaf.go                 cut-vertex partitioning
//	routerinfo.go           the Router Information LSA (RFC 7770)
//	status.go, explain.go   read-only descriptions for operators
package ospf
