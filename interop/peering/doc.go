// Package peering holds only tests. They run the ospfxl daemon, with XL on, beside
// real FRR and BIRD in network namespaces, and judge it by the kernels' routes, by
// what the other routers say they have learnt, and by tshark's reading of the wire.
//
// They need root, frr, bird2, tshark, iproute2, ping and (for the package) systemd, and -short skips them.
//
//	links_linux_test.go     kinds of link and network, and their limits
//	subnets_linux_test.go   several subnets on one link
//	address_linux_test.go   which addresses are chosen, spoken from and announced
//	life_linux_test.go      stopping, dying, graceful restart, stub router, a duplicate ID
//	xl_linux_test.go        DoNotAge, Router Information, transit prefixes, opaque LSAs
//	areas_linux_test.go     ranges, filters, stub areas, NSSAs, virtual links
//	external_linux_test.go  redistribution in both directions
//	host_linux_test.go      redistribution beside the host's own routes
//	database_linux_test.go  our database in detail beside FRR's
//	auth_linux_test.go      authentication and key rollover
//	replace_linux_test.go   ospfxl in the place of each FRR router of a network
//	import_linux_test.go    FRR beside the import of its config, which script_linux_test.go generates
//	birdconf_linux_test.go  the same for BIRD
//	bfd_linux_test.go       BFD, also across a graceful restart
//	bgp_linux_test.go       routes to and from FRR's bgpd
//	bgpls_linux_test.go     the topology as a second GoBGP and tshark see it
//	package_linux_test.go   the Debian package, run as its service would be
//	topology_linux_test.go  each router's printed database, read back as the lab
//	measure_linux_test.go   benchmarks of many routes, and of failover
//	hub_linux_test.go       one router with hundreds of neighbours, which crowd_linux_test.go plays
//	soak_linux_test.go      a long run under churn, on request
package peering
