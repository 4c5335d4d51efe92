package bfd

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"
)

// onlyTTL is the TTL of every packet: no other can have come from a neighbour (RFC 5881 §5).
const onlyTTL = 255

// A Peer is a neighbour to watch.
type Peer struct {
	Interface      string
	Index          int
	Local, Address netip.Addr
	// PointToPoint accepts any source address on the link (RFC 5881 §6).
	PointToPoint bool
	// Interval is the shortest at which we send, and at which we ask to receive.
	Interval time.Duration
	// Multiplier is how many of our packets the neighbour may miss.
	Multiplier int
	// Resume makes a new session take over the one that the neighbour may still have with our previous run.
	Resume bool
}

// A path identifies a session: parallel unnumbered links share their addresses.
type path struct {
	index   int
	address netip.Addr
}

func (p Peer) path() path { return path{p.Index, p.Address} }

// A Change is a session's move to another state.
type Change struct {
	Peer             Peer
	From, To, Reason string
	// Failed is set if the path is broken: the session was Up, and neither end
	// turned it off.
	Failed bool
	// Independent is set if the neighbour's BFD outlives its routing protocols,
	// so that their restart cannot explain a failure.
	Independent bool
}

// Status describes the sessions.
type Status struct {
	Sessions []SessionStatus `json:"sessions"`
	// Drops counts discarded packets by reason.
	Drops map[string]uint64 `json:"drops"`
}

// SessionStatus describes a session.
type SessionStatus struct {
	Interface        string     `json:"interface"`
	Address          netip.Addr `json:"address"`
	Local            netip.Addr `json:"local"`
	State            string     `json:"state"`
	StateSeconds     int        `json:"state_seconds"`
	Diagnostic       string     `json:"diagnostic,omitempty"`
	RemoteState      string     `json:"remote_state"`
	RemoteDiagnostic string     `json:"remote_diagnostic,omitempty"`
	// TransmitMillis and DetectMillis are as negotiated.
	TransmitMillis      int64  `json:"transmit_ms"`
	DetectMillis        int64  `json:"detect_ms"`
	Discriminator       uint32 `json:"discriminator"`
	RemoteDiscriminator uint32 `json:"remote_discriminator"`
	Sent                uint64 `json:"sent"`
	Received            uint64 `json:"received"`
	Failures            uint64 `json:"failures"`
	// Problem says why our last packet could not be sent.
	Problem string `json:"problem,omitempty"`
}

// A table holds the sessions of one router.
type table struct {
	random          *rand.Rand
	byPath          map[path]*session
	byDiscriminator map[uint32]*session
	drops           map[string]uint64
	// changes are for the table's driver to take.
	changes []Change
}

func newTable(random *rand.Rand) *table {
	return &table{random: random, byPath: map[path]*session{}, byDiscriminator: map[uint32]*session{}, drops: map[string]uint64{}}
}

// watch makes peers the ones with sessions.
func (t *table) watch(now time.Duration, peers []Peer) {
	wanted := map[path]bool{}
	for _, peer := range peers {
		wanted[peer.path()] = true
		if s := t.byPath[peer.path()]; s != nil {
			s.peer = peer
			t.apply(s, func() { s.revive(now) })
			continue
		}
		var discriminator uint32
		for discriminator == 0 || t.byDiscriminator[discriminator] != nil {
			discriminator = t.random.Uint32()
		}
		s := newSession(now, peer, discriminator)
		if peer.Resume {
			s.quietUntil = now + resumePatience + peer.Interval
		}
		t.byPath[peer.path()], t.byDiscriminator[discriminator] = s, s
	}
	for p, s := range t.byPath {
		if !wanted[p] && !s.retired() {
			t.apply(s, func() { s.retire(now) })
		}
	}
}

// apply runs something that may change a session's state, and records it if so.
func (t *table) apply(s *session, input func()) {
	from := s.state
	if input(); s.state == from {
		return
	}
	c := Change{Peer: s.peer, From: from.String(), To: s.state.String(), Independent: s.remote.independent}
	switch {
	case s.state != stateDown:
	case s.remote.state == stateAdminDown:
		c.Reason = "the neighbor turned BFD off"
	default:
		c.Reason, c.Failed = s.diag.String(), from == stateUp
	}
	if c.Failed {
		s.failures++
	}
	t.changes = append(t.changes, c)
}

// receive takes in the payload of a UDP datagram.
func (t *table) receive(now time.Duration, from path, ttl int, data []byte) {
	p, why := decode(data)
	if why == accepted && ttl == onlyTTL {
		t.resume(now, from, p)
	}
	s := t.find(from, p.yours)
	switch {
	case why != accepted:
	case s == nil:
		why = refusedNoSession
	case ttl != onlyTTL:
		why = refusedTTL
	case s.retired() && s.state == stateDown:
		return // it must not come up with nobody to act on its failure
	default:
		t.apply(s, func() { s.receive(now, p) })
		return
	}
	t.drops[string(why)]++
}

// find is RFC 5881 §3 and §6. A session takes packets only from its own link.
func (t *table) find(from path, discriminator uint32) *session {
	if discriminator != 0 {
		if s := t.byDiscriminator[discriminator]; s != nil && s.peer.Index == from.index {
			return s
		}
		return nil
	}
	if s := t.byPath[from]; s != nil {
		return s
	}
	for _, s := range t.byPath {
		if s.peer.Index == from.index && s.peer.PointToPoint && !s.retired() {
			return s
		}
	}
	return nil
}

// step runs the timers, passes on the packets that are due, and returns the time of the next step.
func (t *table) step(now time.Duration, send func(Peer, packet)) time.Duration {
	next := never
	for p, s := range t.byPath {
		if now >= s.endsAt {
			delete(t.byPath, p)
			delete(t.byDiscriminator, s.discriminator)
			continue
		}
		t.apply(s, func() { s.expire(now) })
		for p, due := s.transmit(now, t.random); due; p, due = s.transmit(now, t.random) {
			send(s.peer, p)
		}
		next = min(next, s.sendsAt(), s.expiresAt(), s.endsAt)
	}
	return next
}

func (t *table) status(now time.Duration) Status {
	status := Status{Sessions: []SessionStatus{}, Drops: maps.Clone(t.drops)}
	for _, s := range t.byPath {
		status.Sessions = append(status.Sessions, SessionStatus{
			Interface: s.peer.Interface, Address: s.peer.Address, Local: s.peer.Local,
			State: s.state.String(), StateSeconds: int((now - s.since) / time.Second), Diagnostic: s.diag.String(),
			RemoteState: s.remote.state.String(), RemoteDiagnostic: s.remote.diag.String(),
			TransmitMillis: s.transmitInterval().Milliseconds(), DetectMillis: s.detectionTime().Milliseconds(),
			Discriminator: s.discriminator, RemoteDiscriminator: s.remote.mine,
			Sent: s.sent, Received: s.received, Failures: s.failures,
		})
	}
	slices.SortFunc(status.Sessions, func(a, b SessionStatus) int {
		return cmp.Or(cmp.Compare(a.Interface, b.Interface), a.Address.Compare(b.Address))
	})
	return status
}
