// Package daemon runs an [ospf.Router] on Linux: it reads the config, owns the
// sockets, installs the routes and answers the control API. The config, the
// importer and the API's client build on any system.
//
// [LoadConfig] and [Run] make a router, and a [Client] talks to one. This package
// holds the names that callers use, and joins parts that each own their state:
//
//	config.go, import.go   the config file, and one made from FRR's
//	api.go, client.go      the control API's types, and its client
//	topology.go            the database as a graph
//	run_linux.go           the parts of a run, and the order in which they start and stop
//	manage_linux.go        signals, reloads and graceful restarts
//	services_linux.go      how BFD, BGP and the metrics meet the loop
//	server_linux.go        the control API's routes
//
// The parts, none of which imports this package:
//
//	internal/loop          the one goroutine that has the router, its links and its sockets
//	internal/config        the config file
//	internal/importer      other routers' config languages
//	internal/redistribute  which routes from outside OSPF are announced
//	internal/filter        prefix filters
//	internal/bfd           BFD: its keys, its sessions and their effect
//	internal/bgp           BGP: its keys, BGP-LS, and routes in both directions
//	internal/child         a part of the program as a process without privileges
//	internal/metrics       Prometheus and the health check
//	internal/audit         warnings of sysctls that lose packets
//	internal/control       JSON over HTTP, and the control socket
//	internal/journal       the log and the event stream
//	internal/state         what must survive a restart
//	internal/systemd       the readiness protocol
//	internal/settings      TOML with faults by key and line
//	internal/printable     text from outside, made safe to show
//	internal/wire          raw sockets
//	internal/kernel        netlink
//	internal/bgptest       a BGP peer for the tests
//	internal/expect        checks that the tests share
package daemon
