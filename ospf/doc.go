// Package ospf is an OSPFv2 router as a pure state machine. It has no
// goroutines, clocks or sockets: the daemon, the simulator and replay all feed
// it events and the time, and carry out what it returns.
//
// A driver makes a [Router] with [New], tells it of links ([Router.SetLink]) and
// packets ([Router.Receive]), and calls [Router.Step] after any batch of those
// and whenever the last [Output.Deadline] comes. Time is a duration since some
// moment before the start, and must not go back. Equal inputs give equal outputs.
// A Router is not safe for concurrent use.
//
// This package keeps the interface and neighbour state machines, flooding, and
// the order of a step. The rest is in packages under internal, which
// docs/architecture.md lists. Section numbers are those of RFC 2328, and
// docs/standards.md has the departures.
//
//	config.go, validate.go   settings, their defaults and their limits
//	router.go                the inputs, and the order of work in a step
//	rota.go                  which interfaces a step visits
//	configure.go             areas and interfaces from settings and links
//	redistribute.go          external routes as an input
//	output.go, drop.go       what comes out, and why a packet was refused
//	report.go                limits on events, so that no neighbour can flood a log
//	packet.go                sending and receiving (§8)
//	interface.go             the interface state machine (§9)
//	neighbor.go, hello.go    the neighbour state machine and Hellos (§10)
//	twin.go                  another router with our ID, behind a stock neighbour
//	exchange.go, request.go  its states during database exchange (§10.6 to §10.9)
//	update.go                receiving updates (§13)
//	flood.go                 installing, flooding and flushing (§13.3, §14)
//	audience.go              those who hear one flood, and XL's view of them
//	relay.go, tree.go        what the relay tree spares them, and its status
//	describe.go              from interfaces to our own LSAs (§12.4)
//	calculate.go             from the databases to routes and virtual links (§16)
//	restart.go, helper.go    graceful restart (RFC 3623), and stopping
//	saving.go                what was sent, against what flooding would have sent
//	status.go, explain.go    read-only descriptions for operators
package ospf
