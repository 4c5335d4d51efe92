// Package script plays scripts about whole networks of routers, in virtual time.
// Every state in which the network comes to rest is checked for loops, black
// holes, broken stretch bounds, LSAs that neighbours disagree on although XL cannot
// hold them, and LSAs that are about to age out.
//
// A script first describes the network:
//
//	seed 7
//	router a b c mode=lean epsilon=0.2   # also: adaptive cut-vertex lazy ageing flood-all
//	                                     # multipath=false hold-limit=10m transit-prefix=hide area=1
//	                                     # tree=false max-lsas=5
//	                                     # do-not-age=false refresh=2m min-interval=1s max-neighbors=1
//	                                     # stub-router=true stub-on-startup=20s stub-on-shutdown=5s
//	                                     # helper=false rfc1583=true abr-type=cisco
//	hello 1m                             # and four times that as the dead interval
//	link ab a b:25 p2p30 area=1          # costs default to 10; or p2p31, lan, nbma, p2mp
//	area 1 nssa no-summary range=10.0.0.0/24   # or a range with ":hide" or ":5"; also: external-range=...
//	                                     # deny-in=10.0.0.0/8 deny-out=... default-cost=4 summary-default
//	                                     # always-translate type7-default=3 type2
//	virtual a b area=1 key=1:md5
//	prefix 192.0.2.0/24 a:5 c:7
//	external 0.0.0.0/0 b metric=20 type2 tag=7
//	exact                                # at each "settle", every table, summary and external is as with XL off
//	afresh                               # XL off is then a network that has only just started in that state
//	brief 100ms                          # from one "mark" to the next, no outage is longer
//	                                     # than the longest with XL off by more than this, or than
//	                                     # the duration after that "mark"
//
// and then says what happens to it, from its first convergence on:
//
//	down ab | up ab | cost ab a 30
//	mute ab a | unmute ab a              # lose a's packets, but keep the carrier
//	unplug ab a | plug ab a              # take the carrier from a alone
//	kill a | stop a | start a | restart a | pause a 1m
//	restart a away=50s grace=20s
//	recreate ab a | lose ab a            # a's device is made anew; BFD reports its neighbours lost
//	wrap a | show a                      # a's LSAs get the last sequence number; all its reports are made
//	kill-when a Exchange                 # as soon as a neighbour of a reaches that state
//	set a epsilon=0 | flush a
//	border a area=1 range=10.0.0.0/24    # the options of "area", for one router
//	port ab a priority=0                 # at the routers named, or all; "1,5" gives each end its own
//	                                     # area= type= passive= hello= dead= retransmit= transmit-delay=
//	                                     # mtu= mtu-ignore= flood-all= transit-prefix=
//	                                     # key=1:md5+2:hmac-sha-256:extended rollover=15s
//	renumber ab 10.64.0.1/24             # the ends get addresses from this one on
//	area 1 stub | virtual a b area=1 | unvirtual a b area=1
//	                                     # these and the two above take lag=6s between routers, unchecked
//	try 15s port ab a hello=3s           # a "port" or "set" that is taken back, and unchecked meanwhile
//	announce a 20.0.0.0/8 metric=3 via=ab | withdraw a 20.0.0.0/8   # "via" gives it a gateway
//	spread a 20.0.0.0/8 100ms            # announce it and wait; it reaches no router later by
//	                                     # more than this than with XL off
//	faults loss=0.1 duplication=0.1 jitter=50ms
//	wait 10s | settle
//	expect route a c via b               # all next hops; or "none"
//	expect current a c | expect stale a c   # a's copy of c's router-LSA
//	expect copies 4                      # LSA copies sent since the last such line or "mark"
//	expect at-most 40                    # the same
//	expect root a b | expect parent a b  # in a's relay tree; or "none"
//	expect adrift a yes | expect refreshes a b c   # the neighbours that a sends them to; or "none"
//	expect agreement                     # on relayed LSAs; checked unasked unless max-lsas was set
//	expect loop-free                     # checked unasked only within one area
//	expect unmoved                       # no route to a loopback changed since "mark"
//	expect no-gap                        # none was missing, even for a moment, since "mark"
//	expect do-not-age a | expect ageing a
//
// The files:
//
//	line.go, description.go  statements, and the network that they describe
//	settings.go              routers' settings from the options of a statement
//	play.go                  a script in one world, and in those that it is compared with
//	world.go, change.go      what happens in a world; changes of its settings
//	check.go, relay.go       the checks of forwarding, and of databases
//	expect.go                the checks that a script asks for
//	shrink.go                the least of a script that still fails
package script
